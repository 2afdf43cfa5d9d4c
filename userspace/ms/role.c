// SPDX-License-Identifier: GPL-2.0-or-later
/* The ms role: its section, its commands and its metrics. */
#include "core/control/metrics.h"
#include "core/control/role.h"
#include "ms/cmd/cmd.h"
#include "ms/gb/gb.h"

struct ms_conf {
	struct ms_timers timers;
	struct ms_gb_conf gb;
};

#define TIMER(field, name, value)                                   \
	CONF_KEY(struct ms_conf, timers.field, name, conf_duration, \
		 .def = value, .min = 1)

static const struct conf_key ms_keys[] = {
	TIMER(t3380, "t3380", "30s"),
	TIMER(t3381, "t3381", "8s"),
	TIMER(t3390, "t3390", "8s"),
	TIMER(retry, "attempt-interval", "1s"),
	CONF_KEY(struct ms_conf, timers.attempts, "attempts", conf_uint,
		 .def = "3", .min = 1, .max = 100),
	{}
};

static const struct conf_section ms_section = {
	.name = "ms",
	.size = sizeof(struct ms_conf),
	.implicit = true,
	.keys = ms_keys,
	.group = CONF_GROUP(struct ms_conf, gb, ms_gb_keys),
};

static const struct conf_section *const ms_sections[] = { &ms_section, NULL };

static bool ms_enabled(const struct conf *conf)
{
	return conf_has_section(conf, "ms") || conf_has_section(conf, "sgsn");
}

static int ms_check(struct conf *file, struct fault *fault)
{
	const struct ms_conf *conf = conf_get(file, &ms_section);

	if (!conf->gb.sgsn.addr.family && !conf_has_section(file, "sgsn"))
		return conf_fail(
			fault, conf, NULL,
			"mobiles need an SGSN: add \"gb = ADDRESS\", or an [sgsn] section");
	return ms_gb_check(conf, &conf->gb, fault);
}

static int ms_configure(const struct conf *file, struct fault *fault)
{
	const struct ms_conf *conf = conf_get(file, &ms_section);

	ms_timers = conf->timers;
	return ms_bss_start(&conf->gb, fault);
}

static void ms_stop(void)
{
	ms_free_all();
	ms_bss_stop();
}

static void ms_metrics(struct metrics *out)
{
	metrics_gauge(out, "gsn_mobiles_attached",
		      "Emulated mobiles that are attached.");
	metrics_value(out, ms_counts.attached, NULL);
	metrics_gauge(out, "gsn_mobiles_contexts",
		      "Active PDP contexts of emulated mobiles.");
	metrics_value(out, ms_counts.contexts, NULL);
}

#define HABITS \
	" paging sm request refuse-cause bearers gmm radio-qos radio-reset dhcp"
#define WISH " qos min-qos attempts llc-sapi drx"
#define PRIMARY " apn type user password auth pcscf address-by-dhcp" WISH

static const struct ctl_command ms_commands[] = {
	{ "ms attach", ms_cmd_attach, ms_call_release,
	  "imsi access netns netns-temporary imei drx"
	  " cell cipher algorithm k opc sqn" HABITS },
	{ "ms detach", ms_cmd_detach, ms_cmd_detach_release,
	  "imsi count all power-off" },
	{ "ms activate", ms_cmd_activate, ms_call_release,
	  "imsi nsapi ti address nowait" PRIMARY },
	{ "ms secondary", ms_cmd_secondary, ms_call_release,
	  "imsi linked nsapi ti filter raw-tft nowait" WISH },
	{ "ms modify", ms_cmd_modify, ms_call_release,
	  "imsi nsapi qos min-qos drx tft filter filter-id raw-tft nowait" },
	{ "ms deactivate", ms_cmd_deactivate, ms_call_release,
	  "imsi nsapi teardown cause drx local nowait" },
	{ "ms show", ms_cmd_show, ms_cmd_each_release, "imsi" },
	{ "ms load", ms_cmd_load, ms_cmd_load_release,
	  "imsi count rate parallel cycle usable access" PRIMARY },
	{ "ms set", ms_cmd_set, NULL, "imsi" HABITS },
	{ "ms idle", ms_cmd_idle, NULL, "imsi" },
	{ "ms wake", ms_cmd_wake, NULL, "imsi" },
	{ "ms release", ms_cmd_release, NULL, "imsi nsapi" },
	{ "ms send", ms_cmd_send, NULL, "imsi message" },
	{ "ms move", ms_cmd_move, ms_call_release, "imsi cell" },
	{ "ms update", ms_cmd_update, ms_call_release, "imsi" },
	{ "ms suspend", ms_cmd_suspend, NULL, "imsi" },
	{ "ms resume", ms_cmd_resume, NULL, "imsi" },
	{}
};

static const struct role ms_role = {
	.name = "ms",
	.order = ROLE_ORDER_MS,
	.sections = ms_sections,
	.enabled = ms_enabled,
	.check = ms_check,
	.start = ms_configure,
	.reload = ms_configure,
	.stop = ms_stop,
	.commands = ms_commands,
	.metrics = ms_metrics,
};
ROLE_REGISTER(ms_role);
