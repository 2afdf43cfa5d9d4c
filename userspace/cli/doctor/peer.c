// SPDX-License-Identifier: GPL-2.0-or-later
/* The doctor's checks of the way to a link's peers. */
#include <errno.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include <linux/rtnetlink.h>

#include "cli/doctor/doctor.h"
#include "cli/frame/interrupt.h"
#include "cli/frame/module.h"
#include "netlink/netns.h"
#include "proto/gtp.h"

#define ECHO_TRIES 3
/* UDP and GTP-U, and what a sequence number adds. */
#define TUNNEL_HEADERS 16
#define SEQUENCE_HEADER 4

/* One address family of the link's endpoint. */
struct side {
	struct doctor_link *dl;
	struct ip_addr local;
	char local_text[IP_STRLEN];
	int owner; /* the device that has the address */
	/* The narrowest path, and a peer that it leads to. */
	uint32_t mtu;
	const struct doctor_peer *narrowest;
	bool rp_filter_told;
};

/* The kernel applies the larger of the two settings: 1 is strict, 2 is loose. */
bool doctor_rp_filter_is_strict(const char *dev)
{
	int all = netns_sysctl("ipv4", "all", "rp_filter");
	int own = netns_sysctl("ipv4", dev, "rp_filter");

	return MAX(all, own) == 1;
}

static void find_owner(int ifindex, const struct ip_prefix *addr, void *arg)
{
	struct side *side = arg;

	/* On lo, every address of the prefix is local. */
	if (ip_addr_equal(&addr->addr, &side->local) ||
	    (ifindex == 1 && ip_prefix_contains(addr, &side->local)))
		side->owner = ifindex;
}

/* A peer most likely sends to the device that has our address. */
static void check_rp_filter(struct side *side, const struct rt_link *out,
			    const char *peer)
{
	struct rt_link owner;

	if (side->rp_filter_told || side->local.family != AF_INET ||
	    side->owner == out->ifindex || side->owner == 1 ||
	    rt_link_get(module_rt(), NULL, side->owner, &owner) ||
	    !strcmp(owner.kind, "dummy") || owner.vrf_table ||
	    !doctor_rp_filter_is_strict(owner.name))
		return;
	side->rp_filter_told = true;
	doctor_say(
		DOCTOR_WARNING, "rp-filter", side->dl->link,
		"peer %s is routed by %s, so strict rp_filter drops what it sends to %s\n"
		"sysctl -w net/ipv4/conf/%s/rp_filter=2",
		peer, out->name, owner.name, owner.name);
}

static void check_route(struct side *side, struct doctor_peer *peer)
{
	const struct rt_link *link = side->dl->link;
	const struct rt_flow flow = { peer->addr, side->local, link->underlay,
				      link->port, peer->port };
	struct rt_route route;
	char text[IP_STRLEN];
	struct rt_link out;
	uint32_t mtu;

	ip_addr_format(&peer->addr, text);
	if (rt_route_get(module_rt(), &flow, &route) ||
	    rt_link_get(module_rt(), NULL, route.ifindex, &out)) {
		doctor_say(
			DOCTOR_PROBLEM, "peer-route", link,
			"there is no route to peer %s\nip route add %s via ROUTER",
			text, text);
		return;
	}
	if (out.ifindex == link->ifindex) {
		doctor_say(
			DOCTOR_PROBLEM, "peer-route", link,
			"the route to peer %s leads back into the tunnel\nip route add %s via ROUTER",
			text, text);
		return;
	}
	peer->routed = true;
	if (route.type != RTN_LOCAL)
		check_rp_filter(side, &out, text);
	mtu = route.mtu ? route.mtu : out.mtu;
	if (!side->narrowest || mtu < side->mtu) {
		side->narrowest = peer;
		side->mtu = mtu;
	}
}

static void check_mtu(const struct side *side)
{
	const struct rt_link *link = side->dl->link;
	uint32_t overhead =
		(side->local.family == AF_INET ? 20 : 40) + TUNNEL_HEADERS;
	char text[IP_STRLEN];

	if (link->sequence || side->dl->sequence)
		overhead += SEQUENCE_HEADER;
	if (link->mtu + overhead <= side->mtu || link->fragment)
		doctor_say(DOCTOR_OK, "mtu", link,
			   "MTU %u suits a path of %u%s", link->mtu, side->mtu,
			   link->mtu + overhead > side->mtu ?
				   ", by fragmenting" :
				   "");
	else
		doctor_say(
			DOCTOR_WARNING, "mtu", link,
			"MTU %u and %u of headers exceed the %u of the path to %s, so large packets depend on ICMP\n"
			"gsn link change %s mtu %u, or: gsn link change %s fragment on",
			link->mtu, overhead, side->mtu,
			ip_addr_format(&side->narrowest->addr, text),
			link->name, side->mtu - overhead, link->name);
}

