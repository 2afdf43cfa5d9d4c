// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the fast paths of the configuration. They outlive the agent, and the
 * gateway works without them, so one that cannot be had is only reported.
 */
#include "core/fastpath/fastpath.h"

#include <net/if.h>
#include <string.h>

#include "core/base/log.h"
#include "core/base/loop.h"
#include "core/control/doctor.h"
#include "core/control/metrics.h"
#include "core/control/role.h"

/* A device or a link may come later, or again. */
#define CHECK_MS 1000
/* Loading a program takes long enough to delay signalling. */
#define RETRY_MS 30000

struct fastpath_conf {
	unsigned int mode;
	struct conf_list links;

	/* Not keys: how it fares under this configuration. */
	bool up;
	uint64_t retry_ms;
	struct fault fault;
};

static const struct conf_key keys[] = {
	CONF_KEY(struct fastpath_conf, mode, "mode", conf_enum,
		 .words = fastpath_modes, .flags = CONF_REQUIRED),
	CONF_KEY(struct fastpath_conf, links, "link", conf_string,
		 .flags = CONF_LIST),
	{}
};

static const struct conf_section section = {
	.name = "fastpath",
	.named = true,
	.keys = keys,
	.size = sizeof(struct fastpath_conf),
};

static const struct conf *current;
static struct osmo_timer_list timer;

static int find_device(const char *name, uint32_t *ifindex, struct fault *fault)
{
	*ifindex = if_nametoindex(name);
	return *ifindex ? 0 : fault_set(fault, "there is no device %s", name);
}

static int resolve(const struct fastpath_conf *conf, struct fastpath *fastpath,
		   struct fault *fault)
{
	const char **link;

	*fastpath = (struct fastpath){ .mode = conf->mode };
	conf_list_for_each(link, &conf->links) {
		if (find_device(*link, &fastpath->links[fastpath->link_count++],
				fault))
			return -1;
	}
	return find_device(conf_name(conf), &fastpath->ifindex, fault);
}

static int establish(struct gsnl *nl, struct fastpath_conf *conf,
		     struct fault *fault)
{
	struct fastpath fastpath;

	if (!nl)
		return fault_set(fault, "the module does not answer");
	if (resolve(conf, &fastpath, fault))
		return -1;
	if (fastpath_is_up(nl, &fastpath))
		return 0;
	if (loop_now_ms() < conf->retry_ms)
		return -1;
	if (fastpath_replace(nl, &fastpath, fault)) {
		conf->retry_ms = loop_now_ms() + RETRY_MS;
		return -1;
	}
	log_notice("fast path on %s: added, in mode %s", conf_name(conf),
		   fastpath_mode_name(&fastpath));
	return 0;
}

/* The socket is opened each time, since the module may have been reloaded. */
static void keep_all(void *unused)
{
	struct fastpath_conf *conf = conf_get(current, &section);
	struct gsnl *nl;

	if (!conf)
		return;
	nl = gsnl_open(NULL);
	for (; conf; conf = conf_next(conf)) {
		struct fault fault = conf->fault;

		conf->up = !establish(nl, conf, &fault);
		if (conf->up)
			*fault.text = '\0';
		else if (strcmp(fault.text, conf->fault.text) != 0)
			log_warn("fast path on %s: %s", conf_name(conf),
				 fault.text);
		conf->fault = fault;
	}
	gsnl_close(nl);
	loop_timer_ms(&timer, CHECK_MS);
}

static bool has_device(const struct conf *conf, const char *name)
{
	const struct fastpath_conf *one;

	conf_for_each(one, conf, &section) {
		if (!strcmp(conf_name(one), name))
			return true;
	}
	return false;
}

static void give_up(const char *name)
{
	uint32_t ifindex = if_nametoindex(name);
	struct gsnl *nl = ifindex ? gsnl_open(NULL) : NULL;
	struct fault fault;
	bool found = false;

	if (nl && fastpath_del(nl, ifindex, &found, &fault))
		log_warn("fast path on %s: %s", name, fault.text);
	else if (found)
		log_notice("fast path on %s: removed", name);
	gsnl_close(nl);
}

