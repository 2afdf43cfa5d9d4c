#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Holds <linux/gsn.h> and the running module to Documentation/netlink/gsn.yaml."""

import errno
import os
import re
import sys

import yaml

from lib import (Module, NetlinkError, Netns, case, check, check_eq, main, netlink, packet, raises,
                 run)
from lib.netlink import attr, attrs, number, string
from lib.uapi import F_SEQUENCE, GENERIC, tft

ROOT = os.path.join(os.path.dirname(os.path.abspath(__file__)), "../..")
with open(f"{ROOT}/Documentation/netlink/gsn.yaml") as file:
    SPEC = yaml.load(file, getattr(yaml, "CSafeLoader", yaml.SafeLoader))

DEFINITIONS = {entry["name"]: entry for entry in SPEC["definitions"]}
SETS = {entry["name"]: entry for entry in SPEC["attribute-sets"]}
OPERATIONS = dict(enumerate(SPEC["operations"]["list"], 1))
SIZES = {"u8": 1, "u16": 2, "u32": 4, "u64": 8}

# The generic netlink controller, and how it describes a policy.
CONTROLLER, GETFAMILY, GETPOLICY = 0x10, 3, 10
FAMILY_NAME, VERSION, OPS, POLICY, OP_POLICY = 2, 3, 6, 8, 9
CAN_DO, CAN_DUMP, HAS_POLICY, UNS_ADMIN_PERM = 0x2, 0x4, 0x8, 0x10
TYPES = {1: "flag", 2: "u8", 3: "u16", 4: "u32", 5: "u64", 10: "binary"}
LIMITS = {4: "min", 5: "max", 6: "min-len", 7: "max-len", 12: "mask"}


def c_name(name):
    return name.upper().replace("-", "_")


def entries(definition):
    return [entry["name"] if isinstance(entry, dict) else entry for entry in definition["entries"]]


def numbered(name):
    return dict(enumerate(SETS[name]["attributes"], 1))


def constants():
    """The value of each name that the header must define."""
    found = {"GSN_FAMILY_VERSION": SPEC["version"]}

    def enumeration(prefix, names):
        found.update({c_name(prefix + name): n for n, name in enumerate(["unspec", *names])})
        found[c_name(prefix + "max")] = len(names)

    for name, definition in DEFINITIONS.items():
        prefix = definition.get("name-prefix", f"gsn-{name}-")
        if definition["type"] == "const":
            found[c_name(f"gsn-{name}")] = definition["value"]
        elif definition["type"] != "struct":
            found.update({c_name(prefix + entry): 1 << n if definition["type"] == "flags" else n
                          for n, entry in enumerate(entries(definition))})
    for attributes in SETS.values():
        enumeration(attributes["name-prefix"], [one["name"] for one in attributes["attributes"]])
    enumeration(SPEC["operations"]["name-prefix"], [op["name"] for op in OPERATIONS.values()])
    return found


def layouts():
    for name, definition in DEFINITIONS.items():
        struct, offset = f"struct {name.replace('-', '_')}", 0
        for member in definition.get("members", []):
            field = member["name"].replace("-", "_")
            size = member.get("len") or SIZES[member["type"]]
            yield f"__builtin_offsetof({struct}, {field})", offset
            yield f"sizeof((({struct} *)0)->{field})", size
            offset += size
        if offset:
            yield f"sizeof({struct})", offset


@case
def the_header_has_the_same_values_and_layouts():
    wanted = [*constants().items(), *layouts(),
              ("__GSN_COUNTER_MAX", len(DEFINITIONS["counter"]["entries"])),
              ("__GSN_FASTPATH_COUNTER_MAX", len(DEFINITIONS["fastpath-counter"]["entries"]))]
    source = "".join(f'_Static_assert({name} == {value}, "{name}");\n' for name, value in wanted)
    run(f"cc -fsyntax-only -include {ROOT}/include/uapi/{SPEC['uapi-header']} -x c -", stdin=source)


