#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Today's build takes over what each earlier release has made, and serves that release's gsn.

$GSN_RELEASES holds VERSION=FOLDER for each release, with colons between them. FOLDER is
the release's build folder. tools/check builds those of tools/lab/releases.py.
"""

import collections
import concurrent.futures
import contextlib
import json
import os
import pathlib
import re
import shutil
import sys
import threading

from lib import (Agent, Failure, Module, Netns, cases, check, check_eq, defer, gtpc, main, run,
                 wait_eq, wait_for)
from lib.gateway import (GGSN, HOST, HOST6, HOST_PORT, MOBILE_PORT, SGSN_B, Gateway, billed, config,
                         token)
from lib.packet import udp
from lib.plain import scrape

PDU_NOTIFICATION = 27
VOICE_PORT = 62001
TO_VOICE_PORT = gtpc.tft(gtpc.TFT_CREATE,
                         gtpc.packet_filter(1, 1, b"\x40" + VOICE_PORT.to_bytes(2, "big")))
# The rates are in the code of TS 24.008 10.5.6.5.
VOICE_QOS = gtpc.qos(traffic_class=2, up=144, down=160)
SLOWER_QOS = gtpc.qos(up=136, down=152)

Device = collections.namedtuple("Device", "imsi address")
ACTIVE, CALLED, IDLE = DEVICES = [Device(f"00102{n:010}", f"10.46.0.{n}") for n in (1, 2, 3)]
CONFIG = config(ggsn="t3 = 60s", more=f"""
    [apn devices]
    static = devices.csv
    network-request = yes
    notify-sgsn = {SGSN_B}
    hold-time = 10m
    [hlr]
    listen = {GGSN}
    allow = 192.0.2.0/24""")
KEY = "000102030405060708090a0b0c0d0e0f"
SUBSCRIBERS = f"""
    subscriber add 001010000000001 msisdn 15550100 nps 4 charging-characteristics 0x0400 \\
        barring roamer-home sms-barring all camel on k {KEY} opc {KEY[::-1]} sqn 64 \\
        apn internet qos class background mbr-down 8mbit vplmn on \\
        apn devices address 10.46.0.7,2001:db8:46:7::1 apn-charging-characteristics 0x0200
    subscriber add 001010000000002 algorithm comp128v3 k {KEY} apn '*'
    subscriber change 001010000000002 not-reachable gprs-detached
    subscriber add 001010000000100 count 50 msisdn 15550200 apn internet
"""
# What a listing may show differently from one moment to the next.
VOLATILE = {"age", "stats"}


class Build:
    """The programs and the module of a release, or with no folder today's."""

    def __init__(self, folder=None):
        self.folder = folder
        self.bin = f"{folder}/bin" if folder else os.path.dirname(shutil.which("gsnd"))

    def load_module(self):
        """Replace the module, and with it every link and context."""
        run("rmmod gsn")
        if self.folder:
            run(["insmod", f"{self.folder}/{os.uname().release}/gsn.ko"])
        else:
            run("modprobe gsn")

    def start(self, agent):
        agent.wrapper = ["env", f"PATH={self.bin}:{os.environ['PATH']}"]
        agent.start()
        check(os.path.samefile(f"/proc/{agent.process.pid}/exe", f"{self.bin}/gsnd"),
              f"the agent is that of {self.bin}")
        # The GGSN answers a listing once it has adopted its contexts.
        agent.request("session show")

    def gsn(self, agent, *words, **options):
        return agent.ns.run([f"{self.bin}/gsn", "-S", agent.socket, *words], **options).stdout


TODAY = Build()
RELEASES = {version: Build(folder) for version, _, folder in
            (entry.partition("=") for entry in os.environ.get("GSN_RELEASES", "").split(":"))
            if folder}


def use_module_of(release):
    defer(TODAY.load_module)
    release.load_module()


