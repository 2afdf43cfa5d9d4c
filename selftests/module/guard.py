#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What a mobile may not reach. The network is that of lib/bed.py."""

from lib import case, cases, check, check_eq, main, wait_for
from lib.bed import FAR, GI, LOCAL, MOBILE, MOBILE2, PEER, POOL, SERVER, Bed, idle, keyed
from lib.packet import (DESTINATION, DF, ECHO_REQUEST, GTPU_PORT, HOP_BY_HOP, fragments, gtpu, icmp,
                        options_header, ping, tcp, too_big, udp)

VERSIONS = 4, 6
GTP_PORTS = 2123, 2152, 3386
ROLES = [(role, version) for role in ("ggsn", "sgsn") for version in VERSIONS]
PUBLIC = {4: "203.0.113.10", 6: "2001:db8:3::10"}
NARROW = {4: 552, 6: 1280}
GATEWAY = {4: "10.45.0.1", 6: "2001:db8:45::1"}


def guarded(**options):
    bed = Bed(local6=LOCAL[6], **options)
    bed.add()
    bed.add_host()
    bed.gw.addr_add("gsn0", *GATEWAY.values())
    return bed


@cases(*VERSIONS)
def nothing_reaches_the_gn_address(version):
    bed = guarded()
    ends = MOBILE[version], LOCAL[version]
    echo = gtpu(0, kind=ECHO_REQUEST, sequence=1)
    for packet in (ping(*ends), tcp(*ends, dport=22), udp(*ends, dport=2152, data=echo),
                   *fragments(udp(*ends, size=200), 80, 1)):
        bed.drops_received("rx_drop_guard", packet)
    check_eq(bed.link.stats(1)["up_packets"], 0)


@cases(*VERSIONS)
def gtp_ports_are_closed_on_every_address_of_the_gateway(version):
    bed = guarded()
    groups = {4: ["255.255.255.255", "198.51.100.255", "224.0.0.1"],
              6: ["ff02::1", "2001:db8:100::"]}
    for address in GATEWAY[version], GI[version], *groups[version]:
        for port in GTP_PORTS:
            bed.drops_received("rx_drop_guard", udp(MOBILE[version], address, dport=port))


@case
def a_mobile_cannot_signal_to_a_peer():
    bed = guarded()
    for port in GTP_PORTS:
        bed.drops_received("rx_drop_guard", udp(MOBILE[4], PEER[4], dport=port))


@cases(*VERSIONS)
def other_traffic_passes(version):
    bed = guarded()
    service = bed.gw.udp(GATEWAY[version], 53)
    with bed.counting():
        bed.accepts(udp(MOBILE[version], GATEWAY[version], dport=53))
        check_eq(service.recv(99), b"data")
        for port in GTP_PORTS:
            bed.accepts(udp(MOBILE[version], SERVER[version], dport=port))


@case
def a_link_local_address_has_one_owner():
    bed, own, router = guarded(), "fe80::2", "fe80::1"
    bed.gw.addr_add("gsn0", f"{router}/64")
    for teid, address in (2, "2001:db8:45:3::3"), (3, "2001:db8:45:4::2"), (4, "2001:db8:45:5::1"):
        bed.add(teid, ms=None, ms6=address)
    service = bed.gw.udp("::", 53)
    bed.accepts(udp(own, router, dport=53))
    check_eq(service.recv(99), b"data")
    check_eq([bed.taken_by(udp(router, address)) for address in (own, "fe80::3")], [1, 2])
    bed.drops_received("rx_drop_guard", udp(own, router, dport=2123))
    bed.drops_received("rx_drop_hairpin", udp(MOBILE[6], "fe80::3"))
    for teid, source in (2, own), (3, own), (4, router):
        bed.drops_received("rx_drop_address", udp(source, router), teid)

    bed.link.pdp_del(teid=3)
    check_eq(bed.taken_by(udp(router, own)), 1)
    bed.link.pdp_del(teid=1)
    bed.drops_sent("tx_drop_no_session", udp(router, own))


@cases(*VERSIONS)
def management_ports_are_closed(version):
    bed = guarded(guard_ports=[*range(1, 16), 9100])
    ends = MOBILE[version], GATEWAY[version]
    for packet in tcp(*ends, dport=9100), udp(*ends, dport=1):
        bed.drops_received("rx_drop_guard", packet)
    bed.accepts(tcp(*ends, dport=9101))
    bed.accepts(tcp(MOBILE[version], SERVER[version], dport=9100))
    bed.link.change(guard_ports=[])
    bed.accepts(tcp(*ends, dport=9100))


@case
def options_and_fragments_do_not_hide_the_port():
    bed = guarded()
    v4, v6 = (MOBILE[4], GATEWAY[4]), (MOBILE[6], GATEWAY[6])
    long_chain = udp(*v6, dport=2123, headers=[options_header(DESTINATION, 64)])
    for packet in (udp(*v4, dport=2123, options=b"\1" * 40),
                   udp(*v6, dport=2123, headers=[options_header(HOP_BY_HOP)] +
                       [options_header(DESTINATION)] * 20),
                   fragments(udp(*v4, dport=2123), 8, 1)[0],
                   fragments(udp(*v6, dport=2123), 8, 1)[0],
                   fragments(long_chain, 32, 1)[0], fragments(long_chain, 64, 1)[0]):
        bed.drops_received("rx_drop_guard", packet)


