// SPDX-License-Identifier: GPL-2.0-or-later
/* Insert Subscriber Data, as an SGSN takes it from any register. */
#include <assert.h>

#include "core/base/log.h"
#include "core/gr/gsup.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct subscription sub = {}, once;
	struct gsup_msg msg;
	uint8_t cause;

	log_threshold = LOG_EMERG;
	log_open();
	if (gsup_decode(&msg, data, size) ||
	    gsup_merge_subscription(&sub, &msg))
		return 0;
	once = sub;
	cause = gsup_merge_subscription(&sub, &msg);
	assert(!cause && subscription_equal(&sub, &once));
	return 0;
}
