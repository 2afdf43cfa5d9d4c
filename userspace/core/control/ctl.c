// SPDX-License-Identifier: GPL-2.0-or-later
/* One client of the control socket: its requests, and their answers. */
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/base/buffer.h"
#include "core/base/log.h"
#include "core/base/loop.h"
#include "core/base/text.h"
#include "core/control/ctl.h"
#include "core/control/role.h"

#define CTL_MAX_CLIENTS 128
#define CTL_MAX_LINE (1 << 20)
#define CTL_CONGESTED (64 << 10)
#define CTL_MAX_BACKLOG (4 << 20)
#define CTL_HANGUP_POLL_MS 1000

enum ctl_state {
	CTL_IDLE,
	CTL_RUNNABLE,
	CTL_RUNNING, /* within run() */
	CTL_WAITING,
};

struct ctl_client {
	struct ctl_request req;
	struct llist_head entry;
	struct loop_fd lfd;
	struct buffer in, out;
	struct loop_task step, flush;
	struct osmo_timer_list hangup;
	bool input_ended, broken;

	enum ctl_state state;
	json_t *request;
	const char *name;
	const struct ctl_command *command;
	unsigned int next_role;
	int finished; /* by ctl_finish() within run(); else CTL_WAIT */
};

static LLIST_HEAD(clients);
static unsigned int client_count;

static struct ctl_client *ctl_client_of(const struct ctl_request *req)
{
	return container_of((struct ctl_request *)req, struct ctl_client, req);
}

static int ctl_put(const char *text, size_t len, void *data)
{
	struct ctl_client *client = data;

	if (client->out.len + len > CTL_MAX_BACKLOG)
		return -1;
	return buffer_put(&client->out, text, len) ? 0 : -1;
}

static void ctl_write(struct ctl_client *client, const char *kind,
		      json_t *value)
{
	if (!client->broken &&
	    (ctl_put("{\"", 2, client) || ctl_put(kind, strlen(kind), client) ||
	     ctl_put("\":", 2, client) ||
	     json_dump_callback(value, ctl_put, client,
				JSON_COMPACT | JSON_ENCODE_ANY) ||
	     ctl_put("}\n", 2, client))) {
		log_limited(LOG_WARNING, "dropping a control client: %s",
			    value ? "it does not read its answers" :
				    "an answer could not be built");
		client->broken = true;
	}
	json_decref(value);
	loop_defer_last(&client->flush);
}

void ctl_item(struct ctl_request *req, json_t *item)
{
	ctl_write(ctl_client_of(req), "item", item);
}

void ctl_progress(struct ctl_request *req, json_t *progress)
{
	ctl_write(ctl_client_of(req), "progress", progress);
}

bool ctl_congested(const struct ctl_request *req)
{
	const struct ctl_client *client = ctl_client_of(req);

	return client->broken || client->out.len >= CTL_CONGESTED;
}

static void ctl_release(struct ctl_client *client)
{
	const struct ctl_command *command = client->command;

	client->command = NULL;
	client->state = CTL_IDLE;
	if (command && command->release)
		command->release(&client->req);
	client->req.cursor = 0;
	client->req.priv = NULL;
}

static void ctl_end(struct ctl_client *client, int status)
{

	if (status == CTL_DONE)
		ctl_write(client, "ok", json_true());
	else
		ctl_write(client, "error",
			  ctl_json_text(client->req.fault.text));
	json_decref(client->request);
	client->request = NULL;
}

static const struct ctl_command *ctl_role_command(const struct role *role,
						  const char *name)
{
	for (const struct ctl_command *c = role->commands; c && c->name; c++)
		if (!strcmp(c->name, name))
			return c;
	return NULL;
}

static bool ctl_next_command(struct ctl_client *client)
{
	const struct role *role;

	while ((role = role_running_at(client->next_role++))) {
		client->command = ctl_role_command(role, client->name);
		if (client->command) {
			client->state = CTL_RUNNABLE;
			return true;
		}
	}
	return false;
}

