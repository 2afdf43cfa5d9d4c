# SPDX-License-Identifier: GPL-2.0-or-later
"""Primary activation: addresses, APNs and QoS (TS 29.060 7.3.1, 7.3.2)."""

from ipaddress import ip_address, ip_network

from lib import case, cases, check, check_eq, check_in, gtpc
from lib.gateway import GGSN, GGSN6, HOST_PORT, SGSN6, datagram

from .shared import STATIC_ADDRESS, STATIC_IMSI, start


def within(address, network):
    check_in(ip_address(address), ip_network(network), "address")


@case
def an_ipv4_context_carries_traffic_until_it_is_deleted():
    gateway, sgsn = start()
    context = sgsn.create()
    within(context.address, "10.45.0.0/24")
    check_eq(context.response.types(), [1, 8, 14, 16, 17, 127, 128, *[133] * 4, 135], "elements")
    check_eq(context.response.addresses(), [GGSN, GGSN, GGSN6, GGSN6])
    gateway.check_traffic(context)
    stats = gateway.kernel(context)["stats"]
    check_eq((stats["up_bytes"], stats["down_bytes"]), (60, 60))
    context.delete()
    check_eq(gateway.kernel(context), None)


@cases("ipv6", "ipv4v6")
def a_context_of_type(kind):
    gateway, sgsn = start()
    context = sgsn.create(kind=kind)
    within(context.address6, "2001:db8:45::/48")
    check_eq(bool(context.address), kind == "ipv4v6")
    gateway.check_traffic(context)


@case
def gn_runs_over_ipv6():
    gateway, sgsn = start(SGSN6)
    context = sgsn.create(kind="ipv4v6")
    check_eq(context.response.addresses()[:2], [GGSN6, GGSN6])
    gateway.check_traffic(context)


@cases(ipv4_only=("tiny", True, 129, 0x21), ipv6_only=("six", True, 129, 0x57),
       single_address_bearer=("internet", False, 130, 0x21),
       ipv6_preferred=("single", False, 130, 0x57))
def ipv4v6_falls_back_to_one_family(apn, dual, cause, number):
    gateway, sgsn = start()
    context = sgsn.create(apn, "ipv4v6", cause=cause, flags=dual and gtpc.dual_address_bearer())
    check_eq(context.response[gtpc.END_USER_ADDRESS].PDPTypeNumber, number)
    gateway.check_traffic(context)


@cases(ppp=("internet", "ppp"), no_ipv6_pool=("tiny", "ipv6"), no_ipv4_pool=("six", "ipv4"))
def a_type_that_the_apn_lacks_gets_220(apn, kind):
    _, sgsn = start()
    context = sgsn.create(apn, kind, cause=220)
    check_eq(context.response.teid, context.control)
    check(set(context.response.types()) <= {gtpc.CAUSE, gtpc.RECOVERY, gtpc.PCO}, "7.3.2")


@case
def a_static_address_is_given_on_request_and_once():
    gateway, sgsn = start()
    context = sgsn.create(kind="ipv4v6", ipv4="10.46.0.20", ipv6="2001:db8:46:7::1")
    check_eq(context.response.value(gtpc.END_USER_ADDRESS), b"\xf1\x8d", "the type alone")
    gateway.check_traffic(context)
    sgsn.create(ipv4="10.46.0.20", cause=220)
    sgsn.create(ipv4="203.0.113.1", cause=220)
    gateway.check_traffic(context)


@case
def a_listed_address_belongs_to_its_subscriber():
    gateway, sgsn = start()
    sgsn.create(ipv4=STATIC_ADDRESS, cause=220)
    context = sgsn.create(imsi=STATIC_IMSI)
    check_eq(context.address, STATIC_ADDRESS)
    gateway.check_traffic(context)


@case
def an_apn_without_a_pool_serves_only_its_list():
    gateway, sgsn = start()
    sgsn.create("listed", cause=222)
    gateway.check_traffic(sgsn.create("listed", imsi=STATIC_IMSI))


@case
def a_full_apn_gets_199_until_there_is_room():
    _, sgsn = start()
    first = sgsn.create("single")
    sgsn.create("single", cause=199)
    first.delete()
    sgsn.create("single")


@case
def the_dummy_msisdn_is_none():
    gateway, sgsn = start()
    context = sgsn.create(msisdn=gtpc.msisdn("0" * 15))
    check_eq([session.get("msisdn") for session in gateway.sessions(imsi=context.imsi)], [None])


@case
def pools_run_out_and_a_released_address_is_reused_last():
    _, sgsn = start()
    contexts = [sgsn.create("tiny") for _ in range(7)]
    check_eq({context.address for context in contexts},
             {"10.47.0.2", *(f"10.48.0.{host}" for host in range(1, 7))})
    sgsn.create("tiny", cause=211)
    released = [contexts[index].delete().address for index in (3, 0, 4)]
    check_eq([sgsn.create("tiny").address for _ in released], released)


@case
def a_released_address_waits_behind_unused_ones():
    _, sgsn = start()
    check(sgsn.create().delete().address != sgsn.create().address, "another address")


@case
def teids_cannot_be_guessed():
    _, sgsn = start()
    teids = sorted(teid for context in (sgsn.create() for _ in range(4))
                   for teid in {context.peer_teid, context.peer_control})
    check(teids[-1] - teids[0] > 1 << 20, f"{teids} are far apart")


