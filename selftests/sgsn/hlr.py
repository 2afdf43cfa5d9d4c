#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""The subscriber commands, and GSUP towards an SGSN that is not ours."""

import os
import socket
import sqlite3
import struct

from lib import Agent, Capture, Netns, case, check, check_eq, check_in, main, run

ONE, TWO = "001010000000001", "001010000000002"
KEY = "000102030405060708090a0b0c0d0e0f"
IPA_CONTROL, IPA_OSMO, GSUP = 0xfe, 0xee, 0x05
UPDATE_LOCATION, SEND_AUTH_INFO, INSERT_DATA, CANCEL, CHECK_IMEI = 4, 8, 16, 28, 48
ERROR, RESULT = 1, 2


def register(more=""):
    return Agent(Netns("hlr"), f"[hlr]\nlisten = 127.0.0.1\n{more}")


def text(agent, *words):
    return run(["gsn", "-S", agent.socket, "subscriber", *words], agent.ns).stdout


def complaints(agent, command):
    """What a command that succeeds has to say on standard error."""
    return agent.gsn_refused(command, 0)


@case
def words_after_an_apn_describe_its_record():
    hlr = register()
    hlr.gsn(f"subscriber add {ONE} msisdn 15550100 nps 4 k {KEY} opc {KEY} "
            "apn internet qos mbr-down 1mbit apn iot address 10.0.0.1 vplmn on apn '*'")
    hlr.gsn(f"subscriber change {ONE} apn internet no-qos apn iot qos class background")
    check_eq(text(hlr).split("\n"), [
        f"{ONE} msisdn 15550100 nps 4 algorithm milenage",
        "    pdp 1 apn internet type any",
        "    pdp 2 apn iot type ipv4 address 10.0.0.1 vplmn on qos class background",
        "    pdp 3 apn * type any", ""])
    check_in(f"k {KEY} opc {KEY} sqn 0", text(hlr, "show", ONE, "keys"))
    check_in("given twice", hlr.gsn_refused(f"subscriber add {TWO} apn a type ipv4 type ipv6", 1))
    check_in('as in "qos mbr"', hlr.gsn_refused(f"subscriber add {TWO} apn a mbr 1mbit", 1))
    check_in("nothing to change", hlr.gsn_refused(f"subscriber change {ONE}"))
    check_in("subscriber change", hlr.gsn_refused(f"subscriber add {ONE}"))


@case
def two_agents_do_not_share_a_file():
    first = register()
    second = Agent(Netns("second"), f"[hlr]\nlisten = 127.0.0.1\ndatabase = {first.state}/hlr.db",
                   start=False)
    check_in("another gsnd uses", second.ns.run(["gsnd", "-c", second.config], status=1).stderr)


@case
def an_export_imports_as_it_was():
    old, new = register(), register()
    old.request("subscriber add", imsi=ONE, msisdn="0155", camel=True, k=KEY, op=KEY, sqn=9, pdp=[
        {"apn": "a", "address": "10.0.0.1,2001:db8::1", "qos": "mbr 64kbit"}, {"apn": "*"}])
    old.request("subscriber add", imsi=TWO, count=600, charging_characteristics="0x0800")
    path = f"{old.dir}/all.csv"
    old.gsn(f"subscriber export {path} keys spreadsheet")
    check_eq(os.stat(path).st_mode & 0o777, 0o600)
    check_eq(new.gsn(f"subscriber import {path}"), [{"added": 601, "updated": 0}])
    before = old.request("subscriber show", keys=True)
    check_eq(new.request("subscriber show", keys=True), before)

    plain = text(old, "export")
    check(KEY not in plain and f"\n{ONE},0155," in plain, "no key, and the zeros kept")
    check_eq(new.gsn("subscriber import - update", stdin=plain), [{"added": 0, "updated": 601}])
    check_eq(new.request("subscriber show", keys=True), before)