static void ctl_settle(struct ctl_client *client, int status)
{
	if (status == CTL_WAIT) {
		client->state = CTL_WAITING;
	} else if (status == CTL_MORE) {
		client->state = CTL_RUNNABLE;
	} else {
		ctl_release(client);
		if (status != CTL_DONE || !ctl_next_command(client))
			ctl_end(client, status);
	}
	loop_defer_last(&client->flush);
}

void ctl_finish(struct ctl_request *req, int status)
{
	struct ctl_client *client = ctl_client_of(req);

	if (client->state == CTL_RUNNING)
		client->finished = status;
	else if (client->command)
		ctl_settle(client, status);
}

/* An argument is accepted if any running role's command of this name takes it. */
static bool ctl_takes_argument(const char *name, const char *arg)
{
	const struct role *role;

	for (unsigned int i = 0; (role = role_running_at(i)); i++) {
		const struct ctl_command *c = ctl_role_command(role, name);

		if (c && (!c->args || text_has_word(c->args, arg)))
			return true;
	}
	return false;
}

static int ctl_unknown_command(struct ctl_client *client)
{
	const struct role *role;

	for (unsigned int i = 0; (role = role_at(i)); i++)
		if (ctl_role_command(role, client->name))
			return ctl_error(
				&client->req,
				"\"%s\" needs the %s role, which this agent does not run; add [%s] to its configuration and restart it, or reach another agent with -S",
				client->name, role->name, role->name);
	return ctl_error(&client->req, "gsnd %s has no command \"%.80s\"",
			 GSN_VERSION, client->name);
}

static int ctl_parse(struct ctl_client *client, const char *line, size_t len)
{
	struct ctl_request *req = &client->req;
	json_error_t error;
	const char *key;
	json_t *value;

	client->request = json_loadb(line, len, JSON_REJECT_DUPLICATES, &error);
	if (!client->request)
		return ctl_error(req, "the request is not JSON: %s",
				 error.text);
	client->name =
		json_string_value(json_object_get(client->request, "command"));
	if (!json_object_get(client->request, "args"))
		json_object_set_new(client->request, "args", json_object());
	req->args = json_object_get(client->request, "args");
	if (!client->name || !json_is_object(req->args) ||
	    json_object_size(client->request) != 2)
		return ctl_error(
			req,
			"a request reads {\"command\":\"WORDS\",\"args\":{...}}");

	client->next_role = 0;
	if (!ctl_next_command(client))
		return ctl_unknown_command(client);
	json_object_foreach(req->args, key, value) {
		if (ctl_takes_argument(client->name, key))
			continue;
		client->command = NULL;
		client->state = CTL_IDLE;
		return ctl_error(req, "\"%s\" takes no argument \"%.80s\"",
				 client->name, key);
	}
	return CTL_DONE;
}

/* The length of the first whole request, with its line end; 0 if none. */
static size_t ctl_line_len(const struct ctl_client *client)
{
	const char *end;

	if (!client->in.len)
		return 0;
	end = memchr(buffer_data(&client->in), '\n', client->in.len);
	if (end)
		return end + 1 - buffer_data(&client->in);
	return client->input_ended || client->in.len > CTL_MAX_LINE ?
		       client->in.len :
		       0;
}

static void ctl_begin(struct ctl_client *client)
{
	size_t len = ctl_line_len(client);
	const char *line;

	if (!len)
		return;
	line = buffer_data(&client->in);
	buffer_drop(&client->in, len);
	if (len > CTL_MAX_LINE) {
		client->input_ended = true;
		buffer_free(&client->in);
		ctl_end(client, ctl_error(&client->req,
					  "a request may have %d bytes at most",
					  CTL_MAX_LINE));
	} else if (ctl_parse(client, line, len)) {
		ctl_end(client, CTL_FAILED);
	}
}

