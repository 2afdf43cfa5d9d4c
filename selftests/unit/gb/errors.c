// SPDX-License-Identifier: GPL-2.0-or-later
/* Gb's abnormal cases: silence, collisions and wrong answers at either end. */
#include "support/gb_talk.h"

#define procedures(name, end) gb.gmm.procedures[GMM_##name][GMM_##end]

static void sgsn_sends(const char *hex)
{
	gb_link_send(theirs(0), NULL, true, sample_hex(hex));
	loop_advance(0);
}

/* Mobile 0 begins to attach, and never hears the message of this type. */
static struct gb_ms *stall_attach(uint8_t type)
{
	lose(type);
	gb_stage_mobile(0);
	loop_advance(0);
	return gb_ms_by_tlli(ours(0)->tlli);
}

static void mobile_without_identity_is_rejected(void **state)
{
	attached(0);
	ms_gmm_stop(ours(0));
	gmm_ms_free(&theirs(0)->gmm);
	lose(GMM_IDENTITY_REQ);
	ms_attach(gb_stage_find(0), NULL);
	loop_advance(0);
	mobile_sends(LLC_SAPI_GMM, "0816 05 f4 c0000001");
	assert_int_equal(gmm_down(ATTACH_REJ), 0);
	mobile_sends(LLC_SAPI_GMM, "0816 01 f0");
	assert_int_equal(gmm_down(ATTACH_REJ), 1);
}

static void wrong_answer_to_a_challenge_is_rejected(void **state)
{
	stall_attach(GMM_AUTH_REQ);
	mobile_sends(LLC_SAPI_GMM, "0813 09 22 00000000");
	assert_int_equal(gmm_down(AUTH_REJ), 0);
	mobile_sends(LLC_SAPI_GMM, "0813 01 22 00000000");
	assert_int_equal(gmm_down(AUTH_REJ), 1);
	assert_null(stage.attached[0]);
}

static void gsm_answer_gets_no_gea4(void **state)
{
	const struct gb_ms *ms = stall_attach(GMM_AUTH_REQ);
	char hex[32];

	assert_int_equal(ms->gmm.offered_cipher, GPRS_ALGO_GEA4);
	sprintf(hex, "0813 01 22 %s",
		osmo_hexdump_nospc(ms->gmm.vector.sres, GMM_SRES_LEN));
	stage.lose = NULL;
	mobile_sends(LLC_SAPI_GMM, hex);
	assert_int_equal(theirs(0)->llc.cipher, GPRS_ALGO_GEA3);
}

static void keyless_subscriber_needs_gea0(void **state)
{
	stage.keyless = true;
	gb_stage_mobile(0);
	loop_advance(0);
	assert_int_equal(procedures(ATTACH, REJECTED), 1);
}

static void another_attach_request_replaces_the_first(void **state)
{
	fake_gr.delay_ms = 1000;
	gb_stage_mobile(0);
	loop_advance(0);
	gb_stage_find(0)->drx ^= 0x100;
	ms_gmm_resend(ours(0));
	loop_advance(1000);
	assert_int_equal(procedures(ATTACH, ABANDONED), 1);
	assert_int_equal(stage.attached[0]->drx, gb_stage_find(0)->drx);
}

static void detach_ends_an_attach(void **state)
{
	stall_attach(GMM_AUTH_REQ);
	mobile_sends(3, "65 00 0000 45");
	assert_int_equal(drops(NO_CONTEXT), 1);
	mobile_sends(LLC_SAPI_GMM, "0805 01");
	assert_int_equal(procedures(ATTACH, ABANDONED), 1);
	assert_int_equal(gb.attaching, 0);
}

static void imsi_detach_leaves_gprs_alone(void **state)
{
	attached(0);
	mobile_sends(LLC_SAPI_GMM, "0805 02");
	assert_int_equal(gmm_down(DETACH_ACC), 1);
	sgsn_sends("0805 03");
	assert_int_equal(gmm_up(DETACH_ACC), 1);
	attached(0);
}

static void unanswered_challenge_leaves_the_attachment(void **state)
{
	attached(0);
	lose(GMM_AUTH_REQ);
	ours(0)->signature ^= 1;
	ms_gmm_start(ours(0), MS_GB_UPDATE);
	loop_advance(5 * GUARD);
	assert_int_equal(procedures(UPDATE, ABANDONED), 1);
	assert_non_null(stage.attached[0]);
}

