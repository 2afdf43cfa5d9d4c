// SPDX-License-Identifier: GPL-2.0-or-later
/* Insert and Delete Subscriber Data (TS 23.060 6.11.1). */
#include "sgsn/context.h"
#include "sgsn/select.h"

struct sgsn_wish sgsn_wish(const struct subscription *sub,
			   const struct pdp_addr *addr, const char *apn,
			   bool offered)
{
	const struct sgsn_conf *conf = sgsn.conf;

	return (struct sgsn_wish){
		.sub = sub,
		.addr = *addr,
		.apn = apn,
		.offered = offered,
		.default_apn = conf->default_apn,
		.serving = conf->plmn.mnc_digits ? &conf->plmn : NULL,
	};
}

/*
 * Records are matched afresh and not by identifier, since a register may number
 * them anew. Nps and Charging Characteristics count from the next activation.
 */
static void review(struct sgsn_pdp *pdp)
{
	struct sgsn_session *session = pdp->session;
	struct sgsn_wish wish = sgsn_wish(&pdp->mm->sub, &session->asked,
					  session->apn, session->offered);
	struct sgsn_choice choice;
	struct sgsn_pdp *member;
	uint8_t cause = sgsn_select(&wish, &choice);

	if (cause ||
	    !sgsn_select_permits(&wish, choice.record, session->visited)) {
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

void sgsn_subscriber_changed(struct subscription *now,
			     const struct subscription *old)
{
	struct sgsn_mm *mm = container_of(now, struct sgsn_mm, sub);
	struct sgsn_pdp *pdp;

	sgsn_for_each_pdp(pdp, mm)
		if (sgsn_pdp_is_live(pdp))
			review(pdp);
}
