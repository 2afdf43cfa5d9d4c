#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""gsnd as a service: its start, reload and stop, and what its roles share.

    peer ── gn ── gateway
"""

import os
import re
import resource
import shutil
import signal
import socket

from lib import (PATIENCE, Agent, case, cases, check, check_eq, check_in, gsn, gsn_refused, main,
                 run, scratch)
from lib.plain import (ACCEPTED, CAUSE, ECHO, GGSN, NOT_SUPPORTED, ask, create, delete, ggsn_with,
                       imsi_of, message, network, scrape)

IMSI = imsi_of(1)
ALERTS = "../../Documentation/examples/alerts.yml"


def complaint(*arguments, ns=None):
    return run(["gsnd", *arguments], ns, status=1, timeout=PATIENCE).stderr


@case
def the_command_line_checks_without_starting():
    agent = Agent(None, GGSN, start=False)
    check(run("gsnd --version").stdout.startswith("gsnd "), "the version")
    check_in("is valid", run(["gsnd", "-t", "-c", agent.config]).stdout)
    check(not os.path.exists(agent.state), "no state folder was made")
    check_in("with -c FILE", complaint(agent.config))
    check_in("absent: No such file", complaint("-c", f"{agent.dir}/absent"))
    agent.configure("[ggsn]\nlistne = 192.0.2.1")
    check_in('gsnd.conf:5: [ggsn] has no key "listne"; did you mean "listen"?',
             complaint("-t", "-c", agent.config))
    agent.configure(GGSN.removesuffix("/16"))
    check_in("add the network's length", complaint("-t", "-c", agent.config))


@case
def no_function_of_ours_replaces_a_librarys():
    listing = run(["nm", "-D", "--defined-only", shutil.which("gsn"), shutil.which("gsnd")]).stdout
    check_eq(re.findall(r" T (\S+)", listing), ["bssgp_prim_cb"], "exported functions")


@case
def a_second_agent_is_told_what_is_taken():
    gateway, peer = network()
    first = Agent(gateway, GGSN)
    check_in("another gsnd uses", complaint("-c", first.config, ns=gateway))
    second = Agent(gateway, GGSN, start=False)
    check_in("stop the program that has the port", complaint("-c", second.config, ns=gateway))
    check_in("give an address of this host", complaint("-c", second.config, ns=peer))
    check_eq(ask(peer.udp("192.0.2.2"), create(1))[CAUSE], ACCEPTED, "the first one's answer")


@case
def what_stands_in_the_way_of_a_start_is_named():
    gateway, _ = network()
    hlr, folder = "[hlr]\nlisten = 192.0.2.1", scratch()
    gateway.socket(socket.AF_UNIX).bind(f"{folder}/taken")
    busy = gateway.socket(kind=socket.SOCK_STREAM)
    busy.bind(("192.0.2.1", 7000))
    busy.listen()
    os.mkfifo(f"{folder}/fifo")
    sgsn = "[sgsn]\nlisten = 192.0.2.1\nggsn = 192.0.2.2"
    for config, keys, words in (
            (hlr, "control-socket = gsnd.conf", "is no socket"),
            (hlr, f"control-socket = {folder}/taken", "another program listens"),
            (hlr, f"control-socket = /{'x' * 120}", "set a shorter control-socket"),
            (hlr, "control-socket = gsnd.conf/a/b", "cannot make the folder"),
            (hlr, "metrics = 192.0.2.1:7000", "TCP port 7000: Address already in use"),
            (f"{hlr}\ngsup = 192.0.2.1:7000", "", "TCP port 7000: Address already in use"),
            (f"{hlr}\ndatabase = {folder}", "", "cannot open the register"),
            (f"{hlr}\ndatabase = {folder}/fifo", "", "no ordinary file"),
            (f"{sgsn}\ncapture = gsnd.conf", "", "not a capture of gsnd's"),
            (f"{sgsn}\ncapture = {folder}", "", "name a file"),
            (f"{sgsn}\nlink = gn", "", "is not this SGSN's"),
            (f"{GGSN}\n[charging]\ndir = gsnd.conf", "", "is no folder")):
        agent = Agent(gateway, config, keys, start=False)
        check_in(words, complaint("-c", agent.config, ns=gateway))
    check_in("gn", gateway.links())
    check_in("Usage", run("gsnd -h").stdout)
    check_in("Usage", complaint("-x"))


@case
def the_journal_gets_priorities():
    gateway, _ = network()
    script = 'JOURNAL_STREAM=$(stat -Lc %d:%i /proc/$$/fd/2) exec "$@"'
    agent = Agent(gateway, GGSN, wrapper=["sh", "-c", script, "sh"])
    agent.process.wait_output("<5>gsnd ")


@case
def a_want_of_descriptors_passes():
    gateway, _ = network()
    agent = Agent(gateway, GGSN)
    usual = resource.prlimit(agent.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(agent.process.pid, resource.RLIMIT_NOFILE, (3, usual[1]))
    sock = gateway.socket(socket.AF_UNIX, socket.SOCK_STREAM)
    sock.connect(agent.socket)
    sock.sendall(b'{"command":"session show"}\n')
    agent.process.wait_output("cannot accept a connection")
    resource.prlimit(agent.process.pid, resource.RLIMIT_NOFILE, usual)
    check_in(b'"ok"', sock.recv(100))


@case
def an_answer_without_a_route_is_counted():
    gateway, peer = network()
    agent = Agent(gateway, GGSN, "metrics = localhost")
    peer.addr_add("lo", "198.51.100.2")
    peer.udp("198.51.100.2").sendto(message(ECHO, 1), ("192.0.2.1", 2123))
    agent.process.wait_output("cannot send to 198.51.100.2")
    check_in('reason="send-failed"} 1\n', scrape(gateway)[1])


@case
def gsn_finds_the_first_agent_of_its_namespace():
    gateway, _ = network()
    first = Agent(gateway, "[hlr]\nlisten = 192.0.2.1")
    Agent(gateway, "[hlr]\nlisten = 2001:db8::1").stop()
    for _ in range(2):
        check_eq(gsn(gateway, "agent show")[0]["pid"], first.process.pid)
        first.kill()
        first.start()
    first.stop()
    check_in("gsnd", gsn_refused(gateway, "agent show"))


@case
def the_service_manager_is_kept_informed():
    gateway, _ = network()
    manager, path = gateway.socket(socket.AF_UNIX), f"{scratch()}/notify"
    manager.bind(path)
    agent = Agent(gateway, GGSN, wrapper=["env", f"NOTIFY_SOCKET={path}", "WATCHDOG_USEC=1500000"])

    def news(*skipped):
        while (word := manager.recv(200).split(b"=")[0]) in skipped:
            pass
        return word

    check_eq([news(), news(), news()], [b"READY", b"WATCHDOG", b"WATCHDOG"])
    agent.reload()
    check_eq([news(b"WATCHDOG"), news(b"WATCHDOG")], [b"RELOADING", b"READY"])
    agent.process.signal(signal.SIGINT)
    check_eq(news(b"WATCHDOG"), b"STOPPING")
    check_eq(agent.process.wait(), 0)


@case
def a_wrong_file_leaves_the_old_configuration():
    gateway, peer = network()
    agent, sock = Agent(gateway, GGSN), peer.udp("192.0.2.2")
    agent.configure(ggsn_with("allow = 198.51.100.0/24"), "metrics = 127.0.0.1")
    agent.reload()
    agent.process.wait_output("configuration reloaded")
    check_eq(ask(sock, create(1))[CAUSE], NOT_SUPPORTED)

    agent.configure(GGSN + "\nmtu = big")
    agent.reload()
    agent.process.wait_output("the old configuration stays")
    check_eq(ask(sock, create(2))[CAUSE], NOT_SUPPORTED)
    check_in("gsn_config_reload_failed 1\n", scrape(gateway)[1])


@case
def the_metrics_of_all_roles_pass_promtool():
    gateway, peer = network()
    gateway.addr_add("lo", "192.0.2.3")
    agent = Agent(gateway, GGSN + "\n[sgsn]\nlisten = 192.0.2.3\nggsn = 192.0.2.1"
                  "\n[gb]\nlisten = 192.0.2.3", "metrics = localhost")
    agent.request("subscriber add", imsi=IMSI, apn="internet")
    agent.request("ms attach", imsi=IMSI)
    agent.request("ms activate", imsi=IMSI, apn="internet")
    ask(peer.udp("192.0.2.2"), create(1, b"unknown"))
    status, text = scrape(gateway)
    check_eq(status, 200)
    for line in ('gsn_peer_up{role="sgsn",peer="192.0.2.1"} 1', "gsn_hlr_subscribers 1",
                 'gsn_geran_handsets{state="ready"} 0',
                 'gsn_gtpc_answer_seconds_count{role="ggsn"} 2',
                 'gsn_gtpc_responses_total{role="ggsn",direction="sent",'
                 'type="create-pdp-context-response",cause="missing-or-unknown-apn"} 1'):
        check_in(f"\n{line}\n", text)
    run("promtool check metrics", stdin=text)
    check_eq(scrape(gateway, "GET /")[0], 404)
    check_eq(scrape(gateway, "DELETE /metrics")[0], 405)

    with open("../../Documentation/reference/metrics.rst") as file:
        manual = file.read()
    names = {line.split()[2] for line in text.splitlines() if line.startswith("# TYPE")}
    check_eq({name for name in names if f"``{name}``" not in manual}, set(), "undocumented metrics")
    run(f"promtool check rules {ALERTS}")
    with open(ALERTS) as file:
        check_eq(set(re.findall(r"gsn_\w+", file.read())) - names, set(), "alerts on no metric")


@cases(ipv4=("192.0.2.2", "192.0.2.1"), ipv6=("2001:db8::2", "2001:db8::1"))
def a_trace_holds_one_subscribers_messages(source, target):
    gateway, peer = network()
    agent, sock, to = Agent(gateway, GGSN), peer.udp(source), (target, 2123)
    path = agent.gsn(f"trace imsi {IMSI}")[0]["file"]
    check_eq(ask(sock, create(1), to)[CAUSE], ACCEPTED)
    ask(sock, message(ECHO, 2), to)
    teid = agent.request("session show")[0]["teid"]
    check_eq(ask(sock, delete(3, teid), to)[CAUSE], ACCEPTED)
    check_eq(agent.gsn(f"trace stop {IMSI}")[0]["messages"], 4)
    check_eq(agent.gsn("trace show"), [])
    check_eq([entry["contexts"] for entry in agent.gsn("peer show 192.0.2.2")], [0])

    stem = f"{os.environ.get('OUT', agent.dir)}/trace{len(source)}"
    with open(path, "rb") as trace, open(f"{stem}.pcap", "wb") as copy:
        copy.write(trace.read())
    with open(f"{stem}.expect", "w") as rules:
        rules.write("option -o udp.check_checksum:TRUE\ncount 4 gtp && udp.checksum.status == 1\n")


@case
def version_0_is_answered_on_its_own_port():
    gateway, peer = network()
    Agent(gateway, GGSN)
    answer = ask(peer.udp("192.0.2.2"), b"\x1e\x01" + bytes(18), ("192.0.2.1", 3386))
    check_eq(answer[:2], b"\x32\x03")


main()