def check_kept(new, old, what):
    """Every value of old must be in new, whose objects may have gained keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() - VOLATILE:
            check(key in new, f"{what} still has {key}")
            check_kept(new[key], old[key], f"{what}.{key}")
    elif isinstance(old, list) and isinstance(new, list):
        check_eq(len(new), len(old), f"the length of {what}")
        for index, pair in enumerate(zip(new, old)):
            check_kept(*pair, f"{what}[{index}]")
    else:
        check_eq(new, old, what)


class Traffic:
    """Packets in both directions of some contexts, and the bytes that each has carried.

    Each packet must arrive before the next is sent, so none is lost to a full queue.
    """

    def __init__(self, gateway, sgsn):
        self.gateway, self.sgsn = gateway, sgsn
        self.flows = []
        self.rounds = 0
        self.up, self.down = collections.Counter(), collections.Counter()

    def add(self, context, port=MOBILE_PORT):
        self.flows += [(context, address, port)
                       for address in (context.address, context.address6) if address]
        return context

    def remove(self, context):
        self.flows = [flow for flow in self.flows if flow[0] is not context]
        return context

    def receive(self, payload):
        """The TEID that brings the payload. Router Advertisements before it count too."""
        while True:
            teid, packet, _ = self.sgsn.receive()
            self.down[teid] += len(packet)
            if packet.endswith(payload):
                return teid
            check(b"packet" not in packet, "no packet arrives twice or out of order")

    def exchange(self, context, address, port):
        host, payload = self.gateway.hosts[":" in address], token(100)
        packet = udp(address, HOST6 if ":" in address else HOST, port, HOST_PORT, payload)
        context.send(packet)
        self.up[context.teid] += len(packet)
        check_eq(host.recv(1 << 16), payload, "the uplink packet")
        payload = token(200)
        host.sendto(payload, (address, port))
        check_eq(self.receive(payload), context.teid, "the downlink TEID")

    def round(self):
        for flow in self.flows:
            try:
                self.exchange(*flow)
            except TimeoutError:
                raise Failure(f"a packet of {flow[1]} port {flow[2]} was lost") from None
        self.rounds += 1

    @contextlib.contextmanager
    def running(self):
        """Send without a pause. Yields a function that waits for one whole round more."""
        stop = threading.Event()

        def send():
            while not stop.is_set():
                self.round()

        def await_round():
            target = self.rounds + 2
            wait_for(lambda: self.rounds >= target or sender.done(), "a round of packets")

        with concurrent.futures.ThreadPoolExecutor(1) as pool:
            sender = pool.submit(send)
            try:
                yield await_round
            finally:
                stop.set()
                sender.result()

    def carried(self, context):
        return self.up[context.teid], self.down[context.teid]


class Site:
    """A gateway on which a release has run, and what that release has left there."""

    def __init__(self, release):
        use_module_of(release)
        devices = "imsi,address\n" + "".join(",".join(device) + "\n" for device in DEVICES)
        self.gateway = Gateway(CONFIG, start=False, files={"devices.csv": devices})
        self.agent = self.gateway.agent
        self.sgsn, self.pager = self.gateway.sgsn(), self.gateway.sgsn(SGSN_B)
        self.traffic = Traffic(self.gateway, self.sgsn)
        self.ended = []

        release.start(self.agent)
        release.gsn(self.agent, "-batch", "-", stdin=SUBSCRIBERS)
        self.end(self.open())
        # A stop finishes the file of charging records, so the next record opens another.
        self.agent.stop()
        release.start(self.agent)
        self.open_sessions()
        self.recovery = self.sgsn.echo()
        self.before = self.snapshot()
        self.files = self.charging_files()
        check_eq(sorted(name.partition(".")[2] for name in self.files), ["jsonl", "jsonl.open"])
        check_eq(len(self.before["subscribers"]), 52, "subscribers")

    def open(self, *args, **options):
        context = self.traffic.add(self.sgsn.create(*args, **options))
        self.traffic.round()
        return context

    def end(self, context, teardown=True):
        self.ended.append(self.traffic.remove(context).delete(teardown))
        self.gateway.closed_records(context)

    def open_sessions(self):
        self.plain = self.open()
        self.ipv6 = self.open(kind="ipv6")
        self.dual = self.open(kind="ipv4v6")
        self.voice = self.traffic.add(self.dual.secondary(6, tft=TO_VOICE_PORT, qos=VOICE_QOS),
                                      VOICE_PORT)
        self.static = self.open("devices", imsi=ACTIVE.imsi)
        check_eq(self.static.address, ACTIVE.address)
        # The change of QoS closes a partial record, which the next agent must not bill again.
        self.plain.update(qos=SLOWER_QOS)
        wait_for(lambda: self.gateway.records(self.plain), "the partial record")
        self.end(self.open())
        self.gateway.wait_contexts(self.plain, self.ipv6, self.dual, self.voice, self.static)

    def tunnels(self):
        """The contexts in the kernel, without what the agent or the link's number decides."""
        return {entry["teid"]: {key: value for key, value in entry.items()
                                if key not in ("ifindex", "record")}
                for entry in self.gateway.module.dump()}

    def sessions(self):
        """By IMSI and NSAPI, since a new agent lists them in another order."""
        return {session["imsi"]: {**session, "contexts": {context["nsapi"]: context
                                                          for context in session["contexts"]}}
                for session in self.gateway.sessions()}

    def snapshot(self):
        return {"sessions": self.sessions(),
                "tunnels": self.tunnels(),
                "subscribers": self.agent.request("subscriber show", keys=True),
                "addresses": sorted(entry["ms"]
                                    for entry in self.gateway.module.dump("dormant_get")),
                "routes": [sorted(self.gateway.ns.run(f"ip {family} route show proto 71")
                                  .stdout.splitlines()) for family in ("-4", "-6")]}

    def charging_files(self):
        return {path.name: path.read_bytes()
                for path in pathlib.Path(self.agent.state, "charging").glob("*.jsonl*")}

    def check_taken_over(self):
        check_eq(self.sgsn.echo(), self.recovery, "Recovery")
        after = self.snapshot()
        check_kept(after, self.before, "the site")
        for name in "sessions", "tunnels":
            check_eq(after[name].keys(), self.before[name].keys(), name)
        check_eq(self.sgsn.pending_requests(), [], "requests to the SGSN")
        files = self.charging_files()
        for name, content in self.files.items():
            check_eq(files.get(name.removesuffix(".open")), content, f"the finished file {name}")

    def call(self, device):
        """Send a packet to a device that has no context, which has the GGSN call the device."""
        payload = token()
        self.gateway.hosts[False].sendto(payload, (device.address, MOBILE_PORT))
        self.expect_call(device)
        return payload

    def expect_call(self, device):
        request = self.pager.next_response()
        check_eq((request.type, request[gtpc.END_USER_ADDRESS].PDPAddress),
                 (PDU_NOTIFICATION, device.address), "the call")

    def answer_call(self, device, payload):
        context = self.pager.create("devices", imsi=device.imsi, ipv4=device.address)
        teid, packet, _ = self.pager.receive()
        check_eq((teid, packet[-len(payload):]), (context.teid, payload), "the held packet")
        self.traffic.down[teid] += len(packet)
        self.end(context)

    def upgrade_module(self, release):
        """The manual's procedure, with a file that the release's gsn saves."""
        saved = f"{self.agent.dir}/contexts"
        self.agent.stop()
        release.gsn(self.agent, "pdp", "save", saved)
        TODAY.load_module()
        TODAY.gsn(self.agent, "pdp", "restore", saved)
        self.gateway.module = Module(self.gateway.ns)
        TODAY.start(self.agent)

    def check_service(self):
        """The old sessions can be changed and deleted, beside new ones."""
        old = [self.plain, self.ipv6, self.dual, self.voice, self.static]
        new = self.open(kind="ipv4v6")
        check(new.charging_id > max(context.charging_id for context in old + self.ended),
              "Charging Ids go on rising")
        addresses = [address for _, address, port in self.traffic.flows if port == MOBILE_PORT]
        check_eq(len(set(addresses)), len(addresses), "different addresses")
        self.answer_call(IDLE, self.call(IDLE))

        # The filter has not been repeated, so it must come from the release's record.
        self.voice.update(qos=SLOWER_QOS)
        self.plain.update()
        tunnels, before = self.tunnels(), self.before["tunnels"]
        check_eq(tunnels[self.voice.peer_teid]["mbr_down"],
                 before[self.plain.peer_teid]["mbr_down"], "the rate after an Update")
        self.agent.gsn(f"session modify imsi {self.ipv6.imsi} qos mbr-down 1mbit")
        check_eq(self.sgsn.next_request(gtpc.UPDATE).teid, self.ipv6.control)
        self.traffic.round()

        self.end(self.voice, teardown=False)
        self.agent.gsn(f"session del imsi {self.static.imsi}")
        check_eq(self.sgsn.next_request(gtpc.DELETE).teid, self.static.control)
        self.ended.append(self.traffic.remove(self.static))
        for context in self.ipv6, self.dual, new:
            self.end(context)
        # This round also collects any Router Advertisement that is still unread.
        self.traffic.round()
        self.end(self.plain)
        wait_eq(self.tunnels, {}, "contexts in the kernel")
        self.agent.gsn("subscriber change 001010000000001 nps 5")

    def check_bills(self):
        """Each byte is in exactly one record, and each context's records count up from 1."""
        for context in self.ended:
            records = self.gateway.closed_records(context)
            check_eq(billed(records), self.traffic.carried(context), f"bytes of {context.imsi}")
            check_eq([record["recordSequenceNumber"] for record in records],
                     list(range(1, len(records) + 1)), "record numbers")
            check_eq({record["servedIMSI"] for record in records}, {context.imsi})
        check_eq(sorted({record["chargingID"] for record in self.gateway.records()}),
                 sorted(context.charging_id for context in self.ended), "Charging Ids")
        old, *_, new = records = self.gateway.records(self.plain)
        check_eq([record["causeForRecClosing"] for record in records],
                 ["maxChangeCond", "maxChangeCond", "normalRelease"])
        changing = ("recordSequenceNumber", "recordOpeningTime", "duration", "causeForRecClosing",
                    "listOfTrafficVolumes", "recordExtensions")
        check_kept(new, {key: old[key] for key in old if key not in changing}, "the last record")


