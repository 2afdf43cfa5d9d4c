// SPDX-License-Identifier: GPL-2.0-or-later
/* Lists the GGSNs of an APN, in the order in which an activation tries them. */
#include <strings.h>

#include "sgsn/gn/gn.h"

#define SUSPECTS_MAX 64
#define SUSPECT_MS 60000

static struct suspect {
	struct ip_addr addr;
	uint64_t until_ms;
} suspects[SUSPECTS_MAX];

void sgsn_route_suspect(const struct ip_addr *ggsn)
{
	struct suspect *slot = suspects;

	for (unsigned int i = 0; i < SUSPECTS_MAX; i++) {
		if (ip_addr_equal(&suspects[i].addr, ggsn)) {
			slot = &suspects[i];
			break;
		}
		if (suspects[i].until_ms < slot->until_ms)
			slot = &suspects[i];
	}
	*slot = (struct suspect){ *ggsn, loop_now_ms() + SUSPECT_MS };
}

void sgsn_route_forget_suspects(void)
{
	memset(suspects, 0, sizeof(suspects));
}

static bool is_suspect(const struct ip_addr *ggsn)
{
	const struct gtpc_peer *peer = gtpc_peer_find(sgsn.gtpc, ggsn);

	if (peer && peer->state == GTPC_PATH_UP)
		return false;
	for (unsigned int i = 0; i < SUSPECTS_MAX; i++)
		if (loop_now_ms() < suspects[i].until_ms &&
		    ip_addr_equal(&suspects[i].addr, ggsn))
			return true;
	return false;
}

static uint64_t mix(uint64_t x)
{
	x = (x ^ x >> 31) * 0x9e3779b97f4a7c15ULL;
	x = (x ^ x >> 29) * 0x9e3779b97f4a7c15ULL;
	return x ^ x >> 32;
}

/*
 * Rendezvous hashing, with no secret: a subscriber comes back to the same GGSN
 * from any SGSN, and a GGSN that is added or removed moves only its own share.
 */
static uint32_t weight(uint64_t imsi, const struct ip_addr *ggsn)
{
	uint64_t sum = mix(imsi);

	for (size_t i = 0; i < ip_addr_size(ggsn); i += 4)
		sum = mix(sum + get_be32(ggsn->octets + i));
	return sum >> 32;
}

static void set_ggsns(struct sgsn_route *route, const struct ip_addr *list,
		      size_t count)
{
	bool spread = sgsn.conf->ggsn_order == SGSN_ORDER_SPREAD;
	struct ip_addr *sorted = route->ggsns.list;
	uint64_t ranks[SGSN_GGSNS_MAX];

	for (size_t i = 0; i < count; i++) {
		uint64_t rank = spread ? weight(route->imsi, &list[i]) : i;
		size_t at = i;

		rank |= (uint64_t)is_suspect(&list[i]) << 32;
		for (; at && ranks[at - 1] > rank; at--) {
			ranks[at] = ranks[at - 1];
			sorted[at] = sorted[at - 1];
		}
		ranks[at] = rank;
		sorted[at] = list[i];
	}
	route->ggsns.count = count;
}

static const struct conf_list *table_of(const char *name)
{
	const struct sgsn_route_conf *conf;

	conf_for_each(conf, sgsn.file, &sgsn_route_section)
		if (!strcasecmp(conf_name(conf), name))
			return &conf->ggsns;
	return NULL;
}

static bool from_list(struct sgsn_route *route, const struct conf_list *ggsns)
{
	if (ggsns)
		set_ggsns(route, ggsns->items, ggsns->count);
	return ggsns;
}

static void from_dns(struct sgsn_route *route)
{
	set_ggsns(route, route->query.found.list, route->query.found.count);
	route->dns_failed |= route->query.failed;
}

static void resolved(struct sgsn_dns_query *query)
{
	struct sgsn_route *route =
		container_of(query, struct sgsn_route, query);

	from_dns(route);
	route->resume(route);
}

