// SPDX-License-Identifier: GPL-2.0-or-later
/* Gr between our client and our register, and Gc against scripted GGSNs. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/gr/gr.h"
#include "core/gr/gsup.h"
#include "core/gtpc/gtpc.h"
#include "proto/auth.h"
#include "support/no_listener.h"
#include "support/rig.h"

#define CONF "[hlr]\nlisten = 192.0.2.9\nnumber = 15550009\n"
#define IMSI "001010000000001"
#define ONE "'imsi':'" IMSI "'"
/* TS 35.208 4.3.1, test set 1 */
#define K "465b5ce8b199b49faa5f0a2ee238a6bc"
#define OP "cdc202d5123e20f62b6d676ac72cb318"
#define OPC "cd63cb71954a9f4e48a5994e37a02baf"

void __wrap_random_bytes(void *out, size_t len);
/* Exported by libosmogsm, without a header. */
int milenage_f1(const uint8_t *opc, const uint8_t *k, const uint8_t *rand,
		const uint8_t *sqn, const uint8_t *amf, uint8_t *mac_a,
		uint8_t *mac_s);
int milenage_f2345(const uint8_t *opc, const uint8_t *k, const uint8_t *rand,
		   uint8_t *res, uint8_t *ck, uint8_t *ik, uint8_t *ak,
		   uint8_t *ak_star);

static struct sgsn {
	struct gr *gr;
	struct subscription sub;
	unsigned int changes, moved, withdrawn;
} sgsns[2];

static struct {
	int cause;
	unsigned int vector_count;
	struct osmo_auth_vector vector;
} result;

static struct gtp_msg sent;
static unsigned int notes;

/* Every challenge is that of the test set. */
void __wrap_random_bytes(void *out, size_t len)
{
	osmo_hexparse("23553cbe9637a89d218ae64dae47bf35", out, len);
}

static bool tap(const struct ip_addr *from, const struct ip_addr *to,
		uint16_t port, const uint8_t *data, size_t len)
{
	assert_int_equal(gtp_decode(&sent, data, len, GTP_AT_GGSN), 0);
	notes += sent.type == GTP_PRESENT_REQ;
	return true;
}

static struct subscription *find(struct sgsn *sgsn, uint64_t imsi)
{
	return sgsn->sub.imsi == imsi ? &sgsn->sub : NULL;
}

static struct subscription *find_0(uint64_t imsi)
{
	return find(&sgsns[0], imsi);
}

static struct subscription *find_1(uint64_t imsi)
{
	return find(&sgsns[1], imsi);
}

static void changed(struct subscription *now)
{
	container_of(now, struct sgsn, sub)->changes++;
}

static void cancel_0(uint64_t imsi, bool withdrawn)
{
	++*(withdrawn ? &sgsns[0].withdrawn : &sgsns[0].moved);
}

static void cancel_1(uint64_t imsi, bool withdrawn)
{
	++*(withdrawn ? &sgsns[1].withdrawn : &sgsns[1].moved);
}

static void done(void *data, const struct gr_result *answer)
{
	result.cause = answer->cause;
	result.vector_count = answer->vector_count;
	if (answer->vector_count)
		result.vector = answer->vectors[0];
}

static void open_sgsn(int i)
{
	static const struct gr_ops ops[] = { { find_0, changed, cancel_0 },
					     { find_1, changed, cancel_1 } };
	const struct gr_conf conf = { .sgsn_addr = rig_addr(i ? "192.0.2.3" :
								"192.0.2.2"),
				      .sgsn_number = rig_digits("15550002") };
	struct fault fault;

	sgsns[i].gr = gr_open(&conf, &ops[i], &fault);
	assert_non_null(sgsns[i].gr);
	loop_advance(0);
}

