// SPDX-License-Identifier: GPL-2.0-or-later
/* Gb's procedures and timers at both ends, on the simulated clock. */
#include "support/gb_talk.h"

static void faulty_pdus_get_status(void **state)
{
	expect_status(0, "22 04820009 078108", BSSGP_CAUSE_MISSING_COND_IE);
	expect_status(0, "22 04820009", BSSGP_CAUSE_MISSING_MAND_IE);
	expect_status(0, "22 048200", BSSGP_CAUSE_INV_MAND_INF);
	expect_status(0, "24 04820009", BSSGP_CAUSE_UNKNOWN_BVCI);
	expect_status(9, "0a 198100", BSSGP_CAUSE_UNKNOWN_BVCI);
	expect_status(0, "0a 198100", BSSGP_CAUSE_PROTO_ERR_UNSPEC);
	expect_status(0, "fe", BSSGP_CAUSE_PROTO_ERR_UNSPEC);
	bss_sends(0, "41");
	assert_int_equal(down(STATUS), 7);
}

static void blocked_cell_holds_its_data(void **state)
{
	active(0, 0);
	bss_sends(0, "20 04820002 078108");
	bss_sends(0, "20 04820002 078108");
	assert_int_equal(down(BVC_BLOCK_ACK), 2);
	expect_status(STAGE_BVCI, "0a 198100", BSSGP_CAUSE_BVCI_BLOCKED);
	downlink(0, 100, 3);
	assert_int_equal(gb.stats.down_packets, 0);
	bss_sends(0, "24 04820002");
	bss_sends(0, "24 04820002");
	assert_int_equal(down(BVC_UNBLOCK_ACK), 2);
	assert_int_equal(gb.stats.down_packets, 3);
}

static void mobile_outlives_its_cell(void **state)
{
	struct ms *ms = active(0, 0);

	gb_stage_link(false);
	assert_int_equal(gb.cell_table.count, 1);
	ms_gb_send_packet(ms->pdps[5], payload, 100);
	loop_advance(0);
	ms_gb_send_packet(ms->pdps[5], payload, 100);
	loop_advance(0);
	assert_int_equal(stage.packets, 1);
}

static void cells_are_bounded(void **state)
{
	assert_int_equal(gb.cell_table.count, 3);
	expect_status(0, "22 04820009 078108 0888 00f110 0001 01 0009",
		      BSSGP_CAUSE_SGSN_CONG);
}

/* Frames of 400 octets, in buckets of 1,000 that leak 400 a second. */
static void flow_control_paces_cell_and_mobile(void **state)
{
	active(0, 0);
	active(1, 0);
	loop_advance(1000);
	bss_sends(STAGE_BVCI, "26 1e8101 0582000a 03820020 0182ffff 1c82ffff");
	assert_int_equal(down(FLOW_CONTROL_BVC_ACK), STAGE_CELLS + 1);
	downlink(0, 390, 10);
	downlink(1, 390, 10);
	assert_int_equal(gb.stats.down_packets, 2);
	loop_advance(6000);
	assert_int_equal(gb.stats.down_packets, 8);
	assert_int_equal(theirs(0)->queued, 5);
	assert_int_equal(theirs(1)->queued, 7);

	/* A mobile with no allowance stands in nobody's way. */
	gb_stage_inject(
		STAGE_UP, STAGE_BVCI,
		(const uint8_t[]){ 0x28, 0x1f, 0x84, theirs(0)->tlli >> 24,
				   theirs(0)->tlli >> 16, theirs(0)->tlli >> 8,
				   theirs(0)->tlli, 0x1e, 0x81, 2, 0x12, 0x82,
				   0, 0, 0x03, 0x82, 0, 0 },
		18);
	assert_int_equal(down(FLOW_CONTROL_MS_ACK), 1);
	loop_advance(10000);
	assert_int_equal(theirs(0)->queued, 5);
	assert_int_equal(theirs(1)->queued, 0);
}

