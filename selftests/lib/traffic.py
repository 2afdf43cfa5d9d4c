# SPDX-License-Identifier: GPL-2.0-or-later
"""TCP connections, and aggregates that are made to measure."""

import os
import select
import socket
import struct

from .capture import ETH_P_IP, ETH_P_IPV6, SOL_PACKET
from .ktap import PATIENCE, check, check_eq
from .netlink import family_of
from .packet import DF, TCP, Ip, checksum, pseudo_header, tcp

IFLA_ADDRESS = 1
PACKET_VNET_HDR = 15
UDP_SEGMENT = 103
# For a capture with random TCP data, which tshark would take for some protocol.
OPAQUE_TCP = "option -d tcp.port==1-65535,data"


def connect(client, server, address):
    """Both ends of a TCP connection from one namespace to an address in another."""
    with server.socket(family_of(address), socket.SOCK_STREAM) as listener:
        listener.bind((address, 0))
        listener.listen()
        near = client.socket(family_of(address), socket.SOCK_STREAM)
        near.connect(listener.getsockname())
        far = server.own(listener.accept()[0])
    far.settimeout(PATIENCE)
    return near, far


def transfer(sender, receiver, size):
    """Send so many octets, which must arrive unchanged."""
    data, sent, received = os.urandom(size), 0, bytearray()
    while len(received) < size:
        readable, writable, _ = select.select([receiver], [sender] * (sent < size), [], PATIENCE)
        check(readable or writable, f"progress after {len(received)} octets")
        if writable:
            sent += sender.send(data[sent:sent + (1 << 17)])
        if readable:
            received += receiver.recv(1 << 20)
    check(received == data, "the octets arrived unchanged")


def converse(client, server, address, size=200_000):
    near, far = connect(client, server, address)
    transfer(near, far, size)
    transfer(far, near, size)
    return near, far


def send_train(sock, datagrams, address):
    """Send datagrams as one aggregate. All but the last have one size."""
    size = struct.pack("H", len(datagrams[0]))
    sock.sendmsg(datagrams, [(socket.IPPROTO_UDP, UDP_SEGMENT, size)], 0, address)


def check_segments(packets, data, mss):
    """The packets must be data in TCP segments of mss octets, as a sender would cut it."""
    packets = [Ip(packet) for packet in packets]
    check_eq([len(packet.payload) - 20 for packet in packets],
             [len(data[at:at + mss]) for at in range(0, len(data), mss)], "segment sizes")
    for index, packet in enumerate(packets):
        check_eq(packet.length, len(packet.data), f"IP length of segment {index}")
        check(packet.checksums_hold(), f"checksums of segment {index}")
        check_eq(struct.unpack_from("!I", packet.payload, 4)[0], 1 + index * mss, "TCP sequence")
        if packet.version == 4:
            check_eq(packet.ident, packets[0].ident + index, "IP identification")
    check(b"".join(packet.payload[20:] for packet in packets) == data, "the data is unchanged")


class Offloader:
    """Hands a link buffers such as a virtual machine would: unsegmented, unsummed, in pages.

    On an Ethernet link, they are addressed to the link of the same name in "to".
    """

    def __init__(self, ns, name, to=None):
        self.name = name
        self.macs = to.link(name)[IFLA_ADDRESS] + ns.link(name)[IFLA_ADDRESS] if to else b""
        self.start = 14 if to else 0
        self.sock = ns.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self.sock.setsockopt(SOL_PACKET, PACKET_VNET_HDR, 1)

    def _sender(self, virtio, packet):
        protocol = ETH_P_IP if packet[0] >> 4 == 4 else ETH_P_IPV6
        ethernet = self.macs + struct.pack("!H", protocol) if self.macs else b""
        data = struct.pack("BB4H", *virtio) + ethernet + packet
        return lambda: self.sock.sendto(data, (self.name, protocol))

    def send(self, packet, linear=0):
        """If the packet is longer than a page, only so many octets are in the buffer's head."""
        self._sender((0, 0, linear, 0, 0, 0), packet)()

    def prepare(self, src, dst, data, mss=0, **options):
        """A function that does as tcp() each time that it is called."""
        packet = Ip(tcp(src, dst, data=data, frag=DF, **options))
        seed = ~checksum(pseudo_header(src, dst, TCP, len(packet.payload))) & 0xffff
        start = self.start + len(packet.header)
        gso = {4: 1, 6: 4}[packet.version] if mss else 0
        return self._sender((1, gso, start + 20, mss, start, 16),
                            packet.header + packet.payload[:16] + struct.pack("!H", seed) +
                            packet.payload[18:])

    def tcp(self, *args, **options):
        """Send data as one buffer: an aggregate, or with no mss a packet without its checksum."""
        self.prepare(*args, **options)()
