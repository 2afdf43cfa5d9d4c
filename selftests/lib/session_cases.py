# SPDX-License-Identifier: GPL-2.0-or-later
"""Session management from the mobile's command to the packet, over any access.

One SGSN with its embedded register, and one GGSN that has no HLR; see network.py.
"""

import os
import socket
import sys

from . import PATIENCE, Capture, case, cases, check, check_eq, main, scratch, wait_eq, wait_for
from .network import GGSN, SERVER, SGSN, Mobile, Network, kernel_teids
from .packet import Ip, link_local

SLEEPERS = {f"00101900000000{n}": f"10.46.0.{n}" for n in range(2, 7)}
APNS = f"""
    [apn internet]
    pool = 10.45.0.0/24, 2001:db8:45::/56
    dns = 192.0.2.53
    [apn narrow]
    pool = 10.44.0.0/24
    qos = mbr 256kbit
    selection-modes = subscribed
    user = joe:secret
    [apn devices]
    static = devices.csv
    network-request = yes
    notify-sgsn = {SGSN}
    hold-time = 10m
    [apn leased]
    pool = 10.47.0.0/24
    dhcp-server = {SERVER}
"""
VOICE = {"id": 1, "prec": 10, "proto": "udp", "remote_port": "5004"}
VIDEO = {"id": 1, "prec": 20, "proto": "udp", "remote_port": "5006"}

net = sgsn = ggsn = None
sleepers = iter(SLEEPERS.items())


def mobile(imsi=None, habits=None, **subscription):
    subscription.setdefault("apn", "*")
    return Mobile(net, sgsn, net.subscribe(sgsn, imsi, **subscription), **habits or {})


def active(**subscription):
    phone = mobile(**subscription)
    return phone, phone.activate(apn="internet")["address"]


def sleeper(**habits):
    imsi, address = next(sleepers)
    return mobile(imsi, habits, apn="devices", address=address), address


def tunnels_taken(phone, address, port):
    """The NSAPIs by which the GGSN sees a flow go up and come down."""
    def counts():
        return {(way, nsapi): each["stats"][f"{way}_packets"] for way in ("up", "down")
                for nsapi, each in phone.contexts_at(ggsn, stats=True).items()}
    before = counts()
    phone.talk(address, port)
    return [nsapi for (way, nsapi), count in counts().items() if count != before[way, nsapi]]


@case
def activate_talk_deactivate():
    """TS 24.008 6.1.3.1.1"""
    phone = mobile(msisdn="15550100", apn="internet", charging_characteristics="0x0400")
    context = phone.activate(ti=20, nsapi=9, llc_sapi=5)
    check_eq([context[key] for key in ("ti", "llc_sapi", "dns")], [20, 5, ["192.0.2.53"]])
    phone.settle(ggsn, 9)
    theirs = phone.contexts_at(ggsn)[9]
    check_eq([theirs[key] for key in ("msisdn", "apn", "charging_characteristics")],
             ["15550100", "internet", "0400"])
    phone.talk(context["address"], size=1372)
    phone.deactivate()
    phone.settle(ggsn)
    wait_eq(lambda: kernel_teids(phone.ns) + kernel_teids(net.serving), [], "kernel contexts")


@cases("ipv6", "ipv4v6")
def address_family(kind):
    phone = mobile()
    phone.activate(apn="internet", type=kind)
    address = wait_for(lambda: phone.contexts()[5].get("address6", "").startswith("2001:")
                       and phone.contexts()[5]["address6"], "a global address")
    phone.talk(address)
    if kind == "ipv4v6":
        phone.talk(phone.contexts()[5]["address"])
        return
    ping, local = f"ping -c 1 -W {PATIENCE}", link_local(address)
    wait_for(lambda: phone.ns._has_local_route(local), "the link-local address")
    phone.ns.run(f"{ping} fe80::1%{phone.show()['dev']}")
    net.gateway.run(f"{ping} {local}%gsn-internet")