static void queues_are_bounded(void **state)
{
	active(0, 0)->habits.ignore_paging = true;
	active(1, 0)->habits.ignore_paging = true;
	loop_advance(READY);
	downlink(0, 1000, 5);
	downlink(1, 1000, 5);
	downlink(1, SNDCP_PACKET_MAX + 1, 1);
	assert_int_equal(theirs(0)->queued, 4);
	assert_int_equal(theirs(1)->queued, 2);
	assert_int_equal(drops(QUEUE_FULL), 4);
	assert_int_equal(drops(TOO_BIG), 1);
	gb_access_ops.unreachable(stage.attached[0]);
	assert_int_equal(gb.queued_bytes, 2000);
	loop_advance(30001);
	ms_gb_speak(ours(1));
	loop_advance(0);
	assert_int_equal(drops(EXPIRED), 6);
}

static void ready_standby_and_paging(void **state)
{
	struct ms *ms = active(0, 0);

	loop_advance(READY - 1);
	ms_gb_speak(ours(0));
	loop_advance(READY - 1);
	assert_false(stage.idle || ms->idle);
	loop_advance(1);
	assert_true(stage.idle && ms->idle);
	stage.attached[0]->drx = 0x0a05;
	downlink(0, 1400, 2);
	assert_int_equal(gb.stats.down_packets, 0);
	loop_advance(0);
	assert_int_equal(down(PAGING_PS), 1);
	assert_int_equal(ms->heard.page_drx, 0x0a05);
	assert_int_equal(gb.stats.down_packets, 2);
	assert_false(stage.idle);
}

static void periodic_updates_keep_it_attached(void **state)
{
	attached(0);
	loop_advance(3 * (READY + PERIODIC));
	assert_int_equal(gmm_down(UPDATE_ACC), 3);
	assert_int_equal(stage.fetches, 1);
	stage.lose = lose_uplink;
	loop_advance(READY + PERIODIC + 240000 - 1);
	assert_non_null(stage.attached[0]);
	loop_advance(1);
	assert_null(stage.attached[0]);
	assert_int_equal(gb.stats.implicit_detaches, 1);
}

static void implicitly_detached_mobile_returns(void **state)
{
	active(0, 0);
	gmm_ms_free(&theirs(0)->gmm);
	ms_gmm_start(ours(0), MS_GB_UPDATE);
	loop_advance(0);
	assert_int_equal(gmm_down(UPDATE_REJ), 1);
	assert_int_equal(gmm_down(IDENTITY_REQ), 1);
	assert_null(attached(0)->pdps[5]);
}

static void unknown_tlli_is_told_to_attach(void **state)
{
	struct ms *ms = active(0, 0);

	gmm_ms_free(&theirs(0)->gmm);
	ms_gb_send_packet(ms->pdps[5], payload, 100);
	loop_advance(0);
	assert_int_equal(gmm_down(DETACH_REQ), 1);
	assert_non_null(stage.attached[0]);
}

static void t3310_expires_five_times(void **state)
{
	lose(GMM_ATTACH_REQ);
	gb_stage_mobile(0);
	loop_advance(5 * T3310 - 1);
	assert_non_null(gb_stage_find(0));
	assert_true(gmm_up(ATTACH_REQ) >= 5);
	loop_advance(1);
	assert_null(gb_stage_find(0));
}

static void t3360_expires_five_times(void **state)
{
	lose(GMM_AUTH_REQ);
	gb_stage_mobile(0);
	loop_advance(5 * GUARD - 1);
	assert_int_equal(gmm_down(AUTH_REQ), 5);
	assert_true(gmm_up(ATTACH_REQ) > 1);
	assert_int_equal(stage.fetches, 1);
	loop_advance(1);
	assert_int_equal(gb.gmm.procedures[GMM_ATTACH][GMM_ABANDONED], 1);
}

static void repeated_challenge_gets_the_same_answer(void **state)
{
	lose(GMM_AUTH_RESP);
	gb_stage_mobile(0);
	loop_advance(GUARD - 1);
	stage.lose = NULL;
	loop_advance(1);
	assert_int_equal(gmm_up(AUTH_FAILURE), 0);
	assert_non_null(stage.attached[0]);
}

static void t3350_repeats_the_accept(void **state)
{
	lose(GMM_ATTACH_ACC);
	gb_stage_mobile(0);
	loop_advance(GUARD);
	stage.lose = NULL;
	loop_advance(10 * GUARD);
	assert_int_equal(gmm_down(ATTACH_ACC), 3);
	assert_int_equal(theirs(0)->tlli, ours(0)->ptmsi);
}

