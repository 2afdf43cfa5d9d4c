# SPDX-License-Identifier: GPL-2.0-or-later
"""Faults around a program: a failing system call, a full disk, no module, a false agent."""

import collections
import contextlib
import json
import os
import pathlib
import re
import socket
import threading

from .ktap import check, check_eq, defer
from .netns import MNT_DETACH, libc
from .process import run, scratch

CALLS = ("socket,socketpair,bind,listen,connect,sendto,sendmsg,recvfrom,recvmsg,recvmmsg,openat,"
         "mkdir,rename,fsync,fdatasync,flock,signalfd4,epoll_create1,setns,unshare,mount")
# The loader, libc and gcov open files of their own. A peek fails as its read does.
SPARED = re.compile(r'openat\(\w+, "/(lib|usr|etc|dev|sys|proc/self/(?!ns))|gcov|\.gcda|MSG_PEEK')
# LeakSanitizer cannot run under a tracer.
_LEAKS = ["-E", "LSAN_OPTIONS=detect_leaks=0"] if "ASAN_OPTIONS" in os.environ else []
# With -D, the program keeps the process that was started.
_STRACE = ["strace", "-D", "-f", "--seccomp-bpf", "-qq", *_LEAKS]


class Recording:
    """The system calls of a program that is run under .wrapper, for strace to fail in turn."""

    def __init__(self):
        self.path = f"{scratch()}/calls"
        self.wrapper = [*_STRACE, "-o", self.path, "-e", f"trace={CALLS}"]

    def faults(self):
        """Each call so far, with a wrapper that fails it. Of a run of reads, only the first."""
        seen, wrappers, last = collections.Counter(), [], ""
        with open(self.path) as file:
            calls = re.findall(r"^\d+ +((\w+)\(.*)", file.read(), re.MULTILINE)
        for line, name in calls:
            seen[name] += 1
            if SPARED.search(line) or name == last == "recvmsg":
                continue
            last = name
            fault = ["-e", f"trace={name}", "-e", f"inject={name}:error=ENOMEM:when={seen[name]}"]
            wrappers.append((f"{line:.200}", [*_STRACE, "-o", "/dev/null", *fault]))
        check(wrappers, "there are calls to fail")
        return wrappers


def small_disk():
    folder = scratch()
    libc("mount", b"none", folder.encode(), b"tmpfs", 0, b"size=64k")
    defer(libc, "umount2", folder.encode(), MNT_DETACH)
    return folder


def fill(path):
    with open(path, "wb", buffering=0) as file, contextlib.suppress(OSError):
        while file.write(bytes(4096)):
            pass
    check_eq(os.statvfs(path).f_bavail, 0, "free blocks")


@contextlib.contextmanager
def module_absent():
    """Unload the module, and keep the kernel from loading it on demand meanwhile."""
    loader = pathlib.Path("/proc/sys/kernel/modprobe")
    usual = loader.read_text()
    run("rmmod gsn")
    try:
        loader.write_text("/bin/false\n")
        yield
    finally:
        loader.write_text(usual)
        run("modprobe gsn")


class FakeAgent:
    """A control socket that answers with the given octets. .request is the last request."""

    def __init__(self, answer):
        self.path = f"{scratch()}/control"
        self.request = None
        listener = socket.socket(socket.AF_UNIX)
        listener.bind(self.path)
        listener.listen()
        threading.Thread(target=self._serve, args=(listener, answer), daemon=True).start()

    def _serve(self, listener, answer):
        while True:
            with listener.accept()[0] as client, client.makefile() as lines:
                if line := lines.readline():
                    self.request = json.loads(line)
                    client.sendall(answer)