static int check(struct conf *conf, struct fault *fault)
{
	const struct fastpath_conf *one;
	const char **link;

	conf_for_each(one, conf, &section) {
		if (strlen(conf_name(one)) >= IF_NAMESIZE)
			return conf_fail(
				fault, one, NULL,
				"a device's name has at most %d characters",
				IF_NAMESIZE - 1);
		if (one->links.count > GSN_FASTPATH_LINKS_MAX)
			return conf_fail(
				fault, one, "link",
				"a fast path names at most %d links; with none, it serves all",
				GSN_FASTPATH_LINKS_MAX);
		conf_list_for_each(link, &one->links) {
			if (strlen(*link) >= IF_NAMESIZE)
				return conf_fail(
					fault, one, "link",
					"a link's name has at most %d characters",
					IF_NAMESIZE - 1);
		}
	}
	return 0;
}

static int start(const struct conf *conf, struct fault *fault)
{
	current = conf;
	osmo_timer_setup(&timer, keep_all, NULL);
	keep_all(NULL);
	return 0;
}

static int reload(const struct conf *conf, struct fault *fault)
{
	const struct fastpath_conf *old;

	conf_for_each(old, current, &section) {
		if (!has_device(conf, conf_name(old)))
			give_up(conf_name(old));
	}
	current = conf;
	keep_all(NULL);
	return 0;
}

static void stop(void)
{
	osmo_timer_del(&timer);
	current = NULL;
}

static void put_counters(const struct fastpath *fastpath, void *out)
{
	char name[IF_NAMESIZE];

	if (!if_indextoname(fastpath->ifindex, name))
		return;
	metrics_counter(
		out, "gsn_fastpath_packets_total",
		"Frames that a fast path carried, dropped or passed on.");
	for (int i = 0; i < __GSN_FASTPATH_COUNTER_MAX; i++)
		metrics_value(out, fastpath->counters[i], "device", name,
			      "mode", fastpath_mode_name(fastpath), "result",
			      fastpath_counters[i], NULL);
}

static void metrics(struct metrics *out)
{
	struct gsnl *nl = gsnl_open(NULL);
	const struct fastpath_conf *conf;
	struct fault ignored;

	if (nl)
		fastpath_dump(nl, put_counters, out, &ignored);
	gsnl_close(nl);
	conf_for_each(conf, current, &section) {
		metrics_gauge(out, "gsn_fastpath_up",
			      "Whether a configured fast path is in place.");
		metrics_value(out, conf->up, "device", conf_name(conf), NULL);
	}
}

static int doctor(struct ctl_request *req)
{
	const struct fastpath_conf *conf;

	conf_for_each(conf, current, &section) {
		if (!conf->up)
			doctor_report(
				req, DOCTOR_WARNING, "fastpath",
				"%s has no fast path: %s\n"
				"mend that, or change [fastpath %s]; gsn agent reload",
				conf_name(conf), conf->fault.text,
				conf_name(conf));
	}
	return CTL_DONE;
}

/* It also runs beside any role with links, so that a reload can bring a section. */
static bool enabled(const struct conf *conf)
{
	return conf_has_section(conf, "fastpath") ||
	       conf_has_section(conf, "ggsn") || conf_has_section(conf, "sgsn");
}

static const struct role fastpath_role = {
	.name = "fastpath",
	.order = ROLE_ORDER_WIRING,
	.sections = (const struct conf_section *const[]){ &section, NULL },
	.enabled = enabled,
	.check = check,
	.start = start,
	.reload = reload,
	.stop = stop,
	.commands =
		(const struct ctl_command[]){ { "doctor", doctor, .args = "" },
					      {} },
	.metrics = metrics,
};
ROLE_REGISTER(fastpath_role);
