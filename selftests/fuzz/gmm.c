// SPDX-License-Identifier: GPL-2.0-or-later
/* Whatever decodes as GMM encodes again, and then means the same. */
#include <assert.h>

#include "proto/gmm.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void receive(const uint8_t *data, size_t size, enum sm_node node)
{
	uint8_t first[GMM_MAX_LEN], second[GMM_MAX_LEN];
	struct gmm_msg msg;
	int len, ret;

	if (gmm_decode(&msg, data, size, node))
		return;
	len = gmm_encode(&msg, first, sizeof(first), node);
	assert(len >= 2);
	ret = gmm_decode(&msg, first, len, node);
	assert(!ret);
	ret = gmm_encode(&msg, second, sizeof(second), node);
	assert(ret == len && !memcmp(first, second, len));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	receive(data, size, SM_AT_NETWORK);
	receive(data, size, SM_AT_MS);
	return 0;
}
