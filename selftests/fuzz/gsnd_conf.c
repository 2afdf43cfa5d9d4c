// SPDX-License-Identifier: GPL-2.0-or-later
/* A configuration file, through the sections and checks of every role. */
#include <assert.h>

#include "core/agent.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
void *__wrap_text_read_file(const char *path, size_t max, size_t *len,
			    struct fault *fault);

/* The input may name files, and none of this host's is to be read. */
void *__wrap_text_read_file(const char *path, size_t max, size_t *len,
			    struct fault *fault)
{
	fault_set(fault, "no file");
	return NULL;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct fault fault = {};
	struct conf *conf = roles_parse("fuzz.conf", data, size, &fault),
		    *again;

	if (!conf) {
		assert(*fault.text);
		return 0;
	}
	/* An unchanged file is always fit for a reload. */
	again = roles_parse("fuzz.conf", data, size, &fault);
	assert(again && !conf_compare(conf, again, &fault));
	conf_free(again);
	conf_free(conf);
	return 0;
}
