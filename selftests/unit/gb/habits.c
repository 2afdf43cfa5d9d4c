// SPDX-License-Identifier: GPL-2.0-or-later
/* The habits of real mobiles: repeats, moves at any moment, calls and long lives. */
#include "support/gb_talk.h"

#define NEXT_CELL 1
#define NEXT_AREA 2
#define procedures(name, end) gb.gmm.procedures[GMM_##name][GMM_##end]

static unsigned int received;

WRAP(ms_tun_deliver);
void __wrap_ms_tun_deliver(struct ms_pdp *pdp, const uint8_t *data, size_t len)
{
	received++;
}

static void uplink(unsigned int count)
{
	while (count--)
		ms_gb_send_packet(gb_stage_find(0)->pdps[5], payload, 100);
	loop_advance(0);
}

static void expect_data_flow(void)
{
	received = stage.packets = 0;
	assert_non_null(gb_stage_find(0)->pdps[5]);
	downlink(0, 100, 1);
	loop_advance(0);
	uplink(1);
	assert_int_equal(received, 1);
	assert_int_equal(stage.packets, 1);
}

static void deliver(unsigned int count)
{
	while (count--) {
		assert_true(gb_stage_deliver());
		loop_advance(0);
	}
}

static void deliver_all(void)
{
	stage.held = false;
	gb_stage_deliver();
	loop_advance(0);
	while (gb_stage_deliver())
		loop_advance(0);
}

static void repeated_update_gets_the_same_accept(void **state)
{
	active(0, 0)->habits.repeat_requests = true;
	ms_gmm_move(ours(0), NEXT_AREA);
	loop_advance(0);
	assert_int_equal(gmm_up(UPDATE_REQ), 2);
	assert_int_equal(procedures(UPDATE, ACCEPTED), 1);
	assert_int_equal(theirs(0)->gmm.ptmsi, ours(0)->ptmsi);
	assert_int_equal(theirs(0)->gmm.signature, ours(0)->signature);
	assert_int_equal(stage.fetches, 1);
	expect_data_flow();
}

static void repeated_periodic_update_keeps_the_signature(void **state)
{
	active(0, 0)->habits.repeat_requests = true;
	loop_advance(3 * (READY + PERIODIC));
	assert_int_equal(procedures(UPDATE, ACCEPTED), 3);
	assert_int_equal(stage.fetches, 1);
}

static void request_that_follows_its_complete_is_ignored(void **state)
{
	active(0, 0);
	gb_stage_repeat_request();
	loop_advance(20);
	assert_int_equal(procedures(ATTACH, ACCEPTED), 1);
	assert_int_equal(gb.attaching, 0);
	ms_gmm_move(ours(0), NEXT_AREA);
	loop_advance(20);
	gb_stage_repeat_request();
	loop_advance(0);
	assert_int_equal(procedures(UPDATE, REJECTED), 0);
	expect_data_flow();
}

static void repeated_attach_gets_the_same_accept(void **state)
{
	lose(GMM_ATTACH_ACC);
	gb_stage_mobile(0);
	loop_advance(0);
	stage.lose = NULL;
	gb_stage_repeat_request();
	loop_advance(0);
	attached(0);
	assert_int_equal(stage.fetches, 1);
	assert_int_equal(theirs(0)->tlli, ours(0)->ptmsi);
}

static void link_outlasts_its_frame_numbers(void **state)
{
	static const uint8_t detach[] = { GMM_PROTOCOL, GMM_DETACH_REQ, 1 };

	active(0, 0);
	loop_advance((uint64_t)511 * (READY + PERIODIC));
	assert_int_equal(procedures(UPDATE, ACCEPTED), 511);
	ms_gb_send(ours(0), LLC_SAPI_GMM, false, (struct octets){ detach, 3 });
	loop_advance(0);
	assert_null(stage.attached[0]);
	assert_int_equal(drops(FCS) + gb.stats.link_resets, 0);
}

static void long_uplink_loss_is_repaired(void **state)
{
	active(0, 0);
	stage.lose = lose_uplink;
	uplink(600);
	stage.lose = NULL;
	uplink(3);
	assert_int_equal(gb.stats.link_resets, 1);
	expect_data_flow();
}

static void long_downlink_loss_is_repaired(void **state)
{
	active(0, 0);
	stage.lose = lose_downlink;
	downlink(0, 100, 600);
	stage.lose = NULL;
	ms_gmm_move(ours(0), NEXT_AREA);
	loop_advance(0);
	assert_int_equal(gb.stats.link_resets, 1);
	assert_int_equal(procedures(UPDATE, ACCEPTED), 1);
	expect_data_flow();
}

static void key_whose_answer_was_lost_is_replaced(void **state)
{
	active(0, 0);
	lose(GMM_AUTH_RESP);
	ours(0)->signature ^= 1;
	ms_gmm_start(ours(0), MS_GB_UPDATE);
	loop_advance(5 * GUARD);
	stage.lose = NULL;
	uplink(1);
	assert_int_equal(theirs(0)->gmm.cksn, ours(0)->cksn);
	loop_advance(T3310);
	expect_data_flow();
}

