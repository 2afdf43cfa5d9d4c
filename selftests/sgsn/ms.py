#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""The "gsn ms" command: namespaces, routing, load runs and wrong command lines."""

import json
import os
import socket

from lib import PATIENCE, case, cases, check, check_eq, check_in, main, run, wait_eq
from lib.network import SERVER, SERVER6, Gb, Network

FIRST = "001020000000001"
net = sgsn = ggsn = None


def ping(options, target=SERVER):
    return f"ping -c 1 -W {PATIENCE} {options} {target}"


def rules():
    return net.serving.run("ip rule").stdout + net.serving.run("ip -6 rule").stdout


@cases("loop", "gb")
def programs_bind_to_the_address(access):
    imsi, before = net.subscribe(sgsn, apn="internet"), rules()
    sgsn.gsn(f"ms attach {imsi} access {access}")
    context, = sgsn.gsn(f"ms activate {imsi} apn internet type ipv4v6")
    net.serving.run(ping(f"-I {context['address']}"))
    net.serving.run(ping(f"-I {context['address6']}", SERVER6))
    check_eq(net.serving.run("ip route show default").stdout, "", "the host's default route")
    sgsn.gsn(f"ms detach {imsi}")
    check_eq(rules(), before)
    check(context["address"] not in net.serving.run("ip address").stdout, "the address is gone")


@cases("loop", "gb")
def namespace_lasts_as_long_as_its_mobiles(access):
    imsis = [net.subscribe(sgsn, apn="internet") for _ in range(2)]
    for imsi in imsis:
        sgsn.gsn(f"ms attach {imsi} access {access} netns made")
        sgsn.gsn(f"ms activate {imsi}")
    for imsi in imsis:
        run(f"ip netns exec made {ping('')}")
        sgsn.gsn(f"ms detach {imsi}")
    check(not os.path.exists("/run/netns/made"), "the namespace is gone")


@cases("loop", "gb")
def load_reports_rate_latency_and_causes(access):
    report, = sgsn.gsn(f"ms load {FIRST} count 40 rate 200 apn small access {access}")
    check_eq([report[key] for key in ("count", "activated", "failed")], [40, 13, 27])
    check_eq([[each[key] for key in ("procedure", "cause", "count")]
              for each in report["failures"]],
             [["attach", 2, 10], ["activate", 26, 17]])
    latencies = list(report["latency_us"].values())
    check(0 < latencies[0] and latencies == sorted(latencies), f"percentiles {latencies}")
    check(report["elapsed_ms"] >= 195, "the rate is kept")
    check_eq(len(sgsn.gsn("ms show")), 13)
    sgsn.gsn("ms detach all")
    wait_eq(lambda: ggsn.request("session show"), [])

    report, = sgsn.gsn(f"ms load {FIRST} count 30 parallel 4 apn internet cycle access {access}")
    check_eq([report["activated"], report["failed"], sgsn.gsn("ms show")], [30, 0, []])
    check_in("no mobile was activated", sgsn.gsn_refused(f"ms load {FIRST} count 2 apn absent"))


@case
def load_tells_its_progress():
    args = {"imsi": FIRST, "count": 6, "rate": 10, "apn": "internet", "cycle": True}
    with net.serving.socket(socket.AF_UNIX, socket.SOCK_STREAM) as sock:
        sock.connect(sgsn.socket)
        sock.sendall(json.dumps({"command": "ms load", "args": args}).encode() + b"\n")
        with sock.makefile() as stream:
            lines = map(json.loads, stream)
            check_eq(next(lines)["progress"]["count"], 6)
            check_eq(next(line for line in lines if "item" in line)["item"]["activated"], 6)


@case
def mistakes_are_explained():
    imsi = net.subscribe(sgsn, apn="internet")
    check_in("gsn ms attach", sgsn.gsn_refused(f"ms activate {imsi}"))
    check_in("no slash", sgsn.gsn_refused(f"ms attach {imsi} netns ../etc"))
    check_in("on Gb", sgsn.gsn_refused(f"ms attach {imsi} access loop sqn 1"))
    check_in("not among", sgsn.gsn_refused(f"ms attach {imsi} cell 001-01-9-9-9"))
    sgsn.gsn(f"ms attach {imsi} access loop")
    for kind in "ipv4", "ipv6":
        sgsn.request("ms activate", imsi=imsi, type=kind)
    for command, complaint in {
            "attach": "attached already",
            "deactivate": "several contexts",
            "activate nsapi 5": "NSAPI 5 is in use",
            "activate ti 1": "TI 1 is in use",
            "activate type ipv6 address 10.0.0.1": "not of the type",
            "activate password x": "need a user",
            "modify nsapi 5 tft add": "needs a filter",
            "secondary linked 9": "NSAPI 9 has no context",
            "set refuse-cause nonsense": "SM cause",
            "update": "only a mobile on Gb"}.items():
        verb, _, words = command.partition(" ")
        check_in(complaint, sgsn.gsn_refused(f"ms {verb} {imsi} {words}"), command)
    text = run(["gsn", "-S", sgsn.socket, "ms", "show", imsi]).stdout
    check_in(f"{imsi} attached access loop", text)
    check_in("nsapi 6 active", text)
    sgsn.gsn(f"ms detach {imsi}")


def setup():
    global net, sgsn, ggsn
    Network.access = Gb
    net = Network()
    ggsn = net.ggsn("""[apn internet]
                       pool = 10.45.0.0/24, 2001:db8:45::/56
                       [apn small]
                       pool = 10.44.0.0/28""")
    sgsn = net.sgsn()
    net.subscribe(sgsn, FIRST, count=30, apn="*")


main(setup)