static void new_tlli_stands_for_a_lost_complete(void **state)
{
	lose(GMM_ATTACH_COMPLETE);
	active(0, 0);
	loop_advance(GUARD);
	assert_int_equal(gmm_down(ATTACH_ACC), 1);
}

static void t3322_expires_five_times(void **state)
{
	struct access_ms *access = (attached(0), stage.attached[0]);

	stage.lose = lose_downlink;
	access_sgsn->detach(access);
	gb_access_ops.detached(access, ACCESS_DETACH_OPERATOR);
	loop_advance(5 * GUARD - 1);
	assert_int_equal(gmm_down(DETACH_REQ), 5);
	assert_int_equal(gb.by_imsi.count, 1);
	loop_advance(1);
	assert_int_equal(gb.by_imsi.count, 0);
}

static void lost_update_accept_is_repaired(void **state)
{
	struct ms *ms = active(0, 0);

	lose(GMM_UPDATE_ACC);
	ours(0)->cell = 2;
	ms_gmm_start(ours(0), MS_GB_UPDATE);
	loop_advance(T3310 - 1);
	stage.lose = NULL;
	loop_advance(1);
	assert_int_equal(stage.fetches, 1);
	assert_int_equal(theirs(0)->tlli, ours(0)->ptmsi);
	assert_int_equal(stage.attached[0]->rai.lac, 2);
	assert_non_null(ms->pdps[5]);
}

static void wrong_signature_needs_authentication(void **state)
{
	struct ms *ms = active(0, 0);

	ours(0)->signature ^= 1;
	ms_gmm_start(ours(0), MS_GB_UPDATE);
	loop_advance(0);
	assert_int_equal(gmm_down(AUTH_REQ), 2);
	ms_gb_send_packet(ms->pdps[5], payload, 1500);
	loop_advance(0);
	assert_int_equal(stage.packet_len, 1500);
}

static void impostor_leaves_an_attachment_alone(void **state)
{
	struct access_ms *access = (active(0, 0), stage.attached[0]);
	struct ms *other = attached(1);

	/* Mobile 1 comes back with the P-TMSI of mobile 0, and a wrong key. */
	ms_gmm_stop(ours(1));
	ours(1)->ptmsi = ours(0)->ptmsi;
	ours(1)->sim.k.octets[0] ^= 1;
	ms_attach(other, NULL);
	loop_advance(0);
	assert_int_equal(gmm_down(IDENTITY_REQ), 1);
	assert_int_equal(gmm_down(AUTH_REJ), 1);
	assert_ptr_equal(stage.attached[0], access);
}

static void clear_frames_are_refused_once_ciphered(void **state)
{
	static const uint8_t detach[] = { GMM_PROTOCOL, GMM_DETACH_REQ, 1 };
	static const uint8_t data[] = { 0x65, 0, 0, 0, 0x45 };

	active(0, 0);
	assert_int_equal(theirs(0)->llc.cipher, GPRS_ALGO_GEA4);
	ms_gb_send(ours(0), LLC_SAPI_GMM, true, (struct octets){ detach, 3 });
	ms_gb_send(ours(0), 3, true, (struct octets){ data, sizeof(data) });
	loop_advance(0);
	assert_int_equal(drops(CLEAR), 2);
	assert_non_null(stage.attached[0]);
	ms_gb_send(ours(0), 3, false, (struct octets){ data, sizeof(data) });
	loop_advance(0);
	assert_int_equal(stage.packets, 1);
}

static void keyless_subscriber_is_refused(void **state)
{
	stage.keyless = true;
	gb_stage_mobile(0);
	loop_advance(0);
	assert_int_equal(gmm_down(ATTACH_REJ), 1);
	assert_null(gb_stage_find(0));
}

static void identity_is_asked_without_authentication(void **state)
{
	attached(0);
	assert_int_equal(stage.fetches, 0);
	assert_int_equal(digits_count(stage.attached[0]->imei), 16);
}

