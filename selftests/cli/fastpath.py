#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Fast paths as an operator meets them: the command, the doctor, the agent, an upgrade.

The network is that of lib/frames.py.
"""

import os

from lib import (Agent, Module, case, check, check_eq, check_in, defer, gsn, gsn_refused, main, run,
                 scratch, wait_eq)
from lib.bed import LOCAL, MOBILE, POOL
from lib.frames import REMOTE, Gateway, gpdu
from lib.packet import udp
from lib.plain import scrape

ROOT = os.path.join(os.path.dirname(os.path.abspath(__file__)), "../..")
DOWN, UP = udp(REMOTE[4], MOBILE[4]), udp(MOBILE[4], REMOTE[4])
METRICS = "metrics = 127.0.0.1:9474"
GGSN = f"[ggsn]\nlisten = {LOCAL[4]}\n[apn internet]\npool = {POOL[4]}\nlink = apn0\n"


def gateway():
    g = Gateway(None)
    g.mode = "xdp"
    return g


def shown(g):
    return [(path["dev"], path["mode"], path["links"], path.get("program"))
            for path in gsn(g.gw, "fastpath show")]


def findings(g, *options):
    found = gsn(g.gw, [*options, "doctor", "timeout", "10ms"], status=None)
    return [(one["status"], one["text"]) for one in found if one["check"] == "fastpath"]


@case
def add_show_and_del():
    g = gateway()
    g.add()
    check_eq(g.gw.run("gsn fastpath add dev gi mode xdp").stderr, "", "warnings")
    gsn(g.gw, "fastpath add gn mode ingress link gsn0")
    g.takes(g.gi, DOWN, "encapsulated")
    check_eq(shown(g), [("gi", "xdp", [], "attached"), ("gn", "ingress", ["gsn0"], None)])
    check_eq(g.gw.run("gsn fastpath").stdout,
             "gi mode xdp program attached\ngn mode ingress link gsn0\n")
    check_in("encapsulated 1", g.gw.run("gsn -s fastpath show gi").stdout)
    check_eq(gsn(g.gw, "fastpath show gi")[0]["counters"]["encapsulated"], 1)

    for command, status, saying in (("add gi mode xdp", 2, "has a fast path already"),
                                    ("add eth9 mode xdp", 2, 'no device "eth9"'),
                                    ("add gi mode turbo", 1, "ingress"),
                                    ("add gi", 1, "mode"),
                                    ("add gi mode xdp link gn", 2, "not a gsn link"),
                                    ("add gi mode xdp" + " link gsn0" * 33, 1, "at most 32"),
                                    ("del lo", 2, "has no fast path"),
                                    ("show lo", 2, "has no fast path")):
        check_in(saying, gsn_refused(g.gw, f"fastpath {command}", status))
    gsn(g.gw, "fastpath del gi")
    check_eq(shown(g), [("gn", "ingress", ["gsn0"], None)])
    check("xdp" not in g.gw.ip("link show gi"), "the program is gone")


@case
def without_the_privilege_nothing_is_left():
    g = gateway()
    done = g.gw.run("setpriv --bounding-set -all,+net_admin gsn fastpath add gi mode xdp", status=2)
    check_in("CAP_SYS_ADMIN", done.stderr)
    check_eq(shown(g), [])


@case
def another_program_is_never_displaced():
    g = gateway()
    g.gw.run("frames attach gi pass")
    before = g.gw.ip("link show gi")
    check_in("has another XDP program", gsn_refused(g.gw, "fastpath add gi mode xdp"))
    gsn(g.gw, "fastpath flush")
    check_eq((shown(g), g.gw.ip("link show gi")), ([], before))


@case
def it_joins_a_dispatcher_and_leaves_it():
    run("mount -t bpf bpf /sys/fs/bpf")
    defer(run, "umount /sys/fs/bpf")
    g = gateway()
    g.add()
    g.gw.run("xdp-filter load -f udp gi")
    g.gw.run("xdp-filter port 7777")
    blocked = udp(REMOTE[4], MOBILE[4], dport=7777)

    gsn(g.gw, "fastpath add gi mode xdp")
    check_eq(shown(g), [("gi", "xdp", [], "shared")])
    check_eq(len(g.takes(g.gi, DOWN, "encapsulated")), 1)
    g.gi.send(blocked)
    check_eq(g.output(), [])

    gsn(g.gw, "fastpath del gi")
    g.gi.send(blocked)
    g.gi.send(DOWN)
    check_eq(len(g.output()), 1, "packets that the filter alone lets through")
    g.gw.run("xdp-filter unload gi")


@case
def skipped_rules_are_warned_of():
    g = gateway()
    g.module.link_add("gsn1", role="ggsn", local=LOCAL[4], local6=LOCAL[6])
    g.gw.route_add("10.46.0.0/16", dev="gsn1")
    gsn(g.gw, "fastpath add gn mode xdp")
    check_eq(findings(g), [("ok", "mode xdp on gn skips no rule of the firewall")])
    g.gw.run("nft -f -", stdin=f"""
        table ip t {{
            chain post {{ type nat hook postrouting priority 100; ip saddr {POOL[4]} masquerade; }}
            chain idle {{ type filter hook input priority 0; }}
        }}""")
    nat = "mode xdp on gn skips the NAT of gsn0, whose mobiles' packets leave untranslated"
    chain = 'mode xdp on gn skips the chain "ip t post" for G-PDUs and mobiles\' packets'
    check_eq(findings(g), [("problem", nat), ("warning", chain)])

    def warnings(words):
        gsn(g.gw, "fastpath del gn")
        lines = g.gw.run(f"gsn fastpath add gn {words}").stderr.splitlines()
        return [line.removeprefix("gsn: warning: ").split(";")[0] for line in lines]

    check_eq(warnings("mode xdp"), [nat, chain])
    check_eq(warnings("mode xdp link gsn1"), [chain])
    check_eq(warnings("mode ingress"), [])
    g.gw.run("nft add rule ip t idle udp dport 2152 accept")
    check_eq(warnings("mode ingress"),
             ['mode ingress on gn skips the chain "ip t idle" for G-PDUs'])


@case
def the_doctor_misses_a_program():
    g = gateway()
    gsn(g.gw, "fastpath add gi mode xdp")
    g.gw.ip("link set gi xdp off")
    check_eq(shown(g), [("gi", "xdp", [], "missing")])
    check_eq(findings(g), [("warning", "the XDP program of gi is gone, so its packets take the "
                            "usual path")])
    gsn(g.gw, "fastpath del gi")


@case
def the_agent_keeps_it():
    g = gateway()
    g.link.delete()
    kept = "[fastpath gi]\nmode = xdp\n[fastpath gn]\nmode = xdp\nlink = apn0\n"
    agent = Agent(g.gw, GGSN + kept + "[fastpath late]\nmode = ingress\n", METRICS,
                  wrapper="setpriv --bounding-set -all,+net_admin,+sys_admin")
    both = [("gi", "xdp", [], "attached"), ("gn", "xdp", ["apn0"], "attached")]
    wait_eq(lambda: shown(g), both)
    check_in(("warning", "late has no fast path: there is no device late"),
             findings(g, "-S", agent.socket))

    g.gw.link_add("late", "dummy")
    g.gw.ip("link set gi xdp off", "link del apn0")
    wait_eq(lambda: shown(g), [*both, ("late", "ingress", [], None)])
    agent.configure(GGSN + kept, METRICS)
    agent.reload()
    wait_eq(lambda: shown(g), both)

    g.module.link("apn0").pdp_new(teid=1, ms=MOBILE[4], peer="192.0.2.2", peer_teid=1)
    agent.kill()
    check_eq(len(g.takes(g.gi, DOWN, "encapsulated")), 1)
    check_eq(len(g.takes(g.gn, gpdu(UP), "decapsulated")), 1)
    agent.start()
    _, text = scrape(g.gw)
    with open(f"{os.environ['OUT']}/fastpath.prom", "w") as file:
        file.write(text)
    check_in('gsn_fastpath_packets_total{device="gi",mode="xdp",result="encapsulated"} 1\n', text)
    check_in('gsn_fastpath_up{device="gn"} 1\n', text)
    agent.stop()
    check_eq(shown(g), both)


@case
def the_module_is_upgraded_by_the_usual_commands():
    g = gateway()
    g.add()
    g.command("fastpath add gi mode xdp\nfastpath add gn mode xdp link gsn0\n")
    g.takes(g.gi, DOWN, "encapsulated")
    before, folder = shown(g), scratch()
    # An installation in miniature: the module, and the packages' configuration of modprobe.
    modules = f"{folder}/lib/modules/{os.uname().release}"
    run(["install", "-Dt", modules, os.environ["GSN_KO"]])
    run(["depmod", "-b", folder])
    with open(f"{ROOT}/userspace/gsnd/gsn.modprobe.in") as source:
        with open(f"{folder}/gsn.conf", "w") as installed:
            installed.write(source.read().replace("@BINDIR@/", ""))

    gsn(g.gw, f"pdp save {folder}/contexts")
    g.gw.run("modprobe -r gsn",
             env={**os.environ, "MODPROBE_OPTIONS": f"-d {folder} -C {folder}/gsn.conf"})
    check(not os.path.exists("/sys/module/gsn"), "the module is unloaded")
    g.gw.run("modprobe gsn")
    gsn(g.gw, f"pdp restore {folder}/contexts")
    g.module = Module(g.gw)
    check_eq(shown(g), before)
    check_eq(len(g.takes(g.gi, DOWN, "encapsulated")), 1)
    check_eq(g.module.link("gsn0").stats(1)["down_packets"], 2)


main()
