#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Twenty kill -9 at random moments, under signalling and traffic.

No packet is lost on an established context, no address is given twice or
leaked, and each context is billed the bytes that it carried.
"""

import collections
import itertools
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from lib import case, check, check_eq, defer, gtpc, main, note, wait_for
from lib.gateway import HOST, HOST_PORT, MOBILE_PORT, SGSN_B, Gateway, billed, config, datagram

KILLS = 20
ADDRESSES = 13
HEADERS = 28


class Subscribers:
    """The contexts of one SGSN, and the bytes that each has carried."""

    def __init__(self, gateway, sgsn, port, holders):
        self.sgsn, self.holders = sgsn, holders
        self.host = gateway.pdn.udp(HOST, port)
        self.port = port
        self.carried = collections.Counter()
        self.uplinks = {}
        self.ended = []
        self.random = random.Random(port)

    def activate(self):
        context = self.sgsn.create()
        check_eq(self.holders.setdefault(context.address, context), context, "the address's holder")
        self.uplinks[context] = datagram(context.address, HOST, bytes(self.random.randrange(1200)),
                                         dport=self.port)
        return context

    def deactivate(self, context):
        del self.holders[context.address]
        # The agent may have died between the deletion and its answer.
        self.ended.append(context.delete(cause=(128, 192)))

    def carry(self, context):
        """One packet each way. A lost one is waited for in vain."""
        packet = self.uplinks[context]
        context.send(packet)
        payload, sender = self.host.recvfrom(2000)
        check_eq((len(payload) + HEADERS, sender), (len(packet), (context.address, MOBILE_PORT)))
        self.host.sendto(payload, sender)
        teid, echoed, _ = self.sgsn.receive()
        check_eq((teid, len(echoed)), (context.teid, len(packet)))
        self.carried[context] += len(packet)


def keep_sending(subscribers, contexts, done):
    for context in itertools.cycle(contexts):
        subscribers.carry(context)
        if done.wait(0.005):
            return


def keep_signalling(subscribers, done):
    live = []
    while not done.is_set():
        live.append(subscribers.activate())
        for context in live:
            subscribers.carry(context)
        rate = subscribers.random.randrange(250, 255)
        subscribers.random.choice(live).update(qos=gtpc.qos(up=rate))
        if len(live) > 3:
            subscribers.deactivate(live.pop(subscribers.random.randrange(len(live))))
    for context in live:
        subscribers.deactivate(context)


def kill_often(gateway, sgsn, workers):
    moments = random.Random()
    for _ in range(KILLS):
        # Signalling has to be under way again, however slow the machine is.
        answers = len(sgsn.heard)
        wait_for(lambda: len(sgsn.heard) > answers + 1 or any(w.done() for w in workers))
        time.sleep(moments.uniform(0, 0.1))
        gateway.agent.kill()
        gateway.agent.start()


@case
def twenty_kills_lose_nothing():
    gateway = Gateway(config(pool="10.45.0.0/28", charging="volume-limit = 4000\ntime-limit = 1s"))
    holders = {}
    steady = Subscribers(gateway, gateway.sgsn(), HOST_PORT + 10, holders)
    busy = Subscribers(gateway, gateway.sgsn(SGSN_B, t3=0.1), HOST_PORT + 11, holders)
    established = [steady.activate() for _ in range(3)]
    recovery = steady.sgsn.echo()

    done = threading.Event()
    defer(done.set)
    pool = ThreadPoolExecutor()
    workers = (pool.submit(keep_sending, steady, established, done),
               pool.submit(keep_signalling, busy, done))
    kill_often(gateway, busy.sgsn, workers)
    done.set()
    for worker in workers:
        worker.result()
    gateway.sessions()
    for context in established:
        steady.deactivate(context)
    check_eq(steady.sgsn.echo(), recovery)
    gateway.wait_contexts()

    carried = {context.charging_id: size
               for context, size in (steady.carried + busy.carried).items()}
    check_eq(len(carried), len(steady.ended + busy.ended), "distinct Charging Ids")
    records = collections.defaultdict(list)
    for record in gateway.records():
        records[record["chargingID"]].append(record)
    # A Create that was repeated after a kill leaves a context that carried nothing.
    for charging_id in {*carried, *records}:
        check_eq(billed(records[charging_id]), (carried.get(charging_id, 0),) * 2, "billed bytes")
        check(records[charging_id][-1]["recordExtensions"]["final"], "a final record")
    note(f"{len(carried)} contexts, {2 * sum(carried.values())} bytes, "
         f"{sum(map(len, records.values()))} records")

    for _ in range(ADDRESSES):
        steady.activate()
    steady.sgsn.create(cause=211)


main()
