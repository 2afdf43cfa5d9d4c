# SPDX-License-Identifier: GPL-2.0-or-later
"""Secondary contexts, TFT operations and Teardown (TS 24.008 6.1.3.2, 6.1.3.3)."""

import socket
import struct

from lib import case, cases, check, check_eq, gtpc, packet
from lib.gateway import FAULTY, HOST, HOST6, MOBILE_PORT, token
from lib.gtpc import (TFT_ADD, TFT_CREATE, TFT_DELETE, TFT_DELETE_FILTERS, TFT_NO_OPERATION,
                      TFT_REPLACE, packet_filter, tft)
from lib.netlink import family_of, packed

from .shared import start

PORTS = 62001, 62002, 62003


def to_port(index, identifier=None, precedence=None):
    """A filter for UDP to one of PORTS on the mobile."""
    return packet_filter(index if identifier is None else identifier,
                         10 + index if precedence is None else precedence,
                         struct.pack("!BBBH", 0x30, 17, 0x40, PORTS[index]))


def carriers(gateway, *contexts):
    """Which of the contexts carries each of PORTS."""
    by_teid = {context.teid: context for context in contexts}
    return [by_teid[gateway.downlink(contexts[0].sgsn, contexts[0].address, port)[0]]
            for port in PORTS]


@case
def a_secondary_context_takes_its_flows():
    gateway, sgsn = start()
    primary = sgsn.create(kind="ipv4v6")
    voice = primary.secondary(6, tft=tft(TFT_CREATE, to_port(0)), qos=gtpc.qos(11, 1))
    check_eq(voice.response.all(gtpc.END_USER_ADDRESS), [])
    check(voice.charging_id != primary.charging_id, "a Charging Id of its own")
    gateway.check_traffic(voice, PORTS[0])
    gateway.check_traffic(primary, PORTS[1])
    check_eq(gateway.downlink(sgsn, voice.address, PORTS[0]), (voice.teid, 46))


def carrier(gateway, context, src, dst, spi=None, **fields):
    """The TEID that a packet of the host's takes downlink."""
    payload = token()
    if spi:
        octets = packet.ip(src, dst, packet.ESP, struct.pack("!II", spi, 1) + payload)
    else:
        octets = packet.udp(src, dst, **{"sport": PORTS[0], "dport": PORTS[0], **fields},
                            data=payload)
    gateway.pdn.socket(family_of(src), socket.SOCK_RAW, socket.IPPROTO_RAW).sendto(octets, (dst, 0))
    return context.sgsn.receive(lambda received: received.endswith(payload))[0]


@case
def each_type_of_component_selects_its_packets():
    gateway, sgsn = start()
    a = sgsn.create(kind="ipv4v6", ipv4="10.46.0.20", ipv6="2001:db8:46:7::1")
    b = a.secondary(6, tft=tft(TFT_CREATE, to_port(0)))
    v4, v6 = {"src": HOST, "dst": a.address}, {"src": HOST6, "dst": a.address6}
    # Each component, a packet that has it, and what makes another one miss.
    for component, hit, miss in (
            (b"\x10" + packed(HOST) + b"\xff" * 4, v4, {"src": "198.51.100.8"}),
            (b"\x11" + packed(a.address) + b"\xff" * 4, v4, v6),
            (b"\x20" + packed(HOST6) + b"\xff" * 16, v6, {"src": "2001:db8:ffff::8"}),
            (b"\x21" + packed(HOST6) + b"\x7d", v6, {"src": "2001:db8:ffff::8"}),
            (b"\x23" + packed(a.address6) + b"\x80", v6, {"dst": "2001:db8:46:7::2"}),
            (b"\x30\x11", v4, {"spi": 1}),
            (struct.pack("!BHH", 0x41, *PORTS[:2]), v4, {"dport": PORTS[2]}),
            (struct.pack("!BH", 0x50, PORTS[0]), v6, {"sport": PORTS[1]}),
            (struct.pack("!BHH", 0x51, *PORTS[:2]), v4, {"sport": PORTS[2]}),
            (b"\x60\1\2\3\4", {**v4, "spi": 0x01020304}, {"spi": 0x04030201}),
            (b"\x70\xb8\xfc", {**v4, "tos": 0xb8}, {"tos": 0xb4}),
            (b"\x80\x01\x23\x45", {**v6, "flow_label": 0x12345}, {"flow_label": 0x12346})):
        b.update(tft=tft(TFT_CREATE, packet_filter(1, 1, component)))
        check_eq([carrier(gateway, a, **fields) for fields in (hit, {**hit, **miss})],
                 [b.teid, a.teid], component.hex())


@case
def the_lowest_precedence_wins_among_eleven_contexts():
    gateway, sgsn = start()
    contexts = [sgsn.create()]
    for nsapi in range(6, 16):
        contexts.append(contexts[-1].secondary(
            nsapi, tft=tft(TFT_CREATE, to_port(nsapi % 2, precedence=100 - nsapi))))
    check_eq(carriers(gateway, *contexts), [contexts[-2], contexts[-1], contexts[0]])
    contexts[4].delete()
    check_eq(gateway.module.dump(), [], "contexts after Teardown")


