// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/subscription.h"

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
