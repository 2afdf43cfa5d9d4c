# SPDX-License-Identifier: GPL-2.0-or-later
"""A GGSN between test SGSNs and a host.

    core                        ggsn                              pdn
    192.0.2.2, .3, .4, .66 -gn- 192.0.2.1    198.51.100.1 -----gi- 198.51.100.7
    2001:db8::2                 2001:db8::1  2001:db8:ffff::1      2001:db8:ffff::7

What 192.0.2.66 sends may be malformed; the rest of the capture may not.
"""

import contextlib
import glob
import itertools
import json
import signal

from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6

from . import Agent, Capture, Module, Netns, check_eq, defer, veth, wait_eq, wait_for
from .sgsn import Sgsn

GGSN, GGSN6 = "192.0.2.1", "2001:db8::1"
SGSN, SGSN_B, RNC, FAULTY, SGSN6 = ("192.0.2.2", "192.0.2.3", "192.0.2.4", "192.0.2.66",
                                    "2001:db8::2")
HOST, HOST6 = "198.51.100.7", "2001:db8:ffff::7"
# Ports that tshark has no dissector for.
HOST_PORT, MOBILE_PORT = 61000, 61001

_serial = itertools.count()
_captures = {}


def config(ggsn="", apn="", charging="", more="", pool="10.45.0.0/24, 2001:db8:45::/48"):
    """A GGSN with the APN "internet", and more lines for each section."""
    return (f"[ggsn]\nlisten = {GGSN}\n{ggsn}\n[apn internet]\npool = {pool}\n{apn}\n"
            f"[charging]\n{charging}\n{more}")


def datagram(source, destination, payload, sport=MOBILE_PORT, dport=HOST_PORT):
    network = IPv6 if ":" in source else IP
    return bytes(network(src=source, dst=destination) / UDP(sport=sport, dport=dport) / payload)


def token(size=32):
    return f"packet {next(_serial)} ".encode().ljust(size, b".")


class Gateway:
    def __init__(self, text, capture=None, start=True, **agent):
        self.core, self.pdn = Netns("core"), Netns("pdn")
        self.ns = Netns("ggsn", forwarding=True)
        veth(self.ns, "gn", f"{GGSN}/24 {GGSN6}/64", self.core, "gn",
             f"{SGSN}/24 {SGSN_B}/24 {RNC}/24 {FAULTY}/24 {SGSN6}/64")
        veth(self.ns, "gi", "198.51.100.1/24 2001:db8:ffff::1/64",
             self.pdn, "gi", f"{HOST}/24 {HOST6}/64")
        self.pdn.route_add("0.0.0.0/0", via="198.51.100.1")
        self.pdn.route_add("::/0", via="2001:db8:ffff::1")
        self.hosts = {False: self.pdn.udp(HOST, HOST_PORT), True: self.pdn.udp(HOST6, HOST_PORT)}
        self.capture = None
        if capture:
            self.capture = Capture(self.core, "gn", capture)
            # Gateways that name the same capture add to it, as each run of tshark is slow.
            self.capture.frames, self.capture.rules = _captures.setdefault(
                capture, ([], [f"ignore ip.src == {FAULTY}"]))
        self.module = Module(self.ns)
        self.agent = Agent(self.ns, text, start=False, **agent)
        if start:
            self.start()

    def start(self):
        """Start the agent. It answers a listing once it has read the kernel, and Gn too."""
        self.agent.start()
        self.sessions()

    def sgsn(self, address=SGSN, **options):
        sgsn = Sgsn(self.core, address, GGSN6 if ":" in address else GGSN, **options)
        if self.capture:
            defer(self._expect_causes, sgsn)
        return sgsn

    def _expect_causes(self, sgsn):
        """tshark must find each cause that the SGSN got, in a message of the same type."""
        rules = {f"count 1+ gtp.message == {message.type} && gtp.cause == {message.cause}"
                 for message in sgsn.heard if message.cause}
        self.capture.expect(*sorted(rules - set(self.capture.rules)))

    def tidy_sgsn(self, address=SGSN):
        """An SGSN that deletes its contexts when the case ends."""
        sgsn = self.sgsn(address)
        defer(sgsn.delete_all)
        return sgsn

    @contextlib.contextmanager
    def agent_paused(self):
        """What is sent meanwhile reaches the agent in one batch."""
        self.agent.process.signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.agent.process.signal(signal.SIGCONT)

    def reload(self, text, says="configuration reloaded"):
        before = self.agent.log().count(says)
        self.agent.configure(text)
        self.agent.reload()
        self.agent.process.wait_output(says, before + 1)

    def kernel(self, context):
        """What the module holds for the context, or None."""
        return next((entry for entry in self.module.dump() if entry["teid"] == context.peer_teid),
                    None)

    def wait_contexts(self, *contexts):
        """Wait until the module holds these and no others."""
        wait_eq(lambda: sorted(entry["teid"] for entry in self.module.dump()),
                sorted(context.peer_teid for context in contexts), "the module's TEIDs")

    def sessions(self, **filters):
        return self.agent.request("session show", **filters)

    def downlink(self, sgsn, address, port=MOBILE_PORT, size=32):
        """Send from the host, and return the TEID and outer DSCP that the SGSN sees."""
        payload = token(size)
        self.hosts[":" in address].sendto(payload, (address, port))
        teid, _, dscp = sgsn.receive(lambda packet: packet.endswith(payload))
        return teid, dscp

    def uplink(self, context, address, size=32):
        payload, ipv6 = token(size), ":" in address
        context.send(datagram(address, HOST6 if ipv6 else HOST, payload))
        got, sender = self.hosts[ipv6].recvfrom(1 << 16)
        check_eq((got, sender[0]), (payload, address), "what the host received")

    def check_traffic(self, context, port=MOBILE_PORT):
        """One packet each way for each address, which must take this context."""
        for address in filter(None, (context.address, context.address6)):
            self.uplink(context, address)
            check_eq(self.downlink(context.sgsn, address, port)[0], context.teid, "downlink TEID")

    def records(self, context=None, folder=None):
        """Charging records by key, in order. One that was written again must be the same."""
        found = {}
        for path in sorted(glob.glob(f"{folder or self.agent.state + '/charging'}/*.jsonl*")):
            try:
                with open(path) as file:
                    lines = [line for line in file if line.endswith("\n")]
            except FileNotFoundError:  # rotated meanwhile
                return self.records(context, folder)
            for record in map(json.loads, lines):
                key = record["chargingID"], record["recordSequenceNumber"]
                check_eq(found.setdefault(key, record), record, "a record written again")
        return [record for (charging_id, _), record in sorted(found.items())
                if not context or charging_id == context.charging_id]

    def closed_records(self, context, folder=None):
        """All of a context's records, once the last one is there."""
        def probe():
            records = self.records(context, folder)
            return records and records[-1]["recordExtensions"]["final"] and records
        return wait_for(probe, "the final charging record")


def billed(records):
    """Bytes uplink and downlink."""
    volumes = [volume for record in records for volume in record["listOfTrafficVolumes"]]
    return (sum(volume["dataVolumeGPRSUplink"] for volume in volumes),
            sum(volume["dataVolumeGPRSDownlink"] for volume in volumes))
