// SPDX-License-Identifier: GPL-2.0-or-later
/* The role's start, reload and stop, and what its procedures share. */
#include "ggsn/ggsn.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/state.h"
#include "core/control/refusal.h"
#include "core/control/role.h"
#include "ggsn/charging.h"
#include "ggsn/deactivate.h"
#include "ggsn/kernel.h"
#include "ggsn/link.h"
#include "ggsn/path.h"
#include "ggsn/sweep.h"
#include "ggsn/sync.h"
#include "ggsn/wake.h"

#define OUTSTANDING_MAX 1024

struct ggsn ggsn = { .apns = LLIST_HEAD_INIT(ggsn.apns) };

void *ggsn_alloc(size_t size)
{
	/* glibc's calloc() passes over the thread's cache of free chunks. */
	void *memory = malloc(size);

	if (!memory) {
		log_error("out of memory; lower max-contexts in [ggsn]");
		abort();
	}
	explicit_bzero(memory, size);
	return memory;
}

struct later {
	struct llist_head entry;
	void (*fn)(uint64_t arg);
	uint64_t arg;
};

static LLIST_HEAD(this_turn);
static LLIST_HEAD(last_turn);

static void run_later(struct loop_task *task)
{
	struct later *later, *next;

	llist_for_each_entry_safe(later, next, &last_turn, entry) {
		if (task)
			later->fn(later->arg);
		free(later);
	}
	INIT_LLIST_HEAD(&last_turn);
}

static struct loop_task run_task = { .fn = run_later };

/* Background work runs before output does, so it takes two steps to follow it. */
static void pass_later(struct loop_task *task)
{
	llist_splice_init(&this_turn, last_turn.prev);
	loop_background(&run_task);
}

static struct loop_task pass_task = { .fn = pass_later };

void ggsn_later(void (*fn)(uint64_t arg), uint64_t arg)
{
	struct later *later = ggsn_alloc(sizeof(*later));

	later->fn = fn;
	later->arg = arg;
	llist_add_tail(&later->entry, &this_turn);
	loop_defer_last(&pass_task);
}

static void cancel_later(void)
{
	pass_later(NULL);
	run_later(NULL);
	loop_cancel(&pass_task);
	loop_cancel(&run_task);
}

bool ggsn_congested(void)
{
	return gtpc_outstanding(ggsn.gtpc) >= OUTSTANDING_MAX;
}

void ggsn_raise_recovery(void)
{
	struct fault fault;
	int recovery = state_recovery("ggsn", true, &fault);

	/* The sessions are then ended one by one, with Delete Requests. */
	if (recovery < 0) {
		log_error("cannot raise the restart counter: %s", fault.text);
		return;
	}
	log_warn("all contexts are gone; the restart counter is now %d",
		 recovery);
	ggsn.recovery = recovery;
	gtpc_set_recovery(ggsn.gtpc, recovery);
}

/* The request that is being served, for the APN of its refusal. */
static struct {
	const struct gtpc_request *req;
	const char *apn;
} serving;

void ggsn_reject(struct gtpc_request *req, uint32_t teid, uint8_t cause,
		 const char *why, const struct octets *pco)
{
	char imsi[DIGITS_STRLEN], peer[IP_STRLEN];
	struct gtp_msg rsp;

	log_limited(LOG_NOTICE, "rejected %s of IMSI %s from %s: %s: %s",
		    gtp_type_name(req->type),
		    req->imsi ? digits_format(req->imsi, imsi) : "unknown",
		    ip_addr_format(&req->from, peer), gtp_cause_name(cause),
		    why);
	refusal_note(req->imsi, "ggsn", gtp_type_name(req->type),
		     gtp_cause_name(cause), .reason = why, .peer = &req->from,
		     .apn = req == serving.req ? serving.apn : NULL);
	gtp_init(&rsp, 0, teid, 0);
	gtp_set(&rsp, cause, cause);
	if (req->type != GTP_DELETE_REQ)
		gtp_set(&rsp, recovery, ggsn.recovery);
	if (pco && pco->len)
		gtp_set(&rsp, pco, *pco);
	gtpc_reply(req, &rsp);
}

static const struct ip_addr *our_address(enum gtpc_plane plane, int family)
{
	return gtpc_advertised(&ggsn.conf->gtpc, plane, family);
}

static const struct ip_addr *our_alternative(enum gtpc_plane plane, int family)
{
	return our_address(plane, family == AF_INET ? AF_INET6 : AF_INET);
}

/* TS 29.060 7.3.2: the SGSN's family first, the other as the alternative. */
void ggsn_accept(struct gtp_msg *rsp, uint32_t teid, int control_family,
		 int data_family)
{
	gtp_init(rsp, 0, teid, 0);
	gtp_set(rsp, cause, GTP_CAUSE_ACCEPTED);
	gtp_set(rsp, recovery, ggsn.recovery);
	gtp_set(rsp, addr_control,
		*our_address(GTPC_SIGNALLING, control_family));
	gtp_set(rsp, addr_data, *our_address(GTPC_USER_DATA, data_family));
	if (our_alternative(GTPC_SIGNALLING, control_family)) {
		gtp_set(rsp, alt_control,
			*our_alternative(GTPC_SIGNALLING, control_family));
		gtp_set(rsp, alt_data,
			*our_alternative(GTPC_USER_DATA, data_family));
	}
}

