// SPDX-License-Identifier: GPL-2.0-or-later
/* The GGSN's commands on the control socket. Each works a slice at a time. */
#include <stdlib.h>
#include <string.h>

#include "gateway/engine/engine.h"
#include "gateway/engine/wake.h"
#include "gateway/plane/kernel.h"
#include "gateway/role.h"

#define SELECTORS "role imsi msisdn address apn peer nsapi"
#define ANY_NSAPI UINT64_MAX
#define PAUSE_MS 50

struct selection {
	uint64_t imsi, msisdn, nsapi;
	struct ip_addr address, peer;
	char apn[APN_STRLEN]; /* by name: it may go while the command runs */
};

struct command {
	struct waiter waiter;
	struct ctl_request *req; /* NULL once the client has left */
	struct selection selection;
	void (*act)(struct command *command, struct session *session);
	const char *qos;
	bool flag; /* the argument "stats" or "reactivate" */
	bool waiting, scanned;
	size_t matched;
	struct osmo_timer_list pause;
};

static int read_digits(struct ctl_request *req, const char *name,
		       int (*parse)(uint64_t *, const char *), uint64_t *out)
{
	const char *text;
	int ret = ctl_arg_string(req, name, &text);

	if (ret > 0 && parse(out, text))
		return ctl_error(req, "\"%s\" is no %s", text, name);
	return ret;
}

static int read_apn(struct ctl_request *req, const char *key,
		    char name[APN_STRLEN])
{
	const struct apn *apn;
	const char *text;
	int ret = ctl_arg_string(req, key, &text);

	if (ret <= 0)
		return ret;
	apn = apn_find(text);
	if (!apn)
		return ctl_error(req,
				 "there is no APN \"%s\"; see \"gsn apn show\"",
				 text);
	memcpy(name, apn->name, APN_STRLEN);
	return 1;
}

static int read_selection(struct ctl_request *req, struct selection *sel)
{
	sel->nsapi = ANY_NSAPI;
	if (read_digits(req, "imsi", imsi_parse, &sel->imsi) < 0 ||
	    read_digits(req, "msisdn", msisdn_parse, &sel->msisdn) < 0 ||
	    ctl_arg_uint(req, "nsapi", GSN_NSAPI_MAX, &sel->nsapi) < 0 ||
	    ctl_arg_addr(req, "address", &sel->address) < 0 ||
	    ctl_arg_addr(req, "peer", &sel->peer) < 0 ||
	    read_apn(req, "apn", sel->apn) < 0)
		return CTL_FAILED;
	return 0;
}

static bool has_peer(const struct session *session, const struct ip_addr *peer)
{
	const struct context *ctx;

	session_for_each(ctx, session)
		if (ip_addr_equal(&ctx->tunnel.peer, peer))
			return true;
	return ip_addr_equal(&session->info.sgsn, peer);
}

static bool selected(const struct selection *sel, const struct session *session)
{
	if (sel->address.family &&
	    session_find_address(session->apn, &sel->address) != session)
		return false;
	return (!sel->imsi || sel->imsi == session->info.imsi) &&
	       (!sel->msisdn || sel->msisdn == session->info.msisdn) &&
	       (!sel->apn[0] || !strcmp(sel->apn, session->apn->name)) &&
	       (!sel->peer.family || has_peer(session, &sel->peer)) &&
	       (sel->nsapi == ANY_NSAPI ||
		session_context(session, sel->nsapi));
}

static void visit(struct hash_node *node, void *data)
{
	struct session *session = container_of(node, struct session, by_teid);
	struct command *command = data;

	if (!selected(&command->selection, session) || session_is_lost(session))
		return;
	command->matched++;
	command->act(command, session);
}

