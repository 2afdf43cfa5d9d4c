# SPDX-License-Identifier: GPL-2.0-or-later
"""Network namespaces, and links, addresses and routes in them.

The common operations use rtnetlink, since a process is slow to start under
emulation. Netns.ip() does the rest.
"""

import ctypes
import os
import socket
import struct
import threading

from . import netlink
from .ktap import PATIENCE, defer, wait_for
from .netlink import attr, family_of, nest, packed, string, u32
from .process import Process, run

_libc = ctypes.CDLL(None, use_errno=True)
_thread = threading.local()
_CURRENT = "/proc/thread-self/ns/net"
CLONE_NEWNET = 0x40000000
MS_BIND, MS_REC, MS_SHARED, MNT_DETACH = 0x1000, 0x4000, 0x100000, 2

RTM_NEWLINK, RTM_DELLINK, RTM_GETLINK = 16, 17, 18
RTM_NEWADDR, RTM_NEWROUTE, RTM_DELROUTE = 20, 24, 25
IFLA_ADDRESS, IFLA_IFNAME, IFLA_MTU, IFLA_MASTER, IFLA_OPERSTATE = 1, 3, 4, 10, 16
IFLA_LINKINFO, IFLA_STATS64, IFLA_NET_NS_FD = 18, 23, 28
IF_OPER_UP = 6
RTF_LOCAL = 0x80000000
# On a kernel without IPv6, its addresses, routes and settings are left out.
HAS_IPV6 = os.path.exists("/proc/sys/net/ipv6")
EXCLUSIVE = netlink.CREATE | netlink.EXCL


def libc(function, *args):
    if getattr(_libc, function)(*args) < 0:
        raise OSError(ctypes.get_errno(), f"{function}: {os.strerror(ctypes.get_errno())}")


def _mount_folder():
    """As "ip netns add" would later, and thereby bury the mounts made before it."""
    os.makedirs("/run/netns", exist_ok=True)
    if _libc.mount(None, b"/run/netns", None, MS_SHARED | MS_REC, None) < 0:
        libc("mount", b"/run/netns", b"/run/netns", None, MS_BIND | MS_REC, None)
        libc("mount", None, b"/run/netns", None, MS_SHARED | MS_REC, None)


def ifinfo(index=0, up=None):
    return struct.pack("BxHiII", 0, 0, index, bool(up), up is not None)


def _prefix(text):
    address, _, length = text.partition("/")
    return address, int(length or 8 * len(packed(address)))


