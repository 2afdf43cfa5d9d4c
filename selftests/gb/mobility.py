#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Mobility management and user data on Gb, with the mobiles in another process.

    phone* -- bss -------- gb -------- serving -- gn -- gateway -- gi -- pdn
              203.0.113.2              203.0.113.1

Gb is not ciphered here unless a case says so, so tshark reads all of it.
"""

import socket
import sys
import threading

from lib import (Agent, Capture, Netns, case, cases, check, check_eq, check_in, main, veth, wait_eq,
                 wait_for)
from lib.network import CARDS, DECODE, GGSN, K, KEYS, SERVER, SGSN2, Mobile, Network, new_imsi

GB, OTHER_PORT = "203.0.113.1", 23100
HOME, NEXT_CELL, NEXT_AREA = "001-01-1-1-1", "001-01-1-1-2", "001-01-2-1-3"
net = bss = sgsn = ggsn = mobiles = None


def mobile(**words):
    return Mobile(net, mobiles, net.subscribe(sgsn, apn="*", **KEYS), **words)


def active(**words):
    phone = mobile()
    return phone, phone.activate(apn="internet", **words)["address"]


def handset(phone, key, at=None):
    return [each[key] for each in (at or sgsn).request("handset show", imsi=phone.imsi)]


def second_sgsn(keys, more_mobiles=""):
    """An SGSN and mobiles beside the usual ones, which tshark does not look at."""
    other = net.sgsn(f"ggsn = {GGSN}\nlink = sgsn1\n[gb]\nlisten = {GB}:{OTHER_PORT}\n{keys}",
                     listen=SGSN2)
    return other, Agent(bss, f"[ms]\ngb = {GB}:{OTHER_PORT}\n{CARDS}\n{more_mobiles}")


@case
def cells_and_handsets_are_shown():
    phone = mobile(imei="3534900698733001")
    phone.activate(apn="internet")
    wait_eq(lambda: [(cell["cell"], cell["state"]) for cell in sgsn.gsn("cell show")],
            [(HOME, "up"), (NEXT_CELL, "up"), (NEXT_AREA, "up")])
    shown, = sgsn.gsn(f"handset show {phone.imsi}")
    check_eq([shown[key] for key in ("state", "cell", "imei", "authenticated", "nsapis", "tlli")],
             ["ready", HOME, "3534900698733001", True, [5], phone.show()["ptmsi"]])
    check_in(phone.imsi, [each["imsi"] for each in sgsn.request("handset show")])
    check_eq(phone.contexts_at(ggsn)[5]["imei"], "3534900698733001")
    phone.detach()
    check_eq(handset(phone, "state"), [])


@case
def strangers_are_refused():
    check_in("imsi-unknown (cause 2)", mobiles.gsn_refused(f"ms attach {new_imsi()}"))
    keyless = net.subscribe(sgsn, apn="*")
    check_in("(cause 7)", mobiles.gsn_refused(f"ms attach {keyless}"))
    phone = mobile()
    phone.detach()
    check_in("failed authentication", mobiles.gsn_refused(f"ms attach {phone.imsi} k {'11' * 16}"))
    check_eq(mobiles.request("ms show"), [])
    for imsi, why in (keyless, "no keys"), (phone.imsi, "mac-failure"):
        check_in(why, str(sgsn.request("refusal show", imsi=imsi, role="sgsn")))


@case
def sequence_number_is_resynchronised():
    check_eq(mobile(sqn=1 << 30).show()["state"], "attached")


@case
def contexts_follow_the_mobile():
    phone, address = active()
    first = phone.show()["ptmsi"]
    check_eq(phone.move(cell=NEXT_CELL)["ptmsi"], first, "after a cell update")
    wait_eq(lambda: handset(phone, "cell"), [NEXT_CELL])
    phone.talk(address)
    check_eq(phone.update()["ptmsi"], first, "after a periodic update")
    check(phone.move(cell=NEXT_AREA)["ptmsi"] != first, "a new area gives a new P-TMSI")
    phone.talk(address, size=1400)
    check_eq(handset(phone, "cell"), [NEXT_AREA])


@case
def mobile_that_repeats_its_requests_keeps_its_context():
    phone = mobile(gmm="twice")
    address = phone.activate(apn="internet")["address"]
    phone.move(cell=NEXT_AREA)
    phone.talk(address)
    phone.suspend()
    phone.move(cell=HOME)
    phone.resume()
    wait_eq(lambda: handset(phone, "cell"), [HOME])
    phone.talk(address)


@case
def update_ends_forgotten_contexts():
    phone, _ = active()
    phone.activate(apn="internet", type="ipv4v6")
    phone.deactivate(nsapi=5, local=True)
    phone.update()
    phone_contexts = list(phone.contexts())
    wait_eq(lambda: list(phone.contexts_at(ggsn)), phone_contexts)
    check_eq(phone_contexts, [6])


@case
def data_page_a_standby_mobile_in_its_area():
    phone, address = active()
    inbox, server = phone.ns.udp(address, 9000), net.pdn.udp(SERVER)
    phone.set(paging="ignore")
    phone.idle()
    wait_eq(lambda: handset(phone, "state"), ["standby"])
    phone.move(cell=NEXT_CELL)
    for number in range(12):
        server.sendto(bytes([number]), (address, 9000))
    wait_eq(lambda: handset(phone, "queued"), [8], "packets in the bounded queue")
    wait_for(lambda: phone.show()["pages"], "paging")
    phone.set(paging="answer")
    check_eq([inbox.recv(9)[0] for _ in range(8)], list(range(8)))
    check_eq(handset(phone, "cell"), [NEXT_CELL])


@case
def suspended_mobile_is_left_alone():
    phone, address = active()
    inbox = phone.ns.udp(address, 9000)
    phone.suspend()
    wait_eq(lambda: handset(phone, "state"), ["suspended"])
    net.pdn.udp(SERVER).sendto(b"later", (address, 9000))
    wait_eq(lambda: handset(phone, "queued"), [1])
    phone.resume()
    check_eq(inbox.recv(9), b"later")


@case
def network_pages_to_detach_and_mobile_returns():
    phone = mobile()
    phone.idle()
    wait_eq(lambda: handset(phone, "state"), ["standby"])
    sgsn.request("mm detach", imsi=phone.imsi)
    wait_eq(lambda: phone.show()["state"], "detached")
    check_eq(phone.attach()[0]["state"], "attached", "after an attach by P-TMSI")


@case
def packet_flow_contexts_and_trace():
    phone, address = active(qos="class streaming mbr 256kbit gbr 64kbit reliability 2")
    check_in("reliability 3", phone.contexts()[5]["qos_full"], "acknowledged mode is declined")
    phone.set(radio_qos="mbr 128kbit")
    wait_eq(lambda: phone.contexts()[5]["mbr_down"], 128000)
    sgsn.gsn(f"mm trace {phone.imsi} reference 77 type 1 trigger-id noc omc-id omc")
    wait_eq(lambda: phone.show().get("trace_reference"), 77)
    phone.release(nsapi=5)
    wait_eq(lambda: phone.contexts_at(sgsn)[5]["qos"].count(" 0kbit"), 4, "rates of zero")


@cases(gea4=("milenage", None, "gea4"), gea3=("milenage", "gea3", "gea3"),
       sim1=("comp128v1", None, "gea3"), sim2=("comp128v2", None, "gea3"))
def ciphered_stream_outlasts_the_frame_numbers(algorithm, only, cipher):
    other, theirs = second_sgsn("ciphers = gea3 gea4", f"algorithm = {algorithm}")
    keys = KEYS if algorithm == "milenage" else {"algorithm": algorithm, "k": K}
    imsi = net.subscribe(other, apn="*", **keys)
    check_in("(cause 14)", theirs.gsn_refused(f"ms attach {imsi} cipher gea0"))
    phone = Mobile(net, theirs, imsi, **{"cipher": only} if only else {})
    check_eq(handset(phone, "cipher", other), [cipher])
    phone.activate(apn="internet")

    data = bytes(range(256)) * 1100  # more than 512 frames each way
    listener = net.pdn.socket(kind=socket.SOCK_STREAM)
    listener.bind((SERVER, 0))
    listener.listen()
    ours = phone.ns.socket(kind=socket.SOCK_STREAM)
    ours.connect(listener.getsockname())
    server = net.pdn.own(listener.accept()[0])
    for sender, receiver in (ours, server), (server, ours):
        threading.Thread(target=sender.sendall, args=[data], daemon=True).start()
        with receiver.makefile("rb") as stream:
            check(stream.read(len(data)) == data, "the stream arrives whole")


@case
def mobile_attaches_anew_after_a_restart():
    other, theirs = second_sgsn("authentication = optional")
    phone = Mobile(net, theirs, net.subscribe(other, apn="*"))
    check_eq(handset(phone, "authenticated", other), [False])
    other.stop()
    other.start()
    wait_eq(lambda: handset(phone, "state", other), ["ready"], timeout=300)
    phone.talk(phone.activate(apn="internet")["address"])


@case
def only_allowed_peers_are_answered():
    net.sgsn(f"ggsn = {GGSN}\nlink = sgsn1\n[gb]\nlisten = {GB}:{OTHER_PORT}\n"
             "allow = 203.0.113.3", listen=SGSN2)
    reset = bytes.fromhex("02 008101 01820009 04820009")
    stranger, friend = bss.udp("203.0.113.2"), bss.udp("203.0.113.3")
    for peer in stranger, friend:
        peer.sendto(reset, (GB, OTHER_PORT))
    check_eq(friend.recv(99)[0], 3, "NS-RESET-ACK")
    stranger.setblocking(False)
    try:
        check_eq(stranger.recv(99), None, "the answer to a stranger")
    except BlockingIOError:
        pass


def setup():
    global net, bss, sgsn, ggsn, mobiles
    net, bss = Network(), Netns("bss")
    veth(net.serving, "gb", f"{GB}/24", bss, "gb", "203.0.113.2/24 203.0.113.3/24")
    capture = Capture(bss, "gb", "gb")
    capture.expect(DECODE, f"ignore udp.port == {OTHER_PORT}")
    if not sys.argv[1:]:
        capture.expect(
            *(f"count 1+ gsm_a.dtap.msg_gmm_type == {kind}"
              for kind in (1, 2, 3, 4, 5, 6, 8, 9, 0x0a, 0x12, 0x13, 0x14, 0x1c)),
            *(f"count 1+ bssgp.pdu_type == {kind}"
              for kind in (0x06, 0x0a, 0x0c, 0x0f, 0x23, 0x27, 0x2a, 0x40, 0x52, 0x55, 0x57, 0x58)),
            "count 0 bssgp.pdu_type == 0x41", "count 2 sndcp && udp.length == 1408")
    ggsn = net.ggsn("[apn internet]\npool = 10.45.0.0/24")
    sgsn = net.sgsn(f"""ggsn = {GGSN}
                        t3313 = 1s
                        paging-attempts = 100
                        [gb]
                        listen = {GB}
                        ciphers = gea0
                        ready-time = 30m
                        queue-packets = 8
                        queue-time = 10m""")
    mobiles = Agent(bss, f"[ms]\ngb = {GB}\ncell = {HOME} {NEXT_CELL} {NEXT_AREA}\n{CARDS}")


main(setup)
