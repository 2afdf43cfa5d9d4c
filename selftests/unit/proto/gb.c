// SPDX-License-Identifier: GPL-2.0-or-later
/* Round trips through the codecs of Gb. ../gb/codecs.c has their rules. */
#include <osmocom/crypt/gprs_cipher.h>

#include "proto/gb/bssgp.h"
#include "proto/gb/llc.h"
#include "support/assert_octets.h"

static uint8_t noise[LLC_INFO_MAX];

static struct octets some_octets(size_t min, size_t max)
{
	size_t len = min + sample_below(max - min + 1);

	return (struct octets){ noise + sample_below(sizeof(noise) - len + 1),
				len };
}

static void assert_same_octets(struct octets got, struct octets want)
{
	assert_int_equal(got.len, want.len);
	assert_memory_equal(got.data, want.data, want.len);
}

static struct gtp_rai some_rai(void)
{
	return (struct gtp_rai){
		plmn_of_imsi(sample_digits(6, 6), 2 + sample_below(2)),
		sample_below(1 << 16),
		sample_below(1 << 8),
	};
}

static struct gmm_identity some_identity(enum gmm_identity_type type)
{
	const uint64_t values[] = {
		[GMM_ID_IMSI] = sample_digits(6, 15),
		[GMM_ID_IMEI] = sample_digits(15, 15),
		[GMM_ID_IMEISV] = sample_digits(16, 16),
		[GMM_ID_TMSI] = get_be32(some_octets(4, 4).data),
	};

	return (struct gmm_identity){ type, values[type] };
}

static struct gmm_msg some_gmm(uint8_t type)
{
	return (struct gmm_msg){
		.present = sample_below(1 << GMM_FIELDS),
		.type = type,
		.kind = sample_below(16),
		.cksn = sample_below(16),
		.standby = sample_below(16),
		.result = sample_below(16),
		.cause = sample_below(256),
		.periodic = sample_below(256),
		.ready = sample_below(256),
		.radio_priority = sample_below(256),
		.cipher = sample_below(16),
		.want_imeisv = sample_below(16),
		.reference = sample_below(16),
		.drx = sample_below(1 << 16),
		.contexts = sample_below(1 << 16),
		.signature = sample_below(1 << 24),
		.rai = some_rai(),
		.identity = some_identity(sample_below(GMM_ID_TMSI + 1)),
		.ptmsi = some_identity(GMM_ID_TMSI),
		.network_caps = some_octets(1, 8),
		.radio_caps = some_octets(1, GMM_RADIO_CAPS_MAX_LEN),
		.rand = some_octets(GMM_RAND_LEN, GMM_RAND_LEN),
		.autn = some_octets(GMM_AUTN_LEN, GMM_AUTN_LEN),
		.res = some_octets(GMM_SRES_LEN, GMM_SRES_LEN),
		.res_more = some_octets(1, 12),
		.auts = some_octets(GMM_AUTS_LEN, GMM_AUTS_LEN),
	};
}

#define assert_same_identity(a, b) \
	assert_true((a).type == (b).type && (a).value == (b).value)
#define assert_same_rai(a, b) assert_true(gmm_rai_equal(&(a), &(b)))
#define SAME(how, member)         \
	if (gmm_has(got, member)) \
	how(got->member, sent->member)

static void assert_same_gmm(const struct gmm_msg *got,
			    const struct gmm_msg *sent)
{
	SAME(assert_int_equal, kind);
	SAME(assert_int_equal, cksn);
	SAME(assert_int_equal, standby);
	SAME(assert_int_equal, result);
	SAME(assert_int_equal, cause);
	SAME(assert_int_equal, periodic);
	SAME(assert_int_equal, ready);
	SAME(assert_int_equal, radio_priority);
	SAME(assert_int_equal, cipher);
	SAME(assert_int_equal, want_imeisv);
	SAME(assert_int_equal, reference);
	SAME(assert_int_equal, drx);
	SAME(assert_int_equal, contexts);
	SAME(assert_int_equal, signature);
	SAME(assert_same_rai, rai);
	SAME(assert_same_identity, identity);
	SAME(assert_same_identity, ptmsi);
	SAME(assert_same_octets, network_caps);
	SAME(assert_same_octets, radio_caps);
	SAME(assert_same_octets, rand);
	SAME(assert_same_octets, autn);
	SAME(assert_same_octets, res);
	SAME(assert_same_octets, res_more);
	SAME(assert_same_octets, auts);
}

static void gmm_messages_round_trip(void **state)
{
	uint8_t first[GMM_MAX_LEN], second[GMM_MAX_LEN];
	uint32_t seen = 0;

	for (int i = 0; i < ROUNDS; i++) {
		enum sm_node to = i % 2 ? SM_AT_MS : SM_AT_NETWORK;
		struct gmm_msg sent = some_gmm(sample_below(GMM_STATUS + 1));
		int len = gmm_encode(&sent, first, sizeof(first), to);
		struct gmm_msg got;

		if (len == -EINVAL) /* no such message in this direction */
			continue;
		assert_int_equal(gmm_decode(&got, first, len, to), 0);
		assert_same_gmm(&got, &sent);
		assert_int_equal(gmm_encode(&got, second, len, to), len);
		assert_memory_equal(first, second, len);
		assert_int_equal(gmm_encode(&got, second, len - 1, to),
				 -EMSGSIZE);
		seen |= got.present;
	}
	assert_int_equal(seen, (1 << GMM_FIELDS) - 1);
}

