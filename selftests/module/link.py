#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Links and endpoints: options, refusals, sharing, namespaces and privileges."""

import contextlib
import os
import re
from errno import (EADDRINUSE, EADDRNOTAVAIL, EEXIST, EINVAL, ENODEV, ENOENT, EOPNOTSUPP, EPERM,
                   ERANGE)

from lib import (Module, NetlinkError, Netns, case, cases, check, check_eq, check_in, main, raises,
                 run, wait_for)
from lib.bed import FAR, LOCAL, MOBILE, PEER, Bed, Tap, counting, refused
from lib.netlink import attr, u32
from lib.netns import IFLA_ADDRESS, IFLA_MTU, IFLA_NET_NS_FD
from lib.packet import GTPU_PORT, gtpu
from lib.uapi import COMMANDS, COUNTERS, LINK

DEFAULTS = {"port": 2152, "sequence": 0, "fragment": 0, "spread": 0, "hairpin": 0, "csum": 0,
            "offload": "auto", "hold_packets": 16, "hold_bytes": 8 << 20, "hold_time": 45000,
            "pdp_count": 0, "dormant_count": 0}
CHANGED = {"sequence": 1, "fragment": 1, "spread": 1, "hairpin": 1, "csum": 1, "offload": "off",
           "guard_ports": list(range(1, 17)), "hold_packets": 1024, "hold_bytes": 4096,
           "hold_time": 600000}
HOME = {"role": "ggsn", "local": "127.0.0.1"}


def alone():
    return Module(Netns("gw"))


@cases("ggsn", "sgsn")
def defaults(role):
    link = alone().link_add("gsn0", role=role, local="127.0.0.1")
    check_eq(link.options(), {**DEFAULTS, "role": role, "local": "127.0.0.1"})
    check_eq(link.counters(), dict.fromkeys(COUNTERS, 0))


@case
def options_at_creation():
    options = {**HOME, **CHANGED, "local6": "::1", "port": 3000, "underlay": 1}
    check_eq(alone().link_add("gsn0", **options).options(), {**DEFAULTS, **options})


@case
def options_change_one_by_one():
    link = alone().link_add("gsn0", **HOME)
    want = {**DEFAULTS, **HOME}
    for name, value in CHANGED.items():
        link.change(**{name: value})
        want[name] = value
        check_eq(link.options(), want)
    link.change(guard_ports=[])
    check("guard_ports" not in link.options(), "an empty list clears the guarded ports")


@cases(no_role=(EINVAL, {"role": None}), no_address=(EINVAL, {"local": None}),
       role=(ERANGE, {"role": 2}), any_address=(EINVAL, {"local": "0.0.0.0"}),
       multicast=(EINVAL, {"local": "224.0.0.1"}), mapped=(EINVAL, {"local6": "::ffff:1.2.3.4"}),
       foreign=(EADDRNOTAVAIL, {"local": "192.0.2.9"}),
       foreign6=(EADDRNOTAVAIL, {"local6": "2001:db8::9"}), port=(ERANGE, {"port": 0}),
       underlay=(ENODEV, {"underlay": 99}), boolean=(ERANGE, {"sequence": 2}),
       offload=(ERANGE, {"offload": 3}), guard_ports=(ERANGE, {"guard_ports": [1] * 17}),
       half_a_port=(EINVAL, {"guard_ports": b"123"}), hold_none=(ERANGE, {"hold_packets": 0}),
       hold_many=(ERANGE, {"hold_packets": 1025}), hold_long=(ERANGE, {"hold_time": 600001}),
       read_only=(EINVAL, {"pdp_count": 1}), long_address=(EINVAL, {"local": bytes(range(1, 9))}))
def creation_refused(code, options):
    module = alone()
    module.ns.route_add("0.0.0.0/0", dev="lo", table=99)
    refused(code, module.link_add, "gsn0", **{**HOME, **options})
    check_eq(module.ns.links(), ["lo"])
    module.ns.udp("127.0.0.1", GTPU_PORT)


@case
def a_link_has_a_driver_but_no_hardware_address():
    module = alone()
    refused(EINVAL, module.ns.link_add, "gsn0", "gsn", LINK.encode(HOME),
            attr(IFLA_ADDRESS, bytes(6)), saying="hardware address")
    module.link_add("gsn0", **HOME)
    check_in("driver: gsn\n", module.ns.run("ethtool -i gsn0").stdout)


