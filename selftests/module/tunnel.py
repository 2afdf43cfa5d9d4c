#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""GTP-U on the wire, and against mainline gtp. The network is that of lib/bed.py."""

import socket
import struct
import time

from lib import Capture, case, cases, check, check_eq, check_range, main, wait_eq, wait_for
from lib.bed import (FAR, LOCAL, MOBILE, MOBILE2, PEER, PEER2, SERVER, Bed, Worker, drain, idle,
                     keyed)
from lib.capture import ETH_P_IP, ETH_P_IPV6
from lib.mainline import gtp_link_add
from lib.packet import (CE, ECHO_REQUEST, ECHO_RESPONSE, ECT0, ECT1, END_MARKER, EXTENSIONS, GPDU,
                        GTPU_PORT, NOT_ECT, UDP, Gtpu, Ip, checksum, error_indication, fragments,
                        gtpu, ping, udp)
from lib.traffic import OPAQUE_TCP, converse
from lib.uapi import DSCP_INHERIT, F_SEQUENCE

ROLES = "ggsn", "sgsn"
VERSIONS = 4, 6


def outer_of(bed, capture, packet):
    """Transmit the packet, and return the outer packet that carried it."""
    bed.taken_by(packet)
    return [outer for outer in map(Ip, capture.packets(sent=True)) if outer.proto == UDP][-1]


def set_tos(bed, tos):
    if bed.outer == 4:
        bed.wire.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, tos)
    else:
        bed.wire.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_TCLASS, tos)


@cases(*((role, outer) for role in ROLES for outer in VERSIONS))
def both_families_pass_both_ways(role, outer):
    bed = Bed(role, outer)
    bed.add()
    capture = Capture(bed.gw, "gn", f"tunnel-{role}-{outer}")
    with bed.counting():
        for version in VERSIONS:
            bed.transmit(bed.outbound(version, size=100))
            data, source = bed.wire.recvfrom(999)
            check_eq(data, bytes.fromhex("30ff0064000003e9") + bed.outbound(version, size=100))
            check_eq(source[:2], (bed.local, GTPU_PORT))
            bed.accepts(bed.inbound(version, size=60))
    stats = bed.link.stats(1)
    check_eq([stats[f"{way}_{unit}"] for way in (bed.tx_way, bed.rx_way)
              for unit in ("packets", "bytes")], [2, 200, 2, 120])
    stats = bed.gw.link_stats("gsn0")
    check_eq([stats[name] for name in ("tx_packets", "tx_bytes", "rx_packets", "rx_bytes")],
             [2, 200, 2, 120])
    capture.expect(f"count 2 gtp.teid == {FAR + 1}", "count 2 gtp.teid == 1")


@cases(*((inner, outer) for inner in VERSIONS for outer in VERSIONS))
def tcp_between_two_links(inner, outer):
    bed = Bed(outer=outer)
    bed.add()
    bed.add_mobile()
    converse(bed.far, bed.add_host(), SERVER[inner])


@cases(*((role, sequence) for role in ROLES for sequence in (0, 1)))
def against_mainline(role, sequence):
    bed = Bed(role, sequence=sequence)
    bed.add()
    bed.wire.close()
    gtp_link_add(bed.far, "gtp0", ROLES[role == "ggsn"], bed.peer, MOBILE[4], FAR + 1, bed.local, 1)
    ours, theirs = (SERVER[4], MOBILE[4]) if role == "ggsn" else (MOBILE[4], SERVER[4])
    for ns, name, near, far in (bed.gw, "gsn0", ours, theirs), (bed.far, "gtp0", theirs, ours):
        ns.addr_add(name, near)
        ns.route_add(far, dev=name)
    capture = Capture(bed.gw, "gn", f"mainline-{role}-{sequence}")
    with bed.counting():
        converse(bed.gw, bed.far, theirs, 100_000)
    capture.expect(OPAQUE_TCP, f"count 70+ gtp.teid == {FAR + 1} && tcp",
                   "count 70+ gtp.teid == 1 && tcp")