static int setup(void **state)
{
	memset(sgsns, 0, sizeof(sgsns));
	notes = 0;
	gtpc_simulate(tap);
	rig_start(CONF);
	open_sgsn(0);
	open_sgsn(1);
	assert_asks("subscriber add", ONE ",'apn':'internet'");
	return 0;
}

static int teardown(void **state)
{
	gr_close(sgsns[0].gr);
	gr_close(sgsns[1].gr);
	roles_stop();
	rig_clean();
	return 0;
}

static int attach(int i, const char *imsi)
{
	result.cause = -1;
	sgsns[i].sub.imsi = rig_digits(imsi);
	gr_update_location(sgsns[i].gr, rig_digits(imsi), done, NULL);
	loop_advance(0);
	return result.cause;
}

static const char *show(void)
{
	return rig_text(rig_ask("subscriber show", ONE));
}

static void ggsn_sends(const char *ggsn, const struct gtp_msg *msg)
{
	struct ip_addr from = rig_addr(ggsn), to = rig_addr("192.0.2.9");
	uint8_t data[GTP_MAX_LEN];

	gtpc_inject(&from, GTP_C_PORT, &to, data,
		    gtp_encode(msg, data, sizeof(data)));
	loop_advance(0);
}

static void ggsn_asks(const char *ggsn, uint8_t type, const char *imsi)
{
	static uint16_t seq;
	struct gtp_msg msg;

	gtp_init(&msg, type, 0, seq++);
	gtp_set(&msg, imsi, rig_digits(imsi));
	ggsn_sends(ggsn, &msg);
	assert_int_equal(sent.type, type + 1);
	assert_int_equal(sent.cause, GTP_CAUSE_ACCEPTED);
}

static void ggsn_takes_note(const char *ggsn)
{
	struct gtp_msg msg;

	gtp_init(&msg, GTP_PRESENT_RSP, 0, sent.seq);
	gtp_set(&msg, cause, GTP_CAUSE_ACCEPTED);
	ggsn_sends(ggsn, &msg);
}

/* TS 23.060 13.1 */
static void update_location_brings_all_data(void **state)
{
	const struct subscription *sub = &sgsns[0].sub;
	const struct subscription_pdp *pdp = &sub->pdp[1];

	assert_asks(
		"subscriber change", ONE
		",'msisdn':'1555010','nps':4,'camel':true,'barring':'roamer-home',"
		"'charging-characteristics':'0x0800','apn':'iot','address':'10.0.0.1','vplmn':true,"
		"'qos':'arp 2 mbr-down 100mbit','apn-charging-characteristics':1");
	assert_int_equal(attach(0, IMSI), 0);
	assert_int_equal(sub->msisdn, rig_digits("1555010"));
	assert_int_equal(sub->nps, 4);
	assert_true(sub->camel);
	assert_int_equal(sub->barring, BARRING_ROAMER_HOME_AP);
	assert_int_equal(sub->charging_chars, 0x0800);
	assert_int_equal(sub->pdp_count, 2);
	assert_int_equal(sub->pdp[0].addr.type, PDP_TYPE_EMPTY);
	assert_string_equal(pdp->apn, "iot");
	assert_int_equal(pdp->addr.v4.s_addr, htonl(0x0a000001));
	assert_true(pdp->vplmn_allowed && pdp->has_charging_chars);
	assert_int_equal(pdp->qos.mbr_down, 100000);
	assert_int_equal(pdp->qos.mbr_up, 0);
	assert_int_equal(pdp->qos.arp, 2);
	assert_contains(show(),
			"'sgsn_address':'192.0.2.2','sgsn_number':'15550002'");
}

#define INSERT_DATA "10 0108 00010100000000f1 "

static int merge(struct subscription *sub, const char *hex)
{
	static uint8_t data[128];
	struct gsup_msg msg;

	if (gsup_decode(&msg, data, osmo_hexparse(hex, data, sizeof(data))))
		return -1;
	assert_null(msg.std.sm_rp_mr);
	return gsup_merge_subscription(sub, &msg);
}

