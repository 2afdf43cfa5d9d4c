# SPDX-License-Identifier: GPL-2.0-or-later
"""A GGSN, and requests to it as plain octets, for tests that cannot wait for scapy.

    peer 192.0.2.2, .3 ── gn ── 192.0.2.1 gateway
"""

import select
import socket
import struct

from .netns import Netns, veth

GGSN = """
    [ggsn]
    listen = 192.0.2.1 2001:db8::1
    echo-interval = 0
    [apn internet]
    pool = 10.45.0.0/16"""
PORT = ("192.0.2.1", 2123)
ECHO, CREATE, UPDATE, DELETE, NOTIFY, ROUTEING = 1, 16, 18, 20, 27, 32
CAUSE = 13  # its place in a response
ACCEPTED, NON_EXISTENT, NO_RESOURCES, NOT_SUPPORTED, POOL_EMPTY = 128, 192, 199, 200, 211
IMSI_UNKNOWN = 194
_PATH = bytes.fromhex("850004c0000202 850004c0000202 870004000b921f")


def network():
    gateway, peer = Netns("gateway"), Netns("peer")
    veth(gateway, "gn", "192.0.2.1/24 2001:db8::1/64",
         peer, "gn", "192.0.2.2/24 192.0.2.3/24 2001:db8::2/64")
    return gateway, peer


def ggsn_with(keys):
    return GGSN.replace("[apn", f"{keys}\n[apn")


def message(kind, sequence, elements=b"", teid=0):
    return struct.pack("!BBHIHxx", 0x32, kind, 4 + len(elements), teid, sequence) + elements


def imsi_of(subscriber):
    return f"00101{subscriber:010}"


def _imsi(subscriber):
    return bytes.fromhex(f"f{imsi_of(subscriber)[::-1]}")[::-1]


def create(sequence, apn=b"internet", subscriber=1):
    """The subscriber's number is also both of the peer's TEIDs."""
    return message(CREATE, sequence, struct.pack(
        "!B8s4sBIBI7sBHB", 2, _imsi(subscriber), b"\x0e\x01\x0f\xfc", 16, subscriber, 17,
        subscriber, b"\x14\x05\x80\x00\x02\xf1\x21", 0x83, len(apn) + 1, len(apn)) + apn + _PATH)


def notify(sequence, subscriber):
    return message(NOTIFY, sequence, b"\x02" + _imsi(subscriber) + bytes.fromhex(
        "1100000001 800006f1210a2d0002 8300020161 850004c0000202"))


def routeing(sequence, subscriber):
    return message(ROUTEING, sequence, b"\x02" + _imsi(subscriber))


def update(sequence, teid, peer_teid):
    return message(UPDATE, sequence, struct.pack("!BIBB", 16, peer_teid, 20, 5) + _PATH, teid)


def delete(sequence, teid):
    return message(DELETE, sequence, b"\x13\xff\x14\x05", teid)


def ask(sock, request, to=PORT):
    sock.sendto(request, to)
    return sock.recv(2048)


def waiting(sock):
    """The datagrams that have arrived."""
    answers = []
    while select.select([sock], [], [], 0)[0]:
        answers.append(sock.recv(2048))
    return answers


def scrape(ns, request="GET /metrics"):
    with ns.socket(kind=socket.SOCK_STREAM) as sock:
        sock.connect(("127.0.0.1", 9474))
        sock.sendall(f"{request} HTTP/1.0\r\n\r\n".encode())
        with sock.makefile() as answer:
            head, _, body = answer.read().partition("\n\n")
    return int(head.split()[1]), body


def metric(ns, series):
    return int(scrape(ns)[1].partition(f"\n{series} ")[2].partition("\n")[0] or 0)
