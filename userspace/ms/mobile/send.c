// SPDX-License-Identifier: GPL-2.0-or-later
/* Encodes a mobile's SM messages, and keeps copies for repetition. */
#include <stdlib.h>

#include "ms/mobile/pdp.h"

struct ms_copy *ms_copy_new(const uint8_t *data, size_t len)
{
	struct ms_copy *copy = malloc(sizeof(*copy) + len);

	if (copy) {
		copy->len = len;
		memcpy(copy->data, data, len);
	}
	return copy;
}

struct ms_copy *ms_copy_encode(const struct sm_msg *msg, struct fault *fault)
{
	uint8_t buf[SM_MAX_LEN];
	int len = sm_encode(msg, buf, sizeof(buf));
	struct ms_copy *copy = len < 0 ? NULL : ms_copy_new(buf, len);

	if (!copy)
		fault_set(fault, "cannot encode the %s: %s",
			  sm_type_name(msg->type),
			  len < 0 ? strerror(-len) : "out of memory");
	return copy;
}

void ms_copy_decode(const struct ms_copy *copy, struct sm_msg *msg)
{
	sm_decode(msg, copy->data, copy->len, SM_AT_NETWORK);
}

void ms_answer(struct ms *ms, struct sm_ti ti, uint8_t type, uint8_t cause)
{
	uint8_t buf[SM_MAX_LEN];
	struct sm_msg msg;
	int len;

	sm_init(&msg, type, sm_ti_reply(ti));
	if (cause)
		sm_set(&msg, cause, cause);
	len = sm_encode(&msg, buf, sizeof(buf));
	if (len > 0)
		ms->radio->send(ms, buf, len);
}
