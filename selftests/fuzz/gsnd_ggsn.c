// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Plays requests, answers, kernel events and refusals, reloads and restarts into
 * the GGSN, several to a batch. Agent and kernel must then agree, and when every
 * session is deleted, nothing may be left of them.
 */
#include <assert.h>
#include <stdio.h>
#include <unistd.h>

#include "gateway/charging/charging.h"
#include "gateway/engine/wake.h"
#include "proto/tft.h"
#include "support/ggsn_rig.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define STEPS_MAX 64
#define HEAD          \
	GGSN_RIG_CONF \
	"hlr = 192.0.2.9\n[charging]\ntime-limit = 20s\nvolume-limit = 1k\n"
#define POOLS "pool = 10.45.0.0/29 2001:db8::/62\n"
#define STATICS "static = devices.csv\nnetwork-request = yes\n"

static const char *const confs[] = {
	HEAD "[apn internet]\n" POOLS STATICS,
	HEAD "[apn internet]\npool = 10.45.0.0/30\nqos = mbr 1mbit\n" STATICS,
	HEAD "[apn internet]\n" POOLS,
	HEAD "[apn other]\npool = 10.99.0.0/24\n",
};
static const char *const sgsns[] = { GGSN_RIG_SGSN, "192.0.2.3" };
static const char *const addresses[] = { "10.46.0.1", "10.46.0.2", "10.45.0.3",
					 "10.45.0.1" };

static struct octets input;
static const char *conf;

static uint8_t take(unsigned int below)
{
	const uint8_t *octet = octets_pull(&input, 1);

	return octet ? *octet % below : 0;
}

static uint32_t some_session(void)
{
	const struct session *session =
		session_find_imsi(ggsn_rig_imsi(take(4)), NULL);

	return session ? session->info.teid : 1;
}

static void add_tft(struct gtp_msg *msg)
{
	static uint8_t value[TFT_MAX_LEN];
	struct tft_op op = { .code = take(TFT_OP_NONE + 1) };
	int len;

	if (op.code != TFT_OP_DELETE && op.code != TFT_OP_NONE)
		op.list.count = take(3);
	for (unsigned int i = 0; i < op.list.count; i++)
		op.list.filters[i] =
			(struct gsn_filter){ .id = take(4),
					     .precedence = take(6),
					     .direction = GSN_DIR_BOTH,
					     .match = GSN_MATCH_PROTO };
	len = tft_encode(&op, value);
	if (op.code && len > 0)
		gtp_set(msg, tft, (struct octets){ value, len });
}

static void make_primary(struct gtp_msg *msg, const char *sgsn)
{
	ggsn_rig_create(msg, take(4), sgsn);
	msg->nsapi += take(3);
	msg->eua.type += take(3);
	msg->teid = take(8) == 7 ? some_session() : 0;
	gtp_set(msg, common_flags, take(2) * GTP_FLAG_DUAL_ADDRESS);
	if (msg->eua.type == PDP_TYPE_IPV4 && take(2)) {
		msg->eua.has_v4 = true;
		msg->eua.v4 = rig_addr(addresses[take(4)]).v4;
	}
}

static void request(unsigned int kind)
{
	const char *sgsn = sgsns[take(2)];
	struct gtp_msg msg;

	if (kind == 0) {
		make_primary(&msg, sgsn);
	} else if (kind == 3) {
		msg = (struct gtp_msg){ .type = GTP_DELETE_REQ,
					.teid = some_session() };
		gtp_set(&msg, nsapi, 5 + take(3));
		gtp_set(&msg, teardown, take(2));
	} else {
		uint32_t teid = some_session();

		ggsn_rig_tunnel(&msg,
				kind == 1 ? GTP_CREATE_REQ : GTP_UPDATE_REQ,
				teid, 5 + take(3), sgsn);
		msg.qos.mbr_down = 64 << take(8);
		if (kind == 1)
			gtp_set(&msg, linked_nsapi, 5 + take(3));
		else
			gtp_set(&msg, direct_tunnel, take(2));
		add_tft(&msg);
	}
	if (kind != 3 && take(8) == 7)
		gtp_set(&msg, recovery, take(2));
	ggsn_rig_inject(sgsn, &msg);
}

