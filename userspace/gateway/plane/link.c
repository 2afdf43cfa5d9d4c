// SPDX-License-Identifier: GPL-2.0-or-later
/* An APN's link and VRF: finding, making and removing them. */
#include "gateway/plane/link.h"

#include <errno.h>
#include <string.h>

#include "gateway/plane/kernel.h"

/* A link's alias says that an agent has set it up, and for which APN. */
#define ALIAS_PREFIX "gsnd apn "

static bool fits(const struct rt_link *link)
{
	struct rt_link ours = {};

	gtpc_describe_link(&ggsn.conf->gtpc, &ours);
	return rt_link_is_gsn(link) && link->role == GSN_ROLE_GGSN &&
	       link->local.s_addr == ours.local.s_addr &&
	       IN6_ARE_ADDR_EQUAL(&link->local6, &ours.local6);
}

static const char *apn_of_link(const struct rt_link *link)
{
	const char *name = link->alias + strlen(ALIAS_PREFIX);

	if (strncmp(link->alias, ALIAS_PREFIX, strlen(ALIAS_PREFIX)) ||
	    apn_ni_check(name))
		return NULL;
	return name;
}

static int link_fail(const struct apn *apn, const char *what,
		     struct fault *fault)
{
	const char *why = rt_error(ggsn.rt);

	return fault_set(
		fault, "APN %s: cannot %s the link %s: %s%s", apn->name, what,
		apn->link, why,
		strcmp(why, strerror(EPERM)) ?
			"" :
			"; run gsnd as root, or give it CAP_NET_ADMIN");
}

/* Returns 1 if there is such a link, 0 if not, or -1. */
static int find_link(const char *name, struct rt_link *link,
		     struct fault *fault)
{
	int ret = rt_link_get(ggsn.rt, name, 0, link);

	if (!ret || ret == -ENODEV)
		return !ret;
	return fault_set(fault, "cannot look up the link %s: %s", name,
			 rt_error(ggsn.rt));
}

/* vrf->ifindex is 0 if there is to be none, or it has yet to be made. */
static int check_vrf(const struct apn_conf *conf, struct rt_link *vrf,
		     struct fault *fault)
{
	int found = conf->vrf ? find_link(conf->vrf, vrf, fault) : 0;

	if (found < 0)
		return -1;
	if (!found) {
		*vrf = (struct rt_link){ .vrf_table = conf->vrf_table };
		if (!conf->vrf || conf->vrf_table)
			return 0;
		return conf_fail(
			fault, conf, "vrf",
			"there is no VRF %s; make it, or add \"vrf-table = NUMBER\" to have it made",
			conf->vrf);
	}
	if (vrf->vrf_table &&
	    (!conf->vrf_table || vrf->vrf_table == conf->vrf_table))
		return 0;
	return conf_fail(
		fault, conf, "vrf",
		"the link %s exists, but is %s; name another", conf->vrf,
		vrf->vrf_table ? "the VRF of another table" : "no VRF");
}

/* Returns the VRF's ifindex, 0 for none, or -1. */
static int get_vrf(struct apn *apn, struct fault *fault)
{
	struct rt_link vrf;

	if (check_vrf(apn->conf, &vrf, fault))
		return -1;
	apn->table = vrf.vrf_table;
	if (apn->conf->vrf && !vrf.ifindex)
		vrf.ifindex = rt_vrf_add(ggsn.rt, apn->vrf, apn->table);
	if (vrf.ifindex < 0)
		return conf_fail(fault, apn->conf, "vrf",
				 "cannot make the VRF %s: %s", apn->vrf,
				 rt_error(ggsn.rt));
	return vrf.ifindex;
}

static void describe(const struct apn *apn, struct rt_link *link)
{
	const struct apn_conf *conf = apn->conf;

	gtpc_describe_link(&ggsn.conf->gtpc, link);
	rt_set(link, hairpin, conf->hairpin);
	rt_set(link, fragment, conf->fragment);
	rt_set(link, sequence, conf->sequence);
	rt_set(link, spread, conf->spread);
	rt_set(link, hold_packets, conf->hold_packets);
	rt_set(link, hold_bytes, conf->hold_bytes);
	rt_set(link, hold_time, conf->hold_ms);
	if (conf->mtu)
		rt_set(link, mtu, conf->mtu);
}

static int make_link(struct apn *apn, struct rt_link *link, struct fault *fault)
{
	int ret;

	*link = (struct rt_link){};
	memcpy(link->name, apn->link, sizeof(link->name));
	rt_set(link, role, GSN_ROLE_GGSN);
	describe(apn, link);
	ret = rt_link_add(ggsn.rt, link, NULL);
	if (ret == -EOPNOTSUPP)
		return fault_set(
			fault,
			"the gsn module is not loaded; run \"modprobe gsn\", or insmod the gsn.ko that \"make module\" built");
	return ret ? link_fail(apn, "make", fault) : 0;
}

/* An agent made the link for another "listen" address, and it has no contexts. */
static bool is_outdated(const struct rt_link *link)
{
	return rt_link_is_gsn(link) && apn_of_link(link) && !fits(link) &&
	       !link->pdp_count;
}

