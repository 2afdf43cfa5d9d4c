#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""GTP-U that other implementations sent, from the pcap files in $GSN_CAPTURES.

Only the GTP messages are replayed, between the namespaces of lib/bed.py.
"""

import glob
import os
import struct

from lib import case, check, check_eq, main, note
from lib.bed import Bed, keyed
from lib.packet import ECHO_REQUEST, ECHO_RESPONSE, ERROR_INDICATION, GPDU, GTPU_PORT, UDP, Gtpu, Ip


def frames(path):
    with open(path, "rb") as file:
        data = file.read()
    order, at = "<" if data[0] in (0xd4, 0x4d) else ">", 24
    check_eq(struct.unpack_from(order + "I", data, 20)[0], 1, f"the link type of {path}")
    while at < len(data):
        length = struct.unpack_from(order + "I", data, at + 8)[0]
        yield data[at + 16:at + 16 + length]
        at += 16 + length


def datagrams(path):
    """The UDP datagrams of a file, put together from fragments that came in order."""
    pieces = {}
    for frame in frames(path):
        while frame[12:14] == b"\x81\x00":
            frame = frame[4:]
        if frame[12:14] not in (b"\x08\x00", b"\x86\xdd"):
            continue
        packet = Ip(frame[14:14 + Ip(frame[14:]).length])
        key = packet.src, packet.dst, packet.ident
        pieces[key] = pieces.get(key, b"")[:packet.offset] + packet.payload
        if packet.proto == UDP and not packet.more:
            yield pieces.pop(key)


def messages(kind):
    paths = sorted(glob.glob(os.environ["GSN_CAPTURES"] + "/*.pcap"))
    found = [Gtpu(datagram[8:]) for path in paths for datagram in datagrams(path)
             if GTPU_PORT in struct.unpack_from("!HH", datagram)]
    found = [message for message in found if message.kind == kind]
    note(f"{len(found)} of type {kind}")
    check(found, f"the captures have messages of type {kind}")
    return found


def inner_packet(message):
    """Found without reading GTP's headers: the first IP packet that ends where the message does."""
    tails = (message.data[at:] for at in range(8, len(message.data) - 20, 4))
    return next(tail for tail in tails if tail[0] >> 4 in (4, 6) and Ip(tail).length == len(tail))


@case
def g_pdus_decapsulate_whole():
    bed = Bed()
    for message in messages(GPDU):
        packet = inner_packet(message)
        bed.add(message.teid, **{"ms": None, "ms6": None, **keyed("ms", Ip(packet).src)},
                peer_teid=1)
        with bed.counting():
            bed.send(message.data)
            check_eq(bed.delivered(), packet)
        check_eq(bed.link.pdp_del(teid=message.teid)["stats"]["up_bytes"], len(packet))


@case
def echo_requests_are_answered_as_they_were():
    bed = Bed()
    answers = {message.sequence: message.data for message in messages(ECHO_RESPONSE)}
    for message in messages(ECHO_REQUEST):
        bed.send(message.data)
        check_eq(bed.sent().data, answers[message.sequence])


@case
def error_indications_are_reported():
    bed = Bed()
    events = bed.module.listen("event")
    for message in messages(ERROR_INDICATION):
        bed.send(message.data)
        check_eq(events.next()["peer_teid"], struct.unpack_from("!I", message.payload, 1)[0])


main()
