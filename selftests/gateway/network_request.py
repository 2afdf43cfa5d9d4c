#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Network-requested activation (TS 23.060 9.2.2.2), from the server to the mobile.

    server ── gi ── core: ggsn1 ggsn2 hlr sgsn1 sgsn2 ── one namespace a mobile

The five agents share a namespace, so one capture of its loopback has all their
signalling in order. Every case has its own subscriber.
"""

import itertools
import signal
import socket
import struct

from lib import (Agent, Capture, Netns, case, cases, check, check_eq, defer, main,
                 veth, wait_eq, wait_for)
from lib.packet import ACK, SYN, TCP, UDP, Ip

NODES = {"ggsn1": "192.0.2.1", "ggsn2": "192.0.2.2", "ggsn3": "192.0.2.3", "hlr": "192.0.2.9",
         "sgsn1": "192.0.2.11", "sgsn2": "192.0.2.12", "sgsn3": "192.0.2.13"}
NAMES = {address: name for name, address in NODES.items()}
REQUESTS = {16: "create", 18: "update", 20: "delete", 27: "notify", 29: "reject", 32: "routeing",
            34: "failure", 36: "present"}
CAUSE, MAP_CAUSE, REASON = 1, 11, 29
TV_LENGTHS = {1: 1, 2: 8, 3: 6, 8: 1, 11: 1, 14: 1, 15: 1, 16: 4, 17: 4, 19: 1, 20: 1, 26: 2,
              29: 1, 127: 4}
IMSI_UNKNOWN, DETACHED, NO_RESOURCES = 194, 195, 199
SUBSCRIBERS, PORT = 60, 7000

# No timer may run out because the machine is slow, but those of SILENT_TIMERS.
PATIENT = "t3 = 60s\necho-interval = 0"
SILENT_TIMERS = "t3385 = 50ms\nt3313 = 50ms"
serial = itertools.count(1)


def imsi_of(number):
    return f"00101{number:010}"


def start_ggsn(name, backoff="1h"):
    """Its APN has its name. The APN "plain" of ggsn2 works without the HLR."""
    n = name[-1]
    rows = "".join(f"{imsi_of(i)},10.{n}.0.{i}\n" for i in range(1, SUBSCRIBERS))
    rows6 = "".join(f"{imsi_of(i)},2001:db8:{n}:{i}::1\n" for i in range(1, SUBSCRIBERS))
    calling = "network-request = yes\nhold-time = 120s"
    plain = f"""
        [apn plain]
        static = {{dir}}/plain.csv
        notify-sgsn = {NODES["sgsn2"]}
        {calling}"""
    return Agent(core, f"""
        [ggsn]
        listen = {NODES[name]}
        hlr = {NODES["hlr"]}
        request-backoff = {backoff}
        request-timeout = 10m
        {PATIENT}
        [apn {name}]
        static = {{dir}}/static.csv
        {calling}
        [apn dynamic{n}]
        pool = 10.10{n}.0.0/24
        {plain if name == "ggsn2" else ""}""",
                 files={"static.csv": f"imsi,address\n{rows}{rows6}",
                        "plain.csv": "imsi,address\n" + rows.replace(f",10.{n}.", ",10.9.")})


def start_sgsn(name, more=""):
    """Left to itself, it would send every Create Request to ggsn2."""
    return Agent(core, f"""
        [sgsn]
        listen = {NODES[name]}
        link = {name}
        hlr = {NODES["hlr"]}
        ggsn = {NODES["ggsn2"]}
        {PATIENT}
        {more or "t3385 = 2m"}""")


def setup():
    global core, server, hlr, ggsn1, ggsn2, sgsn1, sgsn2
    core, server = Netns("core", forwarding=True), Netns("server")
    core.addr_add("lo", *NODES.values())
    veth(core, "gi", "198.51.100.1/24 2001:db8:ff::1/64",
         server, "gi", "198.51.100.2/24 2001:db8:ff::2/64")
    server.route_add("0.0.0.0/0", via="198.51.100.1")
    server.route_add("::/0", via="2001:db8:ff::1")
    Capture(core, "lo", "network_request").expect(
        *(f"count 1+ gtp.message == {kind + answer}" for kind in (27, 29, 32, 34, 36)
          for answer in (0, 1)), "count 1+ gsup.msg_type == 44")
    hlr = Agent(core, f"[hlr]\nlisten = {NODES['hlr']}\n{PATIENT}")
    ggsn1, ggsn2 = start_ggsn("ggsn1"), start_ggsn("ggsn2", backoff="10ms")
    sgsn1, sgsn2 = start_sgsn("sgsn1"), start_sgsn("sgsn2")


def fixed_elements(body):
    """The values of the TV elements, which come first."""
    found = {}
    while body and body[0] in TV_LENGTHS:
        found[body[0]] = body[1]
        body = body[1 + TV_LENGTHS[body[0]]:]
    return found


class Signalling:
    """The GTP-C exchanges from now on, each as "FROM REQUEST TO: CAUSES"."""

    def __init__(self):
        self.capture = Capture(core, "lo")
        self.checked = 0

    def exchanges(self):
        found = {}
        for packet in map(Ip, self.capture.packets()):
            if packet.proto != UDP or packet.payload[:4] != struct.pack("!HH", 2123, 2123):
                continue
            kind, sequence = packet.payload[9], packet.payload[16:18]
            values = fixed_elements(packet.payload[20:])
            ends = NAMES[packet.src], NAMES[packet.dst]
            if kind in REQUESTS:
                name = REQUESTS[kind] + (f"({values[CAUSE]})" if kind == 29 else "")
                found.setdefault((*ends, sequence), [f"{ends[0]} {name} {ends[1]}"])
            elif exchange := found.get((*reversed(ends), sequence)):
                exchange[1:] = [str(values[CAUSE]) + "".join(
                    f" {label} {values[element]}" for label, element in
                    (("map", MAP_CAUSE), ("reason", REASON)) if element in values)]
        return [": ".join(exchange) for exchange in found.values()][self.checked:]

    def expect(self, *exchanges):
        """These, and no others, have happened since the last call."""
        wait_for(lambda: sum(":" in line for line in self.exchanges()) >= len(exchanges),
                 f"{len(exchanges)} exchanges")
        check_eq(self.exchanges(), list(exchanges), "signalling")
        self.checked += len(exchanges)


class Mobile:
    def __init__(self, sgsn=None, registered=True, **subscription):
        self.number = next(serial)
        self.imsi = imsi_of(self.number)
        self.ns = Netns(f"ms{self.number}")
        self.socket = self.ns.udp("::", PORT)
        records = [{"apn": apn, "address": self.address(apn)}
                   for apn in ("ggsn1", "ggsn2", "ggsn3", "plain")]
        records += [{"apn": "ggsn1", "address": self.address6()}, {"apn": "dynamic2"}]
        if registered:
            hlr.request("subscriber add", imsi=self.imsi, pdp=records, **subscription)
        if sgsn:
            self.attach(sgsn)

    def address(self, apn="ggsn1"):
        return f"10.{9 if apn == 'plain' else apn[-1]}.0.{self.number}"

    def address6(self):
        return f"2001:db8:1:{self.number}::1"

    def attach(self, sgsn):
        self.sgsn = sgsn
        self.do("attach", netns=self.ns.name)

    def do(self, command, **words):
        return self.sgsn.request(f"ms {command}", imsi=self.imsi, **words)

    def call(self, apn="ggsn1", count=1, address=None):
        """Send datagrams that hold their numbers, from the server."""
        with server.udp("::") as sender:
            for number in range(count):
                sender.sendto(b"%d" % number, (address or f"::ffff:{self.address(apn)}", PORT))

    def hears(self, count=1):
        check_eq([int(self.socket.recv(16)) for _ in range(count)], list(range(count)), "datagrams")

    def state(self, ggsn, apn):
        entry, = ggsn.request("static show", address=self.address(apn))
        return entry["state"], entry.get("reason")

    def waits(self, state, reason=None, ggsn=None, apn="ggsn1"):
        wait_eq(lambda: self.state(ggsn or ggsn1, apn), (state, reason), "the address's state")

    def at_hlr(self):
        record, = hlr.request("subscriber show", imsi=self.imsi)
        return record["mnrg"], [NAMES[entry["address"]] for entry in record["ggsn_list"]]


def activation(ggsn="ggsn1", sgsn="sgsn1"):
    return f"{ggsn} notify {sgsn}: 128", f"{sgsn} create {ggsn}: 128"


def stall(agent):
    agent.process.signal(signal.SIGSTOP)
    defer(agent.process.signal, signal.SIGCONT)


def timestamps(segment):
    """TSval and TSecr of a SYN."""
    return struct.unpack_from("!II", segment, segment.index(b"\x08\x0a", 20) + 2)


@case
def tcp_reaches_an_idle_mobile_with_its_first_syn():
    mobile = Mobile(sgsn1)
    listener = mobile.ns.socket(kind=socket.SOCK_STREAM)
    listener.bind(("", PORT))
    listener.listen()
    mobile.do("idle")
    gn, gi = Signalling(), Capture(server, "gi")
    client = server.socket(kind=socket.SOCK_STREAM)
    client.connect((mobile.address(), PORT))
    with listener.accept()[0] as accepted:
        accepted.sendall(b"awake")
        check_eq(client.recv(16), b"awake")
    gn.expect("ggsn1 routeing hlr: 128", *activation())
    check(mobile.do("show")[0]["pages"], "the mobile was paged")
    check_eq(mobile.state(ggsn1, "ggsn1"), ("active", None))

    # A slow machine may take longer than TCP's one second, so the proof is the
    # timestamp: the mobile answered the very first SYN, and that sufficed.
    segments = [packet.payload for packet in map(Ip, gi.packets()) if packet.proto == TCP]
    first, answer = (next(s for s in segments if s[13] & (SYN | ACK) == flags)
                     for flags in (SYN, SYN | ACK))
    check_eq(timestamps(answer)[1], timestamps(first)[0], "the SYN that was answered")


@case
def held_packets_start_one_procedure_and_arrive_in_order():
    """TS 23.060 9.2.2.2.1"""
    mobile, gn = Mobile(sgsn2), Signalling()
    stall(hlr)
    mobile.call(count=8)
    mobile.waits("asking-hlr")
    hlr.process.signal(signal.SIGCONT)
    mobile.hears(8)
    gn.expect("ggsn1 routeing hlr: 128", *activation(sgsn="sgsn2"))


@case
def an_ipv6_address_is_called():
    mobile, gn = Mobile(sgsn1), Signalling()
    mobile.call(address=mobile.address6())
    mobile.hears()
    gn.expect("ggsn1 routeing hlr: 128", *activation())


@case
def a_configured_sgsn_needs_no_hlr():
    mobile, gn = Mobile(sgsn2), Signalling()
    mobile.call("plain")
    mobile.hears()
    gn.expect(*activation("ggsn2", "sgsn2"))


@cases(unknown=({"registered": False}, 1, "unknown-subscriber"),
       barred=({"barring": "all"}, 13, "call-barred"))
def a_map_error_backs_off(subscription, error, reason):
    mobile, gn = Mobile(**subscription), Signalling()
    mobile.call()
    mobile.waits("backoff", reason)
    mobile.call(count=100)
    mobile.waits("backoff", reason)
    gn.expect(f"ggsn1 routeing hlr: 128 map {error}")


@case
def a_mobile_that_never_attached_is_called_once_it_does():
    mobile, gn = Mobile(), Signalling()
    mobile.call()
    mobile.waits("unreachable", "deregistered")
    mobile.attach(sgsn2)
    gn.expect("ggsn1 routeing hlr: 128 map 27 reason 7", "hlr present ggsn1: 128")
    mobile.call()
    mobile.hears()
    gn.expect(*activation(sgsn="sgsn2"))


@cases(*enumerate("""no-paging-response-via-msc imsi-detached roaming-restriction
    deregistered-non-gprs purged-non-gprs no-paging-response gprs-detached deregistered purged
    unidentified-via-msc unidentified""".split()))
def not_reachable_reason(code, reason):
    """Only the lack of a paging response is worth another try."""
    mobile, gn = Mobile(sgsn1), Signalling()
    hlr.request("subscriber change", imsi=mobile.imsi, not_reachable=reason)
    mobile.call()
    enquiry = f"ggsn1 routeing hlr: 128 reason {code}"
    if reason.startswith("no-paging-response"):
        mobile.hears()
        gn.expect(enquiry, *activation())
    else:
        mobile.waits("unreachable", reason)
        gn.expect(enquiry)
        check_eq(mobile.at_hlr(), (True, ["ggsn1"]))


@case
def a_refusal_backs_off_without_mnrg():
    mobile, gn = Mobile(sgsn1), Signalling()
    mobile.do("set", request="refuse")
    mobile.call()
    mobile.waits("backoff", "ms-refuses")
    mobile.call(count=100)
    mobile.waits("backoff", "ms-refuses")
    gn.expect("ggsn1 routeing hlr: 128", "ggsn1 notify sgsn1: 128", "sgsn1 reject(4) ggsn1: 128")
    check_eq(mobile.at_hlr(), (False, []))


@case
def after_the_backoff_the_remembered_sgsn_is_asked():
    mobile, gn = Mobile(sgsn1), Signalling()
    mobile.do("set", request="refuse")
    mobile.call("ggsn2")
    gn.expect("ggsn2 routeing hlr: 128", "ggsn2 notify sgsn1: 128", "sgsn1 reject(4) ggsn2: 128")
    mobile.do("set", request="accept")
    wait_for(lambda: mobile.call("ggsn2") or mobile.state(ggsn2, "ggsn2")[0] == "active",
             "the activation")
    mobile.hears()
    gn.expect(*activation("ggsn2"))


@cases("paging", "request")
def a_silent_mobile_is_reported(ignored):
    mobile, gn = Mobile(start_sgsn("sgsn3", SILENT_TIMERS)), Signalling()
    mobile.do("set", **{ignored: "ignore"})
    mobile.do("idle")
    mobile.call()
    mobile.waits("backoff", "ms-not-gprs-responding")
    gn.expect("ggsn1 routeing hlr: 128", "ggsn1 notify sgsn3: 128", "sgsn3 reject(5) ggsn1: 128")
    check_eq(mobile.at_hlr(), (False, []))


@case
def nps_refuses_a_further_context():
    mobile = Mobile(sgsn1, nps=1)
    mobile.do("activate", apn="dynamic2")
    gn = Signalling()
    mobile.call()
    mobile.waits("backoff", "no-resources-available")
    gn.expect("ggsn1 routeing hlr: 128", f"ggsn1 notify sgsn1: {NO_RESOURCES}")


@case
def after_a_detach_a_flood_asks_once_and_both_ggsns_hear_of_the_return():
    mobile, gn = Mobile(sgsn1), Signalling()
    mobile.do("detach")
    mobile.call(count=500)
    mobile.waits("unreachable", "ms-gprs-detached")
    gn.expect("ggsn1 routeing hlr: 128", f"ggsn1 notify sgsn1: {DETACHED}",
              "ggsn1 failure hlr: 128")
    mobile.call(count=500)
    mobile.call("ggsn2", count=500)
    mobile.waits("unreachable", "gprs-detached", ggsn2, "ggsn2")
    gn.expect("ggsn2 routeing hlr: 128 reason 6")
    check_eq(mobile.at_hlr(), (True, ["ggsn1", "ggsn2"]))
    check(sgsn1.request("mm show", imsi=mobile.imsi)[0]["mnrg"], "MNRG in the SGSN")

    mobile.attach(sgsn1)
    gn.expect("hlr present ggsn1: 128", "hlr present ggsn2: 128")
    wait_eq(mobile.at_hlr, (False, []))
    for ggsn in "ggsn1", "ggsn2":
        mobile.call(ggsn)
        mobile.hears()
        gn.expect(*activation(ggsn))


@case
def protection_follows_the_mobile_to_its_new_sgsn():
    """TS 23.060 9.2.2.2.2"""
    mobile = Mobile(sgsn1)
    mobile.call()
    mobile.hears()
    mobile.do("deactivate")
    mobile.waits("idle")
    mobile.do("detach")
    mobile.attach(sgsn2)
    wait_eq(lambda: sgsn1.request("mm show", imsi=mobile.imsi), [], "the old MM context")
    gn = Signalling()
    mobile.call()
    mobile.hears()
    gn.expect(f"ggsn1 notify sgsn1: {IMSI_UNKNOWN}", "ggsn1 routeing hlr: 128",
              *activation(sgsn="sgsn2"))


@case
def protection_reports_a_mobile_that_its_sgsn_has_forgotten():
    """TS 23.060 9.2.2.2.2"""
    sgsn3 = start_sgsn("sgsn3")
    mobile = Mobile(sgsn3)
    sgsn3.kill()
    sgsn3.start()
    gn = Signalling()
    mobile.call()
    gn.expect("ggsn1 routeing hlr: 128", f"ggsn1 notify sgsn3: {IMSI_UNKNOWN}",
              "ggsn1 routeing hlr: 128", "ggsn1 failure hlr: 128")
    mobile.waits("unreachable", "imsi-not-known")
    mobile.attach(sgsn2)
    gn.expect("hlr present ggsn1: 128")
    mobile.call()
    mobile.hears()
    gn.expect(*activation(sgsn="sgsn2"))


@case
def the_mobiles_own_activation_overtakes_the_call():
    mobile, gn = Mobile(sgsn1), Signalling()
    stall(hlr)
    mobile.call("ggsn2", count=3)
    mobile.waits("asking-hlr", None, ggsn2, "ggsn2")
    mobile.do("activate", apn="ggsn2")
    mobile.hears(3)
    hlr.process.signal(signal.SIGCONT)
    gn.expect("ggsn2 routeing hlr: 128", "sgsn1 create ggsn2: 128")
    mobile.waits("active", None, ggsn2, "ggsn2")
    gn.expect()


@case
def a_ggsn_that_is_killed_in_mid_procedure_goes_on():
    ggsn3, mobile = start_ggsn("ggsn3"), Mobile(sgsn1)
    stall(hlr)
    wait_for(lambda: mobile.call("ggsn3") or mobile.state(ggsn3, "ggsn3")[0] == "asking-hlr",
             "the enquiry")
    ggsn3.kill()
    ggsn3.start()
    hlr.process.signal(signal.SIGCONT)
    mobile.hears()
    mobile.waits("active", None, ggsn3, "ggsn3")


main(setup)
