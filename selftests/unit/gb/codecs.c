// SPDX-License-Identifier: GPL-2.0-or-later
/* LLC, SNDCP, GMM, BSSGP and uplink classification. */
#include "proto/flow.h"
#include "proto/gb/bssgp.h"
#include "proto/gb/llc.h"
#include "proto/gb/sndcp.h"
#include "support/assert_octets.h"

static struct llc mobile, network;
static struct llc_frame frame;
static uint8_t buf[LLC_FRAME_MAX];

static int links(void **state)
{
	llc_init(&mobile, SM_AT_MS);
	llc_init(&network, SM_AT_NETWORK);
	return 0;
}

/* Appends the checksum over the first @covered octets, or all for 0. */
static enum llc_verdict receive_hex(struct llc *llc, const char *hex,
				    size_t covered)
{
	static uint8_t copy[LLC_FRAME_MAX];
	struct octets in = sample_hex(hex);
	uint32_t fcs = llc_fcs(in.data, covered ?: in.len);

	memcpy(copy, in.data, in.len);
	for (int i = 0; i < 3; i++)
		copy[in.len + i] = fcs >> 8 * i & 0xff;
	return llc_receive(llc, &frame, copy, in.len + 3);
}

/* The division of TS 44.064 5.5, a bit at a time and highest power first. */
static void fcs_is_the_polynomial(void **state)
{
	static const int powers[] = { 23, 21, 20, 19, 17, 16, 15,
				      13, 8,  7,  5,  4,  2,  0 };
	uint32_t generator = 0, remainder = 0xffffff, fcs = 0;

	for (size_t i = 0; i < ARRAY_SIZE(powers); i++)
		generator |= 1u << powers[i];
	for (int i = 0; i < 256 * 8; i++) {
		buf[i / 8] = i / 8;
		if ((remainder >> 23 ^ buf[i / 8] >> i % 8) & 1)
			remainder = remainder << 1 ^ generator;
		else
			remainder <<= 1;
	}
	for (int i = 0; i < 24; i++)
		fcs |= (~remainder >> (23 - i) & 1) << i;
	assert_int_equal(llc_fcs(buf, 256), fcs);
}

static void unprotected_frame_is_checked_in_part(void **state)
{
	assert_int_equal(receive_hex(&network, "03c000 010203040506", 7),
			 LLC_GOOD);
	assert_int_equal(frame.info.len, 6);
	assert_int_equal(receive_hex(&network, "03c005 010203040506", 7),
			 LLC_BAD_FCS);
	assert_int_equal(receive_hex(&network, "07c001 01", 0), LLC_INVALID);
	assert_int_equal(receive_hex(&network, "83c001 01", 0), LLC_INVALID);
	assert_int_equal(receive_hex(&network, "03c007 01", 0), LLC_NO_KEY);
}

static void ciphering_survives_loss_and_disorder(void **state)
{
	static const uint8_t info[LLC_INFO_MAX] = "plain";
	uint8_t late[LLC_FRAME_MAX];

	for (int cipher = GPRS_ALGO_GEA3; cipher <= GPRS_ALGO_GEA4; cipher++) {
		mobile.cipher = network.cipher = cipher;
		for (size_t i = 0; i < 300; i++) {
			struct octets in = { info, i % 50 ? 5 + i % 9 :
							    sizeof(info) };
			size_t len = llc_ui(&mobile, 3, false, in, late);

			mobile.entities[1].sent += i % 31;
			llc_ui(&mobile, 3, false, in, buf);
			assert_memory_not_equal(buf + 3, info, 5);
			assert_int_equal(llc_receive(&network, &frame, buf,
						     len),
					 LLC_GOOD);
			assert_int_equal(llc_receive(&network, &frame, late,
						     len),
					 LLC_GOOD);
			assert_memory_equal(frame.info.data, info, in.len);
			assert_int_equal(llc_receive(&network, &frame, late,
						     len),
					 LLC_DUPLICATE);
		}
	}
	assert_int_equal(
		llc_receive(&mobile, &frame, buf,
			    llc_ui(&mobile, 5, false, (struct octets){}, buf)),
		LLC_BAD_FCS);
}

static void expect_answer(const char *command, const char *answer)
{
	size_t len;

	assert_int_equal(receive_hex(&network, command, 0), LLC_GOOD);
	len = llc_answer(&network, &frame, buf);
	assert_octets(buf, len - 3, answer);
}

