// SPDX-License-Identifier: GPL-2.0-or-later
/* Subscription data on its way through GSUP, with our elements and without. */
#include "core/base/log.h"
#include "core/gr/gsup.h"
#include "support/assert_octets.h"

static uint8_t sent[4096];
static size_t sent_len;

void __wrap_gsup_link_send(struct gsup_link *link, const uint8_t *data,
			   size_t len);
void __wrap_gsup_link_send(struct gsup_link *link, const uint8_t *data,
			   size_t len)
{
	assert_in_range(len, 1, sizeof(sent));
	memcpy(sent, data, len);
	sent_len = len;
}

static void some_record(struct subscription_pdp *pdp, uint8_t id)
{
	pdp->id = id;
	pdp->vplmn_allowed = sample_below(2);
	pdp->has_charging_chars = sample_below(2);
	pdp->charging_chars = pdp->has_charging_chars * sample_below(1 << 16);
	sample_pdp_addr(&pdp->addr);
	sample_apn(pdp->apn);
	if (sample_below(2)) {
		sample_qos(&pdp->qos);
		pdp->qos.arp = sample_below(4);
	}
}

static void some_subscription(struct subscription *sub)
{
	memset(sub, 0, sizeof(*sub));
	sub->imsi = sample_digits(6, 15);
	sub->msisdn = sample_below(2) ? sample_digits(1, 15) : 0;
	sub->nps = sample_below(12);
	sub->barring = sample_below(BARRING_ROAMER_VISITED_AP + 1);
	sub->camel = sample_below(2);
	sub->has_charging_chars = sample_below(2);
	sub->charging_chars = sub->has_charging_chars * sample_below(1 << 16);
	sub->pdp_count = sample_below(SUBSCRIPTION_MAX_PDP + 1);
	for (unsigned int i = 0; i < sub->pdp_count; i++)
		some_record(&sub->pdp[i], 1 + i);
}

static void carry(const struct subscription *from, struct subscription *to,
		  bool ours)
{
	struct gsup_link link = { .sgsn.ours = ours };
	struct gsup_msg msg;

	sent_len = 0;
	gsup_send_subscription(&link, from, true);
	assert_int_equal(gsup_decode(&msg, sent, sent_len), 0);
	assert_int_equal(gsup_merge_subscription(to, &msg), 0);
}

static void our_sgsn_gets_all_and_forgets_the_old(void **state)
{
	struct subscription sub, got = {};

	for (int i = 0; i < ROUNDS / 10; i++) {
		some_subscription(&sub);
		carry(&sub, &got, true);
		assert_true(subscription_equal(&got, &sub));
	}
}

static void another_sgsn_gets_the_standard_part(void **state)
{
	for (int i = 0; i < ROUNDS / 10; i++) {
		struct subscription sub, got = {};

		some_subscription(&sub);
		carry(&sub, &got, false);
		sub.nps = sub.barring = sub.camel = 0;
		for (unsigned int n = 0; n < sub.pdp_count; n++) {
			struct subscription_pdp *pdp = &sub.pdp[n];

			pdp->vplmn_allowed = false;
			pdp->addr = (struct pdp_addr){ .type = pdp->addr.type };
		}
		assert_true(subscription_equal(&got, &sub));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(our_sgsn_gets_all_and_forgets_the_old),
		cmocka_unit_test(another_sgsn_gets_the_standard_part),
	};

	log_open();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
