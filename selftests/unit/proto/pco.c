// SPDX-License-Identifier: GPL-2.0-or-later
/* Protocol configuration options, as modems send them. */
#include "support/assert_octets.h"

#define PAP "c023 0a 0107000a 02 6d65 02 7077 "
#define CHALLENGE "c223 09 01090009 04 01020304 "
#define RESPONSE "c223 17 02090017 10 4fca5086582461d299bf261e4b538e5a 6d65 "

static uint8_t answer[PCO_MAX_LEN];

static struct pco_config network(void)
{
	struct pco_config config = { .dns_count = 3,
				     .pcscf_count = 1,
				     .mtu = 1400 };

	ip_addr_parse(&config.dns[0], "192.0.2.53");
	ip_addr_parse(&config.dns[1], "198.51.100.53");
	ip_addr_parse(&config.dns[2], "2001:db8::53");
	ip_addr_parse(&config.pcscf[0], "192.0.2.60");
	config.address.s_addr = htonl(0x0a2d0002);
	return config;
}

static size_t ask(const char *hex)
{
	struct pco_config config = network();

	return pco_answer(sample_hex(hex), &config, answer);
}

static bool pco_contains(struct octets pco, uint16_t id)
{
	struct octets units = pco_units(pco);
	struct pco_unit unit;

	while (pco_next(&units, &unit))
		if (unit.id == id)
			return true;
	return false;
}

static void each_ipcp_unit_is_answered(void **state)
{
	assert_octets(
		answer,
		ask("80 8021 0a 0101000a 810600000000 8021 0a 0102000a 830600000000"),
		"80 8021 0a 0301000a 8106c0000235 8021 0a 0302000a 8306c6336435");
}

static void ipcp_options_are_corrected_confirmed_or_rejected(void **state)
{
	assert_octets(
		answer,
		ask("80 8021 16 01050016 820600000000 030600000000 8106c0000235"),
		"80 8021 0a 0305000a 03060a2d0002"
		"8021 0a 0205000a 8106c0000235"
		"8021 0a 0405000a 820600000000");
}

static void containers_are_answered_once(void **state)
{
	assert_octets(
		answer,
		ask("80 000d00 ff0001aa 000d00 001000 000100 000c00 000300"),
		"80 000d04c0000235 000d04c6336435 0010020578 000c04c000023c"
		"000310 20010db8000000000000000000000053");
}

static void broken_options_get_what_can_be_read(void **state)
{
	assert_int_equal(ask(""), 0);
	assert_int_equal(ask("00"), 0);
	assert_int_equal(ask("80 8021 00 c023 00 c021 04 01010004"), 0);
	assert_int_equal(ask("80 8021 06 01010006 8100"), 0);
	assert_int_equal(ask("80 8021 04 0101ffff"), 0);
	assert_octets(answer, ask("80 001000 000d09"), "80 0010020578");
}

static void an_answer_holds_only_whole_units(void **state)
{
	struct octets unit = sample_hex("8021 0c 0101000c 810600000000 9902");
	struct pco_config config = network();
	uint8_t request[PCO_MAX_LEN] = { 0x80 };
	struct writer w = { .data = request,
			    .size = sizeof(request),
			    .len = 1 };
	struct octets units;
	struct pco_unit next;

	while (!w.full)
		writer_put(&w, unit.data, unit.len);
	units.data = answer;
	units.len =
		pco_answer((struct octets){ request, w.len }, &config, answer);
	assert_in_range(units.len, PCO_MAX_LEN - 12, PCO_MAX_LEN);
	for (units = pco_units(units); units.len;)
		assert_true(pco_next(&units, &next));
}

static void pap(void **state)
{
	struct pco_config config = network();
	struct pco_auth auth;

	pco_auth_find(&auth, sample_hex("80" PAP));
	assert_true(pco_auth_is_user(&auth, "me"));
	assert_false(pco_auth_is_user(&auth, "m"));
	assert_true(pco_auth_verify(&auth, "pw"));
	assert_false(pco_auth_verify(&auth, "pW"));
	assert_octets(answer, ask("80" PAP), "80 c023 05 02070005 00");

	config.auth_failed = true;
	assert_octets(answer,
		      pco_answer(sample_hex("80 000d00" PAP), &config, answer),
		      "80 c023 05 03070005 00");
}

static void chap(void **state)
{
	struct pco_auth auth;

	pco_auth_find(&auth, sample_hex("80" RESPONSE CHALLENGE));
	assert_true(pco_auth_is_user(&auth, "me"));
	assert_true(pco_auth_verify(&auth, "pw"));
	assert_false(pco_auth_verify(&auth, "px"));
	assert_octets(answer, ask("80" CHALLENGE RESPONSE),
		      "80 c223 04 03090004");

	pco_auth_find(&auth, sample_hex("80" RESPONSE));
	assert_false(pco_auth_verify(&auth, "pw"));
	pco_auth_find(&auth, sample_hex("80" CHALLENGE));
	assert_false(pco_auth_is_user(&auth, "") || pco_auth_verify(&auth, ""));
}

static void a_mobile_learns_what_it_asked_for(void **state)
{
	struct pco_config config = network(), learnt;
	struct pco_request request;
	uint8_t value[PCO_MAX_LEN];
	struct pco_auth auth;

	for (int i = 0; i < ROUNDS / 10; i++) {
		struct octets sent = { value, 0 }, got = { answer, 0 };
		bool v4, v6;

		sample_pco_request(&request);
		v4 = request.type & PDP_TYPE_IPV4;
		v6 = request.type & PDP_TYPE_IPV6;
		sent.len = pco_request_encode(&request, value);
		pco_auth_find(&auth, sent);
		assert_int_equal(auth.method, request.auth);
		assert_int_equal(pco_auth_verify(&auth, request.password),
				 request.auth != PCO_AUTH_NONE);
		assert_int_equal(pco_contains(sent, PCO_ADDRESS_BY_DHCP),
				 v4 && request.dhcp);

		got.len = pco_answer(sent, &config, answer);
		pco_config_decode(&learnt, got);
		assert_int_equal(learnt.dns_count, 2 * v4 + v6);
		assert_memory_equal(learnt.dns, &config.dns[v4 ? 0 : 2],
				    learnt.dns_count * sizeof(learnt.dns[0]));
		assert_int_equal(learnt.pcscf_count, v4 && request.pcscf);
		assert_int_equal(learnt.mtu, v4 ? 1400 : 0);
	}
}

static void long_credentials_are_refused(void **state)
{
	char user[300] = "";
	struct pco_request request = { .auth = PCO_AUTH_PAP, .user = user };

	memset(user, 'u', sizeof(user) - 1);
	assert_int_equal(pco_request_encode(&request, answer), -EMSGSIZE);
	request.auth = PCO_AUTH_CHAP;
	assert_int_equal(pco_request_encode(&request, answer), -EMSGSIZE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_ipcp_unit_is_answered),
		cmocka_unit_test(
			ipcp_options_are_corrected_confirmed_or_rejected),
		cmocka_unit_test(containers_are_answered_once),
		cmocka_unit_test(broken_options_get_what_can_be_read),
		cmocka_unit_test(an_answer_holds_only_whole_units),
		cmocka_unit_test(pap),
		cmocka_unit_test(chap),
		cmocka_unit_test(a_mobile_learns_what_it_asked_for),
		cmocka_unit_test(long_credentials_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
