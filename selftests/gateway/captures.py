#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Create Requests of other SGSNs, from $GSN_CAPTURES/messages.tsv, activate."""

import csv
import os

from lib import case, check, check_eq, gtpc, main
from lib.gateway import SGSN, Gateway, config
from lib.sgsn import Context


def create_requests():
    with open(f"{os.environ['GSN_CAPTURES']}/messages.tsv") as file:
        messages = [gtpc.Message(bytes.fromhex(row["hex"]))
                    for row in csv.DictReader(file, delimiter="\t") if row["kind"] == "gtpc"]
    return [message for message in messages if message.type == gtpc.CREATE]


@case
def captured_create_requests_activate():
    gateway = Gateway(config("default-apn = internet", "dns = 192.0.2.53"), "captures")
    sgsn, requests = gateway.sgsn(), create_requests()
    check(requests, "there are Create Requests")
    for request in requests:
        # Only the SGSN's addresses change, so that nothing is sent to the captured ones.
        octets = request.octets
        for address in request.addresses():
            octets = octets.replace(gtpc.gsn_address(address), gtpc.gsn_address(SGSN))
        # The requests are of several SGSNs, so the GGSN may ask by Echo which one this is.
        if request.value(gtpc.RECOVERY):
            sgsn.recovery = request.number(gtpc.RECOVERY)
        response = sgsn.exchange(octets)
        check_eq((response.cause, response.teid), (128, request.number(gtpc.TEID_CONTROL)))
        check_eq(len(response.value(gtpc.QOS)), len(request.value(gtpc.QOS)))
        check_eq({kind for kind, _ in response.options()}, {kind for kind, _ in request.options()})

        context = Context(sgsn, None, request[gtpc.NSAPI].NSAPI)
        context.teid, context.control = request.number(gtpc.TEID_DATA), response.teid
        context.accept(response)
        gateway.check_traffic(context)
        context.delete()


main()
