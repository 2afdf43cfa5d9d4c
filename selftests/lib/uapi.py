# SPDX-License-Identifier: GPL-2.0-or-later
"""The numbers and layouts of <linux/gsn.h>, written out again.

The interface is frozen, so a header that drifts from this copy fails the tests.
"""

import socket
import struct

from .netlink import attr, attrs, number, packed, unpacked


def _numbered(names, first=0):
    return {name: index for index, name in enumerate(names.split(), first)}


COMMANDS = _numbered("""pdp_new pdp_set pdp_del pdp_get pdp_flush pdp_classify pdp_inject
    dormant_new dormant_set dormant_del dormant_get event
    fastpath_new fastpath_del fastpath_get""", 1)
COUNTERS = """tx_drop_malformed tx_drop_no_session tx_drop_no_match tx_drop_rate tx_drop_no_route
    tx_drop_loop tx_drop_too_big tx_drop_no_memory tx_drop_underlay rx_drop_link_down
    rx_drop_malformed rx_drop_address rx_drop_guard rx_drop_hairpin rx_drop_rate rx_drop_ecn
    rx_drop_no_memory rx_drop_no_agent hold_queued hold_drop_full hold_drop_expired
    hold_drop_quiet ep_drop_malformed ep_drop_version ep_drop_type ep_drop_extension
    ep_drop_no_context ep_echo_requests ep_errors_sent ep_errors_received ep_end_markers
    ep_replies_limited ep_events_limited rx_drop_icmp""".split()
FASTPATH_COUNTERS = """encapsulated decapsulated drop_rate pass_other pass_signalling pass_malformed
    pass_options pass_fragment pass_too_big pass_ttl pass_link pass_no_context pass_holding
    pass_refused pass_no_route pass_ipsec pass_encap pass_no_neighbour pass_egress
    pass_device""".split()
STATS = "up_packets up_bytes up_dropped down_packets down_bytes down_dropped".split()
DIRECTIONS = ["legacy", "down", "up", "both"]
F_SEQUENCE, F_DHCP, F_RELAY, F_HOLD, F_CLOSED = 1, 2, 4, 8, 16
DSCP_INHERIT = 64
QUIET_FOREVER = 0xffffffff

_FILTER = struct.Struct("4BH2B2I4H16s16s16s16s")
_MATCH = {name: 1 << bit for name, bit in _numbered(
    "remote4 local4 remote6 local6 proto local_port remote_port spi tos flow_label").items()}


def _address_and_mask(text):
    address, _, mask = text.partition("/")
    address = packed(address)
    if mask and not mask.isdigit():
        return address, packed(mask)
    bits = 8 * len(address)
    return address, ((1 << bits) - (1 << bits - int(mask or bits))).to_bytes(len(address), "big")


def tft(ident, precedence=0, direction="both", match=None, **parts):
    """A struct gsn_filter.

    remote and local are "ADDRESS[/LENGTH or /MASK]". local_port and remote_port
    are a number or (low, high), and tos is a number or (value, mask).
    """
    sides, bits = [], 0
    for side in "remote", "local":
        address, mask = _address_and_mask(parts.pop(side)) if side in parts else (b"", b"")
        sides += address, mask
        if address:
            bits |= _MATCH[side + ("4" if len(address) == 4 else "6")]
    bits |= sum(_MATCH[name] for name in parts)

    def pair(name, second=None):
        value = parts.get(name, (0, 0))
        return value if isinstance(value, tuple) else (value, second or value)

    if isinstance(direction, str):
        direction = DIRECTIONS.index(direction)
    return _FILTER.pack(ident, precedence, direction, parts.get("proto", 0),
                        bits if match is None else match, *pair("tos", 0xff), parts.get("spi", 0),
                        parts.get("flow_label", 0), *pair("local_port"), *pair("remote_port"),
                        *sides)


# A codec is a pair of functions: from a value to octets, and back.
def _integer(layout):
    return struct.Struct(layout).pack, lambda octets: struct.unpack(layout, octets)[0]


def _enum(names):
    names = names.split()
    return (lambda value: bytes([names.index(value) if isinstance(value, str) else value]),
            lambda octets: names[octets[0]])


U8, U32, U64, BE16 = map(_integer, ("B", "I", "Q", "!H"))
ADDRESS = packed, unpacked
OCTETS = bytes, bytes
FLAG = (lambda _: b""), (lambda _: True)
FILTERS = (b"".join, lambda octets: [octets[at:at + _FILTER.size]
                                     for at in range(0, len(octets), _FILTER.size)])
PDP_STATS = (lambda value: struct.pack("6Q", *(value.get(name, 0) for name in STATS)),
             lambda octets: dict(zip(STATS, struct.unpack("6Q", octets))))
PORTS = (lambda ports: struct.pack(f"!{len(ports)}H", *ports),
         lambda octets: [socket.ntohs(number(octets[at:at + 2]))
                         for at in range(0, len(octets), 2)])
INDEXES = (lambda indexes: struct.pack(f"{len(indexes)}I", *indexes),
           lambda octets: list(memoryview(octets).cast("I")))
FASTPATH_STATS = (None, lambda octets: dict(zip(FASTPATH_COUNTERS, memoryview(octets).cast("Q"))))


class Attributes:
    """A set of attributes, numbered from 1. Octets given as a value are sent as they are."""

    def __init__(self, **codecs):
        self.codecs = codecs
        self.names = [None, *codecs]
        self.numbers = {name: index for index, name in enumerate(self.names)}

    def encode(self, values):
        return b"".join(
            attr(self.numbers[name],
                 value if isinstance(value, bytes) else self.codecs[name][0](value))
            for name, value in values.items() if value is not None)

    def decode(self, octets):
        named = ((self.names[kind], value) for kind, value in attrs(octets))
        return {name: self.codecs[name][1](value) for name, value in named if name != "pad"}


LINK = Attributes(
    role=_enum("ggsn sgsn"), local=ADDRESS, local6=ADDRESS, port=BE16, underlay=U32, sequence=U8,
    fragment=U8, spread=U8, hairpin=U8, csum=U8, offload=_enum("auto on off"), guard_ports=PORTS,
    hold_packets=U32, hold_bytes=U32, hold_time=U32, pdp_count=U32, dormant_count=U32,
    advertise=ADDRESS, advertise6=ADDRESS)

GENERIC = Attributes(
    pad=OCTETS, ifindex=U32, teid=U32, ms=ADDRESS, ms6=ADDRESS, linked_teid=U32, nsapi=U8,
    peer=ADDRESS, peer6=ADDRESS, peer_port=BE16, peer_teid=U32, flags=U32, flags_mask=U32, dscp=U8,
    mbr_up=U64, mbr_down=U64, burst=U32, threshold=U64, filters=FILTERS,
    tft_op=_enum("set add replace delete"), record=OCTETS, stats=PDP_STATS, keep=FLAG,
    end_marker=FLAG, packet=OCTETS, filter_id=U8, direction=_enum(" ".join(DIRECTIONS)), quiet=U32,
    held=U32, event=_enum("packet data wake threshold error_indication end_marker "
                          "extension_headers removed"),
    local=ADDRESS, local6=ADDRESS, src=ADDRESS, src6=ADDRESS, chain=FLAG,
    mode=_enum("xdp ingress"), links=INDEXES, counters=FASTPATH_STATS)
