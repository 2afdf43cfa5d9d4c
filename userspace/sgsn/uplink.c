// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A TFT passes through to the GGSN, which judges it. But a mobile on a link maps
 * its uplink by the kernel's classifier, so there we keep a copy of the result.
 */
#include <stdlib.h>

#include "sgsn/plane.h"
#include "sgsn/procedure.h"

/* Returns 0 or an SM cause. */
static int apply(struct sgsn_proc *proc)
{
	struct tft *session[TFT_NSAPIS] = {}, none[TFT_NSAPIS];
	struct sgsn_pdp *pdp = proc->pdp, *other;
	struct tft_op op;
	int cause;

	if (proc->tft.len) {
		cause = tft_decode(&op, proc->tft.data, proc->tft.len);
		if (cause)
			return cause;
		pdp->tft = pdp->tft ?: calloc(1, sizeof(*pdp->tft));
		if (!pdp->tft)
			return SM_CAUSE_NO_RESOURCES;
	}
	sgsn_for_each_member(other, pdp->session) {
		if (other != pdp &&
		    !(other->connected && sgsn_pdp_is_live(other)))
			continue;
		none[other->nsapi].count = 0;
		session[other->nsapi] = other->tft ?: &none[other->nsapi];
	}
	return (pdp->connected ? tft_modify : tft_activate)(
		session, pdp->nsapi, proc->tft.len ? &op : NULL,
		&proc->displaced);
}

int sgsn_step_connect(struct sgsn_proc *proc)
{
	struct sgsn_pdp *pdp = proc->pdp, *other;
	bool secondary = proc->kind->counted == SGSN_COUNT_SECONDARY;

	if (!pdp->mm->ms->ops->relay && (proc->tft.len || secondary)) {
		int cause = apply(proc);

		if (cause)
			return cause;
		/* The filters of what is on its way out must not be in ours. */
		sgsn_for_each_member(other, pdp->session)
			if (!sgsn_pdp_is_live(other) ||
			    proc->displaced & (1U << other->nsapi))
				sgsn_plane_remove(other);
	}
	return sgsn_plane_connect(pdp, &proc->qos) ? SM_CAUSE_NO_RESOURCES :
						     SGSN_NEXT;
}
