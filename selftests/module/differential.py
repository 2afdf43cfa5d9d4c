#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""The same random frames, through a gateway in each mode, give the same frames and counts.

The gateways are those of lib/frames.py, one without a fast path and one for each
mode that the kernel has. Between bursts, contexts, routes and neighbours change in
all alike. Set GSN_SEED to try others.
"""

import collections
import os
import pathlib
import random
import struct

from lib import NetlinkError, cases, check, check_eq, defer, main, note
from lib.bed import LOCAL, PEER, PEER2, SERVER, keyed
from lib.frames import MODES, NEIGHBOURS, OWN, REMOTE, ROUTER, ROUTER2, Gateway, gpdu, untagged
from lib.packet import (DF, ECHO_REQUEST, END_MARKER, ESP, GTPU_PORT, HOP_BY_HOP, ICMP, UDP,
                        Ip, checksum, fragments, icmp, ip, options_header, ping, tcp, too_big, udp)
from lib.uapi import DSCP_INHERIT, F_DHCP, F_HOLD, F_RELAY, F_SEQUENCE, tft

SEED = int(os.environ.get("GSN_SEED", 1))
BURST = 15 if os.path.exists("/sys/kernel/debug/kmemleak") else 50
SESSIONS = 4
PORTS = 53, 67, 443, 2123, 5000, 5060
OWN_ADDRESSES = {*LOCAL.values(), OWN["gi"][4], OWN["gn"][4]}


def mobile(number):
    return {4: f"10.45.0.{2 + number}", 6: f"2001:db8:45:{2 + number}::2"}


class Traffic:
    """Makes packets, most of them sound. Session N has the TEIDs 2N + 1 and 2N + 2."""

    def __init__(self, rng, role):
        self.rng, self.role = rng, role

    def rarely(self, usual, *others, one_in=12):
        return self.rng.choice(others) if self.rng.randrange(one_in) == 0 else usual

    def packet(self, src, dst):
        rng, six = self.rng, ":" in src
        fields = {"tos": self.rarely(0, *range(256), one_in=2), "ttl": self.rarely(64, 0, 1, 2)}
        fields.update({"flow_label": rng.randrange(3)} if six else
                      {"frag": rng.choice((0, DF)), "ident": rng.randrange(1 << 16)})
        if self.rarely(False, True, one_in=30):
            fields.update({"headers": [options_header(rng.choice((HOP_BY_HOP, 60)))]} if six else
                          {"options": bytes([1, 1, 1, 0])})
        data = rng.randbytes(self.rarely(rng.randrange(200), *range(1300, 1460), one_in=6))
        ports = rng.choice(PORTS), rng.choice(PORTS)
        return self.rarely(
            lambda: udp(src, dst, *ports, data, **fields),
            *[lambda: tcp(src, dst, *ports, data, seq=rng.randrange(1 << 32), **fields)] * 4,
            lambda: ping(src, dst, **fields),
            lambda: ip(src, dst, ESP, struct.pack("!I", 7) + data, **fields),
            lambda: ip(src, dst, UDP, data[:3], **fields),
            lambda: too_big(src, dst, udp(dst, rng.choice((src, dst))), 1300),
            lambda: icmp(src, dst, 133 if six else 5),
            lambda: rng.choice(fragments(udp(src, dst, *ports, size=300), 128, rng.randrange(9))),
            one_in=2)()

    def inner(self, session, from_mobile):
        version = self.rng.choice((4, 6))
        odd = ("0.0.0.0", "127.0.0.1", "224.0.0.9", "198.51.100.255") if version == 4 else (
            "::", "::1", "ff02::1", "fe80::9")
        far = self.rarely(REMOTE[version], *[SERVER[version]] * 6, OWN["gi"][version],
                          LOCAL[version], PEER[version], mobile(0)[version], *odd, one_in=5)
        near = mobile(self.rarely(session, 0, SESSIONS, one_in=25))[version]
        return self.packet(*((near, far) if from_mobile else (far, near)))

    def spoil(self, packet):
        """Cut it, pad it, or change a header; then perhaps make IPv4's checksum right."""
        rng, spoilt = self.rng, bytearray(packet)
        how = rng.randrange(6)
        if how == 0:
            return packet[:rng.randrange(1, len(packet) + 1)]
        if how == 1:
            return packet + bytes(rng.randrange(1, 20))
        spoilt[rng.randrange(min(len(packet), 64))] ^= 1 << rng.randrange(8)
        if how > 2 and packet[0] == 0x45 and len(packet) >= 20:
            spoilt[10:12] = bytes(2)
            spoilt[10:12] = struct.pack("!H", checksum(bytes(spoilt[:20])))
        return bytes(spoilt)

    def maybe_spoil(self, packet):
        return self.spoil(packet) if self.rarely(False, True) else packet

    def tunnelled(self, session):
        rng = self.rng
        inner = self.maybe_spoil(self.inner(session, self.role == "ggsn"))[:1400]
        header = self.rarely({}, {"sequence": 7}, {"sequence": 8}, {"npdu": 1},
                             {"extensions": [(0x85, b"\x10\x09")]},
                             {"extensions": [(0x40, b"ab"), (0x07, b"abcdef")]},
                             {"extensions": [(0xe1, b"ab")]}, {"kind": END_MARKER},
                             {"kind": ECHO_REQUEST, "sequence": 1}, one_in=4)
        outer = gpdu(inner, self.rarely(2 * session + rng.randint(1, 2), 0, 99, one_in=30),
                     rng.choice((4, 6)), self.rarely(PEER, PEER2, REMOTE, LOCAL),
                     rng.random() < 0.5, self.rarely(0, *range(256), one_in=3), **header)
        return fragments(outer, 64, 1) if self.rarely(False, True, one_in=40) else [outer]

    def frames(self, gateway):
        """One packet, as (side's name, frame)."""
        session = self.rng.randrange(SESSIONS)
        if self.rng.random() < 0.5:
            side, packets = gateway.gn, self.tunnelled(session)
        else:
            side, packets = gateway.gi, [self.inner(session, self.role != "ggsn")]
        for packet in packets:
            frame = side.frame(self.maybe_spoil(packet))
            frame = bytearray(frame.ljust(self.rarely(22, 60), b"\0"))
            if self.rarely(False, True, one_in=40):
                frame[self.rng.randrange(14 + len(side.tags))] ^= 1 << self.rng.randrange(8)
            yield side.name, bytes(frame[:1514])