static void attaches_are_bounded(void **state)
{
	fake_gr.delay_ms = 1000;
	gb_stage_mobile(0);
	gb_stage_mobile(1);
	loop_advance(1000);
	assert_non_null(stage.attached[0]);
	assert_null(gb_stage_find(1));
}

static void packet_flows_are_negotiated(void **state)
{
	struct ms *ms = attached(0);

	ms->habits.radio_qos.mbr_down = 64;
	gb_stage_activate(0, 5, 8);
	assert_int_equal(stage.granted.mbr_down, 64);
	ms->habits.refuse_bearers = true;
	gb_stage_activate(0, 6, 9);
	assert_int_equal(stage.refusals, 1);
	ms_release(ms, 5);
	loop_advance(0);
	assert_int_equal(stage.lost_bearers, 1);
	assert_int_equal(up(DELETE_BSS_PFC_ACK), 1);
}

static void silent_bss_gives_best_effort(void **state)
{
	attached(0);
	stage.lose = lose_uplink;
	gb_stage_activate(0, 5, 8);
	loop_advance(5999);
	assert_int_equal(down(CREATE_BSS_PFC), 3);
	assert_int_equal(stage.grants, 0);
	loop_advance(1);
	assert_int_equal(stage.grants, 1);
}

static void no_rate_is_guaranteed_without_a_packet_flow(void **state)
{
	struct access_bearer bearer = { .nsapi = 5 };
	char error[64];

	qos_parse(&bearer.qos, "class streaming mbr 128kbit gbr 64kbit", error,
		  sizeof(error));
	attached(0);
	gb_access_ops.bearer_set(stage.attached[0], &bearer);
	assert_int_equal(bearer.qos.mbr_down, 128);
	assert_int_equal(bearer.qos.gbr_down, QOS_RATE_ZERO);
}

static void suspension_needs_its_reference(void **state)
{
	attached(0);
	ms_gmm_suspend(ours(0), true);
	loop_advance(0);
	gb_access_ops.page(stage.attached[0], 0);
	assert_int_equal(down(PAGING_PS), 0);
	ours(0)->suspend_reference++;
	ms_gmm_suspend(ours(0), false);
	loop_advance(0);
	assert_int_equal(down(RESUME_NACK), 1);
	assert_int_equal(gmm_down(UPDATE_ACC), 1);
	assert_false(theirs(0)->suspended);
	bss_sends(0, "0b 1f84c0000001 1b86 00f110000101");
	assert_int_equal(down(SUSPEND_NACK), 1);
}

static void faulty_gmm_messages_are_answered(void **state)
{
	active(0, 0);
	mobile_sends(LLC_SAPI_GMM, "0801 01");
	assert_int_equal(gmm_down(ATTACH_REJ), 1);
	mobile_sends(LLC_SAPI_GMM, "087f");
	assert_int_equal(gmm_down(STATUS), 1);
	mobile_sends(LLC_SAPI_GMM, "0820 6f");
	mobile_sends(LLC_SAPI_GMM, "0820");
	assert_int_equal(gmm_down(STATUS), 1);
	assert_non_null(stage.attached[0]);
}

static void a_forgotten_mobile_may_detach(void **state)
{
	attached(0);
	gmm_ms_free(&theirs(0)->gmm);
	mobile_sends(LLC_SAPI_GMM, "0805 09");
	assert_int_equal(gmm_down(DETACH_ACC) + gmm_down(DETACH_REQ), 0);
	mobile_sends(LLC_SAPI_GMM, "0805 01");
	assert_int_equal(gmm_down(DETACH_ACC), 1);
}

static void faulty_user_data_are_counted(void **state)
{
	active(0, 0);
	mobile_sends(3, "65");
	assert_int_equal(drops(SNDCP), 1);
	mobile_sends(3, "66 00 0000 45");
	assert_int_equal(drops(NO_CONTEXT), 1);
	bss_sends_of(
		0, STAGE_BVCI,
		"01 %08x 000000 0888 00f110 0001 01 0001 0e88 03c009 6500 000000");
	assert_int_equal(drops(FCS), 1);
	bss_sends_of(0, STAGE_BVCI,
		     "01 %08x 000000 0888 00f110 0001 01 0001 0e81 03");
	assert_int_equal(drops(LLC), 1);
	assert_int_equal(stage.packets, 0);
}

