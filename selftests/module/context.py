#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Contexts over generic netlink: requests, refusals, dumps and notifications."""

import random
from errno import (EAFNOSUPPORT, ECANCELED, EEXIST, EINVAL, ENODEV, ENOENT, ENOSPC, EOPNOTSUPP,
                   ERANGE)

from lib import Module, NetlinkError, Netns, case, cases, check, check_eq, main, raises
from lib.bed import MOBILE, MOBILE2, PEER, PEER2, refused
from lib.netlink import ECHO, ERROR, attr, number
from lib.packet import ESP, ICMP, UDP, udp
from lib.uapi import (COMMANDS, F_CLOSED, F_DHCP, F_RELAY, F_SEQUENCE, GENERIC, STATS, tft)

ZERO = dict.fromkeys(STATS, 0)
BASIC = {"teid": 1, "ms": MOBILE[4], "peer": PEER[4], "peer_teid": 0}
SETTINGS = {"peer_port": 3000, "peer_teid": 0xfedcba98, "flags": F_SEQUENCE | F_DHCP, "dscp": 46,
            "mbr_up": 1 << 33, "mbr_down": 64000, "burst": 10000, "threshold": 1 << 40,
            "filters": [tft(n, n, remote="2001:db8::/32", remote_port=(n, 99)) for n in range(16)],
            "record": bytes(range(256)) * 8}


def fresh(**options):
    return Module(Netns("gw")).link_add("gsn0", **{"role": "ggsn", "local": "127.0.0.1",
                                                   "local6": "::1", **options})


def shown(link, **values):
    """What PDP_GET gives for BASIC with these values."""
    return {"ifindex": link.ifindex, "nsapi": 5, "peer_port": 2152, "stats": ZERO, **BASIC,
            **values}


def secondary(teid, **values):
    return {**BASIC, "teid": teid, "nsapi": (4 + teid) % 16,
            "filters": [tft(0, teid, proto=teid)], **values}


def teids(contexts):
    return [context["teid"] for context in contexts]


def address(index):
    return f"10.{index >> 16}.{index >> 8 & 255}.{index & 255}"


def fill(link, numbers):
    link.module.batch("pdp_new", [{**BASIC, "ifindex": link.ifindex, "teid": teid,
                                   "ms": address(index), "peer_teid": index % 3}
                                  for index, teid in enumerate(numbers)])


@case
def add_get_delete():
    link = fresh()
    link.pdp_new(**BASIC)
    check_eq(link.pdp_get(teid=1), shown(link))
    check_eq(link.options()["pdp_count"], 1)
    check_eq(link.pdp_del(teid=1), {"ifindex": link.ifindex, "teid": 1, "stats": ZERO})
    refused(ENOENT, link.pdp_get, teid=1, saying="TEID")
    check_eq(link.options()["pdp_count"], 0)


@case
def the_largest_context_reads_back():
    link = fresh()
    values = {**SETTINGS, "teid": 0xffffffff, "nsapi": 0, "ms": MOBILE[4], "ms6": MOBILE[6],
              "peer6": PEER[6], "stats": dict(zip(STATS, range(1 << 40, 1 << 41)))}
    link.pdp_new(**values)
    check_eq(link.pdp_get(teid=0xffffffff), {"ifindex": link.ifindex, **values})
    check_eq(link.contexts(), [{"ifindex": link.ifindex, **values}])


@case
def a_change_touches_only_what_it_names():
    link = fresh()
    link.pdp_new(**BASIC)
    want = shown(link)
    for name, value in {**SETTINGS, "peer": PEER2[4], "ms6": MOBILE[6]}.items():
        want[name] = value
        check_eq(link.pdp_set(nl_flags=ECHO, teid=1, **{name: value}), want, name)
    link.pdp_set(teid=1, flags=F_RELAY, flags_mask=F_RELAY | F_DHCP)
    check_eq(link.pdp_get(teid=1)["flags"], F_SEQUENCE | F_RELAY)

    link.pdp_set(teid=1, peer=PEER[4], peer_port=2152, peer_teid=0, flags=0, dscp=0, mbr_up=0,
                 mbr_down=0, burst=0, threshold=0, filters=[], record=b"")
    check_eq(link.pdp_get(teid=1), shown(link, ms6=MOBILE[6]))


def refusals(link, command, base, table):
    before = link.contexts()
    listener = link.module.listen("config")
    for code, values in table:
        try:
            refused(code, link.module.call, command, **{"ifindex": link.ifindex, **base, **values})
        except AssertionError as error:
            raise AssertionError(f"{values}: {error}") from None
        check_eq(link.contexts(), before, f"contexts after {values}")
    check_eq(listener.pending(), [], "notifications")


