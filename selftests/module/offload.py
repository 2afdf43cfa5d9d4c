#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Segmentation, merging and checksums. The network is that of lib/bed.py.

A veth passes aggregates on as they are. With its offloads off, the stack does
to them what a NIC would, and a capture shows the wire.
"""

import os
import socket

from lib import Capture, Module, Netns, case, cases, check, check_eq, main, run, veth, wait_eq
from lib.bed import FAR, MOBILE, PEER2, POOL, SERVER, Bed, Tap, idle, keyed
from lib.mainline import gtp_link_add
from lib.packet import CE, DF, ECT0, GTPU_PORT, TCP, UDP, Ip, gtpu, tcp
from lib.traffic import OPAQUE_TCP, Offloader, check_segments, converse, send_train
from lib.uapi import F_RELAY, tft

VERSIONS = 4, 6
ROLES = "ggsn", "sgsn"
MODES = "auto", "on", "off"
BOTH = [(inner, outer) for inner in VERSIONS for outer in VERSIONS]
MSS = 1000
HEADERS = {4: 40, 6: 60}
# Around one segment and two, with and without a short last one, and the largest.
SIZES = 1, MSS, MSS + 1, 2 * MSS, 2 * MSS + 1, 5 * MSS, 6 * MSS - 1, 65400


def like_a_nic(ns):
    ns.run("ethtool -K gn tx off")


def segments(size):
    return -(-size // MSS)


def check_counted(link, teid, way, sizes, inner):
    packets = sum(map(segments, sizes))
    stats = link.stats(teid)
    check_eq((stats[f"{way}_packets"], stats[f"{way}_bytes"]),
             (packets, sum(sizes) + packets * HEADERS[inner]), f"{link.name}'s {way}link counts")


def send_every_size(bed, inner):
    """Check each segment at the plain socket, and return the messages."""
    offloader, messages = Offloader(bed.gw, "gsn0"), []
    for size in SIZES:
        data = os.urandom(size)
        offloader.tcp(SERVER[inner], MOBILE[inner], data, MSS if size > MSS else 0)
        got = [bed.sent() for _ in range(segments(size))]
        check_segments([message.payload for message in got], data, MSS)
        messages += got
    check_counted(bed.link, 1, "down", SIZES, inner)
    check_eq(bed.gw.link_stats("gsn0")["tx_packets"], len(messages))
    return messages


@cases(*((inner, outer, mode) for inner, outer in BOTH for mode in MODES))
def every_segment_is_right_on_the_wire(inner, outer, mode):
    bed = Bed(outer=outer, offload=mode, csum=inner == 6)
    bed.add()
    like_a_nic(bed.gw)
    capture = Capture(bed.gw, "gn", f"segments-{inner}-{outer}-{mode}")
    count = len(send_every_size(bed, inner))

    outers = [packet for packet in map(Ip, capture.packets(sent=True)) if packet.proto == UDP]
    check_eq(len(outers), count, "outer packets")
    for packet in outers:
        check_eq(packet.length, len(packet.data), "outer length")
        check_eq(int.from_bytes(packet.payload[4:6], "big"), len(packet.payload), "UDP length")
        check_eq(packet.checksums_hold(), (inner, outer) != (4, 4), "outer checksum")
    if outer == 4:
        check_eq(len({packet.ident for packet in outers}), count, "outer identifications")
    capture.expect(OPAQUE_TCP, f"count {count} gtp.teid == {FAR + 1} && tcp")


@cases(*((inner, outer, mode) for inner, outer in BOTH for mode in ("auto", "off")))
def a_plain_socket_across_a_veth_gets_finished_segments(inner, outer, mode):
    bed = Bed(outer=outer, offload=mode)
    bed.add()
    send_every_size(bed, inner)


def add_mpls(bed):
    """Label the way to the peer, which takes the label off again."""
    run("modprobe -a mpls_router mpls_iptunnel")
    bed.far.sysctl("mpls/platform_labels", 200)
    bed.far.sysctl("mpls/conf/gn/input", 1)
    bed.far.run("ip -f mpls route add 100 dev lo")
    bed.gw.ip(f"route add {bed.peer} encap mpls 100 via {PEER2[bed.outer]}")


def add_srv6(bed):
    for name in "all", "gn":
        bed.far.sysctl(f"ipv6/conf/{name}/seg6_enabled", 1)
    bed.gw.ip(f"route add {bed.peer} encap seg6 mode encap segs {PEER2[6]} dev gn")


@cases(**{f"{role}_{add.__name__[4:]}_{outer}_{mode}": (role, add, outer, mode)
          for role in ROLES for mode in ("auto", "on")
          for add, outer in ((add_mpls, 4), (add_mpls, 6), (add_srv6, 6))})
def aggregates_survive_a_route_that_encapsulates(role, add_encapsulation, outer, mode):
    bed = Bed(role, outer, offload=mode)
    bed.add()
    bed.wire.close()
    other = ROLES[role == "ggsn"]
    far = Module(bed.far).link_add("far0", role=other, **keyed("local", bed.peer))
    far.pdp_new(teid=FAR + 1, ms=MOBILE[4], **keyed("peer", bed.local), peer_teid=1)
    add_encapsulation(bed)
    like_a_nic(bed.gw)
    tap, data = Tap(bed.far, "far0"), os.urandom(5 * MSS + 7)
    ends = (SERVER[4], MOBILE[4])[::1 if role == "ggsn" else -1]
    Offloader(bed.gw, "gsn0").tcp(*ends, data, MSS)
    check_segments([tap.delivered() for _ in range(6)], data, MSS)


@cases(*MODES)
def each_segment_has_its_own_sequence_number(mode):
    bed = Bed(offload=mode, sequence=1)
    bed.add()
    like_a_nic(bed.gw)
    messages = send_every_size(bed, 4)
    check_eq([message.sequence for message in messages], list(range(len(messages))))


@cases(*((inner, outer, mode) for inner, outer in BOTH for mode in MODES))
def a_link_across_a_veth_counts_as_on_the_wire(inner, outer, mode):
    bed = Bed(outer=outer, offload=mode)
    bed.add()
    far = bed.add_mobile()
    tap, offloader = Tap(bed.far, "sgsn0"), Offloader(bed.gw, "gsn0")
    longest = 0
    for size in SIZES:
        data, got = os.urandom(size), b""
        offloader.tcp(SERVER[inner], MOBILE[inner], data, MSS if size > MSS else 0)
        while len(got) < size:
            packet = tap.delivered()
            longest = max(longest, len(packet))
            got += packet[HEADERS[inner]:]
        check(got == data, "the data is unchanged")
    check_eq(longest > 60000, mode != "off", "aggregates stay whole")
    check_counted(bed.link, 1, "down", SIZES, inner)
    check_counted(far, FAR + 1, "down", SIZES, inner)


@cases(*((receiver, mode, wire) for receiver in ("gsn", "gtp") for mode in MODES
         for wire in ("veth", "nic")))
def tcp_arrives_unchanged(receiver, mode, wire):
    bed = Bed(offload=mode)
    bed.add()
    if receiver == "gsn":
        far = bed.add_mobile(offload=mode)
    else:
        bed.wire.close()
        gtp_link_add(bed.far, "gtp0", "sgsn", bed.peer, MOBILE[4], FAR + 1, bed.local, 1)
        bed.far.addr_add("gtp0", MOBILE[4])
        bed.far.route_add(SERVER[4], dev="gtp0")
    if wire == "nic":
        for ns in bed.gw, bed.far:
            ns.run("ethtool -K gn tx off rx off gro on")
    # A larger window would overflow the 256 packets of a merging veth.
    for ns in bed.far, bed.add_host():
        ns.sysctl("ipv4/tcp_rmem", "4096 131072 131072")
    with bed.counting():
        converse(bed.far, bed.host, SERVER[4], 500_000)
    for ns in bed.far, bed.host:
        with ns, open("/proc/thread-self/net/snmp") as file:
            names, values = [line.split() for line in file if line.startswith("Tcp:")]
        check_eq(values[names.index("InErrs")], "0", "bad TCP segments")
    if receiver == "gsn":
        wait_eq(lambda: far.stats(FAR + 1).items() ^ bed.link.stats(1).items(), set(),
                "counts in which the ends differ")


@cases(*VERSIONS)
def a_udp_aggregate_is_cut_into_datagrams(inner):
    bed = Bed()
    bed.add()
    bed.gw.addr_add("gsn0", SERVER[inner])
    bed.gw.route_add(POOL[inner], dev="gsn0")
    datagrams = [os.urandom(size) for size in (500, 500, 500, 7)]
    send_train(bed.gw.udp(SERVER[inner]), datagrams, (MOBILE[inner], 9))
    for datagram in datagrams:
        packet = Ip(bed.sent().payload)
        check(packet.payload[8:] == datagram and packet.checksums_hold(), "the datagram is right")
    check_eq(bed.link.stats(1)["down_packets"], 4)


@case
def an_aggregate_is_classified_by_its_ports():
    bed = Bed(offload="on")
    like_a_nic(bed.gw)
    bed.add(1)
    bed.add(2, filters=[tft(0, proto=TCP, local_port=22)])
    Offloader(bed.gw, "gsn0").tcp(SERVER[4], MOBILE[4], bytes(3500), MSS, dport=22)
    check_eq([bed.sent().teid for _ in range(4)], [FAR + 2] * 4)


def merging_bed(outer=4, features="", role="ggsn"):
    bed = Bed(role, outer)
    bed.add()
    # With "tx off", Linux 6.1 refuses to send a train.
    bed.far.run("ethtool -K gn tx-udp-segmentation off tso off")
    bed.gw.run(f"ethtool -K gn gro on {features}")
    return bed


def stream(inner, data, role="ggsn", **options):
    ends = (MOBILE[inner], SERVER[inner])[::1 if role == "ggsn" else -1]
    return [tcp(*ends, data=data[at:at + MSS], seq=1 + at, frag=DF, ident=at // MSS, **options)
            for at in range(0, len(data), MSS)]


def receive_train(bed, messages, size, inner=4):
    """Send the messages back to back, and return the buffers that deliver size octets."""
    send_train(bed.wire, messages, (bed.local, GTPU_PORT))
    buffers = []
    while sum(len(buffer) - HEADERS[inner] for buffer in buffers) < size:
        buffers.append(bed.delivered())
    return buffers


@cases(*((inner, outer, header) for inner, outer in BOTH for header in ("short", "sequence")))
def segments_with_the_same_header_are_merged_on_receipt(inner, outer, header):
    bed = merging_bed(outer)
    data = os.urandom(10 * MSS + 5)
    messages = [gtpu(1, packet, sequence=number if header == "sequence" else None)
                for number, packet in enumerate(stream(inner, data))]
    buffers = receive_train(bed, messages, len(data), inner)
    check_eq([len(buffer) - HEADERS[inner] for buffer in buffers],
             [10 * MSS, 5] if header == "short" else [MSS] * 10 + [5], "the buffers")
    check(b"".join(buffer[HEADERS[inner]:] for buffer in buffers) == data, "the data is unchanged")
    check_counted(bed.link, 1, "up", [len(data)], inner)
    check_eq(bed.gw.link_stats("gsn0")["rx_packets"], 11)


@cases(*((role, inner, outer, header) for role in ROLES for inner, outer in BOTH
         for header in ("short", "sequence")))
def a_mirror_sends_on_what_arrived(role, inner, outer, header):
    bed = merging_bed(outer, role=role)
    probe = Netns("probe")
    veth(bed.gw, "mirror", "", probe, "mirror", "")
    bed.gw.run("ethtool -K mirror tx off")
    bed.gw.run("tc -batch -", stdin="qdisc add dev gn ingress\nfilter add dev gn ingress "
               "matchall action mirred egress mirror dev mirror\n")
    capture = Capture(probe, "mirror")
    data = os.urandom(3 * MSS + 100)
    messages = [gtpu(1, packet, sequence=number if header == "sequence" else None)
                for number, packet in enumerate(stream(inner, data, role))]
    receive_train(bed, messages, len(data), inner)
    mirrored = capture.wait(lambda packet: Ip(packet).dport == GTPU_PORT, len(messages))
    check_eq([Ip(packet).payload[8:] for packet in mirrored], messages, "the G-PDUs")


@cases(plain="", lists="rx-gro-list on", udp="rx-udp-gro-forwarding on")
def merged_segments_are_forwarded_as_they_came(features):
    bed = merging_bed(features=features)
    capture = Capture(bed.add_host(), "gi")
    bed.gw.run("ethtool -K gi tx off")
    data = os.urandom(10 * MSS + 5)
    send_train(bed.wire, [gtpu(1, packet) for packet in stream(4, data)], (bed.local, GTPU_PORT))
    check_segments(capture.wait(lambda packet: Ip(packet).src == MOBILE[4], 11), data, MSS)

    datagrams = [bed.inbound(data=os.urandom(size), frag=DF) for size in [500] * 7 + [9]]
    server = bed.host.udp(SERVER[4], 5000)
    send_train(bed.wire, [gtpu(1, packet) for packet in datagrams], (bed.local, GTPU_PORT))
    check_eq([server.recv(999) for _ in datagrams], [packet[28:] for packet in datagrams])


@case
def tunnels_are_not_merged_with_each_other():
    bed = merging_bed()
    bed.add(2, filters=[tft(0, proto=1)])
    packets = stream(4, bytes(6 * MSS))
    receive_train(bed, [gtpu(teid, packet) for teid, packet in zip((1, 1, 2, 2, 2, 1), packets)],
                  6 * MSS)
    for teid in 1, 2:
        check_counted(bed.link, teid, "up", [3 * MSS], 4)


@case
def a_bad_checksum_is_not_merged_away():
    bed = merging_bed()
    bed.gw.run("ethtool -K gn rx off")
    packets = stream(4, os.urandom(5 * MSS))
    packets[2] = packets[2][:-1] + bytes([packets[2][-1] ^ 1])
    buffers = receive_train(bed, [gtpu(1, packet) for packet in packets], 5 * MSS)
    check(packets[2] in buffers, "the bad segment is delivered alone, as it came")


@case
def congestion_marks_a_merged_buffer():
    bed = merging_bed()
    bed.wire.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, CE)
    packets = stream(4, bytes(4 * MSS), tos=ECT0)
    buffers = receive_train(bed, [gtpu(1, packet) for packet in packets], 4 * MSS)
    check_eq([Ip(buffer).tos for buffer in buffers], [CE])


@case
def a_dropped_aggregate_counts_its_segments():
    bed = merging_bed()
    bed.add(2, ms="10.45.0.9", ms6=None)
    with bed.counting(rx_drop_address=4):
        send_train(bed.wire, [gtpu(2, packet) for packet in stream(4, bytes(4 * MSS))],
                   (bed.local, GTPU_PORT))
    with bed.counting(tx_drop_no_session=4):
        Offloader(bed.gw, "gsn0").tcp(SERVER[4], "10.45.0.8", bytes(4 * MSS), MSS)


@case
def the_agent_gets_finished_segments():
    bed = Bed()
    bed.add()
    far = bed.add_mobile()
    far.pdp_set(teid=FAR + 1, flags=F_RELAY)
    events = far.module.listen("data")
    data = os.urandom(3500)
    Offloader(bed.gw, "gsn0").tcp(SERVER[4], MOBILE[4], data, MSS)
    check_segments([events.next()["packet"] for _ in range(4)], data, MSS)


@case
def a_held_aggregate_leaves_as_segments():
    bed = Bed()
    bed.link.dormant_new(ms=MOBILE[4])
    data = os.urandom(3500)
    with bed.counting(hold_queued=4):
        Offloader(bed.gw, "gsn0").tcp(SERVER[4], MOBILE[4], data, MSS)
    bed.add()
    messages = [bed.sent() for _ in range(4)]
    check_segments([message.payload for message in messages], data, MSS)
    check(idle(bed.wire), "nothing else was sent")


main()
