# SPDX-License-Identifier: GPL-2.0-or-later
"""A gateway that the tests of the fast paths reach only by raw frames.

    wire [gi] ---- [gi] gw [gsn0] [gn] ---- [gn] wire

The wire has no addresses. Its neighbours, which the gateway knows statically,
are the routers and servers of Gi, and the peers on Gn.
"""

import ctypes
import fcntl
import os
import socket
import struct

from .bed import CPUS, LOCAL, MOBILE, PEER, PEER2, POOL, SERVER, idle, keyed
from .ktap import check_eq, defer
from .module import Module
from .netlink import CREATE, REPLACE, SO_RCVBUFFORCE, attr, family_of, packed, u32
from .netns import IFLA_ADDRESS, Netns, veth
from .packet import GTPU_PORT, UDP, Ip, gtpu, ip, udp
from .programs import gsn

HAS_XDP = tuple(map(int, os.uname().release.split(".")[:2])) >= (6, 9)
MODES = ("ingress", "xdp") if HAS_XDP else ("ingress",)

REMOTE = {4: "203.0.113.9", 6: "2001:db8:200::9"}
REMOTE_NET = {4: "203.0.113.0/24", 6: "2001:db8:200::/48"}
ROUTER = {4: "198.51.100.2", 6: "2001:db8:100::2"}
ROUTER2 = {4: "198.51.100.3", 6: "2001:db8:100::3"}
OWN = {"gi": {4: "198.51.100.254", 6: "2001:db8:100::fe"},
       "gn": {4: "192.0.2.254", 6: "2001:db8:2::fe"}}
NEIGHBOURS = {"gi": (ROUTER, ROUTER2, SERVER), "gn": (PEER, PEER2)}
WIRE_MAC = bytes.fromhex("0200000000ff")
ETH_P_ALL, ETH_P_IP, ETH_P_ARP, ETH_P_IPV6, DOT1Q, DOT1AD = 3, 0x800, 0x806, 0x86dd, 0x8100, 0x88a8
SOL_PACKET, PACKET_AUXDATA, PACKET_IGNORE_OUTGOING, TP_STATUS_VLAN_VALID = 263, 8, 23, 0x10
RTM_NEWNEIGH, RTM_DELNEIGH, NUD_STALE, NUD_PERMANENT = 28, 29, 0x04, 0x80
SIOCETHTOOL, ETHTOOL_STXCSUM, ETHTOOL_SGRO = 0x8946, 0x17, 0x2c


def mac_of(address):
    return bytes([2, 0, 0, 1, len(packed(address)), packed(address)[-1]])


def ethtool(ns, name, command, on):
    value = ctypes.create_string_buffer(struct.pack("II", command, on))
    with ns.socket() as sock:
        fcntl.ioctl(sock, SIOCETHTOOL, struct.pack("16sP16x", name.encode(),
                                                   ctypes.addressof(value)))


def set_gro(ns, name, on=True):
    """XDP can send on a veth only if the other end polls, as it does for GRO."""
    ethtool(ns, name, ETHTOOL_SGRO, on)


def untagged(frame):
    """The frame's header, with any tags, and what follows it."""
    at = 12
    while int.from_bytes(frame[at:at + 2], "big") in (DOT1Q, DOT1AD):
        at += 4
    return frame[:at + 2], frame[at + 2:]


def gpdu(packet, teid=1, outer=4, peer=PEER, checksum=True, tos=0, **header):
    """The IP packet in which a peer sends this one."""
    data = gtpu(teid, packet, **header)
    if checksum:
        return udp(peer[outer], LOCAL[outer], GTPU_PORT, GTPU_PORT, data, tos=tos)
    return ip(peer[outer], LOCAL[outer], UDP,
              struct.pack("!4H", GTPU_PORT, GTPU_PORT, 8 + len(data), 0) + data, tos=tos)


