// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The step that gives the kernel what has been negotiated.
 *
 * The GGSN judges a TFT, which only passes through the SGSN. But the uplink of
 * a mobile on a link is classified by our kernel, so for such a mobile we apply
 * the TFT too.
 */
#include <stdlib.h>

#include "sgsn/plane/plane.h"
#include "sgsn/sm/procedure.h"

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
		/* Ending contexts go first, as their filters may conflict. */
		sgsn_for_each_member(other, pdp->session)
			if (!sgsn_pdp_is_live(other) ||
			    proc->displaced & (1U << other->nsapi))
				sgsn_plane_remove(other);
	}
	return sgsn_plane_connect(pdp, &proc->qos) ? SM_CAUSE_NO_RESOURCES :
						     SGSN_NEXT;
}
