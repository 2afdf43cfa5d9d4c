// SPDX-License-Identifier: GPL-2.0-or-later
/* Plays records of NSAPI, length and TFT into one session. */
#include <assert.h>
#include <errno.h>

#include "proto/octets.h"
#include "proto/tft.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_round_trip(const struct tft_op *op)
{
	uint8_t value[TFT_MAX_LEN];
	int ret = tft_encode(op, value);
	struct tft_op again;

	/* An IPv6 prefix may come back as a mask, which is longer. */
	if (ret == -EMSGSIZE)
		return;
	assert(ret > 0);
	ret = tft_decode(&again, value, ret);
	assert(!ret && again.code == op->code);
	assert(again.list.count == op->list.count);
	assert(!memcmp(again.list.filters, op->list.filters,
		       op->list.count * sizeof(op->list.filters[0])));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct tft tfts[TFT_NSAPIS], *session[TFT_NSAPIS] = { NULL };
	struct octets in = { data, size }, value;
	const uint8_t *octet;

	while ((octet = octets_pull(&in, 1)) && octets_pull_lv(&in, &value)) {
		unsigned int nsapi = *octet % TFT_NSAPIS, bare = 0;
		uint16_t deactivate;
		struct tft_op op;

		if (tft_decode(&op, value.data, value.len))
			continue;
		check_round_trip(&op);
		if (session[nsapi]) {
			tft_modify(session, nsapi, &op, &deactivate);
		} else {
			tfts[nsapi].count = 0;
			session[nsapi] = &tfts[nsapi];
			if (tft_activate(session, nsapi, &op, &deactivate))
				session[nsapi] = NULL;
		}
		assert(!(deactivate >> nsapi & 1));
		for (unsigned int i = 0; i < TFT_NSAPIS; i++) {
			if (deactivate >> i & 1)
				session[i] = NULL;
			bare += session[i] && !session[i]->count;
		}
		assert(bare <= 1);
	}
	return 0;
}
