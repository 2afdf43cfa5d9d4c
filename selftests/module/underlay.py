#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What lies below the tunnel: MTUs, routes, VRFs, netfilter and IPsec.

The network is that of lib/bed.py. Some cases put the peer behind a router:

    gw -- gn -- far -- narrow (MTU 1400) -- remote
"""

import re
import socket
import struct

from lib import Capture, Netns, case, cases, check, check_eq, main, veth, wait_for
from lib.bed import DEFAULT, FAR, GI, MOBILE, POOL, SERVER, Bed, Tap, idle, keyed, on_subnet
from lib.packet import DF, ESP, GTPU_PORT, ICMP, ICMP6, UDP, Ip, error_indication, gtpu, ping, udp
from lib.traffic import Offloader, converse
from lib.uapi import F_SEQUENCE, tft

VERSIONS = 4, 6
BOTH = [(inner, outer) for inner in VERSIONS for outer in VERSIONS]
OVERHEAD = {4: 36, 6: 56}
ROUTER = {4: "203.0.113.1", 6: "2001:db8:3::1"}
REMOTE = {4: "203.0.113.2", 6: "2001:db8:3::2"}


def outers(capture, proto=UDP):
    return [packet for packet in map(Ip, capture.packets(sent=True)) if packet.proto == proto]


class Sender:
    """The host behind Gi, and the ICMP errors that it gets."""

    def __init__(self, bed):
        host = bed.add_host()
        self.offloader = Offloader(host, "gi", to=bed.gw)
        self.capture = Capture(host, "gi")

    def send(self, packet):
        self.offloader.send(packet)

    def told_mtu(self):
        """Wait for "fragmentation needed" or "packet too big"."""
        def too_big(packet):
            return (packet.proto, packet.payload[:2]) in ((ICMP, b"\3\4"), (ICMP6, b"\2\0"))
        error = Ip(self.capture.wait(lambda data: too_big(Ip(data)))[-1])
        return struct.unpack_from("!I", error.payload, 4)[0]


@cases(*((outer, sequence) for outer in VERSIONS for sequence in (0, 1)))
def a_packet_of_the_links_mtu_fits_one_outer_packet(outer, sequence):
    bed = Bed(outer=outer, sequence=sequence)
    bed.add()
    capture = Capture(bed.gw, "gn")
    for version in VERSIONS:
        bed.taken_by(ping(SERVER[version], MOBILE[version], bed.gw.mtu("gsn0")))
    check_eq([(packet.length, packet.more) for packet in outers(capture)], [(1500, False)] * 2)


@cases(*((inner, outer, by, kind) for inner, outer in BOTH for by in ("link", "path")
         for kind in ("packet", "aggregate")))
def too_big_is_told_to_the_sender(inner, outer, by, kind):
    bed = Bed(outer=outer)
    bed.add()
    if by == "path":
        bed.gw.link_set("gsn0", mtu=1500)
    sender = Sender(bed)
    segments = 4 if kind == "aggregate" else 1
    mss = 1500 - {4: 40, 6: 60}[inner]
    with bed.counting(**{"tx_drop_too_big": segments} if by == "path" else {}):
        sender.offloader.tcp(SERVER[inner], MOBILE[inner], bytes(segments * mss),
                             mss if segments > 1 else 0)
        check_eq(sender.told_mtu(), 1500 - OVERHEAD[outer])
    check(idle(bed.wire), "nothing reached the peer")
    check_eq(bed.link.stats(1)["down_packets"], 0)


@case
def a_contexts_sequence_numbers_narrow_its_path():
    bed = Bed()
    bed.add(flags=F_SEQUENCE)
    sender = Sender(bed)
    sender.send(bed.outbound(size=1464, frag=DF))
    check_eq(sender.told_mtu(), 1460)


@cases(*VERSIONS)
def what_may_be_fragmented_is_fragmented_outside(outer):
    bed = Bed(outer=outer, gn_mtu=1280)
    bed.add()
    capture = Capture(bed.gw, "gn")
    for version in VERSIONS:
        check_eq(bed.taken_by(bed.outbound(version, size=1280)), 1)
    check_eq([packet.more for packet in outers(capture)], [True, False] * 2)
    check(len({packet.ident for packet in outers(capture)}) == 2, "identifications differ")


@cases(*BOTH)
def the_fragment_option_carries_1500_octets(inner, outer):
    bed = Bed(outer=outer, fragment=1)
    bed.add()
    check_eq(bed.taken_by(bed.outbound(inner, size=1500, frag=DF)), 1)
    bed.add_mobile(fragment=1)
    with bed.counting():
        near, _ = converse(bed.far, bed.add_host(), SERVER[inner], 100_000)
    check_eq(near.getsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG), {4: 1448, 6: 1428}[inner])


@case
def the_outer_packet_inherits_dont_fragment():
    bed = Bed()
    bed.add()
    capture = Capture(bed.gw, "gn")
    for frag in 0, DF:
        bed.taken_by(bed.outbound(frag=frag))
    bed.link.change(fragment=1)
    bed.taken_by(bed.outbound(frag=DF))
    check_eq([packet.df for packet in outers(capture)], [False, True, False])


def behind_a_narrow_hop(bed, table=254, **context):
    outer = bed.outer
    remote = bed.remote = Netns("remote")
    veth(bed.far, "narrow", on_subnet(ROUTER), remote, "narrow", on_subnet(REMOTE), 1400)
    bed.far.sysctl("ipv4/ip_forward" if outer == 4 else "ipv6/conf/all/forwarding", 1)
    bed.gw.route_add(REMOTE[outer], via=bed.peer, table=table)
    bed.wire = remote.udp(REMOTE[outer], GTPU_PORT)
    bed.add(**keyed("peer", REMOTE[outer]), **context)


@cases(*((inner, outer, spread) for inner, outer in BOTH for spread in (0, 1)))
def the_path_mtu_is_learnt(inner, outer, spread):
    bed = Bed(outer=outer, spread=spread)
    behind_a_narrow_hop(bed)
    sender = Sender(bed)

    wait_for(lambda: sender.send(bed.outbound(inner, size=1440, frag=DF)) or
             bed.link.counters()["tx_drop_too_big"], "the module to learn the path's MTU")
    check_eq(sender.told_mtu(), 1400 - OVERHEAD[outer])
    check_eq(bed.taken_by(bed.outbound(inner, size=sender.told_mtu(), frag=DF)), 1)


def learn_the_path(bed):
    wait_for(lambda: bed.transmit(bed.outbound(size=1440, frag=DF)) or
             bed.link.counters()["tx_drop_too_big"], "the module to learn the path's MTU")


def route_by_rule(bed, selector):
    """Other traffic to REMOTE takes a device that leads nowhere."""
    bed.gw.link_add("other", "dummy")
    bed.gw.route_add(REMOTE[bed.outer], dev="other")
    bed.gw.run(f"ip -{bed.outer} rule add {selector} table 7")


@cases(**{f"{role}_{outer}_{name}": (role, outer, selector)
          for role in ("ggsn", "sgsn") for outer in VERSIONS
          for name, selector in (("port", f"ipproto udp dport {GTPU_PORT}"), ("tos", "tos 0x10"))})
def the_mtu_of_a_path_that_a_rule_chose_is_learnt(role, outer, selector):
    bed = Bed(role, outer)
    behind_a_narrow_hop(bed, table=7, dscp=4)
    route_by_rule(bed, selector)
    learn_the_path(bed)
    room = 1400 - OVERHEAD[outer]
    check_eq(bed.taken_by(bed.outbound(size=room, frag=DF)), 1)
    bed.drops_sent("tx_drop_too_big", bed.outbound(size=room + 1, frag=DF))
    check_eq(bed.taken_by(bed.outbound(size=1440)), 1, "a packet that may be fragmented")


@cases(*VERSIONS)
def a_learnt_mtu_expires(outer):
    bed = Bed(outer=outer)
    behind_a_narrow_hop(bed, table=7)
    route_by_rule(bed, f"ipproto udp dport {GTPU_PORT}")
    bed.gw.sysctl(f"ipv{outer}/route/mtu_expires", 3)
    learn_the_path(bed)
    for ns in bed.far, bed.remote:
        ns.link_set("narrow", mtu=1500)
    wait_for(lambda: bed.transmit(bed.outbound(size=1440, frag=DF)) or not idle(bed.wire),
             "a large packet to pass again")


@cases(*VERSIONS)
def a_local_tcp_sender_adapts(inner):
    bed = Bed()
    bed.add()
    bed.add_mobile()
    bed.gw.addr_add("gsn0", SERVER[inner])
    bed.gw.route_add(POOL[inner], dev="gsn0")
    bed.gw.route_add(bed.peer, dev="gn", mtu=1400)
    converse(bed.far, bed.gw, SERVER[inner], 100_000)
    check(bed.link.counters()["tx_drop_too_big"], "the path was too narrow at first")


def second_path(bed):
    """Another way to the peer, on which a capture is returned."""
    veth(bed.gw, "gn2", on_subnet(ROUTER), bed.far, "gn2", on_subnet(REMOTE))
    return Capture(bed.gw, "gn2")


@cases(*VERSIONS)
def the_cached_route_follows_the_table(outer):
    bed = Bed(outer=outer)
    bed.add()
    capture = second_path(bed)
    bed.taken_by(bed.outbound())
    bed.gw.route_add(bed.peer, via=REMOTE[outer])
    bed.taken_by(bed.outbound())
    check_eq(len(outers(capture)), 1)
    capture.stop()

    bed.gw.link_del("gn2")
    bed.taken_by(bed.outbound())
    bed.gw.ip(f"route add unreachable {bed.peer}")
    bed.drops_sent("tx_drop_no_route", bed.outbound())
    bed.gw.ip(f"route del unreachable {bed.peer}")
    bed.taken_by(bed.outbound())


@cases(*VERSIONS)
def routing_rules_see_the_outer_packet(outer):
    """Six contexts, and so more routes than a peer caches, share the peer."""
    bed = Bed(outer=outer)
    capture = second_path(bed)
    for teid in range(1, 7):
        bed.add(teid, dscp=teid, filters=[tft(0, teid, local_port=teid)])
    bed.taken_by(bed.outbound(dport=4))
    bed.gw.route_add(DEFAULT[outer], via=REMOTE[outer], table=7)
    bed.gw.run(f"ip -{outer} rule add from {bed.local} ipproto udp dport {GTPU_PORT} tos 0x10 "
               "table 7")
    for teid in [*range(1, 7)] * 3:
        check_eq(bed.taken_by(bed.outbound(dport=teid)), teid)
    check_eq([packet.tos for packet in outers(capture)], [0x10] * 3)


@cases(*VERSIONS)
def a_route_back_into_the_link_is_a_counted_drop(outer):
    bed = Bed(outer=outer)
    bed.add()
    bed.gw.route_add(bed.peer, dev="gsn0")
    bed.drops_sent("tx_drop_loop", bed.outbound())


@case
def a_loop_through_two_links_is_a_counted_drop():
    bed = Bed()
    other = bed.module.link_add("gsn1", role="ggsn", local=bed.local)
    bed.add(1, ms="10.1.0.1", peer="10.2.0.1")
    other.pdp_new(teid=2, ms="10.2.0.1", peer="10.1.0.1", peer_teid=2)
    bed.gw.route_add("10.1.0.1", dev="gsn0")
    bed.gw.route_add("10.2.0.1", dev="gsn1")
    bed.transmit(udp(SERVER[4], "10.1.0.1"))
    check_eq(sum(link.counters()["tx_drop_loop"] for link in (bed.link, other)), 1)


@case
def a_loop_through_a_router_is_a_counted_drop():
    bed = Bed()
    bed.add(peer=MOBILE[4])
    bed.gw.route_add(POOL[4], via=bed.peer)
    bed.far.route_add(POOL[4], via=bed.local)
    bed.gw.route_add(POOL[4], dev="gsn0", table=7)
    bed.gw.ip("rule add iif gn table 7")
    bed.gw.sysctl("ipv4/conf/gn/accept_local", 1)
    for ns in bed.gw, bed.far:
        ns.sysctl("ipv4/ip_forward", 1)
    bed.drops_sent("tx_drop_loop", bed.outbound())


@case
def a_tunnel_within_a_tunnel():
    bed = Bed()
    bed.add()
    bed.gw.addr_add("gsn0", SERVER[4])
    bed.gw.route_add(POOL[4], dev="gsn0")
    nested = bed.module.link_add("gsn1", role="ggsn", local=SERVER[4])
    nested.pdp_new(teid=7, ms="10.99.0.1", peer=MOBILE[4], peer_teid=8)
    packet = udp(GI[4], "10.99.0.1")
    Tap(bed.gw, "gsn1").transmit(packet)
    check_eq(Ip(bed.sent().payload).payload[8:], gtpu(8, packet))


@cases(*VERSIONS)
def the_underlay_may_be_a_vrf(outer):
    bed = Bed(outer=outer, vrf="core")
    bed.add()
    for version in VERSIONS:
        bed.accepts(bed.inbound(version))
        check_eq(bed.taken_by(bed.outbound(version)), 1)
    bed.send(gtpu(9, bed.inbound()))
    check_eq(bed.sent().data, error_indication(9, bed.local))

    bed.add_mobile()
    converse(bed.far, bed.add_host(), SERVER[4], 50_000)
    check_eq(bed.gw.mtu("gsn0"), 1500 - OVERHEAD[outer])


@cases(*VERSIONS)
def addresses_overlap_in_two_vrfs_of_one_endpoint(version):
    bed = Bed()
    links = {1: bed.link, 2: bed.module.link_add("gsn1", role="ggsn", local=bed.local)}
    servers = {}
    for teid, link in links.items():
        vrf = f"apn{teid}"
        bed.gw.vrf_add(vrf, teid)
        bed.gw.link_set(link.name, master=vrf)
        bed.gw.addr_add(link.name, SERVER[version])
        bed.gw.route_add(POOL[version], dev=link.name, table=teid)
        link.pdp_new(**bed.request(teid))
        servers[teid] = bed.gw.udp(SERVER[version], 5000, vrf)

    for teid, server in servers.items():
        bed.send(gtpu(teid, bed.inbound(version, data=b"up %d" % teid)))
        data, mobile = server.recvfrom(99)
        check_eq(data, b"up %d" % teid)
        server.sendto(b"down", mobile)
        check_eq(bed.sent().teid, FAR + teid)


@cases(*VERSIONS)
def netfilter_sees_outer_packets(outer):
    bed = Bed(outer=outer)
    bed.add(1)
    bed.add(2, dscp=46, filters=[tft(0, local_port=2)])
    family = "ip" if outer == 4 else "ip6"
    chains = "\n".join(f"""chain {hook} {{
            type filter hook {hook} priority 0
            {family} dscp 46 drop
            udp dport {GTPU_PORT} counter
        }}""" for hook in ("output", "postrouting", "prerouting", "input"))
    bed.gw.run("nft -f -", stdin=f"table inet test {{\n{chains}\n}}")
    bed.taken_by(bed.outbound())
    bed.accepts(bed.inbound())
    bed.drops_sent("tx_drop_underlay", bed.outbound(dport=2))
    check_eq(re.findall(r"packets (\d+)", bed.gw.run("nft list ruleset").stdout), ["1"] * 4)


@case
def connection_tracking_keeps_inner_and_outer_apart():
    bed = Bed()
    bed.add()
    bed.add_mobile()
    host = bed.add_host()
    bed.gw.run("nft -f -", stdin="""table ip test {
        chain postrouting { type nat hook postrouting priority 100; oifname gi masquerade; }
        chain output { type filter hook output priority 0; ct protocol tcp drop; }
        }""")
    _, server = converse(bed.far, host, SERVER[4], 100_000)
    check_eq(server.getpeername()[0], GI[4])


@cases(*VERSIONS)
def ipsec_applies_to_outer_packets(outer):
    bed = Bed(outer=outer)
    bed.add()
    bed.taken_by(bed.outbound())
    for ns, ours in (bed.gw, bed.local), (bed.far, bed.peer):
        lines = []
        for src, dst in (bed.local, bed.peer), (bed.peer, bed.local):
            lines += [f"xfrm state add src {src} dst {dst} proto esp spi 7 mode transport "
                      f"enc cbc(aes) 0x{'11' * 16} auth hmac(sha256) 0x{'22' * 32}",
                      f"xfrm policy add src {src} dst {dst} proto udp dport {GTPU_PORT} "
                      f"dir {'out' if src == ours else 'in'} tmpl proto esp mode transport"]
        ns.ip(*lines)
    capture = Capture(bed.gw, "gn")
    check_eq(bed.taken_by(bed.outbound()), 1)
    clear = udp(bed.peer, bed.local, GTPU_PORT, GTPU_PORT, gtpu(1, bed.inbound(data=b"clear")))
    Offloader(bed.far, "gn", to=bed.gw).send(clear)
    bed.accepts(bed.inbound())

    bed.add_mobile()
    converse(bed.far, bed.add_host(), SERVER[4], 50_000)
    check_eq(outers(capture), [], "packets in the clear")
    check(len(outers(capture, ESP)) > 35, "ESP carried the data")


main()