class Port:
    """A device of the gateway's, and the wire's socket at its other end."""

    def __init__(self, gw, wire, name, number):
        self.name, self.mac = name, bytes([2, 0, 0, 0, 0, number])
        veth(gw, name, "", wire, name, "")
        gw.link_set(name, extra=attr(IFLA_ADDRESS, self.mac))
        set_gro(wire, name)
        ethtool(gw, name, ETHTOOL_STXCSUM, False)
        self.sock = wire.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self.sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 32 << 20)
        self.sock.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
        self.sock.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)
        self.sock.bind((name, ETH_P_ALL))

    def receive(self):
        """The next frame, with the tag that the stack has taken off put back."""
        frame, ((_, _, aux),), _, _ = self.sock.recvmsg(1 << 16, 64)
        status, tci, tpid = struct.unpack("I12xHH", aux)
        if status & TP_STATUS_VLAN_VALID:
            return frame[:12] + struct.pack("!HH", tpid, tci) + frame[12:]
        return frame


class Side:
    """Gi or Gn: a port, and the device on it that has the addresses."""

    def __init__(self, gw, name, port, tags, table):
        self.gw, self.name, self.port, self.table = gw, name, port, table or 254
        self.dev, self.tags = port.name, b""
        for protocol, number in tags:
            lower, self.dev = self.dev, f"{self.dev}-{number}"
            priorities = attr(0x8003, attr(1, struct.pack("II", 6, 5)))
            gw.link_add(self.dev, "vlan", attr(1, struct.pack("H", number)) + priorities +
                        attr(5, struct.pack("!H", protocol)), u32(5, gw.ifindex(lower)))
            self.tags += struct.pack("!HH", protocol, number)
        self.vrf = table and f"vrf-{name}"
        if table:
            gw.vrf_add(self.vrf, table)
            gw.link_set(self.dev, master=self.vrf)
        gw.addr_add(self.dev, f"{OWN[name][4]}/24", f"{OWN[name][6]}/64")
        # Packets wait for a missing neighbour until a test brings it back.
        for family in "ipv4", "ipv6":
            gw.sysctl(f"{family}/neigh/{self.dev}/mcast_solicit", 100000)
            gw.sysctl(f"{family}/neigh/{self.dev}/unres_qlen_bytes", 1 << 26)

    def neighbour(self, address, mac=None, state=NUD_PERMANENT):
        """Add or change it, or with the state None delete it."""
        message = struct.pack("B3xiHBB", family_of(address), self.gw.ifindex(self.dev), state or 0,
                              0, 0) + attr(1, packed(address))
        if state:
            self.gw.rtnl.request(RTM_NEWNEIGH, message + attr(2, mac or mac_of(address)),
                                 CREATE | REPLACE)
        else:
            self.gw.rtnl.request(RTM_DELNEIGH, message)

    def frame(self, packet, protocol=None):
        protocol = protocol or (ETH_P_IPV6 if packet[0] >> 4 == 6 else ETH_P_IP)
        return self.port.mac + WIRE_MAC + self.tags + struct.pack("!H", protocol) + packet

    def send(self, packet):
        self.port.sock.send(self.frame(packet))

    def sweep(self):
        """The frames that come before the answer to an ARP request, which this sends."""
        own = packed(OWN[self.name][4])
        asker = own[:3] + b"\xfa"
        self.port.sock.send(self.frame(struct.pack("!HHBBH", 1, ETH_P_IP, 6, 4, 1) + WIRE_MAC +
                                       asker + bytes(6) + own, ETH_P_ARP))
        frames = []
        while not (frame := self.port.receive()).endswith(WIRE_MAC + asker):
            frames.append(frame)
        return frames


def is_chatter(frame):
    """ARP, Neighbour Discovery and MLD come when the gateway's timers say."""
    header, packet = untagged(frame)
    return header.endswith(struct.pack("!H", ETH_P_ARP)) or frame[:2] == b"\x33\x33" or (
        packet[0] >> 4 == 6 and packet[6] == 58 and packet[7] == 255)