static void xid_lowers_and_declines(void **state)
{
	/* Version 1, N201-U 4095, T200 */
	expect_answer("03fb 0101 160fff 0e0032", "03fb 0100 1605f0 0e0032");
	assert_int_equal(llc_n201_u(&network, 3), LLC_INFO_MAX);
	assert_int_equal(llc_n201_u(&network, 5), 500);
	/* SNDCP version 0, V.42 bis as entity 0, RFC 1144 as entity 1 */
	expect_answer(
		"03fb ac60 000100 010a 800007 10 0020 03 0800 14 0207 810004 12 0020 0f",
		"03fb ac3c 000100 0104 00020000 0204 01020000");
	/* A mobile cannot reset the link, or choose the input offset. */
	network.iov_ui = 7;
	expect_answer("01fb 30 8410 01020304", "01fb");
	assert_int_equal(network.iov_ui, 7);
}

static void acknowledged_mode_gets_dm(void **state)
{
	expect_answer("03f7", "03f1");
	expect_answer("03f4", "03f1");
	expect_answer("03000000", "03e1");
}

static void reset_reaches_the_mobile(void **state)
{
	size_t len = llc_xid_reset(&network, 0x01020304, buf);

	assert_octets(buf, len - 3, "41fb 30 8410 01020304");
	mobile.entities[0].sent = 9;
	assert_int_equal(llc_receive(&mobile, &frame, buf, len), LLC_GOOD);
	len = llc_answer(&mobile, &frame, (uint8_t[LLC_FRAME_MAX]){});
	assert_int_equal(len, 5);
	assert_int_equal(mobile.iov_ui, 0x01020304);
	assert_int_equal(mobile.entities[0].sent, 0);
}

static void segments_join_in_any_order(void **state)
{
	uint8_t packet[SNDCP_PACKET_MAX], joined[SNDCP_PACKET_MAX];
	uint8_t pdus[SNDCP_SEGMENTS_MAX][140];
	struct sndcp_segment segments[SNDCP_SEGMENTS_MAX];
	struct sndcp_joiner joiner = {};

	for (size_t len = 1; len <= sizeof(packet); len++) {
		struct sndcp_splitter splitter = {
			{ packet, len }, 9, len * 7, 0
		};
		size_t size, count = 0;
		bool lost;

		packet[len - 1] = sample_below(256);
		while ((size = sndcp_split(&splitter, pdus[count],
					   sizeof(pdus[0])))) {
			assert_true(sndcp_decode(&segments[count],
						 (struct octets){ pdus[count],
								  size }));
			count++;
		}
		for (size_t i = 0; i < count; i++) {
			size = sndcp_join(&joiner,
					  &segments[(len + count - i) % count],
					  0, joined, &lost);
			assert_int_equal(size, i == count - 1 ? len : 0);
			assert_false(lost);
		}
		assert_memory_equal(joined, packet, len);
	}
}

static void reassembly_is_bounded(void **state)
{
	struct sndcp_segment segment = { .more = true, .data = { buf, 1000 } };
	uint8_t joined[SNDCP_PACKET_MAX];
	struct sndcp_joiner joiner = {};
	bool lost;

	sndcp_join(&joiner, &segment, 0, joined, &lost);
	segment.index = 1;
	segment.more = false;
	assert_int_equal(sndcp_join(&joiner, &segment, 0, joined, &lost), 0);
	assert_true(lost);

	segment.data.len = 10;
	sndcp_join(&joiner, &segment, 0, joined, &lost);
	segment.index = 0;
	segment.more = true;
	assert_int_equal(sndcp_join(&joiner, &segment, SNDCP_REASSEMBLY_MS + 1,
				    joined, &lost),
			 0);
	assert_true(lost);

	assert_false(sndcp_decode(&segment, sample_hex("65 10 0000 45")));
	assert_false(sndcp_decode(&segment, sample_hex("45 00 00 45")));
	assert_false(sndcp_decode(&segment, sample_hex("64 00 0000 45")));
}

static int decode_hex(struct gmm_msg *msg, const char *hex)
{
	struct octets in = sample_hex(hex);

	return gmm_decode(msg, in.data, in.len, SM_AT_NETWORK);
}

static void attach_request_decodes(void **state)
{
	char text[GMM_RAI_STRLEN];
	struct gmm_msg msg;

	/* It ends in two elements that we do not know, of one octet and more. */
	assert_int_equal(
		decode_hex(&msg,
			   "0801 02e5f0 73 0a04 08 0910100000000021 00f110001705"
			   "02 1234 19 aabbcc 91 5802e0e0 17 16"),
		0);
	assert_string_equal(digits_format(msg.identity.value, text),
			    "001010000000012");
	assert_string_equal(gmm_rai_format(&msg.rai, text), "001-01-23-5");
	assert_int_equal(msg.kind, GPRS_ATT_T_COMBINED);
	assert_int_equal(msg.cksn, GMM_NO_KEY);
	assert_int_equal(msg.drx, 0x0a04);
	assert_int_equal(msg.signature, 0xaabbcc);
	assert_int_equal(gmm_timer_decode(msg.ready), 44000);
	assert_int_equal(gmm_caps_ciphers(msg.network_caps), 0x1f);
}

