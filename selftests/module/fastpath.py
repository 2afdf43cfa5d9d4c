#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What the fast paths carry and what they pass on, and how they come and go.

The network is that of lib/frames.py. differential.py compares what comes out.
"""

import random
from errno import EEXIST, EINVAL, ENODEV, ENOENT, EOPNOTSUPP, ERANGE

from lib import (Netns, case, cases, check, check_eq, check_in, gsn, gsn_refused, main,
                 wait_eq, wait_for)
from lib.bed import GI, LOCAL, MOBILE, MOBILE2, PEER, PEER2, POOL, SERVER, Bed, Worker, refused
from lib.frames import (HAS_XDP, MODES, NUD_STALE, REMOTE, REMOTE_NET, ROUTER, Gateway, gpdu,
                        mac_of, set_gro)
from lib.netlink import packed
from lib.packet import (CE, DF, ECHO_REQUEST, HOP_BY_HOP, ICMP, Gtpu, Ip, fragments, options_header,
                        udp)
from lib.traffic import converse
from lib.uapi import F_HOLD, F_RELAY, tft


def xdp_cases(*values):
    """A kernel without mode xdp has the case of its refusal instead."""
    return (cases(*values) if values else case) if HAS_XDP else lambda function: None


def down(version=4, mobile=MOBILE, **fields):
    return udp(REMOTE[version], mobile[version], **fields)


def up(version=4, mobile=MOBILE, **fields):
    return udp(mobile[version], REMOTE[version], **fields)


def charged(g, teid=1):
    stats = g.link.stats(teid)
    return stats["down_packets"], stats["up_packets"]


@xdp_cases((4, 4), (4, 6), (6, 4), (6, 6))
def xdp_carries_both_ways(inner, outer):
    g = Gateway("xdp")
    g.add(outer=outer, dscp=46)
    g.add(2, outer, nsapi=6, filters=[tft(0, local_port=5060)])
    sent, = g.takes(g.gi, down(inner, tos=2), "encapsulated")
    check_eq((sent.src, sent.dst, sent.tos), (LOCAL[outer], PEER[outer], 46 << 2 | 2))
    check_eq(Gtpu(sent.payload[8:]).payload, down(inner, tos=2, ttl=63))
    sent, = g.takes(g.gi, down(inner, dport=5060), "encapsulated")
    check_eq(Gtpu(sent.payload[8:]).teid, 2)
    sent, = g.takes(g.gn, gpdu(up(inner, tos=2), outer=outer, tos=CE), "decapsulated")
    check_eq(sent.data, up(inner, tos=CE, ttl=63))
    check_eq((charged(g), charged(g, 2)), ((1, 1), (1, 0)))


@xdp_cases()
def a_counter_tells_why_a_packet_took_the_usual_path():
    g = Gateway("xdp")
    g.add()
    g.add(2, ms=MOBILE2[4], ms6=None, flags=F_HOLD)
    g.add(3, ms="10.45.0.4", ms6=None, flags=F_RELAY)
    for side, packet, counter in (
            (g.gi, udp(REMOTE[4], PEER[4]), "pass_other"),
            (g.gi, down()[:-1], "pass_malformed"),
            (g.gi, down(options=bytes([1, 1, 1, 0])), "pass_options"),
            (g.gi, down(6, headers=[options_header(HOP_BY_HOP)]), "pass_options"),
            (g.gi, fragments(down(size=200), 96, 1)[0], "pass_fragment"),
            (g.gi, down(size=1500, frag=DF), "pass_too_big"),
            (g.gi, down(ttl=1), "pass_ttl"),
            (g.gi, down(mobile={4: "10.45.0.9"}), "pass_no_context"),
            (g.gi, down(mobile=MOBILE2), "pass_holding"),
            (g.gn, gpdu(b"", 0, kind=ECHO_REQUEST, sequence=1), "pass_signalling"),
            (g.gn, gpdu(up(), 3), "pass_signalling"),
            (g.gn, gpdu(up())[:-1] + b"?", "pass_malformed"),
            (g.gn, gpdu(up(), 9), "pass_no_context"),
            (g.gn, gpdu(up(6, ttl=1)), "pass_ttl"),
            (g.gn, gpdu(up(mobile=MOBILE2)), "pass_refused"),
            (g.gn, gpdu(udp(MOBILE[4], LOCAL[4])), "pass_refused"),
            (g.gn, gpdu(udp(MOBILE[4], "100.64.0.1")), "pass_no_route")):
        g.takes(side, packet, counter)
    counters = g.link.counters()
    check_eq((counters["rx_drop_address"], counters["rx_drop_guard"]), (1, 1))


@xdp_cases()
def what_xdp_cannot_send_is_charged_once():
    g = Gateway("xdp")
    g.add()
    set_gro(g.wire, "gn", False)
    check_eq(len(g.takes(g.gi, down(), "pass_egress")), 1)
    set_gro(g.wire, "gn")
    g.gn.neighbour(PEER[4], state=None)
    check_eq(g.takes(g.gi, down(), "pass_no_neighbour"), [])
    g.gn.neighbour(PEER[4])
    check_eq(len(g.output()), 1, "packets that had waited for the neighbour")
    g.gw.ip(f"route add unreachable {PEER[4]}")
    check_eq(g.takes(g.gi, down(), "pass_no_route"), [])
    check_eq(charged(g), (2, 0))


@xdp_cases()
def xdp_drops_what_is_over_the_rate():
    g = Gateway("xdp")
    g.add(mbr_up=1, mbr_down=1)
    for side, packet, counter in ((g.gi, down(size=1400), "encapsulated"),
                                  (g.gn, gpdu(up(size=1400)), "decapsulated")):
        for _ in range(6):
            g.takes(side, packet, counter)
        check_eq(g.takes(side, packet, "drop_rate"), [])
    stats, counters = g.link.stats(1), g.link.counters()
    check_eq((stats["down_dropped"], stats["up_dropped"], counters["tx_drop_rate"],
              counters["rx_drop_rate"], charged(g)), (1, 1, 1, 1, (6, 6)))


@xdp_cases()
def an_encapsulating_route_is_left_to_the_stack():
    g = Gateway("xdp")
    g.add()
    g.gw.run("modprobe mpls_iptunnel")
    g.gw.ip(f"route add {PEER[4]} encap mpls 100 via {PEER2[4]}",
            f"route replace {REMOTE_NET[4]} encap mpls 200 via {ROUTER[4]}")
    for side, packet in (g.gi, down()), (g.gn, gpdu(up())):
        side.send(packet)
    check_eq([frame[12:14].hex() for _, frame in g.output()], ["8847", "8847"], "MPLS frames")
    check_eq(g.counters()["pass_encap"], 2)


@cases(*MODES)
def ipsec_policy_holds(mode):
    g = Gateway(mode)
    g.add()
    g.gw.ip(f"xfrm policy add src {PEER[4]} dst {LOCAL[4]} dir in tmpl proto esp")
    check_eq(g.takes(g.gn, gpdu(up()), "pass_ipsec"), [], "what a G-PDU in the clear causes")
    g.gw.ip("xfrm policy flush", f"xfrm policy add dst {POOL[4]} dir fwd action block")
    check_eq(g.takes(g.gi, down(), "pass_ipsec" if mode == "xdp" else "pass_other"), [])


@xdp_cases("10.45.0.2/32", "10.45.0.0/25", "10.45.0.0/24", "10.45.0.0/17")
def a_longer_prefix_takes_only_its_own_addresses(prefix):
    """Routes are remembered by block, whether the prefix comes before the fast path or after."""
    g = Gateway("xdp")
    mobiles = "10.45.0.200" if prefix.endswith(("32", "25")) else "10.45.200.2", MOBILE[4]
    for teid, address in enumerate(mobiles, 1):
        g.add(teid, ms=address, ms6=None)

    def expect(*counters):
        for address, counter in [*zip(mobiles, counters)] * 3:
            g.takes(g.gi, down(mobile={4: address}), counter)

    expect("encapsulated", "encapsulated")
    g.gw.route_add(prefix, via=PEER2[4])
    expect("encapsulated", "pass_other")
    g.command("fastpath del gi\nfastpath add gi mode xdp\n")
    expect("encapsulated", "pass_other")
    g.gw.route_del(prefix)
    expect("encapsulated", "encapsulated")


@xdp_cases(4, 6)
def a_stale_neighbour_is_used_and_probed(version):
    g = Gateway("xdp")
    g.add(outer=version)
    g.gw.sysctl(f"ipv{version}/neigh/gn/delay_first_probe_time", 0)
    g.gw.sysctl(f"ipv{version}/neigh/gn/ucast_solicit", 1000)
    g.gn.neighbour(PEER[version], state=NUD_STALE)
    g.gi.send(down())
    probes = (frame for frame in iter(g.gn.port.receive, None)
              if frame.startswith(mac_of(PEER[version])) and packed(PEER[version]) in frame and
              b"data" not in frame)
    next(probes)
    g.output()
    check_eq(g.counters()["encapsulated"], 1)
    check_eq(len(g.takes(g.gi, down(), "encapsulated")), 1, "packets while it is probed")


@xdp_cases()
def a_device_that_hides_tags_or_is_a_port_is_left_to_the_stack():
    g = Gateway("xdp")
    g.add()
    g.gw.run("ethtool -K gi rxvlan on")
    g.gw.ip("link add link gn name on-gn type macvlan")
    g.gi.send(down())
    g.gn.send(gpdu(up()))
    check_eq(len(g.output()), 2)
    check_eq({name for name, value in g.counters().items() if value} - {"pass_other"},
             {"pass_device"})


@cases(*MODES)
def it_serves_only_the_links_that_it_names(mode):
    g = Gateway(mode)
    other = g.module.link_add("gsn1", role="ggsn", local=LOCAL[4], local6=LOCAL[6])
    g.gw.route_add(MOBILE2[4], dev="gsn1")
    g.add()
    other.pdp_new(teid=2, ms=MOBILE2[4], peer=PEER[4], peer_teid=2)
    g.command(f"fastpath flush\nfastpath add gi mode {mode} link gsn1\n"
              f"fastpath add gn mode {mode} link gsn1\n")
    check_eq(len(g.takes(g.gn, gpdu(up()), "pass_link")), 1)
    check_eq(len(g.takes(g.gn, gpdu(up(mobile=MOBILE2), 2), "decapsulated")), 1)
    if mode == "xdp":
        check_eq(len(g.takes(g.gi, down(), "pass_link")), 1)
        check_eq(len(g.takes(g.gi, down(mobile=MOBILE2), "encapsulated")), 1)


@case
def ingress_leaves_the_inner_packet_to_netfilter():
    g = Gateway("ingress")
    g.add()
    g.gw.run("nft -f -", stdin=f"""
        table ip t {{
            chain input {{ type filter hook input priority 0; udp dport 2152 drop; }}
            chain forward {{ type filter hook forward priority 0; udp dport 23 reject; }}
            chain post {{ type nat hook postrouting priority 100; oifname gi snat to {GI[4]}; }}
        }}
        table netdev t {{
            chain early {{ type filter hook ingress device gn priority 0;
                           ip saddr {PEER2[4]} drop; }}
        }}""")
    sent, = g.takes(g.gn, gpdu(up()), "decapsulated")
    check_eq(sent.src, GI[4])
    sent, = g.takes(g.gn, gpdu(up(dport=23)), "decapsulated")
    check_eq(Ip(Gtpu(sent.payload[8:]).payload).proto, ICMP, "the answer to a rejected packet")
    g.gn.send(gpdu(up(), peer=PEER2))
    check_eq((g.output(), g.link.stats(1)["up_packets"]), ([], 2))


@cases((4, "veth"), (6, "veth"), (4, "wire"), (6, "wire"))
def ingress_takes_tcp_aggregates(version, medium):
    bed = Bed(outer=version)
    bed.tap.sock.close()
    bed.add()
    host = bed.add_host()
    mobile = bed.add_mobile()
    if medium == "wire":
        bed.far.run("ethtool -K gn tx off")
        set_gro(bed.gw, "gn")
    gn = bed.gw.ifindex("gn")
    bed.module.call("fastpath_new", ifindex=gn, mode="ingress")
    converse(bed.far, host, SERVER[version])

    def counts():
        return (bed.module.call("fastpath_get", ifindex=gn)["counters"]["decapsulated"],
                bed.link.stats(1)["up_packets"])
    wait_for(lambda: counts() == (mobile.contexts()[0]["stats"]["up_packets"],) * 2,
             "every uplink packet to have taken the fast path")


@xdp_cases(4, 6)
def xdp_carries_tcp(version):
    bed = Bed(outer=version)
    bed.tap.sock.close()
    bed.add()
    host = bed.add_host()
    bed.add_mobile()
    for ns, name in (bed.far, "gn"), (host, "gi"):
        ns.run(f"ethtool -K {name} tx off gro on")
        gsn(bed.gw, f"fastpath add dev {name} mode xdp")
    converse(bed.far, host, SERVER[version])
    gn, gi = (path["counters"] for path in gsn(bed.gw, "fastpath show"))
    gsn(bed.gw, "fastpath flush")
    check(min(gn["decapsulated"], gi["encapsulated"]) > 130, f"XDP carried the data: {gn}, {gi}")


@case
def requests_are_checked():
    g = Gateway(None)
    gi, call = g.gw.ifindex("gi"), g.module.call
    g.gw.link_add("dummy0", "dummy")
    for code, saying, values in (
            (EINVAL, "device is required", {"mode": "ingress"}),
            (EINVAL, "mode is required", {"ifindex": gi}),
            (ERANGE, "", {"ifindex": gi, "mode": 2}),
            (ENODEV, "no such", {"ifindex": 999, "mode": "ingress"}),
            (EINVAL, "receives from the network", {"ifindex": g.link.ifindex, "mode": "ingress"}),
            (EINVAL, "receives from the network", {"ifindex": 1, "mode": "ingress"}),
            (EINVAL, "only gsn links", {"ifindex": gi, "mode": "ingress", "links": [gi]}),
            (EINVAL, "one or more", {"ifindex": gi, "mode": "ingress", "links": []}),
            (EINVAL, "one or more", {"ifindex": gi, "mode": "ingress", "links": bytes(5)}),
            (EOPNOTSUPP, "use mode ingress", {"ifindex": g.gw.ifindex("dummy0"), "mode": "xdp"})):
        refused(code, call, "fastpath_new", saying=saying, **values)
    for command in "fastpath_get", "fastpath_del":
        refused(ENOENT, call, command, ifindex=gi, saying="no fast path")
    call("fastpath_new", ifindex=gi, mode="ingress")
    refused(EEXIST, call, "fastpath_new", ifindex=gi, mode="ingress", saying="already")
    refused(EINVAL, g.module.dump, "fastpath_get", ifindex=gi)
    if not HAS_XDP:
        check_in("needs Linux 6.9 or later", gsn_refused(g.gw, "fastpath add dev gn mode xdp"))


@case
def a_dump_lists_each_once():
    g = Gateway(None)
    for number in range(150):
        g.gw.link_add(f"dummy{number}", "dummy", up=False)
    indexes = [g.gw.ifindex(f"dummy{number}") for number in range(150)]
    g.module.batch("fastpath_new", [{"ifindex": index, "mode": "ingress"} for index in indexes])
    check_eq([path["ifindex"] for path in g.module.dump("fastpath_get")], indexes)


@cases(*MODES)
def it_goes_with_its_device(mode):
    g = Gateway(mode)
    elsewhere = Netns("elsewhere")
    g.gw.link_del("gi")
    g.gw.link_set("gn", netns=elsewhere)
    check_eq((g.module.dump("fastpath_get"), gsn(elsewhere, "fastpath show")), ([], []))
    gsn(elsewhere, "fastpath flush")
    check("xdp" not in elsewhere.ip("link show gn"), "no program is left")


@cases(*MODES)
def counts_are_exact_while_all_changes(mode):
    g = Gateway(mode)
    frames = [(side.port.sock, side.frame(packet)) for version in (4, 6)
              for side, packet in ((g.gi, down(version)), (g.gn, gpdu(up(version), outer=version)),
                                   (g.gi, down(version, dport=5060)), (g.gn, gpdu(up(version), 2)))]
    flood = Worker(lambda step: frames[step % len(frames)][0].send(frames[step % len(frames)][1]))
    rng, total = random.Random(1), {"up_packets": 0, "down_packets": 0}
    for turn in range(30):
        g.add(outer=rng.choice((4, 6)), threshold=500, mbr_down=10**9)
        g.add(2, nsapi=6, filters=[tft(0, local_port=5060)])
        flood.advance(8)
        g.link.pdp_set(teid=1, peer=PEER2[4], mbr_down=10**8, end_marker=True, threshold=3000)
        g.gn.neighbour(PEER2[4], mac=b"\2" + rng.randbytes(5))
        g.add_routes()
        for port in g.ports * (turn % 5 == 0):
            g.module.call("fastpath_del", ifindex=g.gw.ifindex(port.name))
            g.module.call("fastpath_new", ifindex=g.gw.ifindex(port.name), mode=mode)
        flood.advance(8)
        for teid in rng.sample((1, 2), 2):
            stats = g.link.pdp_del(teid=teid)["stats"]
            total = {name: value + stats[name] for name, value in total.items()}
    check(g.counters()["decapsulated"], "the fast path was in use")
    wait_eq(lambda: [g.gw.link_stats("gsn0")[name] for name in ("rx_packets", "tx_packets")],
            list(total.values()), "what the link carried")

    g.add()
    flood.advance(8)
    g.link.delete()
    flood.advance(8)
    flood.stop()


main()
