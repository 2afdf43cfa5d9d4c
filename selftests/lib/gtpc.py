# SPDX-License-Identifier: GPL-2.0-or-later
"""GTPv1-C messages, built and read by scapy, so that no code is shared with gsnd.

Elements are octets, and a message is a header and any list of them: tests can
leave out, repeat and garble what they like.
"""

import functools
import struct

from scapy.contrib import gtp

ECHO_REQUEST, ECHO_RESPONSE, VERSION_NOT_SUPPORTED = 1, 2, 3
CREATE, UPDATE, DELETE = 16, 18, 20
SUPPORTED_EXTENSION_HEADERS = 31

CAUSE, IMSI, REORDERING, RECOVERY, TEID_DATA, TEID_CONTROL = 1, 2, 8, 14, 16, 17
TEARDOWN, NSAPI, CHARGING_ID, END_USER_ADDRESS, APN, PCO = 19, 20, 127, 128, 131, 132
GSN_ADDRESS, QOS, TFT = 133, 135, 137

PDP_TYPES = {"ipv4": (1, 0x21), "ipv6": (1, 0x57), "ipv4v6": (1, 0x8d), "ppp": (0, 1)}
DOWN, UP, BOTH = 1, 2, 3
TFT_CREATE, TFT_DELETE, TFT_ADD, TFT_REPLACE, TFT_DELETE_FILTERS, TFT_NO_OPERATION = range(1, 7)


def element(build):
    """scapy is slow under emulation, and most elements are the same each time."""
    return functools.cache(lambda *args, **more: bytes(build(*args, **more)))


@element
def tlv(kind, value):
    return gtp.IE_NotImplementedTLV(ietype=kind, length=len(value), data=value)


@element
def cause(value):
    return gtp.IE_Cause(CauseValue=value)


@element
def imsi(digits):
    return gtp.IE_IMSI(imsi=digits.ljust(16, "f"))


@element
def recovery(counter):
    return gtp.IE_Recovery(restart_counter=counter)


@element
def selection_mode(mode):
    return gtp.IE_SelectionMode(SelectionMode=0xfc | mode)


@element
def teid_data(teid):
    return gtp.IE_TEIDI(TEIDI=teid)


@element
def teid_control(teid):
    return gtp.IE_TEICP(TEICI=teid)


@element
def teardown(wanted):
    return gtp.IE_Teardown(indicator=0xfe | wanted)


@element
def nsapi(value):
    return gtp.IE_NSAPI(NSAPI=value)


def charging_characteristics(value):
    return struct.pack("!BH", 26, value)


@element
def trace_reference(value):
    return gtp.IE_TraceReference(Trace_reference=value)


@element
def trace_type(value):
    return gtp.IE_TraceType(Trace_type=value)


@element
def end_user_address(kind, ipv4=None, ipv6=None):
    organisation, number = PDP_TYPES[kind]
    return gtp.IE_EndUserAddress(length=2 + 4 * bool(ipv4) + 16 * bool(ipv6),
                                 PDPTypeOrganization=organisation, PDPTypeNumber=number,
                                 PDPAddress=ipv4, IPv6_PDPAddress=ipv6)


@element
def apn(name):
    return gtp.IE_AccessPointName(APN=name)


@element
def gsn_address(address):
    if ":" in address:
        return gtp.IE_GSNAddress(length=16, ipv6_address=address)
    return gtp.IE_GSNAddress(length=4, ipv4_address=address)


@element
def msisdn(digits):
    return gtp.IE_MSInternationalNumber(length=1 + (len(digits) + 1) // 2, digits=digits)


@element
def qos(octets=11, traffic_class=3, priority=2, up=254, down=254, **more):
    """A profile of so many octets. Rates are the codes of TS 24.008 10.5.6.5."""
    fields = {"delay_class": 4, "reliability_class": 3, "peak_troughput": 9,
              "precedence_class": 2, "mean_troughput": 31, "delivery_order": 2,
              "delivery_of_err_sdu": 3, "max_sdu_size": 150, "redidual_ber": 7,
              "sdu_err_ratio": 4, "transfer_delay": 16, "guaranteed_bit_rate_up": 255,
              "guaranteed_bit_rate_down": 255, **more}
    return gtp.IE_QoS(length=1 + octets, allocation_retention_prioiry=2,
                      traffic_class=traffic_class, traffic_handling_prio=priority,
                      max_bitrate_up=up, max_bitrate_down=down, **fields)


def trace_info(active):
    return tlv(162, bytes(8) + bytes([active]))


@element
def no_qos_negotiation():
    return gtp.IE_CommonFlags(length=1, no_qos_nego=1)


@element
def dual_address_bearer():
    return gtp.IE_CommonFlags(length=1, dual_addr_bearer_fl=1)


@element
def direct_tunnel(error=False):
    return gtp.IE_DirectTunnelFlags(DTI=1, EI=error)


def pco(*units):
    """Units are (identifier, content)."""
    return tlv(PCO, b"\x80" + b"".join(struct.pack("!HB", kind, len(content)) + content
                                       for kind, content in units))


def packet_filter(identifier, precedence, components, direction=DOWN):
    return bytes([direction << 4 | identifier, precedence, len(components)]) + components


def tft(operation, *filters, count=None):
    count = len(filters) if count is None else count
    return tlv(TFT, bytes([operation << 5 | count]) + b"".join(filters))


def message(kind, teid, seq, elements=(), **header):
    return bytes(gtp.GTPHeader(S=1, gtp_type=kind, teid=teid, seq=seq, **header)
                 / b"".join(elements))


def in_order(elements):
    return sorted(filter(None, elements), key=lambda octets: octets[0])


class Message:
    """A received message. .elements holds scapy's layers."""

    def __init__(self, octets, sender=None):
        self.octets, self.sender = octets, sender
        flags, self.type, self.length, self.teid, self.seq = struct.unpack_from("!BBHIH", octets)
        self.version = flags >> 5

    @functools.cached_property
    def _parsed(self):
        parsed, rest = [], self.octets[12:]
        while rest:
            layer = gtp.IE_Dispatcher(rest)
            size = len(rest) - len(layer.payload)
            parsed.append((rest[0], rest[3 if rest[0] & 0x80 else 1:size], layer))
            rest = rest[size:]
        return parsed

    def types(self):
        return [kind for kind, _, _ in self._parsed]

    def all(self, kind):
        return [layer for found, _, layer in self._parsed if found == kind]

    def __getitem__(self, kind):
        return self.all(kind)[0]

    def value(self, kind):
        """The octets of the first element of this type, or None."""
        return next((value for found, value, _ in self._parsed if found == kind), None)

    def number(self, kind):
        value = self.value(kind)
        return value and int.from_bytes(value, "big")

    @property
    def cause(self):
        """It can only be the first element, so scapy need not read the others."""
        return self.octets[13] if self.octets[12:13] == bytes([CAUSE]) else None

    def addresses(self):
        return [layer.ipv4_address or layer.ipv6_address for layer in self.all(GSN_ADDRESS)]

    def options(self):
        """The units of the PCO, as (identifier, content)."""
        units, rest = [], (self.value(PCO) or b"")[1:]
        while rest:
            kind, size = struct.unpack_from("!HB", rest)
            units.append((kind, rest[3:3 + size]))
            rest = rest[3 + size:]
        return units

    def __repr__(self):
        return f"<GTP {self.type} {self.octets.hex()}>"
