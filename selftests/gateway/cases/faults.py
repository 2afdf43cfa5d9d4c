# SPDX-License-Identifier: GPL-2.0-or-later
"""Protocol errors (TS 29.060 11.1), and what a subscriber must not reach."""

from scapy.contrib import gtp
from scapy.layers.inet import IP, TCP

from lib import case, cases, check_eq, gtpc, wait_eq
from lib.gateway import FAULTY, GGSN, datagram

from .shared import start

V0_ECHO, V2_ECHO = "1e010000 00010000 ffffffff 0000000000000000", "40010009 00000100 0300010001"


@cases(v0=(V0_ECHO, 2123), v0_on_its_port=(V0_ECHO, 3386), v2=(V2_ECHO, 2123))
def another_version_is_not_supported(request, port):
    _, sgsn = start(FAULTY)
    sgsn.control.sendto(bytes.fromhex(request), (GGSN, port))
    check_eq(sgsn.next_response().type, gtpc.VERSION_NOT_SUPPORTED)


@case
def what_cannot_be_answered_is_discarded():
    _, sgsn = start(FAULTY)
    for octets in (b"\x32", sgsn.message(gtpc.ECHO_REQUEST, 0)[:11], sgsn.message(99, 0),
                   sgsn.message(gtpc.CREATE + 1, 1, [gtpc.cause(128)]), sgsn.message(27, 0),
                   bytes.fromhex("40030004 00000100")):
        sgsn.send(octets)
    check_eq(sgsn.flush(), [])


@cases("subscriber", "teid_data", "teid_control", "end_user_address", "user_address", "qos")
def a_missing_element_gets_202(name):
    _, sgsn = start(FAULTY)
    sgsn.create(cause=202, **{name: None})


@case
def a_faulty_update_or_delete_is_refused_to_its_sessions_teid():
    gateway, sgsn = start(FAULTY)
    context = sgsn.create()
    check_eq(context.update(qos=None, cause=202).response.teid, context.control)
    response = sgsn.request(gtpc.DELETE, context.peer_control, [gtpc.teardown(True)])
    check_eq((response.cause, response.teid), (202, context.control))
    gateway.check_traffic(context)


@cases(imsi=("subscriber", b"\x02" + b"\xab" * 8),
       address=("user_address", gtpc.tlv(gtpc.GSN_ADDRESS, b"\1\2\3")),
       end_user_address=("end_user_address", gtpc.tlv(gtpc.END_USER_ADDRESS, b"\xf1\x21\1")),
       apn=("access_point", gtpc.tlv(gtpc.APN, b"\x09web")),
       qos=("qos", gtpc.tlv(gtpc.QOS, b"\2\0")))
def an_incorrect_element_gets_201(name, element):
    _, sgsn = start(FAULTY)
    context = sgsn.create(cause=201, **{name: element})
    check_eq(context.response.teid, context.control)


@case
def an_invalid_format_gets_193():
    _, sgsn = start(FAULTY)
    elements = gtpc.in_order(sgsn.primary()[1].values())
    for request in (sgsn.message(gtpc.CREATE, 0, elements, length=9),
                    sgsn.message(gtpc.CREATE, 0, elements[::-1]),
                    sgsn.message(gtpc.CREATE, 0, [elements[0], b"\x06\x00", *elements[1:]]),
                    sgsn.message(gtpc.CREATE, 0, [*elements, b"\xff\x00\x09\x00"])):
        check_eq(sgsn.exchange(request).cause, 193, request.hex())


@case
def unknown_repeated_and_incorrect_optional_elements_are_skipped():
    gateway, sgsn = start(FAULTY)
    context = sgsn.create("tiny", again=gtpc.apn("internet"), tlli=b"\x04\1\2\3\4",
                          future=gtpc.tlv(230, b"new"), rat=gtpc.tlv(151, b""),
                          pco=gtpc.tlv(gtpc.PCO, b"\x80\x80\x21\x00\xc0\x23\x09"))
    check_eq([session["apn"] for session in gateway.sessions(imsi=context.imsi)], ["tiny"])
    sgsn.create(pco=gtpc.tlv(gtpc.PCO, b"\0"))


@case
def an_unknown_mandatory_extension_header_gets_214():
    _, sgsn = start(FAULTY)
    elements = gtpc.in_order(sgsn.primary()[1].values())
    sgsn.send(sgsn.message(gtpc.CREATE, 0, [b"\1\0\0\0", *elements], E=1, next_ex=0xc7))
    response, notice = sorted((sgsn.next_response() for _ in range(2)), key=lambda m: m.type)
    check_eq((response.cause, notice.type), (214, gtpc.SUPPORTED_EXTENSION_HEADERS))


@cases(2123, 2152)
def nothing_inside_a_tunnel_can_signal(port):
    gateway, sgsn = start()
    context, link = sgsn.create(), gateway.module.link("gsn-internet")
    delete = sgsn.message(gtpc.DELETE, context.peer_control, [gtpc.teardown(True), gtpc.nsapi(5)])
    before = link.counters()["rx_drop_guard"]
    for own_address in GGSN, "10.45.0.1", "198.51.100.1":
        context.send(datagram(context.address, own_address, delete, dport=port))
    wait_eq(lambda: link.counters()["rx_drop_guard"], before + 3)
    gateway.check_traffic(context)


@case
def a_packet_for_a_deleted_context_gets_an_error_indication():
    _, sgsn = start()
    context = sgsn.create().delete()
    context.send(datagram(context.address, GGSN, b"late"))
    indication = gtp.GTPHeader(sgsn.user.recv(100))
    check_eq((indication.gtp_type, indication.IE_list[0].TEIDI), (26, context.peer_teid))


@case
def nothing_inside_a_tunnel_reaches_the_metrics_port():
    gateway, sgsn = start()
    context, link = sgsn.create(), gateway.module.link("gsn-internet")
    before = link.counters()["rx_drop_guard"]
    context.send(bytes(IP(src=context.address, dst="10.45.0.1") / TCP(dport=9123)))
    wait_eq(lambda: link.counters()["rx_drop_guard"], before + 1)
