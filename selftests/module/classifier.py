#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Which context a packet takes. The network is that of lib/bed.py."""

import struct
from errno import ENODATA, ENOENT

from lib import case, cases, check, check_eq, check_range, main, note
from lib.bed import FAR, MOBILE, MOBILE2, PEER2, SERVER, Bed, Worker, drain, idle, refused
from lib.packet import (AH, DCCP, DESTINATION, ESP, GRE, GTPU_PORT, HOP_BY_HOP, ROUTING, SCTP, TCP,
                        UDP, UDPLITE, Gtpu, fragments, ip, options_header, udp)
from lib.traffic import Offloader
from lib.uapi import tft

ROLES = "ggsn", "sgsn"


def packet(bed, version=4, remote=None, local=None, proto=UDP, remote_port=6000, local_port=5000,
           spi=None, size=24, **options):
    """A packet for the link to transmit, described as a filter would."""
    ends = [(remote or SERVER[version], remote_port), (local or MOBILE[version], local_port)]
    (src, sport), (dst, dport) = ends if bed.role == "ggsn" else ends[::-1]
    upper = struct.pack("!HH", sport, dport)
    if spi is not None:
        upper = bytes(4 * (proto == AH)) + struct.pack("!I", spi)
    return ip(src, dst, proto, upper.ljust(size, b"\0"), **options)


@cases(*ROLES)
def agrees_with_the_reference_matcher(role):
    bed = Bed(role)
    # The debug kernel can take ten minutes on a busy host.
    output = bed.gw.run(f"classify_check gsn0 {role} {1 + ROLES.index(role)} 51200",
                        timeout=1400).stdout
    by_filter, by_default, dropped, *components = map(int, output.split())
    note(f"{by_filter} by a filter, {by_default} by default, {dropped} dropped")
    check_eq(by_filter + by_default + dropped, 51200, "pairs")
    check(min(by_default, dropped, *components) >= 100, f"every outcome is common: {output}")


# A filter, packets that match it, and packets that just miss.
V6 = {"version": 6}
COMPONENTS = {
    "remote4": ({"remote": "198.51.100.0/25"}, [{"remote": "198.51.100.127"}],
                [{"remote": "198.51.100.128"}, V6]),
    "remote4_any_mask": ({"remote": "198.0.100.1/255.0.255.1"}, [{"remote": "198.9.100.9"}],
                         [{"remote": "198.9.100.8"}, {"remote": "198.9.101.9"}]),
    "remote4_all": ({"remote": "0.0.0.0/0"}, [{}], [V6]),
    "local4": ({"local": "10.45.0.0/30"}, [{}], [V6]),
    "local4_of_another": ({"local": MOBILE2[4]}, [], [{}, V6]),
    "remote6": ({"remote": "2001:db8:100::/121"}, [{**V6, "remote": "2001:db8:100::7f"}],
                [{**V6, "remote": "2001:db8:100::80"}, {**V6, "remote": "2001:db8:101::7"}, {}]),
    "remote6_any_mask": ({"remote": "2001::1/ffff::1"}, [V6], [{**V6, "remote": "2001:db8::2"}]),
    "local6": ({"local": "2001:db8:45:2::/126"}, [V6], [{**V6, "local": "2001:db8:45:2::4"}, {}]),
    "protocol": ({"proto": GRE}, [{"proto": GRE}, {**V6, "proto": GRE}], [{}, V6]),
    "local_port": ({"local_port": 5000},
                   [{**version, "proto": proto} for version in ({}, V6)
                    for proto in (UDP, TCP, SCTP, DCCP, UDPLITE)],
                   [{"local_port": 5001}, {"local_port": 6000, "remote_port": 5000},
                    {"proto": GRE}, {"proto": ESP}, {"size": 0, "spi": 5000, "proto": AH}]),
    "local_ports": ({"local_port": (255, 256)}, [{"local_port": 255}, {**V6, "local_port": 256}],
                    [{"local_port": 254}, {"local_port": 257}]),
    "remote_port": ({"remote_port": 6000}, [{}, V6],
                    [{"remote_port": 5999}, {"local_port": 6000, "remote_port": 5000}]),
    "remote_ports": ({"remote_port": (0, 65534)}, [{"remote_port": 0}, {"remote_port": 65534}],
                     [{"remote_port": 65535}, {"proto": GRE}]),
    "spi": ({"spi": 0x01020304},
            [{**version, "proto": proto, "spi": 0x01020304} for version in ({}, V6)
             for proto in (ESP, AH)],
            [{"proto": ESP, "spi": 0x04030201}, {"proto": UDP, "spi": 0x01020304}]),
    "tos": ({"tos": (0xb8, 0xfc)}, [{"tos": 0xb8}, {"tos": 0xba}, {**V6, "tos": 0xb9}],
            [{"tos": 0xbc}, {**V6, "tos": 0x38}]),
    "flow_label": ({"flow_label": 0xabcde}, [{**V6, "flow_label": 0xabcde, "tos": 0xfc}],
                   [{**V6, "flow_label": 0xbbcde}, V6, {}]),
    "all_must_match": ({"remote": SERVER[4], "proto": UDP, "local_port": 5000, "tos": 0},
                       [{}], [{"remote": "198.51.100.8"}, {"proto": TCP}, {"local_port": 1},
                              {"tos": 4}]),
}


