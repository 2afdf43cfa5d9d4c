#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# boot: ipv6.disable=1
"""A host whose kernel has no IPv6, and mobiles that speak it anyway.

The networks are those of lib/bed.py and lib/network.py.
"""

import errno
import os

from lib import Agent, case, cases, check, check_eq, check_in, main, run
from lib.bed import LOCAL, MOBILE, SERVER, Bed, refused
from lib.netns import HAS_IPV6
from lib.network import GGSN, Mobile, Network
from lib.packet import too_big, udp
from lib.traffic import Offloader, check_segments

ROLES = "ggsn", "sgsn"


@cases(*ROLES)
def ipv6_to_a_guarded_port_is_only_data(role):
    bed = Bed(role, guard_ports=[22])
    bed.add()
    for port in 2123, 2152, 3386, 22:
        bed.accepts(bed.inbound(6, dport=port))
    bed.drops_received("rx_drop_guard" if role == "ggsn" else "rx_drop_address",
                       udp(MOBILE[4], bed.local, dport=2123))


@cases(*ROLES)
def ipv6_that_is_too_big_is_a_counted_drop(role):
    bed = Bed(role)
    bed.add()
    bed.gw.link_set("gsn0", mtu=1500)
    bed.drops_sent("tx_drop_too_big", bed.outbound(6, size=1500))
    check_eq(bed.taken_by(bed.outbound(6, size=1400)), 1)


@case
def ipv6_aggregates_and_errors_pass():
    bed = Bed()
    bed.add()
    data = os.urandom(3500)
    Offloader(bed.gw, "gsn0").tcp(SERVER[6], MOBILE[6], data, 1000)
    check_segments([bed.sent().payload for _ in range(4)], data, 1000)
    bed.accepts(too_big(MOBILE[6], SERVER[6], bed.outbound(6), 1280))


@case
def an_ipv6_endpoint_is_refused():
    refused(errno.EAFNOSUPPORT, Bed().module.link_add, "gsn1", role="ggsn", local6=LOCAL[6],
            saying="IPv6 is disabled")


@case
def an_ipv4_network_works():
    net = Network()
    ggsn, sgsn = net.ggsn("[apn internet]\npool = 10.45.0.0/24"), net.sgsn()
    phone = Mobile(net, sgsn, net.subscribe(sgsn, apn="internet"))
    phone.talk(phone.activate(apn="internet", type="ipv4v6")["address"])
    problems = [line for line in ggsn.gsn("doctor", status=None) if line["status"] == "problem"]
    check_eq(problems, [], "the doctor's findings")


@cases(pool=f"[ggsn]\nlisten = {GGSN}\n[apn six]\npool = 10.45.0.0/24, 2001:db8:45::/48",
       ggsn="[ggsn]\nlisten = 2001:db8:1::1\n[apn internet]\npool = 10.45.0.0/24",
       sgsn="[sgsn]\nlisten = 2001:db8:1::1\nggsn = 2001:db8:1::2")
def the_agent_says_that_ipv6_is_disabled(config):
    gateway = Network().gateway
    agent = Agent(gateway, config, start=False)
    done = run(["gsnd", "-c", agent.config], gateway, status=None)
    check(done.returncode > 0, "gsnd refuses to start")
    check_in("IPv6 is disabled", done.stderr)


main(lambda: check(not HAS_IPV6, "the kernel was booted with ipv6.disable=1"))
