# SPDX-License-Identifier: GPL-2.0-or-later
"""A network of our own roles, and emulated mobiles in it.

    phone* -- serving ------------------ gateway ------------------- pdn
              SGSN  192.0.2.2     gn     GGSN  192.0.2.1     gi      198.51.100.7
              SGSN2 192.0.2.3            GGSN2 192.0.2.4             2001:db8:7::7
                                         HLR   192.0.2.5

Network.access chooses how every SGSN reaches its mobiles.
"""

import itertools
import re
import socket

from .ktap import check_eq, defer, raises, wait_eq, wait_for
from .module import Module
from .netlink import family_of
from .netns import Netns, veth
from .packet import Ip
from .programs import Agent

GGSN, SGSN, SGSN2, GGSN2, HLR = (f"192.0.2.{host}" for host in range(1, 6))
SERVER, SERVER6 = "198.51.100.7", "2001:db8:7::7"
# Nothing times out on a slow machine, unless the case sets its own timers.
PATIENT = "t3 = 20s\nn3 = 6"
# The mobiles' cards on Gb, and how tshark finds Gb in a capture.
K, OPC = "465b5ce8b199b49faa5f0a2ee238a6bc", "cd63cb71954a9f4e48a5994e37a02baf"
KEYS = {"algorithm": "milenage", "k": K, "opc": OPC}
CARDS = f"k = {K}\nopc = {OPC}"
DECODE = "option -d udp.port==23000,gprs-ns"

_serial = itertools.count(1)


def new_imsi():
    return f"00101{next(_serial):010}"


def cause_of(refusal):
    return int(re.search(r"cause (\d+)", str(refusal)).group(1))


def essence(context):
    """What every node knows of a context; the priority of its QoS stays on Gn."""
    qos = re.sub(r" (arp|gbr\S*) \S+", "", context["qos"])
    return context["state"], context.get("address"), qos


def view(contexts):
    return {key: essence(context) for key, context in contexts.items()}


class Loop:
    """The access of mobiles that live in the SGSN's process."""

    name = "loop"
    # What every subscriber needs.
    keys = {}

    @staticmethod
    def config(listen):
        """Sections to add to the SGSN that listens there."""
        return ""


class Gb:
    """Mobiles reach their own process's SGSN over UDP, authenticated and ciphered."""

    name = "gb"
    keys = KEYS

    @staticmethod
    def config(listen):
        # Without gea0, no mobile gets in unless it ciphers.
        return f"""[gb]
                   listen = {listen}
                   ciphers = gea3 gea4
                   ready-time = 30m
                   queue-time = 10m
                   [ms]
                   gb = {listen}
                   {CARDS}"""


class Network:
    access = Loop

    def __init__(self):
        self.serving, self.pdn = Netns("serving"), Netns("pdn")
        self.gateway = Netns("gateway", forwarding=True)
        veth(self.serving, "gn", f"{SGSN}/24 {SGSN2}/24 2001:db8:1::2/64",
             self.gateway, "gn", f"{GGSN}/24 {GGSN2}/24 {HLR}/24 2001:db8:1::1/64")
        veth(self.gateway, "gi", "198.51.100.1/24 2001:db8:7::1/64",
             self.pdn, "gi", f"{SERVER}/24 {SERVER6}/64")
        self.pdn.route_add("0.0.0.0/0", via="198.51.100.1")
        self.pdn.route_add("::/0", via="2001:db8:7::1")

    def ggsn(self, apns, keys="", listen=GGSN, timers=PATIENT, **options):
        return Agent(self.gateway, f"[ggsn]\nlisten = {listen}\n{timers}\n{keys}\n{apns}",
                     **options)

    def sgsn(self, keys=f"ggsn = {GGSN}", listen=SGSN, timers=PATIENT, **options):
        return Agent(self.serving, f"[sgsn]\nlisten = {listen}\n{timers}\n{keys}\n"
                     + self.access.config(listen), **options)

    def hlr(self):
        return Agent(self.gateway, f"[hlr]\nlisten = {HLR}\n{PATIENT}")

    def subscribe(self, register, imsi=None, **words):
        imsi = imsi or new_imsi()
        register.request("subscriber add", self.access.keys, imsi=imsi, **words)
        return imsi