@case
def refusals_have_their_cause():
    """TS 24.008 6.1.3.1.3"""
    phone = mobile(apn=["narrow", "gone"])
    check_eq(phone.refused("activate", apn="internet"), 33, "not subscribed")
    check_eq(phone.refused("activate"), 27, "two records and no APN")
    check_eq(phone.refused("activate", apn="gone"), 27, "unknown to the GGSN")
    check_eq(phone.refused("activate", apn="narrow", type="ppp"), 28, "PPP")
    check_eq(phone.refused("activate", apn="narrow", user="joe", password="x"), 29, "password")
    check_eq(phone.activate(apn="narrow", type="ipv4v6", user="joe", password="secret")["cause"],
             50, "IPv4 only")
    check_eq(mobile().refused("activate", apn="narrow", user="joe", password="secret"), 33,
             "Selection Mode of a wildcard")
    phone.settle(ggsn, 5)


@case
def secondary_contexts_take_their_flows():
    """TS 23.060 9.2.2.1.1"""
    phone, address = active()
    phone.secondary(filter=[VOICE], qos="class conversational mbr 64kbit gbr 64kbit")
    phone.secondary(linked=6, filter=[VIDEO])
    phone.settle(ggsn, 5, 6, 7)
    check_eq([tunnels_taken(phone, address, port) for port in (7000, 5004, 5006)],
             [[5, 5], [6, 6], [7, 7]])

    phone.modify(nsapi=7, tft="replace", filter=[{**VIDEO, "remote_port": "7000"}])
    check_eq(tunnels_taken(phone, address, 7000), [7, 7])
    phone.deactivate(nsapi=5)
    check_eq(tunnels_taken(phone, address, 5004), [6, 6])
    phone.deactivate(nsapi=6, teardown=True)
    phone.settle(ggsn)


@case
def faulty_tfts_are_refused():
    """TS 24.008 6.1.3.2"""
    phone, _ = active()
    check_eq(phone.refused("secondary"), 46, "no TFT")
    check_eq(phone.refused("secondary", raw_tft="61310a023011"), 41, "add, not create")
    check_eq(phone.refused("modify", raw_tft="21310a054100020001"), 44,
             "a port range that is empty")
    phone.settle(ggsn, 5)


@case
def taken_precedence_ends_the_older_context():
    phone, address = active()
    phone.secondary(filter=[VOICE])
    phone.secondary(linked=5, filter=[{**VIDEO, "prec": VOICE["prec"]}])
    phone.settle(ggsn, 5, 7)
    check_eq(tunnels_taken(phone, address, 5006), [7, 7])


@case
def each_node_modifies():
    """TS 23.060 9.2.3.1 to 9.2.3.3"""
    phone, address = active(qos="mbr 512kbit")
    check_eq(phone.modify(qos="mbr-down 8mbit mbr-up 256kbit")["mbr_down"], 512000)
    for agent, rate in (sgsn, 128000), (ggsn, 64000):
        agent.request("session modify", imsi=phone.imsi, qos=f"mbr-down {rate // 1000}kbit")
        phone.settle(ggsn, 5)
        check_eq([phone.contexts()[5][key] for key in ("mbr_up", "mbr_down")], [256000, rate])
    phone.talk(address)


@case
def each_node_deactivates():
    """TS 23.060 9.2.4.2, 9.2.4.3"""
    phone, _ = active()
    for agent in sgsn, ggsn:
        phone.secondary(filter=[VOICE])
        agent.request("session del", imsi=phone.imsi, nsapi=6)
        phone.settle(ggsn, 5)
        phone.secondary(filter=[VOICE])
        agent.request("session del", imsi=phone.imsi)
        phone.settle(ggsn)
        check_eq(phone.show()["last_cause"], 36)
        phone.activate(apn="internet")


@case
def detach_deactivates():
    phone, _ = active()
    phone.activate(apn="internet", type="ipv6")
    phone.detach()
    wait_eq(lambda: phone.contexts_at(ggsn), {}, "the GGSN's contexts")

    phone.attach()
    phone.activate(apn="internet")
    sgsn.request("mm detach", imsi=phone.imsi)
    wait_eq(lambda: phone.show()["state"], "detached")
    phone.settle(ggsn)


@case
def mobile_refuses_the_offered_qos():
    """TS 24.008 6.1.3.1.1"""
    phone = mobile(qos="mbr 64kbit")
    check_eq(phone.refused("activate", apn="internet", min_qos="mbr 1mbit", attempts=3), 37)
    check_eq(phone.show()["received"]["activate-pdp-context-accept"], 3, "attempts")
    phone.settle(ggsn)