@case
def a_spreadsheets_file_imports():
    hlr = register()
    with open(f"{hlr.dir}/sims.csv", "w", encoding="utf-16", newline="\r\n") as file:
        file.write(f"Cards;;\nBox;IMSI;Ki;OPc;APN\n1234;'{ONE};{KEY.upper()};{KEY};Internet\n;;;\n")
    command = f"subscriber import {hlr.dir}/sims.csv"
    check_in('add "skip-unknown"', hlr.gsn_refused(command, 1))
    check_in("skipped these columns: Box", complaints(hlr, f"{command} skip-unknown"))
    record, = hlr.request("subscriber show", keys=True)
    check_eq((record["imsi"], record["k"], record["pdp"][0]["apn"]), (ONE, KEY, "internet"))


@case
def one_wrong_row_stops_the_import_and_each_is_named():
    hlr = register()
    hlr.write("bad.csv", f"imsi,nps\n{ONE},1\n1.01E+12,1\n{TWO},many\n")
    complaint = hlr.gsn_refused(f"subscriber import {hlr.dir}/bad.csv")
    for part in "bad.csv:3: imsi 1.01E+12", 'bad.csv:4: nps "many"', "2 of 3 rows are wrong":
        check_in(part, complaint)
    hlr.request("subscriber add", imsi=TWO)
    check_eq(len(hlr.request("subscriber show")), 1)


@case
def values_on_the_command_line_are_defaults():
    hlr = register()
    hlr.write("cards.csv", f"IMSI,ICCID,Ki (hex),nps\n{ONE},1,{KEY},4\n{TWO},2,{KEY}\n")
    command = f"subscriber import {hlr.dir}/cards.csv"
    check_in("one PDP record", hlr.gsn_refused(f"{command} apn a apn b", 1))
    check_in('word "<key>"', hlr.gsn_refused(f"{command} op {KEY} {KEY}", 1))
    check_in("no APN is given", complaints(hlr, f"{command} op {KEY}"))
    said = complaints(hlr, f"{command} update nps 2 apn iot qos mbr-up 64kbit "
                           "charging-characteristics 800")
    for part in "columns: ICCID", "1 of 2 rows end before", "800 are read as decimal":
        check_in(part, said)
    check_eq([(each["nps"], each["op"], each["pdp"][0]["apn"], each["pdp"][0]["qos"])
              for each in hlr.request("subscriber show", keys=True)],
             [(nps, KEY, "iot", "mbr-up 64kbit") for nps in (4, 2)])


@case
def an_osmo_hlr_database_imports_with_its_barring():
    hlr = register()
    path, other = f"{hlr.dir}/osmo.db", KEY[::-1]
    run(["osmo-hlr-db-tool", "-l", path, "create"])
    db = sqlite3.connect(path, isolation_level=None)
    db.executescript(f"""
        INSERT INTO subscriber (id, imsi, msisdn, nam_ps) VALUES
            (1, '{ONE}', '15550100', 1), (2, '{TWO}', NULL, 0), (3, '001010000000003', NULL, 1),
            (4, '001010000000004', NULL, 1), (5, '001010000000005', NULL, 1);
        INSERT INTO auc_2g VALUES (2, 3, '{other}'), (3, 1, '{other}');
        INSERT INTO auc_3g VALUES (1, 5, '{KEY}', NULL, '{other}', 64, 5),
            (3, 5, '{KEY}', '{other}', NULL, 0, 6), (5, 4, '{KEY}', NULL, NULL, 0, 5);""")
    check_in("osmo.db:5: its algorithm 4", hlr.gsn_refused(f"subscriber import {path}"))
    db.execute("DELETE FROM subscriber WHERE id = 5")
    db.close()
    said = complaints(hlr, f"subscriber import {path}")
    for part in "which alone is taken: 1", "resynchronise: 1":
        check_in(part, said)
    records = hlr.request("subscriber show", keys=True)
    keys = "msisdn", "barring", "algorithm", "k", "opc", "op", "sqn"
    check_eq([[each.get(key) for key in keys] for each in records],
             [["15550100", None, "milenage", KEY, other, None, 64],
              [None, "all", "comp128v3", other, None, None, None],
              [None, None, "milenage", KEY, None, other, 0], [None] * 7])
    check_eq([pdp["apn"] for each in records for pdp in each["pdp"]], ["*"] * 4)
    check_in("as a database of osmo-hlr",
             hlr.gsn_refused(f"subscriber import {hlr.state}/hlr.db", 1))