def settings(rng):
    return {**keyed("peer", rng.choice((PEER, PEER2))[rng.choice((4, 6))]),
            "peer_teid": rng.randrange(1 << 32), "dscp": rng.choice((0, 10, 46, DSCP_INHERIT)),
            "flags": rng.choice((0, 0, F_SEQUENCE, F_DHCP)), "threshold": rng.choice((0, 9000)),
            # A bucket that never refills.
            "mbr_up": rng.choice((0, 0, 1)), "mbr_down": rng.choice((0, 0, 1))}


def context(rng, teid):
    filters = [tft(0, teid, remote_port=rng.choice(PORTS)), tft(1, 100 + teid, tos=(32, 32)),
               tft(2, 200 + teid, spi=7)]
    addresses = mobile((teid - 1) // 2)
    return {"teid": teid, "ms": addresses[4], "ms6": addresses[6], "nsapi": 5 + teid % 2,
            "filters": None if teid % 2 else filters, **settings(rng)}


def context_changes(rng):
    """Pairs of functions of a gateway: a change, and what undoes it after a burst, or None."""
    def setting(**values):
        return lambda g: g.link.pdp_set(**values)

    for teid in rng.sample(range(1, 2 * SESSIONS + 1), 4):
        again = context(rng, teid)
        yield setting(teid=teid, **settings(rng)), None
        yield (lambda g, teid=teid: g.link.pdp_del(teid=teid),
               lambda g, again=again: g.link.pdp_new(**again))
    for flags in F_HOLD, F_HOLD, F_RELAY:
        teid = rng.randint(1, 2 * SESSIONS)
        yield setting(teid=teid, flags=flags), setting(teid=teid, flags=0)
    for name in "sequence", "csum", "spread", "hairpin", "fragment":
        yield (lambda g, name=name: g.link.change(**{name: 1}),
               lambda g, name=name: g.link.change(**{name: 0}))


def network_changes(rng):
    def both(line):
        """A change by "ip", for each version."""
        return lambda g: g.gw.ip(*(line(g, version) for version in (4, 6)))

    def outside(words):
        return both(lambda g, v: f"route replace {g.outside[v]} table {g.gi.table} " + words.format(
            a=f"via {ROUTER[v]} dev {g.gi.dev}", b=f"via {ROUTER2[v]} dev {g.gi.dev}",
            six=f"via inet6 {ROUTER2[6]} dev {g.gi.dev}"))

    def verbs(line):
        return (both(lambda g, v, verb=verb: line(g, v, verb)) for verb in ("add", "del"))

    def sysctl(name, value, usual):
        return lambda g: g.gw.sysctl(name, value), lambda g: g.gw.sysctl(name, usual)

    def neighbours(name, host, **how):
        return lambda g: [getattr(g, name).neighbour(address, **how) for address in host.values()]

    for words in "{b}", "{six}", "{a} mtu lock 1300", "nexthop {a} nexthop {b}":
        yield outside(words), Gateway.add_routes
    yield verbs(lambda g, v, verb: f"route {verb} blackhole {REMOTE[v]} table {g.gi.table}")
    yield verbs(lambda g, v, verb: f"route {verb} {mobile(1)[v]} via {ROUTER2[v]} dev {g.gi.dev} "
                f"table {g.gi.table}")
    yield verbs(lambda g, v, verb: f"route {verb} {PEER[v]} via {PEER2[v]} dev {g.gn.dev} "
                f"mtu lock 1350 table {g.gn.table}")
    yield verbs(lambda g, v, verb: f"route {verb} unreachable {PEER2[v]} table {g.gn.table}")
    yield (lambda g: g.gw.addr_add(g.gi.dev, *REMOTE.values()),
           both(lambda g, v: f"address del {REMOTE[v]}/{32 if v == 4 else 128} dev {g.gi.dev}"))
    yield (both(lambda g, v: f"address del {LOCAL[v]}/{32 if v == 4 else 128} dev {g.gn.dev}"),
           lambda g: g.gw.addr_add(g.gn.dev, *LOCAL.values()))
    yield sysctl("ipv4/conf/all/rp_filter", 1, 0)
    yield sysctl("ipv4/conf/all/rp_filter", 2, 0)
    yield sysctl("ipv4/conf/gsn0/forwarding", 0, 1)
    yield (lambda g: g.gw.link_set("gsn0", up=False),
           lambda g: (g.gw.link_set("gsn0", up=True), g.add_routes()))
    for name, hosts in NEIGHBOURS.items():
        yield neighbours(name, hosts[0], mac=b"\2" + rng.randbytes(5)), None
        yield neighbours(name, hosts[0], state=None), neighbours(name, hosts[0])


def rule_change():
    """It comes last, since a namespace that has had a rule never routes by the short way again."""
    return [lambda g, verb=verb: [g.gw.run(f"ip -{v} rule {verb} pref 5 ipproto udp dport 53 "
                                           "prohibit") for v in (4, 6)] for verb in ("add", "del")]


def blank(packet, *fields):
    packet = bytearray(packet)
    for at, size in fields:
        packet[at:at + size] = bytes(size)
    return bytes(packet)


def canonical(packet):
    """Without what the gateway chooses at random, and the checksums over that, if they hold."""
    try:
        parsed = Ip(packet)
    except (IndexError, ValueError, struct.error):
        return packet
    # REMOTE is the gateway's own address during one of the changes.
    if parsed.src not in OWN_ADDRESSES and (parsed.src, parsed.proto) != (REMOTE[4], ICMP):
        return packet
    header, payload = parsed.header, parsed.payload
    if parsed.version == 4 and not checksum(header):
        header = blank(header, (4, 2), (10, 2))
    elif len(header) == 48:
        header = blank(header, (44, 4))
    if parsed.proto != UDP or parsed.offset or parsed.more or len(payload) < 20:
        return header + payload
    summed = payload[6:8] != bytes(2)
    if summed and not parsed.checksums_hold():
        return packet
    start = 20 if payload[8] & 7 else 16
    return (header + bytes([parsed.sport == GTPU_PORT, summed]) + payload[2:6] + payload[8:start] +
            (canonical(payload[start:]) if payload[9] == 255 else payload[start:]))


def observe(gateway, events):
    frames = collections.Counter((name, header.hex(), canonical(packet).hex())
                                 for name, frame in gateway.output()
                                 for header, packet in [untagged(frame)])
    return frames, {"contexts": gateway.link.contexts(), "counters": gateway.link.counters(),
                    "statistics": gateway.gw.link_stats("gsn0"),
                    "events": [{**event, "port": 0} for event in events.pending()]}


def apply(change, gateway):
    try:
        if change:
            change(gateway)
    except NetlinkError as error:
        return error.errno
    return 0


@cases("plain", "vlan", "vrf", "one_arm", sgsn=("plain", "sgsn"))
def every_mode_does_the_same(layout, role="ggsn"):
    rng = random.Random(f"{SEED} {layout} {role}")
    usual, *fast = gateways = [Gateway(mode, layout, role) for mode in (None, *MODES)]
    listeners = [gateway.module.listen("event", "data") for gateway in gateways]
    traffic, sent = Traffic(rng, role), 0
    for request in [context(rng, teid) for teid in range(1, 2 * SESSIONS + 1)]:
        for gateway in gateways:
            gateway.link.pdp_new(**request)
    changes = [*context_changes(rng), *map(tuple, network_changes(rng))]
    rng.shuffle(changes)

    for step, (change, undo) in enumerate([(None, None), *changes, rule_change(), (None, None)]):
        burst = [frame for _ in range(BURST) for frame in traffic.frames(usual)]
        seen = []
        for gateway, events in zip(gateways, listeners):
            outcome = apply(change, gateway)
            for name, frame in burst:
                getattr(gateway, name).port.sock.send(frame)
            seen.append((*observe(gateway, events), outcome))
            apply(undo, gateway)
        sent += seen[0][0].total()
        for gateway, (frames, state, outcome) in zip(fast, seen[1:]):
            what = f"step {step}, mode {gateway.mode}"
            check_eq(list(frames - seen[0][0]), list(seen[0][0] - frames), f"{what}: frames")
            for name, value in state.items():
                check_eq(value, seen[0][1][name], f"{what}: {name}")
            check_eq(outcome, seen[0][2], f"{what}: the change's result")

    for gateway in fast:
        counters = gateway.counters()
        note(f"{gateway.mode}: " + ", ".join(f"{k} {v}" for k, v in counters.items() if v))
        carried = counters["encapsulated"] + counters["decapsulated"]
        check(carried > sent / 4, f"mode {gateway.mode} carried {carried} of {sent} frames")
        reached = ["decapsulated", "pass_malformed", "pass_fragment", "pass_no_context"]
        if gateway.mode == "xdp":
            reached += "encapsulated", "pass_ttl", "pass_refused", "pass_no_route", "pass_too_big"
        for name in reached:
            check(counters[name], f"mode {gateway.mode} met {name}")


def unlimit_errors():
    """This limit on "network unreachable" is the whole host's."""
    path = pathlib.Path("/proc/sys/net/ipv4/route/error_cost")
    defer(path.write_text, path.read_text())
    path.write_text("0")


main(unlimit_errors)
