// SPDX-License-Identifier: GPL-2.0-or-later
/* What the SGSN does when a mobile can be reached again, or is heard again. */
#include <osmocom/gsm/protocol/gsm_04_08_gprs.h>

#include "core/base/loop.h"
#include "support/sgsn_stage.h"

#define T3313_MS 5000
#define CHECK_MS (30 * 60000)
#define REMOTE_HLR "hlr = 192.0.2.9"

static void paging_starts_over_for_a_reachable_mobile(void **state)
{
	stage_start("");
	stage_attach();
	access_sgsn->idle(&stage.ms);
	access_sgsn->reachable(&stage.ms);
	assert_int_equal(stage.pages, 0);
	access_sgsn->wake(&stage.ms);
	loop_advance(11000);
	assert_int_equal(stage.pages, 3);

	access_sgsn->reachable(&stage.ms);
	assert_int_equal(stage.pages, 4);
	loop_advance(3 * T3313_MS - 1);
	assert_int_equal(stage.pages, 6);
	assert_int_equal(stage.unreachable, 0);
	access_sgsn->contact(&stage.ms);
}

static void hear_after(uint64_t ms)
{
	loop_advance(ms);
	access_sgsn->contact(&stage.ms);
	loop_advance(0);
}

static void subscriber_that_the_hlr_has_deleted_is_detached(void **state)
{
	stage_start(REMOTE_HLR);
	stage_attach();
	fake_gr.cause = GMM_CAUSE_IMSI_UNKNOWN;
	hear_after(CHECK_MS - 1);
	loop_advance(CHECK_MS);
	assert_int_equal(fake_gr.located, 1);
	hear_after(0);
	assert_int_equal(stage.detach_reason, ACCESS_DETACH_WITHDRAWN);
}

static void hlr_that_fails_detaches_nobody(void **state)
{
	stage_start(REMOTE_HLR);
	stage_attach();
	fake_gr.cause = GMM_CAUSE_NET_FAIL;
	hear_after(CHECK_MS);
	hear_after(1);
	assert_int_equal(fake_gr.located, 2);
	assert_int_equal(stage.detach_reason, -1);
}

static void check_can_be_turned_off(void **state)
{
	stage_start(REMOTE_HLR "\nhlr-check = 0");
	stage_attach();
	hear_after(2 * CHECK_MS);
	assert_int_equal(fake_gr.located, 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		STAGE_TEST(paging_starts_over_for_a_reachable_mobile),
		STAGE_TEST(subscriber_that_the_hlr_has_deleted_is_detached),
		STAGE_TEST(hlr_that_fails_detaches_nobody),
		STAGE_TEST(check_can_be_turned_off),
	};

	return stage_run("sgsn-presence", tests);
}
