// SPDX-License-Identifier: GPL-2.0-or-later
/* The [gb] section, and the role that it switches on. */
#include "core/control/role.h"
#include "sgsn/gb/gb.h"

/* The range of a GPRS timer (TS 24.008 10.5.7.3). */
#define TIMER_MIN_MS 2000
#define TIMER_MAX_MS (186 * 60000)

static const char *const policies[] = { "required", "optional", "off", NULL };
static const char *const ciphers[] = { "gea0", "gea1", "gea2",
				       "gea3", "gea4", NULL };

#define KEY(...) CONF_KEY(struct gb_conf, __VA_ARGS__)

static const struct conf_key gb_keys[] = {
	KEY(listen, "listen", conf_hostport, .min = GBNS_PORT,
	    .flags = CONF_REQUIRED | CONF_RESTART),
	KEY(advertise, "advertise", conf_addr, .flags = CONF_RESTART),
	KEY(allow, "allow", conf_prefix, .flags = CONF_LIST),
	KEY(gmm.authentication, "authentication", conf_enum, .words = policies),
	KEY(gmm.ciphers, "ciphers", conf_flags, .words = ciphers,
	    .def = "gea0 gea3 gea4"),
	KEY(gmm.ready_ms, "ready-time", conf_duration, .def = "44s",
	    .min = TIMER_MIN_MS, .max = TIMER_MAX_MS),
	KEY(gmm.periodic_ms, "update-time", conf_duration, .def = "54m",
	    .min = TIMER_MIN_MS, .max = TIMER_MAX_MS),
	KEY(queue_packets, "queue-packets", conf_uint, .def = "64", .min = 1,
	    .max = 4096),
	KEY(queue_bytes, "queue-bytes", conf_size, .def = "64MiB",
	    .min = SNDCP_PACKET_MAX),
	KEY(queue_ms, "queue-time", conf_duration, .def = "30s", .min = 1),
	KEY(max_attaching, "max-attaching", conf_uint, .def = "4096", .min = 1),
	KEY(max_cells, "max-cells", conf_uint, .def = "4096", .min = 1),
	{}
};

static const struct conf_section gb_section = {
	.name = "gb",
	.size = sizeof(struct gb_conf),
	.keys = gb_keys,
};

static const struct conf_section *const gb_sections[] = { &gb_section, NULL };

static int gb_check(struct conf *file, struct fault *fault)
{
	struct gb_conf *conf = conf_get(file, &gb_section);

	if (!conf_has_section(file, "sgsn"))
		return conf_fail(fault, conf, NULL,
				 "Gb needs an [sgsn] section");
	if (!ip_addr_is_unicast(&conf->listen.addr))
		return conf_fail(fault, conf, "listen",
				 "give one of this host's own addresses");
	if (!conf->advertise.family)
		conf->advertise = conf->listen.addr;
	if (conf->advertise.family != conf->listen.addr.family ||
	    !ip_addr_is_unicast(&conf->advertise))
		return conf_fail(
			fault, conf, "advertise",
			"give the address at which BSSs reach this host, in the IP version of \"listen\"");
	if (conf->gmm.ciphers & (1u << GPRS_ALGO_GEA1 | 1u << GPRS_ALGO_GEA2))
		return conf_fail(
			fault, conf, "ciphers",
			"gea1 and gea2 are broken: choose from gea0, gea3 and gea4");
	if (conf->gmm.authentication == GMM_AUTH_OFF &&
	    !(conf->gmm.ciphers & 1u << GPRS_ALGO_GEA0))
		return conf_fail(
			fault, conf, "ciphers",
			"without authentication there is no key: allow gea0");
	/* Round our timers to the values that the mobile is told. */
	conf->gmm.ready_ms =
		gmm_timer_decode(gmm_timer_encode(conf->gmm.ready_ms));
	conf->gmm.periodic_ms =
		gmm_timer_decode(gmm_timer_encode(conf->gmm.periodic_ms));
	return 0;
}

static int gb_reload(const struct conf *file, struct fault *fault)
{
	gb.conf = *(const struct gb_conf *)conf_get(file, &gb_section);
	return 0;
}

static int gb_start(const struct conf *file, struct fault *fault)
{
	gb = (struct gb){ .gmm = { .ops = &gb_gmm_ops, .conf = &gb.conf.gmm } };
	INIT_LLIST_HEAD(&gb.cells);
	INIT_LLIST_HEAD(&gb.mobiles);
	INIT_LLIST_HEAD(&gb.unpaged);
	gb_reload(file, fault);
	gb.ns = gbns_listen(&gb.conf.listen, &gb.conf.advertise, &gb_ns_ops,
			    fault);
	return gb.ns ? 0 : -1;
}

static void gb_stop(void)
{
	gb_ms_free_all();
	gb_bvc_stop();
	gbns_close(gb.ns);
	gb.ns = NULL;
}

const struct role gb_role = {
	.name = "gb",
	.order = ROLE_ORDER_SGSN + 5,
	.sections = gb_sections,
	.check = gb_check,
	.start = gb_start,
	.reload = gb_reload,
	.stop = gb_stop,
	.commands = gb_commands,
	.metrics = gb_metrics,
};
ROLE_REGISTER(gb_role);