@case
def a_secondary_context_outlives_its_primary():
    gateway, sgsn = start()
    primary = sgsn.create()
    secondary = primary.secondary(6, tft=tft(TFT_CREATE, to_port(0)))
    primary.delete(teardown=False)
    gateway.wait_contexts(secondary)
    gateway.check_traffic(secondary, PORTS[0])
    gateway.check_traffic(secondary.secondary(5), MOBILE_PORT)


@case
def the_last_context_goes_only_with_teardown():
    gateway, sgsn = start()
    context = sgsn.create()
    sgsn.send(sgsn.message(gtpc.DELETE, context.peer_control, [gtpc.nsapi(5)]))
    context.update()
    gateway.check_traffic(context)


@case
def each_operation_changes_the_flows():
    gateway, sgsn = start()
    a = sgsn.create()
    b = a.secondary(6, tft=tft(TFT_CREATE, to_port(0)))
    for operation, want in (
            (tft(TFT_ADD, to_port(1)), [b, b, a]),
            (tft(TFT_REPLACE, to_port(2, identifier=0)), [a, b, b]),
            (tft(TFT_NO_OPERATION), [a, b, b]),
            (tft(TFT_DELETE_FILTERS, b"\x01", b"\x09"), [a, a, b]),
            (tft(TFT_CREATE, to_port(0, identifier=5)), [b, a, a])):
        b.update(tft=operation)
        check_eq(carriers(gateway, a, b), want, operation.hex())
    a.update(tft=tft(TFT_ADD, to_port(1)))
    b.update(tft=tft(TFT_DELETE))
    check_eq(carriers(gateway, a, b), [b, a, b])
    check_eq(sgsn.pending_requests(), [])


FAULTS = {
    "count_too_high": (tft(TFT_CREATE, to_port(0), count=2), 216),
    "no_filters": (tft(TFT_CREATE), 216),
    "reserved_operation": (tft(7), 216),
    "reversed_range": (tft(TFT_CREATE, packet_filter(1, 1, b"\x41\x00\x02\x00\x01")), 217),
    "ports_and_spi": (tft(TFT_CREATE, packet_filter(1, 1, b"\x40\0\1\x60\0\0\0\1")), 217),
    "ipv6_on_ipv4": (tft(TFT_CREATE, packet_filter(1, 1, b"\x80\0\0\1")), 217),
    "repeated_identifier": (tft(TFT_CREATE, to_port(0), to_port(1, identifier=0)), 218),
    "repeated_precedence": (tft(TFT_CREATE, to_port(0), to_port(1, precedence=10)), 218),
    "reserved_component": (tft(TFT_CREATE, packet_filter(1, 1, b"\x31\x11")), 218),
}


@cases(**FAULTS)
def a_faulty_tft_changes_nothing(faulty, cause):
    gateway, sgsn = start(FAULTY)
    a = sgsn.create()
    b = a.secondary(6, tft=tft(TFT_CREATE, to_port(2)))
    before = gateway.module.dump()
    a.secondary(7, tft=faulty, cause=cause)
    b.update(tft=faulty, qos=gtpc.qos(up=1), cause=cause)
    check_eq(gateway.module.dump(), before)


@case
def a_secondary_activation_is_refused():
    gateway, sgsn = start()
    primary, create = sgsn.create(), tft(TFT_CREATE, to_port(0))
    primary.secondary(6, tft=tft(TFT_ADD, to_port(0)), cause=215)
    primary.secondary(6, cause=221)
    primary.secondary(6, tft=create, linked_nsapi=gtpc.nsapi(9), cause=210)
    primary.secondary(5, tft=create, cause=201)
    gateway.wait_contexts(primary)


def check_deactivated(sgsn, context):
    request = sgsn.next_request(gtpc.DELETE)
    check_eq((request.teid, request[gtpc.NSAPI].NSAPI), (context.control, context.nsapi))
    check(request.number(gtpc.TEARDOWN) != 0xff, "no Teardown")
    sgsn.forget(context.control, context.nsapi)


@case
def a_context_that_loses_a_precedence_is_deactivated():
    gateway, sgsn = start()
    a = sgsn.create()
    b = a.secondary(6, tft=tft(TFT_CREATE, to_port(0)))
    c = a.secondary(7, tft=tft(TFT_CREATE, to_port(1, precedence=10)))
    check_deactivated(sgsn, b)
    gateway.wait_contexts(a, c)
    check_eq(carriers(gateway, a, c), [a, c, a])


@case
def of_two_contexts_without_a_tft_the_older_is_deactivated():
    gateway, sgsn = start()
    a = sgsn.create()
    b = a.secondary(6, tft=tft(TFT_CREATE, to_port(0)))
    b.update(tft=tft(TFT_DELETE))
    check_deactivated(sgsn, a)
    gateway.wait_contexts(b)
    gateway.check_traffic(b)
