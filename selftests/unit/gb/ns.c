// SPDX-License-Identifier: GPL-2.0-or-later
/* The SGSN's network service, on loopback, against BSSs that make mistakes. */
#include <stdlib.h>
#include <talloc.h>
#include <unistd.h>

#include "core/base/log.h"
#include "core/base/loop.h"
#include "core/gbns/internal.h"
#include "proto/gb/bssgp.h"
#include "support/assert_octets.h"
#include "support/sample.h"
#include "support/wrap.h"

#define BSSS 2
#define SEQUENCES 1500
#define STEPS 12
#define DATAGRAM_MAX 4000
#define SENT_MAX 64
#define NSEI 9

#define RESET "02 008101 01820009 04820009"
#define BLOCK "04 008101 01820009"
#define UNBLOCK "06"
#define ALIVE_ACK "0b"
#define UNITDATA "00 00 0002 41"
#define SIZE "12 04820009 0a01 070008 080004"
/* "xxxx" is the sender's port. */
#define CONFIG "0f 01 04820009 0588 7f000001 xxxx 0101"
#define CONFIG_ACK "10 04820009"

static const char *const classic[] = { RESET, UNBLOCK, ALIVE_ACK };
static const char *const ip_sns[] = { SIZE, CONFIG, CONFIG_ACK, ALIVE_ACK };
static const char *const pdus[] = {
	RESET,
	UNBLOCK,
	ALIVE_ACK,
	UNITDATA,
	SIZE,
	CONFIG,
	CONFIG_ACK,
	"03 01820009 04820009",
	BLOCK,
	"05 01820009",
	"07",
	"08 00810b 028106",
	"0a",
	"0c 04820009 01",
	"0d 04820009 02 0588 7f000002 xxxx 0101",
	"0e 04820009 03 0588 7f000001 xxxx 0202",
	"11 04820009 04 0588 7f000001 xxxx 0101",
	"11 04820009 05 0b01 7f000001",
	"13 04820009",
};

static struct gbns *ns;
static void *messages;
static int bsss[BSSS];
static unsigned int received;
static int last_answer;

/* What the SGSN has sent since the last PDU that it was given. */
static struct {
	uint16_t port;
	size_t len;
	uint8_t data[DATAGRAM_MAX];
} sent[SENT_MAX];
static unsigned int sent_count;
static bool available;

WRAP(sendto);

/* IP-SNS sends to any address that a PDU names. Here nothing leaves. */
ssize_t __wrap_sendto(int fd, const void *buf, size_t n, int flags,
		      __CONST_SOCKADDR_ARG addr, socklen_t addr_len)
{
	last_answer = *(const uint8_t *)buf;
	if (sent_count < SENT_MAX) {
		sent[sent_count].port = ntohs(addr.__sockaddr_in__->sin_port);
		sent[sent_count].len = n;
		memcpy(sent[sent_count++].data, buf, n);
	}
	return n;
}

static bool allows(const struct ip_addr *peer)
{
	return peer->octets[0] == 127;
}

static void entity_changed(uint16_t nsei, bool up)
{
	available = up;
}

static void receive(uint16_t nsei, uint16_t bvci, const uint8_t *pdu,
		    size_t len)
{
	received++;
}

static struct sockaddr_in address_of(int fd)
{
	struct sockaddr_in addr = {};
	socklen_t len = sizeof(addr);

	assert_int_equal(getsockname(fd, (struct sockaddr *)&addr, &len), 0);
	return addr;
}

static int start(void **state)
{
	static const struct gbns_ops ops = { allows, entity_changed, receive };
	struct conf_hostport local = {};
	struct ip_addr public;
	struct sockaddr_in addr;
	struct fault fault;

	ip_addr_parse(&local.addr, "127.0.0.1");
	ip_addr_parse(&public, "203.0.113.10");
	ns = gbns_listen(&local, &public, &ops, &fault);
	assert_non_null(ns);
	addr = address_of(ns->socket.fd);
	for (int i = 0; i < BSSS; i++) {
		bsss[i] = socket(AF_INET, SOCK_DGRAM, 0);
		assert_int_equal(connect(bsss[i], (struct sockaddr *)&addr,
					 sizeof(addr)),
				 0);
	}
	received = 0;
	available = false;
	return 0;
}