/* An IMSI or an address needs no search. Returns whether more follows. */
static bool visit_some(struct command *command)
{
	const struct selection *sel = &command->selection;
	struct session *session, *next;
	const struct apn *apn;

	kernel_commit();
	if (sel->imsi) {
		for (session = session_find_imsi(sel->imsi, NULL); session;
		     session = next) {
			next = session_find_imsi(sel->imsi, session);
			visit(&session->by_teid, command);
		}
		return false;
	}
	if (!sel->address.family)
		return hash_scan_slice(&all_sessions, &command->req->cursor,
				       GGSN_SLICE, visit, command);
	apn_for_each(apn) {
		session = session_find_address(apn, &sel->address);
		if (session)
			visit(&session->by_teid, command);
	}
	return false;
}

static void go_on(void *data)
{
	struct command *command = data;

	if (command->waiting) {
		command->waiting = false;
		ctl_finish(command->req, CTL_MORE);
	}
}

static void command_idle(struct waiter *waiter)
{
	struct command *command = container_of(waiter, struct command, waiter);

	if (command->req)
		go_on(command);
	else
		free(command);
}

static void command_release(struct ctl_request *req)
{
	struct command *command = req->priv;

	if (!command)
		return;
	req->priv = command->req = NULL;
	osmo_timer_del(&command->pause);
	if (!command->waiter.pending)
		free(command);
}

static int command_wait(struct command *command, bool pause)
{
	command->waiting = true;
	if (pause)
		loop_timer_ms(&command->pause, PAUSE_MS);
	return CTL_WAIT;
}

/* 1 with req->priv set, CTL_DONE if it is for another role, or CTL_FAILED. */
static int command_new(struct ctl_request *req, const char *flag)
{
	const char *role = "ggsn";
	struct command *command;

	if (ctl_arg_string(req, "role", &role) < 0)
		return CTL_FAILED;
	if (strcmp(role, "ggsn"))
		return CTL_DONE;
	command = req->priv = ggsn_alloc(sizeof(*command));
	command->req = req;
	command->waiter.idle = command_idle;
	osmo_timer_setup(&command->pause, go_on, command);
	if (read_selection(req, &command->selection) ||
	    (flag && ctl_arg_bool(req, flag, &command->flag) < 0))
		return CTL_FAILED;
	return 1;
}

static void show_one(struct command *command, struct session *session)
{
	ctl_item(command->req, view_session(session, command->flag));
}

static int session_show(struct ctl_request *req)
{
	int ret = req->priv ? 1 : command_new(req, "stats");
	struct command *command = req->priv;

	if (ret <= 0)
		return ret;
	if (ggsn.adopting)
		return command_wait(command, true);
	command->act = show_one;
	return visit_some(command) ? CTL_MORE : CTL_DONE;
}

static int run_procedures(struct command *command)
{
	const struct waiter *waiter = &command->waiter;

	if (!command->scanned) {
		if (ggsn.adopting || ggsn_congested())
			return command_wait(command, true);
		command->scanned = !visit_some(command);
		return CTL_MORE;
	}
	if (waiter->pending)
		return command_wait(command, false);
	if (!command->matched)
		return ctl_error(
			command->req,
			"no session matches; see \"gsn session show\"");
	if (waiter->failed > 1)
		return ctl_error(command->req, "%s (and %u more failed)",
				 waiter->error, waiter->failed - 1);
	if (waiter->failed)
		return ctl_error(command->req, "%s", waiter->error);
	return CTL_DONE;
}

/* A command that changes sessions takes all of them only when told to. */
static int require_selection(struct command *command)
{
	const struct selection *sel = &command->selection;
	bool all = false;

	if (ctl_arg_bool(command->req, "all", &all) < 0)
		return CTL_FAILED;
	if (all || sel->imsi || sel->msisdn || sel->address.family ||
	    sel->peer.family || sel->apn[0])
		return 1;
	return ctl_error(
		command->req,
		"say which sessions: by imsi, msisdn, address, apn or peer, or \"all\"");
}