static void faulty_gmm_has_its_cause(void **state)
{
	struct gmm_msg msg;

	assert_int_equal(decode_hex(&msg, "1803"), GMM_DISCARD);
	assert_int_equal(decode_hex(&msg, "0802"),
			 GMM_CAUSE_MSGT_NOTEXIST_NOTIMPL);
	assert_int_equal(decode_hex(&msg, "0816 03 09a010"),
			 GMM_CAUSE_INV_MAND_INFO);
	assert_int_equal(decode_hex(&msg, "0803 0501ff"),
			 GMM_CAUSE_INV_MAND_INFO);
	assert_int_equal(decode_hex(&msg, "0813 01 220102"), 0);
	assert_false(gmm_has(&msg, res));
}

static void timers_round_up(void **state)
{
	assert_int_equal(gmm_timer_encode(44000), 0x16);
	assert_int_equal(gmm_timer_encode(62001), 0x22);
	assert_int_equal(gmm_timer_encode(54 * 60000), 0x49);
	assert_int_equal(gmm_timer_decode(0xe0), GMM_TIMER_OFF);
}

static void llc_pdu_is_aligned(void **state)
{
	for (size_t len = 0; len < 4; len++) {
		struct msgb *msg =
			bssgp_pdu_new_unitdata(BSSGP_PDUT_DL_UNITDATA, 5, buf);
		struct bssgp_pdu pdu;

		bssgp_pdu_put_u16(msg, BSSGP_IE_PDU_LIFETIME, 1);
		bssgp_pdu_put(msg, BSSGP_IE_MS_RADIO_ACCESS_CAP, buf, 1 + len);
		bssgp_pdu_put_llc(msg, buf, 200);
		assert_int_equal(
			bssgp_pdu_decode(&pdu, 1, 2, msg->data, msg->len), 0);
		assert_int_equal(bssgp_pdu_octets(&pdu, BSSGP_IE_LLC_PDU).len,
				 200);
		assert_int_equal((msg->len - 203) % 4, 0);
		msgb_free(msg);
	}
}

static uint8_t classify(const struct tft *const *session, const char *hex)
{
	struct octets in = sample_hex(hex);
	struct flow flow;

	assert_true(flow_dissect(&flow, in.data, in.len));
	return flow_classify_uplink(&flow, session);
}

#define V4(fragment) \
	"4600 0020 0000" fragment "4011 0000 0a2d0002 c6336407 01010101"
#define V6 \
	"60000000 0010 3c 40 20010db8000000000000000000000001 20010db8000000000000000000000002"

static void uplink_takes_the_lowest_precedence(void **state)
{
	const struct tft none = {}, udp = { 1,
					    { { .precedence = 20,
						.direction = GSN_DIR_UP,
						.match = GSN_MATCH_PROTO,
						.proto = IPPROTO_UDP } } };
	struct tft ports = { 1,
			     { { .precedence = 10,
				 .direction = GSN_DIR_BOTH,
				 .match = GSN_MATCH_LOCAL_PORT |
					  GSN_MATCH_REMOTE_PORT,
				 .local_port_min = 5000,
				 .local_port_max = 5000,
				 .remote_port_min = 6000,
				 .remote_port_max = 6000 } } };
	const struct tft *session[TFT_NSAPIS] = {
		[5] = &none, [6] = &udp, [7] = &ports
	};

	assert_int_equal(classify(session, V4("0000") "1388 1770"), 7);
	assert_int_equal(classify(session, V4("0000") "1770 1388"), 6);
	assert_int_equal(classify(session, V4("0001") "1388 1770"), 6);
	assert_int_equal(classify(session, V6 "0600 010400000000 1388 1770"),
			 7);
	assert_int_equal(classify(session, V6 "0600 010400000000 1388 1771"),
			 5);
	session[5] = NULL;
	assert_int_equal(classify(session, V6 "0600 010400000000 1388 1771"),
			 0);
	ports.filters[0].direction = GSN_DIR_DOWN;
	assert_int_equal(classify(session, V6 "0600 010400000000 1388 1771"),
			 7);
}

#define TEST(name) cmocka_unit_test_setup(name, links)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(fcs_is_the_polynomial),
		TEST(unprotected_frame_is_checked_in_part),
		TEST(ciphering_survives_loss_and_disorder),
		TEST(xid_lowers_and_declines),
		TEST(acknowledged_mode_gets_dm),
		TEST(reset_reaches_the_mobile),
		TEST(segments_join_in_any_order),
		TEST(reassembly_is_bounded),
		TEST(attach_request_decodes),
		TEST(faulty_gmm_has_its_cause),
		TEST(timers_round_up),
		TEST(llc_pdu_is_aligned),
		TEST(uplink_takes_the_lowest_precedence),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
