// SPDX-License-Identifier: GPL-2.0-or-later
/* What the agent makes of an operator's files, and what it says about them. */
#include <stdio.h>
#include <stdlib.h>

#include <linux/gsn.h>
#include <osmocom/core/utils.h>

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/conf/characteristics.h"
#include "gateway/role.h"
#include "gsnd/osmo_ggsn.h"
#include "proto/dscp.h"
#include "sgsn/model/sgsn.h"
#include "support/ggsn_rig.h"

#define APN GGSN_RIG_CONF "[apn internet]\npool = 10.45.0.0/24\n"
#define SGSN "[sgsn]\nlisten = 192.0.2.2\nggsn = 192.0.2.1\n"
#define ROW "001010000000001,10.46.0.1"

static char logged[2048];
static struct conf *conf;

typeof(log_write) __wrap_log_write;

void __wrap_log_write(int priority, const char *fmt, ...)
{
	size_t len = strlen(logged);
	va_list args;

	va_start(args, fmt);
	vsnprintf(logged + len, sizeof(logged) - len, fmt, args);
	va_end(args);
}

static int teardown(void **state)
{
	conf_free(conf);
	conf = NULL;
	return 0;
}

/* Returns the error, or "". */
static const char *parse(const char *text)
{
	conf_free(conf);
	*logged = '\0';
	conf = rig_parse(text, &rig_error);
	return conf ? "" : rig_error.text;
}

static const struct apn_conf *apn_with(const char *key, const char *value)
{
	char text[256];

	snprintf(text, sizeof(text), APN "%s = %s\n", key, value);
	assert_string_equal(parse(text), "");
	return conf_get(conf, &apn_section);
}

static const struct statics *statics_in(const char *text)
{
	ggsn_rig_write("s.csv", text);
	return apn_with("static", "s.csv")->statics;
}

static void a_static_file_loses_nothing_unseen(void **state)
{
	static const char *const cases[][2] = {
		{ "", "s.csv is empty" },
		{ "\xef\xbb\xbf\r\n# devices\n,\n", "s.csv is empty" },
		{ "imsi,addr", "lacks the column \"address\"" },
		{ "imsi,address\n" ROW ",2001:db8::1\n",
		  "s.csv:2: cell 3 has no heading" },
		{ ROW ",2001:db8::1\n", "s.csv:1: the first row must name" },
		{ ROW "\n001010000000002,10.46.0.2,x\n",
		  "s.csv:2: cell 3 has no heading" },
		{ ROW "\nimsi,address\n", "s.csv:1: this looks like data" },
		{ "imsi,address,note\n" ROW, "seems cut off" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		ggsn_rig_write("s.csv", cases[i][0]);
		assert_contains(parse(APN "static = s.csv\n"), cases[i][1]);
	}
	assert_int_equal(statics_in("imsi,address\n")->count, 0);
	assert_int_equal(statics_in(ROW "\n")->count, 1);
	assert_string_equal(logged, "");
	assert_int_equal(statics_in("imsi,address,IPv6\n" ROW ",::1\n")->count,
			 1);
	assert_contains(logged, "s.csv: skipped these columns: IPv6");
	assert_int_equal(statics_in("imsi,address\n" ROW)->count, 1);
	assert_contains(logged, "s.csv:2: the last line has no line ending");
}

static void every_charging_characteristic_reads_back(void **state)
{
	char text[CHARACTERISTICS_STRLEN];
	uint16_t bits;

	for (unsigned int i = 0; i <= UINT16_MAX; i++) {
		characteristics_format(i, text);
		assert_int_equal(characteristics_parse(&bits, text, &rig_error),
				 0);
		assert_int_equal(bits, i);
	}
	assert_string_equal(characteristics_format(0x0800, text), "0800");
	assert_string_equal(characteristics_format(0x2048, text), "0x2048");
}

static void charging_characteristics_are_read_as_printed(void **state)
{
	static const struct {
		const char *text;
		unsigned int bits;
		const char *warning;
	} cases[] = {
		{ "0400", 0x0400, NULL },
		{ "0A00", 0x0a00, NULL },
		{ "0x0800", 0x0800, NULL },
		{ "0x8", 8, NULL },
		{ "1", 1, NULL },
		{ "32768", 0x8000, NULL },
		{ "2048", 0x0800, "0x0800 if that is meant, or else 0x2048" },
		{ "800", 0x0320, "0x0320 if that is meant, or else 0x0800" },
	};
	const struct sgsn_conf *sgsn_conf;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(apn_with("charging-characteristics",
					  cases[i].text)
					 ->characteristics,
				 cases[i].bits);
		if (cases[i].warning)
			assert_contains(logged, cases[i].warning);
		else
			assert_string_equal(logged, "");
	}
	assert_string_equal(parse(SGSN "charging-characteristics = 0400"), "");
	sgsn_conf = conf_get(conf, &sgsn_section);
	assert_int_equal(sgsn_conf->charging_chars, 0x0400);
	assert_contains(parse(SGSN "charging-characteristics = 65536"),
			"16 bits");
	assert_contains(parse(SGSN "charging-characteristics = a00"),
			"16 bits");
	assert_contains(parse(SGSN "charging-characteristics = 0x"), "16 bits");
}