/* False while DNS is being asked. */
static bool try_network(struct sgsn_route *route, const struct plmn *plmn)
{
	bool serving = route->visited || !route->roamer;
	char name[APN_STRLEN];

	if (apn_qualify(name, route->apn, plmn) ||
	    from_list(route, table_of(name)) ||
	    (serving && from_list(route, table_of(route->apn))) ||
	    !sgsn.conf->dns.count)
		return true;
	if (!sgsn_dns_lookup(&route->query, name))
		return false;
	from_dns(route);
	return true;
}

/* Why no GGSN has been found. */
static uint8_t failure(const struct sgsn_route *route)
{
	bool served_here = sgsn.conf->ggsns.count || table_of(route->apn);

	if (route->dns_failed)
		return SM_CAUSE_OUT_OF_ORDER;
	if (!served_here || !route->visited_refusal)
		return SM_CAUSE_UNKNOWN_APN;
	log_limited(
		LOG_NOTICE,
		"sgsn: imsi %s apn %s: the roamer may not use this network's GGSNs, and none of its own network is known",
		digits_format(route->imsi, (char[DIGITS_STRLEN]){}),
		route->apn);
	return route->visited_refusal;
}

int sgsn_route_find(struct sgsn_route *route)
{
	const struct sgsn_conf *conf = sgsn.conf;

	while (!route->ggsns.count && (route->try_visited || route->try_home)) {
		route->visited = route->try_visited;
		if (route->try_visited)
			route->try_visited = false;
		else
			route->try_home = false;
		if (!try_network(route, route->visited ? &conf->plmn :
							 &route->home_plmn))
			return SGSN_ROUTE_PENDING;
	}
	if (!route->ggsns.count && route->may_stay) {
		route->visited = route->roamer;
		from_list(route, &conf->ggsns);
	}
	return route->ggsns.count ? 0 : failure(route);
}

void sgsn_route_init(struct sgsn_route *route, const char *apn, uint64_t imsi,
		     const struct sgsn_selection *choice,
		     void (*resume)(struct sgsn_route *route))
{
	route->apn = apn;
	route->imsi = imsi;
	route->resume = resume;
	route->home_plmn = choice->home_plmn;
	route->try_visited = choice->visited;
	route->try_home = choice->home;
	route->roamer = choice->roamer;
	route->may_stay = choice->visited || !choice->roamer;
	route->visited_refusal = choice->visited_refusal;
	route->query.done = resolved;
}

static bool lists(const struct conf_list *ggsns, const struct ip_addr *ggsn)
{
	const struct ip_addr *addr;

	if (!ggsns)
		return false;
	conf_list_for_each(addr, ggsns)
		if (ip_addr_equal(addr, ggsn))
			return true;
	return false;
}

static bool network_lists(const struct plmn *plmn, const char *apn,
			  const struct ip_addr *ggsn)
{
	char name[APN_STRLEN];

	return !apn_qualify(name, apn, plmn) && lists(table_of(name), ggsn);
}

/* Whether the configuration has @ggsn in the serving network, and not at home. */
static bool is_visited(const char *apn, const struct plmn *home,
		       const struct ip_addr *ggsn)
{
	return !network_lists(home, apn, ggsn) &&
	       (network_lists(&sgsn.conf->plmn, apn, ggsn) ||
		lists(table_of(apn), ggsn) || lists(&sgsn.conf->ggsns, ggsn));
}

uint8_t sgsn_route_check(const struct sgsn_selection *choice,
			 const struct ip_addr *ggsn)
{
	if (choice->visited_refusal &&
	    is_visited(choice->apn, &choice->home_plmn, ggsn))
		return choice->visited_refusal;
	return 0;
}

void sgsn_route_pin(struct sgsn_route *route, const struct ip_addr *ggsn)
{
	route->visited = route->roamer &&
			 (!route->try_home ||
			  is_visited(route->apn, &route->home_plmn, ggsn));
	set_ggsns(route, ggsn, 1);
}

const struct ip_addr *sgsn_route_current(const struct sgsn_route *route)
{
	return &route->ggsns.list[route->current];
}

bool sgsn_route_advance(struct sgsn_route *route)
{
	if (route->current + 1 >= route->ggsns.count)
		return false;
	route->current++;
	return true;
}
