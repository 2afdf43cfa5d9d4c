// SPDX-License-Identifier: GPL-2.0-or-later
/* A record that decodes keeps its meaning, and makes a line of valid JSON. */
#include <assert.h>
#include <string.h>

#include <jansson.h>

#include "gateway/charging/cdr.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct cdr_source source = { "192.0.2.1", NULL, "internet" };
	char line[CDR_MAX_LEN], same[CDR_MAX_LEN];
	struct record records[2], again[2];
	uint8_t buf[RECORD_MAX_LEN];
	int count = record_decode(records, data, size), ret;

	if (count < 0)
		return 0;
	ret = record_decode(again, buf,
			    record_encode(&records[0],
					  count > 1 ? &records[1] : NULL, buf));
	assert(ret == count);
	for (int i = 0; i < count; i++) {
		size_t len = cdr_format(&records[i], &source, true, line);
		json_t *parsed =
			json_loadb(line, len, JSON_DECODE_INT_AS_REAL, NULL);

		assert(parsed);
		json_decref(parsed);
		assert(cdr_format(&again[i], &source, true, same) == len &&
		       !memcmp(line, same, len));
	}
	return 0;
}
