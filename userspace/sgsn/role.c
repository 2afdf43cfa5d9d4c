// SPDX-License-Identifier: GPL-2.0-or-later
/* Starts and stops the SGSN, and offers it to the accesses. */
#include "core/base/state.h"
#include "core/control/role.h"
#include "sgsn/plane.h"
#include "sgsn/procedure.h"

struct sgsn sgsn;

static struct gr_call *vectors(uint64_t imsi, const uint8_t *auts,
			       const uint8_t *rand, gr_done_fn *done,
			       void *data)
{
	return gr_send_auth_info(sgsn.gr, imsi, auts, rand, done, data);
}

static uint16_t contexts(struct access_ms *ms)
{
	const struct sgsn_mm *mm = ms->mm;
	const struct sgsn_pdp *pdp;
	uint16_t nsapis = 0;

	sgsn_for_each_pdp(pdp, mm)
		if (pdp->sm != SGSN_SM_INACTIVE)
			nsapis |= 1U << pdp->nsapi;
	return nsapis;
}

static void sync_contexts(struct access_ms *ms, uint16_t keep)
{
	struct sgsn_mm *mm = ms->mm;
	struct sgsn_pdp *pdp;

	sgsn_for_each_pdp(pdp, mm)
		if (!(keep & (1U << pdp->nsapi)))
			sgsn_deactivate_locally(pdp);
}

static const struct plmn *serving_plmn(void)
{
	static const struct plmn test_network = { 1, 1, 2 };

	return sgsn.conf->plmn.mnc_digits ? &sgsn.conf->plmn : &test_network;
}

static const struct access_sgsn for_accesses = {
	.vectors = vectors,
	.attach = sgsn_attach,
	.detach = sgsn_detach,
	.receive = sgsn_sm_receive,
	.idle = sgsn_paging_idle,
	.contact = sgsn_paging_contact,
	.wake = sgsn_paging_wake,
	.reachable = sgsn_paging_reachable,
	.bearer_done = sgsn_bearer_done,
	.bearer_lost = sgsn_bearer_lost,
	.connection_lost = sgsn_bearer_connection_lost,
	.bearer_limit = sgsn_bearer_limit,
	.ready = sgsn_plane_ready,
	.uplink = sgsn_plane_uplink,
	.contexts = contexts,
	.sync_contexts = sync_contexts,
	.link_get = sgsn_link_get,
	.link_put = sgsn_link_put,
	.plmn = serving_plmn,
};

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

/* Mobiles do not outlive the process, so every start is a restart. */
static int open_gn(struct fault *fault)
{
	int recovery = state_recovery("sgsn", true, fault);
	struct sgsn_memory memory;
	int err;

	if (recovery < 0)
		return -1;
	sgsn.gtpc =
		gtpc_open(&sgsn_gtpc_ops, &sgsn.conf->gtpc, recovery, fault);
	if (!sgsn.gtpc)
		return -1;
	err = sgsn_memory_load(&memory, fault);
	if (!err) {
		sgsn_path_start(&memory);
		err = sgsn_link_start(&memory, fault);
	}
	sgsn_memory_free(&memory);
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
	access_sgsn = &for_accesses;
	return 0;
}

static int reload(const struct conf *file, struct fault *fault)
{
	int err = take_conf(file, fault);

	gtpc_reconfigure(sgsn.gtpc, &sgsn.conf->gtpc);
	return err;
}

static void drop_mm(struct hash_node *node, void *data)
{
	struct sgsn_mm *mm = container_of(node, struct sgsn_mm, node);

	sgsn_detach_network(mm, ACCESS_DETACH_SHUTDOWN);
	sgsn_mm_free(mm);
}

static void stop(void)
{
	hash_walk(&sgsn.mms, drop_mm, NULL);
	access_sgsn = NULL;
	sgsn_camel_stop();
	sgsn_trace_clear();
	sgsn_dns_close();
	sgsn_route_forget_suspects();
	sgsn_gn_stop();
	sgsn_path_stop();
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

static const struct role sgsn_role = {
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