static int stop(void **state)
{
	gbns_close(ns);
	for (int i = 0; i < BSSS; i++)
		close(bsss[i]);
	assert_int_equal(talloc_total_blocks(messages), 1);
	assert_int_equal(osmo_timers_check(), 0);
	return 0;
}

static size_t build(int bss, const char *hex, uint8_t buf[DATAGRAM_MAX])
{
	const char *port = strchr(hex, 'x');
	struct octets pdu;
	char text[100];

	OSMO_STRLCPY_ARRAY(text, hex);
	if (port)
		sprintf(text + (port - hex), "%04x%s",
			ntohs(address_of(bss).sin_port), port + 4);
	pdu = sample_hex(text);
	memset(buf, 0, DATAGRAM_MAX);
	memcpy(buf, pdu.data, pdu.len);
	return pdu.len;
}

static void transmit(int bss, const uint8_t *buf, size_t len)
{
	last_answer = -1;
	sent_count = 0;
	assert_int_equal(write(bss, buf, len), len);
	loop_advance(0);
}

static void say(int bss, const char *const *hex, size_t count)
{
	uint8_t buf[DATAGRAM_MAX];

	for (size_t i = 0; i < count; i++)
		transmit(bss, buf, build(bss, hex[i], buf));
}

#define SAY(hex) say(bsss[0], &(const char *){ hex }, 1)

static void classic_bss_connects(void **state)
{
	say(bsss[0], classic, ARRAY_SIZE(classic));
	SAY(UNITDATA);
	assert_int_equal(received, 1);
}

static void ip_sns_bss_connects(void **state)
{
	say(bsss[0], ip_sns, ARRAY_SIZE(ip_sns));
	SAY(UNITDATA);
	assert_int_equal(received, 1);
}

static void bss_changes_its_dialect(void **state)
{
	for (int i = 0; i < 2; i++) {
		say(bsss[0], classic, ARRAY_SIZE(classic));
		SAY(UNITDATA);
		say(bsss[0], ip_sns, ARRAY_SIZE(ip_sns));
		SAY(BLOCK);
		SAY(UNITDATA);
	}
	assert_int_equal(received, 4);
}

static void silent_bss_can_return(void **state)
{
	for (int i = 0; i < 2; i++) {
		say(bsss[0], ip_sns, ARRAY_SIZE(ip_sns));
		SAY(UNITDATA);
		loop_advance(600000);
	}
	assert_int_equal(received, 2);
}

static void long_pdu_of_a_stranger_is_dropped(void **state)
{
	static const uint8_t unitdata[DATAGRAM_MAX];

	transmit(bsss[0], unitdata, 2048);
	assert_int_equal(last_answer, 0x08);
	transmit(bsss[0], unitdata, sizeof(unitdata));
	assert_int_equal(last_answer, -1);
}

static void unreadable_pdu_leaves_nothing_behind(void **state)
{
	say(bsss[0], classic, ARRAY_SIZE(classic));
	SAY("04 008101 018200");
	SAY("04 7f8101");
	SAY(UNITDATA);
	assert_int_equal(received, 1);
}

/* The @nth PDU of the answer must be this, and go to @bss. */
static void assert_sent(unsigned int nth, int bss, const char *hex)
{
	uint8_t want[DATAGRAM_MAX];
	size_t len = build(bss, hex, want);

	assert_true(nth < sent_count);
	assert_int_equal(sent[nth].port, ntohs(address_of(bss).sin_port));
	assert_int_equal(sent[nth].len, len);
	assert_memory_equal(sent[nth].data, want, len);
}

/* Sends a PDU from the first BSS that names the second one's endpoint. */
static void say_about_second(const char *hex)
{
	uint8_t buf[DATAGRAM_MAX];

	transmit(bsss[0], buf, build(bsss[1], hex, buf));
}

/* Of 12 selectors, how many lead to @bss. */
static unsigned int share_of(int bss, uint16_t bvci)
{
	unsigned int share = 0;

	sent_count = 0;
	for (uint32_t selector = 0; selector < 12; selector++)
		gbns_send(ns, NSEI, bvci, selector, bssgp_pdu_new(0x41));
	for (unsigned int i = 0; i < sent_count; i++)
		share += sent[i].port == ntohs(address_of(bss).sin_port);
	return share;
}