static void times_and_dscp_names_are_read_as_printed(void **state)
{
	assert_int_equal(apn_with("hold-time", "1m30s500ms")->hold_ms, 90500);
	assert_contains(parse(APN "hold-time = 1m30"), "write a time");
	assert_contains(parse(APN "hold-time = 1 30s"), "write a time");
	assert_contains(parse(APN "hold-bytes = 1M4k"), "write a size");
	assert_int_equal(apn_with("dscp", "AF21")->dscp, 18);
	for (unsigned int i = 0; i <= GSN_DSCP_INHERIT; i++)
		if (dscp_name(i))
			assert_int_equal(apn_with("dscp", dscp_name(i))->dscp,
					 i);
}

static void an_open_register_is_warned_of(void **state)
{
	static const char *const cases[][2] = {
		{ "[hlr]\nlisten = 192.0.2.9", "192.0.2.9 port 4222" },
		{ "[hlr]\ngsup = ::1 0.0.0.0:5", "0.0.0.0 port 5" },
		{ SGSN "[hlr]\ngsup = 2001:db8::9", "2001:db8::9 port 4222" },
		{ "[hlr]\nlisten = 192.0.2.9\nallow = 192.0.2.0/24" },
		{ "[hlr]\nlisten = 192.0.2.9\ngsup = 127.0.0.9 ::1" },
		{ SGSN "[hlr]\nlisten = 192.0.2.9" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_string_equal(parse(cases[i][0]), "");
		if (cases[i][1])
			assert_contains(logged, cases[i][1]);
		else
			assert_string_equal(logged, "");
	}
}

static const char *translate(const char *text)
{
	static char translation[4096];
	FILE *out = fmemopen(translation, sizeof(translation), "w");

	*translation = '\0';
	fault_set(&rig_error, "refused");
	ggsn_rig_write("osmo.cfg", text);
	osmo_ggsn_offer(rig_path("osmo.cfg"), out, &rig_error);
	fclose(out);
	return translation;
}

static void an_osmo_ggsn_file_gets_its_translation(void **state)
{
	const char *text = translate(
		"!\r\nlog stderr\r\n logging level ggsn info\r\n"
		"ggsn ggsn0\n gtp state-dir /tmp\n gtp  bind-ip 192.0.2.1\n"
		" gtp control-ip 198.51.100.1\n gtp user-ip 198.51.100.2\n"
		" apn internet\n  gtpu-mode tun\n  tun-device tun4\n"
		"  type-support v4v6\n  mtu 1420 apply\n"
		"  ip prefix dynamic 10.45.0.7/16\n  ip ifconfig 10.45.0.9/16\n"
		"  ip prefix static 10.46.0.0/24\n  ip dns 0 192.0.2.53\n"
		"  ipv6 prefix dynamic 2001:db8:45:0:0:0:0:0/56\n"
		"  ipv6 ifconfig 2001:db8:45::/56\n  ipv6 dns 1 2001:db8::53\n"
		"  g-pdu tx-sequence-numbers\n  ipup-script /bin/up\n"
		"  no shutdown\n"
		" apn old\n  ip prefix dynamic 10.47.0.0/16\n  shutdown\n"
		" default-apn internet\n echo-interval 30\n no shutdown ggsn\n"
		"ggsn second\n gtp bind-ip 192.0.2.2\n default-apn gone\n");

	assert_string_equal(
		text,
		"# Translated from a configuration of osmo-ggsn.\n"
		"# Not translated: log stderr\n\n"
		"[ggsn]\n"
		"# gsnd has its own state-dir in [agent], in place of /tmp\n"
		"listen = 192.0.2.1\nadvertise = 198.51.100.1\n"
		"advertise-user = 198.51.100.2\ndefault-apn = internet\n"
		"echo-interval = 30\n\n"
		"[apn internet]\nlink = tun4\nmtu = 1420\npool = 10.45.0.0/16\n"
		"gateway = 10.45.0.9\nstatic-pool = 10.46.0.0/24\n"
		"dns = 192.0.2.53\npool = 2001:db8:45::/56\n"
		"# The gateway is the pool's first host, not 2001:db8:45::\n"
		"dns = 2001:db8::53\nsequence = yes\n"
		"# Not translated: ipup-script /bin/up\n\n"
		"# This APN is shut down.\n# [apn old]\n# pool = 10.47.0.0/16\n\n"
		"# \"ggsn second\" needs an agent and a file of its own:\n"
		"# [ggsn]\n# listen = 192.0.2.2\n"
		"# This default APN does not run: gone\n");
	assert_contains(rig_error.text, "is a configuration of osmo-ggsn");
	assert_string_equal(parse(text), "");
}

static void other_files_keep_their_own_error(void **state)
{
	static const char *const files[] = {
		"",
		"sgsn\n ggsn 0 remote-ip 192.0.2.1\n ggsn 0 gtp-version 1\n",
		"[sgsn]\nggsn = 192.0.2.1\n  listen 192.0.2.2\n",
		"[sgsn]\nggsn 192.0.2.1\n  listen = 192.0.2.2\n",
	};

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		assert_string_equal(translate(files[i]), "");
		assert_string_equal(rig_error.text, "refused");
	}
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, NULL, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_static_file_loses_nothing_unseen),
		TEST(every_charging_characteristic_reads_back),
		TEST(charging_characteristics_are_read_as_printed),
		TEST(times_and_dscp_names_are_read_as_printed),
		TEST(an_open_register_is_warned_of),
		TEST(an_osmo_ggsn_file_gets_its_translation),
		TEST(other_files_keep_their_own_error),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
