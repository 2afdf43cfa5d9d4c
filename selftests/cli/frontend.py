#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What gsn does for every object: help, completion, the manual, and talking to an agent."""

import functools
import json
import os
import re

from lib import (Module, Netns, case, cases, check, check_eq, check_in, gsn_refused, main, run,
                 scratch)
from lib.faults import FakeAgent

ROOT = os.path.join(os.path.dirname(os.path.abspath(__file__)), "../..")
LITERAL = r"``.+?``|::\n\n.+?\n\n"


def batch(lines):
    return run("gsn -batch -", stdin="\n".join(lines)).stdout


def commands():
    """Every "OBJECT COMMAND", as the help of the level above lists it."""
    objects = re.findall(r"^  ([a-z-]+) ", run("gsn help").stdout.split("Options:")[0], re.M)
    check_in("pdp", objects)
    found = []
    for name, text in zip(objects, batch(f"{name} help\nhelp" for name in objects)
                          .split("Usage: gsn [OPTIONS]")):
        listed = re.findall(rf"^  gsn ({name} [a-z-]+).*\n(?: {{7}}.*\n)* {{6}}[A-Z]", text, re.M)
        found += [name] if f"Usage: gsn {name} " in text else listed
    return found


@functools.cache
def vocabulary():
    """The help of each command."""
    names = commands()
    check_in("tft replace", names)
    pages = dict(zip(names, batch(f"{name} help" for name in names).split("Usage: gsn ")[1:],
                     strict=True))
    for name, page in pages.items():
        check(page.startswith(name), f"help for {name}")
    return pages


def words_of(page):
    return re.findall(r"^  (?!gsn )([a-z][a-z0-9-]*)(?= |$)", page, re.M)


def read_manual(name):
    with open(f"{ROOT}/Documentation/man/{name}") as file:
        return re.sub(r"^\.\. include:: (.*)", lambda line: read_manual(line[1]), file.read(),
                      flags=re.M)


@case
def every_word_is_in_the_manual_under_its_object():
    general, *parts = re.split(r"^gsn ([a-z]+)\n-+\n", read_manual("gsn.8.rst"), flags=re.M)
    manual = dict(zip(parts[::2], parts[1::2]))
    filters = words_of(vocabulary()["tft add"].partition("FILTER is")[2])
    missing = [option for option in re.findall(r" (--?[a-z]+)\b", run("gsn help").stdout)
               if f"``{option}" not in general]
    for name, page in vocabulary().items():
        text = manual.get(name.split()[0], "")
        own = words_of(page if name.startswith("tft") else page.partition("FILTER is")[0])
        known = re.findall(r"[a-z0-9-]+", " ".join(re.findall(LITERAL, text, re.S)))
        missing += [f"{name}: {word}" for word in [*name.split(), *own]
                    if word not in known and (word not in filters or name.startswith("tft"))
                    and f"``{word} " not in general and f"``{word}``" not in general]
    check_eq(missing, [], "words that gsn(8) lacks")


@case
def every_word_is_completed():
    objects = sorted({name.split()[0] for name in vocabulary()})
    asked = ["", *objects, *vocabulary()]
    script = "".join(f"echo $(gsn -complete {words} '')\n" for words in asked)
    offers = dict(zip(asked, map(str.split, run("sh", stdin=script).stdout.splitlines())))
    missing = [name for name in objects if name not in offers[""]]
    for name, page in vocabulary().items():
        first, *command = name.split()
        missing += [name for word in command if word not in offers[first]]
        missing += [f"{name}: {word}" for word in words_of(re.split(r"\n\w+ is ", page)[0])
                    if word not in offers[name]]
    check_eq(missing, [], "words that are not offered")


@case
def help_comes_however_it_is_asked_for():
    page = run("gsn pdp add help").stdout
    check_eq(batch(["help pdp add", "pdp help add", "pdp a --help", "pdp add dev x -h"]), page * 4)
    check_eq(run("gsn --help").stdout, gsn_refused(None, "", status=1))
    check(re.fullmatch(r"gsn \d+\.\d+\.\d+\n", run("gsn --version").stdout), "a version")


@case
def bash_completes():
    ns, folder = Netns("gw"), scratch()
    Module(ns).link_add("gsn7", role="ggsn", local="127.0.0.1")
    open(f"{folder}/saved", "w").close()
    wanted = {
        "gsn pd": "pdp",
        "gsn -fo": "-force",
        "gsn -j pdp s": "show save",
        "gsn pdp add dev gsn7 peer": "peer peer-teid peer-port",
        "gsn pdp add ms 2001 : db8 :: 1 peer :: 1 peer": "peer-teid peer-port",
        f"gsn -n {ns.name} pdp show dev ''": "gsn7",
        f"gsn -n {ns.name[:1]}": ns.name,
        "gsn link add x role ''": "ggsn sgsn",
        "gsn pdp add filter remote :: rem": "remote-port",
        "gsn tft add dev x dir d": "down",
        "gsn monitor co": "config count",
        f"gsn pdp restore {folder}/s": f"{folder}/saved",
        f"gsn -batch {folder}/s": f"{folder}/saved",
        "gsn banana ''": "",
        "gsnd --t": "--test",
        f"gsnd -t -c {folder}/s": f"{folder}/saved",
    }
    script = f". {ROOT}/userspace/cli/gsn.bash\n" + "".join(
        f"COMP_WORDS=({line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))\n"
        "_$COMP_WORDS 2>/dev/null; echo ${COMPREPLY[*]}\n" for line in wanted)
    check_eq(dict(zip(wanted, run("bash", stdin=script).stdout.splitlines())), wanted)


ITEM = b'{"item":{"address":"192.0.2.2","later_key":[1]}}\n'


@case
def words_become_arguments_and_items_an_array():
    agent = FakeAgent(ITEM + b'{"progress":{"text":"half"}}\n' + ITEM + b'{"ok":true}\n')
    done = run(f"gsn -j -S {agent.path} sess sh ims 001010000000001")
    check_eq(agent.request, {"command": "session show", "args": {"imsi": "001010000000001"}})
    check_eq(json.loads(done.stdout), [{"address": "192.0.2.2", "later_key": [1]}] * 2)
    check_eq(done.stderr, "")


@cases(refusal=(b'{"error":"no\\u001b[2J"}\n', "gsn: no?[2J\n"),
       hang_up=(b'{"item":{"addr', "hung up"),
       another_program=(b"220 ready\n", "not gsnd's"))
def a_failure_still_ends_the_array(tail, complaint):
    done = run(f"gsn -j -S {FakeAgent(ITEM + tail).path} peer show", status=2)
    check_eq(len(json.loads(done.stdout)), 1)
    check_in(complaint, done.stderr)


@case
def no_agent():
    check_in("start gsnd", gsn_refused(Netns("empty"), "peer show"))
    check_in("no agent listens on /nowhere", gsn_refused(None, "-S /nowhere peer show"))
    check_in('name the file "control"', gsn_refused(None, f"-S {scratch()} peer show"))
    check_in("gsn agent reload", gsn_refused(None, "reload", 1))


main()
