// SPDX-License-Identifier: GPL-2.0-or-later
/* The gateway's start, reload and stop. */
#include "gateway/role.h"

#include "core/base/state.h"
#include "core/control/role.h"
#include "gateway/charging/charging.h"
#include "gateway/engine/engine.h"
#include "gateway/engine/wake.h"
#include "gateway/gn/gn.h"
#include "gateway/plane/kernel.h"
#include "gateway/plane/link.h"

static int ggsn_check(struct conf *conf, struct fault *fault)
{
	if (config_check(conf, fault))
		return -1;
	/* On a reload, also refuse now what would otherwise fail halfway. */
	if (!ggsn.gtpc)
		return 0;
	return config_check_sessions(conf, fault) ?: links_check(conf, fault);
}

static int ggsn_start(const struct conf *conf, struct fault *fault)
{
	struct link_survey survey;
	int recovery;
	bool lost;

	ggsn.file = conf;
	ggsn.conf = conf_get(conf, &ggsn_section);
	ggsn.front = &gn_front;
	ggsn.adopting = true;
	/* First, so that a second agent fails before it has touched a link. */
	ggsn.gtpc = gtpc_open(&gn_endpoint, &ggsn.conf->gtpc, 0, fault);
	if (!ggsn.gtpc ||
	    charging_start(conf_get(conf, &charging_section), fault))
		return -1;
	apns_configure(conf);
	/* With a wrong "listen" no link fits. Fail here, before that raises the counter. */
	if (links_open(&survey, fault) || links_check(conf, fault))
		return -1;

	/* Raise the counter first: once the links are made, no agent can tell that they were gone. */
	lost = survey.missing && !survey.contexts;
	recovery = state_recovery("ggsn", lost, fault);
	if (recovery < 0)
		return -1;
	ggsn.recovery = recovery;
	gtpc_set_recovery(ggsn.gtpc, recovery);

	if (links_apply(fault))
		return -1;
	reconcile_adopt(survey.missing && !lost);
	periodic_start();
	return 0;
}

static int ggsn_reload(const struct conf *conf, struct fault *fault)
{
	int ret;

	kernel_commit();
	ggsn.file = conf;
	ggsn.conf = conf_get(conf, &ggsn_section);
	gtpc_reconfigure(ggsn.gtpc, &ggsn.conf->gtpc);
	charging_configure(conf_get(conf, &charging_section));
	apns_configure(conf);
	ret = links_apply(fault);
	reconcile_start();
	periodic_start();
	return ret;
}

/* The kernel keeps every link and context, and goes on forwarding. */
static void ggsn_stop(void)
{
	kernel_commit();
	charging_flush();
	kernel_commit();
	reconcile_stop();
	periodic_stop();
	path_stop();
	wake_stop();
	notices_stop();
	sessions_stop();
	charging_stop();
	ggsn_cancel_later();
	kernel_close();
	links_close();
	apns_free();
	gtpc_close(ggsn.gtpc);
	ggsn.gtpc = NULL;
}

static const struct conf_section *const sections[] = {
	&ggsn_section,
	&apn_section,
	&charging_section,
	NULL,
};

const struct role ggsn_role = {
	.name = "ggsn",
	.order = ROLE_ORDER_GGSN,
	.sections = sections,
	.check = ggsn_check,
	.start = ggsn_start,
	.reload = ggsn_reload,
	.stop = ggsn_stop,
	.commands = ggsn_commands,
	.metrics = ggsn_metrics,
};
ROLE_REGISTER(ggsn_role);
