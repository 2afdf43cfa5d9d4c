# SPDX-License-Identifier: GPL-2.0-or-later
"""Echo, Recovery, retransmission and the allow-list (TS 29.060 7.2, 7.6, 7.7.11)."""

from lib import case, check_eq, gtpc, wait_eq, wait_for
from lib.gateway import SGSN, SGSN_B, Gateway, config


def heard(sgsn, kind):
    return [message for message in sgsn.heard if message.type == kind]


def path_state(gateway, address):
    return [peer["state"] for peer in gateway.agent.request("peer show")
            if peer["address"] == address]


@case
def a_restarted_sgsn_loses_its_older_contexts():
    gateway = Gateway(config(), "operation")
    sgsn, other = gateway.sgsn(), gateway.sgsn(SGSN_B)
    old, bystander = [sgsn.create() for _ in range(3)], other.create()
    check_eq(sgsn.echo(), bystander.response.number(gtpc.RECOVERY))

    sgsn.recovery += 1
    new = sgsn.create()
    gateway.wait_contexts(bystander, new)
    gateway.check_traffic(new)
    check_eq(sgsn.pending_requests(), [])
    check_eq(gateway.closed_records(old[0])[-1]["causeForRecClosing"], "abnormalRelease")

    # A restart is told once, and counts although its request is refused.
    sgsn.recovery += 1
    old[0].update(recovery=gtpc.recovery(sgsn.recovery), cause=192)
    newest = sgsn.create(recovery=None)
    gateway.wait_contexts(bystander, newest)
    sgsn.recovery += 1
    sgsn.create("nowhere", cause=219)
    gateway.wait_contexts(bystander)


@case
def echo_finds_a_restarted_and_a_dead_sgsn():
    gateway = Gateway(config("echo-interval = 200ms\nt3 = 5s"), "operation")
    sgsn = gateway.sgsn()
    sgsn.create()
    wait_eq(lambda: path_state(gateway, SGSN), ["up"])
    sgsn.recovery += 1
    gateway.wait_contexts()

    # Only the peer that is to die may be held to a short T3.
    sgsn.create()
    sgsn.silent = True
    gateway.reload(config("echo-interval = 200ms\nt3 = 100ms\nn3 = 3"))
    gateway.wait_contexts()
    gateway.reload(config())
    gateway.check_traffic(gateway.sgsn(SGSN_B).create())


@case
def a_request_is_sent_n3_times_while_other_peers_are_served():
    gateway = Gateway(config("t3 = 300ms\nn3 = 3\necho-interval = 0"), "operation")
    sgsn, other = gateway.sgsn(), gateway.sgsn(SGSN_B)
    context = sgsn.create()
    sgsn.silent = True
    command = gateway.ns.start(["gsn", "-S", gateway.agent.socket, "session", "del", "imsi",
                                context.imsi])
    wait_for(lambda: heard(sgsn, gtpc.DELETE))
    bystander = other.create()
    command.wait()
    gateway.wait_contexts(bystander)
    sgsn.echo()
    check_eq([request.octets for request in heard(sgsn, gtpc.DELETE)],
             [sgsn.next_request(gtpc.DELETE).octets] * 3)


@case
def a_peer_outside_the_allow_list_changes_nothing():
    gateway = Gateway(config(f"allow = {SGSN}/32"), "operation")
    sgsn, stranger = gateway.sgsn(), gateway.sgsn(SGSN_B)
    context = sgsn.create()
    stranger.create(imsi=context.imsi, cause=200)
    check_eq(stranger.request(gtpc.DELETE, context.peer_control,
                              [gtpc.teardown(True), gtpc.nsapi(5)]).cause, 200)
    context.update()
    gateway.wait_contexts(context)
    gateway.check_traffic(context)


@case
def the_context_limit_gets_199_until_there_is_room():
    gateway = Gateway(config("max-contexts = 2"))
    sgsn = gateway.sgsn()
    first, _ = sgsn.create(), sgsn.create()
    sgsn.create(cause=199)
    first.delete()
    sgsn.create()
