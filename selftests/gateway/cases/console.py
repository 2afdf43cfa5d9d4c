# SPDX-License-Identifier: GPL-2.0-or-later
"""What the operator sees: listings, the log, traces, and errors in the configuration."""

import os
import socket
import struct

from lib import Agent, Netns, case, check, check_eq, check_in, gtpc, wait_eq
from lib.gateway import SGSN, SGSN_B, Gateway, config


@case
def listings_have_filters_text_and_json():
    gateway = Gateway(config(more="[apn second]\npool = 10.46.0.0/24"))
    a = gateway.sgsn().create(kind="ipv4v6")
    b = gateway.sgsn(SGSN_B).create("second", msisdn=gtpc.msisdn("15550199"))
    for name, value, context in (("imsi", a.imsi, a), ("msisdn", "15550199", b),
                                 ("address", b.address, b), ("address", a.address6, a),
                                 ("apn", "SECOND", b), ("peer", SGSN, a)):
        check_eq([session["imsi"] for session in gateway.sessions(**{name: value})],
                 [context.imsi], f"sessions by {name}")
    check_eq(gateway.sessions(imsi=a.imsi, apn="second"), [])

    session, = gateway.agent.gsn(f"session show imsi {b.imsi}")
    check_eq((session["address"], session["contexts"][0]["teid"]), (b.address, b.peer_teid))
    check_eq({apn["name"]: apn["sessions"] for apn in gateway.agent.gsn("apn show")},
             {"internet": 1, "second": 1})
    check_eq(sorted(peer["address"] for peer in gateway.agent.gsn("peer show")), [SGSN, SGSN_B])
    check_eq([apn["name"] for apn in gateway.agent.request("apn show", name="Second")], ["second"])
    check_eq([peer["contexts"] for peer in gateway.agent.request("peer show", address=SGSN_B)], [1])
    text = gateway.ns.run(["gsn", "-S", gateway.agent.socket, "session", "show"]).stdout
    for word in a.imsi, a.address, b.imsi, "second", SGSN_B:
        check_in(word, text)


def create_many(sgsn, count, **arguments):
    """Faster than scapy: one request, with its IMSI and sequence number overwritten."""
    _, elements = sgsn.primary(**arguments)
    request = sgsn.message(gtpc.CREATE, 0, gtpc.in_order(elements.values()))
    for start in range(0, count, 100):
        for index in range(start, start + 100):
            sgsn.send(request[:8] + struct.pack("!H", 0x8000 + index) + request[10:17]
                      + bytes.fromhex(f"{index:06}") + request[20:])
        for _ in range(100):
            sgsn.next_response()


@case
def a_listing_that_nobody_reads_stalls_no_signalling():
    gateway = Gateway(config(pool="10.45.0.0/16"))
    sgsn = gateway.sgsn()
    create_many(sgsn, 1000)
    with socket.socket(socket.AF_UNIX) as client:
        client.connect(gateway.agent.socket)
        client.sendall(b'{"command": "session show", "args": {}}\n')
        client.recv(1, socket.MSG_PEEK)
        sgsn.create().delete()
        check_eq(len(gateway.sessions()), 1000)


@case
def a_rejection_is_logged_once_and_a_flood_is_not():
    gateway = Gateway(config())
    sgsn = gateway.sgsn()
    context, elements = sgsn.primary("no\n\x1b[2J%s/\"where")
    request = sgsn.message(gtpc.CREATE, 0, gtpc.in_order(elements.values()))
    check_eq([sgsn.exchange(request).cause for _ in range(2)], [219, 219])
    gateway.agent.process.wait_output(context.imsi)
    line, = [line for line in gateway.agent.log().splitlines() if context.imsi in line]
    for word in SGSN, "missing-or-unknown-apn":
        check_in(word, line)
    check(gateway.agent.log().replace("\n", "").isprintable(), "the log is plain text")

    create_many(sgsn, 1000, apn="nowhere")
    check(gateway.agent.log().count("missing-or-unknown-apn") < 900, "the log is rate-limited")


def traced(gateway, imsi):
    """The GTP message types in a subscriber's trace, which tshark gets to see too."""
    with open(f"{gateway.agent.state}/trace/{imsi}.pcap", "rb") as file:
        octets = file.read()
    if "OUT" in os.environ:
        with open(f"{os.environ['OUT']}/trace-{imsi}.pcap", "wb") as file:
            file.write(octets)
    types, offset = [], 24
    while offset + 16 <= len(octets):
        size, = struct.unpack_from("I", octets, offset + 8)
        types += octets[offset + 16 + 29:offset + 16 + 30]
        offset += 16 + size
    return types


@case
def a_trace_holds_one_subscribers_signalling():
    gateway = Gateway(config(), "operation")
    sgsn = gateway.sgsn()
    elements = {"reference": gtpc.trace_reference(7), "trace_type": gtpc.trace_type(1)}
    by_create, ended, by_update, by_operator, untraced = (
        sgsn.create(**more) for more in (elements, elements, {}, {}, {}))
    by_update.update(**elements)
    ended.update(trace_info=gtpc.trace_info(active=False))
    wait_eq(lambda: gateway.agent.request("trace show", imsi=ended.imsi), [], "the ended trace")
    gateway.agent.gsn(f"trace imsi {by_operator.imsi}")
    sgsn.delete_all()
    for context, types in ((by_create, [16, 17, 20, 21]), (by_update, [18, 19, 20, 21]),
                           (by_operator, [20, 21]), (ended, [16, 17, 18, 19])):
        wait_eq(lambda: traced(gateway, context.imsi), types, "traced messages")
    check(not os.path.exists(f"{gateway.agent.state}/trace/{untraced.imsi}.pcap"), "no trace")


@case
def an_untidy_configuration_reads_as_a_clean_one():
    gateway = Gateway(config(), start=False)
    with open(gateway.agent.config, "w", newline="\r\n") as file:
        file.write(f"\ufeff[Agent]\nState-Dir={gateway.agent.state}  \n\n [ GGSN ] \n"
                   "\tLISTEN\t=  192.0.2.1\n[APN  Internet]\n  Pool = 10.45.0.0/24 \n")
    gateway.start()
    gateway.check_traffic(gateway.sgsn().create())


@case
def a_configuration_error_names_file_line_and_remedy():
    ns = Netns("ggsn")
    agent = Agent(ns, config(pool="10.45.0.1/24"), start=False)
    with open(agent.config) as file:
        line = file.read().splitlines().index("pool = 10.45.0.1/24") + 1
    complaint = ns.run(["gsnd", "-t", "-c", agent.config], status=1).stderr
    check_in(f"{agent.config}:{line}:", complaint)
    check_in("10.45.0.0/24", complaint)
