// SPDX-License-Identifier: GPL-2.0-or-later
/* The HLR role: starts, reloads and stops the parts of the register. */
#include "hlr/hlr.h"

#include "core/base/state.h"
#include "core/control/role.h"

static int hlr_start(const struct conf *conf, struct fault *fault)
{
	hlr_conf = conf_get(conf, &hlr_section);
	if (store_open(hlr_conf->database ?: state_path("hlr.db"), fault) ||
	    hlr_import_start(fault) || hlr_gc_start(fault))
		return -1;
	return hlr_sgsns_start(fault);
}

static int hlr_reload(const struct conf *conf, struct fault *fault)
{
	hlr_conf = conf_get(conf, &hlr_section);
	hlr_gc_reload();
	hlr_sgsns_reload();
	return 0;
}

static void hlr_stop(void)
{
	hlr_sgsns_stop();
	hlr_gc_stop();
	hlr_import_stop();
	db_close();
	hlr_conf = NULL;
}

static void hlr_metrics(struct metrics *out)
{
	uint64_t count;

	db_begin(false);
	count = store_count();
	if (!db_end(NULL)) {
		metrics_gauge(out, "gsn_hlr_subscribers",
			      "Subscribers in the register.");
		metrics_value(out, count, NULL);
	}
	hlr_sgsns_metrics(out);
	hlr_gr_metrics(out);
}

static const struct role hlr_role = {
	.name = "hlr",
	.order = ROLE_ORDER_HLR,
	.sections = (const struct conf_section *const[]){ &hlr_section, NULL },
	.enabled = hlr_enabled,
	.check = hlr_check,
	.start = hlr_start,
	.reload = hlr_reload,
	.stop = hlr_stop,
	.commands = hlr_commands,
	.metrics = hlr_metrics,
};
ROLE_REGISTER(hlr_role);
