# SPDX-License-Identifier: GPL-2.0-or-later
"""A client of gsn.ko. Attributes are keywords, named as in <linux/gsn.h>.

    link = Module(ns).link_add("gsn0", role="ggsn", local="192.0.2.1")
    link.pdp_new(teid=1, ms="10.45.0.2", peer="192.0.2.2", peer_teid=2)
    link.pdp_get(teid=1)["stats"]["down_packets"]
    link.counters()["tx_drop_no_session"]
"""

import errno
import functools
import select
import struct

from . import netlink
from .ktap import defer
from .netlink import NetlinkError, attrs, nest, string
from .netns import IFLA_LINKINFO
from .uapi import COMMANDS, COUNTERS, GENERIC, LINK

IFLA_INFO_KIND, IFLA_INFO_DATA, IFLA_INFO_XSTATS = 1, 2, 3
_COMMAND_NAMES = {number: name for name, number in COMMANDS.items()}


def _open(ns):
    with ns:
        family = ns.own(netlink.Family("gsn"))
    defer(family.close)
    return family


class Module:
    """The module, as seen from one namespace."""

    def __init__(self, ns):
        self.ns = ns
        self.family = _open(ns)

    def call(self, command, nl_flags=0, raw=b"", **values):
        """Send one request, and return its reply if it has one."""
        replies = self.family.command(COMMANDS[command], GENERIC.encode(values) + raw, nl_flags)
        return GENERIC.decode(replies[0][4:]) if replies else None

    def batch(self, command, requests):
        self.family.batch(self.family.id, [
            self.family.payload(COMMANDS[command], GENERIC.encode(values)) for values in requests])

    def walk(self, command="pdp_get", **values):
        """Yield a dump as it is read. The socket serves nothing else meanwhile."""
        payload = self.family.payload(COMMANDS[command], GENERIC.encode(values))
        self.family.sock.send(self.family.message(self.family.id, payload, netlink.DUMP))
        return (GENERIC.decode(reply[4:]) for reply in self.family.replies())

    def dump(self, command="pdp_get", **values):
        return list(self.walk(command, **values))

    def link_add(self, name, extra=b"", up=True, **options):
        self.ns.link_add(name, "gsn", LINK.encode(options), extra, up)
        return self.link(name)

    def link(self, name):
        return Link(self, name)

    def listen(self, *groups):
        """Subscribe to "config", "event" or "data"."""
        return Listener(self.ns, groups)


class Link:
    """One link. Each command is a method: pdp_new(), pdp_set(), dormant_get() and so on."""

    def __init__(self, module, name):
        self.module, self.ns, self.name = module, module.ns, name
        self.ifindex = self.ns.ifindex(name)

    def __getattr__(self, command):
        if command not in COMMANDS:
            raise AttributeError(command)
        return functools.partial(self.module.call, command, ifindex=self.ifindex)

    def _info(self):
        return dict(attrs(self.ns.link(self.name)[IFLA_LINKINFO]))

    def options(self):
        return LINK.decode(self._info()[IFLA_INFO_DATA])

    def change(self, **options):
        self.ns.link_set(self.name, extra=nest(IFLA_LINKINFO, string(IFLA_INFO_KIND, "gsn"),
                                               nest(IFLA_INFO_DATA, LINK.encode(options))))

    def delete(self):
        self.ns.link_del(self.name)

    def counters(self):
        octets = self._info()[IFLA_INFO_XSTATS]
        return dict(zip(COUNTERS, struct.unpack_from(f"{len(COUNTERS)}Q", octets)))

    def contexts(self, **filters):
        return self.module.dump(ifindex=self.ifindex, **filters)

    def dormant(self):
        return self.module.dump("dormant_get", ifindex=self.ifindex)

    def has(self, teid):
        try:
            self.pdp_get(teid=teid)
        except NetlinkError as error:
            if error.errno != errno.ENOENT:
                raise
            return False
        return True

    def stats(self, teid):
        return self.pdp_get(teid=teid)["stats"]


class Listener:
    """Multicast messages, as attributes with "command" and the requester's "port"."""

    def __init__(self, ns, groups):
        self.family = _open(ns)
        self.queue = []
        for group in groups:
            self.family.join(self.family.groups[group])

    def _read(self):
        self.queue += [{"command": _COMMAND_NAMES[payload[0]], "port": port,
                        **GENERIC.decode(payload[4:])}
                       for _, _, port, payload in self.family.receive()]

    def next(self):
        if not self.queue:
            self._read()
        return self.queue.pop(0)

    def pending(self):
        """All that have arrived, without waiting."""
        while select.select([self.family.sock], [], [], 0)[0]:
            self._read()
        messages, self.queue = self.queue, []
        return messages

    def close(self):
        self.family.close()