static void gmm_timers_round_trip(void **state)
{
	for (unsigned int coded = 0; coded <= UINT8_MAX; coded++) {
		uint32_t ms = gmm_timer_decode(coded);

		assert_int_equal(gmm_timer_decode(gmm_timer_encode(ms)), ms);
	}
}

static void llc_frames_round_trip(void **state)
{
	static const uint8_t ciphers[] = { 0, GPRS_ALGO_GEA3, GPRS_ALGO_GEA4 };
	static const uint8_t sapis[] = { LLC_SAPI_GMM, 3, 5, 9, 11 };
	uint8_t buf[LLC_FRAME_MAX];
	struct llc_frame frame;
	struct llc ends[2];

	llc_init(&ends[0], SM_AT_MS);
	llc_init(&ends[1], SM_AT_NETWORK);
	sample_fill(ends[0].key, LLC_KEY_LEN);
	memcpy(ends[1].key, ends[0].key, LLC_KEY_LEN);
	/* Enough for each entity's sequence number to wrap. */
	for (int i = 0; i < ROUNDS / 2; i++) {
		uint8_t sapi = sapis[sample_below(sizeof(sapis))];
		struct octets info = some_octets(1, i % 64 ? 40 : LLC_INFO_MAX);
		unsigned int from = sample_below(2);
		bool clear = !sample_below(4);
		size_t len;

		ends[0].cipher = ciphers[sample_below(sizeof(ciphers))];
		ends[1].cipher = ends[0].cipher;
		len = llc_ui(&ends[from], sapi, clear, info, buf);
		assert_int_equal(llc_receive(&ends[!from], &frame, buf, len),
				 LLC_GOOD);
		assert_int_equal(frame.kind, LLC_UI);
		assert_int_equal(frame.sapi, sapi);
		assert_int_equal(frame.ciphered, ends[0].cipher && !clear);
		assert_same_octets(frame.info, info);
	}
}

static void bssgp_elements_round_trip(void **state)
{
	for (int i = 0; i < ROUNDS / 10; i++) {
		uint32_t tlli = get_be32(some_octets(4, 4).data);
		struct msgb *msg = bssgp_pdu_new_unitdata(
			BSSGP_PDUT_UL_UNITDATA, tlli, noise);
		struct octets llc = some_octets(1, i % 2 ? 200 : LLC_INFO_MAX);
		struct gtp_rai rai = some_rai(), got_rai;
		uint16_t cell = sample_below(1 << 16);
		uint64_t imsi = sample_digits(6, 15);
		struct qos qos, got_qos;
		struct bssgp_pdu pdu;
		const uint8_t *cell_id;

		sample_qos(&qos);
		bssgp_pdu_put_cell(msg, &rai, cell);
		bssgp_pdu_put_imsi(msg, BSSGP_IE_IMSI, imsi);
		bssgp_pdu_put_abqp(msg, &qos);
		bssgp_pdu_put_u8(msg, BSSGP_IE_PACKET_FLOW_ID, cell & 0x7f);
		bssgp_pdu_put_u16(msg, BSSGP_IE_DRX_PARAMS, cell);
		bssgp_pdu_put_u32(msg, BSSGP_IE_TMSI, ~tlli);
		bssgp_pdu_put_llc(msg, llc.data, llc.len);

		assert_int_equal(
			bssgp_pdu_decode(&pdu, 1, 2, msg->data, msg->len), 0);
		assert_int_equal(pdu.tlli, tlli);
		cell_id = bssgp_pdu_octets(&pdu, BSSGP_IE_CELL_ID).data;
		gmm_rai_decode(&got_rai, cell_id);
		assert_same_rai(got_rai, rai);
		assert_int_equal(get_be16(cell_id + GMM_RAI_LEN), cell);
		assert_int_equal(bssgp_pdu_imsi(&pdu, BSSGP_IE_IMSI), imsi);
		assert_true(bssgp_pdu_abqp(&pdu, &got_qos));
		assert_true(qos_equal(&got_qos, &qos));
		assert_int_equal(bssgp_pdu_u8(&pdu, BSSGP_IE_PACKET_FLOW_ID),
				 cell & 0x7f);
		assert_int_equal(bssgp_pdu_u16(&pdu, BSSGP_IE_DRX_PARAMS),
				 cell);
		assert_int_equal(bssgp_pdu_u32(&pdu, BSSGP_IE_TMSI), ~tlli);
		assert_same_octets(bssgp_pdu_octets(&pdu, BSSGP_IE_LLC_PDU),
				   llc);
		msgb_free(msg);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(gmm_messages_round_trip),
		cmocka_unit_test(gmm_timers_round_trip),
		cmocka_unit_test(llc_frames_round_trip),
		cmocka_unit_test(bssgp_elements_round_trip),
	};

	sample_fill(noise, sizeof(noise));
	return cmocka_run_group_tests(tests, NULL, NULL);
}
