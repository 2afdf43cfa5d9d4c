// SPDX-License-Identifier: GPL-2.0-or-later
/* The SGSN's look-ups, with the test as its name server on loopback. */
#include <stdio.h>
#include <unistd.h>

#include "sgsn/gn/gn.h"
#include "support/sample.h"
#include "support/sgsn_stage.h"

#define NAME "internet.mnc001.mcc001.gprs"
#define NO_SUCH_NAME 3
#define HEADER_LEN 12

/* Records of the name asked for, and of its alias "gprs", for 60 s or 5 s. */
#define ADDRESS "c00c 0001 0001 0000003c 0004 c0000201"
#define ALIAS                                         \
	"c00c 0005 0001 00000005 0006 04 67707273 00" \
	"04 67707273 00 0001 0001 0000003c 0004 c0000201"

/* The zone's SOA, by which an absence may be kept for an hour. */
#define ZONE                                           \
	"04 67707273 00 0006 0001 00000e10 0016 00 00" \
	"00000001 00000e10 00000e10 00000e10 00000e10"

static struct sgsn_dns_query query;
static unsigned int answers;
static int server;

static void done(struct sgsn_dns_query *answered)
{
	answers++;
}

static int start(void **state)
{
	struct sockaddr_in addr = { .sin_family = AF_INET,
				    .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
	socklen_t len = sizeof(addr);
	char conf[64];

	server = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);
	assert_int_equal(bind(server, (struct sockaddr *)&addr, len), 0);
	assert_int_equal(getsockname(server, (struct sockaddr *)&addr, &len),
			 0);
	sprintf(conf, "dns = 127.0.0.1:%u", ntohs(addr.sin_port));
	stage_start(conf);
	query = (struct sgsn_dns_query){ .done = done };
	answers = 0;
	return 0;
}

static int stop(void **state)
{
	close(server);
	return stage_stop(state);
}

static void serve(uint8_t code, uint8_t count, const char *records)
{
	struct octets more = sample_hex(records);
	struct sockaddr_storage from;
	socklen_t from_len = sizeof(from);
	uint8_t buf[512];
	ssize_t len = recvfrom(server, buf, sizeof(buf) - more.len, 0,
			       (struct sockaddr *)&from, &from_len);

	assert_true(len > HEADER_LEN);
	/* Only the question stays: a newer c-ares adds an EDNS record. */
	len = HEADER_LEN + strlen((char *)buf + HEADER_LEN) + 1 + 4;
	buf[11] = 0;
	buf[9] = !count && more.len;
	buf[2] |= 0x80;
	buf[3] = code;
	buf[7] = count;
	memcpy(buf + len, more.data, more.len);
	len += more.len;
	assert_int_equal(sendto(server, buf, len, 0, (struct sockaddr *)&from,
				from_len),
			 len);
	loop_advance(0);
}

static void expect_kept(uint8_t code, uint8_t count, const char *records,
			uint64_t ms)
{
	assert_false(sgsn_dns_lookup(&query, NAME));
	serve(code, count, records);
	assert_int_equal(answers, 1);
	loop_advance(ms - 1);
	assert_true(sgsn_dns_lookup(&query, NAME));
	assert_int_equal(query.found.count, !!count);
	assert_false(query.failed);
	loop_advance(1);
	assert_false(sgsn_dns_lookup(&query, NAME));
	serve(code, count, records);
	assert_int_equal(answers, 2);
}

static void address_is_kept_for_its_time(void **state)
{
	expect_kept(0, 1, ADDRESS, 60000);
}

static void alias_shortens_the_time(void **state)
{
	expect_kept(0, 2, ALIAS, 5000);
}

static void absence_is_kept_briefly(void **state)
{
	expect_kept(NO_SUCH_NAME, 0, ZONE, 10000);
}

static void broken_answer_is_not_kept(void **state)
{
	for (unsigned int i = 1; i <= 2; i++) {
		assert_false(sgsn_dns_lookup(&query, NAME));
		/* A newer c-ares asks again before it gives up. */
		while (answers < i)
			serve(0, 1, "c00c 0001 0001 0000003c 0004 c0");
		assert_true(query.failed);
	}
}

static void reload_asks_again(void **state)
{
	struct fault fault;

	assert_false(sgsn_dns_lookup(&query, NAME));
	assert_true(recv(server, &(char){ 0 }, 1, 0) > 0);
	assert_int_equal(sgsn_dns_open(&sgsn.conf->dns, &fault), 0);
	assert_int_equal(answers, 0);
	serve(0, 1, ADDRESS);
	assert_int_equal(answers, 1);
	assert_int_equal(query.found.count, 1);
}

static void reload_without_servers_ends_the_wait(void **state)
{
	struct fault fault;

	assert_false(sgsn_dns_lookup(&query, NAME));
	assert_int_equal(sgsn_dns_open(&(struct conf_list){}, &fault), 0);
	assert_int_equal(answers, 1);
	assert_true(query.failed);
}

static void names_are_bounded(void **state)
{
	char name[32];

	for (unsigned int i = 0; i <= 1024; i++) {
		sprintf(name, "apn%u.gprs", i);
		assert_false(sgsn_dns_lookup(&query, name));
		serve(NO_SUCH_NAME, 0, "");
	}
	assert_true(sgsn_dns_lookup(&query, "apn1.gprs"));
	assert_false(sgsn_dns_lookup(&query, "apn0.gprs"));
	serve(NO_SUCH_NAME, 0, "");
}

static void ggsns_of_a_name_are_bounded(void **state)
{
	char records[17 * sizeof(ADDRESS)];
	int len = 0;

	for (unsigned int i = 1; i <= 17; i++)
		len += sprintf(records + len, "%.*s%02x",
			       (int)strlen(ADDRESS) - 2, ADDRESS, 0x10 + i);
	assert_false(sgsn_dns_lookup(&query, NAME));
	serve(0, 17, records);
	assert_int_equal(query.found.count, 16);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start, stop)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(address_is_kept_for_its_time),
		TEST(alias_shortens_the_time),
		TEST(absence_is_kept_briefly),
		TEST(broken_answer_is_not_kept),
		TEST(reload_asks_again),
		TEST(reload_without_servers_ends_the_wait),
		TEST(names_are_bounded),
		TEST(ggsns_of_a_name_are_bounded),
	};

	return stage_run("dns", tests);
}
