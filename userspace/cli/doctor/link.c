// SPDX-License-Identifier: GPL-2.0-or-later
/* The doctor's checks of a link, and of the mobiles' side of it. */
#include <errno.h>

#include <linux/rtnetlink.h>

#include "cli/doctor/doctor.h"
#include "cli/frame/module.h"
#include "gateway/model/record.h"
#include "netlink/netns.h"

static void sample_peer(struct doctor_link *dl, const struct gsnl_msg *msg)
{
	struct doctor_peer peer = { msg->peer, msg->peer_port ?
						       msg->peer_port :
						       dl->link->port };

	for (unsigned int i = 0; i < dl->peer_count; i++) {
		if (ip_addr_equal(&dl->peers[i].addr, &peer.addr) &&
		    dl->peers[i].port == peer.port)
			return;
	}
	if (dl->peer_count < DOCTOR_SAMPLES)
		dl->peers[dl->peer_count++] = peer;
}

static void sample_mobile(struct doctor_link *dl, const void *octets,
			  size_t len)
{
	struct ip_addr *addr = &dl->mobiles[dl->mobile_count];

	if (dl->mobile_count == DOCTOR_SAMPLES)
		return;
	dl->mobile_count++;
	ip_addr_from_octets(addr, octets, len);
	/* With a host part of 0, the address would be the routers' anycast. */
	if (addr->family == AF_INET6)
		addr->octets[15] |= 1;
}

/* Samples the contexts at even steps; each gives two addresses at most. */
static void sample(const struct gsnl_msg *msg, void *arg)
{
	struct doctor_link *dl = arg;
	uint32_t stride = dl->link->pdp_count / (DOCTOR_SAMPLES / 2) + 1;
	struct record records[2];

	if (record_decode(records, msg->record.data, msg->record.len) ==
	    -ENOENT)
		dl->unrecorded++;
	else
		dl->recorded++;
	if (msg->flags & GSN_PDP_F_CLOSED)
		return;
	sample_peer(dl, msg);
	dl->sequence |= msg->flags & GSN_PDP_F_SEQUENCE;
	/* The packets of a relayed context are not routed. */
	if (msg->flags & GSN_PDP_F_RELAY)
		return;
	if (msg->has.ms && (!dl->ipv4 || dl->contexts % stride == 0))
		sample_mobile(dl, &msg->ms, sizeof(msg->ms));
	if (msg->has.ms6 && (!dl->ipv6 || dl->contexts % stride == 0))
		sample_mobile(dl, &msg->ms6, sizeof(msg->ms6));
	dl->ipv4 |= msg->has.ms;
	dl->ipv6 |= msg->has.ms6;
	dl->contexts++;
}

/* By family: whether a route leads to the link, and a default leads away. */
struct routes {
	const struct doctor_link *dl;
	bool to_link[2], by_default[2];
};

static void take_route(const struct rt_route *route, void *arg)
{
	struct routes *routes = arg;
	const struct doctor_link *dl = routes->dl;
	bool v6 = route->dst.addr.family == AF_INET6;

	if (v6 && IN6_IS_ADDR_LINKLOCAL(&route->dst.addr.v6))
		return;
	if (route->ifindex == dl->link->ifindex)
		routes->to_link[v6] = true;
	else if (!route->dst.len &&
		 (!dl->vrf.vrf_table || route->table == dl->vrf.vrf_table))
		routes->by_default[v6] = true;
}

static void check_forwarding(const struct doctor_link *dl,
			     const struct routes *routes, bool v6)
{
	const char *name = v6 ? "IPv6" : "IPv4";
	bool all = netns_sysctl(v6 ? "ipv6" : "ipv4", "all", "forwarding") > 0;

	if (!v6 && all &&
	    netns_sysctl("ipv4", dl->link->name, "forwarding") <= 0)
		doctor_say(DOCTOR_PROBLEM, "forwarding", dl->link,
			   "IPv4 forwarding is off on this link\n"
			   "sysctl -w net/ipv4/conf/%s/forwarding=1",
			   dl->link->name);
	else if (all || (!v6 && netns_sysctl("ipv4", dl->link->name,
					     "forwarding") > 0))
		doctor_say(DOCTOR_OK, "forwarding", dl->link, "%s is forwarded",
			   name);
	else
		doctor_say(
			DOCTOR_PROBLEM, "forwarding", dl->link,
			"%s forwarding is off, so mobiles reach only this host\nsysctl -w %s=1",
			name,
			v6 ? "net.ipv6.conf.all.forwarding" :
			     "net.ipv4.ip_forward");
	if (!routes->by_default[v6])
		doctor_say(
			DOCTOR_WARNING, "default-route", dl->link,
			"there is no default %s route, so mobiles reach only nearby networks\n"
			"ip %sroute add default via ROUTER%s%s",
			name, v6 ? "-6 " : "", dl->vrf.ifindex ? " vrf " : "",
			dl->vrf.name);
}

