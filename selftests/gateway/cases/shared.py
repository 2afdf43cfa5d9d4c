# SPDX-License-Identifier: GPL-2.0-or-later
"""The one GGSN that the procedures run against. Each case must leave it empty."""

from lib import defer
from lib.gateway import SGSN, Gateway

CONFIG = """
    [ggsn]
    listen = 192.0.2.1, 2001:db8::1
    default-apn = internet
    t3 = 60s

    [apn internet]
    alias = web
    pool = 10.45.0.0/24, 2001:db8:45::/48
    static-pool = 10.46.0.0/24, 2001:db8:46::/48
    static = {dir}/static.csv
    dns = 192.0.2.53, 198.51.100.54, 2001:db8::53
    pcscf = 192.0.2.60, 2001:db8::60
    mtu = 1400

    [apn tiny]
    pool = 10.47.0.0/30, 10.48.0.0/29

    [apn six]
    pool = 2001:db8:49::/48

    [apn private]
    pool = 10.50.0.0/24
    selection-modes = subscribed
    user = meter:s3cret

    [apn slow]
    pool = 10.51.0.0/24
    qos = class interactive thp 3 mbr-up 64kbit mbr-down 256kbit
    qos-min = mbr 16kbit

    [apn strict]
    pool = 10.52.0.0/24
    qos = mbr 256kbit
    qos-policy = reject

    [apn listed]
    static = {dir}/listed.csv

    [apn single]
    pool = 10.54.0.0/24, 2001:db8:54::/48
    prefer = ipv6
    max-sessions = 1

    [apn red]
    pool = 10.53.0.0/30
    vrf = red
    vrf-table = 10

    [apn blue]
    pool = 10.53.0.0/30
    vrf = blue
    vrf-table = 11
"""
STATIC_IMSI, STATIC_ADDRESS = "001010000000001", "10.46.0.10"

_gateway = None


def setup():
    global _gateway
    _gateway = Gateway(CONFIG, "procedures", agent="metrics = 0.0.0.0:9123",
                       files={"static.csv": f"imsi,address\n{STATIC_IMSI},{STATIC_ADDRESS}\n",
                              "listed.csv": f"imsi,address\n{STATIC_IMSI},10.55.0.10\n"})


def start(address=SGSN):
    """The gateway and a new SGSN."""
    defer(_gateway.wait_contexts)
    return _gateway, _gateway.tidy_sgsn(address)