@case
def the_header_has_nothing_more():
    with open(f"{ROOT}/include/uapi/{SPEC['uapi-header']}") as header:
        text = re.sub(r"/\*.*?\*/", "", header.read(), flags=re.S)
    strings = dict(re.findall(r'#define (\w+)\s+"(.*)"', text))
    groups = [group["name"] for group in SPEC["mcast-groups"]["list"]]
    check_eq(strings, {"GSN_LINK_KIND": "gsn", "GSN_FAMILY_NAME": SPEC["name"],
                       **{c_name(f"gsn-mcgrp-{name}"): name for name in groups}})
    check_eq(set(re.findall(r"\b(?:IFLA_)?GSN_\w+", text)) - {*constants(), *strings},
             {"GSN_COUNTERS", "GSN_COUNTER_", "GSN_FASTPATH_COUNTERS", "GSN_FASTPATH_"})
    check_eq({name.replace("_", "-") for name in re.findall(r"struct (\w+) {", text)},
             {name for name, entry in DEFINITIONS.items() if entry["type"] == "struct"})


def controller(command, flags=0):
    with Netns("spec") as ns:
        sock = ns.own(netlink.Socket(netlink.GENERIC))
    request = netlink.Family.payload(command, string(FAMILY_NAME, SPEC["name"]))
    return [dict(attrs(reply[4:])) for reply in sock.request(CONTROLLER, request, flags)]


@case
def the_module_has_the_same_commands_and_groups():
    family, = controller(GETFAMILY)
    ops = [dict(attrs(op)) for _, op in attrs(family[OPS])]
    check_eq(number(family[VERSION]), SPEC["version"])
    check_eq({number(op[1]): number(op[2]) for op in ops},
             {command: HAS_POLICY | CAN_DO | CAN_DUMP * ("dump" in op) |
              UNS_ADMIN_PERM * ("uns-admin-perm" in op["flags"])
              for command, op in OPERATIONS.items() if "do" in op})
    check_eq(list(Module(Netns("spec")).family.groups),
             [group["name"] for group in SPEC["mcast-groups"]["list"]])


def rule(attribute):
    """What a policy must say of the attribute, without bounds that its type has anyway."""
    found = {"type": attribute["type"]}
    for limit, value in attribute.get("checks", {}).items():
        value = DEFINITIONS[value]["value"] if isinstance(value, str) else value
        found.update(dict.fromkeys(("min-len", "max-len") if limit == "exact-len" else (limit,),
                                   value))
    if enum := DEFINITIONS.get(attribute.get("enum")):
        count = len(enum["entries"])
        found.update({"mask": (1 << count) - 1} if enum["type"] == "flags" else {"max": count - 1})
    return found


def kernel_rule(description):
    fields = dict(attrs(description))
    kind = TYPES[number(fields[1])]
    found = {"type": kind, **{name: number(fields[n]) for n, name in LIMITS.items() if n in fields}}
    natural = {"min": 0, "max": (1 << 8 * SIZES.get(kind, 0)) - 1}
    return {name: value for name, value in found.items() if natural.get(name) != value}


def try_length(module, command, kind, limits):
    """The controller does not describe a length that is bounded on one side only."""
    length, step = (limits["min-len"], -1) if "min-len" in limits else (limits["max-len"], 1)
    for size, code in (length, errno.EINVAL), (length + step, errno.ERANGE):
        with raises(NetlinkError) as refusal:
            module.family.command(command, attr(kind, bytes(size)))
        check_eq(refusal.error.errno, code, f"attribute {kind} of {size} octets, and no link")


@case
def the_policies_take_these_attributes_and_no_others():
    names = {kind: attribute["name"] for kind, attribute in numbered("gsn").items()}
    rules = {attribute["name"]: rule(attribute) for attribute in SETS["gsn"]["attributes"]}
    module = Module(Netns("spec"))
    policies, indexes = {}, {}
    for reply in controller(GETPOLICY, netlink.DUMP):
        for command, modes in attrs(reply.get(OP_POLICY, b"")):
            indexes[command] = {number(index) for _, index in attrs(modes)}
        for index, policy in attrs(reply.get(POLICY, b"")):
            policies.setdefault(index, {}).update(
                {names[kind]: kernel_rule(description) for kind, description in attrs(policy)})
    check_eq(set(indexes), {command for command, op in OPERATIONS.items() if "do" in op})

    for command, (index,) in indexes.items():
        op = OPERATIONS[command]
        # Linux 6.1 has one policy for a command's two modes; the handler parts them.
        wanted = {name: rules[name] for mode in ("do", "dump") if mode in op
                  for name in op[mode]["request"]["attributes"]}
        if op["name"] == "pdp-set":
            closed = 1 << entries(DEFINITIONS["pdp-flags"]).index("closed")
            for name in "flags", "flags-mask":
                wanted[name] = {**wanted[name], "mask": wanted[name]["mask"] & ~closed}
        for kind, name in names.items():
            if len({"min-len", "max-len"} & set(wanted.get(name, ()))) == 1:
                try_length(module, command, kind, wanted[name])
                wanted[name] = {"type": "binary"}
        check_eq({name: got for name, got in policies[index].items() if name != "pad"}, wanted,
                 op["name"])