class StandardSgsn:
    """Speaks GSUP as Osmocom documents it, for the subscriber ONE."""

    def __init__(self, ns):
        self.sock = ns.socket(kind=socket.SOCK_STREAM)
        self.sock.connect(("127.0.0.1", 4222))
        self.input = ns.own(self.sock.makefile("rb"))

    def frame(self, protocol, data):
        self.sock.sendall(struct.pack("!HB", len(data), protocol) + data)

    def identify(self):
        self.frame(IPA_CONTROL, b"\x05\x00\x08\x00SGSN-A\x00")

    def send(self, kind, elements=b"\x28\x01\x01"):
        self.frame(IPA_OSMO, bytes([GSUP, kind]) + bytes.fromhex("010800010100000000f1") + elements)

    def receive(self):
        """The type of the next message, and the identifiers of its elements."""
        protocol = None
        while protocol != IPA_OSMO:
            length, protocol = struct.unpack("!HB", self.input.read(3))
            data = self.input.read(length)
        kind, rest, tags = data[1], data[2:], []
        while rest:
            tags.append(rest[0])
            rest = rest[2 + rest[1]:]
        return kind, tags


@case
def a_standard_sgsn_sees_nothing_private():
    hlr = register()
    # tshark 4.0 takes the empty element "PDP Information Complete" as malformed.
    Capture(hlr.ns, "lo", "gsup").expect('count 1+ gsup.apn == "internet"',
                                         "ignore gsup.ie.iei == 4")
    hlr.request("subscriber add", imsi=ONE, msisdn="15550100", nps=2, camel=True, k=KEY, opc=KEY,
                apn="internet", address="10.0.0.1", qos="mbr 64kbit")
    sgsn = StandardSgsn(hlr.ns)
    sgsn.identify()
    sgsn.send(SEND_AUTH_INFO)
    check_eq(sgsn.receive(), (SEND_AUTH_INFO + RESULT, [1, 3, 3, 3, 3, 3]))
    sgsn.send(UPDATE_LOCATION, b"\x28\x01\x02")
    check_eq(sgsn.receive()[0], UPDATE_LOCATION + ERROR, "the answer to an MSC")
    sgsn.send(CHECK_IMEI)
    check_eq(sgsn.receive()[0], CHECK_IMEI + ERROR)

    sgsn.send(UPDATE_LOCATION)
    check_eq(sgsn.receive(), (INSERT_DATA, [1, 8, 0x28, 5]))
    sgsn.send(INSERT_DATA + RESULT, b"")
    check_eq(sgsn.receive()[0], UPDATE_LOCATION + RESULT)
    record, = hlr.request("subscriber show")
    check_eq((record["sgsn_name"], record["sgsn_address"]), ("SGSN-A", "127.0.0.1"))

    hlr.request("subscriber change", imsi=ONE, msisdn="15550101")
    check_eq(sgsn.receive(), (INSERT_DATA, [1, 8, 4, 0x28, 5]))
    hlr.request("subscriber change", imsi=ONE, barring="all")
    check_eq(sgsn.receive()[0], CANCEL)


@case
def the_allow_list_covers_gsup():
    hlr = register()
    sgsn = StandardSgsn(hlr.ns)
    check(sgsn.input.read(3), "the request for an identity")
    hlr.configure("[hlr]\nlisten = 127.0.0.1\nallow = 192.0.2.0/24")
    hlr.reload()
    sgsn.input.read()
    hlr.process.wait_output("no longer lists it")
    check_eq(StandardSgsn(hlr.ns).input.read(), b"")


main()
