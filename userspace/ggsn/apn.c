// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/apn.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "ggsn/link.h"
#include "ggsn/relay.h"
#include "ggsn/session.h"
#include "ggsn/wake.h"

static const struct apn_conf retired_conf = { .dscp = DSCP_FROM_QOS };

static struct apn *find_name(const char *name)
{
	struct apn *apn;

	apn_for_each(apn)
		if (!strcasecmp(apn->name, name))
			return apn;
	return NULL;
}

struct apn *apn_find(const char *name)
{
	struct apn *apn, *named;
	const char *const *alias;
	char ni[APN_STRLEN];

	if (strlen(name) >= APN_STRLEN)
		return NULL;
	named = find_name(apn_ni(ni, name));
	if (named && !named->retired)
		return named;
	apn_for_each(apn)
		conf_list_for_each(alias, &apn->conf->aliases)
			if (!strcasecmp(*alias, ni))
				return apn;
	return named;
}

struct apn *apn_select(const char *name)
{
	struct apn *apn = apn_find(name);

	if (apn && !apn->retired)
		return apn;
	return ggsn.conf->default_apn ? apn_find(ggsn.conf->default_apn) : NULL;
}

struct apn *apn_by_ifindex(int ifindex)
{
	struct apn *apn;

	apn_for_each(apn)
		if (ifindex && apn->ifindex == ifindex)
			return apn;
	return NULL;
}

struct apn *apn_add_retired(const char *name, const char *link)
{
	struct apn *apn = ggsn_alloc(sizeof(*apn));

	apn_ni(apn->name, name);
	snprintf(apn->link, sizeof(apn->link), "%s", link);
	apn->conf = &retired_conf;
	apn->retired = true;
	INIT_LLIST_HEAD(&apn->former_gateways);
	llist_add_tail(&apn->entry, &ggsn.apns);
	return apn;
}

void apn_free(struct apn *apn)
{
	relay_close(apn);
	gateways_forget(apn);
	for (int i = V4; i < FAMILIES; i++)
		pool_destroy(&apn->pools[i]);
	llist_del(&apn->entry);
	free(apn);
}

void apns_free(void)
{
	struct apn *apn, *next;

	llist_for_each_entry_safe(apn, next, &ggsn.apns, entry)
		apn_free(apn);
}

const char *apn_negotiate(const struct apn *apn, struct qos *qos)
{
	const struct apn_conf *conf = apn->conf;
	struct qos asked = *qos;

	if (conf->qos_policy == QOS_POLICY_REJECT) {
		qos_resolve(&asked, &conf->qos);
		if (qos_limit(&asked, &conf->qos))
			return "the QoS is above the APN's ceiling";
	}
	qos_negotiate(qos, &conf->qos);
	if (!qos_satisfies(qos, &conf->qos_min))
		return "the QoS is below the APN's minimum";
	return NULL;
}

struct clash_search {
	const struct conf *conf;
	const struct apn_conf *taker;
	const struct session *session;
};

static void find_clash(struct session *session, void *data)
{
	struct clash_search *search = data;
	const struct apn *apn = session->apn;
	const struct apn_conf *other;
	struct ip_addr addr;

	conf_for_each(other, search->conf, &apn_section) {
		if (!strcasecmp(conf_name(other), apn->name) ||
		    !config_same_vrf(other->vrf, apn->vrf))
			continue;
		for (int i = V4; i < FAMILIES; i++) {
			if (session_address(session, i, &addr) &&
			    (prefixes_contain(&other->pools, &addr) ||
			     prefixes_contain(&other->static_pools, &addr) ||
			     statics_find(other->statics, &addr))) {
				search->taker = other;
				search->session = session;
			}
		}
	}
}

static int check_link(const struct apn_conf *conf, struct fault *fault)
{
	const struct apn *apn;

	apn_for_each(apn) {
		bool same_name = !strcasecmp(conf_name(conf), apn->name);
		bool same_link = !strcmp(conf->link_name, apn->link);

		if ((apn->sessions || apn->bills) && same_name != same_link)
			return conf_fail(
				fault, conf, "link",
				"the APN %s still has sessions on the link %s; end them first, with \"gsn session del apn %s\"",
				apn->name, apn->link, apn->name);
	}
	return 0;
}

int apns_check(const struct conf *conf, struct fault *fault)
{
	struct clash_search search = { .conf = conf };
	const struct apn_conf *values;

	if (ggsn.adopting)
		return fault_set(
			fault,
			"the GGSN is still adopting sessions; try again in a moment");
	conf_for_each(values, conf, &apn_section)
		if (check_link(values, fault))
			return -1;
	sessions_walk(find_clash, &search);
	if (!search.taker)
		return 0;
	return conf_fail(
		fault, search.taker, "pool",
		"sessions of the APN %s still use these addresses; end them first, with \"gsn session del apn %s\"",
		search.session->apn->name, search.session->apn->name);
}

static void take_session(struct session *session, void *data)
{
	struct ip_addr addr;

	for (int i = V4; i < FAMILIES; i++)
		if (session_address(session, i, &addr))
			pool_take(&session->apn->pools[i], pool_key(&addr));
}

/*
 * Sessions' addresses are taken afterwards, in one walk for all APNs. Being
 * absent from the old queue, they do not disturb its order.
 */
static void renew_pools(struct apn *apn)
{
	const struct apn_conf *conf = apn->conf;
	const struct static_addr *entry;

	for (int i = V4; i < FAMILIES; i++) {
		bool external = i == V4 && conf->dhcp_server.family;
		struct pool old = apn->pools[i], *pool = &apn->pools[i];

		if (pool_init(pool, family_of(i), conf->pools.items,
			      external ? 0 : conf->pools.count))
			log_error("APN %s: no memory for its pools", apn->name);
		pool_inherit(pool, &old);
		pool_destroy(&old);
	}
	statics_for_each(entry, conf->statics)
		pool_take(&apn->pools[index_of(&entry->addr)],
			  pool_key(&entry->addr));
}

static void set_conf(struct apn *apn, const struct apn_conf *conf)
{
	const struct apn_conf *old = apn->conf;

	apn->conf = conf ?: &retired_conf;
	apn->retired = !conf;
	if (conf) {
		if (strcmp(apn->link, conf->link_name))
			apn->ifindex = 0;
		memcpy(apn->link, conf->link_name, sizeof(apn->link));
		snprintf(apn->vrf, sizeof(apn->vrf), "%s", conf->vrf ?: "");
	}
	wake_carry_over(apn, old->statics);
	renew_pools(apn);
}

static const struct apn_conf *conf_of(const struct conf *conf,
				      const struct apn *apn)
{
	const struct apn_conf *values;

	conf_for_each(values, conf, &apn_section)
		if (!strcasecmp(conf_name(values), apn->name))
			return values;
	return NULL;
}

void apns_configure(const struct conf *conf)
{
	const struct apn_conf *values;
	struct apn *apn;

	conf_for_each(values, conf, &apn_section)
		if (!find_name(conf_name(values)))
			apn_add_retired(conf_name(values), values->link_name);
	apn_for_each(apn)
		set_conf(apn, conf_of(conf, apn));
	sessions_walk(take_session, NULL);
}
