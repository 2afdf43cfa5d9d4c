// SPDX-License-Identifier: GPL-2.0-or-later
/* The hash table, the loop, text, the log and the state folder. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/hash.h"
#include "core/base/log.h"
#include "core/base/loop.h"
#include "core/base/state.h"
#include "core/base/text.h"
#include "support/rig.h"

#define ITEMS 50000

static struct item {
	struct hash_node node;
	unsigned int visits;
} items[ITEMS];

static void count_visit(struct hash_node *node, void *data)
{
	container_of(node, struct item, node)->visits++;
}

static bool table_has(const struct hash_table *table, unsigned int i)
{
	struct item *item;

	hash_for_each_possible(table, item, node, hash_u64(i))
		if (item == &items[i])
			return true;
	return false;
}

static void table_finds_what_it_holds(void **state)
{
	struct hash_table table = {};

	assert_false(table_has(&table, 0));
	for (unsigned int i = 0; i < ITEMS; i++)
		hash_add(&table, &items[i].node, hash_u64(i));
	for (unsigned int i = 0; i < ITEMS; i += 2)
		hash_del(&table, &items[i].node);
	assert_int_equal(table.count, ITEMS / 2);
	for (unsigned int i = 0; i < ITEMS; i++)
		assert_int_equal(table_has(&table, i), i % 2);
	hash_destroy(&table);
}

static void scan_visits_once_while_the_table_grows(void **state)
{
	for (unsigned int first = 1; first < 300; first += 7) {
		struct hash_table table = {};
		unsigned int added = 0;
		uint64_t cursor = 0;

		memset(items, 0, sizeof(items));
		for (; added < first; added++)
			hash_add(&table, &items[added].node, hash_u64(added));
		while (hash_scan(&table, &cursor, count_visit, NULL))
			for (int n = 0; n < 3 && added < 2000; n++, added++)
				hash_add(&table, &items[added].node,
					 hash_u64(added));
		for (unsigned int i = 0; i < added; i++)
			assert_in_range(items[i].visits, i < first, 1);
		hash_destroy(&table);
	}
}

/* An IMSI has its digits at the top of the word, and an address at the bottom. */
static void regular_keys_spread(void **state)
{
	for (unsigned int shift = 0; shift <= 48; shift += 4) {
		unsigned int chains[4096] = {};

		for (uint64_t i = 0; i < 4096; i++)
			assert_true(++chains[hash_u64(i << shift) % 4096] < 20);
	}
}

static char order[16];

static void note(char c)
{
	order[strlen(order)] = c;
}

static void last_ran(struct loop_task *task)
{
	note('l');
}

static void deferred_ran(struct loop_task *task)
{
	note('d');
}

static void slice_ran(struct loop_task *task)
{
	note('b');
	loop_background(task);
}

static void a_turn_has_its_order(void **state)
{
	struct loop_task last = { .fn = last_ran },
			 deferred = { .fn = deferred_ran },
			 slice = { .fn = slice_ran };

	loop_simulate();
	loop_defer_last(&last);
	loop_defer(&deferred);
	loop_defer(&deferred);
	loop_background(&slice);
	loop_turn(true);
	assert_string_equal(order, "bdl");
	loop_turn(true);
	loop_cancel(&slice);
	loop_turn(true);
	assert_string_equal(order, "bdlb");
}

static void record_time(void *data)
{
	*(uint64_t *)data = loop_now_ms();
}

static void timers_fire_at_their_time(void **state)
{
	struct osmo_timer_list timer = {};
	uint64_t fired = 0, start;

	loop_simulate();
	start = loop_now_ms();
	osmo_timer_setup(&timer, record_time, &fired);
	loop_timer_ms(&timer, 2500);
	loop_advance(2499);
	assert_int_equal(fired, 0);
	loop_advance(60000);
	assert_int_equal(fired, start + 2500);
	assert_int_equal(loop_now_ms(), start + 62499);
}

