// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * All roles in one agent, while one allocation or one request to the kernel fails,
 * each in turn. Every command ends, nothing is left over, and the next try works.
 */
#include <signal.h>
#include <stdlib.h>

#include "core/base/log.h"
#include "gateway/model/session.h"
#include "sgsn/model/sgsn.h"
#include "support/ggsn_rig.h"

#define CONF                                                              \
	"log-level = error\n"                                             \
	"[ggsn]\nlisten = 192.0.2.1\n"                                    \
	"[apn a]\npool = 10.45.0.0/29, 2001:db8:45::/62\n"                \
	"[sgsn]\nlisten = 192.0.2.2\nggsn = 192.0.2.1\npurge-time = 1m\n" \
	"[hlr]\naccept-unknown = yes\n"
#define ONE "'imsi':'001010000000001'"
#define FILTER(id) "'filter':[{'id':" #id ",'prec':" #id ",'proto':'udp'}]"
#define LONGER_THAN_ANY_PROCEDURE 200000

static unsigned int allocation_fails_in, spared;

typeof(malloc) __wrap_malloc, __real_malloc;
typeof(calloc) __wrap_calloc, __real_calloc;
typeof(realloc) __wrap_realloc, __real_realloc;
typeof(ggsn_alloc) __wrap_ggsn_alloc, __real_ggsn_alloc;
typeof(ggsn_later) __wrap_ggsn_later, __real_ggsn_later;

static bool allocation_fails(void)
{
	return !spared && allocation_fails_in && !--allocation_fails_in;
}

void *__wrap_malloc(size_t size)
{
	return allocation_fails() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
	return allocation_fails() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *old, size_t size)
{
	return allocation_fails() ? NULL : __real_realloc(old, size);
}

/* For these the agent aborts, and the next one adopts its sessions. */
void *__wrap_ggsn_alloc(size_t size)
{
	void *memory;

	spared++;
	memory = __real_ggsn_alloc(size);
	spared--;
	return memory;
}

void __wrap_ggsn_later(void (*fn)(uint64_t arg), uint64_t arg)
{
	spared++;
	__real_ggsn_later(fn, arg);
	spared--;
}

/* Returns how many of its commands failed. */
static unsigned int live_a_life(void)
{
	static const char *const commands[][2] = {
		{ "ms attach", ONE },
		{ "mm trace", ONE },
		{ "ms activate", ONE ",'apn':'a','type':'ipv4v6'" },
		{ "ms secondary", ONE "," FILTER(1) },
		{ "ms modify", ONE ",'nsapi':6,'qos':'mbr 64kbit'," FILTER(2) },
		{ "session modify", ONE ",'role':'sgsn','qos':'mbr 32kbit'" },
		{ "session modify", ONE ",'role':'ggsn','qos':'mbr 16kbit'" },
		{ "ms idle", ONE },
		{ "session del", ONE ",'role':'ggsn','nsapi':6" },
		{ "ms deactivate", ONE ",'nsapi':5" },
		{ "mm trace", ONE ",'off':true" },
		{ "ms detach", ONE },
		{ "ms load", ONE ",'count':2,'apn':'a'" },
	};
	unsigned int failures = 0;

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (rig_ask(commands[i][0], "%s", commands[i][1]))
			continue;
		failures++;
		if (!strcmp(rig_error.text, "no answer"))
			fail_msg("%s does not end", commands[i][0]);
	}
	return failures;
}

static void check_nothing_is_left(void)
{
	assert_asks("ms detach", "'all':true");
	assert_int_equal(sgsn.mms.count + sgsn.sessions.count, 0);
	assert_int_equal(contexts_count(), 0);
	assert_int_equal(fake_kernel_count(GSN_ROLE_SGSN), 0);
	assert_int_equal(fake_kernel_count(GSN_ROLE_GGSN), 0);
}