@cases(*VERSIONS)
def the_guard_holds_in_a_vrf(version):
    bed = Bed()
    bed.add()
    bed.gw.vrf_add("apn", 10)
    bed.gw.link_set("gsn0", master="apn")
    bed.gw.addr_add("gsn0", GATEWAY[version])
    bed.gw.addr_add("apn", GI[version])
    bed.tap.renew()
    for address in GATEWAY[version], GI[version]:
        bed.drops_received("rx_drop_guard", udp(MOBILE[version], address, dport=2123))


@case
def the_sgsn_role_is_guarded_too():
    bed = Bed("sgsn")
    bed.add(1, ms=bed.local, ms6=None)
    bed.drops_received("rx_drop_guard", udp(SERVER[4], bed.local, dport=2123))


@cases(*VERSIONS)
def gtp_ports_are_closed_on_the_advertised_address(version):
    bed = guarded(**keyed("advertise", PUBLIC[version]))
    bed.drops_received("rx_drop_guard", udp(MOBILE[version], PUBLIC[version], dport=2123))
    bed.accepts(tcp(MOBILE[version], PUBLIC[version], dport=1883))


def listening_host(role, version):
    """A bed whose host has an address inside the tunnel: that, and one at the far end."""
    bed = Bed(role, outer=version)
    bed.add()
    near, far = (GATEWAY, MOBILE) if role == "ggsn" else (MOBILE, SERVER)
    bed.gw.addr_add("gsn0", near[version])
    bed.gw.route_add(POOL[version] if role == "ggsn" else far[version], dev="gsn0")
    return bed, near[version], far[version]


def route_to(bed, address):
    return bed.gw.ip(f"route get {address}")


@cases(*ROLES)
def no_error_from_a_tunnel_narrows_the_underlay(role, version):
    bed, near, far = listening_host(role, version)
    signalling = bed.gw.udp(bed.local, 2123)
    signalling.connect((bed.peer, 2123))
    echo_reply = 0 if version == 4 else 129
    for quoted in (udp(bed.local, bed.peer, GTPU_PORT, GTPU_PORT, size=1400, frag=DF),
                   udp(bed.local, bed.peer, 2123, 2123), icmp(bed.local, bed.peer, echo_reply),
                   icmp(near, bed.peer, echo_reply)):
        error = too_big(far, near, quoted, NARROW[version])
        bed.drops_received("rx_drop_icmp", error)
        bed.drops_received("rx_drop_icmp", fragments(error, 8, 1)[0])
    refusal = (3, 3) if version == 4 else (1, 4)
    bed.drops_received("rx_drop_icmp", icmp(far, near, *refusal,
                                            bytes(4) + udp(bed.local, bed.peer, 2123, 2123)))
    check(idle(signalling), "the signalling socket has no error")
    check("mtu" not in route_to(bed, bed.peer), "the route to the peer is as it was")
    check_eq(bed.taken_by(bed.outbound(version, size=1400, frag=DF)), 1)


@cases(*ROLES)
def an_error_about_the_tunnels_own_traffic_works(role, version):
    bed, near, far = listening_host(role, version)
    sender = bed.gw.udp(near, 6000)
    sender.sendto(bytes(1300), (far, 5000))
    with bed.counting():
        bed.accepts(too_big(far, near, bed.sent().payload, 1290))
    wait_for(lambda: "mtu 1290" in route_to(bed, far), "the inner route's MTU")


@cases(*VERSIONS)
def a_mobile_speaks_only_for_itself(version):
    bed = guarded()
    ends = MOBILE[version], SERVER[version]
    bed.accepts(too_big(*ends, bed.outbound(version), 1290))
    bed.drops_received("rx_drop_icmp", too_big(*ends, bed.outbound(version, MOBILE2), 1290))
    if version == 4:
        bed.drops_received("rx_drop_icmp", icmp(*ends, 5, 1, bytes(4) + bed.outbound()))


@cases(*VERSIONS)
def mobiles_reach_each_other_only_on_request(version):
    bed = guarded()
    packet = udp(MOBILE[version], MOBILE2[version])
    bed.link.dormant_new(**keyed("ms", MOBILE2[version]))
    bed.drops_received("rx_drop_hairpin", packet)
    bed.link.dormant_del()
    bed.add(2, ms=MOBILE2[4], ms6=MOBILE2[6])
    bed.drops_received("rx_drop_hairpin", packet)
    check(idle(bed.wire), "nothing reached the other mobile")

    bed.link.change(hairpin=1)
    bed.accepts(packet)
    check_eq(bed.sent().data, gtpu(FAR + 2, udp(MOBILE[version], MOBILE2[version], ttl=63)))
    check(idle(bed.wire), "no redirect went to the sender")
    for device, setting in ("all", "0"), ("gsn0", "0"), ("gi", "1"):
        with bed.gw, open(f"/proc/sys/net/ipv4/conf/{device}/send_redirects") as file:
            check_eq(file.read().strip(), setting, f"send_redirects of {device}")


main()