@case
def unknown_option_refused():
    refused(EINVAL, alone().ns.link_add, "gsn0", "gsn", LINK.encode(HOME) + u32(99, 1))


@cases(role={"role": "sgsn"}, local={"local": "127.0.0.2"}, local6={"local6": "::1"},
       port={"port": 1}, underlay={"underlay": 1})
def identity_cannot_change(options):
    link = alone().link_add("gsn0", **HOME)
    refused(EOPNOTSUPP, link.change, sequence=1, **options)
    check_eq(link.options(), {**DEFAULTS, **HOME})
    link.change(**HOME)


@case
def port_in_use():
    module = alone()
    module.ns.udp("127.0.0.1", GTPU_PORT)
    refused(EADDRINUSE, module.link_add, "gsn0", saying="in use", **HOME)


@cases(ipv4=(4, 1500, {}, 1464), ipv6=(6, 1500, {}, 1444),
       sequence=(4, 1500, {"sequence": 1}, 1460), sequence6=(6, 1500, {"sequence": 1}, 1440),
       both=(4, 1500, {"local6": LOCAL[6]}, 1444), narrow=(4, 1400, {}, 1364),
       jumbo=(4, 9000, {}, 1500), fragment=(4, 1500, {"fragment": 1}, 1500),
       ipv6_minimum=(4, 1280, {}, 1280))
def default_mtu(outer, gn_mtu, options, mtu):
    check_eq(Bed(outer=outer, gn_mtu=gn_mtu, **options).gw.mtu("gsn0"), mtu)


@case
def mtu_follows_options_unless_chosen():
    module = alone()
    link = module.link_add("gsn0", **HOME)
    link.change(sequence=1)
    check_eq(module.ns.mtu("gsn0"), 1460)
    link = module.link_add("gsn1", extra=u32(IFLA_MTU, 1400), **HOME)
    link.change(fragment=1)
    check_eq(module.ns.mtu("gsn1"), 1400)


@case
def links_share_an_endpoint():
    bed = Bed()
    bed.add(1)
    other = bed.module.link_add("gsn1", role="sgsn", local=bed.local)
    refused(EEXIST, other.pdp_new, saying="TEID", **bed.request(1))
    refused(ENOENT, other.pdp_get, teid=1)
    refused(ENOENT, other.pdp_del, teid=1)
    other.pdp_new(**bed.request(2))

    tap = Tap(bed.gw, "gsn1")
    bed.accepts(bed.inbound())
    bed.link.delete()
    bed.send(gtpu(2, bed.outbound()))
    check_eq(tap.delivered(), bed.outbound())
    other.pdp_new(**bed.request(1, ms="10.45.0.9", ms6=None))

    with raises(OSError):
        bed.gw.udp(bed.local, GTPU_PORT)
    other.delete()
    bed.gw.udp(bed.local, GTPU_PORT)


@case
def endpoints_have_their_own_teids():
    bed = Bed()
    bed.add(1)
    other = bed.module.link_add("gsn1", role="ggsn", local=bed.local, port=3000)
    other.pdp_new(**bed.request(1))
    tap, wire = Tap(bed.gw, "gsn1"), bed.far.udp(bed.peer, 3000)
    tap.transmit(bed.outbound())
    check_eq(wire.recvfrom(999), (gtpu(FAR + 1, bed.outbound()), (bed.local, 3000)))
    wire.sendto(gtpu(1, bed.inbound()), (bed.local, 3000))
    check_eq(tap.delivered(), bed.inbound())
    check_eq(bed.link.stats(1)["up_packets"], 0)


@case
def contexts_outlive_down_and_up():
    bed = Bed()
    bed.add()
    bed.gw.link_set("gsn0", up=False)
    with bed.counting(rx_drop_link_down=1):
        bed.send(gtpu(1, bed.inbound()))
    bed.gw.link_set("gsn0", up=True)
    check_eq(bed.taken_by(bed.outbound()), 1)


@case
def link_goes_with_its_underlay():
    bed = Bed()
    bed.module.link_add("gsn1", role="ggsn", local=bed.local, port=3000,
                        underlay=bed.gw.ifindex("gn"))
    bed.gw.link_del("gn")
    check_eq(bed.gw.links(), ["lo", "gsn0"])