static void capabilities_are_told_of_a_known_mobile(void **state)
{
	const struct bssgp_pdu *answer = &stage.last[STAGE_DOWN];

	attached(0);
	bss_sends_of(0, STAGE_BVCI, "08 1f84%08x 1e8107");
	assert_int_equal(bssgp_pdu_u8(answer, BSSGP_IE_TAG), 7);
	assert_int_equal(bssgp_pdu_imsi(answer, BSSGP_IE_IMSI),
			 stage.attached[0]->imsi);
	bss_sends(STAGE_BVCI, "08 1f84c0000001 1e8108");
	assert_int_equal(bssgp_pdu_u8(answer, BSSGP_IE_RA_CAP_UPD_CAUSE), 1);
	assert_int_equal(down(RA_CAPA_UPDATE_ACK), 2);
}

static void reports_of_the_bss_are_taken(void **state)
{
	attached(0);
	bss_sends_of(0, 0, "2c 1f84%08x 0f8103 04820002 2583000100");
	assert_int_equal(gb_cell_find(STAGE_NSEI, STAGE_BVCI)->discarded, 3);
	bss_sends(0, "41 078127");
	bss_sends_of(0, STAGE_BVCI, "0a 2084%08x 198100");
	assert_true(stage.idle);
	assert_int_equal(down(STATUS), 0);
}

static void a_lost_packet_flow_is_sent_again(void **state)
{
	active(0, 8);
	bss_sends_of(0, STAGE_BVCI, "50 1f84%08x 288109");
	assert_int_equal(down(CREATE_BSS_PFC), 1);
	bss_sends_of(0, STAGE_BVCI, "50 1f84%08x 288108");
	assert_int_equal(down(CREATE_BSS_PFC), 2);
}

static void an_update_that_cannot_be_checked_is_refused(void **state)
{
	active(0, 0);
	stage.keyless = true;
	ours(0)->signature ^= 1;
	ms_gmm_start(ours(0), MS_GB_UPDATE);
	loop_advance(0);
	assert_int_equal(gb.gmm.procedures[GMM_UPDATE][GMM_REJECTED], 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(faulty_pdus_get_status),
		TEST(blocked_cell_holds_its_data),
		TEST(mobile_outlives_its_cell),
		WITH(cells_are_bounded, "max-cells = 3"),
		TEST(flow_control_paces_cell_and_mobile),
		WITH(queues_are_bounded,
		     "queue-packets = 4\nqueue-bytes = 6000"),
		TEST(ready_standby_and_paging),
		TEST(periodic_updates_keep_it_attached),
		TEST(implicitly_detached_mobile_returns),
		WITH(unknown_tlli_is_told_to_attach, ""),
		TEST(t3310_expires_five_times),
		TEST(t3360_expires_five_times),
		WITH(repeated_challenge_gets_the_same_answer, ""),
		TEST(t3350_repeats_the_accept),
		TEST(new_tlli_stands_for_a_lost_complete),
		TEST(t3322_expires_five_times),
		TEST(lost_update_accept_is_repaired),
		WITH(wrong_signature_needs_authentication, ""),
		WITH(impostor_leaves_an_attachment_alone, ""),
		WITH(clear_frames_are_refused_once_ciphered, ""),
		TEST(keyless_subscriber_is_refused),
		WITH(identity_is_asked_without_authentication,
		     "authentication = off"),
		WITH(attaches_are_bounded, "max-attaching = 1"),
		TEST(packet_flows_are_negotiated),
		TEST(silent_bss_gives_best_effort),
		TEST(no_rate_is_guaranteed_without_a_packet_flow),
		TEST(suspension_needs_its_reference),
		TEST(faulty_gmm_messages_are_answered),
		TEST(a_forgotten_mobile_may_detach),
		TEST(faulty_user_data_are_counted),
		TEST(capabilities_are_told_of_a_known_mobile),
		TEST(reports_of_the_bss_are_taken),
		TEST(a_lost_packet_flow_is_sent_again),
		TEST(an_update_that_cannot_be_checked_is_refused),
	};

	loop_simulate();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
