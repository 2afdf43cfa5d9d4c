#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""External address allocation: a mobile's DHCP, relayed to dnsmasq or Kea.

    mobile (scapy) -- test SGSN -- gsnd, relay 10.47.0.1 -- server 198.51.100.7
"""

import itertools
import json
import os

from scapy.layers.dhcp import BOOTP, DHCP
from scapy.layers.inet import IP, UDP

from lib import case, cases, check, check_eq, check_in, gtpc, main, scratch, wait_eq, wait_for
from lib.gateway import HOST, Gateway, billed, config, datagram

OFFER, ACK, NAK = 2, 5, 6
RELAY, ANY = "10.47.0.1", "0.0.0.0"
# Every mobile claims the same hardware address, as modems do.
HARDWARE = bytes.fromhex("020000000001")

xids = itertools.count(1)
gateway = None


class Server:
    def __init__(self, pool="10.47.0.100,10.47.0.199", more=()):
        self.leases = f"{scratch()}/leases"
        self.process = gateway.pdn.start([
            "dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--port=0", "--no-ping",
            "--dhcp-authoritative", f"--dhcp-leasefile={self.leases}",
            f"--dhcp-range={pool},255.255.255.0,2m", "--dhcp-option=6,192.0.2.53", *more])
        self.process.wait_output("IP range")

    def leased(self):
        with open(self.leases) as file:
            return sorted(line.split()[2] for line in file)


class Kea:
    def __init__(self):
        folder = scratch()
        with open(f"{folder}/kea.json", "w") as file:
            json.dump({"Dhcp4": {
                "interfaces-config": {"interfaces": [f"gi/{HOST}"], "dhcp-socket-type": "udp"},
                "lease-database": {"type": "memfile", "persist": False},
                "option-data": [{"name": "domain-name-servers", "data": "192.0.2.53"}],
                "subnet4": [{"id": 1, "subnet": "10.47.0.0/24",
                             "pools": [{"pool": "10.47.0.100 - 10.47.0.199"}]}],
                "loggers": [{"name": "kea-dhcp4", "severity": "INFO",
                             "output_options": [{"output": "stderr"}]}]}}, file)
        folders = {f"KEA_{kind}_DIR": folder for kind in ("PIDFILE", "LOCKFILE", "DHCP_DATA")}
        self.process = gateway.pdn.start(["kea-dhcp4", "-c", file.name],
                                         env={**os.environ, **folders})
        self.process.wait_output("DHCP4_STARTED")


def send(context, kind, *options, ciaddr=ANY):
    xid = next(xids)
    context.send(bytes(
        IP(src=ciaddr, dst="255.255.255.255" if ciaddr == ANY else HOST) / UDP(sport=68, dport=67)
        / BOOTP(xid=xid, chaddr=HARDWARE, ciaddr=ciaddr)
        / DHCP(options=[("message-type", kind), *options, ("param_req_list", [1, 6]), "end"])))
    return xid


def receive(context, xid, kind):
    """The address and options of the answer."""
    teid, packet, _ = context.sgsn.receive()
    packet = IP(packet)
    options = dict(option[:2] for option in packet[DHCP].options if isinstance(option, tuple))
    check_eq((teid, packet.src, packet.dport, packet.xid, packet.chaddr[:6]),
             (context.teid, RELAY, 68, xid, HARDWARE), "the answer's names")
    check(packet.ciaddr in (ANY, context.address), f"ciaddr {packet.ciaddr} is the mobile's")
    check_eq(options["message-type"], kind, "its type")
    return packet.yiaddr, options


def ask(context, kind, answer, *options, **more):
    return receive(context, send(context, kind, *options, **more), answer)


def request(context):
    address, options = ask(context, "discover", OFFER)
    check_eq(options["name_server"], "192.0.2.53", "the server's own option")
    check_eq(ask(context, "request", ACK, ("requested_addr", address),
                 ("server_id", options["server_id"]))[0], address, "the address")
    return address


def announced(sgsn):
    return sgsn.next_request(gtpc.UPDATE)[gtpc.END_USER_ADDRESS].PDPAddress


def bind(sgsn, **arguments):
    context = sgsn.create(**arguments)
    context.address = request(context)
    check_eq(announced(sgsn), context.address, "the address that the SGSN is told")
    wait_eq(lambda: gateway.sessions(imsi=context.imsi)[0]["contexts"][0]["state"], "active")
    return context


def check_deactivated(context):
    check_eq(context.sgsn.next_request(gtpc.DELETE).teid, context.control, "the deleted session")
    wait_eq(lambda: gateway.sessions(imsi=context.imsi), [])


@case
def only_dhcp_passes_until_the_server_has_given_an_address():
    server, sgsn = Server(), gateway.tidy_sgsn()
    context = sgsn.create()
    check_eq(context.response.value(gtpc.END_USER_ADDRESS), b"\xf1\x21" + bytes(4), "the address")
    context.send(datagram("10.47.0.100", HOST, b"too early"))
    wait_eq(lambda: gateway.module.link("gsn-internet").counters()["rx_drop_address"], 1)

    context.address = request(context)
    check_eq(announced(sgsn), context.address, "the address that the SGSN is told")
    gateway.check_traffic(context)
    session, = gateway.sessions(address=context.address)
    check_eq((session["imsi"], session["allocation"]), (context.imsi, "dhcp"))
    wait_eq(server.leased, [context.address])

    context.delete()
    wait_eq(server.leased, [])
    records = gateway.closed_records(context)
    check_eq(records[-1]["servedPDPAddress"], context.address)
    check(all(billed(records)), "traffic is billed")


@cases(dnsmasq=(Server,), kea=(Kea,))
def inform_and_renewal_are_answered_in_the_mobiles_names(server):
    server()
    context = bind(gateway.tidy_sgsn())
    address, options = ask(context, "inform", ACK, ("client_id", b"\0modem"),
                           ciaddr=context.address)
    check_eq((address, options["name_server"], options["client_id"]),
             (ANY, "192.0.2.53", b"\0modem"))
    check_eq(ask(context, "request", ACK, ciaddr=context.address)[0], context.address)
    gateway.check_traffic(context)


@case
def the_server_knows_mobiles_by_imsi():
    Server(more=["--dhcp-host=id:001019999999999,10.47.0.50"])
    sgsn = gateway.tidy_sgsn()
    first, second = bind(sgsn), bind(sgsn)
    check(first.address != second.address, "each has its own address")
    check_eq(bind(sgsn, imsi="001019999999999").address, "10.47.0.50")


@case
def a_mobile_cannot_release_anothers_address():
    server, sgsn = Server(), gateway.tidy_sgsn()
    victim, other = bind(sgsn), bind(sgsn)
    send(other, "decline", ("requested_addr", victim.address), ("server_id", HOST))
    send(other, "release", ("server_id", HOST), ciaddr=other.address)
    check_deactivated(other)
    wait_eq(server.leased, [victim.address])
    check("DHCPDECLINE" not in server.process.output(), "the server heard no decline")


@case
def an_sgsn_that_refuses_the_address_ends_the_session():
    server, sgsn = Server(), gateway.tidy_sgsn()
    sgsn.policy = lambda message: [gtpc.cause(197 if message.type == gtpc.UPDATE else 128)]
    context = sgsn.create()
    check_eq(request(context), announced(sgsn))
    check_deactivated(context)
    wait_for(lambda: "DHCPRELEASE" in server.process.output(), "the release")


def acknowledge(context, server, address, seconds, **more):
    """Stands in for dnsmasq, whose shortest lease is two minutes."""
    xid = send(context, "request", **more)
    relayed = BOOTP(server.recv(2048))
    check_eq(relayed.giaddr, RELAY)
    server.sendto(bytes(BOOTP(op=2, xid=relayed.xid, yiaddr=address, giaddr=RELAY) / DHCP(options=[
        ("message-type", "ack"), ("lease_time", seconds), "end"])), (RELAY, 67))
    return xid


def scripted_server():
    return gateway.pdn.udp(HOST, 67)


@case
def a_lease_that_runs_out_ends_the_session():
    server, sgsn = scripted_server(), gateway.tidy_sgsn()
    context = sgsn.create()
    receive(context, acknowledge(context, server, "10.47.0.9", 3600), ACK)
    check_eq(announced(sgsn), "10.47.0.9")
    receive(context, acknowledge(context, server, "10.47.0.9", 1, ciaddr="10.47.0.9"), ACK)
    check_deactivated(context)


@case
def an_answer_to_inform_may_cross_a_renewal():
    server, sgsn = scripted_server(), gateway.tidy_sgsn()
    context = sgsn.create()
    receive(context, acknowledge(context, server, "10.47.0.9", 3600), ACK)
    context.address = announced(sgsn)
    inform = send(context, "inform", ciaddr=context.address)
    relayed = BOOTP(server.recv(2048))
    receive(context, acknowledge(context, server, context.address, 3600, ciaddr=context.address),
            ACK)
    server.sendto(bytes(BOOTP(op=2, xid=relayed.xid, ciaddr=relayed.ciaddr)
                        / DHCP(options=[("message-type", "ack"), "end"])), (relayed.ciaddr, 68))
    receive(context, inform, ACK)
    gateway.check_traffic(context)


@case
def an_address_that_cannot_be_used_ends_the_session():
    server, sgsn = scripted_server(), gateway.tidy_sgsn()
    holder = sgsn.create()
    receive(holder, acknowledge(holder, server, "10.47.0.9", 3600), ACK)
    check_eq(announced(sgsn), "10.47.0.9")
    for address in "10.47.0.9", "10.99.0.9", RELAY:
        context = sgsn.create()
        acknowledge(context, server, address, 3600)
        check_deactivated(context)
    acknowledge(holder, server, "10.47.0.10", 3600, ciaddr="10.47.0.9")
    check_deactivated(holder)


# The last case, since an agent ends with the case that started it.
@case
def a_lease_is_renewed_across_a_restart_and_ends_with_a_nak():
    server, sgsn = Server(), gateway.sgsn()
    context = bind(sgsn)
    gateway.agent.kill()
    gateway.start()
    check_in("lease", gateway.sessions(imsi=context.imsi)[0])
    check_eq(ask(context, "request", ACK, ciaddr=context.address)[0], context.address)
    check_eq(sgsn.pending_requests(), [], "requests for an address that has not changed")
    gateway.check_traffic(context)

    server.process.stop()
    Server(pool="10.47.0.200,10.47.0.209")
    ask(context, "request", NAK, ciaddr=context.address)
    check_deactivated(context)


def setup():
    global gateway
    gateway = Gateway(config(pool="10.47.0.0/24", apn=f"dhcp-server = {HOST}"), capture="dhcp")


main(setup)
