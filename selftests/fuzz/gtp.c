// SPDX-License-Identifier: GPL-2.0-or-later
/* Whatever decodes as GTP-C encodes again, and then means the same. */
#include <assert.h>

#include "proto/gtp.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void receive(const uint8_t *data, size_t size, enum gtp_node node)
{
	static uint8_t first[UINT16_MAX], second[UINT16_MAX];
	struct gtp_msg msg;
	int len, ret;

	if (gtp_decode(&msg, data, size, node))
		return;
	len = gtp_encode(&msg, first, sizeof(first));
	assert(len >= GTP_HEADER_LEN);
	ret = gtp_decode(&msg, first, len, node);
	assert(!ret);
	ret = gtp_encode(&msg, second, sizeof(second));
	assert(ret == len && !memcmp(first, second, len));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	receive(data, size, GTP_AT_GGSN);
	receive(data, size, GTP_AT_SGSN);
	receive(data, size, GTP_AT_HLR);
	return 0;
}
