// SPDX-License-Identifier: GPL-2.0-or-later
/* Every member of a context's record comes back from its stored form. */
#include "gateway/model/record.h"
#include "support/assert_octets.h"

#define FILL(member) sample_fill(&(member), sizeof(member))

static void some_session(struct session_info *info)
{
	uint8_t sgsn[16];

	info->imsi = sample_digits(6, 15);
	info->msisdn = sample_digits(1, 15);
	info->imei = sample_digits(15, 16);
	info->teid = 1 + sample_below(INT32_MAX) * 2;
	info->peer_recovery = (int)sample_below(257) - 1;
	info->selection_mode = sample_below(3);
	FILL(info->peer_teid);
	FILL(info->lease_end);
	FILL(info->trace_reference);
	FILL(info->recovery);
	FILL(info->flags);
	FILL(info->rat_type);
	FILL(info->plmn);
	FILL(sgsn);
	ip_addr_from_octets(&info->sgsn, sgsn, sample_below(2) ? 4 : 16);
	do
		sample_pdp_addr(&info->addr);
	while (!(info->addr.type & PDP_TYPE_IPV4V6));
}

static void some_context(struct context_info *info)
{
	struct qos qos;

	FILL(info->charging_id);
	FILL(info->started);
	FILL(info->sequence);
	FILL(info->opened);
	FILL(info->billed);
	FILL(info->characteristics);
	FILL(info->create_seq);
	info->default_characteristics = sample_below(2);
	info->nsapi = sample_below(16);
	info->resume = sample_below(RESUME_TEARDOWN + 1);
	info->direct = sample_below(2);
	sample_qos(&qos);
	FILL(qos.arp);
	coded_qos_set(&info->qos, &qos);
}

static void some_record(struct record *record)
{
	memset(record, 0, sizeof(*record));
	some_session(&record->session);
	some_context(&record->context);
	if (sample_below(2))
		return;
	record->closing.time = 1 + sample_below(INT32_MAX);
	FILL(record->closing.cause);
	FILL(record->closing.total);
}

static void records_round_trip(void **state)
{
	for (int i = 0; i < ROUNDS; i++) {
		struct record sent[2], got[2] = {};
		uint8_t stored[RECORD_MAX_LEN];
		int count = 1 + i % 2;
		size_t len;

		some_record(&sent[0]);
		some_record(&sent[1]);
		len = record_encode(sent, count == 2 ? &sent[1] : NULL, stored);
		assert_int_equal(record_decode(got, stored, len), count);
		assert_memory_equal(got, sent, count * sizeof(*sent));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(records_round_trip),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