static void delete_one(struct command *command, struct session *session)
{
	uint64_t nsapi = command->selection.nsapi;

	if (nsapi == ANY_NSAPI || command->flag)
		deactivate_session(session, command->flag, &command->waiter);
	else
		deactivate_context(session_context(session, nsapi),
				   &command->waiter);
}

static int session_del(struct ctl_request *req)
{
	int ret = req->priv ? 1 : command_new(req, "reactivate");
	struct command *command = req->priv;

	if (ret <= 0 || (ret = require_selection(command)) <= 0)
		return ret;
	command->act = delete_one;
	return run_procedures(command);
}

static void modify_one(struct command *command, struct session *session)
{
	uint64_t nsapi = command->selection.nsapi;
	struct context *ctx;

	session_for_each(ctx, session)
		if (nsapi == ANY_NSAPI || nsapi == ctx->info.nsapi)
			renegotiate_qos(ctx, command->qos, &command->waiter);
}

static int session_modify(struct ctl_request *req)
{
	int ret = req->priv ? 1 : command_new(req, NULL);
	struct command *command = req->priv;
	struct qos qos = {};
	char error[160];

	if (ret <= 0 || (ret = require_selection(command)) <= 0)
		return ret;
	ret = ctl_arg_string(req, "qos", &command->qos);
	if (!ret)
		return ctl_error(req, "say what to change: \"qos mbr 1mbit\"");
	if (ret < 0)
		return ret;
	if (qos_parse(&qos, command->qos, error, sizeof(error)))
		return ctl_error(req, "%s", error);
	command->act = modify_one;
	return run_procedures(command);
}

static int apn_show(struct ctl_request *req)
{
	char name[APN_STRLEN] = "";
	const struct apn *apn;

	if (read_apn(req, "name", name) < 0)
		return CTL_FAILED;
	apn_for_each(apn)
		if (!name[0] || !strcmp(name, apn->name))
			ctl_item(req, view_apn(apn));
	return CTL_DONE;
}

static void show_static(struct ctl_request *req, const struct selection *sel,
			const char *state, const struct apn *apn,
			const struct static_addr *entry)
{
	if (entry && (!sel->imsi || sel->imsi == entry->imsi) &&
	    (!state || !strcmp(state, wake_state_name(apn, entry))))
		ctl_item(req, view_static(apn, entry));
}

/* The cursor counts entries through all APNs, which a reload may shift. */
static int static_show(struct ctl_request *req)
{
	const struct static_addr *entry;
	uint64_t skip = req->cursor;
	struct selection sel = {};
	const char *state = NULL;
	const struct apn *apn;

	if (read_selection(req, &sel) ||
	    ctl_arg_string(req, "state", &state) < 0)
		return CTL_FAILED;
	apn_for_each(apn) {
		const struct statics *statics = apn->conf->statics;

		if (!statics || (sel.apn[0] && strcmp(sel.apn, apn->name)))
			continue;
		if (sel.address.family) {
			entry = statics_find(statics, &sel.address);
			show_static(req, &sel, state, apn, entry);
		} else if (sel.imsi) {
			for (entry = statics_of(statics, sel.imsi); entry;
			     entry = entry->next)
				show_static(req, &sel, state, apn, entry);
		} else if (skip >= statics->count) {
			skip -= statics->count;
		} else {
			for (int n = 0; n < GGSN_SLICE && skip < statics->count;
			     n++, req->cursor++)
				show_static(req, &sel, state, apn,
					    &statics->entries[skip++]);
			return CTL_MORE;
		}
	}
	return CTL_DONE;
}

const struct ctl_command ggsn_commands[] = {
	{ "session show", session_show, command_release, SELECTORS " stats" },
	{ "session del", session_del, command_release,
	  SELECTORS " all reactivate" },
	{ "session modify", session_modify, command_release,
	  SELECTORS " all qos" },
	{ "apn show", apn_show, NULL, "name" },
	{ "static show", static_show, NULL, "imsi address apn state" },
	{ "doctor", ggsn_doctor, NULL, "" },
	{}
};