@case
def radio_grants_less_or_nothing():
    """TS 23.060 9.2.2.1"""
    phone = mobile(habits={"radio_qos": "mbr 128kbit"})
    # A BSS negotiates nothing on the best-effort packet flow.
    wish = {"apn": "internet", "qos": "class interactive"}
    check_eq(phone.activate(**wish)["mbr_down"], 128000)
    phone.settle(ggsn, 5)
    phone.set(radio_qos="mbr 64kbit")
    wait_eq(lambda: phone.contexts()[5]["mbr_down"], 64000)
    phone.settle(ggsn, 5)
    phone.set(bearers="refuse")
    check_eq(phone.refused("activate", type="ipv6", **wish), 26)
    phone.settle(ggsn, 5)


@case
def released_bearer_suspends_streaming():
    streaming = "class streaming mbr 128kbit gbr 64kbit"
    phone, address = active()
    before = phone.secondary(filter=[VOICE], qos=streaming)["qos"]
    phone.release(nsapi=6)
    wait_for(lambda: phone.contexts_at(ggsn)[6]["qos"] != before, "the Update")
    phone.settle(ggsn, 5, 6)
    check_eq(phone.modify(nsapi=6, qos=streaming)["qos"], before)
    check_eq(tunnels_taken(phone, address, 5004), [6, 6])


@case
def nps_limits_contexts():
    """TS 23.060 9.2.2"""
    phone, _ = active(nps=2)
    phone.secondary(filter=[VOICE])
    check_eq(phone.refused("activate", apn="narrow"), 65)
    check_eq(phone.refused("secondary", linked=5, filter=[VIDEO]), 65)
    sgsn.request("subscriber change", imsi=phone.imsi, nps=1)
    wait_eq(lambda: sgsn.request("mm show", imsi=phone.imsi)[0]["nps"], 1)
    phone.settle(ggsn, 5, 6)


@case
def subscription_changes_reach_active_contexts():
    """TS 23.060 6.11.1"""
    phone, _ = active(apn="internet")
    sgsn.request("subscriber change", imsi=phone.imsi, apn="internet", qos="mbr 64kbit")
    wait_eq(lambda: phone.contexts()[5]["mbr_down"], 64000)
    phone.settle(ggsn, 5)
    sgsn.request("subscriber del", imsi=phone.imsi, apn="internet")
    phone.settle(ggsn)
    sgsn.request("subscriber del", imsi=phone.imsi)
    wait_eq(lambda: phone.show()["state"], "detached")


@case
def paging_has_the_latest_drx():
    """TS 23.060 8.1.2, 8.2.3"""
    phone = mobile(habits={"drx": 0x0a00})
    phone.activate(apn="internet", drx=0x0501)
    check(phone.show()["drx_confirmed"], "the DRX parameters are confirmed")
    phone.idle()
    wait_eq(lambda: sgsn.request("mm show", imsi=phone.imsi)[0]["state"], "idle")
    ggsn.request("session del", imsi=phone.imsi)
    phone.settle(ggsn)
    check_eq(phone.show()["page_drx"], 0x0501)


@case
def trace_reaches_radio_and_ggsn():
    """TS 23.060 9.2.3"""
    phone, _ = active()
    sgsn.gsn(f"mm trace {phone.imsi} reference 77 type 1 trigger-id noc omc-id omc")
    wait_eq(lambda: phone.show().get("trace_reference"), 77)
    wait_for(lambda: phone.contexts_at(ggsn)[5]["traced"], "the GGSN's trace")
    check("modify-pdp-context-request" not in str(phone.show()["received"]), "a silent Update")


@case
def unknown_ti_gets_sm_status():
    phone = mobile()
    phone.send(message="3a4624")
    wait_eq(lambda: phone.show().get("last_cause"), 81)


@case
def lost_context_is_replaced():
    phone, _ = active(nps=1)
    phone.deactivate(local=True)
    address = phone.activate(apn="internet")["address"]
    phone.settle(ggsn, 5)
    phone.talk(address)
    address = phone.activate(apn="internet")["address"]
    phone.settle(ggsn, 6)
    phone.talk(address)


