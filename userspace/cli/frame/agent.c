// SPDX-License-Identifier: GPL-2.0-or-later
/* The client of the control socket: one JSON object a line, each way. */
#include "cli/frame/agent.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "cli/frame/print.h"
#include "cli/frame/words.h"

/* take_line()'s answer while the call goes on. */
#define MORE (-1)

static int fail_connect(const char *path, struct fault *fault)
{
	int err = errno;
	struct stat st;

	if (err == ECONNREFUSED && !stat(path, &st) && !S_ISSOCK(st.st_mode))
		fault_set(
			fault,
			"%s is no socket; name the file \"control\" in the agent's state folder",
			path);
	else if (err == EACCES || err == EPERM)
		fault_set(
			fault,
			"no permission to use %s; run it as root, or with sudo",
			path);
	else if (err != ENOENT && err != ECONNREFUSED)
		fault_set(fault, "cannot connect to %s: %s", path,
			  strerror(err));
	else if (cli_options.socket)
		fault_set(
			fault,
			"no agent listens on %s; start gsnd, or check control-socket in its configuration",
			path);
	else
		fault_set(
			fault,
			"no agent runs in this network namespace; start gsnd, or name its socket with -S or its namespace with -n");
	errno = err;
	return -1;
}

int agent_connect(struct fault *fault)
{
	struct sockaddr_un addr = { .sun_family = AF_UNIX };
	const char *path = cli_options.socket;
	char usual[64];
	struct stat ns;
	int fd;

	if (!path) {
		if (stat("/proc/self/ns/net", &ns))
			return fault_set(
				fault,
				"/proc is not mounted; name the agent's socket with -S");
		snprintf(usual, sizeof(usual), "/run/gsn/net-%ju.sock",
			 (uintmax_t)ns.st_ino);
		path = usual;
	}
	if (strlen(path) >= sizeof(addr.sun_path)) {
		errno = ENAMETOOLONG;
		return fail_connect(path, fault);
	}
	memcpy(addr.sun_path, path, strlen(path));
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (fd >= 0 && !connect(fd, (struct sockaddr *)&addr, sizeof(addr)))
		return fd;
	fail_connect(path, fault);
	if (fd >= 0)
		close(fd);
	return -1;
}

static int call_fail(const struct cli_call *call, int status, const char *text)
{
	if (!call->fault)
		return cli_fail(status, "%s", text);
	fault_set(call->fault, "%s", text);
	return status;
}

static void show_progress(json_t *progress)
{
	json_t *text = json_object_get(progress, "text");
	static const struct cli_field bare[] = { { "text", CLI_F_BARE }, {} };
	char line[256] = "";
	FILE *out = fmemopen(line, sizeof(line) - 1, "w");

	if (!out)
		return;
	print_text(out, progress, text ? bare : NULL);
	fclose(out);
	cli_progress("%.*s", (int)strcspn(line, "\n"), line);
}

static int take_line(const struct cli_call *call, json_t *line)
{
	json_t *error = json_object_get(line, "error");
	json_t *progress = json_object_get(line, "progress");
	json_t *item = json_object_get(line, "item");
	int status = CLI_OK;

	if (!json_is_object(line))
		return call_fail(
			call, CLI_REFUSED,
			"the answer is not gsnd's; check the socket that -S names");
	if (json_is_string(error))
		return call_fail(call, CLI_REFUSED, json_string_value(error));
	if (json_object_get(line, "ok"))
		return CLI_OK;
	if (item && call->item)
		status = call->item(item, call->priv);
	else if (item)
		cli_item(json_incref(item), call->fields);
	else if (progress && call->progress)
		status = call->progress(progress, call->priv);
	else if (progress)
		show_progress(progress);
	return status ? status : MORE;
}

/* Flushes the output before each wait, so that a pipe's reader sees it. */
static ssize_t read_socket(void *fd, char *buf, size_t size)
{
	fflush(stdout);
	return read(*(int *)fd, buf, size);
}

static int read_answer(const struct cli_call *call, int fd)
{
	FILE *in =
		fopencookie(&fd, "r", (cookie_io_functions_t){ read_socket });
	int status = MORE;
	char *text = NULL;
	size_t size = 0;
	ssize_t len;

	if (!in)
		return call_fail(call, CLI_REFUSED, strerror(errno));
	while (status == MORE && (len = getline(&text, &size, in)) > 0 &&
	       text[len - 1] == '\n') {
		json_t *line = json_loadb(text, len, JSON_ALLOW_NUL, NULL);

		status = take_line(call, line);
		json_decref(line);
	}
	free(text);
	fclose(in);
	if (status != MORE)
		return status;
	return call_fail(
		call, CLI_REFUSED,
		"the agent hung up before it had answered; its log may tell why");
}

/* If the agent hangs up early, its error is still to be read: that is success. */
static bool send_line(int fd, char *text)
{
	size_t left = strlen(text);

	text[left++] = '\n';
	while (left) {
		ssize_t sent = send(fd, text, left, MSG_NOSIGNAL);

		if (sent < 0)
			return errno == EPIPE || errno == ECONNRESET;
		text += sent;
		left -= sent;
	}
	return true;
}

int cli_call(const struct cli_call *call)
{
	json_t *request = json_pack("{ss,so}", "command", call->command, "args",
				    call->args ? call->args : json_object());
	char *text = json_dumps(request, JSON_COMPACT);
	struct fault fault;
	int fd, status;

	json_decref(request);
	if (!text)
		return call_fail(
			call, CLI_USAGE,
			"a value is not UTF-8 text; check the locale or the file's encoding");
	fd = agent_connect(&fault);
	if (fd < 0) {
		status = call_fail(call, CLI_REFUSED, fault.text);
	} else {
		status = send_line(fd, text) ?
				 read_answer(call, fd) :
				 call_fail(call, CLI_REFUSED, strerror(errno));
		close(fd);
	}
	free(text);
	return status;
}

json_t *cli_args_json(const struct cli_args *args)
{
	json_t *json = json_object();

	cli_for_each_value(value, args) {
		const struct cli_word *word = value->word;

		if (word->flags & CLI_LOCAL)
			continue;
		if (!(word->flags & CLI_REPEAT) && word->type != CLI_FILTER) {
			json_object_set_new(json, word->name,
					    value_to_json(value));
			continue;
		}
		if (!json_object_get(json, word->name))
			json_object_set_new(json, word->name, json_array());
		json_array_append_new(json_object_get(json, word->name),
				      value_to_json(value));
	}
	return json;
}

int cli_ask(const struct cli_args *args)
{
	const char *name = args->command->name;
	char command[64];

	snprintf(command, sizeof(command), "%s%s%s", args->object->name,
		 *name ? " " : "", name);
	return cli_call(&(struct cli_call){ command, cli_args_json(args),
					    args->command->fields });
}
