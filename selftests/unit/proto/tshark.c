// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Leaves samples of every SM and GTP-C message in $OUT, for tshark to judge:
 * a round trip cannot show a mistake that both directions share.
 */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "support/assert_octets.h"

#define SAMPLES 400
#define LINKTYPE_UPPER_PDU 252
#define TAG_DISSECTOR 12

static FILE *out_open(const char *name)
{
	const char *folder = getenv("OUT");
	char path[PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), "%s/%s", folder ?: "", name);
	file = folder ? fopen(path, "w") : tmpfile();
	assert_non_null(file);
	return file;
}

static FILE *pcap_start(const char *name)
{
	const struct {
		uint32_t magic;
		uint16_t major, minor;
		uint32_t zone, accuracy, snap, link;
	} header = { 0xa1b2c3d4, 2, 4, 0, 0, UINT16_MAX, LINKTYPE_UPPER_PDU };
	FILE *file = out_open(name);

	fwrite(&header, sizeof(header), 1, file);
	return file;
}

static void pcap_add(FILE *file, const char *dissector, const uint8_t *pdu,
		     int len)
{
	/* The dissector's name in 12 octets, then the empty closing tag. */
	char tags[20] = { 0, TAG_DISSECTOR, 0, 12 };
	const uint32_t header[] = { 0, 0, sizeof(tags) + len,
				    sizeof(tags) + len };

	assert_true(len > 0);
	strncpy(tags + 4, dissector, 12);
	fwrite(header, sizeof(header), 1, file);
	fwrite(tags, sizeof(tags), 1, file);
	fwrite(pdu, len, 1, file);
}

/* TS 24.008 9.5 */
static void sm_messages(void **state)
{
	FILE *pcap = pcap_start("sm.pcap"), *rules = out_open("sm.expect");
	unsigned int apns = 0, tfts = 0, pfis = 0, extended = 0;
	uint8_t buf[SM_MAX_LEN];
	struct sm_msg msg;

	for (int i = 0; i < SAMPLES; i++) {
		sample_sm(&msg);
		sm_unset(&msg, drx); /* ours alone */
		pcap_add(pcap, "gsm_a_dtap", buf,
			 sm_encode(&msg, buf, sizeof(buf)));
		apns += sm_has(&msg, apn);
		tfts += sm_has(&msg, tft);
		pfis += sm_has(&msg, pfi);
		extended += msg.ti.value >= 7;
	}
	fprintf(rules,
		"count %u gsm_a.dtap.msg_sm_type\n"
		"count %u gsm_a.gm.sm.apn\n"
		"count %u gsm_a.gm.sm.tft.op_code\n"
		"count %u gsm_a.gm.sm.packet_flow_id\n"
		"count %u gsm_a.dtap.tie\n"
		"count 0 gsm_a.gm.extraneous_data\n",
		SAMPLES, apns, tfts, pfis, extended);
	assert_int_equal(fclose(pcap) | fclose(rules), 0);
}

static void gtp_messages(void **state)
{
	FILE *pcap = pcap_start("gtp.pcap"), *rules = out_open("gtp.expect");
	uint8_t buf[GTP_MAX_LEN];
	unsigned int ambrs = 0;
	char imsi[DIGITS_STRLEN] = "";
	struct gtp_msg msg;

	for (int i = 0; i < SAMPLES; i++) {
		sample_gtp(&msg);
		/* These hold octets that we pass on and do not make. */
		gtp_unset(&msg, camel);
		gtp_unset(&msg, private_ext);
		/* tshark takes a whole octet of filler for a fault. */
		msg.imsi = sample_digits(15, 15);
		pcap_add(pcap, "gtp", buf, gtp_encode(&msg, buf, sizeof(buf)));
		ambrs += gtp_has(&msg, ambr);
		if (gtp_has(&msg, imsi))
			digits_format(msg.imsi, imsi);
	}
	fprintf(rules,
		"count %u gtp\n"
		"count %u gtp.apn_ambr_ul\n"
		"count 1 e212.imsi == \"%s\"\n",
		SAMPLES, ambrs, imsi);
	assert_int_equal(fclose(pcap) | fclose(rules), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sm_messages),
		cmocka_unit_test(gtp_messages),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