class Netns:
    """A new namespace, which "ip -n" knows by .name. "with ns:" enters it."""

    def __init__(self, name, forwarding=False):
        _mount_folder()
        self.name, serial = name, 1
        while os.path.exists(f"/run/netns/{self.name}"):
            serial += 1
            self.name = f"{name}{serial}"
        self.path = f"/run/netns/{self.name}"
        self._owned = []
        self._leave_here()
        try:
            libc("unshare", CLONE_NEWNET)
            os.close(os.open(self.path, os.O_CREAT | os.O_EXCL))
            libc("mount", _CURRENT.encode(), self.path.encode(), None, MS_BIND, None)
            self.fd = os.open(_CURRENT, os.O_RDONLY)
            self.rtnl = self.own(netlink.Socket(netlink.ROUTE))
        finally:
            self.__exit__()
        defer(self.delete)
        self.sysctl("ipv6/conf/default/accept_dad", 0)
        if forwarding:
            self.sysctl("ipv4/ip_forward", 1)
            self.sysctl("ipv6/conf/all/forwarding", 1)
        self.link_set("lo", up=True)

    @staticmethod
    def _leave_here():
        vars(_thread).setdefault("homes", []).append(os.open(_CURRENT, os.O_RDONLY))

    def __enter__(self):
        self._leave_here()
        libc("setns", self.fd, CLONE_NEWNET)
        return self

    def __exit__(self, *_):
        home = _thread.homes.pop()
        libc("setns", home, CLONE_NEWNET)
        os.close(home)

    def own(self, thing):
        """Close thing before the namespace is deleted, which it would keep alive."""
        self._owned.append(thing)
        return thing

    def delete(self):
        if self.fd is None:
            return
        while self._owned:
            self._owned.pop().close()
        os.close(self.fd)
        self.fd = None
        libc("umount2", self.path.encode(), MNT_DETACH)
        os.unlink(self.path)

    def sysctl(self, name, value):
        """Set a value below /proc/sys/net."""
        if name.startswith("ipv6/") and not HAS_IPV6:
            return
        with self, open(f"/proc/sys/net/{name}", "w") as file:
            file.write(str(value))

    def run(self, command, **options):
        return run(command, self, **options)

    def start(self, command, **options):
        return Process(command, self, **options)

    def ip(self, *lines):
        """Run lines of "ip" commands in one process, and return what they print."""
        return self.run("ip -batch -", stdin="\n".join(lines) + "\n").stdout

    def socket(self, family=socket.AF_INET, kind=socket.SOCK_DGRAM, protocol=0):
        with self:
            sock = self.own(socket.socket(family, kind, protocol))
        sock.settimeout(PATIENCE)
        defer(sock.close)
        return sock

    def udp(self, address, port=0, device=None):
        """A bound UDP socket with room for a burst."""
        sock = self.socket(family_of(address))
        sock.setsockopt(socket.SOL_SOCKET, netlink.SO_RCVBUFFORCE, 16 << 20)
        if device:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device.encode())
        sock.bind((address, port))
        return sock

    def listening(self, protocol, port):
        """Whether a "udp" or "tcp" socket waits on the port."""
        for table in protocol, protocol + "6":
            with self, open(f"/proc/thread-self/net/{table}") as file:
                rows = [line.split() for line in file]
            if any(row[1].endswith(f":{port:04X}") and row[3] in ("07", "0A") for row in rows):
                return True
        return False

    def link(self, name):
        """The link's attributes by IFLA_ number, and its index under 0."""
        reply = self.rtnl.request(RTM_GETLINK, ifinfo() + string(IFLA_IFNAME, name))[0]
        return {**dict(netlink.attrs(reply[16:])), 0: reply[4:8]}

    def links(self):
        with self:
            return [name for _, name in socket.if_nameindex()]

    def ifindex(self, name):
        return netlink.number(self.link(name)[0])

    def mtu(self, name):
        return netlink.number(self.link(name)[IFLA_MTU])

    def link_stats(self, name):
        names = ("rx_packets tx_packets rx_bytes tx_bytes rx_errors tx_errors rx_dropped "
                 "tx_dropped").split()
        return dict(zip(names, struct.unpack_from("8Q", self.link(name)[IFLA_STATS64])))

    def link_add(self, name, kind, data=b"", extra=b"", up=True):
        info = nest(IFLA_LINKINFO, string(1, kind), nest(2, data) if data else b"")
        self.rtnl.request(RTM_NEWLINK, ifinfo(up=up) + string(IFLA_IFNAME, name) + extra + info,
                          EXCLUSIVE)

    def link_set(self, name, up=None, mtu=None, master=None, netns=None, extra=b""):
        if mtu is not None:
            extra += u32(IFLA_MTU, mtu)
        if master:
            extra += u32(IFLA_MASTER, self.ifindex(master))
        if netns:
            extra += u32(IFLA_NET_NS_FD, netns.fd)
        self.rtnl.request(RTM_NEWLINK, ifinfo(self.ifindex(name), up) + extra)

    def link_del(self, name):
        self.rtnl.request(RTM_DELLINK, ifinfo(self.ifindex(name)))

    def vrf_add(self, name, table):
        self.link_add(name, "vrf", u32(1, table))

    def addr_add(self, name, *prefixes):
        for address, length in map(_prefix, prefixes):
            if ":" in address and not HAS_IPV6:
                continue
            no_dad = 2
            header = struct.pack("BBBBI", family_of(address), length, no_dad, 0, self.ifindex(name))
            self.rtnl.request(RTM_NEWADDR, header + attr(2, packed(address)), EXCLUSIVE)
            if ":" in address:
                # The local route of an IPv6 address is added by a work queue.
                wait_for(lambda: self._has_local_route(address), f"the route to {address}")

    def _has_local_route(self, address):
        with self, open("/proc/thread-self/net/ipv6_route") as file:
            return any(line.startswith(f"{packed(address).hex()} 80 ") and
                       int(line.split()[8], 16) & RTF_LOCAL for line in file)

    def _route(self, kind, flags, prefix, via, dev, table, src=None, mtu=None):
        address, length = _prefix(prefix)
        if ":" in address and not HAS_IPV6:
            return
        scope = 255 if kind == RTM_DELROUTE else 0 if via else 253
        message = struct.pack("8BI", family_of(address), length, 0, 0, 0, 3, scope, 1, 0)
        message += attr(1, packed(address)) + u32(15, table)
        if dev:
            message += u32(4, self.ifindex(dev))
        if via:
            message += attr(5, packed(via))
        if src:
            message += attr(7, packed(src))
        if mtu:
            message += nest(8, u32(2, mtu))
        self.rtnl.request(kind, message, flags)

    def route_add(self, prefix, via=None, dev=None, table=254, src=None, mtu=None):
        """Add or replace a route. The default ones are 0.0.0.0/0 and ::/0."""
        self._route(RTM_NEWROUTE, netlink.CREATE | netlink.REPLACE, prefix, via, dev, table, src,
                    mtu)

    def route_del(self, prefix, table=254):
        self._route(RTM_DELROUTE, 0, prefix, None, None, table)


def veth(left, left_name, left_addresses, right, right_name, right_addresses, mtu=1500):
    """Join two namespaces. Addresses are prefixes, with spaces between them."""
    peer = ifinfo() + string(IFLA_IFNAME, right_name) + u32(IFLA_NET_NS_FD, right.fd)
    left.link_add(left_name, "veth", attr(1, peer), up=False)
    ends = (left, left_name, left_addresses), (right, right_name, right_addresses)
    for ns, name, _ in ends:
        ns.link_set(name, up=True, mtu=mtu)
    for ns, name, addresses in ends:
        wait_for(lambda: ns.link(name)[IFLA_OPERSTATE][0] == IF_OPER_UP, f"carrier on {name}")
        ns.addr_add(name, *addresses.split())