static void answer(void)
{
	static const uint8_t causes[] = { GTP_CAUSE_ACCEPTED,
					  GTP_CAUSE_NON_EXISTENT,
					  GTP_CAUSE_IMSI_UNKNOWN,
					  GTP_CAUSE_MS_DETACHED };
	const struct ggsn_rig_sent *sent;
	char peer[IP_STRLEN];
	struct gtp_msg rsp;

	do
		sent = ggsn_rig_next();
	while (sent && (!gtp_is_request(sent->msg.type) ||
			sent->msg.type == GTP_ECHO_REQ));
	if (!sent)
		return;
	ggsn_rig_response(&rsp, sent, causes[take(4)]);
	if (rsp.type == GTP_ROUTEING_RSP)
		gtp_set(&rsp, addr_control, rig_addr(sgsns[take(2)]));
	/* The answer then meets a change that is still queued. */
	if (take(2))
		request(take(4));
	ggsn_rig_inject(ip_addr_format(&sent->to, peer), &rsp);
}

static void kernel_event(void)
{
	struct fake_context *ctx = &fake_contexts[take(6)];
	unsigned int kind = take(5);

	if (kind == 0)
		ggsn_rig_event(GSN_EVENT_WAKE, 0, addresses[take(4)]);
	if (!ctx->msg.teid || ctx->msg.flags & GSN_PDP_F_CLOSED)
		return;
	ctx->msg.stats.up_bytes += 1000;
	if (kind == 1)
		ggsn_rig_event(GSN_EVENT_THRESHOLD, ctx->msg.teid, NULL);
	if (kind == 2)
		ggsn_rig_event(GSN_EVENT_ERROR_INDICATION, ctx->msg.teid, NULL);
	if (kind == 3)
		ggsn_rig_event(GSN_EVENT_REMOVED, ctx->msg.teid, NULL);
	if (kind == 4)
		fake_kernel_overrun();
	if (kind >= 3)
		ctx->msg.teid = 0;
}

static int send_command(const char *name, const char *args)
{
	int fd = rig_connect();

	dprintf(fd, "{\"command\":\"%s\",\"args\":{\"all\":true%s}}\n", name,
		args);
	loop_advance(0);
	return fd;
}

static void operate(void)
{
	static const char *const commands[][2] = {
		{ "session del", "" },
		{ "session del", ",\"nsapi\":6" },
		{ "session modify", ",\"qos\":\"mbr 128kbit\"" },
	};
	unsigned int kind = take(5);
	struct conf *parsed;

	loop_advance(0);
	if (kind < 3) {
		close(send_command(commands[kind][0], commands[kind][1]));
	} else if (kind == 3) {
		conf = confs[take(4)];
		parsed = rig_parse(conf, &rig_error);
		if (parsed)
			roles_reload(parsed, &rig_error);
	} else {
		roles_stop();
		ggsn_rig_start(conf);
	}
}

static void step(void)
{
	unsigned int kind = take(12);

	if (kind < 6)
		request(kind % 4);
	else if (kind == 6)
		answer();
	else if (kind == 7)
		kernel_event();
	else if (kind == 8)
		operate();
	else if (kind == 9)
		fake_kernel_fail_in = take(4);
	else
		loop_advance(kind == 10 ? 0 : 100 * take(256));
}

static void compare(const struct session *session)
{
	const struct context *ctx;

	assert(session->contexts && !session->busy);
	session_for_each(ctx, session) {
		const struct fake_context *kernel = fake_kernel_find(ctx->teid);

		assert(kernel && kernel->msg.nsapi == ctx->info.nsapi &&
		       kernel->msg.peer_teid == ctx->tunnel.teid &&
		       kernel->msg.filters.count == ctx->filters.count &&
		       kernel->msg.ms.s_addr == session->info.addr.v4.s_addr);
	}
}

/* A pool keeps only its gateway, if it holds that, and static addresses. */
static void check_empty(void)
{
	const struct apn *apn;

	assert(!contexts_count() && !fake_kernel_count(GSN_ROLE_GGSN));
	assert(!charging_status.waiting && !wake_counts.queued &&
	       !wake_counts.running);
	assert(!gtpc_outstanding(ggsn.gtpc));
	apn_for_each(apn)
		assert(!apn->sessions && apn->pools[V4].used <= 1 &&
		       apn->pools[V6].used <= 1);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct session *session;
	int fd;

	input = (struct octets){ data, size };
	conf = confs[0];
	ggsn_rig_write(
		"devices.csv",
		"001010000000001,10.46.0.1\n001010000000002,10.46.0.2\n");
	ggsn_rig_start(conf);
	for (int i = 0; i < STEPS_MAX && input.len; i++) {
		log_threshold = LOG_CRIT;
		step();
	}
	loop_advance(0);
	fake_kernel_fail_in = 0;
	loop_advance(100);
	for_each_session(session)
		compare(session);
	assert(fake_kernel_count(GSN_ROLE_GGSN) == contexts_count());

	fd = send_command("session del", "");
	loop_advance(120000);
	close(fd);
	check_empty();
	ggsn_rig_reset();
	assert(!osmo_timers_check());
	return 0;
}