def wait_for_hlr(sgsn, imsi):
    """Attach and detach until the SGSN has its connection to the HLR."""
    def attaches():
        try:
            return sgsn.request("ms attach", imsi=imsi)
        except Agent.Refused as refusal:
            check_eq(cause_of(refusal), 17, "GMM cause")
            return None
    wait_for(attaches, "the HLR")
    sgsn.request("ms detach", imsi=imsi)


class Mobile:
    """An attached mobile in a namespace of its own. Methods are "gsn ms" commands."""

    def __init__(self, network, sgsn, imsi, **words):
        self.network, self.sgsn, self.imsi = network, sgsn, imsi
        self.ns = Netns("phone")
        self.attach(**words)
        defer(self._switch_off)

    def _switch_off(self):
        if self.sgsn.process.running():
            self.sgsn.request("ms detach", imsi=self.imsi, count=1)

    def __getattr__(self, command):
        def ask(**words):
            items = self.sgsn.request(f"ms {command}", imsi=self.imsi, **words)
            return items[0] if items else None
        return ask

    def attach(self, **words):
        return self.sgsn.request("ms attach", imsi=self.imsi, netns=self.ns.name, **words)

    def refused(self, command, **words):
        """The cause with which the network refuses the command."""
        with raises(Agent.Refused) as refusal:
            getattr(self, command)(**words)
        return cause_of(refusal.error)

    def contexts(self):
        return {each["nsapi"]: each for each in self.show()["contexts"]
                if each["state"] == "active"}

    def contexts_at(self, agent, **words):
        """The contexts that an SGSN or GGSN has of it, by NSAPI."""
        return {each["nsapi"]: {**session, **each}
                for session in agent.request("session show", imsi=self.imsi, **words)
                for each in session["contexts"]}

    def settle(self, ggsn, *nsapis):
        """Wait until mobile, SGSN and GGSN all have these contexts, and alike."""
        def difference():
            views = [view(self.contexts()), view(self.contexts_at(self.sgsn)),
                     view(self.contexts_at(ggsn))]
            alike = views[0] == views[1] == views[2] and sorted(views[0]) == list(nsapis)
            return None if alike else views
        wait_eq(difference, None, f"contexts of mobile, SGSN and GGSN, but for {nsapis}")

    def talk(self, address, port=7000, size=100):
        """One datagram to the server's port, and one back."""
        host = SERVER if family_of(address) == socket.AF_INET else SERVER6
        wait_for(lambda: self._has(address), f"{address} in the mobile's namespace")
        with self.ns.udp(address) as ours, self.network.pdn.udp(host, port) as server:
            ours.sendto(bytes(size), (host, port))
            data, sender = server.recvfrom(2000)
            check_eq((len(data), sender[0]), (size, address), "what the server got")
            server.sendto(data, sender)
            check_eq(ours.recv(2000), data, "the answer")

    def _has(self, address):
        if family_of(address) == socket.AF_INET6:
            return self.ns._has_local_route(address)
        with self.ns.socket() as sock:
            try:
                sock.bind((address, 0))
                sock.connect((SERVER, 9))
            except OSError:
                return False
        return True


def kernel_teids(ns):
    return sorted(context["teid"] for context in Module(ns).dump())


def signalling(capture, start=0):
    """(sender, receiver, type, cause) of each GTP-C message but Echo and repetitions."""
    seen = {}
    for packet in map(Ip, capture.packets()[start:]):
        gtp = packet.payload[8:]
        if packet.proto == socket.IPPROTO_UDP and 2123 in (packet.sport, packet.dport) \
                and gtp[1] > 2:
            seen[packet.src, gtp] = (packet.src, packet.dst, gtp[1],
                                     gtp[13] if gtp[12] == 1 else None)
    return list(seen.values())
