# SPDX-License-Identifier: GPL-2.0-or-later
"""Modification and deactivation from either side (TS 29.060 7.3.3 to 7.3.7)."""

from concurrent.futures import ThreadPoolExecutor

from lib import Agent, case, check_eq, check_in, defer, gtpc, raises
from lib.gateway import GGSN, GGSN6, RNC, SGSN6, SGSN_B

from .shared import start

TCP_ONLY = gtpc.tft(gtpc.TFT_CREATE, gtpc.packet_filter(1, 1, b"\x30\x06"))


def in_background(function, *args, **more):
    pool = ThreadPoolExecutor(1)
    defer(pool.shutdown)
    return pool.submit(function, *args, **more)


@case
def the_sgsn_changes_qos():
    gateway, sgsn = start()
    context = sgsn.create()
    gateway.check_traffic(context)
    qos = gtpc.qos(11, 2, up=64, down=128)
    context.update(qos=qos)
    check_eq(context.response.value(gtpc.QOS), qos[3:])
    check_eq(context.response.number(gtpc.CHARGING_ID), context.charging_id)
    entry = gateway.kernel(context)
    check_eq((entry["mbr_up"], entry["mbr_down"], entry["stats"]["up_bytes"]), (64000, 576000, 60))
    check_eq(gateway.downlink(sgsn, context.address), (context.teid, 34))


@case
def qos_that_may_not_be_negotiated_is_taken_or_refused():
    gateway, sgsn = start()
    context, flags = sgsn.create("slow"), gtpc.no_qos_negotiation()
    within = gtpc.qos(11, 4, 3, up=32, down=32)
    check_eq(context.update(qos=within, flags=flags).response.value(gtpc.QOS), within[3:])
    context.update(flags=flags, cause=199)
    check_eq(gateway.kernel(context)["mbr_down"], 32000)


@case
def a_new_sgsn_takes_the_context_over():
    gateway, sgsn = start()
    new = gateway.tidy_sgsn(SGSN_B)
    context = sgsn.create().move_to(new)
    gateway.check_traffic(context)
    check_eq([session["imsi"] for session in gateway.sessions(peer=SGSN_B)], [context.imsi])
    gateway.agent.request("session del", imsi=context.imsi)
    check_eq(new.next_request(gtpc.DELETE).teid, context.control)
    check_eq(sgsn.pending_requests(), [])


@case
def of_a_new_sgsns_two_families_ipv6_is_used():
    gateway, sgsn = start()
    new = gateway.sgsn(SGSN6)
    context = sgsn.create()
    context.update(alternatives=gtpc.gsn_address(SGSN6) * 2)
    check_eq(context.response.addresses(), [GGSN6, GGSN6, GGSN, GGSN])
    check_eq(gateway.downlink(new, context.address)[0], context.teid)


def tunnel_directly(gateway, context):
    rnc = gateway.sgsn(RNC)
    context.update(user_address=gtpc.gsn_address(RNC), teid_data=gtpc.teid_data(77),
                   direct_tunnel=gtpc.direct_tunnel())
    check_eq(gateway.downlink(rnc, context.address)[0], 77)
    return rnc


@case
def a_direct_tunnel_comes_and_goes():
    gateway, sgsn = start()
    context = sgsn.create()
    tunnel_directly(gateway, context)
    gateway.check_traffic(context.update())


@case
def an_error_indication_from_the_rnc_asks_the_sgsn_for_a_new_tunnel():
    gateway, sgsn = start()
    context = sgsn.create()
    tunnel_directly(gateway, context).send_error_indication(77)
    request = sgsn.next_request(gtpc.UPDATE)
    check_eq((request.teid, request[182].EI), (context.control, 1))
    gateway.check_traffic(context.update())


@case
def an_error_indication_from_the_sgsn_ends_that_context():
    gateway, sgsn = start()
    stranger = gateway.sgsn(SGSN_B)
    lost, kept = sgsn.create(), sgsn.create()
    stranger.send_error_indication(kept.teid)
    sgsn.send_error_indication(lost.teid)
    gateway.wait_contexts(kept)
    gateway.check_traffic(kept)


@case
def requests_for_an_unknown_context_get_192():
    gateway, sgsn = start()
    gone, context = sgsn.create().delete(), sgsn.create()
    check_eq(gone.update(cause=192).response.teid, 0)
    check_eq(gone.delete(cause=192).response.teid, 0)
    gone.secondary(6, tft=TCP_ONLY, cause=(192, 210))
    context.update(nsapi=gtpc.nsapi(9), cause=(192, 210))
    context.update(subscriber=gtpc.imsi(gone.imsi), cause=(192, 210))
    gateway.check_traffic(context)


@case
def the_operator_modifies_a_context():
    gateway, sgsn = start()
    context = sgsn.create()
    gateway.agent.gsn(f"session modify imsi {context.imsi} qos mbr-down 256kbit")
    request = sgsn.next_request(gtpc.UPDATE)
    check_eq((request.teid, request[gtpc.NSAPI].NSAPI), (context.control, 5))
    check_eq((request[gtpc.QOS].max_bitrate_up, request[gtpc.QOS].max_bitrate_down), (254, 88))
    check_eq(gateway.kernel(context)["mbr_down"], 256000)


