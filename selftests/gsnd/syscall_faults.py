#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""gsn and gsnd, while one system call fails, each in turn. They work or say why not."""

import contextlib
import itertools
import os

from lib import (Agent, Failure, Module, case, cases, check, check_eq, check_in, main, run,
                 scratch, wait_for)
from lib.faults import Recording
from lib.plain import ACCEPTED, CAUSE, GGSN, ask, create, imsi_of, network
from lib.process import words

LINK = "link add gsn0 role ggsn local 192.0.2.1 underlay gn"
PDP = "pdp add dev gsn0 ms 10.45.0.2 teid 1 peer 192.0.2.2 peer-teid 1"
ROLES = f"""{GGSN}
    static = static.csv
    [hlr]
    [sgsn]
    listen = 192.0.2.4
    ggsn = 192.0.2.1
    capture = sgsn.pcap
    [gb]
    listen = 192.0.2.4"""


def each_fault(ns, command, undo=lambda: None):
    """Yields how gsn has ended with each fault, and how without any."""
    recording, refusals = Recording(), 0
    good = run([*recording.wrapper, "gsn", *words(command)], ns)
    for call, wrapper in recording.faults():
        undo()
        done = run([*wrapper, "gsn", *words(command)], ns, status=None)
        check_in(done.returncode, (0, 1, 2), f"the status after a failed {call}")
        if done.returncode:
            refusals += 1
            check_in("memory", done.stderr, f"the complaint about {call}")
        yield done, good
    check(refusals, "some fault is noticed")


def gateway_with(*commands):
    gateway, peer = network()
    gateway.sysctl("ipv6/conf/default/disable_ipv6", 1)
    gateway.run("gsn -batch -", stdin="\n".join(commands))
    return gateway, peer


@cases(links="link show", contexts="pdp show", filters="tft show dev gsn0",
       dormant="dormant show", save="pdp save", top="top interval 100ms count 1")
def a_listing_is_whole_or_refused(command):
    gateway, _ = gateway_with(LINK, f"{PDP} filter id 1 prec 1 proto udp",
                              "dormant add dev gsn0 ms 10.45.0.3")
    for done, good in each_fault(gateway, command):
        if not done.returncode:
            check_eq(done.stdout, good.stdout)


@case
def doctor_blames_no_route_for_a_failed_listing():
    gateway, _ = gateway_with(LINK)
    gateway.route_add("10.45.0.0/16", dev="gsn0")
    gateway.sysctl("ipv4/ip_forward", 1)
    recording = Recording()
    gateway.run([*recording.wrapper, "gsn", "doctor", "gsn0"])
    wrapper = next(wrapper for call, wrapper in recording.faults() if "RTM_GETROUTE" in call)
    check_in("cannot list the routes",
             gateway.run([*wrapper, "gsn", "doctor", "gsn0"], status=2).stdout)


@case
def a_failed_save_keeps_the_old_file():
    gateway, _ = gateway_with(LINK, PDP)
    folder, whole = scratch(), gateway.run("gsn pdp save").stdout
    for _ in each_fault(gateway, f"pdp save {folder}/saved"):
        check_eq(os.listdir(folder), ["saved"])
        with open(f"{folder}/saved") as file:
            check_eq(file.read(), whole)


@case
def a_failed_restore_can_be_repeated():
    gateway, _ = gateway_with(LINK, PDP)
    gateway.addr_add("gsn0", "10.45.0.1/24")
    path = f"{scratch()}/saved"
    gateway.run(f"gsn pdp save {path}")
    gateway.link_del("gsn0")
    for done, _ in each_fault(gateway, f"pdp restore {path}", lambda: gateway.link_del("gsn0")):
        if done.returncode:
            gateway.run(f"gsn pdp restore {path}", status=None)
        check_eq(len(Module(gateway).link("gsn0").contexts()), 1)


@case
def a_link_is_made_in_its_namespace_or_nowhere():
    gateway, peer = network()

    def undo():
        if "gsn0" in peer.links():
            peer.link_del("gsn0")

    for done, _ in each_fault(None, f"-n {gateway.name} {LINK} netns {peer.name}", undo):
        check("gsn0" not in gateway.links(), "no link stays behind")
        check(done.returncode or "gsn0" in peer.links(), "the link is made")


@case
def a_failed_export_keeps_the_old_file():
    gateway, _ = network()
    agent, folder = Agent(gateway, "[hlr]\nlisten = 192.0.2.1"), scratch()
    agent.request("subscriber add", imsi=imsi_of(1))
    for _ in each_fault(gateway, f"-S {agent.socket} subscriber export {folder}/all"):
        check_eq(os.listdir(folder), ["all"])
        with open(f"{folder}/all") as file:
            check_in(imsi_of(1), file.read())


@case
def a_start_is_whole_or_refused_and_loses_no_session():
    gateway, peer = network()
    gateway.addr_add("gn", "192.0.2.4/24")
    agent = Agent(gateway, ROLES, "metrics = localhost",
                  {"static.csv": f"{imsi_of(9)},10.46.0.1\n"})
    sock, recording, refusals = peer.udp("192.0.2.2"), Recording(), 0
    check_eq(ask(sock, create(1))[CAUSE], ACCEPTED)
    session = [agent.request("session show")[0]["contexts"][0]["teid"]]
    link, precedences = Module(gateway).link("gsn-internet"), itertools.cycle((1, 2))
    agent.request("subscriber add", imsi=imsi_of(1))
    agent.stop()
    agent.wrapper = recording.wrapper
    agent.start()
    faults = recording.faults()
    agent.stop()

    def is_whole():
        # The fault may yet hit one of these requests.
        with contextlib.suppress(ConnectionError, Agent.Refused):
            agent.request("subscriber change", imsi=imsi_of(1), nps=next(precedences))
            return (link.options().get("guard_ports") and session == [
                item["contexts"][0]["teid"] for item in agent.request("session show")])
        return False

    for call, agent.wrapper in [*faults, ("nothing", [])]:
        link.change(guard_ports=[])
        try:
            agent.start()
        except Failure:
            refusals += 1
            check_eq(agent.process.wait(), 1, f"the status after a failed {call}")
            check_in("cannot", agent.log().splitlines()[-1], f"the complaint about {call}")
        else:
            wait_for(is_whole, f"a whole agent after a failed {call}")
            agent.stop()
    check(agent.process.wait() == 0 and refusals, "faults are noticed, and the last start works")


main()
