#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Random procedures over a Gn that loses, repeats and reorders, while roles are killed.

    mobiles + SGSN -- netem -- GGSN, HLR

After each round, the mobiles, the SGSN, the GGSN and both kernels must agree.
"""

import collections
import contextlib
import itertools
import json
import random
import selectors
import socket

from lib import Module, PATIENCE, case, check, check_eq, main, note, wait_eq
from lib.network import GGSN, HLR, Network, essence, wait_for_hlr

MOBILES, ROUND = 100, 2500
IMSIS = [f"0010100000{n:05}" for n in range(MOBILES)]
# Nobody gives up on a request: a peer that comes back gets it at last.
TIMERS = "t3 = 1s\nn3 = 100\necho-interval = 0"
APNS = """
    [apn one]
    pool = 10.45.0.0/22
    [apn two]
    pool = 10.46.0.0/22
    qos = mbr 1mbit
"""
NETEM = "root netem limit 10000 delay 10ms reorder 10% loss 10% duplicate 10%"

net = None
roles = {}
done = collections.Counter()
rng = random.Random(23060)


def next_procedure(contexts):
    """(role, command, arguments) for an attached mobile with these NSAPIs."""
    qos = f"mbr {rng.choice([64, 128, 256, 512])}kbit"
    if not contexts:
        return "sgsn", "ms activate", {"apn": rng.choice(["one", "two"]), "qos": qos}
    nsapi, role = rng.choice(contexts), rng.choice(["sgsn", "ggsn"])
    port = rng.randrange(1, 20)
    rule = [{"id": 1, "prec": port, "proto": "udp", "remote_port": str(port)}]
    room = len(contexts) < 4
    weights, choices = zip(
        (2 * room, ("sgsn", "ms activate", {"apn": rng.choice(["one", "two"])})),
        (4 * room, ("sgsn", "ms secondary", {"linked": nsapi, "filter": rule, "qos": qos})),
        (2, ("sgsn", "ms modify", {"nsapi": nsapi, "qos": qos})),
        (1, ("sgsn", "ms modify", {"nsapi": nsapi, "tft": "create", "filter": rule})),
        (2, ("sgsn", "ms deactivate", {"nsapi": nsapi, "teardown": rng.random() < 0.3})),
        (2, (role, "session modify", {"nsapi": nsapi, "qos": qos})),
        (2, (role, "session del", {"nsapi": nsapi})),
        (0.5, ("sgsn", "ms detach", {})))
    return rng.choices(choices, weights)[0]


def life(imsi):
    """Yields requests, and is sent the items of each answer, or the error.

    It guesses at the mobile's NSAPIs, and looks again only after an error.
    """
    while True:
        shown = yield "sgsn", "ms show", {}
        attached = not isinstance(shown, str) and shown[0]["state"] == "attached"
        contexts = {each["nsapi"] for each in shown[0]["contexts"]} if attached else set()
        while True:
            role, command, args = (next_procedure(sorted(contexts)) if attached
                                   else ("sgsn", "ms attach", {}))
            answer = yield role, command, args
            # Only what succeeds is counted: a refusal may never have been on the network.
            if isinstance(answer, str):
                break
            done[f"{role}: {command}"] += 1
            attached = command != "ms detach"
            if command in ("ms activate", "ms secondary"):
                contexts.add(answer[0]["nsapi"])
            elif command in ("ms deactivate", "session del"):
                contexts.discard(args["nsapi"])
            elif not attached:
                contexts.clear()


class Driver:
    """Keeps one request of each mobile under way."""

    def __init__(self):
        self.selector = selectors.DefaultSelector()
        self.idle = {role: [] for role in roles}
        for imsi in IMSIS:
            mobile = life(imsi)
            self.ask(imsi, mobile, next(mobile))

    def ask(self, imsi, mobile, request):
        role, command, args = request
        if self.idle[role]:
            sock = self.idle[role].pop()
        else:
            sock = socket.socket(socket.AF_UNIX)
            sock.connect(roles[role].socket)
        # A connection to a killed agent says so when it is read.
        with contextlib.suppress(ConnectionError):
            sock.sendall(json.dumps({"command": command, "args": {"imsi": imsi, **args}}).encode()
                         + b"\n")
        self.selector.register(sock, selectors.EVENT_READ, (role, imsi, mobile, bytearray()))

    @staticmethod
    def read(sock, text):
        """The answer if it is whole, or None."""
        try:
            more = sock.recv(1 << 16)
        except ConnectionError:
            more = b""
        if not more:
            return "killed"
        text += more
        lines = [json.loads(line) for line in text.splitlines()] if more[-1:] == b"\n" else [{}]
        if "ok" in lines[-1]:
            return [line["item"] for line in lines if "item" in line]
        return lines[-1].get("error")

    def run(self, until, drain=False):
        while self.selector.get_map() and (drain or sum(done.values()) < until):
            ready = self.selector.select(5 * PATIENCE)
            check(ready, "some procedure ends")
            for (sock, _, _, (role, imsi, mobile, text)), _ in ready:
                answer = self.read(sock, text)
                if answer is None:
                    continue
                self.selector.unregister(sock)
                if answer == "killed":
                    sock.close()
                else:
                    self.idle[role].append(sock)
                request = mobile.send(answer)
                if sum(done.values()) < until or not drain:
                    self.ask(imsi, mobile, request)

    def close(self):
        for sock in itertools.chain(*self.idle.values()):
            sock.close()


def tunnels(contexts):
    return {(each["teid"], each["peer_teid"]) for each in contexts}


def disagreement():
    mobiles = {(mobile["imsi"], each["nsapi"]): each
               for mobile in roles["sgsn"].request("ms show") for each in mobile["contexts"]}
    sgsn, ggsn = ({(session["imsi"], each["nsapi"]): {**session, **each}
                   for session in roles[role].request("session show")
                   for each in session["contexts"]} for role in ("sgsn", "ggsn"))
    faults = []
    for key in {*mobiles, *sgsn, *ggsn}:
        views = [essence(node[key]) if key in node else None for node in (mobiles, sgsn, ggsn)]
        if len(set(views)) > 1 or views[0][0] != "active":
            faults.append((key, views))
        elif mobiles[key]["filters"] != ggsn[key]["filters"]:
            faults.append((key, mobiles[key]["filters"], ggsn[key]["filters"]))

    ours = tunnels(sgsn.values())
    mirrored = {(theirs, teid) for teid, theirs in ours}
    for what, got, want in (("SGSN's kernel", tunnels(Module(net.serving).dump()), ours),
                            ("GGSN", tunnels(ggsn.values()), mirrored),
                            ("GGSN's kernel", tunnels(Module(net.gateway).dump()), mirrored)):
        if got != want:
            faults.append((what, got ^ want))
    for apn in roles["ggsn"].request("apn show"):
        used = {each["address"] for each in mobiles.values() if each["apn"] == apn["name"]}
        if apn["pool_free"] != apn["pool_size"] - 1 - len(used):
            faults.append((apn["name"], apn["pool_free"], len(used)))
    return faults


@case
def all_agree_after_each_kill():
    for role in "ggsn", "hlr", "sgsn", "ggsn":
        start = sum(done.values())
        driver = Driver()
        driver.run(start + ROUND // 2)
        roles[role].kill()
        roles[role].start()
        driver.run(start + ROUND, drain=True)
        driver.close()
        wait_eq(disagreement, [], f"disagreement after killing the {role}")
    note(dict(done))

    roles["sgsn"].request("ms detach", all=True)
    wait_eq(disagreement, [], "disagreement after the last detach")
    check_eq(roles["ggsn"].request("session show"), [])


def setup():
    global net
    net = Network()
    roles["hlr"] = net.hlr()
    net.subscribe(roles["hlr"], IMSIS[0], count=MOBILES, apn="*")
    roles["ggsn"] = net.ggsn(APNS, timers=TIMERS)
    roles["sgsn"] = net.sgsn(f"ggsn = {GGSN}\nhlr = {HLR}", timers=TIMERS)
    wait_for_hlr(roles["sgsn"], IMSIS[0])
    for ns in net.serving, net.gateway:
        ns.run(f"tc qdisc add dev gn {NETEM}")


main(setup)
