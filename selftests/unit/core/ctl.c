// SPDX-License-Identifier: GPL-2.0-or-later
/* The control socket, metrics and reloading, with two roles of the test's own. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/loop.h"
#include "core/control/ctl.h"
#include "core/control/metrics.h"
#include "support/rig.h"

static struct ctl_request *waiting;
static unsigned int released, listed, reloads;

static int list(struct ctl_request *req)
{
	uint64_t count = 1;

	if (ctl_arg_uint(req, "count", 1000000, &count) < 0)
		return CTL_FAILED;
	for (; req->cursor < count; listed++) {
		if (ctl_congested(req))
			return CTL_MORE;
		ctl_item(req, json_integer(req->cursor++));
	}
	return CTL_DONE;
}

static int list_last(struct ctl_request *req)
{
	ctl_item(req, ctl_json_text("last\xff"));
	return CTL_DONE;
}

static int wait_for_test(struct ctl_request *req)
{
	bool at_once = false;

	ctl_arg_bool(req, "at-once", &at_once);
	waiting = req;
	if (at_once)
		ctl_finish(req, ctl_error(req, "too soon"));
	return CTL_WAIT;
}

static void release(struct ctl_request *req)
{
	waiting = NULL;
	released++;
}

static void write_metrics(struct metrics *out)
{
	struct metrics_histogram histogram = {};
	static unsigned int calls;
	const char *who = calls++ % 2 ? "two" : "a\"b\\\n";

	metrics_gauge(out, "test_shared", "Shared.");
	metrics_value(out, 1, "who", who, NULL);
	metrics_observe(&histogram, 100);
	metrics_observe(&histogram, 40000000);
	metrics_histogram(out, "test_seconds", "Times.");
	metrics_buckets(out, &histogram, "who", who, NULL);
}

static int reload(const struct conf *conf, struct fault *fault)
{
	reloads++;
	return 0;
}

static const struct conf_section one_section = { .name = "one" },
				 two_section = { .name = "two" };

static const struct role one = {
	.name = "one",
	.order = 1,
	.sections = (const struct conf_section *const[]){ &one_section, NULL },
	.commands =
		(const struct ctl_command[]){
			{ "list", list, release, "count" },
			{ "wait", wait_for_test, .release = release },
			{} },
	.metrics = write_metrics,
	.reload = reload,
};
ROLE_REGISTER(one);

static const struct role two = {
	.name = "two",
	.order = 2,
	.sections = (const struct conf_section *const[]){ &two_section, NULL },
	.commands =
		(const struct ctl_command[]){
			{ "list", list_last, .args = "apn" }, {} },
	.metrics = write_metrics,
};
ROLE_REGISTER(two);

static int setup(void **state)
{
	released = listed = reloads = 0;
	rig_start("[one]\n[two]\n");
	return 0;
}

static int teardown(void **state)
{
	roles_stop();
	return 0;
}

static void expect_line(int fd, const char *part)
{
	json_t *line = rig_read(fd);

	assert_contains(rig_text(line), part);
	json_decref(line);
}

static int send_line(const char *line)
{
	int fd = rig_connect();

	dprintf(fd, "%s\n", line);
	loop_advance(0);
	return fd;
}

static void roles_answer_in_turn(void **state)
{
	assert_string_equal(rig_text(rig_ask("list", "'count':'2','apn':'x'")),
			    "[0,1,'last\\\\xff']");
	assert_int_equal(released, 1);
	assert_contains(rig_text(rig_ask("agent show", " ")),
			"'roles':['one','two']");
}

static void faulty_requests_are_named(void **state)
{
	int fd = send_line(
		"nonsense\n[1]\n{\"command\":\"list\",\"count\":1}\n{\"command\":\"list\"}");

	expect_line(fd, "not JSON");
	expect_line(fd, "a request reads");
	expect_line(fd, "a request reads");
	expect_line(fd, "{'item':0}");
	close(fd);
	assert_refused("has no command \"lust\"", "lust", " ");
	assert_refused("takes no argument \"cont\"", "list", "'cont':1");
	assert_refused("from 0 to 1000000", "list", "'count':-1");
	roles_stop();
	rig_start("[two]\n");
	assert_refused("needs the one role", "wait", " ");
}

static void a_listing_waits_for_its_reader(void **state)
{
	int fd =
		send_line("{\"command\":\"list\",\"args\":{\"count\":100000}}");
	unsigned int lines = 0;
	char data[4096];
	ssize_t len;

	assert_in_range(listed, 1, 50000);
	assert_asks("agent show", " ");
	shutdown(fd, SHUT_WR);
	while ((len = read(fd, data, sizeof(data)))) {
		for (ssize_t i = 0; i < len; i++)
			lines += data[i] == '\n';
		loop_turn(false);
	}
	assert_int_equal(lines, 100002);
	close(fd);
}

static void an_answer_may_come_later(void **state)
{
	int fd = send_line("{\"command\":\"wait\"}\n{\"command\":\"list\"}");

	shutdown(fd, SHUT_WR);
	loop_advance(3600000);
	assert_int_equal(listed, 0);
	ctl_progress(waiting, json_string("soon"));
	ctl_finish(waiting, CTL_DONE);
	assert_int_equal(released, 1);
	expect_line(fd, "{'progress':'soon'}");
	expect_line(fd, "{'ok':true}");
	expect_line(fd, "{'item':0}");
	close(fd);
	assert_refused("too soon", "wait", "'at-once':true");
}

static void a_client_that_leaves_is_released(void **state)
{
	int fd = send_line("{\"command\":\"wait\"}");

	close(fd);
	loop_advance(0);
	assert_int_equal(released, 1);

	fd = send_line("{\"command\":\"wait\"}");
	shutdown(fd, SHUT_WR);
	loop_advance(10);
	close(fd);
	loop_advance(1000);
	assert_int_equal(released, 2);

	close(send_line("{\"command\":\"list\",\"args\":{\"count\":1000000}}"));
	loop_advance(0);
	assert_int_equal(released, 3);
}

static void a_client_that_never_reads_is_dropped(void **state)
{
	int fd = send_line("{\"command\":\"wait\"}");

	for (int i = 0; waiting && i < 5000; i++) {
		ctl_item(waiting, json_sprintf("%1000d", i));
		loop_turn(false);
	}
	assert_int_equal(released, 1);
	close(fd);
}

static void lines_and_clients_are_bounded(void **state)
{
	int fds[129];

	for (int i = 0; i < 129; i++)
		fds[i] = rig_connect();
	expect_line(fds[128], "too many control clients");
	for (int i = 0; i < 1100; i++) {
		char data[1024];

		send(fds[0], memset(data, ' ', sizeof(data)), sizeof(data),
		     MSG_NOSIGNAL);
		loop_turn(false);
	}
	expect_line(fds[0], "1048576 bytes at most");
	for (int i = 0; i < 129; i++)
		close(fds[i]);
}

static void the_socket_is_private(void **state)
{
	struct stat st;

	assert_int_equal(stat(rig_path("state/control"), &st), 0);
	assert_int_equal(st.st_mode, S_IFSOCK | 0600);
	roles_stop();
	assert_int_equal(stat(rig_path("state/control"), &st), -1);
}

static void a_family_stands_together(void **state)
{
	char *text = metrics_render();

	assert_contains(
		text,
		"# TYPE test_shared gauge\ntest_shared{who=\"a\\\"b\\\\\\n\"} 1\ntest_shared{who=\"two\"} 1\n");
	assert_contains(text,
			"test_seconds_bucket{who=\"two\",le=\"0.0001\"} 1\n");
	assert_contains(
		text,
		"test_seconds_bucket{who=\"two\",le=\"30\"} 1\n"
		"test_seconds_bucket{who=\"two\",le=\"+Inf\"} 2\n"
		"test_seconds_sum{who=\"two\"} 40.000100\ntest_seconds_count{who=\"two\"} 2\n");
	free(text);
}

static void a_reload_is_whole_or_refused(void **state)
{
	struct fault fault;

	assert_int_equal(roles_reload(rig_parse("[one]\n", &fault), &fault),
			 -1);
	assert_contains(fault.text, "the two role cannot be switched");
	assert_int_equal(
		roles_reload(rig_parse("control-socket = s\n[one]\n[two]",
				       &fault),
			     &fault),
		-1);
	assert_contains(fault.text,
			":3: control-socket of [agent] cannot change");
	assert_null(rig_parse("", &fault));
	assert_contains(fault.text, "no role is switched on");
	assert_int_equal(reloads, 0);
	assert_int_equal(
		roles_reload(rig_parse("log-level = debug\n[one]\n[two]",
				       &fault),
			     &fault),
		0);
	assert_int_equal(reloads, 1);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(roles_answer_in_turn),
		TEST(faulty_requests_are_named),
		TEST(a_listing_waits_for_its_reader),
		TEST(an_answer_may_come_later),
		TEST(a_client_that_leaves_is_released),
		TEST(a_client_that_never_reads_is_dropped),
		TEST(lines_and_clients_are_bounded),
		TEST(the_socket_is_private),
		TEST(a_family_stands_together),
		TEST(a_reload_is_whole_or_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
