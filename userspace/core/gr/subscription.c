// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds, changes and compares the PDP records of a subscription. */
#include "core/gr/subscription.h"

#include <string.h>

struct subscription_pdp *subscription_find(const struct subscription *sub,
					   uint8_t id)
{
	for (unsigned int i = 0; i < sub->pdp_count; i++)
		if (sub->pdp[i].id == id)
			return (struct subscription_pdp *)&sub->pdp[i];
	return NULL;
}

bool subscription_put(struct subscription *sub,
		      const struct subscription_pdp *pdp)
{
	struct subscription_pdp *slot = subscription_find(sub, pdp->id);

	if (!slot && sub->pdp_count == SUBSCRIPTION_MAX_PDP)
		return false;
	*(slot ?: &sub->pdp[sub->pdp_count++]) = *pdp;
	return true;
}

void subscription_remove(struct subscription *sub, uint8_t id)
{
	struct subscription_pdp *pdp = subscription_find(sub, id);

	if (!pdp)
		return;
	sub->pdp_count--;
	memmove(pdp, pdp + 1, (sub->pdp + sub->pdp_count - pdp) * sizeof(*pdp));
}

static bool subscription_pdp_equal(const struct subscription_pdp *a,
				   const struct subscription_pdp *b)
{
	return b && a->vplmn_allowed == b->vplmn_allowed &&
	       a->has_charging_chars == b->has_charging_chars &&
	       a->charging_chars == b->charging_chars &&
	       pdp_addr_equal(&a->addr, &b->addr) &&
	       !memcmp(&a->qos, &b->qos, sizeof(a->qos)) &&
	       !strcmp(a->apn, b->apn);
}

bool subscription_equal(const struct subscription *a,
			const struct subscription *b)
{
	for (unsigned int i = 0; i < a->pdp_count; i++)
		if (!subscription_pdp_equal(&a->pdp[i],
					    subscription_find(b, a->pdp[i].id)))
			return false;
	return a->imsi == b->imsi && a->msisdn == b->msisdn &&
	       a->nps == b->nps && a->barring == b->barring &&
	       a->camel == b->camel &&
	       a->has_charging_chars == b->has_charging_chars &&
	       a->charging_chars == b->charging_chars &&
	       a->pdp_count == b->pdp_count;
}