static bool is_routed(const struct doctor_link *dl,
		      const struct ip_addr *mobile)
{
	struct rt_route route;

	if (rt_route_get(module_rt(),
			 &(struct rt_flow){ .dst = *mobile,
					    .oif = dl->vrf.ifindex },
			 &route))
		return false;
	/* An emulated mobile may have its address on this very host. */
	return route.type == RTN_LOCAL || route.ifindex == dl->link->ifindex;
}

static void check_mobiles(const struct doctor_link *dl,
			  const struct routes *routes)
{
	const char *in_vrf = dl->vrf.ifindex ? " vrf " : "";
	const char *name = dl->link->name;
	struct ip_prefix lost = {};
	char text[IP_STRLEN];

	for (unsigned int i = 0; i < dl->mobile_count && !lost.len; i++) {
		if (!is_routed(dl, &dl->mobiles[i]))
			lost = (struct ip_prefix){
				dl->mobiles[i],
				dl->mobiles[i].family == AF_INET ? 32 : 64
			};
	}
	if (lost.len) {
		ip_prefix_clear_host(&lost);
		ip_prefix_format(&lost, text);
		doctor_say(
			DOCTOR_PROBLEM, "route", dl->link,
			"packets for mobile %s are not routed to the link\n"
			"ip route replace %s dev %s%s%s (better: its whole pool)",
			text, text, name, in_vrf, dl->vrf.name);
	} else if (dl->mobile_count || routes->to_link[0] ||
		   routes->to_link[1]) {
		doctor_say(DOCTOR_OK, "route", dl->link,
			   "the mobiles' addresses are routed to it");
	} else {
		doctor_say(
			DOCTOR_PROBLEM, "route", dl->link,
			"no route leads to the link\nip route add POOL dev %s%s%s",
			name, in_vrf, dl->vrf.name);
	}
}

/* An SGSN's link receives from any source, which strict rp_filter would drop. */
static void check_sgsn(const struct doctor_link *dl,
		       const struct routes *routes)
{
	const char *name = dl->link->name;

	if (dl->mobile_count && !routes->to_link[0] && !routes->to_link[1])
		doctor_say(
			DOCTOR_WARNING, "route", dl->link,
			"no route leads to the link, so only sockets bound to it can send\n"
			"ip route add NETWORK dev %s",
			name);
	if (dl->ipv4 && doctor_rp_filter_is_strict(name))
		doctor_say(
			routes->to_link[0] ? DOCTOR_WARNING : DOCTOR_PROBLEM,
			"rp-filter", dl->link,
			"strict rp_filter drops packets whose source is not routed to the link\n"
			"sysctl -w net/ipv4/conf/%s/rp_filter=2",
			name);
}

static void check_inside(const struct doctor_link *dl)
{
	struct routes routes = { dl };

	if (rt_route_dump(module_rt(), 0, take_route, &routes)) {
		doctor_say(DOCTOR_PROBLEM, "route", dl->link,
			   "cannot list the routes: %s", rt_error(module_rt()));
		return;
	}
	if (dl->ipv6 && dl->link->mtu < 1280)
		doctor_say(
			DOCTOR_PROBLEM, "mtu", dl->link,
			"IPv6 needs an MTU of 1280, not %u\ngsn link change %s mtu 1280 fragment on",
			dl->link->mtu, dl->link->name);
	if (dl->link->role == GSN_ROLE_SGSN) {
		check_sgsn(dl, &routes);
		return;
	}
	check_mobiles(dl, &routes);
	doctor_check_pools(dl);
	if (dl->ipv4 || routes.to_link[0] || !(dl->ipv6 || routes.to_link[1]))
		check_forwarding(dl, &routes, false);
	if (dl->ipv6 || routes.to_link[1])
		check_forwarding(dl, &routes, true);
}

static bool check_up(struct doctor_link *dl)
{
	const struct rt_link *link = dl->link;

	if (!link->up) {
		doctor_say(DOCTOR_PROBLEM, "link", link,
			   "the link is down\ngsn link change %s up",
			   link->name);
		return false;
	}
	if (link->master &&
	    !rt_link_get(module_rt(), NULL, link->master, &dl->vrf) &&
	    !dl->vrf.up) {
		doctor_say(DOCTOR_PROBLEM, "link", link,
			   "its VRF is down\nip link set %s up", dl->vrf.name);
		return false;
	}
	doctor_say(DOCTOR_OK, "link", link, "up, with %u context%s",
		   link->pdp_count, link->pdp_count == 1 ? "" : "s");
	return true;
}

void doctor_check_link(const struct rt_link *link,
		       const struct doctor_survey *survey)
{
	struct gsnl_msg msg = gsnl_msg_pdp(GSN_CMD_PDP_GET, link->ifindex, 0);
	struct doctor_link dl = { .link = link, .survey = survey };

	if (!check_up(&dl))
		return;
	if (module_dump(&msg, sample, &dl)) {
		doctor_say(DOCTOR_PROBLEM, "link", link,
			   "cannot list its contexts");
		return;
	}
	doctor_check_adoption(&dl);
	check_inside(&dl);
	/* A foreign link's peers are reached from a namespace that we cannot see. */
	if (!link->foreign)
		doctor_check_peers(&dl);
	doctor_check_drops(link);
}
