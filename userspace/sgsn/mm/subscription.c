// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Changes to a subscription: those that the HLR reports (TS 23.060 6.11.1), and
 * a check for those that it does not.
 */
#include "core/control/refusal.h"
#include "proto/gmm.h"
#include "sgsn/mm/mm.h"
#include "sgsn/model/select.h"
#include "sgsn/sm/sm.h"

/*
 * Records are matched afresh and not by identifier, since a register may number
 * them anew. Nps and Charging Characteristics count from the next activation.
 */
static void review(struct sgsn_pdp *pdp)
{
	struct sgsn_session *session = pdp->session;
	struct sgsn_apn_request want = sgsn_apn_request(
		&pdp->mm->sub, &session->asked, session->apn, session->offered);
	struct sgsn_selection choice;
	struct sgsn_pdp *member;
	uint8_t cause = sgsn_select(&want, &choice);

	if (!cause && session->visited)
		cause = choice.visited_refusal;
	if (cause ||
	    !sgsn_select_permits(&want, choice.record, session->visited)) {
		sgsn_deactivate(pdp,
				cause == SM_CAUSE_BARRED ? cause :
							   SM_CAUSE_REGULAR,
				true);
		return;
	}
	if (qos_equal(&session->subscribed, &choice.record->qos))
		return;
	session->subscribed = choice.record->qos;
	sgsn_for_each_member(member, session)
		sgsn_pdp_set_due(member, SGSN_DUE_REVIEW);
}

void sgsn_subscription_changed(struct subscription *sub)
{
	struct sgsn_mm *mm = container_of(sub, struct sgsn_mm, sub);
	struct sgsn_pdp *pdp;

	sgsn_for_each_pdp(pdp, mm)
		if (sgsn_pdp_is_live(pdp))
			review(pdp);
}

static void checked(void *data, const struct gr_result *result)
{
	struct sgsn_mm *mm = data;

	mm->call = NULL;
	/* If the HLR is unreachable or busy, the mobile stays attached. */
	if (!gmm_cause_detaches(result->cause))
		return;
	log_limited(LOG_NOTICE,
		    "sgsn: imsi %s is detached: the HLR now answers %s",
		    sgsn_imsi(mm), gmm_cause_name(result->cause));
	refusal_note(mm->sub.imsi, "sgsn", "hlr-check",
		     gmm_cause_name(result->cause));
	sgsn_gr_ops.cancel(mm->sub.imsi, true);
}

/*
 * osmo-hlr deletes a subscriber without a Cancel Location, so we repeat Update
 * Location. We do so only for a mobile that has just been heard. If the mobile
 * had gone to another SGSN, the request would take its registration back.
 */
void sgsn_subscription_check(struct sgsn_mm *mm)
{
	const struct sgsn_conf *conf = sgsn.conf;
	uint64_t last_ms = OSMO_MAX(mm->since_ms, mm->checked_ms);

	if (!conf->hlr.addr.family || !conf->hlr_check_ms || mm->call ||
	    mm->state != SGSN_MM_ATTACHED ||
	    loop_now_ms() - last_ms < conf->hlr_check_ms ||
	    !gr_is_connected(sgsn.gr))
		return;
	mm->checked_ms = loop_now_ms();
	mm->call = gr_update_location(sgsn.gr, mm->sub.imsi, checked, mm);
}