static void attach_goes_on_in_the_new_cell_at_once(void **state)
{
	for (unsigned int cell = NEXT_CELL; cell <= NEXT_AREA; cell++) {
		/* After each of the PDUs up to the Attach Accept. */
		for (unsigned int pdus = 1; pdus <= 5; pdus++) {
			stage.held = true;
			gb_stage_mobile(0);
			deliver(pdus);
			ms_gmm_move(ours(0), cell);
			deliver_all();
			attached(0);
			assert_int_equal(stage.attached[0]->cell, cell + 1);
			ms_free(gb_stage_find(0));
			loop_advance(0);
		}
	}
}

static void update_goes_on_in_the_new_cell_at_once(void **state)
{
	active(0, 0);
	stage.held = true;
	ms_gmm_move(ours(0), NEXT_AREA);
	deliver(1);
	ms_gmm_move(ours(0), NEXT_CELL);
	deliver_all();
	assert_int_equal(ours(0)->procedure, MS_GB_NONE);
	assert_int_equal(stage.attached[0]->rai.lac, 1);
	expect_data_flow();
}

static void mobile_that_missed_its_ptmsi_is_paged_by_the_old(void **state)
{
	active(0, 0);
	lose(GMM_UPDATE_ACC);
	ms_gmm_move(ours(0), NEXT_AREA);
	loop_advance(0);
	gb_access_ops.page(stage.attached[0], 0);
	loop_advance(0);
	assert_int_equal(gb_stage_find(0)->heard.pages, 1);
	assert_int_not_equal(theirs(0)->gmm.ptmsi, ours(0)->ptmsi);
}

static void resumed_mobile_is_paged_at_once(void **state)
{
	active(0, 0);
	ms_gmm_suspend(ours(0), true);
	loop_advance(0);
	downlink(0, 100, 1);
	loop_advance(11000);
	gb_access_ops.unreachable(stage.attached[0]);
	assert_int_equal(down(PAGING_PS) + gb.stats.pages, 0);
	ms_gmm_suspend(ours(0), false);
	loop_advance(0);
	assert_int_equal(stage.restarted_pagings, 1);
	assert_int_equal(gb.stats.down_packets, 1);
}

static void unblocked_area_is_paged_at_once(void **state)
{
	active(0, 0);
	loop_advance(READY);
	bss_sends(0, "20 04820002 078108");
	bss_sends(0, "20 04820003 078108");
	downlink(0, 100, 1);
	loop_advance(11000);
	gb_access_ops.unreachable(stage.attached[0]);
	bss_sends(0, "24 04820002");
	loop_advance(0);
	assert_int_equal(stage.restarted_pagings, 1);
	assert_int_equal(gb.stats.down_packets, 1);
}

static void call_may_outlast_the_time_for_an_update(void **state)
{
	active(0, 0);
	loop_advance(READY + PERIODIC - 1000);
	ms_gmm_suspend(ours(0), true);
	loop_advance(30 * 60000);
	ms_gmm_suspend(ours(0), false);
	loop_advance(0);
	assert_int_equal(procedures(UPDATE, ACCEPTED), 1);
	expect_data_flow();
}

static void mobile_never_gives_up_an_update(void **state)
{
	active(0, 0);
	stage.lose = lose_uplink;
	ms_gmm_move(ours(0), NEXT_AREA);
	loop_advance(10 * 60000);
	stage.lose = NULL;
	loop_advance(12 * 60000);
	assert_int_equal(stage.attached[0]->rai.lac, 2);
	expect_data_flow();
}

static void answer_to_an_old_challenge_is_no_failure(void **state)
{
	gb_stage_mobile(0);
	stage.held = true;
	ours(0)->sim.sqn[1] = 1;
	deliver(3);
	loop_advance(GUARD);
	deliver_all();
	assert_int_equal(gmm_up(AUTH_FAILURE), 2);
	attached(0);
}

static void unknown_to_the_auc_may_mean_keyless(void **state)
{
	stage.vector_cause = GMM_CAUSE_IMSI_UNKNOWN;
	attached(0);
	assert_false(theirs(0)->gmm.authenticated);
}

static void update_that_the_register_refuses_detaches(void **state)
{
	active(0, 0);
	stage.vector_cause = GMM_CAUSE_IMSI_UNKNOWN;
	ours(0)->signature ^= 1;
	ms_gmm_start(ours(0), MS_GB_UPDATE);
	loop_advance(0);
	assert_null(stage.attached[0]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		WITH(repeated_update_gets_the_same_accept, ""),
		WITH(repeated_periodic_update_keeps_the_signature, ""),
		WITH(request_that_follows_its_complete_is_ignored, ""),
		TEST(repeated_attach_gets_the_same_accept),
		WITH(link_outlasts_its_frame_numbers, "ciphers = gea3"),
		WITH(long_uplink_loss_is_repaired, ""),
		WITH(long_downlink_loss_is_repaired, ""),
		WITH(key_whose_answer_was_lost_is_replaced, ""),
		WITH(attach_goes_on_in_the_new_cell_at_once, ""),
		WITH(update_goes_on_in_the_new_cell_at_once, ""),
		TEST(mobile_that_missed_its_ptmsi_is_paged_by_the_old),
		TEST(resumed_mobile_is_paged_at_once),
		TEST(unblocked_area_is_paged_at_once),
		TEST(call_may_outlast_the_time_for_an_update),
		TEST(mobile_never_gives_up_an_update),
		TEST(answer_to_an_old_challenge_is_no_failure),
		WITH(unknown_to_the_auc_may_mean_keyless,
		     "authentication = optional"),
		WITH(update_that_the_register_refuses_detaches,
		     "authentication = optional"),
	};

	loop_simulate();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
