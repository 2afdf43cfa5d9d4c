# SPDX-License-Identifier: GPL-2.0-or-later
"""What configures the mobile: PCO (TS 24.008 10.5.6.3) and neighbour discovery."""

import hashlib
from ipaddress import ip_address, ip_network

from scapy.layers import inet6, ppp

from lib import PATIENCE, case, cases, check, check_eq, gtpc, wait_eq
from lib.gateway import HOST6, datagram
from lib.packet import link_local, ping

from .shared import start

IPCP, LCP, PAP, CHAP = 0x8021, 0xc021, 0xc023, 0xc223
PCSCF6, DNS6, PCSCF4, DNS4, MTU = 0x01, 0x03, 0x0c, 0x0d, 0x10
ECHO_REQUEST, ECHO_REPLY, ROUTER_ADVERTISEMENT, NEIGHBOUR_ADVERTISEMENT = 128, 129, 134, 136


def ipcp(identifier, *options):
    return IPCP, bytes(ppp.PPP_IPCP(code=1, id=identifier, options=list(options)))


def pap(user, password):
    return [(PAP, bytes(ppp.PPP_PAP_Request(id=7, username=user, password=password)))]


def chap(user, password):
    challenge = bytes(range(16))
    digest = hashlib.md5(b"\x07" + password.encode() + challenge).digest()
    return [(CHAP, bytes(ppp.PPP_CHAP_ChallengeResponse(code=code, id=7, value=value,
                                                        optional_name=user)))
            for code, value in ((1, challenge), (2, digest))]


def answers(context, protocol):
    return [content for kind, content in context.response.options() if kind == protocol]


@case
def two_ipcp_units_are_both_answered_in_network_order():
    _, sgsn = start()
    context = sgsn.create(pco=gtpc.pco(ipcp(1, ppp.PPP_IPCP_Option_DNS1()),
                                       ipcp(2, ppp.PPP_IPCP_Option_DNS2())))
    naks = [ppp.PPP_IPCP(content) for content in answers(context, IPCP)]
    check_eq([(nak.code, nak.id, nak.options[0].data) for nak in naks],
             [(3, 1, "192.0.2.53"), (3, 2, "198.51.100.54")])


@case
def ipcp_gives_the_address_and_rejects_what_it_lacks():
    _, sgsn = start()
    context = sgsn.create(pco=gtpc.pco(ipcp(1, ppp.PPP_IPCP_Option_IPAddress(),
                                            ppp.PPP_IPCP_Option_NBNS1())))
    nak, reject = map(ppp.PPP_IPCP, answers(context, IPCP))
    check_eq((nak.code, nak.options[0].data), (3, context.address))
    check_eq((reject.code, reject.options[0].type), (4, 130))


@case
def containers_are_answered_among_repeated_empty_and_unknown_units():
    _, sgsn = start()
    asked = [DNS4, 0xff00, DNS4, DNS6, 0x0023, PCSCF4, PCSCF6, MTU]
    context = sgsn.create(kind="ipv4v6", pco=gtpc.pco(*((kind, b"") for kind in asked)))
    check_eq(context.response.options(), [
        *((kind, ip_address(address).packed) for kind, address in (
            (DNS4, "192.0.2.53"), (DNS4, "198.51.100.54"), (DNS6, "2001:db8::53"),
            (PCSCF4, "192.0.2.60"), (PCSCF6, "2001:db8::60"))),
        (MTU, (1400).to_bytes(2, "big"))])


@cases(pap=(pap, PAP, 2, 3), chap=(chap, CHAP, 3, 4))
def credentials(method, protocol, success, failure):
    _, sgsn = start()

    def attempt(apn, user, password, cause):
        context = sgsn.create(apn, pco=gtpc.pco(*method(user, password)), cause=cause)
        return [tuple(content[:2]) for content in answers(context, protocol)]

    check_eq(attempt("internet", "anyone", "anything", 128), [(success, 7)])
    check_eq(attempt("private", "meter", "s3cret", 128), [(success, 7)])
    check_eq(attempt("private", "meter", "s3creT", 209), [(failure, 7)])
    check_eq(attempt("private", "mete", "s3cret", 209), [(failure, 7)])


@case
def a_user_list_needs_credentials():
    _, sgsn = start()
    sgsn.create("private", cause=209)


def solicit_router(context):
    context.send(bytes(inet6.IPv6(src="fe80::2", dst="ff02::2", hlim=255) / inet6.ICMPv6ND_RS()))


