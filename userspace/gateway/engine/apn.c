// SPDX-License-Identifier: GPL-2.0-or-later
/* APNs come and go with the configuration. A retired one outlasts its sessions. */
#include <strings.h>

#include "gateway/engine/internal.h"
#include "gateway/gi/gi.h"
#include "gateway/plane/link.h"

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
	const struct session *session;
	struct ip_addr addr;
	struct apn *apn;

	conf_for_each(values, conf, &apn_section)
		if (!apn_by_name(conf_name(values)))
			apn_add_retired(conf_name(values), values->link_name);
	apn_for_each(apn) {
		struct statics *old = apn->conf->statics;

		apn_configure(apn, conf_of(conf, apn));
		wake_carry_over(apn, old);
	}
	/* The pools are new, and do not know yet which addresses are in use. */
	for_each_session(session)
		for (int i = V4; i < FAMILIES; i++)
			if (session_address(session, i, &addr))
				pool_take(&session->apn->pools[i],
					  pool_key(&addr));
}

int apn_serve(struct apn *apn, struct fault *fault)
{
	return relay_open(apn, lease_from_server, fault) ?:
		       neighbour_open(apn, fault);
}

static void apn_remove(struct apn *apn)
{
	relay_close(apn);
	gateways_forget(apn);
	apn_free(apn);
}

void apns_reap(void)
{
	struct apn *apn, *next;

	kernel_commit();
	llist_for_each_entry_safe(apn, next, &ggsn.apns, entry) {
		if (!apn->retired || apn->sessions || apn->bills)
			continue;
		/* After adoption, contexts on the link are not ours, and keep only the link. */
		if (!link_remove(apn) && ggsn.adopting)
			continue;
		log_info("APN %s is removed", apn->name);
		apn_remove(apn);
	}
}

void apns_free(void)
{
	struct apn *apn, *next;

	llist_for_each_entry_safe(apn, next, &ggsn.apns, entry)
		apn_remove(apn);
}