static void fail_each(unsigned int *countdown)
{
	unsigned int nth = 0, noticed = 0;
	bool reached;

	rig_start(CONF);
	do {
		*countdown = ++nth;
		noticed += !!live_a_life();
		reached = !*countdown;
		*countdown = 0;
		check_nothing_is_left();
	} while (reached);
	print_message("%u failures, of which a command noticed %u\n", nth - 1,
		      noticed);
	assert_in_range(noticed, 1, nth - 1);
	assert_int_equal(live_a_life(), 0);
}

static void any_allocation_may_fail(void **state)
{
	fail_each(&allocation_fails_in);
}

static void any_change_of_a_context_may_fail(void **state)
{
	fail_each(&fake_kernel_fail_in);
}

static void any_address_or_route_of_a_mobile_may_fail(void **state)
{
	fail_each(&fake_kernel_setup_fail_in);
}

static void check_next_start(void)
{
	roles_stop();
	assert_int_equal(osmo_timers_check(), 0);
	rig_start(CONF);
	assert_asks("ms load", ONE ",'count':1,'apn':'a'");
	roles_stop();
}

static void a_failed_start_says_why_and_hinders_no_other(void **state)
{
	unsigned int nth = 0;
	bool reached;

	do {
		fake_kernel_reset();
		fake_kernel_setup_fail_in = ++nth;
		rig_error.text[0] = 0;
		if (roles_start(rig_parse(CONF, &rig_error), &rig_error))
			assert_contains(rig_error.text, "cannot");
		else
			loop_advance(0);
		reached = !fake_kernel_setup_fail_in;
		fake_kernel_setup_fail_in = 0;
		check_next_start();
	} while (reached);
	assert_in_range(nth, 10, 100);
}

static void any_allocation_of_a_start_may_fail(void **state)
{
	unsigned int nth = 0, failures = 0;
	bool reached;

	do {
		struct conf *conf = rig_parse(CONF, &rig_error);

		allocation_fails_in = ++nth;
		if (roles_start(conf, &rig_error)) {
			assert_contains(rig_error.text, "memory");
			failures++;
		}
		reached = !allocation_fails_in;
		allocation_fails_in = 0;
		check_next_start();
	} while (reached);
	assert_in_range(failures, 3, nth - 1);
}

static void a_reload_that_fails_halfway_mends_itself(void **state)
{
	unsigned int nth = 0, failures = 0;
	struct conf *conf;
	bool reached;

	do {
		fake_kernel_reset();
		rig_start(CONF);
		conf = rig_parse(CONF "[apn b]\npool = 10.46.0.0/29\n",
				 &rig_error);
		fake_kernel_setup_fail_in = ++nth;
		failures += roles_reload(conf, &rig_error) ==
			    ROLES_RELOADED_IN_PART;
		reached = !fake_kernel_setup_fail_in;
		fake_kernel_setup_fail_in = 0;
		loop_advance(LONGER_THAN_ANY_PROCEDURE);
		assert_contains(rig_text(rig_ask("ms load",
						 ONE ",'count':1,'apn':'b'")),
				"'failed':0");
		roles_stop();
	} while (reached);
	assert_in_range(failures, 1, nth);
}

static int reset(void **state)
{
	allocation_fails_in = 0;
	ggsn_rig_reset();
	return 0;
}

#define TEST(name) cmocka_unit_test_teardown(name, reset)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(any_allocation_may_fail),
		TEST(any_change_of_a_context_may_fail),
		TEST(any_address_or_route_of_a_mobile_may_fail),
		TEST(a_failed_start_says_why_and_hinders_no_other),
		TEST(any_allocation_of_a_start_may_fail),
		TEST(a_reload_that_fails_halfway_mends_itself),
	};

	signal(SIGPIPE, SIG_IGN);
	loop_simulate();
	gtpc_simulate(NULL);
	rig_wait_ms = LONGER_THAN_ANY_PROCEDURE;
	return cmocka_run_group_tests(tests, NULL, NULL);
}