@case
def one_link_serves_peers_of_both_families():
    bed = Bed(local6=LOCAL[6])
    bed.add()
    check_eq(bed.taken_by(bed.outbound()), 1)
    bed.link.pdp_set(teid=1, peer6=PEER[6], peer_port=3000)
    bed.wire, bed.local = bed.far.udp(PEER[6], 3000), LOCAL[6]
    check_eq(bed.taken_by(bed.outbound()), 1)
    bed.accepts(bed.inbound())


@cases(*ROLES)
def the_inner_address_is_checked(role):
    bed = Bed(role)
    bed.add(1)
    bed.add(2, ms=MOBILE2[4], ms6=None)
    for version in VERSIONS:
        bed.drops_received("rx_drop_address", bed.inbound(version, MOBILE2))
        bed.drops_received("rx_drop_address", bed.inbound(version), teid=2)
        bed.drops_sent("tx_drop_no_session", bed.outbound(version, {4: "10.45.9.9", 6: MOBILE2[6]}))
    bed.drops_received("rx_drop_address", bed.inbound(6, {6: "::ffff:" + MOBILE2[4]}), teid=2)
    bed.drops_sent("tx_drop_no_session", bed.outbound(6, {6: "::ffff:" + MOBILE2[4]}))
    check_eq(bed.link.stats(1)[f"{bed.rx_way}_packets"], 0)


@cases(*ROLES)
def a_session_owns_its_whole_prefix(role):
    bed = Bed(role)
    bed.add()
    for address in "2001:db8:45:2::1", "2001:db8:45:2:ffff:ffff:ffff:ffff":
        check_eq(bed.taken_by(bed.outbound(6, {6: address})), 1)
        bed.accepts(bed.inbound(6, {6: address}))
    bed.drops_sent("tx_drop_no_session", bed.outbound(6, {6: "2001:db8:45:3::2"}))
    bed.drops_received("rx_drop_address", bed.inbound(6, {6: "2001:db8:45:3::2"}))


@cases(link=({"sequence": 1}, 0), context=({}, F_SEQUENCE))
def sequence_numbers(options, flags):
    bed = Bed(**options)
    bed.add(flags=flags)
    for number in range(3):
        bed.transmit(ping(SERVER[4], MOBILE[4], 84))
        message = bed.sent()
        check_eq((message.flags, message.length, message.sequence), (0x32, 88, number))
        check_eq(message.data[10:], bytes(2) + ping(SERVER[4], MOBILE[4], 84))
        bed.link.pdp_set(teid=1, dscp=number)


@case
def optional_fields_and_extension_headers_are_skipped():
    bed = Bed()
    bed.add()
    known = [(kind, bytes(2)) for kind in (0x20, 0x40, 0x81, 0x82, 0x83, 0x84, 0x85, 0xc0)]
    with bed.counting():
        for header in ({"sequence": 7}, {"npdu": 7}, {"extensions": known},
                       {"extensions": [(0x85, bytes(1018)), (0x40, b"\x08\x68")], "sequence": 1},
                       {"extensions": [(0x11, bytes(6)), (0x7f, bytes(2))] * 40}):
            bed.accepts(bed.inbound(), **header)
        # The type of the next header means nothing without the E flag (TS 29.281 5.1).
        message = gtpu(1, bed.inbound(), sequence=1)
        bed.send(message[:11] + b"\xff" + message[12:])
        check_eq(bed.delivered(), bed.inbound())


@cases(*VERSIONS)
def headers_spread_over_outer_fragments(outer):
    bed = Bed(outer=outer)
    bed.add()
    raw = bed.far.socket(bed.wire.family, socket.SOCK_RAW, socket.IPPROTO_RAW)
    inner = bed.inbound(6, size=2000)
    whole = udp(bed.peer, bed.local, GTPU_PORT, GTPU_PORT,
                gtpu(1, inner, extensions=[(0x85, bytes(1018)), (0x40, bytes(2))]))
    for ident, size in enumerate((8, 16, 1040, 1056), 1):
        for piece in fragments(whole, size, ident):
            raw.sendto(piece, (bed.local, 0))
        check_eq(bed.delivered(), inner, f"from fragments of {size}")


