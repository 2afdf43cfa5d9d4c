#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What the module does for an agent: events, injection, and holding packets.

The network is that of lib/bed.py.
"""

import time
from errno import (ECOMM, EEXIST, EINVAL, ELOOP, EMSGSIZE, ENETDOWN, ENETUNREACH, ENOBUFS, ENOENT,
                   EOPNOTSUPP)

from lib import Capture, case, cases, check, check_eq, check_range, main, wait_eq, wait_for
from lib.bed import FAR, MOBILE, MOBILE2, SERVER, Bed, Worker, idle, keyed, refused
from lib.packet import DF, gtpu, icmp, udp
from lib.uapi import F_DHCP, F_HOLD, F_RELAY, QUIET_FOREVER, tft

VERSIONS = 4, 6
SOLICITATION = icmp("fe80::2", "ff02::2", 133, ttl=255)
DISCOVER = udp("0.0.0.0", "255.255.255.255", 68, 67, bytes(240))
DORMANT = {4: MOBILE[4], 6: "2001:db8:45:2::"}


def event(bed, name, **values):
    return {"command": "event", "port": 0, "event": name, "ifindex": bed.link.ifindex, **values}


def numbered(bed, count, version=4, first=0):
    return [bed.outbound(version, data=b"%d" % number) for number in range(first, first + count)]


def transmit_all(bed, packets, **counters):
    with bed.counting(**counters):
        for packet in packets:
            bed.transmit(packet)


def check_released(bed, packets):
    check_eq([bed.sent().payload for _ in packets], packets, "released packets")
    check(idle(bed.wire), "nothing else was sent")


@case
def neighbour_discovery_goes_to_the_agent():
    bed = Bed()
    bed.add()
    bed.drops_received("rx_drop_no_agent", SOLICITATION)
    events = bed.module.listen("event")
    for packet in SOLICITATION, icmp("::", "ff02::1:ff00:2", 135, body=bytes(20), ttl=255):
        bed.send(gtpu(1, packet))
        check_eq(events.next(), event(bed, "packet", teid=1, packet=packet))
    check(idle(bed.tap.sock), "the gateway's stack saw none of it")


@case
def a_router_solicitation_on_an_ipv4_context_is_a_counted_drop():
    bed = Bed()
    bed.add(ms6=None)
    events = bed.module.listen("event")
    bed.drops_received("rx_drop_address", SOLICITATION)
    check_eq(events.pending(), [])


@case
def one_mobile_cannot_flood_the_agent():
    bed = Bed()
    bed.add(1)
    bed.add(2, ms=MOBILE2[4], ms6=MOBILE2[6])
    events = bed.module.listen("event")
    start = time.monotonic()
    for _ in range(500):
        bed.send(gtpu(1, SOLICITATION))
    bed.send(gtpu(2, SOLICITATION))
    teids = [events.next()["teid"]]
    while teids[-1] != 2:
        teids.append(events.next()["teid"])
    check_range(teids.count(1), 50, 51 + 10 * (time.monotonic() - start), "events")
    counters = bed.link.counters()
    check_eq([counters["ep_events_limited"], counters["rx_drop_no_agent"]],
             [500 - teids.count(1)] * 2)


@case
def dhcp_comes_before_the_address():
    bed = Bed()
    bed.add(1, ms=None, ms6=None, flags=F_DHCP)
    bed.add(2, ms=MOBILE2[4], ms6=None)
    events = bed.module.listen("event")
    bed.drops_received("rx_drop_address", DISCOVER, teid=2)
    bed.drops_received("rx_drop_address", udp("0.0.0.0", SERVER[4]))
    bed.drops_received("rx_drop_address", bed.inbound())
    bed.send(gtpu(1, DISCOVER))
    check_eq(events.next(), event(bed, "packet", teid=1, packet=DISCOVER))

    offer = udp("10.45.0.1", "255.255.255.255", 67, 68)
    bed.link.pdp_inject(teid=1, packet=offer)
    check_eq(bed.sent().data, gtpu(FAR + 1, offer))
    bed.link.pdp_set(teid=1, ms=MOBILE[4])
    bed.accepts(bed.inbound())
    check_eq(bed.taken_by(bed.outbound()), 1)


@case
def a_relayed_context_hands_everything_over():
    bed = Bed("sgsn")
    bed.add(ms=None, ms6=None, flags=F_RELAY)
    events, data = bed.module.listen("event"), bed.module.listen("data")
    packets = [bed.inbound(version, size=100) for version in VERSIONS] * 100
    for packet in packets:
        bed.send(gtpu(1, packet))
    check_eq([data.next() for _ in packets],
             [event(bed, "data", teid=1, packet=packet) for packet in packets])
    check_eq((events.pending(), bed.link.stats(1)["down_bytes"]), ([], 20000))
    data.close()
    wait_for(lambda: bed.send(gtpu(1, packets[0])) or bed.link.counters()["rx_drop_no_agent"],
             "a drop for want of an agent")


@case
def injection_passes_the_classifier_by():
    bed = Bed()
    bed.add(1)
    bed.add(2, filters=[tft(0, proto=1)])
    packets = [udp("10.9.9.9", "10.8.8.8"), icmp("fe80::1", "ff02::1", 134, body=bytes(12))]
    for packet in packets:
        bed.link.pdp_inject(teid=2, packet=packet)
        check_eq(bed.sent().data, gtpu(FAR + 2, packet))
    check_eq(bed.link.stats(2)["down_bytes"], sum(map(len, packets)))


@case
def injection_says_why_it_failed():
    bed = Bed()
    bed.add(mbr_down=8)
    inject, packet = bed.link.pdp_inject, bed.outbound(size=1000)
    refused(ENOENT, inject, teid=2, packet=packet)
    refused(EMSGSIZE, inject, teid=1, packet=bed.outbound(size=1465, frag=DF), saying="too big")
    refused(EMSGSIZE, inject, teid=1, packet=bed.outbound(size=65520), saying="too big")
    bed.add(3, ms=MOBILE2[4], ms6=None)
    bed.gw.run("nft -f -", stdin="table ip t { chain c { type filter hook output priority 0; "
               "policy drop; }; }")
    refused(ECOMM, inject, teid=3, packet=packet, saying="firewall")
    bed.gw.run("nft flush ruleset")
    for _ in range(9):
        inject(teid=1, packet=packet)
    refused(ENOBUFS, inject, teid=1, packet=packet, saying="rate")
    bed.link.pdp_set(teid=1, peer="203.0.113.9")
    refused(ENETUNREACH, inject, teid=1, packet=packet, saying="route")
    bed.gw.route_add("203.0.113.9", dev="gsn0")
    refused(ELOOP, inject, teid=1, packet=packet, saying="back into the tunnel")
    bed.gw.link_set("gsn0", up=False)
    refused(ENETDOWN, inject, teid=1, packet=packet, saying="down")


@case
def dormant_addresses_are_kept_and_notified():
    bed = Bed()
    link, config = bed.link, bed.module.listen("config")
    entry = {"ifindex": link.ifindex, "held": 0, "quiet": 0}
    link.dormant_new(ms=MOBILE[4], record=b"imsi")
    link.dormant_new(ms6=MOBILE[6], quiet=QUIET_FOREVER)
    link.dormant_set(ms=MOBILE[4], record=b"other")
    want = [{**entry, "ms": MOBILE[4], "record": b"other"},
            {**entry, "ms6": DORMANT[6], "quiet": QUIET_FOREVER}]
    check_eq((link.dormant(), link.options()["dormant_count"]), (want, 2))
    check_eq(link.dormant_get(ms6="2001:db8:45:2::99"), want[1])

    refused(EEXIST, link.dormant_new, ms=MOBILE[4])
    refused(EINVAL, link.dormant_new)
    refused(EINVAL, link.dormant_new, ms=MOBILE2[4], ms6=MOBILE2[6])
    for command in link.dormant_get, link.dormant_set, link.dormant_del:
        refused(ENOENT, command, ms=MOBILE2[4])
    sgsn = bed.module.link_add("sgsn0", role="sgsn", local=bed.local)
    refused(EOPNOTSUPP, sgsn.dormant_new, ms=MOBILE[4])

    link.dormant_del(ms=MOBILE[4])
    link.dormant_del()
    check_eq((link.dormant(), link.options()["dormant_count"]), ([], 0))
    check_eq([message["command"][8:] for message in config.pending()],
             ["new", "new", "set", "del", "del"])


@case
def many_dormant_addresses_are_listed_once():
    bed = Bed()
    addresses = [f"10.45.{index >> 8}.{index & 255}" for index in range(2000)]
    bed.module.batch("dormant_new", [{"ifindex": bed.link.ifindex, "ms": address}
                                     for address in addresses[::-1]])
    check_eq([entry["ms"] for entry in bed.module.dump("dormant_get")], addresses)


@cases(*VERSIONS)
def a_dormant_address_wakes_holds_and_releases(version):
    bed = Bed()
    address = keyed("ms", DORMANT[version])
    bed.link.dormant_new(**address)
    events = bed.module.listen("event")
    for _ in range(2):
        packets = numbered(bed, 20, version)
        transmit_all(bed, packets, hold_queued=16, hold_drop_full=4)
        check_eq(events.pending(), [event(bed, "wake", **address)])
        check_eq(bed.link.dormant_get(**address)["held"], 16)

        bed.add()
        check_released(bed, packets[:16])
        check_eq(bed.taken_by(packets[0]), 1)
        check_eq(bed.link.pdp_del(teid=1)["stats"]["down_packets"], 17)

    bed.link.dormant_del(**address)
    bed.drops_sent("tx_drop_no_session", packets[0])


@case
def released_packets_are_classified():
    bed = Bed()
    bed.link.dormant_new(ms=MOBILE[4])
    transmit_all(bed, [bed.outbound(dport=port) for port in (1, 2)], hold_queued=2)
    with bed.counting(tx_drop_no_match=1):
        bed.add(filters=[tft(0, local_port=2)])
    check_released(bed, [bed.outbound(dport=2)])


@case
def held_packets_expire():
    bed = Bed()
    bed.link.dormant_new(ms=MOBILE[4])
    events = bed.module.listen("event")
    transmit_all(bed, numbered(bed, 3), hold_queued=3)
    with bed.counting(hold_drop_expired=3):
        bed.link.change(hold_time=50)
    transmit_all(bed, numbered(bed, 1), hold_queued=1, hold_drop_expired=1)
    check_eq([message["event"] for message in events.pending()], ["wake"] * 2)
    bed.add()
    check_released(bed, [])


@case
def the_link_bounds_the_memory_of_held_packets():
    bed = Bed(hold_bytes=65536, hold_packets=1024)
    for mobile in MOBILE, MOBILE2:
        bed.link.dormant_new(ms=mobile[4])
    for mobile in [MOBILE, MOBILE2] * 50:
        bed.transmit(bed.outbound(4, mobile, size=1000))
    counters = bed.link.counters()
    check_range(counters["hold_queued"], 16, 65, "packets held")
    check_eq(counters["hold_drop_full"], 100 - counters["hold_queued"])
    bed.link.dormant_del(ms=MOBILE2[4])
    transmit_all(bed, [bed.outbound(size=1000)], hold_queued=1)


@case
def a_quiet_address_holds_nothing():
    bed = Bed()
    bed.link.dormant_new(ms=MOBILE[4])
    packets = numbered(bed, 2)
    transmit_all(bed, packets, hold_queued=2)
    events = bed.module.listen("event")
    with bed.counting(hold_drop_quiet=2):
        bed.link.dormant_set(ms=MOBILE[4], quiet=3_600_000)
    transmit_all(bed, packets, hold_drop_quiet=2)
    check_range(bed.link.dormant_get(ms=MOBILE[4])["quiet"], 3_000_000, 3_600_010, "time left")
    check_eq(events.pending(), [])

    def context_comes_and_goes():
        bed.add()
        bed.link.pdp_del(teid=1)

    def time_passes():
        bed.link.dormant_set(ms=MOBILE[4], quiet=20)
        wait_eq(lambda: bed.link.dormant_get(ms=MOBILE[4])["quiet"], 0)

    for end in (lambda: bed.link.dormant_set(ms=MOBILE[4], quiet=0), context_comes_and_goes,
                time_passes):
        bed.link.dormant_set(ms=MOBILE[4], quiet=QUIET_FOREVER)
        end()
        transmit_all(bed, packets, hold_queued=2)
        check_eq([message["event"] for message in events.pending()], ["wake"])


@case
def a_link_that_goes_down_drops_what_it_holds():
    bed = Bed()
    bed.link.dormant_new(ms=MOBILE[4])
    transmit_all(bed, numbered(bed, 2), hold_queued=2)
    with bed.counting(hold_drop_expired=2):
        bed.gw.link_set("gsn0", up=False)


@case
def a_ggsn_session_holds_until_no_context_asks():
    bed = Bed()
    bed.add(1, flags=F_HOLD)
    bed.add(2, flags=F_HOLD, filters=[tft(0, proto=1)])
    packets = numbered(bed, 3, 4) + numbered(bed, 3, 6)
    transmit_all(bed, packets, hold_queued=6)
    bed.accepts(bed.inbound())
    bed.link.pdp_set(teid=1, flags=0)
    check(idle(bed.wire), "the other context still holds")
    bed.link.pdp_del(teid=2)
    check_released(bed, packets)


@case
def an_sgsn_session_holds_what_it_receives():
    bed = Bed("sgsn")
    bed.add(flags=F_HOLD)
    packets = [bed.inbound(data=b"%d" % number) for number in range(5)]
    with bed.counting(hold_queued=5):
        for packet in packets:
            bed.send(gtpu(1, packet))
    check_eq(bed.taken_by(bed.outbound()), 1)
    check(idle(bed.tap.sock), "nothing was delivered")
    bed.link.pdp_set(teid=1, flags=0)
    check_eq([bed.delivered() for _ in packets], packets)
    check_eq(bed.link.stats(1)["down_packets"], 5)


@case
def packets_that_a_deleted_session_held_wake_its_address():
    bed = Bed()
    bed.link.dormant_new(ms=MOBILE[4])
    bed.add(flags=F_HOLD)
    events = bed.module.listen("event")
    packets = numbered(bed, 2)
    transmit_all(bed, packets + numbered(bed, 1, 6), hold_queued=3)
    with bed.counting(hold_drop_expired=1):
        bed.link.pdp_del(teid=1)
    check_eq(events.pending(), [event(bed, "wake", ms=MOBILE[4])])
    bed.add()
    check_released(bed, packets)


@cases("context", "flag")
def no_packet_overtakes_the_held_ones(by):
    bed = Bed(hold_packets=1024, hold_time=600000)
    bed.link.dormant_new(ms=MOBILE[4])
    header = bed.outbound(size=32)[:28]
    # Two CPUs send, and a veth queues for each apart. So order is read before it.
    wire = Capture(bed.gw, "gn")
    sender = Worker(lambda step: (bed.transmit(header + step.to_bytes(4, "big")),
                                  time.sleep(0.0001)))
    if by == "flag":
        bed.add(flags=F_HOLD)
    for _ in range(30):
        sender.advance(10)
        if by == "flag":
            bed.link.pdp_set(teid=1, flags=0)
            sender.advance(3)
            bed.link.pdp_set(teid=1, flags=F_HOLD)
        else:
            bed.add()
            sender.advance(3)
            bed.link.pdp_del(teid=1)
    offered = sender.stop()
    bed.link.pdp_flush()
    bed.add()

    numbers = [int.from_bytes(packet[-4:], "big") for packet in wire.packets(sent=True)
               if packet[-32:-4] == header]
    check_eq(numbers, sorted(set(numbers)), "order")
    counters = bed.link.counters()
    check_eq(len(numbers) + counters["hold_drop_full"] + counters["tx_drop_no_session"], offered)


main()
