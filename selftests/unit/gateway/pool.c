// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "gateway/model/pool.h"
#include "support/rig.h"

static void open_pool(struct pool *pool, int family, const char *first,
		      const char *second)
{
	struct ip_prefix prefixes[2];

	assert_int_equal(ip_prefix_parse(&prefixes[0], first), 0);
	assert_true(!second || !ip_prefix_parse(&prefixes[1], second));
	assert_int_equal(pool_init(pool, family, prefixes, second ? 2 : 1), 0);
}

static const char *next(struct pool *pool)
{
	static char text[IP_STRLEN];
	struct ip_addr addr;
	uint64_t key;

	if (!pool_alloc(pool, &key))
		return "none";
	addr = pool_key_addr(pool->family, key);
	return ip_addr_format(&addr, text);
}

static uint64_t key(const char *text)
{
	struct ip_addr addr = rig_addr(text);

	return pool_key(&addr);
}

static void ranges_are_used_in_turn_without_their_ends(void **state)
{
	struct pool pool;

	open_pool(&pool, AF_INET, "10.0.0.0/30", "10.9.0.8/31");
	assert_string_equal(next(&pool), "10.0.0.1");
	assert_string_equal(next(&pool), "10.0.0.2");
	assert_string_equal(next(&pool), "10.9.0.8");
	assert_string_equal(next(&pool), "10.9.0.9");
	assert_string_equal(next(&pool), "none");
	pool_destroy(&pool);
}

static void ipv6_gives_prefixes_and_skips_the_other_family(void **state)
{
	struct pool pool;

	open_pool(&pool, AF_INET6, "10.0.0.0/8", "2001:db8::/32");
	assert_int_equal(pool.size, POOL_RANGE_MAX);
	pool_take(&pool, key("2001:db8::1"));
	assert_string_equal(next(&pool), "2001:db8:0:1::");
	pool_destroy(&pool);
}

static void the_order_of_reuse_survives_a_reload(void **state)
{
	struct pool old, pool;

	open_pool(&old, AF_INET, "10.0.0.0/30", NULL);
	next(&old);
	next(&old);
	pool_release(&old, key("10.0.0.2"));
	pool_release(&old, key("10.0.0.1"));
	open_pool(&pool, AF_INET, "10.0.0.0/30", "10.0.1.1/32");
	pool_inherit(&pool, &old);
	assert_string_equal(next(&pool), "10.0.1.1");
	assert_string_equal(next(&pool), "10.0.0.2");
	assert_string_equal(next(&pool), "10.0.0.1");
	pool_destroy(&old);
	pool_destroy(&pool);
}

static void after_a_restart_the_gaps_come_last(void **state)
{
	struct pool pool;

	open_pool(&pool, AF_INET, "10.0.0.0/29", NULL);
	pool_adopt(&pool, key("10.0.0.5"));
	pool_adopt(&pool, key("10.0.0.2"));
	assert_string_equal(next(&pool), "10.0.0.6");
	assert_string_equal(next(&pool), "10.0.0.1");
	assert_string_equal(next(&pool), "10.0.0.3");
	pool_destroy(&pool);
}

static void a_large_pool_goes_round_before_it_repeats(void **state)
{
	uint64_t first, given;
	struct pool pool;

	open_pool(&pool, AF_INET, "10.0.0.0/13", NULL);
	first = key("10.0.0.1");
	for (uint32_t i = 0; i < 2 * pool.size; i++) {
		assert_true(pool_alloc(&pool, &given));
		assert_int_equal(given, first + i % pool.size);
		pool_release(&pool, given);
	}
	assert_int_equal(pool.used, 0);
	pool_destroy(&pool);
}

/* The model notes when each address was released; 0 is never. */
static void random_use_agrees_with_a_model(void **state)
{
	enum {
		SIZE = 126
	};
	unsigned int released[SIZE] = {}, used = 0, seed = 1;
	uint64_t first = key("10.0.0.1"), given;
	bool taken[SIZE] = {};
	struct pool pool;

	open_pool(&pool, AF_INET, "10.0.0.0/25", NULL);
	for (unsigned int step = 1; step < 50000; step++) {
		unsigned int i = rand_r(&seed) % SIZE;

		if (rand_r(&seed) % 100 < (step / 5000 % 2 ? 90 : 45)) {
			pool_release(&pool, first + i);
			released[i] = taken[i] ? step : released[i];
			used -= taken[i];
			taken[i] = false;
		} else if (pool_alloc(&pool, &given)) {
			assert_false(taken[given - first]);
			for (i = 0; i < SIZE; i++)
				assert_true(taken[i] ||
					    released[i] >=
						    released[given - first]);
			taken[given - first] = true;
			used++;
		} else {
			assert_int_equal(used, SIZE);
		}
		assert_int_equal(pool.used, used);
	}
	pool_destroy(&pool);
}

static void an_address_taken_from_the_queue_is_not_given_twice(void **state)
{
	struct pool pool;

	open_pool(&pool, AF_INET, "10.0.0.0/30", NULL);
	next(&pool);
	next(&pool);
	pool_release(&pool, key("10.0.0.1"));
	pool_release(&pool, key("10.0.0.2"));
	pool_take(&pool, key("10.0.0.1"));
	assert_string_equal(next(&pool), "10.0.0.2");
	assert_string_equal(next(&pool), "none");
	pool_release(&pool, key("10.0.0.1"));
	assert_string_equal(next(&pool), "10.0.0.1");
	pool_destroy(&pool);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(ranges_are_used_in_turn_without_their_ends),
		cmocka_unit_test(
			ipv6_gives_prefixes_and_skips_the_other_family),
		cmocka_unit_test(the_order_of_reuse_survives_a_reload),
		cmocka_unit_test(after_a_restart_the_gaps_come_last),
		cmocka_unit_test(a_large_pool_goes_round_before_it_repeats),
		cmocka_unit_test(random_use_agrees_with_a_model),
		cmocka_unit_test(
			an_address_taken_from_the_queue_is_not_given_twice),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