@case
def padding_is_neither_delivered_nor_counted():
    bed = Bed()
    bed.add()
    for message in gtpu(1, bed.inbound()) + b"pad", gtpu(1, bed.inbound() + b"pad"):
        bed.send(message)
        check_eq(bed.delivered(), bed.inbound())
    check_eq(bed.link.stats(1)["up_bytes"], 2 * len(bed.inbound()))


@case
def bad_messages_are_counted():
    bed = Bed()
    bed.add()
    inner = bed.inbound()
    good = gtpu(1, inner)
    for counter, messages in {
        "ep_drop_malformed": [
            b"", good[:7], good[:-1], b"\x32\xff\0\3\0\0\0\1abc",
            b"\x34\xff\0\x08\0\0\0\1\0\0\0\x40\0\0\0\0",
            b"\x34\xff\0\x08\0\0\0\1\0\0\0\x40\2\0\0\0",
            b"\x34\xff\0\x08\0\0\0\1\0\0\0\x40\1\0\0\x40", gtpu(0, b"\x10\0\0\0\1", 26, 0),
            gtpu(0, error_indication(1, PEER[4])[12:-1], 26, 0), gtpu(0, b"", EXTENSIONS, 0)],
        "ep_drop_version": [b"\x1e" + good[1:], b"\x48" + good[1:], b"\x20" + good[1:]],
        "ep_drop_type": [gtpu(1, inner, 16, 1), gtpu(0, b"\x0e\0", ECHO_RESPONSE, 1)],
        "ep_drop_no_context": [gtpu(0, inner), gtpu(2, kind=END_MARKER)],
        "rx_drop_malformed": [gtpu(1, payload) for payload in (
            b"", inner[:19], inner[:-1], b"\x55" + inner[1:], b"\x44" + inner[1:],
            b"\x4f" + inner[1:], bed.inbound(6)[:39], bed.inbound(6)[:-1])],
    }.items():
        for message in messages:
            with bed.counting(**{counter: 1}):
                bed.send(message)
    check(idle(bed.wire) and idle(bed.tap.sock), "nothing was answered or delivered")


@case
def only_ip_is_transmitted():
    bed = Bed()
    bed.add()
    for packet, protocol in ((bed.outbound(), 0x0806), (bed.outbound(), ETH_P_IPV6),
                             (bed.outbound(6), ETH_P_IP), (bed.outbound()[:19], ETH_P_IP),
                             (bed.outbound(6)[:39], ETH_P_IPV6)):
        with bed.counting(tx_drop_malformed=1):
            bed.transmit(packet, protocol)


@cases(*VERSIONS)
def echo(outer):
    bed = Bed(outer=outer)
    capture = Capture(bed.gw, "gn", f"echo-{outer}")
    asker = bed.far.udp(bed.peer)
    with bed.counting(ep_echo_requests=1):
        asker.sendto(gtpu(0, kind=ECHO_REQUEST, sequence=0x1234), (bed.local, GTPU_PORT))
        data, source = asker.recvfrom(99)
    check_eq((data.hex(), source[:2]), ("3202000600000000123400000e00", (bed.local, GTPU_PORT)))
    capture.expect("count 1 gtp.message == 2 && gtp.recovery == 0")


@cases(*VERSIONS)
def an_unknown_teid_gets_an_error_indication(outer):
    bed = Bed(outer=outer)
    bed.add(7)
    bed.link.pdp_del(teid=7, keep=True)
    capture = Capture(bed.gw, "gn", f"error-{outer}")
    for teid in 7, 0xdeadbeef:
        with bed.counting(ep_drop_no_context=1, ep_errors_sent=1):
            bed.far.udp(bed.peer).sendto(gtpu(teid, bed.inbound()), (bed.local, GTPU_PORT))
        check_eq(bed.sent().data, error_indication(teid, bed.local))
    capture.expect("ignore gtp.message == 255",
                   "count 1 gtp.message == 26 && gtp.teid_data == 0xdeadbeef")