@case
def network_calls_an_idle_mobile():
    """TS 23.060 9.2.2.2.1"""
    phone, address = sleeper()
    inbox = phone.ns.udp("0.0.0.0", 9000)
    phone.idle()
    wait_eq(lambda: sgsn.request("mm show", imsi=phone.imsi)[0]["state"], "idle")
    server = net.pdn.udp(SERVER)
    for number in range(10):
        server.sendto(bytes([number]), (address, 9000))
    check_eq([inbox.recv(9)[0] for _ in range(10)], list(range(10)), "held packets")
    phone.settle(ggsn, 5)
    check_eq(phone.contexts()[5]["origin"], "network")
    check_eq(phone.show()["received"]["request-pdp-context-activation"], 1)
    phone.secondary(filter=[VOICE])
    check_eq(tunnels_taken(phone, address, 5004), [6, 6])


def first_segment(capture, address):
    """Its sequence number and timestamp tell it from a retransmission."""
    packet = next(packet for packet in map(Ip, capture.packets()) if packet.dst == address)
    return packet.payload[:16] + packet.payload[18:]


@case
def first_syn_opens_a_connection():
    phone, address = sleeper()
    listener = phone.ns.socket(kind=socket.SOCK_STREAM)
    listener.bind(("0.0.0.0", 9000))
    listener.listen()
    phone.idle()
    client = net.pdn.socket(kind=socket.SOCK_STREAM)
    gi, radio = Capture(net.pdn, "gi"), Capture(phone.ns, phone.show()["dev"])
    client.connect((address, 9000))
    # A slow machine repeats the SYN, but the first one must arrive.
    check_eq(first_segment(radio, address), first_segment(gi, address), "the first SYN")
    client.sendall(b"wake up")
    with listener.accept()[0] as connection:
        check_eq(connection.recv(99), b"wake up")


@case
def mobile_refuses_the_call():
    phone, address = sleeper(request="refuse")
    net.pdn.udp(SERVER).sendto(b"held", (address, 9000))
    wait_eq(lambda: ggsn.request("static show", address=address)[0]["state"], "backoff")
    phone.settle(ggsn)


@case
def own_activation_collides_with_the_call():
    """TS 24.008 6.1.3.1.5 b"""
    phone, address = sleeper(request="ignore")
    inbox = phone.ns.udp("0.0.0.0", 9000)
    net.pdn.udp(SERVER).sendto(b"held", (address, 9000))
    wait_for(lambda: "request-pdp-context-activation" in phone.show()["received"], "the call")
    check_eq(phone.activate()["address"], address)
    check_eq(inbox.recv(9), b"held")
    check_eq(sgsn.request("mm show", imsi=phone.imsi)[0]["requests"], [])
    phone.settle(ggsn, 5)


@case
def address_comes_from_dnsmasq():
    """TS 23.060 9.2.2.1"""
    dnsmasq = net.pdn.start([
        "dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--port=0", "--no-ping",
        f"--dhcp-leasefile={scratch()}/leases", "--dhcp-range=10.47.0.77,10.47.0.77,255.255.255.0"])
    dnsmasq.wait_output("IP range")
    phone = mobile(habits={"dhcp": False})
    check_eq(phone.activate(apn="leased")["address"], "0.0.0.0")
    phone.set(dhcp=True)
    wait_eq(lambda: phone.contexts_at(sgsn)[5]["address"], "10.47.0.77")
    phone.settle(ggsn, 5)
    phone.talk("10.47.0.77")


def run(access):
    """Run the cases, and leave Gn and every SM message for tshark."""
    def setup():
        global net, sgsn, ggsn
        Network.access = access
        net = Network()
        Capture(net.serving, "gn", f"gn-{access.name}")
        rows = "".join(f"{imsi},{address}\n" for imsi, address in SLEEPERS.items())
        ggsn = net.ggsn(APNS, "request-timeout = 5m",
                        files={"devices.csv": "imsi,address\n" + rows})
        stem = f"{os.environ.get('OUT', scratch())}/sm-{access.name}"
        sgsn = net.sgsn(f"""ggsn = {GGSN}
                            capture = {stem}.pcap
                            t3385 = 60s
                            t3313 = 60s""")
        if not sys.argv[1:]:
            with open(f"{stem}.expect", "w") as rules:
                rules.writelines(f"count 1+ gsm_a.dtap.msg_sm_type == {kind}\n"
                                 for kind in [*range(0x41, 0x50), 0x55])
    main(setup)
