#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What the agent needs, and what other users and other hosts can do to it.

    peer ── gn ── gateway
"""

import os
import subprocess
import time

from lib import (Agent, Module, Netns, case, cases, check, check_eq, check_in, check_range, defer,
                 main, note, packet, run, scratch, wait_eq, wait_for)
from lib.faults import module_absent
from lib.netns import MNT_DETACH, libc
from lib.plain import (ACCEPTED, CAUSE, ECHO, GGSN, NOT_SUPPORTED, PORT, ask, create, delete,
                       ggsn_with, imsi_of, message, metric, network, update, waiting)

SERVICE, OTHER = 65534, 65533
HLR = "[hlr]\nlisten = 192.0.2.1"
ALL_ROLES = GGSN + "\n[sgsn]\nlisten = 192.0.2.4\nggsn = 192.0.2.1"
USER_PORT = ("192.0.2.1", 2152)
IMSI, KEY = imsi_of(7), "000102030405060708090a0b0c0d0e0f"


def as_user(user, *capabilities):
    caps = ",".join(["-all", *(f"+{name}" for name in capabilities)])
    return ["setpriv", f"--reuid={user}", f"--regid={user}", "--clear-groups", "--no-new-privs",
            *(f"--{kind}={caps}" for kind in ("inh-caps", "ambient-caps", "bounding-set"))]


def service(ns, config, *capabilities):
    """An agent that is yet to start, in a state folder that is open to all."""
    agent = Agent(ns, config, start=False, wrapper=as_user(SERVICE, *capabilities))
    os.mkdir(agent.state, 0o755)
    os.chown(agent.state, SERVICE, SERVICE)
    return agent


def complaint(agent):
    return run([*agent.wrapper, "gsnd", "-c", agent.config], agent.ns, status=1).stderr


@case
def all_roles_run_on_cap_net_admin_and_keep_their_files_closed():
    gateway, peer = network()
    gateway.addr_add("lo", "192.0.2.4")
    agent = service(gateway, ALL_ROLES, "net_admin")
    agent.start()
    agent.request("subscriber add", imsi=IMSI, apn="internet", k=KEY, opc=KEY)
    agent.request("trace start", imsi=IMSI)
    check_in("CAP_SYS_ADMIN", agent.gsn_refused(f"ms attach {IMSI} netns {peer.name}"))
    agent.request("ms attach", imsi=IMSI)
    agent.request("ms activate", imsi=IMSI, apn="internet")
    agent.request("ms detach", imsi=IMSI)

    user = peer.udp("192.0.2.2", 2152)
    check_eq(ask(peer.udp("192.0.2.2"), create(1))[CAUSE], ACCEPTED)
    session, = agent.request("session show", imsi=imsi_of(1))
    gateway.udp("192.0.2.1").sendto(b"through", (session["address"], 9))
    check(user.recv(200).endswith(b"through"), "a packet passes")

    wait_for(lambda: os.listdir(f"{agent.state}/charging"), "a charging record")
    paths = [f"{folder}/{name}" for folder, folders, files in os.walk(agent.state)
             for name in folders + files]
    for part in "/control", "/hlr.db", "/hlr.db-wal", ".jsonl", ".pcap":
        check(any(part in path for path in paths), f"{part} is there")
    check_eq([path for path in paths if os.stat(path).st_mode & 0o077], [], "open to others")
    done = run([*as_user(OTHER), "gsn", "-S", agent.socket, "subscriber", "show"], status=2)
    check_in("sudo", done.stderr)


@case
def a_mobile_in_a_namespace_takes_cap_sys_admin():
    gateway, phone = network()[0], Netns("phone")
    gateway.addr_add("lo", "192.0.2.4")
    agent = service(gateway, ALL_ROLES, "net_admin", "sys_admin")
    agent.start()
    agent.request("subscriber add", imsi=IMSI, apn="internet")
    agent.request("ms attach", imsi=IMSI, netns=phone.name)
    agent.request("ms activate", imsi=IMSI, apn="internet")
    server = gateway.udp("10.45.0.1", 7000)
    wait_for(lambda: phone.ip("route show default"), "the mobile's route")
    phone.udp("0.0.0.0").sendto(b"hello", ("10.45.0.1", 7000))
    check_eq(server.recv(16), b"hello")


@case
def only_the_register_runs_without_a_capability():
    gateway, _ = network()
    for config in GGSN, "[sgsn]\nlisten = 192.0.2.1\nggsn = 192.0.2.2":
        check_in("CAP_NET_ADMIN; run it as root", complaint(service(gateway, config)))
    agent = service(gateway, HLR)
    agent.start()
    agent.request("subscriber add", imsi=IMSI)


@case
def what_is_missing_is_named_with_its_remedy():
    gateway, _ = network()
    agent = service(gateway, GGSN, "net_admin")
    with module_absent():
        check_in("modprobe gsn", complaint(agent))
    os.chown(agent.state, 0, 0)
    check_in("run as its owner, or set state-dir", complaint(agent))
    os.chmod(agent.config, 0o600)
    check_in("give this user the right to it", complaint(agent))


@case
def the_socket_is_guarded_whatever_its_mode():
    agent = Agent(network()[0], HLR)
    for path in agent.dir, agent.state, agent.socket:
        os.chmod(path, 0o777)
    done = run([*as_user(OTHER), "gsn", "-S", agent.socket, "subscriber", "show"], status=2)
    check_in("only root and the agent's own user", done.stderr)


@case
def secrets_in_an_open_configuration_are_pointed_out():
    agent = Agent(None, GGSN + "\nuser = meter:s3cret", start=False)
    check_in("chmod o=", run(["gsnd", "-t", "-c", agent.config]).stderr)
    os.chmod(agent.config, 0o640)
    check_eq(run(["gsnd", "-t", "-c", agent.config]).stderr, "")


@case
def an_outsider_changes_nothing_and_gets_few_answers():
    gateway, peer = network()
    agent = Agent(gateway, ggsn_with("allow = 192.0.2.2"), "metrics = 127.0.0.1")
    sgsn = peer.udp("192.0.2.2")
    control, user = peer.udp("192.0.2.3", 2123), peer.udp("192.0.2.3", 2152)
    check_eq(ask(sgsn, create(1))[CAUSE], ACCEPTED)
    teid, link = agent.request("session show")[0]["teid"], Module(gateway).link("gsn-internet")
    before, began, rounds = link.contexts(), time.monotonic(), 400

    for n in range(rounds):
        for request in create(n), update(n, teid, 99), delete(n, teid), message(ECHO, n):
            control.sendto(request, PORT)
        for request in (packet.error_indication(1, "192.0.2.2"), message(ECHO, n),
                        packet.gtpu(before[0]["teid"] ^ 1, b"\x45")):
            user.sendto(request, USER_PORT)
    wait_eq(lambda: metric(gateway, 'gsn_gtpc_dropped_total{role="ggsn",reason="not-allowed"}'),
            4 * rounds, "refused requests")
    wait_eq(lambda: link.counters()["ep_errors_received"], rounds, "Error Indications")
    answers, replies, seconds = waiting(control), waiting(user), time.monotonic() - began

    note(f"{len(answers)} answers and {len(replies)} on GTP-U in {seconds:.1f} s")
    check_range(len(answers), 20, 20 + 10 * seconds, "answers on GTP-C")
    check_range(len(replies), 200, 2 * (100 + 100 * seconds), "answers on GTP-U")
    check_eq({answer[CAUSE] for answer in answers if answer[1] != ECHO + 1}, {NOT_SUPPORTED})
    check_eq(link.contexts(), before, "the kernel's contexts")
    check_eq(ask(sgsn, update(2, teid, 99))[CAUSE], ACCEPTED, "the same from the SGSN")


class Cgroup:
    def __init__(self):
        root = scratch()
        libc("mount", b"none", root.encode(), b"cgroup2", 0, None)
        defer(libc, "umount2", root.encode(), MNT_DETACH)
        with open(f"{root}/cgroup.subtree_control", "w") as file:
            file.write("+memory")
        self.path = f"{root}/gsn-{os.getpid()}"
        os.mkdir(self.path)
        defer(os.rmdir, self.path)

    def join(self):
        with open(f"{self.path}/cgroup.procs", "w") as file:
            file.write("0")

    def kernel_bytes(self):
        with open(f"{self.path}/memory.stat") as file:
            return int(file.read().partition("\nkernel ")[2].split()[0])


def context(n, peer="127.0.0.2"):
    return f"pdp add dev gsn0 ms 10.45.{n >> 8}.{n & 255} teid {n} peer {peer} peer-teid 1"


FILTERS = " ".join(f"filter id {n} prec {n} remote 2001:db8::{n}" for n in range(16))


@cases(contexts=(context, 4000, 128),
       records=(lambda n: f"{context(n)} record {'00' * 2048}", 500, 2048),
       filters=(lambda n: f"{context(n)} ms 2001:db8:{n}:: {FILTERS}", 500, 16 * 64),
       dormant=(lambda n: f"dormant add dev gsn0 ms 10.45.{n >> 8}.{n & 255}", 4000, 64))
def a_user_namespace_pays_for_its(line, count, size):
    """The least that the objects can take shows in the user's cgroup."""
    group, folder = Cgroup(), scratch()
    with open(f"{folder}/batch", "w") as file:
        file.writelines(f"{line(n)}\n" for n in range(1, count + 1))
    shell = Netns("outer").start(
        [*as_user(OTHER), "unshare", "-Urn", "sh", "-ec", f"""
         ip link set lo up; gsn link add gsn0 role ggsn local 127.0.0.1
         echo empty; read go; gsn -batch {folder}/batch; echo full; read go"""],
        stdin=subprocess.PIPE, bufsize=0, preexec_fn=group.join)
    shell.wait_output("empty")
    empty = group.kernel_bytes()
    shell.popen.stdin.write(b"\n")
    shell.wait_output("full")
    wait_for(lambda: group.kernel_bytes() - empty >= count * size, f"{count * size} bytes")
    note(f"{(group.kernel_bytes() - empty) // count} bytes each")


main()
