// SPDX-License-Identifier: GPL-2.0-or-later
/* Starts, reloads and stops the SGSN. */
#include "core/base/state.h"
#include "core/control/role.h"
#include "sgsn/gn/gn.h"
#include "sgsn/mm/mm.h"
#include "sgsn/plane/plane.h"
#include "sgsn/role.h"
#include "sgsn/sm/sm.h"

static int take_conf(const struct conf *file, struct fault *fault)
{
	sgsn.file = file;
	sgsn.conf = conf_get(file, &sgsn_section);
	if (sgsn_sm_capture(sgsn.conf->capture, fault)) {
		sgsn_sm_capture(NULL, fault);
		return -1;
	}
	return sgsn_dns_open(&sgsn.conf->dns, fault);
}

/* MM contexts do not outlive the process, so every start raises Recovery. */
static int open_gn(struct fault *fault)
{
	int recovery = state_recovery("sgsn", true, fault);
	struct sgsn_state_file last_run;
	int err;

	if (recovery < 0)
		return -1;
	sgsn.gtpc =
		gtpc_open(&sgsn_gtpc_ops, &sgsn.conf->gtpc, recovery, fault);
	if (!sgsn.gtpc)
		return -1;
	err = sgsn_state_file_load(&last_run, fault);
	if (!err) {
		sgsn_path_start(&last_run);
		sgsn_plane_start(&sgsn_plane_ops);
		err = sgsn_link_start(&last_run, fault);
	}
	sgsn_state_file_free(&last_run);
	return err;
}

static int open_gr(struct fault *fault)
{
	struct gr_conf conf = {
		.hlr = sgsn.conf->hlr,
		.sgsn_addr = *gtpc_identity(&sgsn.conf->gtpc),
		.sgsn_number = sgsn.conf->number,
	};

	sgsn.gr = gr_open(&conf, &sgsn_gr_ops, fault);
	return sgsn.gr ? 0 : -1;
}

static int start(const struct conf *file, struct fault *fault)
{
	if (take_conf(file, fault) || open_gn(fault) || open_gr(fault))
		return -1;
	access_sgsn = &sgsn_for_accesses;
	return 0;
}

static int reload(const struct conf *file, struct fault *fault)
{
	int err = take_conf(file, fault);

	gtpc_reconfigure(sgsn.gtpc, &sgsn.conf->gtpc);
	return err;
}

static void stop(void)
{
	struct sgsn_mm *mm;

	hash_for_each_safe(&sgsn.mms, mm, node) {
		sgsn_detach_network(mm, ACCESS_DETACH_SHUTDOWN);
		sgsn_mm_free(mm);
	}
	access_sgsn = NULL;
	sgsn_camel_stop();
	sgsn_trace_clear();
	sgsn_dns_close();
	sgsn_route_forget_suspects();
	sgsn_gn_stop();
	sgsn_path_stop();
	sgsn_restoration_stop();
	sgsn_plane_stop();
	sgsn_link_stop();
	sgsn_sm_capture(NULL, NULL);
	gr_close(sgsn.gr);
	gtpc_close(sgsn.gtpc);
	hash_destroy(&sgsn.mms);
	hash_destroy(&sgsn.sessions);
	hash_destroy(&sgsn.pdps);
	hash_destroy(&sgsn.tunnels);
	sgsn = (struct sgsn){};
}

static const struct conf_section *const sections[] = {
	&sgsn_section,
	&sgsn_route_section,
	NULL,
};

const struct role sgsn_role = {
	.name = "sgsn",
	.order = ROLE_ORDER_SGSN,
	.sections = sections,
	.check = sgsn_conf_check,
	.start = start,
	.reload = reload,
	.stop = stop,
	.commands = sgsn_commands,
	.metrics = sgsn_metrics,
};
ROLE_REGISTER(sgsn_role);