@cases(*COMPONENTS)
def component(name):
    parts, hits, misses = COMPONENTS[name]
    for role in ROLES:
        bed = Bed(role)
        bed.add(1)
        bed.add(2, filters=[tft(3, 10, bed.tx_way, **parts)])
        for teid, filter_id, packets in (2, 3, hits), (1, None, misses):
            for fields in packets:
                check_eq(bed.taken_by(packet(bed, **fields)), teid, f"{role} {fields}")
                answer = bed.link.pdp_classify(packet=packet(bed, **fields))
                check_eq((answer["teid"], answer.get("filter_id"), answer["direction"]),
                         (teid, filter_id, bed.tx_way), f"answer for {role} {fields}")


@cases(ggsn=("ggsn", ["legacy", "down", "both"]), sgsn=("sgsn", ["up", "both"]))
def directions(role, applying):
    bed = Bed(role)
    bed.add(1)
    bed.add(2, filters=[tft(0, proto=GRE)])
    for direction in "legacy", "down", "up", "both":
        bed.link.pdp_set(teid=2, filters=[tft(0, 0, direction, proto=UDP)])
        check_eq(bed.taken_by(bed.outbound()), 1 + (direction in applying), direction)


@cases(ggsn=("ggsn", 6000, 5000), sgsn=("sgsn", 5000, 6000))
def a_two_way_filter_swaps_its_ports(role, sport, dport):
    bed = Bed(role)
    bed.add(1)
    bed.add(2, filters=[tft(0, 0, "both", local_port=5000, remote_port=6000)])
    check_eq(bed.taken_by(bed.outbound(sport=sport, dport=dport)), 2)
    check_eq(bed.taken_by(bed.outbound(sport=dport, dport=sport)), 1)
    answer = bed.link.pdp_classify(packet=bed.inbound(sport=dport, dport=sport))
    check_eq((answer["teid"], answer["direction"]), (2, bed.rx_way))


@case
def the_lowest_precedence_of_a_full_session_wins():
    bed = Bed()
    # The filter with precedence p takes the ports up to p, and the contexts take turns.
    for teid in range(1, 12):
        bed.add(teid, filters=[tft(15 - n, p, local_port=(0, p))
                               for n, p in enumerate(range(teid - 1, 176, 11))])
    for version in 4, 6:
        check_eq([bed.taken_by(bed.outbound(version, dport=port)) for port in range(176)],
                 [1 + port % 11 for port in range(176)])


@cases(*ROLES)
def without_a_match(role):
    bed = Bed(role)
    refused(ENOENT, bed.link.pdp_classify, packet=bed.outbound(), saying="session")
    bed.add(1, filters=[tft(0, 0, bed.tx_way, proto=GRE)])
    bed.drops_sent("tx_drop_no_match", bed.outbound())
    refused(ENODATA, bed.link.pdp_classify, packet=bed.outbound(), saying="dropped")
    bed.add(2, filters=[tft(0, 0, bed.rx_way, proto=GRE)])
    check_eq(bed.taken_by(bed.outbound()), 2)
    bed.add(3)
    check_eq(bed.taken_by(bed.outbound()), 3)
    bed.link.pdp_del(teid=3)
    bed.link.pdp_del(teid=2)
    bed.drops_sent("tx_drop_no_match", bed.outbound())


@case
def an_uplink_packet_that_matches_no_filter_is_no_error():
    bed = Bed()
    bed.add(1, filters=[tft(0, 0, "up", proto=GRE)])
    with bed.counting():
        bed.accepts(bed.inbound())
    check(idle(bed.wire), "no Error Indication")
    check(bed.link.has(1), "the context stays")


CHAIN = [options_header(HOP_BY_HOP), options_header(DESTINATION, 256),
         (ROUTING, bytes([2, 253, 0]) + bytes(20)), options_header(DESTINATION, 16)]