@cases(error=(gtpu(9, bytes(20)), 100), echo=(gtpu(0, kind=ECHO_REQUEST, sequence=1), 100))
def replies_to_a_stranger_are_limited(message, per_second):
    bed = Bed()
    bed.add()
    stranger = bed.far.udp(PEER2[4], GTPU_PORT)
    sent, start = 0, time.monotonic()

    def flood():
        nonlocal sent
        sent += 200
        for _ in range(200):
            stranger.sendto(message, (bed.local, GTPU_PORT))
        return bed.link.counters()["ep_replies_limited"]
    wait_for(flood, "the limit")

    replies = []
    wait_eq(lambda: replies.extend(drain(stranger)) or
            len(replies) + bed.link.counters()["ep_replies_limited"], sent, "answered and limited")
    check_range(len(replies), 100, 101 + per_second * (time.monotonic() - start), "replies")
    bed.send(message)
    check(bed.sent(), "a peer is still answered")


@cases(*VERSIONS)
def an_error_indication_is_reported(outer):
    bed = Bed(outer=outer)
    bed.add()
    events = bed.module.listen("event")
    with bed.counting(ep_errors_received=1):
        bed.send(error_indication(FAR + 1, PEER2[outer]))
    check_eq(events.next(), {"command": "event", "port": 0, "event": "error_indication",
                             **keyed("local", bed.local), **keyed("src", bed.peer),
                             **keyed("peer", PEER2[outer]), "peer_teid": FAR + 1})
    check_eq(bed.taken_by(bed.outbound()), 1, "the context stays until the agent decides")


@case
def an_extension_that_must_be_understood():
    bed = Bed()
    bed.add()
    capture = Capture(bed.gw, "gn", "extensions")
    for kind in 0x8f, 0xcf:
        with bed.counting(ep_drop_extension=1):
            bed.send(gtpu(1, bed.inbound(), extensions=[(0x40, bytes(2)), (kind, bytes(2))]))
        answer = bed.sent()
        check_eq((answer.kind, answer.teid, answer.payload[:2]),
                 (EXTENSIONS, 0, bytes([141, len(answer.payload) - 2])))
    check(idle(bed.tap.sock), "nothing was delivered")
    for kind in answer.payload[2:]:
        bed.accepts(bed.inbound(), extensions=[(kind, bytes(2))])
    capture.expect("ignore gtp.message == 255",
                   f"count 2 gtp.message == 31 && ip.src == {LOCAL[4]}")

    events = bed.module.listen("event")
    bed.send(gtpu(0, b"\x8d\x02\x40\xc0", EXTENSIONS, 0))
    check_eq(events.next(), {"command": "event", "port": 0, "event": "extension_headers",
                             "local": bed.local, "src": bed.peer, "packet": b"\x40\xc0"})


@case
def an_end_marker_is_reported():
    bed = Bed()
    bed.add()
    events = bed.module.listen("event")
    with bed.counting(ep_end_markers=1):
        bed.send(gtpu(1, kind=END_MARKER))
    check_eq(events.next(), {"command": "event", "port": 0, "event": "end_marker",
                             "ifindex": bed.link.ifindex, "teid": 1})


@case
def an_end_marker_is_the_old_tunnels_last_packet():
    bed = Bed()
    bed.add()
    bed.resolve(PEER2[4])
    new = bed.far.udp(PEER2[4], GTPU_PORT)
    capture = Capture(bed.gw, "gn")
    packet = bed.outbound()
    sender = Worker(lambda _: (bed.transmit(packet), time.sleep(0.0002)))
    sender.advance(50)
    bed.link.pdp_set(teid=1, peer=PEER2[4], peer_teid=5, end_marker=True)
    capture.wait(lambda outer: outer.endswith(gtpu(FAR + 1, kind=END_MARKER)))
    sender.advance(50)
    count = sender.stop()

    outers = [outer for outer in map(Ip, capture.packets(sent=True)) if outer.proto == UDP]
    kinds = [Gtpu(outer.payload[8:]).kind for outer in outers if outer.dst == PEER[4]]
    check_eq(kinds, [GPDU] * (len(kinds) - 1) + [END_MARKER])
    check_eq(len(outers), count + 1, "packets")
    check_eq(new.recv(999), gtpu(5, packet))