static void a_standard_register_sends_data_in_parts(void **state)
{
	struct subscription sub = { .nps = 2 };

	assert_int_equal(
		merge(&sub, INSERT_DATA "0803025155 0507 100101 1202012a"), 0);
	assert_int_equal(merge(&sub, INSERT_DATA
			       "050b 100102 1102f157 12020161 4000"),
			 0);
	assert_int_equal(sub.pdp_count, 2);
	assert_int_equal(sub.pdp[1].addr.type, PDP_TYPE_IPV6);
	assert_int_equal(merge(&sub, INSERT_DATA "0400"), 0);
	assert_int_equal(sub.pdp_count, 0);
	assert_int_equal(sub.msisdn, rig_digits("1555"));
	assert_int_equal(sub.nps, 2);

	assert_int_equal(merge(&sub, INSERT_DATA "0507 100101 12020961"),
			 GMM_CAUSE_COND_IE_ERR);
	assert_int_equal(merge(&sub, INSERT_DATA "e4040900 0f00"),
			 GMM_CAUSE_COND_IE_ERR);
	assert_int_equal(merge(&sub, INSERT_DATA "0507 1001"), -1);
}

static void strangers_are_refused_unless_configured(void **state)
{
	struct fault fault;

	assert_int_equal(attach(0, "001019999999999"), 2);
	assert_int_equal(
		roles_reload(rig_parse(CONF "accept-unknown = yes", &fault),
			     &fault),
		0);
	assert_int_equal(attach(0, "001019999999999"), 0);
	assert_string_equal(sgsns[0].sub.pdp[0].apn, "*");
}

static void changes_reach_the_serving_sgsn(void **state)
{
	attach(0, IMSI);
	assert_asks("subscriber change", ONE ",'nps':1,'apn':'iot'");
	assert_int_equal(sgsns[0].sub.nps, 1);
	assert_asks("subscriber change", ONE ",'sms-barring':'all'");
	assert_int_equal(sgsns[0].changes, 2);

	/* Delete Subscriber Data, and then the rest again. */
	assert_asks("subscriber del", ONE ",'apn':'internet'");
	assert_int_equal(sgsns[0].changes, 4);
	assert_int_equal(sgsns[0].sub.pdp_count, 1);
	assert_string_equal(sgsns[0].sub.pdp[0].apn, "iot");
	assert_asks("subscriber del", ONE);
	assert_int_equal(sgsns[0].withdrawn, 1);
	assert_int_equal(sgsns[1].changes + sgsns[1].withdrawn, 0);
}

static void a_move_cancels_the_old_location(void **state)
{
	attach(0, IMSI);
	attach(1, IMSI);
	assert_int_equal(sgsns[0].moved, 1);
	gr_purge(sgsns[0].gr, rig_digits(IMSI));
	loop_advance(0);
	assert_contains(
		show(),
		"'sgsn_address':'192.0.2.3','sgsn_number':'15550002','purged':false");
	gr_purge(sgsns[1].gr, rig_digits(IMSI));
	loop_advance(0);
	assert_contains(show(), "'purged':true");
}

static void a_change_waits_for_an_absent_sgsn(void **state)
{
	attach(0, IMSI);
	gr_close(sgsns[0].gr);
	assert_asks("subscriber change", ONE ",'nps':3");
	roles_stop();
	rig_start(CONF);
	open_sgsn(0);
	assert_int_equal(sgsns[0].sub.nps, 3);
	gr_close(sgsns[0].gr);
	open_sgsn(0);
	assert_int_equal(sgsns[0].changes, 2);
}

