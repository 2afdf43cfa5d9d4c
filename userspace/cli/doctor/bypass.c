// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the NAT and the chains that a fast path skips. */
#include "cli/doctor/bypass.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/frame/module.h"

struct bypass {
	const struct fastpath *fastpath;
	const char *dev;
	const struct nat *nat;
	bypass_fn *report;
	unsigned int findings;
	const struct rt_link *link; /* the one that is being looked at */
	bool translated;
};

static void tell(struct bypass *bypass, enum doctor_status status,
		 const char *what, const char *remedy)
{
	struct fault finding;

	fault_set(&finding, "mode %s on %s skips %s",
		  fastpath_mode_name(bypass->fastpath), bypass->dev, what);
	bypass->report(status, finding.text, remedy);
	bypass->findings++;
}

static const char *text_of(json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key)) ?: "";
}

static void check_pool(const struct rt_route *route, void *arg)
{
	struct bypass *bypass = arg;
	struct nat_source source = { route->dst, bypass->link->name };
	json_t *rule;
	size_t i;

	if (route->dst.addr.family == AF_INET6 &&
	    IN6_IS_ADDR_LINKLOCAL(&route->dst.addr.v6))
		return;
	json_array_foreach(bypass->nat->rules, i, rule)
		bypass->translated |=
			nat_rule_translates(rule) &&
			nat_rule_has_family(rule, route->dst.addr.family) &&
			nat_rule_takes(bypass->nat, rule, &source);
}

static void check_link(const struct rt_link *link, void *arg)
{
	struct bypass *bypass = arg;
	struct fault what;

	bypass->link = link;
	bypass->translated = false;
	if (!fastpath_serves(bypass->fastpath, link->ifindex) ||
	    rt_route_dump(module_rt(), link->ifindex, check_pool, bypass) ||
	    !bypass->translated)
		return;
	fault_set(&what,
		  "the NAT of %s, whose mobiles' packets leave untranslated",
		  link->name);
	tell(bypass, DOCTOR_PROBLEM, what.text,
	     "use mode ingress, or name the other links with \"link NAME\"");
}

/* Mode ingress takes a G-PDU after the device's own chains, and before IP's. */
static bool skips_hook(const struct bypass *bypass, json_t *chain)
{
	const char *hook = text_of(chain, "hook");
	const char *family = text_of(chain, "family");

	if (!*hook || !strcmp(family, "arp") || !strcmp(family, "bridge"))
		return false;
	return bypass->fastpath->mode == GSN_FASTPATH_XDP ||
	       !strcmp(hook, "prerouting") || !strcmp(hook, "input");
}

static bool does_anything(const struct nat *nat, json_t *chain)
{
	json_t *entry;
	size_t i;

	json_array_foreach(nat->ruleset, i, entry) {
		json_t *rule = json_object_get(entry, "rule");

		if (!strcmp(text_of(rule, "chain"), text_of(chain, "name")) &&
		    !strcmp(text_of(rule, "table"), text_of(chain, "table")) &&
		    !strcmp(text_of(rule, "family"), text_of(chain, "family")))
			return true;
	}
	return !strcmp(text_of(chain, "policy"), "drop");
}

static void check_chains(struct bypass *bypass)
{
	bool xdp = bypass->fastpath->mode == GSN_FASTPATH_XDP;
	json_t *entry, *first = NULL;
	unsigned int count = 0;
	char more[32] = "";
	struct fault what;
	size_t i;

	json_array_foreach(bypass->nat->ruleset, i, entry) {
		json_t *chain = json_object_get(entry, "chain");

		if (skips_hook(bypass, chain) &&
		    does_anything(bypass->nat, chain) && !count++)
			first = chain;
	}
	if (!first)
		return;
	if (count > 1)
		snprintf(more, sizeof(more), " and %u more", count - 1);
	fault_set(&what, "the chain \"%s %s %s\"%s for %s",
		  text_of(first, "family"), text_of(first, "table"),
		  text_of(first, "name"), more,
		  xdp ? "G-PDUs and mobiles' packets" : "G-PDUs");
	tell(bypass, DOCTOR_WARNING, what.text,
	     xdp ? "if mobiles' packets must meet those rules, use mode ingress" :
		   "rules for G-PDUs belong in a chain with \"hook ingress\"");
}

/* iptables-legacy lists its tables here, and nft does not show them. */
static bool has_legacy_tables(const char *path)
{
	FILE *file = fopen(path, "re");
	bool any = file && fgetc(file) != EOF;

	if (file)
		fclose(file);
	return any;
}

unsigned int bypass_check(const struct fastpath *fastpath, const char *dev,
			  const struct nat *nat, bypass_fn *report)
{
	struct bypass bypass = { fastpath, dev, nat, report };

	if (nat && fastpath->mode == GSN_FASTPATH_XDP)
		rt_link_dump(module_rt(), GSN_LINK_KIND, check_link, &bypass);
	if (nat)
		check_chains(&bypass);
	else if (!access("/sys/module/nf_tables", F_OK))
		tell(&bypass, DOCTOR_WARNING,
		     "netfilter, whose rules cannot be read",
		     "install nftables, and run \"gsn doctor\"");
	if (has_legacy_tables("/proc/net/ip_tables_names") ||
	    has_legacy_tables("/proc/net/ip6_tables_names"))
		tell(&bypass, DOCTOR_WARNING, "the rules of iptables-legacy",
		     "see whether \"iptables-legacy-save\" shows any that matter");
	return bypass.findings;
}
