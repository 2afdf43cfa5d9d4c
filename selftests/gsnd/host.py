#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""A GGSN on a host that has other networks, rules and agents, and what its operator is told.

The network is lib/gateway.py's.
"""

import json
import os
import re
import textwrap
import time

from lib import Agent, Netns, case, check, check_eq, check_in, main, run, scratch, wait_eq, wait_for
from lib.faults import fill, small_disk
from lib.gateway import HOST, SGSN, Gateway, config, datagram

POOL = "10.45.0.0/24"


def reload(gateway, text):
    gateway.agent.configure(text)
    gateway.agent.request("agent reload")


def problems(gateway):
    """The doctor's problems, by check."""
    done = gateway.ns.run("gsn -j doctor timeout 10ms", status=None)
    found = {item["check"]: item for item in json.loads(done.stdout) if item["status"] == "problem"}
    check_eq(done.returncode, 2 * bool(found), "the exit status")
    # The test's SGSN answers no GTP-U Echo.
    found.pop("peer", None)
    return found


def addresses(gateway):
    link, = json.loads(gateway.ns.run("ip -j address show gsn-internet scope global").stdout)
    return {entry["local"] for entry in link["addr_info"] if entry}


@case
def a_pool_that_would_cut_the_host_off_is_refused():
    gateway = Gateway(config(pool="198.51.100.0/25"), start=False)
    agent = gateway.agent
    check_in("198.51.100.0/25 overlaps 198.51.100.0/24, the network of gi",
             gateway.ns.run(["gsnd", "-c", agent.config], status=1).stderr)
    check("gsn-internet" not in gateway.ns.links(), "no link was made")

    link = f"{scratch()}/gsnd.sock"
    agent.wrapper = ["env", f"GSND_SOCKET_LINK={link}"]
    agent.configure(config())
    gateway.start()
    agent.configure(config(apn="static-pool = 2001:db8:ffff::/48"))
    complaint = run(f"gsn -S {link} agent reload", status=2).stderr
    check(re.search(r"configuration stays: \S+gsnd.conf:\d+: .* the network of gi", complaint),
          complaint)
    agent.configure(config(more="[apn blue]\npool = 198.51.100.0/25\nvrf = blue\nvrf-table = 10"))
    check_eq(run(f"gsn -S {link} agent reload").stdout, "")

    second = Agent(gateway.ns, "[ggsn]\nlisten = 198.51.100.1\n[apn b]\npool = 10.45.0.0/25",
                   start=False)
    check_in("the pool of another gateway on gsn-internet",
             gateway.ns.run(["gsnd", "-c", second.config], status=1).stderr)

    agent.configure(config(ggsn="hlr = 10.45.0.9"))
    check_in("holds the HLR 10.45.0.9", agent.gsn_refused("agent reload"))

    # A network that comes later stops no restart, but the doctor tells of it.
    gateway.ns.addr_add("gi", "10.45.9.1/16")
    agent.stop()
    check(not os.path.lexists(link), "the link goes with the agent")
    gateway.start()
    check_in("holds the HLR 10.45.0.9", agent.request("doctor")[0]["text"])
    check_in("overlaps 10.45.0.0/16, the network of gi", problems(gateway)["pool"]["text"])


@case
def the_old_gateway_address_stays_while_its_sessions_do():
    gateway = Gateway(config())
    sgsn, moved = gateway.sgsn(), config(pool="10.47.0.0/24, 2001:db8:47::/48")
    old, new = {"10.45.0.1", "2001:db8:45::1"}, {"10.47.0.1", "2001:db8:47::1"}
    service, context = gateway.ns.udp("10.45.0.1", 53), sgsn.create(kind="ipv4v6")
    reload(gateway, moved)
    context.send(datagram(context.address, "10.45.0.1", b"query", dport=53))
    check_eq(service.recv(99), b"query")
    gateway.agent.kill()
    gateway.start()
    reload(gateway, moved)
    check_eq(addresses(gateway), old | new)
    context.delete()
    reload(gateway, moved)
    check_eq(addresses(gateway), new)

    context, named = sgsn.create(), moved.replace("[charging]", "gateway = 10.9.0.1\n[charging]")
    reload(gateway, named)
    check_eq(addresses(gateway), new | {"10.9.0.1"})
    changed = int(time.time())
    wait_for(lambda: time.time() >= changed + 1, "the next second")
    later = sgsn.create()
    context.delete()
    reload(gateway, named)
    check_eq(addresses(gateway), {"10.9.0.1", "2001:db8:47::1"})
    gateway.check_traffic(later)


