// SPDX-License-Identifier: GPL-2.0-or-later
/* Whatever decodes as SM encodes again, and then means the same. */
#include <assert.h>

#include "proto/sm.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void receive(const uint8_t *data, size_t size, enum sm_node node)
{
	uint8_t first[SM_MAX_LEN], second[SM_MAX_LEN];
	struct sm_msg msg;
	int len, ret;

	if (sm_decode(&msg, data, size, node))
		return;
	len = sm_encode(&msg, first, sizeof(first));
	assert(len >= 2);
	ret = sm_decode(&msg, first, len, node);
	assert(!ret);
	ret = sm_encode(&msg, second, sizeof(second));
	assert(ret == len && !memcmp(first, second, len));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	receive(data, size, SM_AT_NETWORK);
	receive(data, size, SM_AT_MS);
	return 0;
}
