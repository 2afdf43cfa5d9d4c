# SPDX-License-Identifier: GPL-2.0-or-later
"""An SGSN for tests, which signals with scapy and carries packets on plain sockets.

    sgsn = Sgsn(ns, "192.0.2.2", ggsn="192.0.2.1")
    context = sgsn.create(apn="internet")
    sgsn.create(apn="nowhere", cause=219)
    sgsn.create(qos=None, cause=202)             # a keyword replaces an element
    context.secondary(6, tft=gtpc.tft(...)).delete()

A thread answers the GGSN's requests, and keeps them for next_request().
"""

import itertools
import queue
import socket
import struct
import threading
import time

from . import gtpc
from .ktap import PATIENCE, Failure, check_eq, defer

CONTROL_PORT, USER_PORT = 2123, 2152
G_PDU, ERROR_INDICATION = 255, 26

# No number is used twice in a program, or the GGSN would see a retransmission.
_sequence = itertools.count(1)
_teids = itertools.count(0x1000)
_subscribers = itertools.count(1001)


def new_imsi():
    return f"00101{next(_subscribers):010}"


class Context:
    """Our TEIDs are .teid and .control; the GGSN's are .peer_teid and .peer_control."""

    def __init__(self, sgsn, imsi, nsapi, primary=None):
        self.sgsn, self.imsi, self.nsapi = sgsn, imsi, nsapi
        self.teid = next(_teids)
        self.control = primary.control if primary else next(_teids)
        self.peer_control = primary.peer_control if primary else 0
        self.address = primary and primary.address
        self.address6 = primary and primary.address6
        self.peer_teid = self.charging_id = self.response = None

    def tunnel(self):
        """The elements that Create and Update have in common."""
        return {"teid_data": gtpc.teid_data(self.teid), "nsapi": gtpc.nsapi(self.nsapi),
                "control_address": gtpc.gsn_address(self.sgsn.address),
                "user_address": gtpc.gsn_address(self.sgsn.address), "qos": gtpc.qos()}

    def request(self, kind, elements, cause):
        """Ask, and check the cause, which may be a tuple of those allowed."""
        response = self.sgsn.request(kind, self.peer_control, gtpc.in_order(elements.values()))
        if response.cause not in (cause if isinstance(cause, tuple) else (cause,)):
            raise Failure(f"cause: got {response.cause}, want {cause}, in {response}")
        self.response = response
        if response.cause < 192:
            check_eq(response.teid, self.control, "the response's TEID")
        if response.cause < 192 and kind == gtpc.CREATE:
            self.accept(response)
        return self

    def accept(self, response):
        self.peer_teid = response[gtpc.TEID_DATA].TEIDI
        self.peer_control = response.number(gtpc.TEID_CONTROL) or self.peer_control
        self.charging_id = response[gtpc.CHARGING_ID].Charging_id
        for given in response.all(gtpc.END_USER_ADDRESS):
            self.address = given.PDPAddress or self.address
            self.address6 = given.IPv6_PDPAddress or self.address6
        self.sgsn.contexts[self.control, self.nsapi] = self

    def secondary(self, nsapi, cause=128, **elements):
        new = Context(self.sgsn, self.imsi, nsapi, self)
        linked = {"linked_nsapi": gtpc.nsapi(self.nsapi)}
        return new.request(gtpc.CREATE, {**new.tunnel(), **linked, **elements}, cause)

    def update(self, cause=128, **elements):
        return self.request(gtpc.UPDATE, {**self.tunnel(), **elements}, cause)

    def move_to(self, sgsn, control=None, **elements):
        """The Update of an inter-SGSN routeing area update. A session has one control TEID."""
        del self.sgsn.contexts[self.control, self.nsapi]
        self.sgsn, self.teid, self.control = sgsn, next(_teids), control or next(_teids)
        sgsn.contexts[self.control, self.nsapi] = self
        return self.update(teid_control=gtpc.teid_control(self.control),
                           recovery=gtpc.recovery(sgsn.recovery), **elements)

    def delete(self, teardown=True, cause=128):
        self.request(gtpc.DELETE, {"teardown": teardown and gtpc.teardown(True),
                                   "nsapi": gtpc.nsapi(self.nsapi)}, cause)
        self.sgsn.forget(self.control, None if teardown else self.nsapi)
        return self

    def send(self, packet):
        """Send an IP packet uplink."""
        self.sgsn.send_user(struct.pack("!BBHI", 0x30, G_PDU, len(packet), self.peer_teid) + packet)


