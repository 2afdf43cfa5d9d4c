// SPDX-License-Identifier: GPL-2.0-or-later
/* The SGSN's side of core/access.h: what an access may ask of the SGSN. */
#include <errno.h>

#include "sgsn/mm/mm.h"
#include "sgsn/plane/plane.h"
#include "sgsn/role.h"
#include "sgsn/sm/sm.h"

static struct gr_call *vectors(uint64_t imsi, const uint8_t *auts,
			       const uint8_t *rand, gr_done_fn *done,
			       void *data)
{
	return gr_send_auth_info(sgsn.gr, imsi, auts, rand, done, data);
}

static void contact(struct access_ms *ms)
{
	struct sgsn_mm *mm = ms->mm;

	mm->idle = false;
	sgsn_paging_end(mm, SGSN_SUCCEEDED);
	sgsn_bearer_restore(mm);
	sgsn_subscription_check(mm);
}

static void receive(struct access_ms *ms, const uint8_t *msg, size_t len)
{
	struct sgsn_mm *mm = ms->mm;

	if (mm->state != SGSN_MM_ATTACHED)
		return;
	contact(ms);
	sgsn_sm_receive(mm, msg, len);
}

static void wake(struct access_ms *ms)
{
	struct sgsn_mm *mm = ms->mm;

	if (mm->idle)
		sgsn_paging_start(mm);
	else
		sgsn_bearer_restore(mm);
}

static void ready(struct access_ms *ms, uint8_t nsapi)
{
	struct sgsn_pdp *pdp = sgsn_pdp_by_nsapi(ms->mm, nsapi);

	if (pdp && pdp->sm == SGSN_SM_ACTIVE)
		sgsn_plane_release_held(pdp);
}

static int uplink(struct access_ms *ms, uint8_t nsapi, const uint8_t *packet,
		  size_t len)
{
	struct sgsn_pdp *pdp = sgsn_pdp_by_nsapi(ms->mm, nsapi);

	if (!pdp || pdp->sm != SGSN_SM_ACTIVE || !pdp->link)
		return -ENOENT;
	sgsn_subscription_check(ms->mm);
	return sgsn_plane_uplink(pdp, packet, len);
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

const struct access_sgsn sgsn_for_accesses = {
	.vectors = vectors,
	.attach = sgsn_attach,
	.detach = sgsn_detach,
	.receive = receive,
	.idle = sgsn_paging_idle,
	.contact = contact,
	.wake = wake,
	.reachable = sgsn_paging_reachable,
	.bearer_done = sgsn_bearer_done,
	.bearer_lost = sgsn_bearer_lost,
	.connection_lost = sgsn_bearer_connection_lost,
	.bearer_limit = sgsn_bearer_limit,
	.ready = ready,
	.uplink = uplink,
	.contexts = contexts,
	.sync_contexts = sync_contexts,
	.link_get = sgsn_link_get,
	.link_put = sgsn_link_put,
};