@cases(**RELEASES)
def agent_is_upgraded_in_mid_traffic_and_then_the_module(release):
    site = Site(release)
    held = site.call(CALLED)
    with site.traffic.running() as await_round:
        await_round()
        # Unlike a stop, a kill leaves the file of charging records open.
        site.agent.kill()
        await_round()
        TODAY.start(site.agent)
        await_round()
        site.check_taken_over()
        site.expect_call(CALLED)
    site.answer_call(CALLED, held)
    wait_eq(lambda: site.tunnels().keys(), site.before["tunnels"].keys(), "TEIDs")
    site.upgrade_module(release)
    site.check_taken_over()
    site.check_service()
    site.check_bills()


@cases(**RELEASES)
def agent_and_module_are_upgraded_together(release):
    site = Site(release)
    site.upgrade_module(release)
    site.check_taken_over()
    site.check_service()
    site.check_bills()


ALL_ROLES = """
    metrics = 127.0.0.1
    [ggsn]
    listen = 127.0.0.2
    [apn internet]
    pool = 10.45.0.0/16 2001:db8:45::/48
    [apn devices]
    static = devices.csv
    [sgsn]
    listen = 127.0.0.3
    ggsn = 127.0.0.2
"""
IMSI, OTHER_IMSI = "001010000000001", "001010000000002"
FILTER = "id 1 prec 10 dir down proto udp remote 198.51.100.0/24 remote-port 5060-5069"
# Each object's commands. They leave the agent and the module as they found them.
COMMANDS = f"""
    link add gsn7 role ggsn local 127.0.0.7
    link change gsn7 sequence on hairpin on guard-ports 22 hold-packets 4
    link show gsn7
    pdp add dev gsn7 ms 10.9.0.2 teid 100 peer 127.0.0.8 peer-teid 200 mbr-down 8mbit dscp af21
    pdp add dev gsn7 linked-teid 100 nsapi 6 teid 101 peer 127.0.0.8 peer-teid 201 filter {FILTER}
    pdp change dev gsn7 teid 101 peer 127.0.0.9 record 01ff threshold 1m
    pdp show dev gsn7
    pdp get dev gsn7 from 198.51.100.7 to 10.9.0.2 proto udp sport 5060 dport 4000
    pdp inject dev gsn7 teid 100 from 198.51.100.7 to 10.9.0.2
    tft add dev gsn7 teid 101 id 2 prec 11 proto tcp local-port 22
    tft replace dev gsn7 teid 101 id 2 prec 12 tos 0xb8/0xfc
    tft show dev gsn7
    tft del dev gsn7 teid 101 id 2
    dormant add dev gsn7 ms 10.9.0.3 record 02
    dormant change dev gsn7 ms 10.9.0.3 quiet forever
    dormant show dev gsn7
    dormant del dev gsn7 ms 10.9.0.3
    pdp del dev gsn7 teid 101
    pdp flush dev gsn7
    link del gsn7
    subscriber add {OTHER_IMSI} msisdn 15550102 k {KEY} opc {KEY} apn devices address 10.46.0.1
    subscriber change {OTHER_IMSI} nps 2 apn devices qos mbr 1mbit
    subscriber show {OTHER_IMSI} keys
    subscriber export {{dir}}/subscribers.csv keys
    subscriber del {OTHER_IMSI}
    subscriber import {{dir}}/subscribers.csv update
    subscriber del {OTHER_IMSI}
    trace start {IMSI}
    ms attach {IMSI}
    ms activate {IMSI} apn internet type ipv4v6
    ms secondary {IMSI} qos class streaming mbr 256kbit filter {FILTER}
    ms modify {IMSI} nsapi 6 qos mbr 128kbit
    ms show
    mm show
    session show role ggsn
    session show role sgsn
    session modify imsi {IMSI} role ggsn nsapi 5 qos mbr-down 1mbit
    apn show
    static show
    peer show role ggsn
    trace show
    trace stop {IMSI}
    ms deactivate {IMSI} nsapi 6
    session del imsi {IMSI} role ggsn
    ms detach {IMSI}
"""