static bool reachable(const struct ip_addr *addr)
{
	return ip_addr_is_unicast(addr) && gtpc_local(ggsn.gtpc, addr->family);
}

/* TS 29.060 7.3.3: given both, we use IPv6 if we can. */
const struct ip_addr *ggsn_reachable(const struct ip_addr *addr,
				     const struct ip_addr *alt)
{
	if (alt->family && reachable(alt) &&
	    (!reachable(addr) || addr->family == AF_INET))
		return alt;
	return reachable(addr) ? addr : NULL;
}

static void ggsn_request(struct gtpc_request *req, const struct gtp_msg *msg)
{
	/* The peer repeats it, and a wrong answer would be worse than a late one. */
	if (ggsn.adopting) {
		gtpc_ignore(req);
		return;
	}
	serving.req = req;
	serving.apn = gtp_has(msg, apn) ? msg->apn : NULL;
	switch (msg->type) {
	case GTP_CREATE_REQ:
		create_request(req, msg);
		break;
	case GTP_UPDATE_REQ:
		update_request(req, msg);
		break;
	case GTP_DELETE_REQ:
		delete_request(req, msg);
		break;
	case GTP_NOTIFY_REJECT_REQ:
		wake_reject_request(req, msg);
		break;
	case GTP_PRESENT_REQ:
		wake_present_request(req, msg);
		break;
	default:
		gtpc_ignore(req);
	}
	serving.req = NULL;
}

static uint32_t ggsn_peer_teid(uint32_t teid)
{
	const struct session *session = session_find(teid);

	return session ? session->info.peer_teid : 0;
}

static const struct gtpc_ops ggsn_ops = {
	.name = "ggsn",
	.node = GTP_AT_GGSN,
	.request = ggsn_request,
	.peer_lost = path_peer_lost,
	.peer_recovery = path_peer_recovery,
	.peer_teid = ggsn_peer_teid,
};

static int ggsn_check(struct conf *conf, struct fault *fault)
{
	if (config_check(conf, fault))
		return -1;
	/* The rest keeps a reload from failing halfway. */
	if (!ggsn.gtpc)
		return 0;
	return apns_check(conf, fault) ?: links_check(conf, fault);
}

static int ggsn_start(const struct conf *conf, struct fault *fault)
{
	struct link_survey survey;
	int recovery;
	bool lost;

	ggsn.file = conf;
	ggsn.conf = conf_get(conf, &ggsn_section);
	ggsn.adopting = true;
	/* First, so that a second agent fails before it has touched a link. */
	ggsn.gtpc = gtpc_open(&ggsn_ops, &ggsn.conf->gtpc, 0, fault);
	if (!ggsn.gtpc ||
	    charging_start(conf_get(conf, &charging_section), fault))
		return -1;
	apns_configure(conf);
	/* A wrong "listen" must not pass for the loss of all contexts. */
	if (links_open(&survey, fault) || links_check(conf, fault))
		return -1;

	/* Stored before the links are made, which hides that they were gone. */
	lost = survey.missing && !survey.contexts;
	recovery = state_recovery("ggsn", lost, fault);
	if (recovery < 0)
		return -1;
	ggsn.recovery = recovery;
	gtpc_set_recovery(ggsn.gtpc, recovery);

	if (links_apply(fault))
		return -1;
	sync_adopt(survey.missing && !lost);
	sweep_start();
	return 0;
}

static int ggsn_reload(const struct conf *conf, struct fault *fault)
{
	int ret;

	kernel_commit();
	ggsn.file = conf;
	ggsn.conf = conf_get(conf, &ggsn_section);
	gtpc_reconfigure(ggsn.gtpc, &ggsn.conf->gtpc);
	charging_configure(conf_get(conf, &charging_section));
	apns_configure(conf);
	ret = links_apply(fault);
	sync_start();
	sweep_start();
	return ret;
}

/* The kernel keeps every link and context, and goes on forwarding. */
static void ggsn_stop(void)
{
	kernel_commit();
	charging_flush();
	kernel_commit();
	sync_stop();
	sweep_stop();
	path_stop();
	wake_stop();
	deactivate_stop();
	sessions_forget();
	charging_stop();
	cancel_later();
	kernel_close();
	links_close();
	apns_free();
	gtpc_close(ggsn.gtpc);
	ggsn.gtpc = NULL;
}

static const struct conf_section *const sections[] = {
	&ggsn_section,
	&apn_section,
	&charging_section,
	NULL,
};

static const struct role ggsn_role = {
	.name = "ggsn",
	.order = ROLE_ORDER_GGSN,
	.sections = sections,
	.check = ggsn_check,
	.start = ggsn_start,
	.reload = ggsn_reload,
	.stop = ggsn_stop,
	.commands = ggsn_commands,
	.metrics = ggsn_metrics,
};
ROLE_REGISTER(ggsn_role);