static void a_rate_gives_its_burst_and_then_its_pace(void **state)
{
	struct loop_rate rate = {};
	unsigned int taken = 0;

	loop_simulate();
	while (loop_rate_take(&rate, 10, 5))
		taken++;
	assert_int_equal(taken, 5);
	for (int ms = 0; ms < 3000; ms++) {
		loop_advance(1);
		taken += loop_rate_take(&rate, 10, 5);
	}
	assert_int_equal(taken, 35);
}

static void network_text_is_escaped(void **state)
{
	static const char raw[] =
		"a\nb\x1b[0m\xff \xc3\xa9\xc2\x9b\xed\xa0\x80\0z";
	char out[96];

	text_escape(out, sizeof(out), raw, sizeof(raw) - 1);
	assert_string_equal(
		out,
		"a\\x0ab\\x1b[0m\\xff \xc3\xa9\\xc2\\x9b\\xed\\xa0\\x80\\x00z");
	text_escape(out, 5, raw, sizeof(raw) - 1);
	assert_string_equal(out, "a");
}

static void the_log_is_limited_and_says_so(void **state)
{
	int saved = dup(STDERR_FILENO), file = creat(rig_path("log"), 0600);
	unsigned int lines = 0;
	struct fault fault;
	char *raw, *text;
	size_t len;

	loop_simulate();
	dup2(file, STDERR_FILENO);
	for (int i = 0; i <= 1000; i++) {
		loop_advance(i == 1000 ? 5000 : 0);
		log_limited(LOG_WARNING, "apn %s", "two\nlines");
		log_debug("unseen");
	}
	dup2(saved, STDERR_FILENO);
	close(file);
	close(saved);

	raw = text_read_file(rig_path("log"), 1 << 20, &len, &fault);
	text = text_decode(raw, len, &fault);
	for (size_t i = 0; i < len; i++)
		lines += raw[i] == '\n';
	assert_int_equal(lines, 52);
	assert_contains(text, "warning: apn two\\x0alines\n");
	assert_contains(text, "950 messages like the next were left out");
	free(text);
	free(raw);
}

static void recovery_rises_only_on_loss(void **state)
{
	struct fault fault;
	struct stat st;
	int first;

	assert_int_equal(state_open(rig_path("a/b"), &fault), 0);
	assert_int_equal(stat(state_dir(), &st), 0);
	assert_int_equal(st.st_mode & 0777, 0700);
	first = state_recovery("ggsn", false, &fault);
	state_close();
	assert_int_equal(state_open(rig_path("a/b"), &fault), 0);
	assert_int_equal(state_recovery("ggsn", false, &fault), first);
	assert_int_equal(state_recovery("ggsn", true, &fault),
			 (first + 1) % 256);
	state_close();
}

static void version_1_of_the_folder_reads(void **state)
{
	struct fault fault;

	assert_int_equal(state_open(rig_path("v1"), &fault), 0);
	state_write("version", "1\n", 2, &fault);
	state_write("ggsn.recovery", "255\n", 4, &fault);
	state_write("sgsn.recovery", "x\n", 2, &fault);
	state_close();

	assert_int_equal(state_open(rig_path("v1"), &fault), 0);
	assert_int_equal(state_recovery("ggsn", false, &fault), 255);
	assert_int_equal(state_recovery("ggsn", true, &fault), 0);
	assert_int_equal(state_recovery("sgsn", true, &fault), -1);
	assert_contains(fault.text, "sgsn.recovery is damaged");
	state_write("version", "2\n", 2, &fault);
	state_close();

	assert_int_equal(state_open(rig_path("v1"), &fault), -1);
	assert_contains(fault.text, "has format 2");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(table_finds_what_it_holds),
		cmocka_unit_test(scan_visits_once_while_the_table_grows),
		cmocka_unit_test(regular_keys_spread),
		cmocka_unit_test(a_turn_has_its_order),
		cmocka_unit_test(timers_fire_at_their_time),
		cmocka_unit_test(a_rate_gives_its_burst_and_then_its_pace),
		cmocka_unit_test(network_text_is_escaped),
		cmocka_unit_test(the_log_is_limited_and_says_so),
		cmocka_unit_test(recovery_rises_only_on_loss),
		cmocka_unit_test(version_1_of_the_folder_reads),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