def keys_of(value, path=""):
    """The path of each value in some JSON, with the value's type."""
    if isinstance(value, dict):
        return {key for name in value for key in keys_of(value[name], f"{path}.{name}")}
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, f"{path}[]")}
    return set() if value is None else {f"{path}: {type(value).__name__}"}


def interface(build, agent):
    """The JSON keys that each command prints. Every command must succeed."""
    commands = COMMANDS.replace("{dir}", agent.dir).strip().splitlines()
    # A batch prints one array, in which the agent's own item ends each command's items.
    script = "".join(f"{command}\nagent show\n" for command in commands)
    items = json.loads(build.gsn(agent, "-j", "-batch", "-", stdin=script))
    found, waiting = set(), [command.strip() for command in commands]
    for item in items:
        found |= {f"{waiting[0]}: {key}" for key in keys_of(item)}
        if "state_dir" in item:
            waiting.pop(0)
    check_eq(waiting, [], "commands without an answer")
    return found


def metrics(agent):
    return set(re.findall(r"^# TYPE (.*)", scrape(agent.ns)[1], re.MULTILINE))


@cases(**RELEASES)
def old_gsn_works_and_no_key_or_metric_is_gone(release):
    use_module_of(release)
    agent = Agent(Netns("all"), ALL_ROLES, start=False,
                  files={"devices.csv": f"imsi,address\n{OTHER_IMSI},10.46.0.1\n"})
    release.start(agent)
    release.gsn(agent, "subscriber", "add", IMSI, "apn", "internet")
    promised, promised_metrics = interface(release, agent), metrics(agent)
    check(promised_metrics, "the release has metrics")

    agent.stop()
    TODAY.load_module()
    TODAY.start(agent)
    for name, build in ("the release's gsn", release), ("today's gsn", TODAY):
        check_eq(sorted(promised - interface(build, agent)), [], f"keys that {name} lacks")
    check_eq(promised_metrics - metrics(agent), set(), "metrics that are gone")


if not RELEASES:
    sys.exit("$GSN_RELEASES names no earlier release; run this test with tools/check")
main()
