// SPDX-License-Identifier: GPL-2.0-or-later
/* The event loop's descriptors and its sleep, on the real clock. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/base/loop.h"

#include <cmocka.h>

struct end {
	struct loop_fd lfd;
	int other;
	unsigned int calls;
	uint32_t events;
	struct end *victim;
};

static void ready(struct loop_fd *lfd, uint32_t events)
{
	struct end *end = lfd->data;

	end->calls++;
	end->events = events;
	if (end->victim)
		loop_close_fd(&end->victim->lfd);
}

static void open_end(struct end *end)
{
	int fds[2];

	assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, fds), 0);
	assert_int_equal(loop_watch(&end->lfd, fds[0], ready, end), 0);
	end->other = fds[1];
}

static void close_end(struct end *end)
{
	loop_close_fd(&end->lfd);
	close(end->other);
}

static void only_what_is_wanted_is_reported(void **state)
{
	struct end end = {};

	open_end(&end);
	assert_false(loop_turn(false));
	assert_int_equal(write(end.other, "x", 1), 1);
	loop_turn(false);
	assert_int_equal(end.events, EPOLLIN);
	loop_want(&end.lfd, EPOLLOUT);
	loop_turn(false);
	assert_int_equal(end.events, EPOLLOUT);
	close_end(&end);
}

static void a_hang_up_waits_until_it_is_wanted(void **state)
{
	struct end end = {};

	open_end(&end);
	loop_want(&end.lfd, 0);
	close(end.other);
	loop_turn(false);
	assert_false(loop_turn(false));
	assert_int_equal(end.calls, 0);
	loop_want(&end.lfd, EPOLLIN);
	loop_turn(false);
	assert_int_equal(end.events, EPOLLIN);
	loop_close_fd(&end.lfd);
}

static void one_that_is_closed_in_its_turn_is_not_called(void **state)
{
	struct end a = {}, b = { .victim = &a };

	a.victim = &b;
	open_end(&a);
	open_end(&b);
	assert_int_equal(write(a.other, "x", 1) + write(b.other, "x", 1), 2);
	loop_turn(false);
	assert_int_equal(a.calls + b.calls, 1);
	close_end(&a);
	close_end(&b);
}

static void ring(void *rung)
{
	*(bool *)rung = true;
}

/* A timer that failed to end the sleep would leave it to the one of an hour. */
static void an_earlier_timer_shortens_the_sleep(void **state)
{
	struct osmo_timer_list early = {}, late = {};
	bool early_rung = false, late_rung = false;
	struct end end = {};

	osmo_timer_setup(&early, ring, &early_rung);
	osmo_timer_setup(&late, ring, &late_rung);
	loop_timer_ms(&late, 3600000);
	open_end(&end);
	assert_int_equal(write(end.other, "x", 1), 1);
	loop_turn(true);
	close_end(&end);
	for (int i = 0; i < 3; i++) {
		loop_timer_ms(&early, 5);
		for (early_rung = false; !early_rung;)
			loop_turn(true);
	}
	assert_false(late_rung);
	osmo_timer_del(&late);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_what_is_wanted_is_reported),
		cmocka_unit_test(a_hang_up_waits_until_it_is_wanted),
		cmocka_unit_test(one_that_is_closed_in_its_turn_is_not_called),
		cmocka_unit_test(an_earlier_timer_shortens_the_sleep),
	};

	return loop_init() ?: cmocka_run_group_tests(tests, NULL, NULL);
}
