#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Each role behind a 1:1 NAT, as in a cloud.

    serving ------------- router --------------- gateway --- pdn
    SGSN  10.2.0.2   is  203.0.113.20, .21       (the rest is lib/network.py's)
                         203.0.113.10, .11   is  GGSN  10.1.0.2

The second public address is for user data. The router passes nothing that is
sent to a private address, and only a plane's own port on each public one.
"""

import glob
import json

from lib import Agent, Capture, Module, Netns, case, cases, check_eq, check_in, main, veth, wait_for
from lib.network import SERVER, Mobile, Network
from lib.packet import GTPU_PORT, error_indication, gtpu, udp

# By IP version: the private address, and the public ones for signalling and user data.
GGSN = {4: ("10.1.0.2", "203.0.113.10", "203.0.113.11"),
        6: ("fd00:1::2", "2001:db8:3::10", "2001:db8:3::11")}
SGSN = {4: ("10.2.0.2", "203.0.113.20", "203.0.113.21"),
        6: ("fd00:2::2", "2001:db8:3::20", "2001:db8:3::21")}
APN = "[apn internet]\npool = 10.45.0.0/24\n"
STATIC = "10.46.0.7"


class Cloud(Network):
    def __init__(self, version, separate):
        super().__init__()
        self.version, self.separate = version, separate
        self.gateway.link_del("gn")
        self.router = Netns("router", forwarding=True)
        for number, ns in (1, self.gateway), (2, self.serving):
            veth(ns, "gn", f"10.{number}.0.2/24 fd00:{number}::2/64",
                 self.router, f"side{number}", f"10.{number}.0.1/24 fd00:{number}::1/64")
            ns.route_add("203.0.113.0/24", via=f"10.{number}.0.1")
            ns.route_add("2001:db8:3::/64", via=f"fd00:{number}::1")
        self.router.run("nft -f -", stdin=self._rules())

    def _rules(self):
        ip = "ip" if self.version == 4 else "ip6"
        inward = outward = ""
        for private, signalling, user in GGSN[self.version], SGSN[self.version]:
            user = user if self.separate else signalling
            for public, ports in (user, f"{GTPU_PORT}"), (signalling, "{ 2123, 4222 }"):
                inward += f"{ip} daddr {public} meta l4proto {{ tcp, udp }} th dport {ports} " \
                          f"dnat to {private}\n"
            outward += f"{ip} saddr {private} udp sport {GTPU_PORT} snat to {user}\n" \
                       f"{ip} saddr {private} snat to {signalling}\n"
        return f"""table {ip} cloud {{
            chain in {{ type nat hook prerouting priority dstnat\n{inward} }}
            chain out {{ type nat hook postrouting priority srcnat\n{outward} }}
            chain pass {{ type filter hook forward priority 0; policy drop
                          ct status dnat accept; }}
            }}"""

    def keys(self, role):
        _, signalling, user = role[self.version]
        return f"advertise = {signalling}\n" + f"advertise-user = {user}\n" * self.separate

    def start(self, apns=APN, ggsn_keys="", **options):
        ggsn = self.ggsn(apns, self.keys(GGSN) + ggsn_keys, listen=GGSN[self.version][0], **options)
        sgsn = self.sgsn(self.keys(SGSN) + f"ggsn = {GGSN[self.version][1]}",
                         listen=SGSN[self.version][0])
        return ggsn, sgsn


@cases(*((version, planes) for version in (4, 6) for planes in ("together", "separate")))
def a_session_lives_behind_two_nats(version, planes):
    net = Cloud(version, planes == "separate")
    ggsn, sgsn = net.start()
    field = f"gtp.gsn_ipv{version}"
    Capture(net.gateway, "gn", f"nat-{version}-{planes}").expect(
        f"count 0 {field} == {GGSN[version][0]} || {field} == {SGSN[version][0]}",
        *(f"count 1+ gtp.message == {kind} && {field} == {role[version][1 + net.separate]}"
          for kind, role in ((16, SGSN), (17, GGSN), (18, SGSN), (19, GGSN))))
    phone = Mobile(net, sgsn, net.subscribe(sgsn, apn="internet"))
    address = phone.activate(apn="internet")["address"]
    phone.talk(address)
    phone.modify(qos="mbr 64kbit")
    ggsn.request("session modify", imsi=phone.imsi, qos="mbr 32kbit")
    phone.settle(ggsn, 5)
    phone.talk(address)
    check_eq(sgsn.request("subscriber show", imsi=phone.imsi)[0]["sgsn_address"], SGSN[version][1])

    phone.deactivate()
    phone.settle(ggsn)
    files = f"{ggsn.state}/charging/*.jsonl*"
    record = wait_for(lambda: [line for path in glob.glob(files) for line in open(path)],
                      "a record")
    check_eq(json.loads(record[0])["ggsnAddress"], GGSN[version][1])


@cases(*((version, role) for version in (4, 6) for role in ("ggsn", "sgsn")))
def an_error_indication_ends_the_context(version, role):
    """The role loses its context in silence, and its kernel tells the peer."""
    net = Cloud(version, separate=True)
    ggsn, sgsn = net.start()
    phone = Mobile(net, sgsn, net.subscribe(sgsn, apn="internet"))
    address = phone.activate(apn="internet")["address"]
    phone.talk(address)
    loser, peer = (ggsn, sgsn) if role == "ggsn" else (sgsn, ggsn)
    loser.kill()
    module = Module(net.gateway if role == "ggsn" else phone.ns)
    for context in module.dump():
        module.call("pdp_del", ifindex=context["ifindex"], teid=context["teid"])

    if role == "ggsn":
        phone.ns.udp(address).sendto(b"up", (SERVER, 7000))
    else:
        net.pdn.udp(SERVER).sendto(b"down", (address, 7000))
    wait_for(lambda: not phone.contexts_at(peer), "the peer to drop the context")


@cases(4, 6)
def the_network_calls_a_mobile(version):
    net = Cloud(version, separate=True)
    ggsn, sgsn = net.start(
        f"[apn internet]\nstatic = static.csv\nnetwork-request = yes\n"
        f"notify-sgsn = {SGSN[version][1]}",
        files={"static.csv": f"imsi,address\n001019999999999,{STATIC}\n"})
    phone = Mobile(net, sgsn, net.subscribe(sgsn, "001019999999999", apn="internet"))
    net.pdn.udp(SERVER).sendto(b"wake", (STATIC, 7000))
    phone.settle(ggsn, 5)
    phone.talk(STATIC)


@case
def a_restart_without_the_key_ends_the_advertising():
    net = Cloud(4, separate=False)
    private, public, _ = GGSN[4]
    ggsn, _ = net.start()
    check_eq(ggsn.gsn("link show")[0]["advertise"], public)
    check_in(f"advertise {public} ", net.gateway.run("gsn pdp save").stdout)
    ggsn.stop()
    ggsn.configure(f"[ggsn]\nlisten = {private}\n{APN}")
    ggsn.start()
    check_eq(ggsn.gsn("link show")[0].get("advertise"), None)

    stranger = net.router.udp("10.1.0.1", GTPU_PORT)
    for named in private, public:
        stranger.sendto(gtpu(9, udp("10.45.0.2", SERVER)), (private, GTPU_PORT))
        check_eq(stranger.recv(99), error_indication(9, named))
        ggsn.gsn(f"link change gsn-internet advertise {public}")


@cases(wildcard=("advertise = 0.0.0.0", "peers are told this address"),
       family=("advertise-user = 2001:db8:3::10", 'IPv6 address that the NAT maps it to'),
       twice=("advertise = 203.0.113.10, 203.0.113.11", "remove 203.0.113.11"))
def a_wrong_address_is_refused(keys, complaint):
    ns = Netns("gateway")
    agent = Agent(ns, f"[ggsn]\nlisten = 10.1.0.2\n{keys}\n{APN}", start=False)
    check_in(complaint, ns.run(["gsnd", "-t", "-c", agent.config], status=1).stderr)


main()