static void more_notices_than_the_window_all_arrive(void **state)
{
	char imsi[DIGITS_STRLEN];

	assert_asks("subscriber add", "'imsi':'001000000000000','count':300");
	for (uint64_t i = 0, at = rig_digits("001000000000000"); i < 300;
	     i++, digits_add(&at, 1))
		assert_int_equal(attach(0, digits_format(at, imsi)), 0);
	assert_asks("subscriber del", "'imsi':'001000000000000','count':300");
	assert_int_equal(sgsns[0].withdrawn, 1); /* it holds only the last */
}

static void calls_outlast_a_restart_of_the_register(void **state)
{
	roles_stop();
	assert_int_equal(attach(0, IMSI), -1);
	assert_false(gr_is_connected(sgsns[0].gr));
	gr_call_cancel(
		gr_update_location(sgsns[1].gr, rig_digits(IMSI), done, NULL));
	loop_advance(12000);
	assert_int_equal(result.cause, 17);
	attach(0, IMSI);
	rig_start(CONF);
	loop_advance(1000);
	assert_int_equal(result.cause, 0);
	assert_contains(show(), "'sgsn_address':'192.0.2.2'");
}

static void ask_vectors(const uint8_t *auts, const uint8_t *rand)
{
	result.cause = -1;
	gr_send_auth_info(sgsns[0].gr, rig_digits(IMSI), auts, rand, done,
			  NULL);
	loop_advance(0);
}

#define assert_hex(field, hex) \
	assert_string_equal(osmo_hexdump_nospc(field, strlen(hex) / 2), hex)

/* The sequence number of the first vector, less its index. */
static uint64_t vector_seq(void)
{
	uint64_t concealed = 0;

	for (int i = 0; i < 6; i++)
		concealed = concealed << 8 | result.vector.autn[i];
	return (concealed ^ 0xaa689c648370) >> 5;
}

static void milenage_gives_the_published_vector(void **state)
{
	ask_vectors(NULL, NULL);
	assert_int_equal(result.cause + result.vector_count, 0);
	assert_asks("subscriber change", ONE ",'k':'" K "','op':'" OP "'");
	ask_vectors(NULL, NULL);
	assert_int_equal(result.vector_count, 5);
	assert_hex(result.vector.res, "a54211d5e3ba50bf");
	assert_hex(result.vector.ck, "b40ba9a3c58b2a05bbf0d987b21bf8cb");
	assert_int_equal(vector_seq(), 1);
	assert_asks("subscriber change", ONE ",'opc':'" OPC "'");
	ask_vectors(NULL, NULL);
	assert_hex(result.vector.ik, "f769bcd751044604127672711c6d3441");
	assert_int_equal(vector_seq(), 6);
}

static void a_card_resynchronises(void **state)
{
	const uint8_t sqn[6] = { 0, 0, 0, 1, 0, 0 }, amf[2] = {};
	uint8_t k[16], opc[16], rand[16], auts[14];

	osmo_hexparse(K, k, sizeof(k));
	osmo_hexparse(OPC, opc, sizeof(opc));
	__wrap_random_bytes(rand, sizeof(rand));
	milenage_f2345(opc, k, rand, NULL, NULL, NULL, NULL, auts);
	milenage_f1(opc, k, rand, sqn, amf, NULL, auts + 6);
	auts[3] ^= 1;
	assert_asks("subscriber change", ONE ",'k':'" K "','opc':'" OPC "'");
	ask_vectors(auts, rand);
	assert_int_equal(vector_seq(), 0x10000 / 32 + 1);
	auts[13] ^= 1;
	ask_vectors(auts, rand);
	assert_int_equal(result.cause, 20);
}

static void each_comp128_is_its_own(void **state)
{
	for (enum osmo_auth_algo algo = OSMO_AUTH_ALG_COMP128v1;
	     algo <= OSMO_AUTH_ALG_COMP128v3; algo++) {
		struct auth_keys card = { .algorithm = algo };
		struct osmo_auth_vector want;

		assert_asks("subscriber change",
			    ONE ",'algorithm':'%s','k':'" K "'",
			    osmo_auth_alg_name(algo));
		ask_vectors(NULL, NULL);
		osmo_hexparse(K, card.k, sizeof(card.k));
		auth_vector(&want, &card, result.vector.rand, NULL, NULL);
		assert_int_equal(result.vector.auth_types, OSMO_AUTH_TYPE_GSM);
		assert_memory_equal(result.vector.kc, want.kc, sizeof(want.kc));
		assert_memory_equal(result.vector.sres, want.sres,
				    sizeof(want.sres));
	}
}

