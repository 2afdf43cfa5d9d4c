#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Our SGSN and mobiles between osmo-ggsn and osmo-hlr; see lib/network.py."""

import os
import sqlite3

from lib import (Agent, Capture, case, check_eq, check_in, main, raises, run, scratch, wait_eq,
                 wait_for)
from lib.network import (GGSN, HLR, SERVER, SGSN2, Mobile, Network, cause_of, signalling,
                         wait_for_hlr)

IMSI, UNKNOWN, DOOMED = "001010000000001", "001010000000002", "001010000000003"
LOG = "log stderr\n logging level set-all notice\n logging filter all 1\n"
OSMO_GGSN = LOG + """ggsn ggsn0
 gtp state-dir {dir}
 gtp bind-ip {listen}
 apn internet
  gtpu-mode tun
  tun-device tun4
  type-support v4
  ip prefix dynamic 10.45.0.0/24
  ip ifconfig 10.45.0.0/24
  ip dns 0 192.0.2.53
  no shutdown
 apn six
  gtpu-mode tun
  tun-device tun6
  type-support v6
  ipv6 prefix dynamic 2001:db8:45::/56
  ipv6 ifconfig 2001:db8:45::/56
  ipv6 link-local fe80::1/64
  no shutdown
 no shutdown ggsn
"""

net = sgsn = gn = folder = None


def write(name, text):
    with open(f"{folder}/{name}", "w") as file:
        file.write(text)
    return file.name


def start_ggsn():
    config = write("ggsn.cfg", OSMO_GGSN.format(dir=folder, listen=GGSN))
    process = net.gateway.start(["osmo-ggsn", "-c", config])
    process.wait_output("Successfully started")
    return process


def change_hlr(statement, imsi):
    with sqlite3.connect(f"{folder}/hlr.db") as db:
        db.execute(statement, [imsi])
    db.close()


def start_hlr():
    database = f"{folder}/hlr.db"
    run(["osmo-hlr-db-tool", "-l", database, "create"])
    change_hlr("INSERT INTO subscriber (imsi, msisdn) VALUES (?, '15550100')", IMSI)
    config = write("hlr.cfg", f"{LOG}hlr\n gsup\n  bind ip {HLR}\n")
    process = net.gateway.start(["osmo-hlr", "-c", config, "-l", database])
    process.wait_until(lambda: net.gateway.listening("tcp", 4222), "listening")


@case
def activate_ping_deactivate():
    start_ggsn()
    start = len(gn.packets())
    phone = Mobile(net, sgsn, IMSI)
    check_eq(sgsn.request("mm show", imsi=IMSI)[0]["msisdn"], "15550100", "from osmo-hlr")
    context = phone.activate(apn="internet")
    check_eq(context["dns"], ["192.0.2.53"])
    phone.ns.run(f"ping -c 1 -W 120 -s 1372 {SERVER}")
    check_eq(phone.modify(qos="mbr 64kbit")["mbr_down"], 64000)
    phone.talk(context["address"])
    phone.deactivate()
    check_eq([message[2:] for message in signalling(gn, start)],
             [(16, None), (17, 128), (18, None), (19, 128), (20, None), (21, 128)])

    phone.activate(apn="six", type="ipv6")
    address = wait_for(lambda: (address := phone.contexts()[5]["address6"]).startswith("2001:")
                       and address, "a global address")
    phone.talk(address)
    check_eq(phone.refused("activate", apn="nowhere"), 27)
    phone.deactivate()


@case
def osmo_ggsn_restarts():
    first = start_ggsn()
    phone = Mobile(net, sgsn, IMSI)
    phone.activate(apn="six", type="ipv6")
    first.kill()
    start_ggsn()
    address = phone.activate(apn="internet", nsapi=6)["address"]
    wait_eq(lambda: sorted(phone.contexts_at(sgsn)), [6], "contexts after the new Recovery")
    phone.talk(address)
    phone.deactivate(nsapi=6)


@case
def osmo_hlr_refuses_a_stranger():
    with raises(Agent.Refused) as refusal:
        sgsn.request("ms attach", imsi=UNKNOWN)
    # "IMSI unknown" from osmo-hlr 1.5, and "PLMN not allowed" from later ones.
    check_in(cause_of(refusal.error), (2, 11))


@case
def keyless_subscriber_attaches_until_osmo_hlr_deletes_it():
    change_hlr("INSERT INTO subscriber (imsi) VALUES (?)", DOOMED)
    other = net.sgsn(f"""ggsn = {GGSN}
                         link = sgsn1
                         hlr = {HLR}
                         hlr-check = 1ms
                         [gb]
                         listen = {SGSN2}
                         authentication = optional
                         [ms]
                         gb = {SGSN2}""", listen=SGSN2)
    wait_for_hlr(other, IMSI)
    check_in("(cause ", other.gsn_refused(f"ms attach {UNKNOWN}"))
    phone = Mobile(net, other, DOOMED)
    check_eq([each["authenticated"] for each in other.request("handset show")], [False])
    change_hlr("DELETE FROM subscriber WHERE imsi = ?", DOOMED)
    phone.idle()
    phone.wake()
    wait_eq(lambda: phone.show()["state"], "detached")


def setup():
    global net, sgsn, gn, folder
    run("modprobe tun")
    net, folder = Network(), scratch()
    gn = Capture(net.serving, "gn", "osmocom")
    start_hlr()
    out = os.environ.get("OUT", folder)
    sgsn = net.sgsn(f"ggsn = {GGSN}\nhlr = {HLR}\ncapture = {out}/sm.pcap")
    wait_for_hlr(sgsn, IMSI)


main(setup)
