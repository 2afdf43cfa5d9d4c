# SPDX-License-Identifier: GPL-2.0-or-later
"""Charging records: their fields, when they close, and a full disk."""

import glob
import os

from lib import case, check, check_eq, gtpc, wait_eq, wait_for
from lib.faults import fill, small_disk
from lib.gateway import GGSN, SGSN, SGSN_B, Gateway, billed, config

HEADERS = 28


def causes(records):
    check_eq([record["recordSequenceNumber"] for record in records],
             list(range(1, len(records) + 1)), "sequence numbers")
    return [record["causeForRecClosing"] for record in records]


@case
def a_record_names_the_subscriber_and_counts_each_byte():
    gateway = Gateway(config(apn="charging-characteristics = 0x0400", more="""
        [apn flat]
        pool = 10.46.0.0/24
        charging-characteristics = 0x0200
        ignore-sgsn-characteristics = yes"""))
    sgsn = gateway.sgsn()
    context = sgsn.create()
    gateway.uplink(context, context.address, 100)
    gateway.downlink(sgsn, context.address, size=1000)
    record, = gateway.closed_records(context.delete())
    want = {"servedIMSI": context.imsi, "servedMSISDN": "15550100", "ggsnAddress": GGSN,
            "sgsnAddress": [SGSN], "accessPointNameNI": "internet",
            "servedPDPAddress": context.address, "dynamicAddressFlag": True,
            "chargingCharacteristics": "0400", "causeForRecClosing": "normalRelease"}
    check_eq({name: record.get(name) for name in want}, want)
    check_eq(billed([record]), (100 + HEADERS, 1000 + HEADERS))

    for apn, want in ("internet", "0100"), ("flat", "0200"):
        context = sgsn.create(apn, characteristics=gtpc.charging_characteristics(0x0100))
        check_eq(gateway.closed_records(context.delete())[0]["chargingCharacteristics"], want)


@case
def volume_qos_and_a_new_sgsn_close_partial_records():
    gateway = Gateway(config(charging="volume-limit = 2000\nrotate-size = 1"))
    context = gateway.sgsn().create()

    def then(count):
        wait_eq(lambda: len(gateway.records(context)), count, "records")
        gateway.uplink(context, context.address, 100)

    for _ in range(2):
        gateway.downlink(context.sgsn, context.address, size=1000)
    then(1)
    context.update(qos=gtpc.qos(up=200))
    then(2)
    context.move_to(gateway.sgsn(SGSN_B), qos=gtpc.qos(up=200))
    then(3)
    records = gateway.closed_records(context.delete())
    check_eq(causes(records),
             ["volumeLimit", "maxChangeCond", "servingNodeChange", "normalRelease"])
    check_eq([billed([record]) for record in records],
             [(0, 2 * (1000 + HEADERS)), *[(100 + HEADERS, 0)] * 3])
    check_eq([record["sgsnAddress"] for record in records[2:]], [[SGSN], [SGSN_B]])
    wait_eq(lambda: len(glob.glob(f"{gateway.agent.state}/charging/*.jsonl")), 4, "rotated files")


@case
def time_closes_partial_records_and_files():
    gateway = Gateway(config(charging="time-limit = 1s\nrotate-time = 1s"))
    context = gateway.sgsn().create()
    gateway.check_traffic(context)
    wait_for(lambda: glob.glob(f"{gateway.agent.state}/charging/*.jsonl"), "a finished file")
    records = gateway.closed_records(context.delete())
    check_eq(set(causes(records)[:-1]), {"timeLimit"})
    check_eq(billed(records), (60, 60))


@case
def a_full_disk_raises_an_alarm_and_loses_nothing():
    folder = small_disk()
    gateway = Gateway(config(charging=f"dir = {folder}"))
    sgsn = gateway.sgsn()
    fill(f"{folder}/ballast")
    contexts = [sgsn.create() for _ in range(3)]
    for context in contexts:
        gateway.check_traffic(context)
        context.delete()
    gateway.agent.process.wait_output("charging alarm")
    check(not gateway.records(folder=folder), "no record fits")

    gateway.agent.kill()
    gateway.start()
    gateway.agent.process.wait_output("charging alarm")
    os.unlink(f"{folder}/ballast")
    for context in contexts:
        check_eq(billed(gateway.closed_records(context, folder)), (60, 60))
    gateway.agent.process.wait_output("alarm is over")
    gateway.wait_contexts()
