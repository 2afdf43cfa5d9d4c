# SPDX-License-Identifier: GPL-2.0-or-later
"""What survives a restart of the agent, a reload, and the loss of link or module."""

from lib import Module, case, cases, check, check_eq, gtpc, run, wait_eq, wait_for
from lib.gateway import HOST, SGSN, Gateway, billed, config

TO_PORT_62001 = gtpc.tft(gtpc.TFT_CREATE, gtpc.packet_filter(1, 1, b"\x40\xf2\x31"))
SECOND_APN = "[apn second]\npool = 10.46.0.0/24"


@cases("kill", "stop")
def sessions_are_adopted_after(end):
    gateway = Gateway(config(pool="10.45.0.0/29, 2001:db8:45::/48"))
    sgsn = gateway.sgsn()
    primary = sgsn.create(kind="ipv4v6")
    _, advertisement, _ = sgsn.receive()
    secondary = primary.secondary(6, tft=TO_PORT_62001)
    link = gateway.module.link("gsn-internet")
    link.pdp_new(teid=7, ms="10.99.0.1", peer=SGSN, peer_teid=8)
    foreign, recovery, sessions = link.pdp_get(teid=7), sgsn.echo(), gateway.sessions()

    getattr(gateway.agent, end)()
    gateway.uplink(primary, primary.address)
    gateway.check_traffic(secondary, 62001)
    gateway.start()

    others = [sgsn.create() for _ in range(4)]
    sgsn.create(cause=211)
    check_eq(len({context.address for context in (primary, *others)}), 5, "addresses")
    check_eq(len({context.charging_id for context in (primary, secondary, *others)}), 6)
    check_eq(sgsn.echo(), recovery)
    check_eq(identities(gateway.sessions(imsi=primary.imsi)), identities(sessions))
    # The filters are known again: this precedence is taken from the secondary context.
    primary.update(tft=TO_PORT_62001)
    check_eq(sgsn.next_request(gtpc.DELETE)[gtpc.NSAPI].NSAPI, 6)
    check_eq(billed(gateway.closed_records(secondary)), (60 + 80, 60 + 80))
    check_eq(billed(gateway.closed_records(primary.delete())), (60, len(advertisement)))
    check_eq(link.pdp_get(teid=7), foreign)


def identities(sessions):
    return [([session[key] for key in ("imsi", "msisdn", "apn", "address", "address6", "teid")],
             {context["nsapi"]: [context[key] for key in ("teid", "peer_teid", "charging_id",
                                                          "qos")]
              for context in session["contexts"]}) for session in sessions]


@case
def an_sgsn_that_restarted_meanwhile_is_noticed():
    gateway = Gateway(config())
    sgsn = gateway.sgsn()
    old = sgsn.create()
    gateway.closed_records(sgsn.create().delete())
    gateway.agent.kill()
    sgsn.recovery += 1
    gateway.start()
    new = sgsn.create()
    gateway.wait_contexts(new)
    check(new.charging_id > old.charging_id + 1, "a Charging Id that no record has")


def reload_module(gateway):
    # Or the agent, in making its link again, would race us to load the module.
    with gateway.agent_paused():
        run("rmmod gsn")
        run("modprobe gsn")
    gateway.module = Module(gateway.ns)


@cases(link_deleted=(lambda gateway: gateway.ns.link_del("gsn-internet"), False),
       module_reloaded=(reload_module, False), module_reloaded_while_down=(reload_module, True))
def recovery_rises_when_all_contexts_are_lost(lose, while_down):
    gateway = Gateway(config(), "operation")
    sgsn = gateway.sgsn()
    context, recovery = sgsn.create(), sgsn.echo()
    if while_down:
        gateway.agent.kill()
    lose(gateway)
    if while_down:
        gateway.start()
    wait_eq(sgsn.echo, (recovery + 1) % 256, "Recovery")
    wait_eq(gateway.sessions, [])
    context.update(cause=192)
    new = wait_for(lambda: sgsn.create(cause=(128, 199, 204)).address and
                   list(sgsn.contexts.values())[-1], "the link to be back")
    gateway.check_traffic(new)


@case
def the_loss_of_one_link_is_told_by_delete_requests():
    gateway = Gateway(config(more=SECOND_APN), "operation")
    sgsn = gateway.sgsn()
    kept, lost, recovery = sgsn.create(), sgsn.create("second"), sgsn.echo()
    gateway.ns.link_del("gsn-second")
    check_eq(sgsn.next_request(gtpc.DELETE).teid, lost.control)
    check_eq(sgsn.echo(), recovery)
    gateway.check_traffic(kept)


def dns_of(context):
    return [".".join(map(str, content)) for _, content in context.response.options()]


@case
def sighup_applies_a_good_configuration_and_keeps_out_a_bad_one():
    gateway = Gateway(config(apn="dns = 192.0.2.53", pool="10.45.0.0/30"))
    sgsn, ask = gateway.sgsn(), gtpc.pco((0x0d, b""))
    context = sgsn.create(pco=ask)
    check_eq(dns_of(context), ["192.0.2.53"])
    sgsn.create(cause=211)
    sgsn.create("second", cause=219)

    gateway.reload(config(apn=f"dns = {HOST}", pool="10.45.0.0/30, 10.47.0.0/24", more=SECOND_APN))
    added = sgsn.create(pco=ask)
    check_eq(dns_of(added), [HOST])
    check(added.address.startswith("10.47."), "an address of the new pool")
    for each in context, added, sgsn.create("second"):
        gateway.check_traffic(each)

    gateway.reload(config(apn="dns = 192.0.2.54", pool="10.45.0.0/33"), says="gsnd.conf:")
    check_eq(dns_of(sgsn.create(pco=ask)), [HOST])
    gateway.check_traffic(context.update())
    check_eq(sgsn.pending_requests(), [])


@case
def sighup_that_takes_away_a_pool_leaves_its_sessions():
    gateway = Gateway(config(pool="10.45.0.0/24"))
    sgsn = gateway.sgsn()
    old = sgsn.create()
    gateway.reload(config(pool="10.47.0.0/24", apn="dscp = 9"))
    new = sgsn.create()
    check(new.address.startswith("10.47."), "an address of the new pool")
    check_eq(gateway.downlink(sgsn, new.address), (new.teid, 9))
    gateway.check_traffic(old)

    gateway.agent.kill()
    gateway.start()
    gateway.check_traffic(old.update())
    check_eq(billed(gateway.closed_records(old.delete())), (120, 120))