def beyond(limits):
    """Values that the limits forbid."""
    if limits["type"] == "binary":
        return [bytes(limits["max-len"] + 2)]
    size = SIZES[limits["type"]]
    values = [limits[name] + step for name, step in (("min", -1), ("max", 1)) if name in limits]
    return [bytes(size + 1), *(value.to_bytes(size, sys.byteorder) for value in values)]


@case
def the_link_policy_has_these_bounds():
    """rtnetlink cannot describe a link's policy, so each bound is tried from both sides."""
    ns = Netns("spec")
    attributes = numbered("link-data")
    kinds = {attribute["name"]: kind for kind, attribute in attributes.items()}
    needed = {kinds["role"]: b"\0", kinds["local"]: netlink.packed("127.0.0.1")}

    def add(kind, value):
        data = {**needed, kind: value}
        ns.link_add("gsn0", "gsn", b"".join(attr(*pair) for pair in data.items()))
        ns.link_del("gsn0")

    def refused(kind, value):
        with raises(NetlinkError) as refusal:
            add(kind, value)
        check(refusal.error.errno in (errno.EINVAL, errno.ERANGE), f"{kind}: {refusal.error}")

    for kind, attribute in attributes.items():
        limits = rule(attribute)
        for value in beyond(limits):
            refused(kind, value)
        for value in (limits[name] for name in ("min", "max") if name in limits):
            add(kind, value.to_bytes(SIZES[limits["type"]], sys.byteorder))
        if attribute.get("doc") == "Read only.":
            refused(kind, bytes(4))
    refused(len(attributes) + 1, bytes(4))


@case
def replies_hold_these_attributes():
    ns = Netns("spec")
    ns.addr_add("lo", "2001:db8::1/128")
    link = Module(ns).link_add("gsn0", role="ggsn", local="127.0.0.1", local6="2001:db8::1")
    link.pdp_new(teid=1, ms="10.45.0.2", ms6="2001:db8:45::", peer6="2001:db8::2", peer_teid=1)
    link.pdp_new(teid=2, linked_teid=1, nsapi=6, peer="127.0.0.2", peer_port=2153, peer_teid=2,
                 flags=F_SEQUENCE, dscp=1, mbr_up=1, mbr_down=1, burst=1, threshold=1,
                 filters=[tft(1, proto=packet.UDP)], record=b"r")
    link.dormant_new(ms="10.45.0.3", quiet=3600000, record=b"r")
    link.dormant_new(ms6="2001:db8:46::")
    ns.link_add("eth0", "dummy")
    link.module.call("fastpath_new", ifindex=ns.ifindex("eth0"), mode="ingress",
                     links=[link.ifindex])
    attributes = numbered("gsn")
    asked = {
        "fastpath-get": [{"ifindex": ns.ifindex("eth0")}],
        "pdp-set": [{"teid": 1}, {"teid": 2}],
        "pdp-get": [{"teid": 1}, {"teid": 2}],
        "pdp-classify": [{"packet": build("192.0.2.9", "10.45.0.2")}
                         for build in (packet.udp, packet.tcp)],
        "pdp-del": [{"teid": 2}],
        "dormant-get": [{"ms": "10.45.0.3"}, {"ms6": "2001:db8:46::"}],
    }
    for command, op in sorted(OPERATIONS.items(), key=lambda pair: pair[1]["name"] == "pdp-del"):
        if "reply" not in op.get("do", {}):
            continue
        seen = set()
        for values in asked[op["name"]]:
            reply, = link.module.family.command(
                command, GENERIC.encode({"ifindex": link.ifindex, **values}), netlink.ECHO)
            for kind, value in attrs(reply[4:]):
                attribute = attributes[kind]
                check_eq(len(value), SIZES.get(attribute["type"], len(value)), attribute["name"])
                seen.add(attribute["name"])
        check_eq(seen - {"pad"}, set(op["do"]["reply"]["attributes"]), op["name"])


main()
