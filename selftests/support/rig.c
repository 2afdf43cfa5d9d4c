// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/rig.h"

#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/base/log.h"
#include "core/base/loop.h"
#include "core/control/ctl.h"

/* Turns without output after which an answer is taken not to come. */
#define RIG_PATIENCE 2000

struct fault rig_error;
unsigned int rig_wait_ms;
static char folder[] = "/tmp/gsn-unit-XXXXXX";
static bool folder_made;

static int rig_remove(const char *path, const struct stat *st, int type,
		      struct FTW *at)
{
	return at->level ? remove(path) : 0;
}

void rig_clean(void)
{
	if (folder_made)
		nftw(folder, rig_remove, 8, FTW_DEPTH | FTW_PHYS);
}

static void rig_exit(void)
{
	rig_clean();
	rmdir(folder);
}

const char *rig_path(const char *name)
{
	static char paths[2][PATH_MAX];
	static bool which;

	if (!folder_made) {
		assert_non_null(mkdtemp(folder));
		atexit(rig_exit);
		folder_made = true;
	}
	which = !which;
	snprintf(paths[which], PATH_MAX, "%s/%s", folder, name);
	return paths[which];
}

struct conf *rig_parse(const char *text, struct fault *fault)
{
	struct conf *conf;
	char *all;

	assert_true(asprintf(&all, "[agent]\nstate-dir = state\n%s", text) > 0);
	conf = roles_parse(rig_path("gsnd.conf"), all, strlen(all), fault);
	free(all);
	return conf;
}

void rig_start(const char *text)
{
	struct fault fault;
	struct conf *conf;

	loop_simulate();
	log_open();
	conf = rig_parse(text, &fault);
	if (!conf || roles_start(conf, &fault))
		fail_msg("%s", fault.text);
	loop_advance(0);
}

int rig_connect(void)
{
	int pair[2];

	assert_int_equal(
		socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, pair), 0);
	ctl_adopt(pair[1]);
	return pair[0];
}

json_t *rig_read(int fd)
{
	char line[8192], *end;

	for (int i = 0; i < RIG_PATIENCE; i++) {
		ssize_t len = recv(fd, line, sizeof(line), MSG_PEEK);

		end = len > 0 ? memchr(line, '\n', len) : NULL;
		if (end)
			return json_loadb(line,
					  recv(fd, line, end + 1 - line, 0), 0,
					  NULL);
		if (!len)
			break;
		loop_turn(false);
	}
	return NULL;
}

static void rig_swap(char *text, char from, char to)
{
	while ((text = strchr(text, from)))
		*text = to;
}

static const char *rig_silence(int fd)
{
	bool open = recv(fd, &(char){ 0 }, 1, MSG_PEEK) < 0 && errno == EAGAIN;

	return open ? "no answer" : "the agent has hung up";
}

static json_t *rig_collect(int fd, json_t *items)
{
	for (;;) {
		json_t *line = rig_read(fd);
		const char *error =
			json_string_value(json_object_get(line, "error"));
		bool ok = json_object_get(line, "ok"), failed = !line || error;

		fault_set(&rig_error, "%s", error ?: rig_silence(fd));
		if (json_object_get(line, "item"))
			json_array_append(items, json_object_get(line, "item"));
		json_decref(line);
		if (ok || failed)
			return ok ? items : NULL;
	}
}

json_t *rig_ask(const char *command, const char *args, ...)
{
	static json_t *items;
	int fd = rig_connect();
	json_t *result;
	va_list list;
	char *inside;

	va_start(list, args);
	assert_true(vasprintf(&inside, args, list) >= 0);
	va_end(list);
	rig_swap(inside, '\'', '"');
	dprintf(fd, "{\"command\":\"%s\",\"args\":{%s}}\n", command, inside);
	free(inside);
	if (rig_wait_ms)
		loop_advance(rig_wait_ms);
	json_decref(items);
	items = json_array();
	result = rig_collect(fd, items);
	close(fd);
	loop_advance(0);
	return result;
}

const char *rig_text(const json_t *value)
{
	static char *text;

	free(text);
	text = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY);
	if (!text)
		return "";
	rig_swap(text, '"', '\'');
	return text;
}

struct ip_addr rig_addr(const char *text)
{
	struct ip_addr addr;

	assert_int_equal(ip_addr_parse(&addr, text), 0);
	return addr;
}

uint64_t rig_digits(const char *text)
{
	uint64_t digits;

	assert_int_equal(digits_parse(&digits, text), 0);
	return digits;
}