BAD_SETTINGS = [
    (ERANGE, {"teid": 0}), (EINVAL, {"teid": None}), (EINVAL, {"teid": b"12345678"}),
    (EINVAL, {"ifindex": None}), (ENODEV, {"ifindex": 99}), (EOPNOTSUPP, {"ifindex": 1}),
    (EINVAL, {"ms": "0.0.0.0"}), (EINVAL, {"ms": "224.0.0.1"}), (EINVAL, {"ms6": "::1"}),
    (EINVAL, {"ms6": "fe80::1"}), (EINVAL, {"ms6": "ff02::1"}), (ERANGE, {"ms6": bytes(4)}),
    (EINVAL, {"peer": "255.255.255.255"}), (EINVAL, {"peer": PEER[4], "peer6": PEER[6]}),
    (EINVAL, {"peer": None, "peer6": "::ffff:192.0.2.2"}), (ERANGE, {"peer_port": 0}),
    (ERANGE, {"dscp": 65}), (ERANGE, {"burst": 10001}), (EINVAL, {"flags": 1 << 9}),
    (ERANGE, {"record": bytes(2049)}), (EINVAL, {"raw": attr(200, b"1234")}),
    (EINVAL, {"raw": b"\x08\0"}), (EINVAL, {"held": 1}), (EINVAL, {"keep": True}),
]
BAD_FILTERS = [(EINVAL, {"filters": filters}) for filters in (
    [tft(0)], [tft(16, proto=1)], [tft(0, direction=4, proto=1)], [tft(0, match=1 << 10)],
    [tft(0, 1, proto=1), tft(0, 2, proto=2)], [tft(0, proto=ICMP, local_port=1)],
    [tft(0, proto=UDP, spi=1)], [tft(0, spi=1, remote_port=1)], [tft(0, local_port=(2, 1))],
    [tft(0, remote_port=(2, 1))], [tft(0, flow_label=1 << 20)],
    [tft(0, remote="10.0.0.0/8", flow_label=1)], [tft(0, remote="10.0.0.1", local="2001:db8::1")],
    [tft(0, proto=1)[:-4]])] + [
    (ERANGE, {"filters": [tft(n % 16, n, proto=1) for n in range(17)]}),
    (EEXIST, {"filters": [tft(0, 7, proto=1), tft(1, 7, proto=2)]}),
]


@case
def add_refused():
    link = fresh()
    link.pdp_new(**BASIC)
    link.pdp_new(**{**BASIC, "teid": 3, "ms": None, "ms6": MOBILE[6]})
    refusals(link, "pdp_new", {**BASIC, "teid": 2, "ms": MOBILE2[4]}, [
        *BAD_SETTINGS, *BAD_FILTERS, (EEXIST, {"teid": 1}), (EINVAL, {"peer": None}),
        (EINVAL, {"peer_teid": None}), (EINVAL, {"ms": None}), (ERANGE, {"nsapi": 16}),
        (ENOENT, {"linked_teid": 9}), (EINVAL, {"tft_op": "add"}),
        (ERANGE, {"stats": {"up_bytes": 1 << 63}}),
        (EEXIST, secondary(2, nsapi=5)), (EEXIST, secondary(2, filters=None)),
        (EEXIST, secondary(2, ms=MOBILE2[4], linked_teid=1)),
        (EEXIST, secondary(2, ms6=MOBILE[6]))])


@case
def change_refused():
    link = fresh()
    link.pdp_new(**BASIC, filters=[tft(1, 1, proto=1)], record=b"old")
    link.pdp_new(**secondary(2))
    link.pdp_new(**{**BASIC, "teid": 3, "ms": None, "ms6": MOBILE[6]})
    refusals(link, "pdp_set", {"teid": 1, "mbr_up": 1, "threshold": 1, "record": b"new"}, [
        *BAD_SETTINGS, *BAD_FILTERS, (ENOENT, {"teid": 9}), (EINVAL, {"nsapi": 7}),
        (EINVAL, {"flags": F_CLOSED}), (EINVAL, {"flags_mask": F_DHCP}), (EINVAL, {"stats": ZERO}),
        (EEXIST, {"ms": MOBILE2[4]}), (EEXIST, {"ms6": MOBILE[6]}), (EINVAL, {"tft_op": "add"}),
        (ERANGE, {"tft_op": 4, "filters": []}), (EEXIST, {"filters": [tft(0, 2, proto=1)]}),
        (EEXIST, {"tft_op": "add", "filters": [tft(5, 5, proto=1), tft(1, 6, proto=1)]}),
        (ENOENT, {"tft_op": "delete", "filters": [tft(1), tft(5)]})])