@case
def the_doctor_finds_a_full_disk_and_contexts_without_an_agent():
    folder, saved = small_disk(), f"{scratch()}/saved"
    gateway = Gateway(config(charging=f"dir = {folder}", pool=POOL))
    sgsn = gateway.sgsn()
    sgsn.create()
    gateway.module.link("gsn-internet").pdp_new(teid=7, ms="10.45.0.99", peer=SGSN, peer_teid=8)
    fill(f"{folder}/ballast")
    sgsn.create().delete()
    gateway.agent.process.wait_output("charging alarm")
    check_eq(set(problems(gateway)), {"disk", "charging"})
    os.unlink(f"{folder}/ballast")
    gateway.agent.process.wait_output("alarm is over")

    gateway.agent.stop()
    check_eq(set(problems(gateway)), {"adoption"})
    gateway.ns.run(f"gsn pdp save {saved}")
    gateway.ns.link_del("gsn-internet")
    gateway.start()
    gateway.ns.run(f"gsn pdp restore {saved}")
    check_in("adopted 1 of its contexts", problems(gateway)["adoption"]["text"])
    gateway.agent.stop()
    gateway.start()
    check_eq(problems(gateway), {})


@case
def the_doctor_finds_a_pool_outside_the_nat_rule():
    gateway = Gateway(config(pool=POOL, more="[apn sensors]\npool = 10.46.0.0/16"))
    gateway.ns.run("nft -f -", stdin="""table ip t { chain c {
        type nat hook postrouting priority srcnat
        ip saddr 192.0.2.0/24 masquerade
        }
        }""")
    check_eq(problems(gateway), {}, "with a rule for another network")
    gateway.ns.run(f"nft add rule ip t c ip saddr {POOL} masquerade")
    found = problems(gateway)["nat"]
    check_eq(found["dev"], "gsn-sensors")
    gateway.ns.run(found["remedy"].split(" (")[0])
    check_eq(problems(gateway), {})

    with open("../../Documentation/guides/first-gateway.rst") as page:
        table = re.search(r"nft -f - <<END\n(.*?) +END", page.read(), re.S)[1]
    gateway.ns.run("nft -f -", stdin="flush ruleset\n" + textwrap.dedent(table))
    check_eq(problems(gateway), {}, "with the manual's rule")
    context = gateway.sgsn().create("sensors")
    context.send(datagram(context.address, HOST, b"out"))
    check_eq(gateway.hosts[False].recvfrom(99)[1][0], "198.51.100.1", "the source outside")


@case
def listings_take_the_options_of_ip():
    gateway = Gateway(config())
    sgsn = gateway.sgsn()
    four, both = sgsn.create(), sgsn.create(kind="ipv4v6")
    refused = sgsn.create("nowhere", cause=219)

    def rows(command):
        return [line.split() for line in gateway.ns.run(f"gsn {command}").stdout.splitlines()]

    check_eq(rows("-br link"), [["gsn-internet", "ggsn", "192.0.2.1", "up", "2"]])
    check_eq(rows("-6 link"), [])
    check_eq(rows("-6 -br session"), [[both.imsi, "internet", both.address6, SGSN, "ggsn"]])
    check_eq(sorted(row[1] for row in rows("-4 -br pdp")), [four.address, both.address])
    check_eq(len(rows("-o -s pdp")), 2)
    check_eq(gateway.agent.gsn("-6 apn")[0]["pools"], ["2001:db8:45::/48"])
    check_in("leave out -6", gateway.agent.gsn_refused("-6 pdp flush dev gsn-internet", 1))
    check_in('there is no APN "nowhere"', gateway.ns.run(f"gsn refusal show {refused.imsi}").stdout)


@case
def top_names_the_subscriber_at_both_ends():
    ns, imsi = Netns("network"), "001010000000001"
    with open("../../Documentation/examples/all-in-one.conf") as example:
        agent = Agent(ns, example.read())
    agent.request("ms attach", imsi=imsi)
    address = agent.request("ms activate", imsi=imsi, apn="internet")[0]["address"]
    sender = ns.udp(address)

    def imsis():
        top = ns.start("gsn top interval 200ms")
        while top.running():
            sender.sendto(b"up", (HOST, 9))
        return [line.split()[-1] for line in top.output().splitlines()[2:]]

    wait_eq(imsis, ["IMSI", imsi, imsi])


main()
