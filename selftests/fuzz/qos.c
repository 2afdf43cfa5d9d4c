// SPDX-License-Identifier: GPL-2.0-or-later
/* The input is a length octet, a coded request, and a ceiling as text. */
#include <assert.h>
#include <stdlib.h>

#include "proto/octets.h"
#include "proto/qos.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_rate(const struct qos *qos, enum qos_dir dir, uint32_t limit)
{
	/* Release 97 can say nothing below 8 kbit/s. */
	if (limit >= 8 && limit != QOS_RATE_ZERO)
		assert(qos_mbr_bps(qos, dir) <= limit * UINT64_C(1000));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct qos qos, again, ceiling = { 0 };
	struct octets in = { data, size }, value;
	char text[QOS_STRLEN], err[80], *words;
	uint8_t coded[QOS_MAX_LEN];
	int ret;

	if (!octets_pull_lv(&in, &value) ||
	    qos_decode(&qos, value.data, value.len))
		return 0;
	qos_format(&qos, text);
	qos_format_brief(&qos, text);
	ret = qos_decode(&again, coded, qos_encode(&qos, coded));
	assert(!ret && qos_equal(&qos, &again));

	words = strndup((const char *)in.data, in.len);
	qos_parse(&ceiling, words, err, sizeof(err));
	free(words);
	qos_negotiate(&qos, &ceiling);
	check_rate(&qos, QOS_UP, ceiling.mbr_up);
	check_rate(&qos, QOS_DOWN, ceiling.mbr_down);
	assert(qos_dscp(&qos) < 64);
	return 0;
}