@cases(*VERSIONS)
def outer_dscp_and_ecn(outer):
    bed = Bed(outer=outer)
    bed.add()
    capture = Capture(bed.gw, "gn")
    for dscp, want in (0, 0), (46, 46), (63, 63), (DSCP_INHERIT, 10):
        bed.link.pdp_set(teid=1, dscp=dscp)
        for version in VERSIONS:
            for ecn in NOT_ECT, ECT0, ECT1, CE:
                check_eq(outer_of(bed, capture, bed.outbound(version, tos=10 << 2 | ecn)).tos,
                         want << 2 | ecn, f"outer TOS for DSCP {dscp}")


@cases(*((inner, outer) for inner in VERSIONS for outer in VERSIONS))
def ecn_is_decapsulated(inner, outer):
    # RFC 6040 figure 4: for each inner mark, the result under Not-ECT, ECT(0), ECT(1) and CE.
    table = {NOT_ECT: (NOT_ECT, NOT_ECT, NOT_ECT, None), ECT0: (ECT0, ECT0, ECT1, CE),
             ECT1: (ECT1, ECT1, ECT1, CE), CE: (CE, CE, CE, CE)}
    bed = Bed(outer=outer)
    bed.add()
    for mark, results in table.items():
        for outer_mark, result in zip((NOT_ECT, ECT0, ECT1, CE), results):
            set_tos(bed, 46 << 2 | outer_mark)
            packet = bed.inbound(inner, tos=10 << 2 | mark)
            if result is None:
                bed.drops_received("rx_drop_ecn", packet)
                continue
            bed.send(gtpu(1, packet))
            delivered = Ip(bed.delivered())
            check_eq(delivered.tos, 10 << 2 | result, f"inner {mark} under outer {outer_mark}")
            check(inner == 6 or not checksum(delivered.header), "the header checksum holds")


@case
def source_ports_spread_by_flow():
    bed = Bed(spread=1)
    bed.add()

    def source_port(port):
        bed.transmit(bed.outbound(sport=port))
        return bed.wire.recvfrom(999)[1][1]

    ports = [source_port(port) for port in range(1, 33)]
    check_range(len(set(ports)), 24, 32, "distinct source ports")
    check_eq([source_port(port) for port in range(1, 33)], ports, "a flow's port")
    bed.link.change(spread=0)
    check_eq(source_port(1), GTPU_PORT)


@case
def received_flows_lose_the_hash_of_their_tunnel():
    bed = Bed(spread=1, hairpin=1)
    bed.add(1)
    bed.add(2, ms=MOBILE2[4], ms6=None)
    bed.add_host()
    # A connected socket gives all its packets one hash, as a NIC would.
    sender = bed.far.udp(bed.peer)
    sender.connect((bed.local, GTPU_PORT))
    for port in range(1, 33):
        sender.send(gtpu(1, udp(MOBILE[4], MOBILE2[4], port)))
    check_range(len({bed.wire.recvfrom(999)[1] for _ in range(32)}), 24, 32, "source ports")


@cases(ipv4=(4, 0, False), ipv4_on_request=(4, 1, True), ipv6=(6, 0, True))
def outer_udp_checksum(outer, csum, present):
    bed = Bed(outer=outer, csum=csum)
    bed.add()
    bed.gw.run("ethtool -K gn tx off")
    packet = outer_of(bed, Capture(bed.gw, "gn"), bed.outbound())
    check_eq(struct.unpack_from("!H", packet.payload, 6)[0] != 0, present, "checksum present")
    check_eq(packet.checksums_hold(), present, "checksum right")


main()
