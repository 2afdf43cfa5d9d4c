# SPDX-License-Identifier: GPL-2.0-or-later
"""Netlink messages and sockets, independent of the product's own client."""

import os
import socket
import struct

from .ktap import PATIENCE

ROUTE, GENERIC = 0, 16
REQUEST, MULTI, ACK, ECHO = 0x1, 0x2, 0x4, 0x8
DUMP_INTERRUPTED = 0x10
REPLACE, EXCL, CREATE, DUMP = 0x100, 0x200, 0x400, 0x300
NESTED = 0x8000
ERROR, DONE = 2, 3
SO_SNDBUFFORCE, SO_RCVBUFFORCE = 32, 33

_HEADER = struct.Struct("IHHII")
_SOL_NETLINK, _ADD_MEMBERSHIP, _CAP_ACK, _EXT_ACK = 270, 1, 10, 11


class NetlinkError(OSError):
    """A refusal: .errno, and the kernel's own words in .text."""

    def __init__(self, code, text):
        super().__init__(code, f"{os.strerror(code)}: {text}")
        self.text = text


def attr(kind, value=b""):
    return struct.pack("HH", 4 + len(value), kind) + value + bytes(-len(value) % 4)


def nest(kind, *members):
    return attr(kind | NESTED, b"".join(members))


def u32(kind, value):
    return attr(kind, struct.pack("I", value))


def string(kind, value):
    return attr(kind, value.encode() + b"\0")


def attrs(data):
    """Yield (type, value) for each attribute."""
    at = 0
    while at + 4 <= len(data):
        length, kind = struct.unpack_from("HH", data, at)
        yield kind & 0x3fff, data[at + 4:at + length]
        at += max(length + 3 & ~3, 4)


def number(value):
    return int.from_bytes(value, "little" if struct.pack("H", 1)[0] else "big")


def family_of(address):
    return socket.AF_INET6 if ":" in address else socket.AF_INET


def packed(address):
    return socket.inet_pton(family_of(address), address)


def unpacked(octets):
    return socket.inet_ntop(socket.AF_INET6 if len(octets) == 16 else socket.AF_INET, octets)


def _raise_if_refused(kind, payload):
    code = -struct.unpack_from("i", payload)[0]
    if code:
        extack = dict(attrs(payload[20 if kind == ERROR else 4:]))
        raise NetlinkError(code, extack.get(1, b"").rstrip(b"\0").decode())


class Socket:
    """A netlink socket in the current namespace."""

    def __init__(self, protocol):
        self.sock = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, protocol)
        self.sock.setsockopt(_SOL_NETLINK, _CAP_ACK, 1)
        self.sock.setsockopt(_SOL_NETLINK, _EXT_ACK, 1)
        self.sock.bind((0, 0))
        self.sock.settimeout(PATIENCE)
        self.port = self.sock.getsockname()[0]
        self.sequence = 0

    def close(self):
        self.sock.close()

    def join(self, group):
        self.sock.setsockopt(_SOL_NETLINK, _ADD_MEMBERSHIP, group)
        self.sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 32 << 20)

    def message(self, kind, payload, flags=0):
        self.sequence += 1
        return _HEADER.pack(16 + len(payload), kind, REQUEST | flags, self.sequence, 0) + payload

    def receive(self):
        """The (type, flags, sender's port, payload) of each message of one datagram."""
        data, at, messages = self.sock.recv(1 << 17), 0, []
        while at < len(data):
            length, kind, flags, _, port = _HEADER.unpack_from(data, at)
            messages.append((kind, flags, port, data[at + 16:at + length]))
            at += length + 3 & ~3
        return messages

    def replies(self):
        """Yield the payloads of one answer, reading no further than is asked for."""
        while True:
            for kind, _, _, payload in self.receive():
                if kind in (ERROR, DONE):
                    _raise_if_refused(kind, payload)
                    return
                yield payload

    def request(self, kind, payload, flags=0):
        self.sock.send(self.message(kind, payload, flags | ACK))
        return list(self.replies())

    def batch(self, kind, payloads, flags=0):
        """Send many requests that have no reply. A refusal of any is raised."""
        for at in range(0, len(payloads), 64):
            *most, last = payloads[at:at + 64]
            self.sock.send(b"".join(self.message(kind, payload, flags) for payload in most) +
                           self.message(kind, last, flags | ACK))
            list(self.replies())


class Family(Socket):
    """A socket that speaks to one generic netlink family."""

    def __init__(self, name):
        super().__init__(GENERIC)
        found = dict(attrs(self.request(0x10, b"\3\1\0\0" + string(2, name))[0][4:]))
        self.id = number(found[1])
        groups = (dict(attrs(group)) for _, group in attrs(found.get(7, b"")))
        self.groups = {group[1].rstrip(b"\0").decode(): number(group[2]) for group in groups}

    @staticmethod
    def payload(command, attributes):
        return bytes((command, 1, 0, 0)) + attributes

    def command(self, command, attributes, flags=0):
        return self.request(self.id, self.payload(command, attributes), flags)
