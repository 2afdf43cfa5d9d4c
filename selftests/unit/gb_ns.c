// SPDX-License-Identifier: GPL-2.0-or-later
/* The SGSN's network service, on loopback, against BSSs that make mistakes. */
#include <stdlib.h>
#include <talloc.h>
#include <unistd.h>

#include "core/gbns.h"
#include "core/log.h"
#include "core/loop.h"
#include "support/assert_octets.h"
#include "support/sample.h"

#define BSSS 2
#define SEQUENCES 1500
#define STEPS 12
#define DATAGRAM_MAX 4000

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

/* IP-SNS sends to any address that a PDU names. Here nothing leaves. */
__attribute__((visibility("default"))) ssize_t sendto(int fd, const void *buf,
						      size_t n, int flags,
						      __CONST_SOCKADDR_ARG addr,
						      socklen_t addr_len)
{
	last_answer = *(const uint8_t *)buf;
	return n;
}

static bool allows(const struct ip_addr *peer)
{
	return true;
}

static void entity_changed(uint16_t nsei, bool up)
{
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
	struct sockaddr_in addr;
	struct fault fault;
	int fd = 0;

	ip_addr_parse(&local.addr, "127.0.0.1");
	ns = gbns_listen(&local, &ops, &fault);
	assert_non_null(ns);
	while (!osmo_fd_get_by_fd(fd))
		fd++;
	addr = address_of(fd);
	for (int i = 0; i < BSSS; i++) {
		bsss[i] = socket(AF_INET, SOCK_DGRAM, 0);
		assert_int_equal(connect(bsss[i], (struct sockaddr *)&addr,
					 sizeof(addr)),
				 0);
	}
	received = 0;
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
	char text[80];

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
		TEST(any_sequence_is_survived),
	};
	int failed;

	/* The sanitizer does not see into the library. */
	setenv("TALLOC_FREE_FILL", "0xfb", 1);
	log_open();
	log_threshold = LOG_ERR;
	loop_simulate();
	messages = msgb_talloc_ctx_init(NULL, 0);
	failed = cmocka_run_group_tests(tests, NULL, NULL);
	talloc_free(messages);
	return failed;
}
