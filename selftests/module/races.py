#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Everything changes at once, on two CPUs and under traffic.

The network is that of lib/bed.py. Besides what the cases check, a report of the
kernel fails the run; the debug kernel has most to report.
"""

import contextlib
import copy
import os
import random
from errno import (ECOMM, EEXIST, ENETDOWN, ENETUNREACH, ENOBUFS, ENODATA, ENODEV, ENOENT, ENOSPC,
                   ENXIO, EPROTONOSUPPORT)

from lib import Module, Netns, case, cases, check, check_eq, main, note, run, wait_eq, wait_for
from lib.bed import MOBILE, PEER, PEER2, SERVER, Bed, Tap, Worker, drain
from lib.netlink import ROUTE, Socket
from lib.packet import ECHO_REQUEST, END_MARKER, fragments, gtpu, icmp
from lib.traffic import Offloader
from lib.uapi import F_DHCP, F_HOLD, F_RELAY, F_SEQUENCE, tft

TEIDS = range(1, 9)
# What a request or a packet may meet while its context or link comes and goes.
EXPECTED = {EEXIST, ENOENT, ENOSPC, ENODATA, ENOBUFS, ENODEV, ENXIO, ENETDOWN}


@contextlib.contextmanager
def racing(*more):
    try:
        yield
    except OSError as error:
        if error.errno not in EXPECTED.union(more):
            raise


def receiver(bed):
    """A step that sends the endpoint messages of every kind."""
    packets = [bed.inbound(4), bed.inbound(6), bed.outbound(4), icmp("fe80::2", "ff02::2", 133)]
    messages = [gtpu(teid, packet) for teid in TEIDS for packet in packets]
    messages += gtpu(0, kind=ECHO_REQUEST, sequence=1), gtpu(1, kind=END_MARKER)
    return lambda step: bed.send(messages[step % len(messages)])


def transmitter(bed, ns=None):
    """A step that hands gsn0 packets, fragments and aggregates."""
    offloader = Offloader(ns or bed.gw, "gsn0")
    packets = [bed.outbound(version, dport=port) for version in (4, 6) for port in TEIDS]
    packets += fragments(bed.outbound(size=100), 40, 1)
    sends = [lambda packet=packet: offloader.send(packet) for packet in packets]
    sends += [offloader.prepare(SERVER[4], MOBILE[4], bytes(3500), 1000)] * 2

    def step(number):
        if not number:
            # For root, each mention of an absent device would run modprobe.
            os.seteuid(65534)
        with racing():
            sends[number % len(sends)]()
    return step


def changer(bed, seed, *errors, ns=None):
    """A step that makes a random request about gsn0."""
    # Processes that shared a netlink socket would read each other's replies.
    with copy.copy(ns or bed.gw) as ns:
        ns.rtnl = ns.own(Socket(ROUTE))
    module, dice = Module(ns), random.Random(seed)

    def settings(teid):
        return {"peer": dice.choice((PEER, PEER2))[4], "record": dice.randbytes(dice.randrange(99)),
                "flags": dice.choice((0, 0, 0, F_HOLD, F_SEQUENCE, F_DHCP, F_RELAY)),
                "filters": [tft(n, 16 * teid + n, local_port=dice.choice(TEIDS))
                            for n in range(dice.choice((0, 1, 16)))],
                "mbr_down": dice.choice((0, 0, 8000)), "threshold": dice.randrange(1000)}

    def step(_):
        teid = dice.choice(TEIDS)
        with racing(*errors):
            link = module.link("gsn0")
            dice.choice([
                lambda: link.pdp_new(**bed.request(teid, **settings(teid))),
                lambda: link.pdp_new(**bed.request(teid, ms6=None, **settings(teid))),
                lambda: link.pdp_set(teid=teid, **settings(teid)),
                lambda: link.pdp_set(teid=teid, ms6=MOBILE[6], end_marker=teid == 1 or None),
                lambda: link.pdp_del(teid=teid, keep=dice.choice((None, None, True))),
                lambda: link.pdp_del(teid=teid) if teid > 1 else link.pdp_flush(),
                lambda: link.pdp_inject(teid=teid, packet=bed.outbound()),
                lambda: link.pdp_classify(packet=bed.inbound()),
                lambda: link.change(sequence=teid & 1, spread=teid >> 1 & 1, hold_time=teid),
                lambda: link.dormant_new(ms=MOBILE[4]) if bed.role == "ggsn" else None,
                lambda: link.dormant_del(),
                module.dump,
            ])()
    return step


def busy(bed, *errors):
    """Start traffic and requests on both CPUs."""
    bed.module.listen("config", "event", "data")
    return [Worker(receiver(bed), 0), Worker(transmitter(bed), 1),
            Worker(changer(bed, 1, *errors), 1)]


def populate(bed, link):
    for teid in TEIDS:
        with racing():
            link.pdp_new(**bed.request(teid, filters=[tft(0, teid, local_port=teid)]))


def check_sound(bed, workers):
    note(f"steps of the workers: {[worker.stop() for worker in workers]}")
    with racing():
        bed.gw.link_del("gsn0")
    bed.link = Module(bed.gw).link_add("gsn0", role=bed.role, local=bed.local)
    # The link of a deleted namespace keeps its TEIDs for a while.
    wait_eq(lambda: populate(bed, bed.link) or len(bed.link.contexts()), len(TEIDS), "contexts")
    tap = Tap(bed.gw, "gsn0")
    packet = bed.outbound(sport=3, dport=3, data=b"the last")
    wait_for(lambda: tap.transmit(packet) or gtpu(1003, packet) in drain(bed.wire), "a packet")


@cases("ggsn", "sgsn")
def contexts_change(role):
    bed = Bed(role)
    workers = busy(bed) + [Worker(changer(bed, 2), 0, 150)]
    workers[-1].wait()
    for worker in workers[:-1]:
        worker.advance(10)
        worker.stop()
    check_eq(bed.link.options()["pdp_count"], len(bed.link.contexts()))
    stats = bed.gw.link_stats("gsn0")
    check(stats["rx_packets"] and stats["tx_packets"], "traffic passed")
    check_sound(bed, workers)


@cases("alone", "shared")
def links_come_and_go(endpoint):
    bed = Bed()
    if endpoint == "shared":
        bed.module.link_add("gsn1", role="sgsn", local=bed.local)
    workers = busy(bed)
    for turn in range(6):
        populate(bed, bed.link)
        for worker in workers:
            worker.advance(5)
        if turn % 3 == 0:
            bed.gw.link_set("gsn0", up=False)
            bed.gw.link_set("gsn0", up=True)
        bed.link.delete()
        bed.link = bed.module.link_add("gsn0", role="ggsn", local=bed.local)
    check_sound(bed, workers)


@case
def a_link_moves_between_namespaces():
    bed, other = Bed(), Netns("other")
    workers = busy(bed) + [Worker(transmitter(bed, other), 0), Worker(changer(bed, 2, ns=other), 0)]
    for source, target in [(bed.gw, other), (other, bed.gw)] * 2:
        source.link_set("gsn0", netns=target)
        target.link_set("gsn0", up=True)
        populate(bed, Module(target).link("gsn0"))
        for worker in workers:
            worker.advance(5)
    check_sound(bed, workers)


@case
def the_links_namespace_is_deleted():
    bed = Bed()
    workers = busy(bed)
    for _ in range(4):
        other = Netns("other")
        populate(bed, bed.link)
        bed.gw.link_set("gsn0", netns=other)
        other.link_set("gsn0", up=True)
        workers[0].advance(50)
        other.delete()
        bed.link = bed.module.link_add("gsn0", role="ggsn", local=bed.local)
    check_sound(bed, workers)


@case
def the_endpoints_namespace_is_deleted():
    home, bed = Netns("home"), Bed()
    # A worker holds every namespace that there is when it starts.
    steps = [transmitter(bed, home), changer(bed, 1, ENETUNREACH, ECOMM, ns=home)]
    workers = [Worker(step, cpu) for cpu, step in enumerate(steps)]
    for _ in range(4):
        doomed = Bed()
        populate(doomed, doomed.link)
        doomed.gw.link_set("gsn0", netns=home)
        home.link_set("gsn0", up=True)
        wait_for(lambda: home.link_stats("gsn0")["tx_packets"] or
                 populate(bed, Module(home).link("gsn0")), "traffic")
        doomed.gw.delete()
        wait_for(lambda: home.links() == ["lo"], "the link to go")
    check_sound(bed, workers)


@case
def the_module_is_unloaded():
    bed = Bed()
    workers = [Worker(receiver(bed), 0), Worker(transmitter(bed), 1)]
    for seed in range(2):
        # The family's number changes with each load. Requests to the old one find nothing,
        # and netlink starts no dump in a module that is going.
        requests = Worker(changer(bed, seed, EPROTONOSUPPORT), 1)
        populate(bed, bed.link)
        for worker in *workers, requests:
            worker.advance(20)
        wait_for(lambda: run("rmmod gsn", status=None).returncode == 0, "a moment without a dump")
        requests.stop()
        check_eq(bed.gw.links(), ["lo", "gn"])
        run("modprobe gsn")
        bed.link = Module(bed.gw).link_add("gsn0", role="ggsn", local=bed.local)
    check_sound(bed, workers)


# The workers never sleep, and would slow the test and its commands down.
main(lambda: os.nice(-15))