@case
def ethtool_names_the_counters():
    bed = Bed()
    bed.drops_sent("tx_drop_no_session", bed.outbound())
    shown = re.findall(r"(\w+): (\d+)", bed.gw.run("ethtool -S gsn0").stdout)
    check_eq([(name, int(value)) for name, value in shown], list(bed.link.counters().items()))
    check_eq(bed.gw.link_stats("gsn0")["tx_dropped"], 1)


@case
def namespaces_are_separate():
    one, two = alone(), alone()
    listener = two.listen("config", "event")
    link = one.link_add("gsn0", **HOME)
    link.pdp_new(teid=1, ms=MOBILE[4], peer=PEER[4], peer_teid=1, record=b"secret")
    check_eq(two.dump(), [])
    refused(ENODEV, two.call, "pdp_get", ifindex=link.ifindex, teid=1)
    link.pdp_flush()
    check_eq(listener.pending(), [])
    two.link_add("gsn0", **HOME)


def moved(bed, how):
    """A link in a namespace of its own, with context 2, whose endpoint is bed's."""
    inner = Netns("inner")
    options = LINK.encode({"role": "ggsn", "local": bed.local})
    if how == "created_there":
        bed.gw.link_add("gsn1", "gsn", options, u32(IFLA_NET_NS_FD, inner.fd))
        link = Module(inner).link("gsn1")
        link.pdp_new(**bed.request(2))
    else:
        bed.gw.link_add("gsn1", "gsn", options)
        bed.module.link("gsn1").pdp_new(**bed.request(2))
        bed.gw.link_set("gsn1", netns=inner)
        inner.link_set("gsn1", up=True)
        link = Module(inner).link("gsn1")
    return inner, link


@cases("moved", "created_there")
def endpoint_stays_behind(how):
    bed = Bed()
    inner, link = moved(bed, how)
    tap = Tap(inner, "gsn1")
    tap.transmit(bed.outbound())
    check_eq(bed.sent().data, gtpu(FAR + 2, bed.outbound()))
    with counting(link):
        bed.send(gtpu(2, bed.inbound()))
        check_eq(tap.delivered(), bed.inbound())
    check_eq(bed.module.dump(), [])
    check_eq([context["teid"] for context in link.module.dump()], [2])


@case
def deleting_the_links_namespace_frees_its_teids():
    bed = Bed()
    moved(bed, "moved")[0].delete()

    def added():
        with contextlib.suppress(NetlinkError):
            return bed.add(2) is None
    wait_for(added, "the TEID to be free")


@case
def deleting_the_endpoints_namespace_deletes_the_link():
    bed = Bed()
    inner, _ = moved(bed, "moved")
    bed.gw.delete()
    wait_for(lambda: inner.links() == ["lo"], "the link to go")
    run("rmmod gsn")
    run("modprobe gsn")


@contextlib.contextmanager
def unprivileged():
    os.seteuid(65534)
    try:
        yield
    finally:
        os.seteuid(0)


@case
def everything_needs_cap_net_admin():
    module = alone()
    link = module.link_add("gsn0", **HOME)
    calls = [lambda name=name: module.call(name, ifindex=link.ifindex)
             for name in COMMANDS if name != "event"]
    calls += [module.dump, link.dormant, link.delete, lambda: link.change(hairpin=1),
              lambda: module.link_add("gsn1", **HOME)]
    calls += [lambda group=group: module.family.sock.setsockopt(270, 1, group)
              for group in module.family.groups.values()]
    check_eq(sorted(module.family.groups), ["config", "data", "event"])
    for call in calls:
        with unprivileged(), raises(OSError) as caught:
            call()
        check_eq(caught.error.errno, EPERM)


@case
def a_user_namespace_rules_only_its_own_network():
    module = alone()
    link = module.link_add("gsn0", **HOME)
    link.pdp_new(teid=1, ms=MOBILE[4], peer=PEER[4], peer_teid=1)
    done = module.ns.run("unshare -Ur gsn pdp show", status=2)
    check("10.45" not in done.stdout, "the contexts are hidden")
    done = run(["unshare", "-Urn", "sh", "-ec", """
        ip link set lo up
        gsn link add gsn0 role ggsn local 127.0.0.1
        gsn pdp add dev gsn0 ms 10.45.0.7 teid 1 peer 127.0.0.2 peer-teid 2
        gsn pdp show"""])
    check_in("10.45.0.7", done.stdout)


main()
