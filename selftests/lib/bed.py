# SPDX-License-Identifier: GPL-2.0-or-later
"""The network on which the module's tests run.

    host ---- gi ---- gw [gsn0] ---- gn ---- far
    (on request)      under test             a plain UDP socket, or a second link
"""

import contextlib
import os
import select
import socket
import time

from .capture import ETH_P_ALL, ETH_P_IP, ETH_P_IPV6
from .ktap import PATIENCE, check, check_eq, check_in, defer, raises, wait_eq
from .module import Module
from .netlink import SO_RCVBUFFORCE, NetlinkError
from .netns import Netns, veth
from .packet import GPDU, GTPU_PORT, Gtpu, gtpu, udp

# Addresses, by IP version.
LOCAL = {4: "192.0.2.1", 6: "2001:db8:2::1"}
PEER = {4: "192.0.2.2", 6: "2001:db8:2::2"}
PEER2 = {4: "192.0.2.3", 6: "2001:db8:2::3"}
MOBILE = {4: "10.45.0.2", 6: "2001:db8:45:2::2"}
MOBILE2 = {4: "10.45.0.3", 6: "2001:db8:45:3::3"}
POOL = {4: "10.45.0.0/16", 6: "2001:db8:45::/48"}
GI = {4: "198.51.100.1", 6: "2001:db8:100::1"}
SERVER = {4: "198.51.100.7", 6: "2001:db8:100::7"}
DEFAULT = {4: "0.0.0.0/0", 6: "::/0"}
# A context's peer TEID is its own plus this.
FAR = 1000

CPUS = sorted(os.sched_getaffinity(0))


def on_subnet(*hosts):
    return " ".join(f"{host[4]}/24 {host[6]}/64" for host in hosts)


def keyed(name, address):
    """{"ms": address} or {"ms6": address}, and so on."""
    return {name + "6" * (":" in address): address}


def refused(code, function, *args, saying="", **values):
    """The kernel must refuse the call with this error number, and say why."""
    with raises(NetlinkError) as caught:
        function(*args, **values)
    check_eq(caught.error.errno, code, f"errno ({caught.error.text})")
    check(caught.error.text, "the refusal has a text")
    check_in(saying.lower(), caught.error.text.lower(), "the refusal's text")


def idle(sock):
    return not select.select([sock], [], [], 0)[0]


def drain(sock):
    datagrams = []
    while not idle(sock):
        datagrams.append(sock.recv(1 << 16))
    return datagrams


class Tap:
    """Hands packets to a link to transmit, and sees what it delivers."""

    def __init__(self, ns, name):
        self.name = name
        self.sender = ns.socket(socket.AF_PACKET)
        self.sock = ns.socket(socket.AF_PACKET)
        self.sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 16 << 20)
        self.sock.setsockopt(263, 23, 1)  # SOL_PACKET, PACKET_IGNORE_OUTGOING
        self.sock.bind((name, ETH_P_ALL))

    def renew(self):
        """Forget that the link has been down."""
        self.sock.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)

    def transmit(self, packet, protocol=None):
        protocol = protocol or (ETH_P_IPV6 if packet[0] >> 4 == 6 else ETH_P_IP)
        self.sender.sendto(packet, (self.name, protocol))

    def delivered(self):
        return self.sock.recv(1 << 17)


@contextlib.contextmanager
def counting(link, **want):
    """The block must raise these counters by so much, and no other."""
    before = link.counters()
    yield
    wait_eq(lambda: {name: value - before[name] for name, value in link.counters().items()
                     if value != before[name]}, want, "counters")


