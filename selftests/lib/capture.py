# SPDX-License-Identifier: GPL-2.0-or-later
"""Packet captures, and what tshark must find in them once the guest has ended."""

import os
import socket
import struct

from .ktap import check_eq, defer, wait_for
from .netlink import SO_RCVBUFFORCE

ETH_P_ALL, ETH_P_IP, ETH_P_IPV6 = 0x0003, 0x0800, 0x86dd
SOL_PACKET, PACKET_STATISTICS, SO_TIMESTAMP = 263, 6, 29
LINKTYPE_RAW = 101


class Capture:
    """The IP packets that cross a link, in both directions.

    With a name, they go to $OUT/NAME.pcap, in which tshark must find nothing
    malformed, and which must meet the rules given to expect().
    """

    def __init__(self, ns, device, name=None):
        self.name = name
        self.frames = []
        self.rules = []
        self.loopback = device == "lo"
        self.sock = ns.socket(socket.AF_PACKET)
        self.sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 256 << 20)
        self.sock.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
        self.sock.setblocking(False)
        with ns:
            self.sock.bind((device, ETH_P_ALL))
        defer(self.stop)

    def _drain(self):
        while self.sock.fileno() >= 0:
            try:
                data, control, _, (_, protocol, kind, *_) = self.sock.recvmsg(1 << 17, 64)
            except BlockingIOError:
                return
            except OSError:  # the link went down, which is reported once
                continue
            sent = kind == socket.PACKET_OUTGOING
            if protocol in (ETH_P_IP, ETH_P_IPV6) and not (sent and self.loopback):
                self.frames.append((struct.unpack("ll", control[0][2]), sent, data))

    def packets(self, sent=None):
        """All so far, or only those that the link sent (True) or received (False)."""
        self._drain()
        return [data for _, outgoing, data in self.frames if sent in (None, outgoing)]

    def wait(self, wanted, count=1):
        """Wait for count packets for which wanted(packet) holds, and return all such."""
        def probe():
            found = list(filter(wanted, self.packets()))
            return len(found) >= count and found
        return wait_for(probe, f"{count} captured packets")

    def expect(self, *rules):
        """Add rules such as "count 2 gtp.message == 16"; see the testing page."""
        self.rules += rules

    def stop(self):
        if self.sock.fileno() >= 0:
            self._drain()
            _, lost = struct.unpack("II", self.sock.getsockopt(SOL_PACKET, PACKET_STATISTICS, 8))
            self.sock.close()
            check_eq(lost, 0, "packets that the capture lost")
        if self.name and "OUT" in os.environ:
            self._write(f"{os.environ['OUT']}/{self.name}")

    def _write(self, stem):
        parts = [struct.pack("IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 1 << 18, LINKTYPE_RAW)]
        for stamp, _, data in self.frames:
            parts += struct.pack("4I", *stamp, len(data), len(data)), data
        with open(f"{stem}.pcap", "wb") as file:
            file.write(b"".join(parts))
        if self.rules:
            with open(f"{stem}.expect", "w") as file:
                file.write("\n".join(self.rules) + "\n")
