#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""A million seeded mutations of GTP-U messages, and a million of netlink requests.

Set GSN_SEED to try others. The debug kernel is slow, and gets a hundredth.
"""

import os

from lib import Module, Netns, cases, check, check_eq, check_range, main, note, wait_eq, wait_for
from lib.bed import LOCAL, MOBILE, MOBILE2, Bed
from lib.packet import gtpu
from lib.uapi import F_DHCP, F_HOLD, F_RELAY, tft

SEED = int(os.environ.get("GSN_SEED", 1))
SHARE = 100 if os.path.exists("/sys/kernel/debug/kmemleak") else 1
ANSWERED = "ep_echo_requests", "ep_errors_received", "ep_end_markers"


@cases(ipv4=(4, False, 500_000), ipv6=(6, False, 400_000), merging=(4, True, 100_000))
def every_message_is_accounted_for(outer, gro, count):
    bed = Bed(outer=outer, local=LOCAL[4], local6=LOCAL[6])
    sgsn = bed.module.link_add("sgsn0", role="sgsn", local=LOCAL[4], local6=LOCAL[6])
    bed.add(1)
    bed.add(2, flags=F_DHCP, filters=[tft(0, 2, proto=17)], threshold=1000)
    bed.add(3, flags=F_RELAY, mbr_up=64000)
    bed.add(4, filters=[tft(0, 4, proto=6)], mbr_up=64000)
    sgsn.pdp_new(**bed.request(5))
    sgsn.pdp_new(**bed.request(6, ms=MOBILE2[4], ms6=None, flags=F_HOLD))
    bed.link.dormant_new(ms=MOBILE[4])
    bed.tap.sock.close()
    events = bed.module.listen("event", "data")
    if gro:
        bed.far.run("ethtool -K gn tx-udp-segmentation off tso off")
        bed.gw.run("ethtool -K gn gro on")

    sender = bed.far.start(f"mutate_gtpu {bed.local} {SEED + count} {count // SHARE}")
    check_eq(sender.wait(1800), 0)
    sent, notifications = map(int, sender.output().split())
    check_eq(bed.far.link_stats("gn")["tx_dropped"], 0, "messages lost on the way")

    def accounted():
        total = sum(value for name, value in bed.link.counters().items()
                    if name.startswith("ep_drop") or name in ANSWERED)
        for link in bed.link, sgsn:
            total += bed.gw.link_stats(link.name)["rx_packets"]
            total += sum(value for name, value in link.counters().items()
                         if name.startswith("rx_drop"))
        return total

    # Only a sound Supported Extension Headers Notification has no counter.
    least = sent - notifications
    wait_eq(lambda: min(accounted(), least), least, "messages accounted for")
    check_range(accounted(), least, sent, "messages accounted for")
    counters = bed.link.counters()
    note(", ".join(f"{name} {value}" for name, value in counters.items() if value))
    for name in (*ANSWERED, "ep_drop_malformed", "ep_drop_version", "ep_drop_type",
                 "ep_drop_extension", "ep_drop_no_context", "rx_drop_malformed", "rx_drop_address",
                 "rx_drop_guard", "rx_drop_hairpin", "rx_drop_rate"):
        check(counters[name] or SHARE > 1, f"the mutants reach {name}")
    events.close()

    before = bed.link.stats(1)["up_packets"]
    bed.send(gtpu(1, bed.inbound()))
    wait_for(lambda: bed.link.stats(1)["up_packets"] == before + 1, "a sound packet to pass")


@cases(1, 2)
def requests_leave_the_module_sound(half):
    module = Module(Netns("gw"))
    links = [module.link_add(role, role=role, local="127.0.0.1", local6="::1")
             for role in ("ggsn", "sgsn")]
    sender = module.ns.start(f"mutate_netlink ggsn sgsn {2 * SEED + half} {500_000 // SHARE}")
    check_eq(sender.wait(1800), 0)
    mutants, accepted, refused = map(int, sender.output().split())
    note(f"{mutants} mutants; {accepted} requests accepted, {refused} refused")
    check(refused < 0.99 * mutants, "many mutants get past the checks")

    for link in links:
        contexts = link.contexts()
        check_eq(link.options()["pdp_count"], len(contexts))
        check_eq(link.options()["dormant_count"], len(link.dormant()))
        link.pdp_flush()
        # What the module accepted once, it accepts again as it reported it.
        for context in contexts:
            link.module.call("pdp_new", **context)
        check_eq(link.contexts(), contexts)


main()