class Gateway:
    """mode is that of the fast paths, or None. layout is plain, vlan, vrf or one_arm."""

    def __init__(self, mode, layout="plain", role="ggsn"):
        # Frames that one CPU sends keep their order.
        os.sched_setaffinity(0, CPUS[:1])
        self.mode, self.role = mode, role
        self.gw, self.wire = Netns("gw", forwarding=True), Netns("wire")
        self.wire.sysctl("ipv6/conf/default/disable_ipv6", 1)
        # Nothing that the gateway sends may depend on the time or on chance.
        for name, value in (("ipv4/icmp_ratemask", 0), ("ipv6/icmp/ratemask", "\n"),
                            ("ipv6/auto_flowlabels", 0), ("ipv4/conf/all/send_redirects", 0),
                            ("ipv4/conf/default/send_redirects", 0),
                            ("ipv4/ipfrag_time", 86400), ("ipv6/ip6frag_time", 86400)):
            self.gw.sysctl(name, value)
        names = ["gn"] if layout == "one_arm" else ["gi", "gn"]
        self.ports = [Port(self.gw, self.wire, name, n) for n, name in enumerate(names, 1)]
        tagged, vrf = layout in ("vlan", "vrf"), layout == "vrf"
        self.gi = Side(self.gw, "gi", self.ports[0], [(DOT1Q, 10)] * tagged, 10 * vrf)
        self.gn = Side(self.gw, "gn", self.ports[-1],
                       [(DOT1AD, 20), (DOT1Q, 21)] * (layout == "vlan"), 20 * vrf)
        self.gw.addr_add(self.gn.dev, *LOCAL.values())
        for side in self.gi, self.gn:
            for address in (host[version] for host in NEIGHBOURS[side.name] for version in (4, 6)):
                side.neighbour(address)

        self.module = Module(self.gw)
        self.link = self.module.link_add("gsn0", role=role, local=LOCAL[4], local6=LOCAL[6],
                                         underlay=self.gw.ifindex(self.gn.vrf) if vrf else None,
                                         hold_time=600000)
        if vrf:
            self.gw.link_set("gsn0", master=self.gi.vrf)
        self.inside, self.outside = (POOL, REMOTE_NET) if role == "ggsn" else (REMOTE_NET, POOL)
        self.add_routes()
        # A program that is left on a dying device would keep the module for a while.
        defer(self.flush)
        if (mode, layout) == ("ingress", "vlan"):
            # This mode looks one tag deep.
            names[-1] = "gn-20"
        if mode:
            self.command("".join(f"fastpath add dev {name} mode {mode}\n" for name in names))

    def add_routes(self):
        for version in 4, 6:
            self.gw.route_add(self.inside[version], dev="gsn0", table=self.gi.table)
            self.gw.route_add(self.outside[version], via=ROUTER[version], dev=self.gi.dev,
                              table=self.gi.table)

    def command(self, lines):
        return gsn(self.gw, "-batch -", stdin=lines)

    def flush(self):
        if self.mode == "xdp":
            gsn(self.gw, "fastpath flush")

    def add(self, teid=1, outer=4, **values):
        self.link.pdp_new(**{"teid": teid, "ms": MOBILE[4], "ms6": MOBILE[6], "peer_teid": teid,
                             **keyed("peer", PEER[outer]), **values})

    def counters(self):
        """Those of all fast paths together."""
        paths = [path["counters"] for path in self.module.dump("fastpath_get")]
        return {name: sum(path[name] for path in paths) for name in paths[0]} if paths else {}

    def output(self):
        """All that the gateway has sent, once it has dealt with what it was sent."""
        sent = [(side.port.name, frame) for side in (self.gi, self.gn) * 2
                for frame in side.sweep()]
        for port in self.ports:
            while not idle(port.sock):
                sent.append((port.name, port.receive()))
        return [(name, frame) for name, frame in sent if not is_chatter(frame)]

    def takes(self, side, packet, counter):
        """Send a packet, which must raise this counter. Returns the IP packets that leave."""
        before = self.counters()
        side.send(packet)
        sent = self.output()
        risen = {name: value - before[name] for name, value in self.counters().items()}
        # The ARP requests of output() are not for a link either.
        risen["pass_other"] -= 2 * sum(path["ifindex"] == self.gw.ifindex(side.port.name)
                                       for path in self.module.dump("fastpath_get")
                                       for side in (self.gi, self.gn))
        check_eq({name: value for name, value in risen.items() if value}, {counter: 1}, "counters")
        return [Ip(untagged(frame)[1]) for _, frame in sent]