static void routeing_information_follows_the_record(void **state)
{
	struct ip_addr sgsn = rig_addr("192.0.2.2");

	ggsn_asks("192.0.2.1", GTP_ROUTEING_REQ, "001019999999999");
	assert_int_equal(sent.map_cause, GTP_MAP_UNKNOWN_SUBSCRIBER);
	ggsn_asks("192.0.2.1", GTP_ROUTEING_REQ, IMSI);
	assert_int_equal(sent.map_cause, GTP_MAP_ABSENT_SUBSCRIBER);
	assert_int_equal(sent.absent_reason, GTP_ABSENT_DEREGISTERED);

	attach(0, IMSI);
	assert_int_equal(notes, 1);
	ggsn_takes_note("192.0.2.1");
	ggsn_asks("192.0.2.1", GTP_ROUTEING_REQ, IMSI);
	assert_true(ip_addr_equal(&sent.addr_control, &sgsn));
	assert_false(gtp_has(&sent, absent_reason) ||
		     gtp_has(&sent, map_cause));

	assert_asks("subscriber change",
		    ONE ",'not-reachable':'no-paging-response'");
	ggsn_asks("192.0.2.1", GTP_ROUTEING_REQ, IMSI);
	assert_int_equal(sent.absent_reason, GTP_ABSENT_NO_PAGING);
	assert_contains(show(), "'ggsn_list':[]");

	gr_purge(sgsns[0].gr, rig_digits(IMSI));
	loop_advance(0);
	ggsn_asks("192.0.2.1", GTP_ROUTEING_REQ, IMSI);
	assert_int_equal(sent.absent_reason, GTP_ABSENT_PURGED);
	assert_asks("subscriber change", ONE ",'barring':'all'");
	ggsn_asks("192.0.2.1", GTP_ROUTEING_REQ, IMSI);
	assert_int_equal(sent.map_cause, GTP_MAP_CALL_BARRED);
}

static void every_listed_ggsn_hears_of_activity(void **state)
{
	attach(0, IMSI);
	ggsn_asks("192.0.2.1", GTP_FAILURE_REQ, IMSI);
	ggsn_asks("192.0.2.4", GTP_ROUTEING_REQ, IMSI);
	assert_int_equal(sent.absent_reason, GTP_ABSENT_GPRS_DETACHED);
	assert_contains(
		show(),
		"[{'address':'192.0.2.1','number':'15550009'},{'address':'192.0.2.4'");

	gr_ready_for_sm(sgsns[0].gr, rig_digits(IMSI));
	loop_advance(0);
	assert_int_equal(notes, 2);
	ggsn_takes_note("192.0.2.4");
	assert_contains(show(), "'mnrg':false");

	/* The first is silent, and is told again: later, and after a restart. */
	loop_advance(75000);
	assert_int_equal(notes, 7);
	roles_stop();
	rig_start(CONF);
	assert_int_equal(notes, 8);
	ggsn_takes_note("192.0.2.1");
	assert_contains(show(), "'ggsn_list':[]");
}

static void mnrg_does_not_hold_for_ever(void **state)
{
	attach(0, IMSI);
	ggsn_asks("192.0.2.1", GTP_FAILURE_REQ, IMSI);
	loop_advance(3590000);
	ggsn_asks("192.0.2.1", GTP_ROUTEING_REQ, IMSI);
	assert_true(gtp_has(&sent, absent_reason));
	loop_advance(10000);
	ggsn_asks("192.0.2.1", GTP_ROUTEING_REQ, IMSI);
	assert_false(gtp_has(&sent, absent_reason));
}