@case
def other_requests_refused():
    link = fresh()
    link.pdp_new(**BASIC)
    packet = udp("198.51.100.7", MOBILE[4])
    refusals(link, "pdp_del", {"teid": 1}, [
        (ENOENT, {"teid": 2}), (EINVAL, {"teid": None}), (EINVAL, {"record": b"x"}),
        (EINVAL, {"dscp": 1})])
    refusals(link, "pdp_flush", {}, [(EINVAL, {"teid": 1}), (EINVAL, {"peer": "0.0.0.0"})])
    refusals(link, "pdp_get", {"teid": 1}, [(EINVAL, {"teid": None}), (EINVAL, {"ms": MOBILE[4]})])
    for command, base in ("pdp_classify", {}), ("pdp_inject", {"teid": 1}):
        refusals(link, command, base, [
            (EINVAL, {}), (ERANGE, {"packet": packet[:19]}), (EINVAL, {"packet": bytes(40)}),
            (EINVAL, {"packet": b"\x60" + bytes(38)})])
    refused(EINVAL, link.contexts, teid=1)
    refused(EINVAL, link.contexts, dscp=1)
    refused(ENODEV, link.module.dump, ifindex=99)


@case
def the_peer_needs_a_local_address_of_its_family():
    refused(EAFNOSUPPORT, fresh(local=None).pdp_new, **BASIC)
    refused(EAFNOSUPPORT, fresh(local6=None).pdp_new, **{**BASIC, "peer": None, "peer6": PEER[6]})


@case
def a_session_has_eleven_contexts():
    link = fresh()
    link.pdp_new(**BASIC, ms6=MOBILE[6])
    for teid in range(2, 12):
        by = [{}, {"ms": None, "linked_teid": teid - 1}, {"ms": None, "ms6": "2001:db8:45:2::9"}]
        link.pdp_new(**secondary(teid, **by[teid % 3]))
    refused(ENOSPC, link.pdp_new, saying="11", **secondary(12))
    check_eq([(c["ms"], c["ms6"], c.get("linked_teid")) for c in link.contexts()],
             [(MOBILE[4], MOBILE[6], None)] + [(MOBILE[4], MOBILE[6], 1)] * 10)
    link.pdp_del(teid=1)
    link.pdp_new(**secondary(12))
    check_eq([c.get("linked_teid") for c in link.contexts()], [None] + [2] * 10)


@case
def precedence_is_unique_in_each_direction():
    link = fresh()
    link.pdp_new(**BASIC, filters=[tft(0, 9, "down", proto=1)])
    for direction in "down", "both", "legacy":
        refused(EEXIST, link.pdp_new, saying="precedence",
                **secondary(2, filters=[tft(0, 9, direction, proto=2)]))
    link.pdp_new(**secondary(2, filters=[tft(0, 9, "up", proto=2)]))


@case
def tft_operations():
    link = fresh()
    a, b, c = tft(1, 1, proto=UDP), tft(2, 2, proto=ESP), tft(1, 3, proto=ICMP)
    link.pdp_new(**BASIC)
    for operation, filters, want in (("add", [b], [b]), ("replace", [a], [a, b]),
                                     ("replace", [c], [c, b]), ("delete", [tft(2)], [c]),
                                     ("set", [b], [b]), ("delete", [b], None)):
        link.pdp_set(teid=1, tft_op=operation, filters=filters)
        check_eq(link.pdp_get(teid=1).get("filters"), want, operation)


@case
def a_closed_context_keeps_its_teid_counts_and_record():
    link = fresh()
    stats = {**ZERO, "up_bytes": 7}
    link.pdp_new(**BASIC, stats=stats, record=b"open")
    check_eq(link.pdp_del(teid=1, keep=True, record=b"shut")["stats"], stats)
    closed = shown(link, flags=F_CLOSED, stats=stats, record=b"shut")
    check_eq(link.contexts(), [closed])
    refused(EEXIST, link.pdp_new, **BASIC)
    refused(ENOENT, link.pdp_set, teid=1, dscp=1, saying="closed")
    link.pdp_new(**{**BASIC, "teid": 2})
    check_eq(link.pdp_del(teid=1), None)

    link.pdp_new(**BASIC, flags=F_CLOSED, stats=stats, record=b"shut")
    check_eq(link.contexts(), [closed, shown(link, teid=2)])


@case
def a_chained_request_runs_only_after_a_success():
    link = fresh()
    family = link.module.family
    requests = [BASIC, secondary(2, chain=True), BASIC, secondary(3, chain=True),
                secondary(4, chain=True), secondary(5)]
    family.sock.send(b"".join(family.message(family.id, family.payload(
        COMMANDS["pdp_new"], GENERIC.encode({"ifindex": link.ifindex, **values})))
        for values in requests))
    errors = [family.receive()[0] for _ in range(3)]
    check_eq([(kind, (1 << 32) - number(payload[:4])) for kind, _, _, payload in errors],
             [(ERROR, EEXIST), (ERROR, ECANCELED), (ERROR, ECANCELED)])
    refused(ECANCELED, link.pdp_new, **secondary(6, chain=True))
    check_eq(teids(link.contexts()), [1, 2, 5])


