#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""The agent with more work than it can do, and with something run out besides.

    peer ── gn ── gateway
"""

import collections
import contextlib
import os
import select
import signal
import socket

from lib import (Agent, Module, case, cases, check, check_eq, check_in, check_range, defer, main,
                 note, scratch, wait_eq)
from lib.netns import MNT_DETACH, libc
from lib.plain import (ACCEPTED, CAUSE, DELETE, ECHO, GGSN, IMSI_UNKNOWN, NO_RESOURCES,
                       NON_EXISTENT, POOL_EMPTY, PORT, ask, create, delete, ggsn_with, imsi_of,
                       message, metric, network, notify, routeing, waiting)
from lib.uapi import COMMANDS, GENERIC

METRICS = "metrics = 127.0.0.1"
OLD, ROUND, FACTOR = 6, 1500, 10
REFUSALS_BYTES = 2 << 20  # the full table of "refusal show"


def peak_memory(agent):
    if "ASAN_OPTIONS" in os.environ:
        return 0  # ASan's own would hide it.
    with open(f"/proc/{agent.process.pid}/status") as file:
        return 1024 * int(file.read().partition("VmHWM:")[2].split()[0])


def starve(agent):
    """The agent runs only while this test waits, however fast the machine is."""
    cpus = os.sched_getaffinity(0)
    defer(os.sched_setaffinity, 0, cpus)
    for pid in 0, agent.process.pid:
        os.sched_setaffinity(pid, {min(cpus)})
    os.sched_setscheduler(agent.process.pid, os.SCHED_IDLE, os.sched_param(0))


def deaf_client(agent):
    """One that has asked for all that the socket takes, and reads nothing."""
    sock = agent.ns.socket(socket.AF_UNIX, socket.SOCK_STREAM)
    sock.connect(agent.socket)
    sock.setblocking(False)
    with contextlib.suppress(BlockingIOError):
        for _ in range(1000):
            sock.send(b'{"command":"session show"}\n' * 100)


def overwhelm(gateway, peer, agent, role, request, urgent):
    """At least ten requests for each answer, and in every round an Echo and urgent(round).

    Returns how often each cause answered a request, and how much more the agent has
    grown than its remembered answers and refusals explain.
    """
    requests, other = peer.udp("192.0.2.2"), peer.udp("192.0.2.2")
    before, causes, sent = peak_memory(agent), collections.Counter(), 0
    starve(agent)
    for number in range(OLD):
        causes.update(answer[CAUSE] for answer in waiting(requests))
        for sent in range(sent + 1, max(sent + ROUND, FACTOR * causes.total()) + 1):
            requests.sendto(request(sent & 0xffff, subscriber=OLD + sent), PORT)
        check_eq(ask(other, message(ECHO, number))[1], ECHO + 1, "the answer to Echo")
        urgent(other, number)
    dropped = metric(gateway, f'gsn_gtpc_dropped_total{{role="{role}",reason="overload"}}')
    while causes.total() < sent - dropped:
        causes[requests.recv(200)[CAUSE]] += 1

    growth = peak_memory(agent) - before
    note(f"{sent} sent, {dropped} dropped, causes {dict(causes)}, {growth >> 10} KiB more")
    check_range(dropped, 1, sent - 1000, "requests that found no room")
    return causes, growth - (4 << 20) - REFUSALS_BYTES - 400 * causes.total()


def flood(gateway, peer, agent, meanwhile):
    """Create Requests to a GGSN, while its older sessions are deleted."""
    sock = peer.udp("192.0.2.2")
    for number in range(1, OLD + 1):
        check_eq(ask(sock, create(number, subscriber=number))[CAUSE], ACCEPTED)
    teids = [session["teid"] for session in agent.request("session show")]
    meanwhile()

    def delete_one(sock, number):
        check_eq(ask(sock, delete(number, teids[number]))[CAUSE], ACCEPTED, "the answer to Delete")

    causes, excess = overwhelm(gateway, peer, agent, "ggsn", create, delete_one)
    check(excess <= 1500 * causes[ACCEPTED], f"{excess} more bytes are the sessions'")
    check_eq(metric(gateway, 'gsn_ggsn_contexts{apn="internet"}'), causes[ACCEPTED], "contexts")
    return causes


@cases(with_room=(GGSN, None, {ACCEPTED, NO_RESOURCES}),
       on_a_full_pool=(GGSN.replace("/16", "/26"), 61, {ACCEPTED, NO_RESOURCES, POOL_EMPTY}),
       at_the_context_limit=(ggsn_with("max-contexts = 50"), 50, {ACCEPTED, NO_RESOURCES}))
def a_flood(config, room, wanted):
    gateway, peer = network()
    agent = Agent(gateway, config, METRICS)
    causes = flood(gateway, peer, agent, lambda: deaf_client(agent))
    check_eq(set(causes), wanted, "causes")
    if room:
        check_range(causes[ACCEPTED], room - OLD, room, "accepted requests")
    wait_eq(lambda: Module(gateway).link("gsn-internet").options()["pdp_count"], causes[ACCEPTED],
            "the kernel's contexts")


@case
def a_flood_on_a_full_disk():
    disk = scratch()
    libc("mount", b"none", disk.encode(), b"tmpfs", 0, b"size=1m")
    defer(libc, "umount2", disk.encode(), MNT_DETACH)
    gateway, peer = network()
    agent = Agent(gateway, "", start=False)
    agent.state, agent.socket = disk, f"{disk}/control"
    agent.configure(ggsn_with("max-contexts = 50") + "\n[hlr]\nlisten = 192.0.2.1", METRICS)
    agent.start()

    def fill():
        with open(f"{disk}/ballast", "wb", buffering=0) as file, contextlib.suppress(OSError):
            while file.write(bytes(4096)):
                pass

    check_eq(set(flood(gateway, peer, agent, fill)), {ACCEPTED, NO_RESOURCES}, "causes")
    wait_eq(lambda: metric(gateway, "gsn_charging_alarm"), 1)
    for command in f"subscriber add {imsi_of(1)}", f"trace imsi {imsi_of(1)}":
        check_in("free", agent.gsn_refused(command))
    os.unlink(f"{disk}/ballast")
    agent.request("subscriber add", imsi=imsi_of(1))
    wait_eq(lambda: metric(gateway, "gsn_charging_records_total"), OLD, "records")


def delete_unknown(sock, number):
    check_eq(ask(sock, delete(number, 1))[CAUSE], NON_EXISTENT, "the answer to Delete")


@cases(sgsn=("sgsn", "ggsn = 192.0.2.2", notify, delete_unknown, IMSI_UNKNOWN),
       hlr=("hlr", "", routeing, lambda *_: None, ACCEPTED))
def a_flood_of_calls(role, keys, request, urgent, served):
    gateway, peer = network()
    agent = Agent(gateway, f"[{role}]\nlisten = 192.0.2.1\n{keys}", METRICS)
    causes, excess = overwhelm(gateway, peer, agent, role, request, urgent)
    check_eq(set(causes), {served, NO_RESOURCES}, "causes")
    check(excess <= 0, f"no more memory is kept, but {excess} bytes are")


@case
def a_burst_is_answered_on_a_route_that_cannot_segment():
    gateway, peer = network()
    gateway.route_add("192.0.2.2/32", dev="gn", mtu=68)
    agent, sock = Agent(gateway, GGSN), peer.udp("192.0.2.2")
    agent.process.signal(signal.SIGSTOP)
    for number in range(1, 33):
        sock.sendto(create(number, subscriber=number), PORT)
    agent.process.signal(signal.SIGCONT)
    answers = [sock.recv(200) for _ in range(32)]
    check_eq({(int.from_bytes(each[8:10]), each[CAUSE]) for each in answers},
             {(number, ACCEPTED) for number in range(1, 33)}, "answers")


def netlink_drops(ns):
    with ns, open("/proc/thread-self/net/netlink") as file:
        return sum(int(line.split()[8]) for line in file.readlines()[1:])


@case
def lost_events_are_made_up_for():
    gateway, peer = network()
    agent, sock = Agent(gateway, GGSN, METRICS), peer.udp("192.0.2.2", 2123)
    for number in 1, 2:
        check_eq(ask(sock, create(number, subscriber=number))[CAUSE], ACCEPTED)
    module = Module(gateway)
    noisy = module.link_add("noisy", role="ggsn", local="127.0.0.1")
    requests = [module.family.payload(COMMANDS["pdp_new"], GENERIC.encode(dict(
        ifindex=noisy.ifindex, teid=n, ms=f"10.0.{n >> 8}.{n & 255}", peer="127.0.0.2",
        peer_teid=n, record=bytes(2048)))) for n in range(1, 2001)]

    agent.process.signal(signal.SIGSTOP)
    for _ in range(20):
        module.family.batch(module.family.id, requests)
        noisy.pdp_flush()
        if netlink_drops(gateway):
            break
    drops, link = netlink_drops(gateway), module.link("gsn-internet")
    link.pdp_del(teid=next(each["teid"] for each in link.contexts() if each["peer_teid"] == 1))
    check(netlink_drops(gateway) > drops, "the agent's event was lost")
    agent.process.signal(signal.SIGCONT)

    request = sock.recv(200)
    check_eq((request[1], request[4:8]), (DELETE, b"\0\0\0\1"), "what the SGSN is told")
    sock.sendto(message(DELETE + 1, int.from_bytes(request[8:10]), b"\x01\x80"), PORT)
    wait_eq(lambda: [each["imsi"] for each in agent.request("session show")], [imsi_of(2)])
    check_eq(metric(gateway, "gsn_ggsn_event_overruns_total"), 1)


@case
def metrics_come_back_after_too_many_connections():
    gateway, _ = network()
    agent = Agent(gateway, GGSN, METRICS)

    def descriptors():
        return len(os.listdir(f"/proc/{agent.process.pid}/fd"))

    def turn_its_loop():
        for _ in range(50):
            agent.request("agent show")

    before = descriptors()
    idle = [gateway.socket(kind=socket.SOCK_STREAM) for _ in range(20)]
    for sock in idle:
        sock.connect(("127.0.0.1", 9474))
    turn_its_loop()
    check_range(descriptors() - before, 0, 17, "more descriptors")
    agent.process.signal(signal.SIGSTOP)
    for sock in idle:
        sock.close()
    agent.process.signal(signal.SIGCONT)
    sock = gateway.socket(kind=socket.SOCK_STREAM)
    sock.connect(("127.0.0.1", 9474))
    sock.sendall(b"GET /metrics HTTP/1.0\r\n\r\n")
    # Turns of the agent's loop are the clock, since an idle timer would mend it too.
    turn_its_loop()
    check(select.select([sock], [], [], 0)[0], "the request has been answered")


main()