class Sgsn:
    """Set .silent to answer nothing, or .policy to a function of a request that
    returns the elements of its response, or None for none.
    """

    def __init__(self, ns, address, ggsn, recovery=1, t3=PATIENCE):
        self.address, self.ggsn, self.recovery, self.t3 = address, ggsn, recovery, t3
        self.silent = False
        self.policy = self.accept_all
        self.contexts = {}
        self.heard = []
        self._requests, self._responses = queue.Queue(), queue.Queue()
        self._seen = set()
        self._closing = False
        self.control = ns.udp(address, CONTROL_PORT)
        self.user = ns.udp(address, USER_PORT)
        if self.user.family == socket.AF_INET:
            self.user.setsockopt(socket.IPPROTO_IP, socket.IP_RECVTOS, 1)
        self.control.settimeout(None)
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()
        defer(self.close)

    def close(self):
        if self._closing:
            return
        self._closing = True
        self.control.sendto(b"", (self.address, CONTROL_PORT))
        self._thread.join(PATIENCE)
        self.control.close()
        self.user.close()

    def _listen(self):
        while True:
            octets, sender = self.control.recvfrom(1 << 16)
            if self._closing:
                return
            message = gtpc.Message(octets, sender)
            self.heard.append(message)
            if message.type == gtpc.ECHO_REQUEST:
                self.answer(message, [gtpc.recovery(self.recovery)])
            elif message.type in (gtpc.UPDATE, gtpc.DELETE):
                self.answer(message, self.policy(message))
                if octets not in self._seen:
                    self._seen.add(octets)
                    self._requests.put(message)
            else:
                self._responses.put(message)

    @staticmethod
    def accept_all(request):
        offered = request.value(gtpc.QOS)
        return [gtpc.cause(128), offered and gtpc.tlv(gtpc.QOS, offered)]

    def answer(self, request, elements):
        if self.silent or elements is None:
            return
        teid = next((context.peer_control for context in list(self.contexts.values())
                     if context.control == request.teid), 0)
        self.control.sendto(gtpc.message(request.type + 1, teid, request.seq,
                                         gtpc.in_order(elements)), request.sender)

    def forget(self, control, nsapi=None):
        for key in list(self.contexts):
            if key[0] == control and nsapi in (None, key[1]):
                del self.contexts[key]

    def next_request(self, kind):
        """The GGSN's next Update or Delete Request, retransmissions aside."""
        request = self._take(self._requests, PATIENCE)
        check_eq(request and request.type, kind, "the GGSN's request")
        return request

    def pending_requests(self):
        self.echo()
        return list(iter(lambda: self._take(self._requests, 0), None))

    @staticmethod
    def _take(messages, timeout):
        try:
            return messages.get(timeout=timeout)
        except queue.Empty:
            return None

    def send(self, octets):
        self.control.sendto(octets, (self.ggsn, CONTROL_PORT))

    def next_response(self):
        response = self._take(self._responses, PATIENCE)
        if not response:
            raise Failure("the GGSN did not answer")
        check_eq((response.version, response.length), (1, len(response.octets) - 8), "header")
        return response

    def exchange(self, octets):
        """Send a request, again after each T3, and return its response."""
        deadline = time.monotonic() + PATIENCE
        asked = gtpc.Message(octets)
        while time.monotonic() < deadline:
            self.send(octets)
            while response := self._take(self._responses, self.t3):
                if response.seq == asked.seq:
                    check_eq((response.type, response.length),
                             (asked.type + 1, len(response.octets) - 8), "type and length")
                    return response
                if self.t3 == PATIENCE:
                    raise Failure(f"an answer that nothing asked for: {response}")
        raise Failure(f"no answer to {asked}")

    @staticmethod
    def message(kind, teid, elements=(), **header):
        return gtpc.message(kind, teid, next(_sequence) & 0xffff, elements, **header)

    def request(self, kind, teid, elements=()):
        return self.exchange(self.message(kind, teid, elements))

    def echo(self):
        """The GGSN's Recovery. Fails if another answer comes first."""
        return self.request(gtpc.ECHO_REQUEST, 0)[gtpc.RECOVERY].restart_counter

    def flush(self):
        """The responses that nothing has taken, up to that of a new Echo Request."""
        self.send(self.message(gtpc.ECHO_REQUEST, 0))
        return list(itertools.takewhile(lambda response: response.type != gtpc.ECHO_RESPONSE,
                                        iter(self.next_response, None)))

    def primary(self, apn="internet", kind="ipv4", imsi=None, nsapi=5, ipv4=None, ipv6=None):
        """A context, and the elements of its Create Request by name."""
        context = Context(self, imsi or new_imsi(), nsapi)
        context.address, context.address6 = ipv4, ipv6
        return context, {
            "subscriber": gtpc.imsi(context.imsi), "recovery": gtpc.recovery(self.recovery),
            "selection_mode": gtpc.selection_mode(0),
            "teid_control": gtpc.teid_control(context.control), **context.tunnel(),
            "end_user_address": gtpc.end_user_address(kind, ipv4, ipv6),
            "access_point": apn and gtpc.apn(apn), "msisdn": gtpc.msisdn("15550100"),
            "flags": kind == "ipv4v6" and gtpc.dual_address_bearer()}

    def create(self, apn="internet", kind="ipv4", imsi=None, nsapi=5, ipv4=None, ipv6=None,
               cause=128, **elements):
        context, usual = self.primary(apn, kind, imsi, nsapi, ipv4, ipv6)
        return context.request(gtpc.CREATE, {**usual, **elements}, cause)

    def delete_all(self):
        """Also those that the GGSN has lost or deleted meanwhile."""
        while self.contexts:
            next(iter(self.contexts.values())).delete(cause=(128, 192, 210))

    def send_user(self, octets):
        self.user.sendto(octets, (self.ggsn, USER_PORT))

    def send_error_indication(self, teid):
        self.send_user(self.message(ERROR_INDICATION, 0,
                                    [gtpc.teid_data(teid), gtpc.gsn_address(self.address)]))

    def receive(self, wanted=lambda packet: True):
        """The next G-PDU with a wanted packet, as (TEID, packet, outer DSCP)."""
        while True:
            octets, control, _, _ = self.user.recvmsg(1 << 16, 64)
            flags, kind, _, teid = struct.unpack_from("!BBHI", octets)
            packet = octets[12 if flags & 7 else 8:]
            if kind == G_PDU and wanted(packet):
                return teid, packet, control[0][2][0] >> 2 if control else None
