#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""The kernel memory that a user namespace pins is charged to its cgroup."""

import os
import socket

from lib import Module, Netns, cases, check, check_eq, defer, main, note, scratch, wait_for
from lib.bed import SERVER, Worker
from lib.capture import ETH_P_IP
from lib.netns import CLONE_NEWNET, libc
from lib.packet import udp
from lib.uapi import tft

CLONE_NEWNS, CLONE_NEWUSER = 0x20000, 0x10000000
COUNT = 500


def write(path, text):
    with open(path, "w") as file:
        file.write(text)


def address(index):
    return f"10.45.{index >> 8}.{index & 255}"


def contexts(link, **values):
    link.module.batch("pdp_new", [
        {"ifindex": link.ifindex, "teid": 1 + index, "ms": address(index), "peer": "127.0.0.2",
         "peer_teid": 1, **{name: value(index) for name, value in values.items()}}
        for index in range(COUNT)])


def dormant(link, **values):
    link.module.batch("dormant_new", [{"ifindex": link.ifindex, "ms": address(index), **values}
                                      for index in range(COUNT)])


def held(link):
    """The sender is in another cgroup, as a remote one would be in none."""
    link.change(hold_packets=COUNT, hold_bytes=64 << 20)
    link.dormant_new(ms=address(1))
    write(f"{root}/cgroup.procs", "0")
    sock, packet = link.ns.socket(socket.AF_PACKET), udp(SERVER[4], address(1), size=1400)
    for _ in range(COUNT):
        sock.sendto(packet, (link.name, ETH_P_IP))
    check_eq(link.counters()["hold_queued"], COUNT)


def links(link):
    for index in range(20):
        link.module.link_add(f"more{index}", role="ggsn", local="127.0.0.1", up=False)


FILTERS = [tft(n, n, proto=n) for n in range(16)]
# What to make, and fewer octets than it can possibly take.
KINDS = {
    "contexts": (contexts, COUNT * 320),
    "records": (lambda link: contexts(link, record=lambda _: bytes(2048)), COUNT * (320 + 2048)),
    "filters": (lambda link: contexts(link, filters=lambda _: FILTERS), COUNT * (320 + 2200)),
    "peers": (lambda link: contexts(link, peer=lambda index: address(1000 + index)),
              COUNT * (320 + 128)),
    "dormant": (dormant, COUNT * 128),
    "dormant_records": (lambda link: dormant(link, record=bytes(2048)), COUNT * (128 + 2048)),
    "held_packets": (held, COUNT * 1400),
    "links": (links, 20 * 16384),
}


@cases(*KINDS)
def charged(kind):
    make, least = KINDS[kind]
    group = f"{root}/{kind}"
    os.mkdir(group)
    defer(os.rmdir, group)

    def kernel_memory():
        with open(f"{group}/memory.stat") as file:
            return int(dict(line.split() for line in file)["kernel"])

    def user(_):
        write(f"{group}/cgroup.procs", "0")
        libc("unshare", CLONE_NEWUSER | CLONE_NEWNS | CLONE_NEWNET)
        write("/proc/self/setgroups", "deny")
        for name in "uid_map", "gid_map":
            write(f"/proc/self/{name}", "0 0 1")
        ns = Netns(kind)
        link = Module(ns).link_add("gsn0", role="ggsn", local="127.0.0.1")
        before = kernel_memory()
        make(link)
        wait_for(lambda: kernel_memory() - before >= least, f"{least} octets to be charged")
        note(f"{kernel_memory() - before} octets")
        ns.delete()

    check(Worker(user, limit=1).wait(), "the user finished")


def setup():
    global root
    root = scratch()
    libc("mount", b"none", root.encode(), b"cgroup2", 0, None)
    defer(libc, "umount", root.encode())
    write(f"{root}/cgroup.subtree_control", "+memory")


main(setup)