@cases(*((role, layout) for role in ROLES for layout in ("linear", "paged")))
def ports_and_spi_behind_options(role, layout):
    bed = Bed(role, gn_mtu=9000)
    bed.gw.link_set("gsn0", mtu=8000)
    bed.add(1)
    bed.add(2, filters=[tft(0, 0, proto=UDP, local_port=5000), tft(1, 1, spi=77)])
    if layout == "paged":
        offloader = Offloader(bed.gw, "gsn0")
        bed.transmit = lambda data: offloader.send(data, linear=8)
    for headers in ({}, V6, {"options": b"\1" * 4}, {"options": b"\1" * 40},
                    {**V6, "headers": CHAIN}):
        for fields, teid in (({}, 2), ({"local_port": 1}, 1), ({"proto": ESP, "spi": 77}, 2),
                             ({"proto": AH, "spi": 77}, 2), ({"proto": ESP, "spi": 78}, 1)):
            check_eq(bed.taken_by(packet(bed, size=6000, **headers, **fields)), teid,
                     f"{fields} behind {headers}")


@case
def a_truncated_packet_has_no_ports():
    bed = Bed()
    bed.add(1)
    bed.add(2, filters=[tft(0, local_port=(0, 65535))])
    check_eq(bed.taken_by(ip(SERVER[4], MOBILE[4], UDP, b"123")), 1)
    check_eq(bed.taken_by(ip(SERVER[6], MOBILE[6], DESTINATION, bytes([UDP, 9]) + bytes(30))), 1)


@cases(*((role, version) for role in ROLES for version in (4, 6)))
def later_fragments_follow_the_first(role, version):
    bed = Bed(role)
    bed.add(1)
    bed.add(2, filters=[tft(0, 0, remote_port=7, local_port=7)])
    bed.add(3, filters=[tft(0, 1, remote_port=8, local_port=8)])
    datagrams = [fragments(bed.outbound(version, sport=port, dport=port, size=3000), 1000, port)
                 for port in (6, 7, 8, 9)]
    check_eq([bed.taken_by(piece) for pieces in zip(*datagrams[:3]) for piece in pieces],
             [1, 2, 3] * 3)
    check_eq(bed.taken_by(datagrams[3][1]), 1, "a fragment whose first is unknown")

    bed.link.pdp_del(teid=3)
    check_eq(bed.taken_by(datagrams[2][1]), 1, "a fragment whose context has gone")
    bed.link.pdp_del(teid=1)
    for piece in datagrams[3]:
        bed.drops_sent("tx_drop_no_match", piece)


@case
def the_fragment_table_is_bounded():
    bed = Bed()
    bed.add(1)
    bed.add(2, filters=[tft(0, local_port=5000)])
    whole = bed.outbound(size=44)
    datagrams = [fragments(whole, 16, ident) for ident in range(4000)]
    for first, _ in datagrams:
        bed.transmit(first)
    for _ in datagrams:
        bed.sent()
    forgotten = [bed.taken_by(later) for _, later in datagrams[:200]].count(1)
    check_range(forgotten, 150, 200, "old datagrams that were forgotten")
    check_eq([bed.taken_by(piece) for piece in fragments(whole, 16, 5000)], [2, 2])


@case
def a_change_under_traffic_is_atomic():
    """Context 2 has one peer and port 1, or another peer and port 2. Context 1 takes the rest."""
    bed = Bed()
    wires = {1: bed.wire, 2: bed.far.udp(PEER2[4], GTPU_PORT)}
    bed.resolve(PEER2[4])
    states = [{"peer": wires[port].getsockname()[0], "peer_teid": port,
               "filters": [tft(0, local_port=port)]} for port in (1, 2)]
    bed.add(1)
    bed.add(2, **states[0])
    packets = [udp(SERVER[4], MOBILE[4], dport=port) for port in (1, 2)]
    count = 6000
    with bed.counting():
        sender = Worker(lambda step: bed.transmit(packets[step % 2]), limit=count)
        changes = 0
        while sender.steps < count:
            changes += 1
            bed.link.pdp_set(teid=2, **states[changes % 2])
        sender.wait()

    seen = [(port, Gtpu(data)) for port, wire in wires.items() for data in drain(wire)]
    seen += [(1, bed.sent()) for _ in range(count - len(seen))]
    note(f"{changes} changes")
    check_eq({(peer, message.teid, packets.index(message.payload) + 1) for peer, message in seen},
             {(1, 1, 1), (2, 2, 2), (1, FAR + 1, 1), (1, FAR + 1, 2)}, "peer, TEID and port")
    check_eq(len(seen), count, "packets")


main()
