#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Static addresses in the kernel: routes, held packets, restarts, scans and lost events.

The test SGSN hears the GGSN's PDU Notification Requests, and answers none.
"""

import ipaddress

from lib import Module, case, check, check_eq, check_range, gtpc, main, run, wait_eq, wait_for
from lib.gateway import GGSN, MOBILE_PORT, SGSN, Gateway, billed
from lib.plain import metric

NOTIFICATION = 27
DEVICES = 2000
FIRST = ipaddress.ip_address("10.46.0.0")
CONFIG = f"""
    metrics = 127.0.0.1
    [ggsn]
    listen = {GGSN}
    t3 = 60s
    request-rate = 5
    [apn internet]
    static = devices.csv
    network-request = yes
    notify-sgsn = {SGSN}
    hold-time = 10m
"""

gateway = None


def device(number):
    return f"00102{number:010}", str(FIRST + number)


def table(numbers):
    return "imsi,address\n" + "".join(",".join(device(n)) + "\n" for n in numbers)


def link():
    return gateway.module.link("gsn-internet")


def routes():
    lines = gateway.ns.run("ip route show proto 71").stdout.splitlines()
    return [line.split()[0] for line in lines]


def send(address, text=b"wake up"):
    gateway.hosts[False].sendto(text, (address, MOBILE_PORT))


def state(address):
    return gateway.agent.request("static show", address=address)[0]["state"]


def notifications(sgsn):
    return [message for message in list(sgsn.heard) if message.type == NOTIFICATION]


def use(numbers):
    gateway.agent.write("devices.csv", table(numbers))
    gateway.reload(CONFIG)
    wait_eq(lambda: link().options()["dormant_count"], len(numbers), "dormant addresses")


@case
def the_file_changes_at_run_time_and_sessions_keep_their_routes():
    sgsn = gateway.tidy_sgsn()
    check_eq(routes(), ["10.46.0.0/30"])
    context = sgsn.create(imsi=device(2)[0])
    use([8, 9, 11])
    check_eq(routes(), ["10.46.0.0/30", "10.46.0.8/31", "10.46.0.11"])
    gateway.check_traffic(context)
    context.delete()
    sgsn.create(imsi=device(2)[0], cause=222)
    use([8])
    check_eq(routes(), ["10.46.0.8"])


@case
def a_context_that_the_operator_deletes_in_the_kernel_is_billed_and_reported():
    sgsn = gateway.tidy_sgsn()
    use([8])
    context = sgsn.create(imsi=device(8)[0])
    gateway.check_traffic(context)
    link().pdp_del(teid=context.peer_teid)
    check_eq(sgsn.next_request(gtpc.DELETE).teid, context.control)
    check_eq(billed(gateway.closed_records(context)), (60, 60))


@case
def a_reload_with_a_pool_that_is_routed_elsewhere_is_refused():
    use([8])
    gateway.ns.route_add("10.48.0.0/24", via=SGSN)
    gateway.reload(CONFIG + "    pool = 10.48.0.0/24", says="another link has the route")
    gateway.tidy_sgsn().create(cause=222)


@case
def a_reload_that_overtakes_the_news_of_a_new_module_sets_it_up():
    sgsn = gateway.sgsn()
    use([8])
    sgsn.create(imsi=device(8)[0])
    recovery = sgsn.echo()
    with gateway.agent_paused():
        run("rmmod gsn")
        run("modprobe gsn")
        gateway.agent.reload()
    gateway.module = Module(gateway.ns)
    wait_eq(sgsn.echo, (recovery + 1) % 256, "Recovery")
    wait_eq(lambda: link().options()["dormant_count"], 1, "dormant addresses")
    context = sgsn.create(imsi=device(8)[0])
    gateway.check_traffic(context)
    context.delete()


@case
def a_scan_fills_a_bounded_queue_while_others_are_served():
    sgsn = gateway.sgsn()
    use(range(DEVICES))
    context = sgsn.create(imsi=device(0)[0])
    with gateway.agent_paused():
        for number in range(1, DEVICES):
            send(device(number)[1])
    wait_for(lambda: len(notifications(sgsn)) >= 3, "notifications")
    # A listing takes several turns, in which the queue moves on.
    check_range(metric(gateway.ns, 'gsn_network_requests_pending{state="queued"}'), 0, 50,
                "the queue")
    reasons = {item.get("reason") for item in gateway.agent.request("static show")}
    check("request-rate" in reasons, "the rest is turned away")
    gateway.check_traffic(context)


# The last case, since an agent ends with the case that started it.
@case
def held_packets_follow_the_create_response_even_after_a_restart():
    use([DEVICES])
    sgsn = gateway.sgsn()
    imsi, address = device(DEVICES)
    for number in range(5):
        send(address, b"packet %d" % number)
    check_eq(sgsn.next_response().type, NOTIFICATION)
    gateway.agent.kill()
    gateway.start()
    notification = sgsn.next_response()
    check_eq(notification[gtpc.END_USER_ADDRESS].PDPAddress, address, "the address called again")
    check_eq(gateway.agent.gsn(f"static show {address}")[0]["state"], "notifying")

    context = sgsn.create(imsi=imsi, ipv4=address)
    check_eq([sgsn.receive()[1][-8:] for _ in range(5)], [b"packet %d" % n for n in range(5)])
    check_eq((len(notifications(sgsn)), state(address)), (2, "active"))
    gateway.check_traffic(context)


def setup():
    global gateway
    gateway = Gateway(CONFIG, capture="static", files={"devices.csv": table(range(4))})


main(setup)