@cases(letter_case=("TiNy", "tiny"), operator=("Tiny.MNC001.mcc001.gprs", "tiny"),
       alias=("web", "internet"), absent=(None, "internet"), unknown=("nowhere", "internet"))
def an_apn_is_found_by(name, found):
    gateway, sgsn = start()
    context = sgsn.create(name)
    check_eq([session["apn"] for session in gateway.sessions(imsi=context.imsi)], [found])


@case
def an_apn_accepts_only_its_selection_modes():
    _, sgsn = start()
    for mode in 1, 2, 3:
        sgsn.create("private", selection_mode=gtpc.selection_mode(mode), cause=222)
        sgsn.create("internet", selection_mode=gtpc.selection_mode(mode))


@case
def apns_in_vrfs_give_out_the_same_address():
    gateway, sgsn = start()
    contexts = {vrf: sgsn.create(vrf) for vrf in ("red", "blue")}
    servers = {vrf: gateway.ns.udp("10.53.0.1", HOST_PORT, vrf) for vrf in contexts}
    for vrf, context in contexts.items():
        check_eq(context.address, "10.53.0.2")
        context.send(datagram(context.address, "10.53.0.1", vrf.encode()))
        payload, sender = servers[vrf].recvfrom(100)
        check_eq(payload, vrf.encode())
        servers[vrf].sendto(payload, sender)
        check_eq(sgsn.receive()[0], context.teid)


@cases(octets_3=(gtpc.qos(3, peak_troughput=5, delay_class=1), 128, 128, 26),
       octets_11=(gtpc.qos(11, 1, up=64, down=128), 64, 576, 46),
       octets_12=(gtpc.qos(12, 2, up=32), 32, 8640, 34),
       octets_14=(gtpc.qos(14, 3, 1, max_bitrate_down_ext=74), 8640, 16000, 26),
       octets_16=(gtpc.qos(16, 3, 2, max_bitrate_up_ext=75), 17000, 8640, 18),
       octets_18=(gtpc.qos(18, 3, 3, max_bitrate_down_ext=250, max_bitrate_down_ext2=61),
                  8640, 500000, 10),
       octets_20=(gtpc.qos(20, 4, max_bitrate_up_ext=250, max_bitrate_up_ext2=246),
                  10000000, 8640, 0))
def qos_becomes_rates_and_dscp(qos, up, down, dscp):
    gateway, sgsn = start()
    context = sgsn.create(qos=qos)
    check_eq(context.response.value(gtpc.QOS), qos[3:], "the negotiated QoS")
    entry = gateway.kernel(context)
    check_eq((entry["mbr_up"], entry["mbr_down"]), (up * 1000, down * 1000))
    check_eq(gateway.downlink(sgsn, context.address), (context.teid, dscp))


@case
def a_profile_of_an_unknown_length_is_cut_to_a_known_one():
    _, sgsn = start()
    for known, extra in (12, 1), (20, 4):
        value = gtpc.qos(known)[3:]
        context = sgsn.create(qos=gtpc.tlv(gtpc.QOS, value + bytes(extra)))
        check_eq(context.response.value(gtpc.QOS), value)


@case
def qos_is_lowered_to_the_ceiling():
    gateway, sgsn = start()
    context = sgsn.create("slow", qos=gtpc.qos(14, 1, up=32, max_bitrate_down_ext=74))
    given = context.response[gtpc.QOS]
    check_eq((given.traffic_class, given.traffic_handling_prio), (3, 3))
    check_eq((given.max_bitrate_up, given.max_bitrate_down, given.max_bitrate_down_ext),
             (32, 88, 0))
    entry = gateway.kernel(context)
    check_eq((entry["mbr_up"], entry["mbr_down"]), (32000, 256000))


@case
def incompatible_qos_gets_199():
    _, sgsn = start()
    sgsn.create("strict", cause=199)
    sgsn.create("slow", qos=gtpc.qos(up=8), cause=199)
    sgsn.create("strict", qos=gtpc.qos(up=88, down=88)).update(cause=199)


@case
def a_repeated_request_gets_the_same_answer():
    gateway, sgsn = start()
    context, elements = sgsn.primary()
    create = sgsn.message(gtpc.CREATE, 0, gtpc.in_order(elements.values()))
    sgsn.send(create)
    sgsn.send(create)
    response = sgsn.exchange(create)
    context.accept(response)
    gateway.wait_contexts(context)
    # A copy that arrives while the first is being served needs no answer of its own.
    for other in sgsn.flush():
        check_eq(other.octets, response.octets)
    check_eq(sgsn.exchange(create).octets, response.octets)

    delete = sgsn.message(gtpc.DELETE, context.peer_control, [gtpc.teardown(True), gtpc.nsapi(5)])
    check_eq([sgsn.exchange(delete).cause for _ in range(2)], [128, 128])


@case
def a_new_create_replaces_the_whole_session():
    gateway, sgsn = start()
    old = sgsn.create()
    old.secondary(6, tft=gtpc.tft(gtpc.TFT_CREATE, gtpc.packet_filter(1, 1, b"\x30\x06")))
    other = sgsn.create("tiny", imsi=old.imsi, nsapi=7)
    new = sgsn.create(imsi=old.imsi, nsapi=6)
    gateway.wait_contexts(other, new)
    gateway.check_traffic(new)
    check_eq(sgsn.pending_requests(), [], "requests for the old session")
