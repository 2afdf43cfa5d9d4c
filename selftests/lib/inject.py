# SPDX-License-Identifier: GPL-2.0-or-later
"""Make one system call of a program fail, with strace."""

import collections
import os
import re

from .ktap import check
from .process import scratch

CALLS = ("socket,socketpair,bind,listen,connect,sendto,sendmsg,recvfrom,recvmsg,recvmmsg,openat,"
         "mkdir,rename,fsync,fdatasync,flock,signalfd4,epoll_create1,setns,unshare,mount")
# The loader, libc and gcov open files of their own. A peek fails as its read does.
SPARED = re.compile(r'openat\(\w+, "/(lib|usr|etc|dev|sys|proc/self/(?!ns))|gcov|\.gcda|MSG_PEEK')
# LeakSanitizer cannot run under a tracer.
_LEAKS = ["-E", "LSAN_OPTIONS=detect_leaks=0"] if "ASAN_OPTIONS" in os.environ else []
# With -D, the program keeps the process that was started.
_STRACE = ["strace", "-D", "-f", "--seccomp-bpf", "-qq", *_LEAKS]


class Recording:
    """The calls of a program that is run under .wrapper."""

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
