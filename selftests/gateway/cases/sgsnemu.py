# SPDX-License-Identifier: GPL-2.0-or-later
"""Debian's sgsnemu, with its default options, activates, pings and deactivates."""

from lib import cases, check_eq, check_in, scratch
from lib.gateway import GGSN, HOST, HOST6, SGSN, Gateway, billed, config

PINGS = 5


@cases(ipv4=(HOST, "v4", 84), ipv6=(HOST6, "v6", 104))
def sgsnemu_pings_over(host, kind, size):
    gateway = Gateway(config(apn="dns = 192.0.2.53"), f"sgsnemu-{kind}")
    sgsnemu = gateway.core.start(
        f"stdbuf -oL sgsnemu -l {SGSN} -r {GGSN} -t {kind} --pinghost {host} --pingrate 10 "
        f"--pingcount {PINGS}", cwd=scratch())
    sgsnemu.wait_output("Received delete PDP context response. Cause value: 128")
    check_in(f"{PINGS} packets received, 0% packet loss", sgsnemu.output())
    gateway.wait_contexts()
    check_eq(billed(gateway.records())[0], PINGS * size, "uplink bytes")
    gateway.capture.expect("values gtp.cause 128,128 gtp.cause")