@case
def the_sgsn_lowers_or_refuses_a_modification():
    gateway, sgsn = start()
    context = sgsn.create()
    sgsn.policy = lambda _: [gtpc.cause(128), gtpc.qos(down=64)]
    gateway.agent.request("session modify", imsi=context.imsi, qos="mbr-down 256kbit")
    check_eq(gateway.kernel(context)["mbr_down"], 64000)

    sgsn.policy = lambda _: [gtpc.cause(199)]
    with raises(Agent.Refused) as refusal:
        gateway.agent.request("session modify", imsi=context.imsi, qos="mbr-down 1mbit")
    check_in("no-resources-available", str(refusal.error))
    check_eq(gateway.kernel(context)["mbr_down"], 64000)


@case
def a_context_that_the_sgsn_does_not_know_goes_at_its_modification():
    gateway, sgsn = start()
    context = sgsn.create()
    sgsn.policy = lambda _: [gtpc.cause(192)]
    with raises(Agent.Refused):
        gateway.agent.request("session modify", imsi=context.imsi, qos="mbr-down 1mbit")
    gateway.wait_contexts()


@case
def modifications_that_cross_both_end_and_a_repeated_response_is_ignored():
    gateway, sgsn = start()
    context = sgsn.create()
    sgsn.policy = lambda _: None
    command = in_background(gateway.agent.request, "session modify", imsi=context.imsi,
                            qos="mbr-down 256kbit")
    request = sgsn.next_request(gtpc.UPDATE)
    context.update(qos=gtpc.qos(down=128))
    sgsn.answer(request, sgsn.accept_all(request))
    command.result()
    sgsn.answer(request, [gtpc.cause(192)])
    sgsn.echo()
    check_eq(gateway.kernel(context)["mbr_down"], 256000)
    gateway.check_traffic(context)


@case
def the_operator_deletes_a_context_and_a_session():
    gateway, sgsn = start()
    primary = sgsn.create()
    primary.secondary(6, tft=TCP_ONLY)
    gateway.agent.request("session del", imsi=primary.imsi, nsapi=6)
    request = sgsn.next_request(gtpc.DELETE)
    check_eq((request[gtpc.NSAPI].NSAPI, request.number(gtpc.TEARDOWN) == 0xff), (6, False))
    gateway.wait_contexts(primary)

    gateway.agent.gsn(f"session del imsi {primary.imsi} reactivate")
    request = sgsn.next_request(gtpc.DELETE)
    check_eq((request.teid, request.cause, request.number(gtpc.TEARDOWN)),
             (primary.control, 6, 0xff))
    gateway.wait_contexts()


@case
def deletes_that_cross_are_one_release():
    gateway, sgsn = start()
    context = sgsn.create()
    sgsn.policy = lambda _: None
    command = in_background(gateway.agent.request, "session del", imsi=context.imsi)
    request = sgsn.next_request(gtpc.DELETE)
    context.delete(cause=(128, 192))
    sgsn.answer(request, [gtpc.cause(192)])
    command.result()
    check_eq(len(gateway.closed_records(context)), 1)


@case
def a_delete_wins_over_a_pending_modification():
    gateway, sgsn = start()
    context = sgsn.create()
    sgsn.policy = lambda _: None
    command = in_background(gateway.agent.request, "session modify", imsi=context.imsi,
                            qos="mbr-down 64kbit")
    request = sgsn.next_request(gtpc.UPDATE)
    context.delete()
    sgsn.answer(request, sgsn.accept_all(request))
    with raises(Agent.Refused):
        command.result()
    check_eq(gateway.sessions(), [])


@case
def requests_sent_back_to_back_are_served_in_order():
    gateway, sgsn = start()
    context = sgsn.create()
    update = gtpc.in_order(context.tunnel().values())
    requests = [sgsn.message(kind, context.peer_control, elements) for kind, elements in (
        (gtpc.UPDATE, update), (gtpc.DELETE, [gtpc.teardown(True), gtpc.nsapi(5)]),
        (gtpc.UPDATE, update))]
    with gateway.agent_paused():
        for request in requests:
            sgsn.send(request)
    responses = sorted((sgsn.next_response() for _ in requests), key=lambda response: response.seq)
    check_eq([response.cause for response in responses], [128, 128, 192])


@case
def a_context_moves_to_an_sgsn_on_ipv6_with_its_secondary():
    gateway, sgsn = start()
    new = gateway.tidy_sgsn(SGSN6)
    primary = sgsn.create()
    secondary = primary.secondary(6, tft=gtpc.tft(gtpc.TFT_CREATE,
                                                  gtpc.packet_filter(1, 1, b"\x40\xf2\x31")))
    primary.move_to(new)
    gateway.check_traffic(primary)
    gateway.check_traffic(secondary.move_to(new, primary.control), 62001)


@case
def a_maximum_rate_of_zero_is_not_unlimited():
    gateway, sgsn = start()
    context = sgsn.create(qos=gtpc.qos(11, 2))
    context.update(qos=gtpc.qos(11, 2, up=255, down=255))
    # To the module 0 means no limit, so this is the least that it can police at.
    check_eq(gateway.kernel(context)["mbr_down"], 1)
    gateway.check_traffic(context.update(qos=gtpc.qos(11, 2)))
