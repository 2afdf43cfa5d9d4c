#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Running an SGSN: GGSN choice, restarts, the operator's commands; see lib/network.py."""

import os
import urllib.request

from lib import (Agent, Module, case, cases, check, check_eq, check_in, main, run, wait_eq,
                 wait_for)
from lib.network import GGSN, GGSN2, SGSN, Mobile, Network, kernel_teids

HERE = os.path.dirname(os.path.abspath(__file__))
CAMEL = f"{HERE}/../../Documentation/examples/camel.py"
INTERNET = "[apn internet]\npool = 10.45.0.0/22\n"


def network(keys=f"ggsn = {GGSN}", **options):
    net = Network()
    return net, net.sgsn(keys, **options), net.ggsn(INTERNET)


def active(net, sgsn, **subscription):
    phone = Mobile(net, sgsn, net.subscribe(sgsn, apn="*", **subscription))
    return phone, phone.activate(apn="internet")["address"]


def pool_is_whole(ggsn):
    return all(apn["pool_free"] == apn["pool_size"] - 1 and not apn["contexts"]
               for apn in ggsn.request("apn show"))


@case
def three_lines_make_an_sgsn():
    net = Network()
    net.ggsn(INTERNET)
    sgsn = Agent(net.serving, f"[sgsn]\nlisten = {SGSN}\nggsn = {GGSN}")
    imsi = "001010000000001"
    sgsn.gsn(f"subscriber add {imsi} msisdn 15550100 nps 4 apn internet")
    sgsn.gsn(f"ms attach {imsi}")
    address = sgsn.gsn(f"ms activate {imsi} apn internet")[0]["address"]
    net.serving.run(f"ping -c 1 -W 120 -I {address} 10.45.0.1")
    check_in(f"{imsi} connected msisdn 15550100 access loop contexts 1 nps 4",
             net.serving.run("gsn mm show").stdout)
    text = net.serving.run(f"gsn -s session show address {address}").stdout
    for words in f"apn internet address {address} peer {GGSN} role sgsn", "up-packets 1":
        check_in(words, text)
    sgsn.stop()
    check_eq(net.serving.links(), ["lo", "gn"], "links after a clean stop")


@case
def all_roles_in_one_process():
    net = Network()
    agent = Agent(net.gateway, f"[ggsn]\nlisten = {GGSN}\n{INTERNET}"
                               f"[sgsn]\nlisten = {GGSN2}\nggsn = {GGSN}")
    phone, address = active(net, agent)
    phone.talk(address)
    check_eq([each["role"] for each in agent.gsn("session show")], ["ggsn", "sgsn"])
    agent.gsn(f"session modify imsi {phone.imsi} role sgsn qos mbr 64kbit")
    check_eq([each["contexts"][0]["mbr_up"] for each in agent.request("session show")], [64000] * 2)
    agent.gsn("session del all")
    wait_eq(lambda: agent.request("session show"), [])


@case
def gn_over_ipv6():
    net = Network()
    net.ggsn(INTERNET, listen="2001:db8:1::1")
    phone, address = active(net, net.sgsn("ggsn = 2001:db8:1::1\nmtu = 1500", "2001:db8:1::2"))
    check_eq(phone.ns.mtu(phone.show()["dev"]), 1500)
    phone.talk(address)


@case
def dns_names_the_ggsns_and_the_next_is_tried():
    """TS 23.060 annex A"""
    net, sgsn, _ = network(f"dns = {GGSN}\nplmn = 001-01")
    second = net.ggsn("[apn internet]\nlink = second\npool = 10.49.0.0/24\nmax-sessions = 1",
                      listen=GGSN2)
    name = "internet.mnc001.mcc001.gprs"
    dns = net.gateway.start([
        "dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts",
        "--log-queries", "--local=/gprs/", "--local-ttl=3600",
        f"--host-record={name},{GGSN}", f"--host-record={name},{GGSN2}"])
    dns.wait_output("started")
    first = net.subscribe(sgsn, "001011000000000", count=20, apn="*")
    check_eq(sgsn.request("ms load", imsi=first, count=20, apn="internet")[0]["activated"], 20)
    check_eq([len(sgsn.request("session show", peer=peer)) for peer in (GGSN, GGSN2)], [19, 1])
    check_in("no-resources", second.log())

    phone = Mobile(net, sgsn, net.subscribe(sgsn, apn="*"))
    queries = dns.output().count(f"query[A] {name}")
    phone.activate(apn="internet")
    check_eq(phone.refused("activate", apn="nowhere"), 27)
    dns.wait_output("query[A] nowhere.mnc001.mcc001.gprs")
    check_eq(dns.output().count(f"query[A] {name}"), queries, "queries within the time to live")
    dns.kill()
    check_eq(phone.refused("activate", apn="elsewhere"), 34)