static int open_echo_socket(const struct side *side)
{
	int fd = socket(side->local.family,
			SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	int underlay = side->dl->link->underlay;
	struct sockaddr_storage sa;
	socklen_t len = ip_addr_to_sockaddr(&side->local, 0, &sa);

	if (fd < 0)
		return -1;
	if ((underlay && setsockopt(fd, SOL_SOCKET, SO_BINDTOIFINDEX, &underlay,
				    sizeof(underlay))) ||
	    bind(fd, (struct sockaddr *)&sa, len)) {
		close(fd);
		return -1;
	}
	return fd;
}

static bool is_awaited(const struct side *side, const struct doctor_peer *peer)
{
	return peer->addr.family == side->local.family && peer->routed &&
	       !peer->answered;
}

/* TS 29.281 7.2.1. The sequence number is the peer's index. Returns how many. */
static unsigned int send_echoes(const struct side *side, int fd)
{
	unsigned int sent = 0;

	for (unsigned int i = 0; i < side->dl->peer_count; i++) {
		const struct doctor_peer *peer = &side->dl->peers[i];
		uint8_t echo[12] = { 0x32, GTP_ECHO_REQ, 0, SEQUENCE_HEADER };
		struct sockaddr_storage sa;

		if (!is_awaited(side, peer))
			continue;
		put_be16(echo + 8, i);
		sendto(fd, echo, sizeof(echo), 0, (struct sockaddr *)&sa,
		       ip_addr_to_sockaddr(&peer->addr, peer->port, &sa));
		sent++;
	}
	return sent;
}

/* Whether the datagram was the first answer of a peer. */
static bool read_answer(const struct side *side, int fd)
{
	struct doctor_peer *peer;
	uint8_t answer[12];

	if (recv(fd, answer, sizeof(answer), 0) != sizeof(answer) ||
	    answer[1] != GTP_ECHO_RSP ||
	    get_be16(answer + 8) >= side->dl->peer_count)
		return false;
	peer = &side->dl->peers[get_be16(answer + 8)];
	if (!is_awaited(side, peer))
		return false;
	peer->answered = true;
	return true;
}

static void exchange_echoes(const struct side *side, int fd)
{
	struct pollfd pfd = { fd, POLLIN };

	for (int try = 0; try < ECHO_TRIES; try++) {
		uint64_t end = interrupt_now_ms() +
			       side->dl->survey->timeout_ms / ECHO_TRIES;
		unsigned int awaited = send_echoes(side, fd);
		int64_t left;

		while (awaited && (left = end - interrupt_now_ms()) > 0 &&
		       poll(&pfd, 1, left) > 0)
			awaited -= read_answer(side, fd);
	}
}

static void check_echo(const struct side *side)
{
	const struct rt_link *link = side->dl->link;
	int fd = open_echo_socket(side);
	unsigned int answered = 0;

	if (fd < 0) {
		doctor_say(DOCTOR_WARNING, "peer", link,
			   "cannot send Echo Requests from %s: %s\nip address",
			   side->local_text, strerror(errno));
		return;
	}
	exchange_echoes(side, fd);
	close(fd);
	for (unsigned int i = 0; i < side->dl->peer_count; i++) {
		const struct doctor_peer *peer = &side->dl->peers[i];
		char text[IP_STRLEN];

		answered += peer->answered &&
			    peer->addr.family == side->local.family;
		if (is_awaited(side, peer))
			doctor_say(
				DOCTOR_PROBLEM, "peer", link,
				"peer %s does not answer GTP-U Echo\n"
				"check that it runs, and that UDP port %u is open both ways; ping -I %s %s",
				ip_addr_format(&peer->addr, text), peer->port,
				side->local_text, text);
	}
	if (answered)
		doctor_say(DOCTOR_OK, "peer", link, "%u peer%s Echo", answered,
			   answered > 1 ? "s answer" : " answers");
}

static void check_side(struct doctor_link *dl, const void *local, size_t len)
{
	struct side side = { dl };

	ip_addr_from_octets(&side.local, local, len);
	ip_addr_format(&side.local, side.local_text);
	if (rt_addr_dump(module_rt(), 0, find_owner, &side)) {
		doctor_say(DOCTOR_PROBLEM, "address", dl->link,
			   "cannot list the addresses: %s",
			   rt_error(module_rt()));
		return;
	}
	if (!side.owner) {
		doctor_say(
			DOCTOR_PROBLEM, "address", dl->link,
			"%s is not an address of this host\nip address add %s/LENGTH dev DEVICE",
			side.local_text, side.local_text);
		return;
	}
	for (unsigned int i = 0; i < dl->peer_count; i++) {
		if (dl->peers[i].addr.family == side.local.family)
			check_route(&side, &dl->peers[i]);
	}
	if (!side.narrowest)
		return;
	check_mtu(&side);
	check_echo(&side);
}

void doctor_check_peers(struct doctor_link *dl)
{
	const struct rt_link *link = dl->link;

	if (link->has.local)
		check_side(dl, &link->local, sizeof(link->local));
	if (link->has.local6)
		check_side(dl, &link->local6, sizeof(link->local6));
}