static void blocked_connection_carries_nothing(void **state)
{
	SAY(RESET);
	assert_sent(0, bsss[0], "03 01820009 04820009");
	assert_sent(1, bsss[0], "0a");
	SAY(UNITDATA);
	assert_sent(0, bsss[0], "08 008103 01820009");
	SAY(UNBLOCK);
	assert_sent(0, bsss[0], "07");
	assert_true(available);
	assert_int_equal(share_of(bsss[0], 2), 12);
	assert_sent(0, bsss[0], "00 00 0002 41");

	SAY("04 008101 01820008");
	assert_sent(0, bsss[0], "08 008104 01820008");
	SAY(BLOCK);
	assert_sent(0, bsss[0], "05 01820009");
	assert_false(available);
	assert_int_equal(share_of(bsss[0], 2), 0);
	assert_int_equal(received, 0);
}

static void bss_moves_to_another_port(void **state)
{
	say(bsss[0], classic, ARRAY_SIZE(classic));
	say(bsss[1], classic, ARRAY_SIZE(classic));
	assert_int_equal(share_of(bsss[1], 2), 12);
	SAY("0a");
	assert_sent(0, bsss[0], "08 00810a 02810a");
}

static void silent_connection_fails_its_test(void **state)
{
	say(bsss[0], classic, ARRAY_SIZE(classic));
	loop_advance(30000 + 11 * 3000 - 1);
	assert_int_equal(sent_count, 11);
	assert_true(available);
	loop_advance(1);
	assert_false(available);
}

static void ip_sns_names_the_advertised_address(void **state)
{
	static const char ours[] = "0f 01 04820009 0588 cb00710a 0000 0101";

	SAY(SIZE);
	assert_sent(0, bsss[0], "13 04820009");
	for (int i = 0; i < 2; i++) {
		SAY(CONFIG);
		assert_sent(0, bsss[0], CONFIG_ACK);
		assert_sent(1, bsss[0], ours);
	}
	loop_advance(3000);
	assert_sent(2, bsss[0], ours);
	SAY(CONFIG_ACK);
	assert_sent(0, bsss[0], "0a");
	assert_false(available);
	SAY(ALIVE_ACK);
	assert_true(available);
}

static void ip_sns_refuses_what_cannot_work(void **state)
{
	SAY("12 04820009 0a01 070008 090004");
	assert_sent(0, bsss[0], "13 04820009 00810e");
	SAY("12 04820009 0a01 070002 080004");
	assert_sent(0, bsss[0], "13 04820009 008110");
	SAY(SIZE);
	SAY("0f 01 04820009 0588 7f000001 xxxx 0100");
	assert_sent(0, bsss[0], "10 04820009 008111");
	SAY(SIZE);
	SAY("0f 01 04820009 0588 c0000209 xxxx 0101");
	assert_sent(0, bsss[0], "10 04820009 008113");
	loop_advance(600000);
	assert_int_equal(sent_count, 1);
}

static void add_second_endpoint(void)
{
	say(bsss[0], ip_sns, ARRAY_SIZE(ip_sns));
	say_about_second("0d 04820009 01 0588 7f000001 xxxx 0003");
	assert_sent(0, bsss[1], "0a");
	assert_sent(1, bsss[0], "0c 04820009 01");
	say(bsss[1], &(const char *){ ALIVE_ACK }, 1);
}

static void added_endpoint_gets_its_share(void **state)
{
	add_second_endpoint();
	assert_int_equal(share_of(bsss[1], 2), 9);
	assert_int_equal(share_of(bsss[1], BVCI_SIGNALLING), 0);

	say_about_second("0d 04820009 01 0588 7f000001 xxxx 0003");
	assert_sent(0, bsss[0], "0c 04820009 01");
	say_about_second("0d 04820009 02 0588 7f000001 xxxx 0003");
	assert_sent(0, bsss[0], "0c 04820009 02 00810b");
	SAY("0d 04820009 03 0598 7f000002 0001 0101 7f000002 0002 0101 7f000002 0003 0101");
	assert_sent(0, bsss[0], "0c 04820009 03 00810e");
}

