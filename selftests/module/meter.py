#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Rates, counters and thresholds. The network is that of lib/bed.py.

A slow machine cannot make a policer pass too much, so upper bounds are checked
once. It can make it pass too little, so lower bounds are polled for.
"""

import select
import socket
import time

from lib import PATIENCE, case, cases, check, check_eq, check_range, main, note, wait_eq
from lib.bed import FAR, MOBILE, SERVER, Bed, Worker, drain
from lib.packet import gtpu
from lib.traffic import Offloader, connect
from lib.uapi import tft

ROLES = "ggsn", "sgsn"
SMALLEST_BURST = 9216
# The policer's clock ticks at 100 Hz at least.
TICK = 0.01


def burst(rate, milliseconds=500):
    return max(rate / 8 * milliseconds / 1000, SMALLEST_BURST)


def offer(bed, side, size, teid=1):
    """A function that gives the link one packet to transmit or receive."""
    if side == "tx":
        packet = bed.outbound(size=size)
        return lambda *_: bed.transmit(packet)
    message = gtpu(teid, bed.inbound(size=size))
    return lambda *_: bed.send(message)


def way_of(bed, side):
    return bed.tx_way if side == "tx" else bed.rx_way


def wait_rate(read, rate, share, window, idle=lambda: time.sleep(0.05)):
    """Wait until read() has grown at this share of the rate for so many seconds."""
    samples, deadline = [], time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        before, count, after = time.monotonic(), read(), time.monotonic()
        samples.append((before, count))
        while len(samples) > 1 and after - samples[1][0] >= window:
            del samples[0]
        since, then = samples[0]
        reached = 8 * (count - then) / (after - since) / rate
        if after - since >= window and reached >= share:
            return reached
        idle()
    check_range(reached, share, float("inf"), "share of the rate")
    return reached


@cases(("tx", 10), ("rx", 2))
def a_low_rate_holds_against_two_cpus(side, seconds):
    bed = Bed()
    way = way_of(bed, side)
    bed.add(**{f"mbr_{way}": 64000})
    send = offer(bed, side, 250)
    start = time.monotonic()
    workers = [Worker(lambda _: (send(), time.sleep(0.003)), cpu) for cpu in (0, 1)]
    wait_eq(lambda: bed.link.stats(1)[f"{way}_dropped"] > 0, True, "the burst is spent")
    wait_rate(lambda: bed.link.stats(1)[f"{way}_bytes"], 64000, 0.95, seconds)
    offered = sum(worker.stop() for worker in workers)

    wait_eq(lambda: sum(bed.link.stats(1)[f"{way}_{kind}"] for kind in ("packets", "dropped")),
            offered, "passed and dropped")
    elapsed, stats = time.monotonic() - start, bed.link.stats(1)
    note(f"{stats[f'{way}_bytes']} of {250 * offered} octets passed in {elapsed:.1f} s")
    check_range(stats[f"{way}_bytes"], 0, 8000 * (elapsed + TICK) + SMALLEST_BURST, "octets")
    check_eq(bed.link.counters()[f"{side}_drop_rate"], stats[f"{way}_dropped"])
    wait_eq(lambda seen=[]: seen.extend(drain(bed.wire if side == "tx" else bed.tap.sock)) or
            len(seen), stats[f"{way}_packets"], "packets that arrived")


@cases(*((role, side) for role in ROLES for side in ("tx", "rx")))
def each_direction_has_its_own_rate(role, side):
    bed = Bed(role)
    way, other = way_of(bed, side), "rx" if side == "tx" else "tx"
    bed.add(**{f"mbr_{way}": 8})
    with bed.counting(**{f"{side}_drop_rate": 11}):
        for direction in [side, other] * 20:
            offer(bed, direction, 1000)()
    wait_eq(lambda: bed.link.stats(1), {
        f"{way}_packets": 9, f"{way}_bytes": 9000, f"{way}_dropped": 11,
        **{f"{way_of(bed, other)}_{name}": value
           for name, value in (("packets", 20), ("bytes", 20000), ("dropped", 0))}})


@case
def contexts_of_a_session_have_their_own_rates():
    bed = Bed()
    bed.add(1, mbr_down=8)
    bed.add(2, filters=[tft(0, local_port=2)])
    with bed.counting(tx_drop_rate=1):
        for _ in range(10):
            bed.transmit(bed.outbound(size=1000))
    drain(bed.wire)
    check_eq(bed.taken_by(bed.outbound(size=1000, dport=2)), 2)


@case
def the_burst_can_be_set():
    bed = Bed()
    bed.add(mbr_down=32000, burst=10000)
    start = time.monotonic()
    for _ in range(200):
        bed.transmit(bed.outbound(size=1000))
    check_range(bed.link.stats(1)["down_bytes"], 39000,
                burst(32000, 10000) + 4000 * (time.monotonic() - start + TICK), "octets")


@case
def a_new_rate_applies_at_once():
    bed = Bed()
    bed.add(mbr_down=8)
    send = offer(bed, "tx", 1000)
    with bed.counting(tx_drop_rate=2):
        for _ in range(10):
            send()
        bed.link.pdp_set(teid=1, dscp=1)
        send()
    for rate in 1_000_000, 0:
        bed.link.pdp_set(teid=1, mbr_down=rate)
        with bed.counting():
            send()


@cases("tx", "rx")
def an_aggregate_passes_in_part(side):
    bed = Bed()
    bed.add()
    far = bed.add_mobile()
    link, teid = (bed.link, 1) if side == "tx" else (far, FAR + 1)
    link.pdp_set(teid=teid, mbr_down=8)
    Offloader(bed.gw, "gsn0").tcp(SERVER[4], MOBILE[4], bytes(20 * 960), 960)
    wait_eq(lambda: [link.stats(teid)[f"down_{name}"] for name in ("packets", "bytes", "dropped")],
            [9, 9000, 11])


@cases(down_aggregates=("down", "auto", 1_000_000), down_packets=("down", "off", 1_000_000),
       up_aggregates=("up", "auto", 1_000_000), down_slow=("down", "auto", 256_000))
def tcp_reaches_the_rate(way, mode, rate):
    bed = Bed(offload=mode)
    bed.add(**{f"mbr_{way}": rate})
    bed.add_mobile(offload=mode)
    host = bed.add_host()
    if mode == "off":
        bed.gw.run("ethtool -K gsn0 tso off")
    start = time.monotonic()
    ends = connect(bed.far, host, SERVER[4])
    sender, receiver = ends if way == "up" else ends[::-1]
    received, data = 0, bytes(1 << 16)

    def pump():
        nonlocal received
        readable, writable, _ = select.select([receiver], [sender], [], 0.1)
        if writable:
            sender.send(data, socket.MSG_DONTWAIT)
        if readable:
            received += len(receiver.recv(1 << 20))

    while received < burst(rate) or not bed.link.stats(1)[f"{way}_dropped"]:
        check(time.monotonic() < start + PATIENCE, "the burst arrives, and the policer drops")
        pump()
    note(f"goodput is {wait_rate(lambda: received, rate, 0.85, 4, pump):.0%} of the rate")
    stats = bed.link.stats(1)
    check_range(stats[f"{way}_bytes"], 0,
                rate / 8 * (time.monotonic() - start + TICK) + burst(rate), "octets")


@case
def more_than_four_gibibytes_are_counted_exactly():
    bed = Bed()
    bed.add()
    far = bed.add_mobile()
    # Each hand-over to the link is repeated by reference, which spares the copying.
    copies, size, mss = 32, 64000, 1280
    bed.gw.link_add("fan", "dummy")
    bed.gw.run("tc -batch -", stdin="qdisc add dev fan clsact\nfilter add dev fan egress matchall" +
               " action mirred egress mirror dev gsn0" * copies + "\n")
    bed.far.ip(f"addr del {MOBILE[4]}/32 dev sgsn0")
    bed.tap.sock.close()
    send = Offloader(bed.gw, "fan", to=bed.gw).prepare(SERVER[4], MOBILE[4], bytes(size), mss)
    rounds = (4 << 30) // (copies * size) + 1
    for turn in range(rounds):
        send()
        if turn % 16 == 0:
            wait_eq(lambda: far.stats(FAR + 1), bed.link.stats(1), "the receiver keeps up")

    packets = rounds * copies * size // mss
    want = {"down_packets": packets, "down_bytes": packets * (mss + 40)}
    wait_eq(lambda: {name: far.stats(FAR + 1)[name] for name in want}, want)
    check_eq(bed.gw.link_stats("gsn0")["tx_bytes"], want["down_bytes"])
    final = bed.link.pdp_del(teid=1)["stats"]
    check_eq({name: final[name] for name in want}, want)


@cases("tx", "rx")
def final_counts_are_exact_under_traffic(side):
    bed = Bed()
    way, arrivals = way_of(bed, side), bed.wire if side == "tx" else bed.tap.sock
    send = offer(bed, side, 100)
    worker = Worker(send)
    counted, arrived = 0, []
    for turn in range(100):
        bed.add()
        worker.advance(2)
        stats = bed.link.pdp_del(teid=1, keep=turn % 2 or None)["stats"]
        check_eq(stats[f"{way}_bytes"], 100 * stats[f"{way}_packets"], "bytes")
        counted += stats[f"{way}_packets"]
        if turn % 2:
            worker.advance(2)
            check_eq(bed.link.stats(1), stats, "the counts of a closed context")
            bed.link.pdp_del(teid=1)
        arrived += drain(arrivals)
    offered = worker.stop()

    dropped = "tx_drop_no_session" if side == "tx" else "ep_drop_no_context"
    wait_eq(lambda: bed.link.counters()[dropped], offered - counted, "packets without a context")
    wait_eq(lambda: arrived.extend(drain(arrivals)) or len(arrived), counted, "packets carried")


@case
def two_cpus_lose_no_count():
    bed = Bed()
    bed.add()
    send = offer(bed, "tx", 100)
    for worker in [Worker(send, cpu, 3000) for cpu in (0, 1)]:
        worker.wait()
    check_eq((bed.link.stats(1)["down_packets"], bed.link.stats(1)["down_bytes"]), (6000, 600000))


@case
def a_threshold_raises_one_event():
    bed = Bed()
    base = 5 << 32
    bed.add(threshold=base + 300, stats={"up_bytes": base})
    events = bed.module.listen("event")
    bed.taken_by(bed.outbound(size=199))
    bed.accepts(bed.inbound(size=100))
    check_eq(events.pending(), [])

    bed.taken_by(bed.outbound(size=100))
    event = events.next()
    check_eq(event, {"command": "event", "port": 0, "event": "threshold", "teid": 1,
                     "ifindex": bed.link.ifindex, "stats": bed.link.stats(1)})
    check("threshold" not in bed.link.pdp_get(teid=1), "the threshold is cleared")
    bed.taken_by(bed.outbound())
    check_eq(events.pending(), [])

    bed.link.pdp_set(teid=1, threshold=base + 399 + len(bed.outbound()) + 100)
    bed.accepts(bed.inbound(size=100))
    check_eq(events.next()["stats"]["up_bytes"], base + 200)


@case
def two_cpus_raise_one_threshold_event():
    bed = Bed()
    bed.add()
    events = bed.module.listen("event")
    workers = [Worker(offer(bed, "tx", 100), cpu) for cpu in (0, 1)]
    for _ in range(50):
        threshold = bed.link.stats(1)["down_bytes"] + 500
        bed.link.pdp_set(teid=1, threshold=threshold)
        check(events.next()["stats"]["down_bytes"] >= threshold, "the event is not early")
    for worker in workers:
        worker.stop()
    check_eq(events.pending(), [])


main()