@case
def reload_changes_the_routes_and_keeps_sessions():
    net, sgsn, ggsn = network()
    phone, address = active(net, sgsn)
    with open(sgsn.config) as file:
        text = file.read()
    sgsn.write("gsnd.conf", text.replace(f"ggsn = {GGSN}",
                                         f"qos = mbr 64kbit\n[route internet]\nggsn = {GGSN}"))
    sgsn.reload()
    sgsn.process.wait_output("configuration reloaded")
    check_eq(phone.activate(apn="internet", type="ipv4v6")["mbr_down"], 64000)
    check_eq(phone.refused("activate", apn="other"), 27)
    check("other" not in ggsn.log(), "no GGSN was asked")
    phone.talk(address)


@case
def restart_cleans_up_and_tells_the_ggsn():
    net, sgsn, ggsn = network()
    phone, _ = active(net, sgsn)
    here = net.subscribe(sgsn, apn="internet")
    sgsn.request("ms attach", imsi=here)
    sgsn.request("ms activate", imsi=here)
    sgsn.kill()
    check_eq([len(kernel_teids(ns)) for ns in (phone.ns, net.serving, net.gateway)], [1, 1, 2])
    sgsn.start()
    check_eq((phone.ns.links(), kernel_teids(net.serving)), (["lo"], []), "what is left")
    wait_for(lambda: pool_is_whole(ggsn), "the GGSN to let go")
    phone.attach()
    phone.talk(phone.activate(apn="internet")["address"])


@case
def error_indication_ends_the_context():
    net, sgsn, ggsn = network()
    phone, address = active(net, sgsn)
    ggsn.kill()
    Module(net.gateway).link("gsn-internet").pdp_flush()
    phone.ns.udp(address).sendto(b"anybody?", ("10.45.0.1", 9))
    wait_eq(phone.contexts, {})
    check_eq(phone.show()["last_cause"], 39)


@case
def deleted_context_or_link_is_noticed():
    net, sgsn, ggsn = network()
    phone, _ = active(net, sgsn)
    Module(phone.ns).link("sgsn0-ms").pdp_flush()
    phone.settle(ggsn)

    imsi = net.subscribe(sgsn, apn="internet")
    sgsn.request("ms attach", imsi=imsi)
    sgsn.request("ms activate", imsi=imsi)
    net.serving.link_del("sgsn0")
    wait_for(lambda: pool_is_whole(ggsn), "the Delete")
    address = sgsn.request("ms activate", imsi=imsi)[0]["address"]
    net.serving.run(f"ping -c 1 -W 120 -I {address} 10.45.0.1")


@case
def mass_detach_loses_no_delete():
    net, sgsn, ggsn = network(agent="metrics = 127.0.0.1:9474")
    first = net.subscribe(sgsn, "001012000000000", count=600, apn="internet")
    check_eq(sgsn.request("ms load", imsi=first, count=600)[0]["activated"], 600)
    with net.serving, urllib.request.urlopen("http://127.0.0.1:9474/metrics") as page:
        metrics = page.read().decode()
    for line in ('gsn_sgsn_contexts{state="active"} 600', "gsn_sgsn_activation_seconds_count 600",
                 'gsn_sgsn_procedures_total{procedure="attach",result="succeeded"} 600'):
        check_in(line, metrics.splitlines())
    sgsn.request("ms detach", all=True)
    wait_for(lambda: pool_is_whole(ggsn), "every Delete")
    check_eq(kernel_teids(net.serving), [])


@case
def example_camel_program_counts_credit():
    """TS 23.060 9.2"""
    net, sgsn, ggsn = network(f"ggsn = {GGSN}\ncamel-timeout = 5m\ncamel-default = release")
    phone = Mobile(net, sgsn, net.subscribe(sgsn, apn="*", camel=True))
    check_eq(phone.refused("activate"), 31, "the default")
    program = net.serving.start([CAMEL, sgsn.socket, f"{phone.imsi}=1"])
    program.wait_output("listening")
    phone.activate()
    phone.modify(qos="mbr 64kbit")
    check_eq(phone.refused("activate", apn="other"), 33, "no credit left")
    program.wait_output("noted")
    check_eq([line.split(" ", 1)[1] for line in program.output().splitlines()[1:]],
             ["establishment continue", "acknowledgement continue", "change-of-qos continue",
              "establishment release", "disconnection noted"])
    check_in("no question has that id", sgsn.gsn_refused("camel release 1 cause 33"))
    phone.settle(ggsn, 5)


@cases(no_route=("", "no way to find a GGSN"),
       own_address=(f"ggsn = {SGSN}", "the SGSN's own address"),
       family=("ggsn = 2001:db8::1", "add an address of its family"),
       plmn=(f"ggsn = {GGSN}\nplmn = 1-1", "MCC and MNC"),
       link=(f"ggsn = {GGSN}\nlink = a-very-long-name", "1 to 12 characters"),
       route=(f"[route a..b]\nggsn = {GGSN}", "is not an APN"))
def wrong_configuration(keys, complaint):
    agent = Agent(None, f"[sgsn]\nlisten = {SGSN}\n{keys}", start=False)
    check_in(complaint, run(["gsnd", "-t", "-c", agent.config], status=1).stderr)


main()
