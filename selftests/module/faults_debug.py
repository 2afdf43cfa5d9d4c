#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Allocations fail: each one of a request in turn, and at random under traffic.

This needs a kernel with fault injection. The network is that of lib/bed.py.
"""

import os
from errno import ENFILE, ENOBUFS, ENOMEM

from lib import NetlinkError, case, cases, check, check_eq, check_in, defer, main, note, wait_for
from lib.bed import FAR, LOCAL, MOBILE, MOBILE2, PEER2, SERVER, Bed, drain, idle
from lib.netlink import ACK, DUMP, ECHO, nest, string
from lib.netns import EXCLUSIVE, IFLA_IFNAME, IFLA_LINKINFO, RTM_NEWLINK, ifinfo
from lib.packet import udp
from lib.traffic import Offloader
from lib.uapi import COMMANDS, F_CLOSED, F_HOLD, F_RELAY, GENERIC, LINK, tft

DORMANT = "10.45.0.4"
FULL = [tft(n, 100 + n, local_port=100 + n) for n in range(16)]
NEW = {"teid": 9, "nsapi": 9, "peer": PEER2[4], "peer_teid": 9, "filters": FULL, "record": b"new"}
FRESH = {"ms": "10.45.0.9", "ms6": "2001:db8:45:9::9"}


def write(path, value):
    with open(path, "w") as file:
        file.write(str(value))


def configure(**values):
    for name, value in values.items():
        write(f"/sys/kernel/debug/failslab/{name.replace('_', '-')}", value)


def attempt(sock, message, nth):
    """Send with the nth allocation failing. Returns the outcome, and if there were so many."""
    control, outcome = os.open("/proc/thread-self/fail-nth", os.O_RDWR), "accepted"
    try:
        os.write(control, b"%d" % nth)
        try:
            os.write(sock.sock.fileno(), message)
        finally:
            injected = int(os.pread(control, 16, 0)) == 0
            os.write(control, b"0")
            os.close(control)
        list(sock.replies())
    except NetlinkError as error:
        # Linux has its own words for a socket without an inode, and a device without a name.
        if "register the device" not in error.text:
            check_in(error.errno, (ENOMEM, ENOBUFS, ENFILE), error.text)
        outcome = "refused"
    except OSError as error:
        # Netlink had no memory for the request, or none for the answer.
        check_in(error.errno, (ENOMEM, ENOBUFS))
        outcome = "unknown"
    while not idle(sock.sock):
        sock.receive()
    return outcome, injected


def each_allocation(reset, sock, message, state):
    configure(verbose=0, ignore_gfp_wait=0, cache_filter=0)
    reset()
    before = state()
    reset()
    check_eq(attempt(sock, message, 100_000), ("accepted", False))
    after, refusals = state(), 0
    for nth in range(1, 1000):
        reset()
        outcome, injected = attempt(sock, message, nth)
        allowed = {"accepted": [after], "refused": [before], "unknown": [before, after]}[outcome]
        check(state() in allowed, f"the state fits the outcome of failure {nth}: {outcome}")
        if not injected:
            break
        refusals += outcome == "refused"
    note(f"fewer than {nth} allocations, {refusals} refusals")
    check(not injected, "the last allocation was reached")
    check(refusals, "a failure is refused")


@cases(new_session=("pdp_new", {**NEW, **FRESH}),
       new_holding=("pdp_new", {**NEW, **FRESH, "flags": F_HOLD}),
       new_secondary=("pdp_new", {**NEW, "linked_teid": 1}),
       new_secondary_holding=("pdp_new", {**NEW, "linked_teid": 1, "flags": F_HOLD}),
       new_second_address=("pdp_new", {**NEW, "ms": MOBILE2[4], "ms6": MOBILE2[6]}),
       new_at_dormant=("pdp_new", {**NEW, "ms": DORMANT, "ms6": FRESH["ms6"], "filters": None}),
       new_closed=("pdp_new", {**NEW, **FRESH, "flags": F_CLOSED}),
       set_all=("pdp_set", {**NEW, "teid": 1, "nsapi": None, "threshold": 1 << 40,
                            "end_marker": True}),
       set_hold=("pdp_set", {"teid": 1, "flags": F_HOLD}),
       set_release=("pdp_set", {"teid": 3, "flags": 0}),
       set_address=("pdp_set", {"teid": 3, "ms6": MOBILE2[6]}),
       delete=("pdp_del", {"teid": 1}),
       close=("pdp_del", {"teid": 2, "keep": True, "record": b"closed"}),
       flush=("pdp_flush", {}), get=("pdp_get", {"teid": 1}), dump=("pdp_get", {}),
       classify=("pdp_classify", {"packet": udp(MOBILE[4], SERVER[4])}),
       inject=("pdp_inject", {"teid": 1, "packet": udp(SERVER[4], MOBILE[4])}),
       dormant_new=("dormant_new", {"ms6": FRESH["ms6"], "record": b"new"}),
       dormant_set=("dormant_set", {"ms": DORMANT, "record": b"new", "quiet": 0xffffffff}),
       dormant_del=("dormant_del", {}), dormant_get=("dormant_get", {"ms": DORMANT}))
def a_refused_request_changes_nothing(command, values):
    bed = Bed(hold_time=600000)
    link, family = bed.link, bed.module.family
    bed.module.listen("config", "event")
    mobiles = [(4, MOBILE), (6, MOBILE), (4, MOBILE2), (6, MOBILE2), (4, {4: DORMANT}),
               (4, {4: FRESH["ms"]}), (6, {6: FRESH["ms6"]})]
    probes = [bed.outbound(*mobile, dport=port) for mobile in mobiles for port in (2, 100)]

    def reset():
        link.pdp_flush()
        link.dormant_del()
        bed.add(1, record=b"one")
        bed.add(2, filters=[tft(0, local_port=2)], record=b"two")
        bed.add(3, ms=MOBILE2[4], ms6=None, flags=F_HOLD)
        link.dormant_new(ms=DORMANT, record=b"four")
        for address in MOBILE2[4], DORMANT:
            bed.transmit(udp(SERVER[4], address))

    def state():
        """What the module reports, and what it then does with packets."""
        reported, before = (link.contexts(), link.dormant(), link.options()), link.counters()
        for probe in probes:
            bed.transmit(probe)
        return reported, link.contexts(), {name: value - before[name]
                                           for name, value in link.counters().items()}

    payload = family.payload(COMMANDS[command], GENERIC.encode({"ifindex": link.ifindex, **values}))
    flags = DUMP if (command, values) == ("pdp_get", {}) else ACK | ECHO
    each_allocation(reset, family, family.message(family.id, payload, flags), state)


@cases(new_endpoint={"port": 3000, "local6": LOCAL[6]}, shared_endpoint={})
def a_refused_link_leaves_nothing(options):
    bed = Bed()

    def reset():
        if "gsn1" in bed.gw.links():
            bed.gw.link_del("gsn1")

    def state():
        return bed.gw.links(), bed.gw.listening("udp", 3000), bed.gw.listening("udp", 2152)

    data = LINK.encode({"role": "sgsn", "local": bed.local, **options})
    payload = ifinfo() + string(IFLA_IFNAME, "gsn1") + nest(IFLA_LINKINFO, string(1, "gsn"),
                                                            nest(2, data))
    each_allocation(reset, bed.gw.rtnl, bed.gw.rtnl.message(RTM_NEWLINK, payload, EXCLUSIVE | ACK),
                    state)


@case
def packets_are_dropped_and_counted():
    bed = Bed()
    bed.add()
    far = bed.add_mobile()
    far.pdp_set(teid=FAR + 1, flags=F_RELAY, threshold=1)
    events = far.module.listen("data")
    offloader = Offloader(bed.gw, "gsn0")
    send = offloader.prepare(SERVER[4], MOBILE[4], bytes(4500), 1000)

    def both_counters_rose():
        configure(probability=20)
        for _ in range(20):
            send()
        configure(probability=0)
        drain(events.family.sock)
        return bed.link.counters()["tx_drop_no_memory"] and far.counters()["rx_drop_no_memory"]

    defer(lambda: configure(probability=0))
    write("/sys/kernel/slab/skbuff_head_cache/failslab", 1)
    configure(verbose=0, ignore_gfp_wait=1, cache_filter=1, times=-1)
    wait_for(both_counters_rose, "drops for want of memory")
    offloader.tcp(SERVER[4], MOBILE[4], b"the last")
    wait_for(lambda: events.next()["packet"].endswith(b"the last"), "a packet to pass")


main()
