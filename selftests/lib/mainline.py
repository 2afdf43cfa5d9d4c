# SPDX-License-Identifier: GPL-2.0-or-later
"""A link of the kernel's own gtp driver, as a peer that we did not write."""

from .netlink import Family, attr, packed, u32
from .packet import GTPU_PORT

IFLA_GTP_FD1, IFLA_GTP_ROLE = 2, 4
GTP_CMD_NEWPDP = 0
GTPA_LINK, GTPA_VERSION, GTPA_PEER_ADDRESS, GTPA_MS_ADDRESS = 1, 2, 4, 5
GTPA_I_TEI, GTPA_O_TEI = 8, 9


def gtp_link_add(ns, name, role, local, ms, teid, peer, peer_teid):
    """Make the link, with one context."""
    sock = ns.udp(local, GTPU_PORT)
    ns.link_add(name, "gtp", u32(IFLA_GTP_FD1, sock.fileno()) + u32(IFLA_GTP_ROLE, role == "sgsn"))
    ns.link_set(name, mtu=1464)
    with ns:
        family = Family("gtp")
    family.command(GTP_CMD_NEWPDP,
                   u32(GTPA_LINK, ns.ifindex(name)) + u32(GTPA_VERSION, 1) +
                   attr(GTPA_PEER_ADDRESS, packed(peer)) + attr(GTPA_MS_ADDRESS, packed(ms)) +
                   u32(GTPA_I_TEI, teid) + u32(GTPA_O_TEI, peer_teid))
    family.close()
