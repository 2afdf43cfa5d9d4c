#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Each end of Gb against Osmocom's other end.

    bss ---------------- serving ------------- gateway ---------- pdn
    our mobiles    gb    osmo-sgsn       gn    our GGSN, HLR
    osmo-pcu             our SGSN
"""

import socket
import struct

from lib import (PATIENCE, Agent, Capture, Netns, cases, check_eq, check_in, main, run, scratch,
                 veth, wait_eq, wait_for)
from lib.network import CARDS, DECODE, GGSN, HLR, K, KEYS, SERVER, SGSN, Mobile, Network

GB = "203.0.113.1"
net = bss = None


def write(folder, name, text):
    with open(f"{folder}/{name}", "w") as file:
        file.write(text)
    return f"{folder}/{name}"


def osmo_sgsn(cipher):
    folder = scratch()
    config = write(folder, "sgsn.cfg", f"""\
log stderr
 logging filter all 1
 logging level set-all notice
 logging level lgsup info
sgsn
 gtp state-dir {folder}
 gtp local-ip {SGSN}
 ggsn 0 remote-ip {GGSN}
 ggsn 0 gtp-version 1
 auth-policy remote
 authentication required
 encryption gea {cipher}
 gsup remote-ip {HLR}
 gsup remote-port 4222
ns
 bind udp local
  listen {GB} 23000
  accept-ipaccess
""")
    process = net.serving.start(["osmo-sgsn", "-c", config], cwd=folder)
    process.wait_until(lambda: net.serving.listening("udp", 23000), "listening on Gb")
    return process


@cases(clear=(0, "milenage"), gea3=(3, "milenage"), gea3_with_sim=(3, "comp128v3"))
def our_mobile_uses_osmo_sgsn(cipher, algorithm):
    hlr, ggsn = net.hlr(), net.ggsn("[apn internet]\npool = 10.45.0.0/24")
    keys = KEYS if algorithm == "milenage" else {"algorithm": algorithm, "k": K}
    imsi = net.subscribe(hlr, apn="internet", msisdn="15550100", **keys)
    osmo_sgsn(cipher)
    hlr.process.wait_output("has connected")
    if not cipher:
        Capture(bss, "gb", "osmo-sgsn").expect(
            DECODE, "count 1+ gsm_a.dtap.msg_gmm_type == 0x13", "count 3 icmp.type == 8",
            "count 3 icmp.type == 0")
    mobiles = Agent(bss, f"[ms]\ngb = {GB}\n{CARDS}\nalgorithm = {algorithm}")

    phone = Mobile(net, mobiles, imsi)
    check_eq(phone.show()["cipher"], f"gea{cipher}")
    address = phone.activate(apn="internet")["address"]
    check_eq(phone.contexts_at(ggsn)[5]["address"], address)
    for _ in range(3):
        phone.ns.run(f"ping -c 1 -W {PATIENCE} -s 1400 {SERVER}")
    check_eq(phone.update()["state"], "attached", "after a periodic update")
    phone.talk(address)
    phone.deactivate()
    check_eq(phone.contexts_at(ggsn), {})
    phone.detach()

    check_in("failed authentication" if algorithm == "milenage" else "the attach",
             mobiles.gsn_refused(f"ms attach {imsi} k {'00' * 16}"))


def cell_description():
    """An INFO.ind of the PCU socket: one TRX, with one packet timeslot."""
    # osmo-pcu 1.1 speaks version 10. Version 12 adds the model of the BTS.
    old = "version 1.1." in run("osmo-pcu --version").stdout
    version, model = (10, b"") if old else (12, b"\0")
    active_with_cs1 = 1 | 1 << 16
    timeslots = bytes(8 * 13)
    trxs = (struct.pack("=HBxI", 871, 0x80, 0) + timeslots).ljust(8 * (8 + len(timeslots)), b"\0")
    return b"".join([
        struct.pack("=BB2xII", 0x32, 0, version, active_with_cs1), trxs,
        struct.pack("=BHHBHH", 63, 1, 1, 0, 23, 5),  # BSIC, and the RAI 001-01-23-5
        struct.pack("=H18x", 101),  # NSEI
        struct.pack("=HHBH", 42, 0, 0, 1234),  # cell identity, BVCI
        struct.pack("=9x4xBB", 1, 1),
        struct.pack("=2H2H2H2B", 102, 0, 23001, 0, 23000, 0, 4, 0),  # one NS-VC, by IPv4
        socket.inet_aton(GB).ljust(32, b"\0"), model])


@cases("classic", "ip-sns")
def osmo_pcu_brings_its_cell_up(dialect):
    sgsn = net.sgsn(f"ggsn = {GGSN}\n[gb]\nlisten = {GB}")
    Capture(bss, "gb", f"osmo-pcu-{dialect}").expect(
        DECODE, "count 2+ bssgp.pdu_type == 0x23", "count 1+ bssgp.pdu_type == 0x27",
        "count 0 bssgp.pdu_type == 0x41")
    folder = scratch()
    bts = bss.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    bts.bind(f"{folder}/pcu")
    bts.listen()
    config = write(folder, "pcu.cfg", f"pcu\n pcu-socket {folder}/pcu\n gb-dialect {dialect}\n")
    bss.start(["osmo-pcu", "-c", config], cwd=folder)
    bss.own(bts.accept()[0]).send(cell_description())

    wait_eq(lambda: [[cell[key] for key in ("cell", "state", "nsei", "bvci", "peer", "port")]
                     for cell in sgsn.request("cell show")],
            [["001-01-23-5-42", "up", 101, 1234, "203.0.113.2", 23001]], "the cell")
    wait_for(lambda: sgsn.request("cell show")[0].get("rate"), "the PCU's flow control")


def setup():
    global net, bss
    net, bss = Network(), Netns("bss")
    veth(net.serving, "gb", f"{GB}/24", bss, "gb", "203.0.113.2/24")


main(setup)