static void the_list_of_ggsns_is_bounded(void **state)
{
	struct gtp_msg msg = { .type = GTP_FAILURE_REQ };
	char ggsn[IP_STRLEN];

	for (int i = 0; i < 32; i++) {
		sprintf(ggsn, "198.51.100.%d", 1 + i);
		ggsn_asks(ggsn, GTP_FAILURE_REQ, IMSI);
	}
	gtp_set(&msg, imsi, rig_digits(IMSI));
	ggsn_sends("192.0.2.1", &msg);
	assert_int_equal(sent.cause, GTP_CAUSE_NO_RESOURCES);
	ggsn_asks(ggsn, GTP_FAILURE_REQ, IMSI);
}

static void calls_to_the_register_are_bounded(void **state)
{
	uint64_t imsi = rig_digits(IMSI);

	roles_stop();
	loop_advance(0);
	for (int i = 0; i < 65536; i++, digits_add(&imsi, 1))
		assert_non_null(
			gr_update_location(sgsns[0].gr, imsi, done, NULL));
	assert_null(gr_update_location(sgsns[0].gr, imsi, done, NULL));
}

static int connect_raw(void)
{
	int pair[2];

	assert_int_equal(
		socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, pair), 0);
	gsup_local_server(pair[1]);
	return pair[0];
}

static bool is_closed(int fd)
{
	char data[256];
	ssize_t len;

	loop_advance(0);
	while ((len = recv(fd, data, sizeof(data), 0)) > 0)
		;
	return !len;
}

static void connections_are_bounded_and_silent_ones_end(void **state)
{
	int fds[256 + 1 - ARRAY_SIZE(sgsns)];
	const size_t last = ARRAY_SIZE(fds) - 1;

	for (size_t i = 0; i <= last; i++)
		fds[i] = connect_raw();
	assert_false(is_closed(fds[last - 1]));
	assert_true(is_closed(fds[last]));
	loop_advance(80000);
	for (size_t i = 0; i <= last; i++) {
		assert_true(is_closed(fds[i]));
		close(fds[i]);
	}
	assert_int_equal(attach(0, IMSI), 0);
}

static void a_malformed_message_is_passed_over(void **state)
{
	static const char frames[] = "\x00\x03\xee\x05\x04\x01"
				     "\x00\x01\xfe\x00";
	int fd = connect_raw();
	char pong[4];

	assert_false(is_closed(fd));
	assert_int_equal(write(fd, frames, sizeof(frames) - 1),
			 sizeof(frames) - 1);
	loop_advance(0);
	assert_int_equal(read(fd, pong, sizeof(pong)), sizeof(pong));
	assert_memory_equal(pong, "\x00\x01\xfe\x01", sizeof(pong));
	close(fd);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(update_location_brings_all_data),
		TEST(a_standard_register_sends_data_in_parts),
		TEST(strangers_are_refused_unless_configured),
		TEST(changes_reach_the_serving_sgsn),
		TEST(a_move_cancels_the_old_location),
		TEST(a_change_waits_for_an_absent_sgsn),
		TEST(more_notices_than_the_window_all_arrive),
		TEST(calls_outlast_a_restart_of_the_register),
		TEST(milenage_gives_the_published_vector),
		TEST(a_card_resynchronises),
		TEST(each_comp128_is_its_own),
		TEST(routeing_information_follows_the_record),
		TEST(every_listed_ggsn_hears_of_activity),
		TEST(mnrg_does_not_hold_for_ever),
		TEST(the_list_of_ggsns_is_bounded),
		TEST(calls_to_the_register_are_bounded),
		TEST(connections_are_bounded_and_silent_ones_end),
		TEST(a_malformed_message_is_passed_over),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
