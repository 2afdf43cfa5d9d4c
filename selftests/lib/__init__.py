# SPDX-License-Identifier: GPL-2.0-or-later
"""What the Python selftests share.

    #!/usr/bin/python3
    from lib import Agent, Capture, Netns, case, check_eq, main, veth, wait_for

    @case
    def an_idle_agent_has_no_sessions():
        ggsn, sgsn = Netns("ggsn"), Netns("sgsn")
        veth(ggsn, "gn", "192.0.2.1/24", sgsn, "gn", "192.0.2.2/24")
        agent = Agent(ggsn, "[ggsn]\\nlisten = 192.0.2.1\\n...")
        check_eq(agent.gsn("session show"), [])

    main()

Namespaces, sockets, processes and captures end with the case that made them,
or with the program if they were made outside a case.
"""

from .capture import Capture
from .ktap import (Failure, case, cases, check, check_eq, check_in, check_range, defer, main, note,
                   raises, wait_eq, wait_for, PATIENCE)
from .module import Module
from .netlink import NetlinkError
from .netns import Netns, veth
from .process import Process, run, scratch
from .programs import Agent, gsn, gsn_refused

__all__ = ["Agent", "Capture", "Failure", "Module", "NetlinkError", "Netns", "PATIENCE", "Process",
           "case", "cases", "check", "check_eq", "check_in", "check_range", "defer", "gsn",
           "gsn_refused", "main", "note", "raises", "run", "scratch", "veth", "wait_eq",
           "wait_for"]