static void failed_challenge_ends_the_attachment(void **state)
{
	attached(0);
	ours(0)->signature ^= 1;
	ours(0)->sim.k.octets[0] ^= 1;
	ms_gmm_start(ours(0), MS_GB_UPDATE);
	loop_advance(0);
	assert_int_equal(procedures(UPDATE, REJECTED), 1);
	assert_null(stage.attached[0]);
	assert_int_equal(gb_stage_find(0)->state, MS_STATE_DETACHED);
}

static void update_does_not_stop_a_detach(void **state)
{
	struct access_ms *access = (attached(0), stage.attached[0]);

	loop_advance(READY);
	gb_stage_find(0)->habits.ignore_paging = true;
	access_sgsn->detach(access);
	gb_access_ops.detached(access, ACCESS_DETACH_OPERATOR);
	loop_advance(0);
	ms_gmm_start(ours(0), MS_GB_UPDATE);
	loop_advance(0);
	assert_int_equal(gmm_down(UPDATE_ACC), 0);
	assert_int_equal(gb.by_imsi.count, 0);
}

static void mobile_gives_up_its_detach(void **state)
{
	attached(0);
	stage.lose = lose_uplink;
	ms_gmm_start(ours(0), MS_GB_DETACH);
	loop_advance(5 * T3310 - 1);
	assert_int_equal(gb_stage_find(0)->state, MS_STATE_ATTACHED);
	loop_advance(1);
	assert_int_equal(gb_stage_find(0)->state, MS_STATE_DETACHED);
}

static void mobile_answers_what_our_sgsn_never_sends(void **state)
{
	attached(0);
	sgsn_sends("087f");
	assert_int_equal(gmm_up(STATUS), 1);
	sgsn_sends("0812 01 10");
	assert_int_equal(gmm_up(STATUS), 2);
	sgsn_sends("0815 04");
	assert_int_equal(gmm_up(IDENTITY_RESP), 1);
	sgsn_sends("0810 05f4c0000123 00f110000101 00");
	assert_int_equal(ours(0)->ptmsi, 0xc0000123);
}

static bool send_twice(enum stage_way way, const struct bssgp_pdu *pdu,
		       uint8_t gmm)
{
	if (way == STAGE_UP)
		gb_link_receive(gb_cell_find(pdu->nsei, pdu->bvci), pdu);
	return false;
}

static void duplicate_frame_is_dropped(void **state)
{
	active(0, 0);
	stage.lose = send_twice;
	mobile_sends(3, "65 00 0000 45");
	assert_int_equal(stage.packets, 1);
	assert_int_equal(drops(DUPLICATE), 1);
}

static void packet_without_its_last_segment_is_counted(void **state)
{
	active(0, 0);
	mobile_sends(3, "75 00 0000 45");
	mobile_sends(3, "75 00 0001 45");
	assert_int_equal(drops(REASSEMBLY), 1);
	assert_int_equal(stage.packets, 0);
}

static void faulty_pdus_about_a_mobile_get_status(void **state)
{
	char hex[64];

	active(0, 8);
	sprintf(hex, "54 1f84%08x 288108 3a8100", theirs(0)->tlli);
	expect_status(STAGE_BVCI, hex, BSSGP_CAUSE_INV_MAND_INF);
	expect_status(STAGE_BVCI, "01 c0000001 000000 0888 00f110 0001 01 0001",
		      BSSGP_CAUSE_MISSING_MAND_IE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(mobile_without_identity_is_rejected),
		TEST(wrong_answer_to_a_challenge_is_rejected),
		WITH(gsm_answer_gets_no_gea4, ""),
		WITH(keyless_subscriber_needs_gea0,
		     "authentication = optional\nciphers = gea3"),
		TEST(another_attach_request_replaces_the_first),
		TEST(detach_ends_an_attach),
		TEST(imsi_detach_leaves_gprs_alone),
		TEST(unanswered_challenge_leaves_the_attachment),
		TEST(failed_challenge_ends_the_attachment),
		TEST(update_does_not_stop_a_detach),
		TEST(mobile_gives_up_its_detach),
		TEST(mobile_answers_what_our_sgsn_never_sends),
		TEST(duplicate_frame_is_dropped),
		TEST(packet_without_its_last_segment_is_counted),
		TEST(faulty_pdus_about_a_mobile_get_status),
	};

	loop_simulate();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