def next_icmp6(sgsn, kind):
    teid, packet, _ = sgsn.receive(lambda packet: packet[6] == 58 and packet[40] == kind)
    return teid, inet6.IPv6(packet)


@case
def a_router_solicitation_gets_prefix_and_mtu():
    _, sgsn = start()
    context = sgsn.create(kind="ipv6")
    unasked = next_icmp6(sgsn, ROUTER_ADVERTISEMENT)
    solicit_router(context)
    for teid, advert in unasked, next_icmp6(sgsn, ROUTER_ADVERTISEMENT):
        check_eq((teid, advert.hlim), (context.teid, 255))
        check(ip_address(advert.src).is_link_local, "a link-local source")
        check_eq(inet6.in6_chksum(58, advert, bytes(advert.payload)), 0, "checksum")
        check(advert.routerlifetime > 0, "a default router")
        prefix = advert[inet6.ICMPv6NDOptPrefixInfo]
        check_eq(ip_network((prefix.prefix, prefix.prefixlen)),
                 ip_network((context.address6, 64), strict=False))
        check_eq((prefix.A, prefix.L), (1, 0), "autonomous, and not on link")
        check_eq(advert[inet6.ICMPv6NDOptMTU].mtu, 1400)
        check_eq(advert[inet6.ICMPv6NDOptRDNSS].dns, ["2001:db8::53"])


@case
def a_router_solicitation_on_an_ipv4_context_is_a_counted_drop():
    gateway, sgsn = start()
    context, link = sgsn.create(), gateway.module.link("gsn-internet")

    def drops():
        return sum(count for name, count in link.counters().items() if name.startswith("rx_drop"))

    before = drops()
    solicit_router(context)
    wait_eq(drops, before + 1)
    check_eq(gateway.kernel(context)["stats"]["down_packets"], 0)


@case
def a_neighbour_solicitation_for_the_router_is_answered():
    _, sgsn = start()
    context = sgsn.create(kind="ipv6")
    router = next_icmp6(sgsn, ROUTER_ADVERTISEMENT)[1].src
    # Duplicate address detection must stay unanswered, so the one answer is the router's.
    for source, destination, target in (("::", "ff02::1:ff00:2", context.address6),
                                        ("fe80::2", router, router)):
        context.send(bytes(inet6.IPv6(src=source, dst=destination, hlim=255)
                           / inet6.ICMPv6ND_NS(tgt=target)))
    _, advert = next_icmp6(sgsn, NEIGHBOUR_ADVERTISEMENT)
    check_eq((advert.dst, advert.hlim, advert.tgt, advert.R, advert.S),
             ("fe80::2", 255, router, 1, 1))


@case
def the_router_answers_a_ping_from_any_address_of_the_mobile():
    _, sgsn = start()
    other, context = sgsn.create(kind="ipv6"), sgsn.create(kind="ipv6")
    for source in (link_local(context.address6), context.address6, "fe80::2",
                   link_local(other.address6)):
        request = ping(source, "fe80::1", size=1280)
        context.send(request)
        teid, reply = next_icmp6(sgsn, ECHO_REPLY)
        check_eq((teid, reply.src, reply.dst), (context.teid, "fe80::1", source))
        check_eq(bytes(reply)[44:], request[44:], "what is echoed")
        check_eq(inet6.in6_chksum(58, reply, bytes(reply.payload)), 0, "checksum")


@case
def the_gateway_pings_a_link_local_address():
    gateway, sgsn = start()
    context = sgsn.create(kind="ipv6")
    local = link_local(context.address6)
    command = gateway.ns.start(f"ping -c 1 -W {PATIENCE} {local}%gsn-internet")
    teid, request = next_icmp6(sgsn, ECHO_REQUEST)
    check_eq((teid, request.src, request.dst), (context.teid, "fe80::1", local))
    context.send(bytes(inet6.IPv6(src=local, dst=request.src) / inet6.ICMPv6EchoReply(
        id=request.id, seq=request.seq, data=request.data)))
    check_eq(command.wait(), 0, "ping's status")


@case
def any_address_of_the_64_works_and_no_other():
    gateway, sgsn = start()
    context = sgsn.create(kind="ipv6")
    for host in 0x1234, 0xfedcba9876543210:
        context.address6 = str(ip_network((context.address6, 64), strict=False)[host])
        gateway.check_traffic(context)
    link = gateway.module.link("gsn-internet")
    before = link.counters()["rx_drop_address"]
    context.send(datagram(str(ip_address(context.address6) + (1 << 64)), HOST6, b"astray"))
    wait_eq(lambda: link.counters()["rx_drop_address"], before + 1)
