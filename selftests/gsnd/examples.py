#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Each example configuration loads as it is, and does what its comments say.

    sgsn.conf ---- gn ---- ggsn.conf or private-apns.conf
    192.0.2.2              192.0.2.1
"""

import glob
import os
import re
import shutil

from lib import Netns, case, cases, check, check_eq, check_in, defer, gsn, gsn_refused, main, veth
from lib.process import run, scratch

EXAMPLES = os.path.abspath("../../Documentation/examples")
IMSI = "001010000000001"


def start(ns, name):
    """Run an example with a /var/lib of its own."""
    state = scratch()
    defer(shutil.rmtree, state, True)
    agent = ns.start(["unshare", "--mount", "--propagation", "unchanged", "sh", "-c",
                      f"mount --bind {state} /var/lib && exec gsnd -c {EXAMPLES}/{name}.conf"])
    agent.wait_output("is ready")
    return f"{state}/gsn/control"


def network(ggsn_example):
    ggsn, sgsn = Netns("ggsn"), Netns("sgsn")
    veth(ggsn, "gn", "192.0.2.1/24", sgsn, "gn", "192.0.2.2/24")
    start(ggsn, ggsn_example)
    return ggsn, sgsn, start(sgsn, "sgsn")


def commands(name):
    with open(f"{EXAMPLES}/{name}.conf") as file:
        found = re.findall(r"^#   (.*)", file.read(), re.MULTILINE)
    check(found, f"{name}.conf shows commands")
    return found


@cases(*sorted(map(os.path.basename, glob.glob(f"{EXAMPLES}/*.conf"))))
def is_valid(name):
    check_in("is valid", run(["gsnd", "-t", "-c", f"{EXAMPLES}/{name}"]).stdout)


@case
def sgsn_activates_at_ggsn():
    ggsn, sgsn, control = network("ggsn")
    for command in commands("sgsn"):
        gsn(sgsn, f"-S {control} {command.removeprefix('gsn ')}")
    check_eq([pdp["dev"] for pdp in gsn(ggsn, "pdp show")], ["gsn-internet"])

    # promtool runs on the host, where it starts in a moment.
    page = ggsn.run("socat -t60 - TCP:127.0.0.1:9474,shut-none",
                    stdin="GET /metrics HTTP/1.0\r\n\r\n").stdout.partition("\n\n")[2]
    check_in('gsn_ggsn_sessions{apn="internet"} 1', page)
    with open(f"{os.environ.get('OUT', scratch())}/ggsn.prom", "w") as file:
        file.write(page)


@case
def private_apns_have_their_vrfs():
    ggsn, sgsn, control = network("private-apns")
    ggsn.ip("link add eth1 type dummy")
    ggsn.run(commands("private-apns")[0])
    for number, (apn, words) in enumerate([("north", ""), ("south", "user meter password x")]):
        imsi = f"00101000000001{number}"
        gsn(sgsn, f"-S {control} subscriber add {imsi} apn {apn}.example")
        gsn(sgsn, f"-S {control} ms attach {imsi}")
        command = f"-S {control} ms activate {imsi} apn {apn}.example "
        if words:
            check_in("cause 29", gsn_refused(sgsn, command + words))
        gsn(sgsn, command + words.replace(" x", " change-me"))
        check_in(f"10.0.0.0/20 dev {apn}", ggsn.run(f"ip route show vrf vrf-{apn}").stdout)
        check_eq([pdp["dev"] for pdp in gsn(ggsn, f"pdp show dev {apn}")], [apn])
        gsn(sgsn, f"-S {control} ms detach {imsi}")


@case
def all_in_one_pings():
    ns = Netns("all")
    control = start(ns, "all-in-one")
    *setup, ping = commands("all-in-one")
    for command in setup:
        gsn(ns, f"-S {control} {command.removeprefix('gsn ')}")
    check_in(" 1 received", run(f"{ping} -c1 -w120").stdout)
    gsn(ns, f"-S {control} ms detach {IMSI}")


main()
