# SPDX-License-Identifier: GPL-2.0-or-later
"""Build and read IP and GTP-U packets, without the seconds that scapy takes to load."""

import struct

from .netlink import packed, unpacked

HOP_BY_HOP, ICMP, TCP, UDP, DCCP, ROUTING, FRAGMENT = 0, 1, 6, 17, 33, 43, 44
GRE, ESP, AH, ICMP6, NO_NEXT, DESTINATION, SCTP, UDPLITE = 47, 50, 51, 58, 59, 60, 132, 136
DF, MF = 0x4000, 0x2000
FIN, SYN, PSH, ACK = 0x01, 0x02, 0x08, 0x10
NOT_ECT, ECT1, ECT0, CE = range(4)
ECHO_REQUEST, ECHO_RESPONSE, ERROR_INDICATION, EXTENSIONS, END_MARKER, GPDU = 1, 2, 26, 31, 254, 255
GTPU_PORT = 2152


def checksum(data):
    """RFC 1071. Data that holds its own right checksum gives 0."""
    return -int.from_bytes(data + bytes(len(data) % 2), "big") % 0xffff


def pseudo_header(src, dst, proto, length):
    return packed(src) + packed(dst) + struct.pack("!HH", proto, length)


def _with_checksum(data, at, pseudo=b""):
    return data[:at] + struct.pack("!H", checksum(pseudo + data) or 0xffff) + data[at + 2:]


def ip(src, dst, proto, payload, tos=0, ttl=64, ident=0, frag=0, options=b"", flow_label=0,
       headers=()):
    """IPv4 or IPv6, by the addresses. headers are (type, all but the next-header octet)."""
    if ":" not in src:
        size = 20 + len(options)
        header = struct.pack("!BBHHHBBH", 0x40 | size // 4, tos, size + len(payload), ident, frag,
                             ttl, proto, 0) + packed(src) + packed(dst) + options
        return _with_checksum(header, 10) + payload
    for kind, body in reversed(headers):
        proto, payload = kind, bytes([proto]) + body + payload
    return (struct.pack("!IHBB", 6 << 28 | tos << 20 | flow_label, len(payload), proto, ttl) +
            packed(src) + packed(dst) + payload)


def options_header(kind, size=8):
    """An IPv6 options header that holds only padding, in an option that may be skipped."""
    return kind, bytes([size // 8 - 1, 0x1e, size - 4]) + bytes(size - 4)


def udp(src, dst, sport=6000, dport=5000, data=b"data", size=None, **options):
    """size is that of the whole packet, without options."""
    if size:
        data = data.ljust(size - (48 if ":" in src else 28), b".")
    segment = struct.pack("!4H", sport, dport, 8 + len(data), 0) + data
    segment = _with_checksum(segment, 6, pseudo_header(src, dst, UDP, len(segment)))
    return ip(src, dst, UDP, segment, **options)


def tcp(src, dst, sport=6000, dport=5000, data=b"", seq=1, flags=ACK, **options):
    segment = struct.pack("!HHIIBBHHH", sport, dport, seq, 1, 0x50, flags, 1000, 0, 0) + data
    segment = _with_checksum(segment, 16, pseudo_header(src, dst, TCP, len(segment)))
    return ip(src, dst, TCP, segment, **options)


def icmp(src, dst, kind, code=0, body=bytes(4), **options):
    message = bytes([kind, code, 0, 0]) + body
    if ":" not in src:
        return ip(src, dst, ICMP, _with_checksum(message, 2), **options)
    message = _with_checksum(message, 2, pseudo_header(src, dst, ICMP6, len(message)))
    return ip(src, dst, ICMP6, message, **options)


def ping(src, dst, size=84, sequence=1, **options):
    six = ":" in src
    body = struct.pack("!HH", 1, sequence) + bytes(size - (48 if six else 28))
    return icmp(src, dst, 128 if six else 8, body=body, **options)


def link_local(address):
    """The link-local address with the same interface identifier."""
    return unpacked(packed("fe80::")[:8] + packed(address)[8:])


def too_big(src, dst, quoted, mtu):
    """The ICMP error of either version for a packet that does not fit mtu."""
    kind, code = (2, 0) if ":" in src else (3, 4)
    return icmp(src, dst, kind, code, struct.pack("!I", mtu) + quoted[:500])


def fragments(packet, size, ident):
    """Cut a packet without options into pieces of size octets of payload."""
    whole, pieces = Ip(packet), []
    for at in range(0, len(whole.payload), size):
        more = at + size < len(whole.payload)
        if whole.version == 4:
            place = {"ident": ident, "frag": at // 8 | more * MF}
        else:
            place = {"headers": [(FRAGMENT, struct.pack("!xHI", at | more, ident))]}
        pieces.append(ip(whole.src, whole.dst, whole.proto, whole.payload[at:at + size],
                         tos=whole.tos, **place))
    return pieces


def gtpu(teid, payload=b"", kind=GPDU, sequence=None, npdu=None, extensions=()):
    """extensions are (type, content), whose length is two short of a multiple of four."""
    flags = 0x30 | bool(extensions) << 2 | (sequence is not None) << 1 | (npdu is not None)
    if flags & 7:
        chain = b"".join(bytes([kind, (len(content) + 2) // 4]) + content
                         for kind, content in extensions)
        payload = struct.pack("!HB", sequence or 0, npdu or 0) + chain + b"\0" + payload
    return struct.pack("!BBHI", flags, kind, len(payload), teid) + payload


def error_indication(teid, address):
    address = packed(address)
    return gtpu(0, struct.pack("!BIBH", 16, teid, 133, len(address)) + address, ERROR_INDICATION, 0)


class Ip:
    """An IP packet's fields. Of IPv6 extension headers, only a fragment header is read."""

    def __init__(self, data):
        self.data = data
        self.version = data[0] >> 4
        self.offset, self.more, self.df, self.ident = 0, False, False, None
        if self.version == 4:
            self.tos, self.length, self.ident, frag, self.ttl, self.proto = \
                struct.unpack_from("!xBHHHBB", data)
            self.offset, self.more, self.df = (frag & 0x1fff) * 8, bool(frag & MF), bool(frag & DF)
            self.src, self.dst = unpacked(data[12:16]), unpacked(data[16:20])
            start = (data[0] & 15) * 4
        else:
            word, length, self.proto, self.ttl = struct.unpack_from("!IHBB", data)
            self.tos, self.flow_label, self.length = word >> 20 & 0xff, word & 0xfffff, length + 40
            self.src, self.dst = unpacked(data[8:24]), unpacked(data[24:40])
            start = 40
            if self.proto == FRAGMENT:
                self.proto, frag, self.ident = struct.unpack_from("!BxHI", data, 40)
                self.offset, self.more, start = frag & ~7, bool(frag & 1), 48
        self.header, self.payload = data[:start], data[start:]
        self.sport, self.dport = struct.unpack("!HH", self.payload[:4].ljust(4))

    def checksums_hold(self):
        """Whether those of the header and of TCP or UDP are present and right."""
        pseudo = pseudo_header(self.src, self.dst, self.proto, len(self.payload))
        return not (self.version == 4 and checksum(self.header) or checksum(pseudo + self.payload))


class Gtpu:
    """A GTP-U message's fields, which has no extension header."""

    def __init__(self, data):
        self.data = data
        self.flags, self.kind, self.length, self.teid = struct.unpack_from("!BBHI", data)
        self.sequence = struct.unpack_from("!H", data, 8)[0] if self.flags & 2 else None
        self.payload = data[12 if self.flags & 7 else 8:]