@case
def dump_and_flush_select():
    link = fresh()
    other = link.module.link_add("gsn1", role="sgsn", local="127.0.0.2")
    link.pdp_new(**BASIC, ms6=MOBILE[6])
    link.pdp_new(**secondary(2, peer=PEER2[4]))
    link.pdp_new(**{**BASIC, "teid": 3, "ms": MOBILE2[4], "peer": None, "peer6": PEER[6]})
    other.pdp_new(**{**BASIC, "teid": 4})
    for selection, want in (({}, [1, 2, 3, 4]), ({"ifindex": other.ifindex}, [4]),
                            ({"ms": MOBILE[4]}, [1, 2, 4]), ({"ms6": "2001:db8:45:2::77"}, [1, 2]),
                            ({"peer": PEER[4]}, [1, 4]), ({"peer6": PEER[6]}, [3]),
                            ({"ms": MOBILE[4], "peer": PEER2[4]}, [2]), ({"ms": "10.9.9.9"}, [])):
        check_eq(teids(link.module.dump(**selection)), want, selection)
    link.pdp_flush(peer=PEER[4])
    check_eq(teids(link.module.dump()), [2, 3, 4])
    link.pdp_flush()
    check_eq(teids(link.module.dump()), [4])


@case
def ten_thousand_contexts_on_two_links_are_listed_once():
    one = fresh()
    two = one.module.link_add("gsn1", role="ggsn", local="127.0.0.1", local6="::1")
    numbers = [0xffffffff, *random.Random(1).sample(range(1, 0xffffffff), 9999)]
    fill(one, numbers[:5000])
    fill(two, numbers[5000:])
    contexts = one.module.dump()
    check_eq(teids(contexts), sorted(numbers[:5000]) + sorted(numbers[5000:]))
    check_eq(sum(context["peer_teid"] == 0 for context in contexts), 3334)


@case
def a_dump_resumes_across_changes():
    link = fresh()
    fill(link, range(2, 4000, 2))
    seen = []
    for context in Module(link.ns).walk():
        seen.append(context["teid"])
        if len(seen) == 10:
            link.module.batch("pdp_new", [
                {**BASIC, "ifindex": link.ifindex, "teid": teid, "ms": address(10000 + teid)}
                for teid in range(1, 4000, 2)])
            for teid in range(4, 4000, 8):
                link.pdp_del(teid=teid)
    check_eq(seen, sorted(set(seen)))
    check(set(seen) >= set(range(2, 4000, 2)) - set(range(4, 4000, 8)), "all that stayed are seen")
    check(3999 in seen, "the dump was still running at the change")


@case
def a_dump_goes_on_when_its_link_is_deleted():
    one = fresh()
    two = one.module.link_add("gsn1", role="ggsn", local="127.0.0.2")
    fill(one, range(1, 2000))
    fill(two, [7000])
    dump = Module(one.ns).walk()
    next(dump)
    one.delete()
    rest = teids(dump)
    check(len(rest) < 1999, "the dump was still running at the deletion")
    check_eq(rest[-1], 7000)


@case
def changes_are_notified():
    link = fresh()
    listener = link.module.listen("config")

    def notified(command, **values):
        check_eq(listener.pending(), [{"command": command, "port": link.module.family.port,
                                       **shown(link, **values)}])

    link.pdp_new(**BASIC)
    notified("pdp_new")
    link.pdp_set(teid=1, dscp=10)
    notified("pdp_set", dscp=10)
    link.pdp_flush()
    notified("pdp_del", dscp=10)
    link.pdp_new(**BASIC)
    notified("pdp_new")
    link.pdp_del(teid=1, keep=True)
    notified("pdp_set", flags=F_CLOSED)
    link.pdp_del(teid=1)
    notified("pdp_del", flags=F_CLOSED)


@cases(delete=("pdp_del", {"teid": 1}), flush=("pdp_flush", {}))
def the_agent_learns_of_a_removal(command, values):
    link = fresh()
    listener = link.module.listen("event")
    for record in None, b"the agent's":
        link.pdp_new(**BASIC, record=record)
        getattr(link, command)(**values)
    check_eq(listener.pending(), [{"command": "event", "event": "removed",
                                   "port": link.module.family.port,
                                   **shown(link, record=b"the agent's")}])


@case
def unknown_commands_are_refused():
    family = fresh().module.family
    for command in 0, COMMANDS["event"], 200:
        with raises(NetlinkError) as caught:
            family.command(command, b"")
        check_eq(caught.error.errno, EOPNOTSUPP)


main()