static int check_existing(const struct apn_conf *conf,
			  const struct rt_link *link, struct fault *fault)
{
	if (fits(link) || is_outdated(link))
		return 0;
	return conf_fail(
		fault, conf, "link",
		"the link %s exists, but is no gsn link in the GGSN role on the addresses of \"listen\"; delete it, or set \"link\" to another name",
		link->name);
}

static int get_link(struct apn *apn, struct rt_link *link, struct fault *fault)
{
	int found = find_link(apn->link, link, fault);

	if (found <= 0)
		return found ?: make_link(apn, link, fault);
	if (!is_outdated(link))
		return check_existing(apn->conf, link, fault);
	if (rt_link_del(ggsn.rt, link->ifindex))
		return link_fail(apn, "replace", fault);
	return make_link(apn, link, fault);
}

static int check_name(const struct apn_conf *conf, const char *name,
		      struct fault *fault)
{
	struct rt_link link;
	int found = find_link(name, &link, fault);

	return found > 0 ? check_existing(conf, &link, fault) : found;
}

int links_check(const struct conf *conf, struct fault *fault)
{
	const struct apn_conf *apn;
	struct rt_link link;

	conf_for_each(apn, conf, &apn_section)
		if (check_vrf(apn, &link, fault) ||
		    check_name(apn, apn->link_name, fault) ||
		    routes_check(conf, apn, link.vrf_table, fault))
			return -1;
	return 0;
}

int link_apply(struct apn *apn, struct fault *fault)
{
	int vrf = get_vrf(apn, fault);
	struct rt_link link, change = {};

	if (vrf < 0 || get_link(apn, &link, fault))
		return -1;
	apn->ifindex = change.ifindex = link.ifindex;

	/* An address that is no longer advertised is cleared, by all zeros. */
	change.has.advertise = link.has.advertise;
	change.has.advertise6 = link.has.advertise6;
	describe(apn, &change);
	rt_set(&change, up, true);
	if (link.master != vrf)
		rt_set(&change, master, vrf);
	change.has.alias = true;
	snprintf(change.alias, sizeof(change.alias), ALIAS_PREFIX "%s",
		 apn->name);
	if (rt_link_change(ggsn.rt, &change) ||
	    rt_link_get(ggsn.rt, NULL, apn->ifindex, &link))
		return link_fail(apn, "set up", fault);
	apn->mtu = link.mtu;

	if (gateways_apply(apn))
		return link_fail(apn, "give an address to", fault);
	return routes_add(apn, fault);
}

int link_guard(const struct apn *apn, const struct rt_ports *ports,
	       struct fault *fault)
{
	struct rt_link change = { .ifindex = apn->ifindex };

	rt_set(&change, guard_ports, *ports);
	if (apn->ifindex && rt_link_change(ggsn.rt, &change))
		return link_fail(apn, "guard", fault);
	return 0;
}

bool link_remove(const struct apn *apn)
{
	struct rt_link link;

	if (!apn->ifindex || rt_link_get(ggsn.rt, NULL, apn->ifindex, &link))
		return true;
	if (!link.pdp_count)
		rt_link_del(ggsn.rt, apn->ifindex);
	return !link.pdp_count;
}

unsigned int link_foreign_contexts(const struct apn *apn)
{
	struct rt_link link;
	unsigned int ours;

	kernel_commit();
	ours = apn->contexts + apn->closed;
	if (ggsn.adopting || !apn->ifindex ||
	    rt_link_get(ggsn.rt, NULL, apn->ifindex, &link))
		return 0;
	return link.pdp_count > ours ? link.pdp_count - ours : 0;
}

bool link_notice_loss(struct apn *apn, bool *up)
{
	struct rt_link link;
	int ret;

	*up = true;
	if (!apn->ifindex)
		return false;
	ret = rt_link_get(ggsn.rt, NULL, apn->ifindex, &link);
	if (!ret && fits(&link)) {
		apn->mtu = link.mtu;
		*up = link.up;
		return false;
	}
	if (ret && ret != -ENODEV)
		return false;
	log_warn("APN %s: the link %s is gone, with %u contexts", apn->name,
		 apn->link, apn->contexts);
	apn->ifindex = 0;
	apn->routed = false;
	return true;
}

static void survey_link(const struct rt_link *link, void *arg)
{
	const char *name = apn_of_link(link);
	struct link_survey *survey = arg;
	struct apn *apn;

	if (!fits(link))
		return;
	apn_for_each(apn) {
		if (strcmp(apn->link, link->name))
			continue;
		apn->ifindex = link->ifindex;
		survey->missing |= !name;
		survey->contexts += link->pdp_count;
		return;
	}
	if (name) {
		struct rt_link vrf;

		apn = apn_add_retired(name, link->name);
		apn->ifindex = link->ifindex;
		apn->mtu = link->mtu;
		if (link->master &&
		    !rt_link_get(ggsn.rt, NULL, link->master, &vrf))
			memcpy(apn->vrf, vrf.name, sizeof(apn->vrf));
		survey->contexts += link->pdp_count;
	}
}

int links_survey(struct link_survey *survey, struct fault *fault)
{
	const struct apn *apn;

	*survey = (struct link_survey){};
	if (rt_link_dump(ggsn.rt, GSN_LINK_KIND, survey_link, survey))
		return fault_set(fault, "cannot list the links: %s",
				 rt_error(ggsn.rt));
	apn_for_each(apn)
		survey->missing |= !apn->ifindex;
	return 0;
}