static void ctl_step(struct loop_task *task)
{
	struct ctl_client *client = container_of(task, struct ctl_client, step);
	int status;

	loop_defer_last(&client->flush);
	if (client->state == CTL_IDLE)
		ctl_begin(client);
	if (client->state != CTL_RUNNABLE)
		return;
	client->state = CTL_RUNNING;
	client->finished = CTL_WAIT;
	ctl_error(&client->req, "the command failed");
	status = client->command->run(&client->req);
	ctl_settle(client, status == CTL_WAIT ? client->finished : status);
}

static void ctl_free(struct ctl_client *client)
{
	client->broken = true;
	ctl_release(client);
	json_decref(client->request);
	loop_cancel(&client->step);
	loop_cancel(&client->flush);
	osmo_timer_del(&client->hangup);
	loop_close_fd(&client->lfd);
	buffer_free(&client->in);
	buffer_free(&client->out);
	llist_del(&client->entry);
	client_count--;
	free(client);
}

/* Whether the client has closed fully. After shutdown() it still reads. */
static bool ctl_has_left(const struct ctl_client *client)
{
	struct pollfd pfd = { .fd = client->lfd.fd };

	return poll(&pfd, 1, 0) > 0;
}

/* Sends the output, and schedules the client's next step or frees the client. */
static void ctl_flush(struct loop_task *task)
{
	struct ctl_client *client =
		container_of(task, struct ctl_client, flush);
	bool idle = client->state == CTL_IDLE;
	bool work = idle ? ctl_line_len(client) : client->state == CTL_RUNNABLE;
	uint32_t events = 0;

	if (client->broken || !buffer_send(&client->out, client->lfd.fd) ||
	    (client->input_ended &&
	     (idle ? !work && !client->out.len : ctl_has_left(client)))) {
		ctl_free(client);
		return;
	}
	if (work && !ctl_congested(&client->req))
		loop_background(&client->step);
	if (!client->input_ended && client->in.len <= CTL_MAX_LINE)
		events |= EPOLLIN;
	else
		loop_timer_ms(&client->hangup, CTL_HANGUP_POLL_MS);
	loop_want(&client->lfd, client->out.len ? events | EPOLLOUT : events);
}

static void ctl_poll_hangup(void *data)
{
	struct ctl_client *client = data;

	client->broken |= ctl_has_left(client);
	loop_defer_last(&client->flush);
}

static void ctl_ready(struct loop_fd *lfd, uint32_t what)
{
	struct ctl_client *client = lfd->data;

	if (what & EPOLLIN) {
		ssize_t len = buffer_recv(&client->in, lfd->fd);

		client->input_ended |= !len;
		client->broken |= len < 0 && errno != EAGAIN;
		if (client->state == CTL_IDLE && !ctl_congested(&client->req))
			loop_background(&client->step);
	}
	loop_defer_last(&client->flush);
}

void ctl_refuse(int fd, const char *why)
{
	char line[256];
	int len = snprintf(line, sizeof(line), "{\"error\":\"%s\"}\n", why);

	send(fd, line, len, MSG_NOSIGNAL | MSG_DONTWAIT);
	close(fd);
}

int ctl_adopt(int fd)
{
	struct ctl_client *client = NULL;

	if (client_count < CTL_MAX_CLIENTS)
		client = calloc(1, sizeof(*client));
	if (!client || loop_watch(&client->lfd, fd, ctl_ready, client)) {
		ctl_refuse(
			fd,
			"the agent has too many control clients; end some, and try again");
		free(client);
		return -1;
	}
	client->step.fn = ctl_step;
	client->flush.fn = ctl_flush;
	osmo_timer_setup(&client->hangup, ctl_poll_hangup, client);
	llist_add_tail(&client->entry, &clients);
	client_count++;
	return 0;
}

void ctl_drop_clients(void)
{
	struct ctl_client *client, *next;

	llist_for_each_entry_safe(client, next, &clients, entry)
		ctl_free(client);
}
