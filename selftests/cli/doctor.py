#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""gsn doctor finds each fault in a network that works otherwise, and its remedy cures it.

    [gw] gsn0 (ggsn) -- gn 192.0.2.1 ------- 192.0.2.2 gn -- gsn0 (sgsn) [peer]
"""

import json

from lib import Agent, Module, Netns, case, cases, check_eq, check_in, main, veth
from lib.faults import FakeAgent, module_absent


class Net:
    def __init__(self):
        self.gw, self.peer = Netns("gw", forwarding=True), Netns("peer")
        veth(self.gw, "gn", "192.0.2.1/24", self.peer, "gn", "192.0.2.2/24")
        self.gw.route_add("0.0.0.0/0", via="192.0.2.2")
        self.link = Module(self.gw).link_add("gsn0", role="ggsn", local="192.0.2.1")
        self.far = Module(self.peer).link_add("gsn0", role="sgsn", local="192.0.2.2")
        self.link.pdp_new(teid=1, ms="10.45.0.2", peer="192.0.2.2", peer_teid=2)
        self.far.pdp_new(teid=2, ms="10.45.0.2", peer="192.0.2.1", peer_teid=1)
        self.gw.route_add("10.45.0.0/16", dev="gsn0")


def findings(ns, timeout="60s"):
    """All but what is well and the absence of an agent, by check."""
    done = ns.run(f"gsn -j doctor timeout {timeout}", status=None)
    items = json.loads(done.stdout)
    check_eq(done.returncode, 2 * any(item["status"] == "problem" for item in items), "status")
    return {item["check"]: item for item in items
            if item["status"] != "ok" and item["check"] != "agent"}


def cure(ns, finding):
    """Type the remedy, up to its alternatives."""
    ns.run(finding["remedy"].split(" (")[0].split(", or")[0])


@case
def a_working_network_has_no_problem():
    net = Net()
    check_eq(findings(net.gw), {})
    check_in("\nok      gsn0: 1 peer answers Echo\n", net.gw.run("gsn doctor timeout 60s").stdout)


@cases(
    forwarding=("forwarding", lambda net: net.gw.sysctl("ipv4/ip_forward", 0)),
    link_forwarding=("forwarding", lambda net: net.gw.sysctl("ipv4/conf/gsn0/forwarding", 0)),
    no_route=("route", lambda net: net.gw.route_del("10.45.0.0/16")),
    route_elsewhere=("route", lambda net: net.gw.route_add("10.45.0.0/24", dev="gn")),
    narrow_path=("mtu", lambda net: net.gw.link_set("gn", mtu=1400)),
)
def the_remedy_cures(name, spoil):
    net = Net()
    spoil(net)
    found = findings(net.gw)
    check_eq(list(found), [name])
    cure(net.gw, found[name])
    check_eq(findings(net.gw), {})


@case
def a_mobile_on_this_host_needs_no_route():
    net = Net()
    net.gw.addr_add("lo", "10.45.0.2/32")
    check_eq(findings(net.gw), {})


@case
def a_peer_that_the_agent_has_lost():
    net = Net()
    agent = FakeAgent(b'{"item":{"address":"192.0.2.2","state":"down"}}\n{"ok":true}\n')
    check_in("\nproblem peer 192.0.2.2 does not answer the agent's GTP-C\n",
             net.gw.run(f"gsn -S {agent.path} doctor timeout 60s", status=2).stdout)


@case
def a_link_that_is_down():
    net = Net()
    net.gw.link_set("gsn0", up=False)
    cure(net.gw, findings(net.gw)["link"])
    check_eq(list(findings(net.gw)), ["route"])


@case
def ipv6_in_a_vrf():
    net = Net()
    net.gw.vrf_add("blue", 10)
    net.gw.link_set("gsn0", master="blue")
    net.gw.sysctl("ipv6/conf/all/forwarding", 0)
    net.link.pdp_del(teid=1)
    net.link.pdp_new(teid=1, ms6="2001:db8:45::", peer="192.0.2.2", peer_teid=2)
    found = findings(net.gw)
    check_eq(set(found), {"route", "forwarding", "default-route"})
    cure(net.gw, found["route"])
    cure(net.gw, found["forwarding"])
    check_eq(list(findings(net.gw)), ["default-route"])


@case
def a_link_without_contexts_or_routes():
    net = Net()
    net.link.pdp_del(teid=1)
    net.gw.route_del("10.45.0.0/16")
    check_in("no route leads to the link", findings(net.gw)["route"]["text"])
    check_eq(findings(net.peer)["route"]["status"], "warning")


@case
def a_vrf_that_is_down():
    net = Net()
    net.gw.vrf_add("blue", 10)
    net.gw.link_set("gsn0", master="blue")
    net.gw.link_set("blue", up=False)
    cure(net.gw, findings(net.gw)["link"])
    check_eq(findings(net.gw).get("link"), None)


@case
def an_mtu_too_small_for_ipv6():
    net = Net()
    net.link.pdp_new(teid=3, ms6="2001:db8:45::", peer="192.0.2.2", peer_teid=4)
    net.gw.link_set("gsn0", mtu=1200)
    cure(net.gw, findings(net.gw)["mtu"])
    check_eq(findings(net.gw).get("mtu"), None)


@case
def strict_rp_filter_on_an_sgsn():
    net = Net()
    net.peer.route_add("198.51.100.0/24", dev="gsn0")
    net.peer.sysctl("ipv4/conf/all/rp_filter", 1)
    cure(net.peer, findings(net.peer)["rp-filter"])
    check_eq(findings(net.peer), {})


@case
def strict_rp_filter_on_an_asymmetric_path():
    net = Net()
    veth(net.gw, "other", "203.0.113.1/24", net.peer, "other", "203.0.113.2/24")
    net.gw.route_add("192.0.2.2/32", via="203.0.113.2")
    net.gw.sysctl("ipv4/conf/gn/rp_filter", 1)
    cure(net.gw, findings(net.gw, "300ms")["rp-filter"])
    net.peer.ip("neigh flush dev gn")
    check_eq(findings(net.gw), {})


@cases(
    silent=("peer", "192.0.2.2 does not answer", lambda net: net.far.delete()),
    loop=("peer-route", "back into", lambda net: net.gw.route_add("192.0.2.2/32", dev="gsn0")),
    unreachable=("peer-route", "no route", lambda net: net.gw.ip("route add prohibit 192.0.2.2")),
    no_address=("address", "192.0.2.1 is not", lambda net: net.gw.ip("address flush dev gn")),
)
def the_way_to_a_peer(name, text, spoil):
    net = Net()
    spoil(net)
    check_in(text, findings(net.gw, "300ms")[name]["text"])


@case
def drops_are_explained():
    net = Net()
    net.gw.udp("192.0.2.1").sendto(b"x", ("10.45.0.9", 9))
    check_in("1 dropped so far (tx_drop_no_session)", findings(net.gw)["drops"]["text"])


@case
def a_taken_port_names_its_holder():
    ns = Netns("gw")
    ns.udp("127.0.0.1", 2152)
    found = findings(ns)
    check_eq(set(found), {"link", "port"})
    check_in("port 2152 is taken by doctor.py", found["port"]["text"])


@case
def an_agent_is_noticed():
    ns = Netns("gw", forwarding=True)
    ns.addr_add("lo", "192.0.2.1/32")
    check_in("warning no agent answers", ns.run("gsn doctor", status=2).stdout)
    Agent(ns, "[ggsn]\nlisten = 192.0.2.1\n[apn internet]\npool = 10.45.0.0/16")
    check_in("ok      the agent is running", ns.run("gsn doctor").stdout)


@case
def a_missing_module():
    with module_absent():
        check_in("modprobe gsn", findings(Netns("gw"))["module"]["remedy"])


main()