static void weights_change_together_or_not_at_all(void **state)
{
	add_second_endpoint();
	SAY("0e 04820009 02 0588 7f000001 xxxx 0001");
	assert_sent(0, bsss[0], "0c 04820009 02 008111");
	SAY("0e 04820009 03 0590 7f000001 xxxx 0109 7f000002 0001 0101");
	assert_sent(0, bsss[0],
		    "0c 04820009 03 008112 0588 7f000002 0001 0101");
	assert_int_equal(share_of(bsss[0], 2), 3);
	SAY("0e 04820009 04 0588 7f000001 xxxx 0100");
	assert_sent(0, bsss[0], "0c 04820009 04");
	assert_int_equal(share_of(bsss[1], 2), 12);
	assert_true(available);
}

static void deleted_endpoint_gets_nothing(void **state)
{
	add_second_endpoint();
	for (int i = 0; i < 2; i++) {
		say_about_second("11 04820009 02 0588 7f000001 xxxx 0003");
		assert_sent(0, bsss[0], "0c 04820009 02");
	}
	assert_int_equal(share_of(bsss[0], 2), 12);
	SAY("11 04820009 03 0b01 7f000002");
	assert_sent(0, bsss[0], "0c 04820009 03 008113");
	assert_true(available);
	SAY("11 04820009 04 0b01 7f000001");
	assert_sent(0, bsss[0], "0c 04820009 04");
	assert_false(available);
}

static void stranger_changes_no_endpoint(void **state)
{
	say(bsss[0], ip_sns, ARRAY_SIZE(ip_sns));
	say(bsss[1], &(const char *){ "11 04820009 04 0b01 7f000001" }, 1);
	assert_int_equal(last_answer, 0x08);
	assert_true(available);
}

/* Some of an opening, or all of it. */
static void begin(const char *const *opening, size_t count)
{
	size_t some = sample_below(count + 1);

	say(bsss[0], opening, OSMO_MIN(some, count));
}

static void mistake(int bss)
{
	uint8_t buf[DATAGRAM_MAX];
	size_t len = build(bss, pdus[sample_below(ARRAY_SIZE(pdus))], buf);

	switch (sample_below(8)) {
	case 0:
		len = sample_below(len);
		break;
	case 1:
		len = sample_below(DATAGRAM_MAX);
		break;
	case 2:
		buf[sample_below(len)] = sample_below(256);
		break;
	case 3:
		buf[sample_below(len)] ^= 1 << sample_below(4);
		break;
	case 4:
		loop_advance(sample_below(60) * 1000ULL);
		break;
	default:
		break;
	}
	transmit(bss, buf, len);
}

static void any_sequence_is_survived(void **state)
{
	for (int round = 0; round < SEQUENCES; round++) {
		if (sample_below(3))
			begin(ip_sns, ARRAY_SIZE(ip_sns));
		else
			begin(classic, ARRAY_SIZE(classic));
		for (int i = 0; i < STEPS; i++)
			mistake(bsss[!sample_below(4)]);
		stop(state);
		start(state);
	}
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start, stop)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(classic_bss_connects),
		TEST(ip_sns_bss_connects),
		TEST(bss_changes_its_dialect),
		TEST(silent_bss_can_return),
		TEST(long_pdu_of_a_stranger_is_dropped),
		TEST(unreadable_pdu_leaves_nothing_behind),
		TEST(blocked_connection_carries_nothing),
		TEST(bss_moves_to_another_port),
		TEST(silent_connection_fails_its_test),
		TEST(ip_sns_names_the_advertised_address),
		TEST(ip_sns_refuses_what_cannot_work),
		TEST(added_endpoint_gets_its_share),
		TEST(weights_change_together_or_not_at_all),
		TEST(deleted_endpoint_gets_nothing),
		TEST(stranger_changes_no_endpoint),
		TEST(any_sequence_is_survived),
	};
	int failed;

	log_open();
	log_threshold = LOG_ERR;
	loop_simulate();
	messages = msgb_talloc_ctx_init(NULL, 0);
	failed = cmocka_run_group_tests(tests, NULL, NULL);
	talloc_free(messages);
	return failed;
}