class Bed:
    """options are the link's. outer is the IP version of the tunnel; vrf names one for Gn."""

    def __init__(self, role="ggsn", outer=4, gn_mtu=1500, vrf=None, **options):
        # Packets that one CPU sends keep their order.
        os.sched_setaffinity(0, CPUS[:1])
        self.role, self.outer = role, outer
        self.local, self.peer = LOCAL[outer], PEER[outer]
        self.tx_way, self.rx_way = ("down", "up") if role == "ggsn" else ("up", "down")
        self.gw, self.far = Netns("gw"), Netns("far")
        veth(self.gw, "gn", "", self.far, "gn", on_subnet(PEER, PEER2), gn_mtu)
        if vrf:
            self.gw.vrf_add(vrf, 100)
            self.gw.link_set("gn", master=vrf)
            options["underlay"] = self.gw.ifindex(vrf)
        self.gw.addr_add("gn", *on_subnet(LOCAL).split())
        self.vrf = vrf
        self.module = Module(self.gw)
        self.link = self.module.link_add("gsn0", role=role,
                                         **{**keyed("local", self.local), **options})
        self.tap = Tap(self.gw, "gsn0")
        self.transmit, self.delivered = self.tap.transmit, self.tap.delivered
        self.wire = self.far.udp(self.peer, GTPU_PORT)
        self.host = None
        self.resolve(self.peer)

    def resolve(self, peer):
        """Find the neighbour now, while no packet of the test queues behind it."""
        with self.far.udp(peer) as theirs, self.gw.udp(self.local, device=self.vrf) as ours:
            ours.sendto(b"", theirs.getsockname())
            theirs.sendto(b"", theirs.recvfrom(1)[1])
            ours.recv(1)

    def request(self, teid, **values):
        """What PDP_NEW needs for a context of the dual-stack MOBILE. None leaves a value out."""
        return {"teid": teid, "ms": MOBILE[4], "ms6": MOBILE[6], "nsapi": (4 + teid) % 16,
                **keyed("peer", self.peer), "peer_teid": FAR + teid, **values}

    def add(self, teid=1, **values):
        self.link.pdp_new(**self.request(teid, **values))

    def add_host(self, mtu=1500):
        """Route between the link and a host that has the SERVER addresses."""
        self.host = Netns("host")
        self.gw.sysctl("ipv4/ip_forward", 1)
        self.gw.sysctl("ipv6/conf/all/forwarding", 1)
        veth(self.gw, "gi", on_subnet(GI), self.host, "gi", on_subnet(SERVER), mtu)
        for version in 4, 6:
            self.host.route_add(DEFAULT[version], via=GI[version])
            self.gw.route_add(POOL[version], dev="gsn0")
        return self.host

    def add_mobile(self, **options):
        """Replace the plain socket with an SGSN link, whose host is MOBILE on context 1."""
        self.wire.close()
        link = Module(self.far).link_add("sgsn0", role="sgsn", **keyed("local", self.peer),
                                         **options)
        link.pdp_new(teid=FAR + 1, ms=MOBILE[4], ms6=MOBILE[6], **keyed("peer", self.local),
                     peer_teid=1)
        self.far.addr_add("sgsn0", *MOBILE.values())
        for prefix in DEFAULT.values():
            self.far.route_add(prefix, dev="sgsn0")
        return link

    def outbound(self, version=4, mobile=MOBILE, **fields):
        """A UDP packet for the link to transmit."""
        ends = SERVER[version], mobile[version]
        return udp(*(ends if self.role == "ggsn" else ends[::-1]), **fields)

    def inbound(self, version=4, mobile=MOBILE, **fields):
        """A UDP packet for the link to receive."""
        ends = mobile[version], SERVER[version]
        return udp(*(ends if self.role == "ggsn" else ends[::-1]), **fields)

    def sent(self):
        """The next message that reaches the peer."""
        message = Gtpu(self.wire.recv(1 << 16))
        check_eq(message.length, len(message.data) - 8, "GTP-U Length")
        return message

    def taken_by(self, packet):
        """Transmit the packet, and return the TEID of the context that carried it whole."""
        self.transmit(packet)
        message = self.sent()
        check_eq((message.kind, message.payload), (GPDU, packet), "G-PDU")
        return message.teid - FAR

    def send(self, datagram):
        """From the peer to the endpoint."""
        self.wire.sendto(datagram, (self.local, GTPU_PORT))

    def accepts(self, packet, teid=1, **header):
        self.send(gtpu(teid, packet, **header))
        check_eq(self.delivered(), packet, "delivered packet")

    def counting(self, **want):
        return counting(self.link, **want)

    def drops_sent(self, counter, packet):
        with self.counting(**{counter: 1}):
            self.transmit(packet)
        check(idle(self.wire), "nothing reached the peer")

    def drops_received(self, counter, packet, teid=1):
        with self.counting(**{counter: 1}):
            self.send(gtpu(teid, packet))
        check(idle(self.tap.sock), "nothing was delivered")


class Worker:
    """A child process on one CPU, which calls step(0), step(1), ... until it is stopped.

    Unlike a thread, it runs in the kernel at the same time as the test does.
    """

    def __init__(self, step, cpu=-1, limit=1 << 62):
        import mmap
        self.shared = memoryview(mmap.mmap(-1, 16)).cast("Q")
        self.pid = os.fork()
        if not self.pid:
            self._work(step, CPUS[cpu % len(CPUS)], limit)
        defer(self.stop)

    def _work(self, step, cpu, limit):
        status = 1
        try:
            os.sched_setaffinity(0, [cpu])
            os.setpriority(os.PRIO_PROCESS, 0, 0)
            deadline = time.monotonic() + 10 * PATIENCE
            while self.steps < limit and not self.shared[1] and time.monotonic() < deadline:
                step(self.steps)
                self.shared[0] += 1
            status = 0
        except Exception:
            import traceback
            print("# " + traceback.format_exc().replace("\n", "\n# "), flush=True)
        finally:
            os._exit(status)

    @property
    def steps(self):
        return self.shared[0]

    def advance(self, steps=1):
        """Wait until it has done so many more steps."""
        goal = self.steps + steps
        wait_eq(lambda: min(self.steps, goal), goal, "steps of the worker")

    def wait(self):
        """Let it reach its limit, and return the number of steps."""
        if self.pid:
            pid, self.pid = self.pid, None
            check_eq(os.waitpid(pid, 0)[1], 0, "the worker's status")
        return self.steps

    def stop(self):
        self.shared[1] = 1
        return self.wait()
