// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/sgsn_stage.h"

#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/agent.h"
#include "core/control/pcap.h"
#include "proto/tft.h"
#include "sgsn/role.h"
#include "support/gtpc_wire.h"

#define SGSN_ADDR "192.0.2.2"
#define MESSAGES_MAX 512

struct stage stage;

/* Nothing else refers to the role, and the linker would leave it out. */
static const void *const link_sgsn __attribute__((used)) = &sgsn_role;

static struct {
	unsigned int count, next;
	struct sm_msg msg[MESSAGES_MAX];
	uint8_t data[MESSAGES_MAX][SM_MAX_LEN];
} sm;

static struct {
	unsigned int count, next;
	struct stage_gtp sent[MESSAGES_MAX];
	uint8_t data[MESSAGES_MAX][GTP_MAX_LEN];
} gn;

static char folder[32], capture[PATH_MAX], text[4096];
static int gn_pcap = -1, waiting_fd = -1;
static json_t *results;

static struct ip_addr ip(const char *addr_text)
{
	struct ip_addr addr;

	assert_int_equal(ip_addr_parse(&addr, addr_text), 0);
	return addr;
}

static void attached(struct access_ms *ms, uint8_t cause)
{
	stage.attach_cause = cause;
}

static void detached(struct access_ms *ms, enum access_detach why)
{
	stage.detach_reason = why;
}

static void deliver(struct access_ms *ms, const uint8_t *data, size_t len)
{
	unsigned int i = sm.count++;

	assert_in_range(i, 0, MESSAGES_MAX - 1);
	memcpy(sm.data[i], data, len);
	assert_int_equal(sm_decode(&sm.msg[i], sm.data[i], len, SM_AT_MS), 0);
}

static void page(struct access_ms *ms, uint16_t drx)
{
	stage.pages++;
	stage.page_drx = drx;
}

static void unreachable(struct access_ms *ms)
{
	stage.unreachable++;
}

static enum access_grant bearer_set(struct access_ms *ms,
				    struct access_bearer *bearer)
{
	stage.bearers |= 1U << bearer->nsapi;
	qos_limit(&bearer->qos, &stage.radio);
	return stage.grant;
}

static void bearer_release(struct access_ms *ms, uint8_t nsapi)
{
	assert_true(stage.bearers & (1U << nsapi));
	stage.bearers &= ~(1U << nsapi);
}

static void invoke_trace(struct access_ms *ms, const struct access_trace *trace)
{
	stage.traces++;
	stage.trace_reference = trace->reference;
}

static void downlink(struct access_ms *ms, uint8_t nsapi, const uint8_t *packet,
		     size_t len)
{
	stage.packets++;
}

static bool tap(const struct ip_addr *from, const struct ip_addr *to,
		uint16_t port, const uint8_t *data, size_t len)
{
	unsigned int i = gn.count++;
	struct gtp_msg *msg = &gn.sent[i].msg;

	assert_in_range(i, 0, MESSAGES_MAX - 1);
	if (gn_pcap >= 0)
		pcap_file_udp(gn_pcap, from, GTP_C_PORT, to, port, data, len);
	memcpy(gn.data[i], data, len);
	gn.sent[i].to = *to;
	assert_int_equal(gtp_decode(msg, gn.data[i], len, GTP_AT_GGSN), 0);
	if (msg->type == GTP_CREATE_REQ) {
		stage.data_teids[msg->nsapi] = msg->teid_data;
		stage.teid = msg->teid_control ?: stage.teid;
	}
	return true;
}

void stage_name(const char *name)
{
	const char *out = getenv("OUT");
	struct fault fault;

	loop_simulate();
	gtpc_simulate(tap);
	if (!out)
		return;
	snprintf(capture, sizeof(capture), "%s/%s-gn.pcap", out, name);
	gn_pcap = pcap_file_open(capture, &fault);
	snprintf(capture, sizeof(capture), "%s/%s-sm.pcap", out, name);
}

static void start_roles(void)
{
	struct fault fault;
	struct conf *conf = roles_parse("stage", text, strlen(text), &fault);

	if (!conf || roles_start(conf, &fault))
		fail_msg("%s", fault.text);
	loop_advance(0);
}

void stage_start(const char *conf)
{
	bool has_route = strstr(conf, "ggsn =") || strstr(conf, "dns =");

	memcpy(folder, "/tmp/gsn-stage-XXXXXX",
	       sizeof("/tmp/gsn-stage-XXXXXX"));
	assert_non_null(mkdtemp(folder));
	snprintf(text, sizeof(text),
		 "[agent]\nstate-dir = %s\nlog-level = error\n"
		 "[sgsn]\nlisten = " SGSN_ADDR
		 "\nt3 = %dms\nn3 = %d\n%s%s%s%.2000s\n%s\n",
		 folder, STAGE_T3_MS, STAGE_N3,
		 strstr(conf, "echo-interval") ? "" : "echo-interval = 0\n",
		 has_route ? "" : "ggsn = " STAGE_GGSN "\n",
		 *capture ? "capture = " : "", capture, conf);
	stage = (struct stage){
		.ms = { .ops = &stage.ops, .drx = 0x0a00, .rat_type = 2 },
		.ops = { "stage", false, attached, detached, deliver, page,
			 unreachable, bearer_set, bearer_release, invoke_trace,
			 downlink },
		.attach_cause = -1,
		.detach_reason = -1,
	};
	assert_int_equal(imsi_parse(&stage.ms.imsi, STAGE_IMSI), 0);
	sm.count = sm.next = gn.count = gn.next = 0;
	results = json_array();
	fake_kernel_reset();
	start_roles();
}

void stage_restart(void)
{
	static struct fake_context left[FAKE_CONTEXTS_MAX];
	struct rt_link link;

	assert_int_equal(rt_link_get(NULL, "sgsn0", 0, &link), 0);
	memcpy(left, fake_contexts, sizeof(left));
	roles_stop();
	assert_int_equal(rt_link_add(NULL, &link, NULL), 0);
	memcpy(fake_contexts, left, sizeof(left));
	start_roles();
}

static int remove_entry(const char *path, const struct stat *st, int type,
			struct FTW *ftw)
{
	return remove(path);
}

int stage_stop(void **state)
{
	unsigned int unexpected;
	size_t left;

	loop_advance(0);
	unexpected = sm.count - sm.next + gn.count - gn.next;
	if (stage.ms.mm)
		access_sgsn->detach(&stage.ms);
	loop_advance(2 * 3600 * 1000);
	left = sgsn.mms.count + sgsn.sessions.count + sgsn.pdps.count +
	       sgsn.tunnels.count + sgsn.stats.active + sgsn.stats.attached +
	       fake_kernel_count(GSN_ROLE_SGSN) + stage.bearers;

	if (waiting_fd >= 0)
		close(waiting_fd);
	waiting_fd = -1;
	roles_stop();
	json_decref(results);
	nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
	assert_int_equal(unexpected, 0);
	assert_int_equal(left, 0);
	assert_int_equal(fake_kernel_refusals, 0);
	assert_int_equal(fake_kernel_links(), 0);
	assert_int_equal(osmo_timers_check(), 0);
	return 0;
}

void stage_attach(void)
{
	stage.attach_cause = -1;
	assert_int_equal(access_sgsn->attach(&stage.ms), 0);
	loop_advance(fake_gr.delay_ms);
	assert_int_equal(stage.attach_cause, 0);
}

static json_t *read_answer(int fd, bool *ended)
{
	static char buf[1 << 16];
	json_t *result = json_array();
	ssize_t len;

	loop_advance(0);
	len = read(fd, buf, sizeof(buf) - 1);
	buf[len > 0 ? len : 0] = '\0';
	*ended = false;
	json_array_append_new(results, result);
	for (char *line = strtok(buf, "\n"); line; line = strtok(NULL, "\n")) {
		json_t *answer = json_loads(line, 0, NULL);

		assert_non_null(answer);
		json_array_append_new(results, answer);
		if (json_object_get(answer, "item"))
			json_array_append(result,
					  json_object_get(answer, "item"));
		result = json_object_get(answer, "error") ?: result;
		*ended = json_is_string(result) ||
			 json_object_get(answer, "ok");
	}
	return *ended || json_array_size(result) ? result : NULL;
}

json_t *stage_command(const char *command, const char *args)
{
	char line[512];
	json_t *result;
	bool ended;
	int fds[2], len;

	/* Apostrophes spare the tests a backslash for each quote. */
	len = snprintf(line, sizeof(line), "{'command':'%s','args':{%s}}\n",
		       command, args);
	for (char *p = line; (p = strchr(p, '\''));)
		*p = '"';
	assert_int_equal(
		socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, fds), 0);
	assert_int_equal(ctl_adopt(fds[0]), 0);
	assert_int_equal(write(fds[1], line, len), len);
	result = read_answer(fds[1], &ended);
	if (ended || waiting_fd >= 0)
		close(ended ? fds[1] : waiting_fd);
	if (!ended)
		waiting_fd = fds[1];
	return result;
}

bool stage_fails(const json_t *result)
{
	assert_non_null(result);
	return json_is_string(result);
}

json_t *stage_command_poll(void)
{
	bool ended;

	return read_answer(waiting_fd, &ended);
}

struct pdp_addr stage_addr(const char *addr_text)
{
	struct ip_addr addr = ip(addr_text);

	if (addr.family == AF_INET)
		return (struct pdp_addr){ PDP_TYPE_IPV4, .has_v4 = true,
					  .v4 = addr.v4 };
	return (struct pdp_addr){ PDP_TYPE_IPV6, .has_v6 = true,
				  .v6 = addr.v6 };
}

struct qos stage_qos(const char *qos_text)
{
	struct qos qos = {};
	char err[256];

	if (qos_parse(&qos, qos_text, err, sizeof(err)))
		fail_msg("%s", err);
	return qos;
}

struct octets stage_tft(uint8_t precedence, uint16_t port)
{
	static uint8_t value[TFT_MAX_LEN];
	struct tft_op op = { .code = TFT_OP_CREATE, .list.count = 1 };

	op.list.filters[0] = (struct gsn_filter){
		.precedence = precedence,
		.direction = GSN_DIR_BOTH,
		.match = GSN_MATCH_PROTO | GSN_MATCH_REMOTE_PORT,
		.proto = IPPROTO_UDP,
		.remote_port_min = port,
		.remote_port_max = port,
	};
	return (struct octets){ value, tft_encode(&op, value) };
}

struct sm_msg stage_sm(uint8_t type, uint8_t ti)
{
	return (struct sm_msg){ .type = type, .ti.value = ti };
}

static struct sm_msg request(uint8_t type, uint8_t nsapi)
{
	struct sm_msg msg = stage_sm(type, nsapi);

	sm_set(&msg, nsapi, nsapi);
	sm_set(&msg, llc_sapi, 3);
	sm_set(&msg, qos, stage_qos("length 14"));
	return msg;
}

struct sm_msg stage_activation(uint8_t nsapi, const char *apn)
{
	struct sm_msg msg = request(SM_ACTIVATE_REQ, nsapi);

	sm_set(&msg, addr, (struct pdp_addr){ .type = PDP_TYPE_IPV4 });
	if (apn)
		sm_set_apn(&msg, apn);
	return msg;
}

struct sm_msg stage_secondary(uint8_t nsapi, uint8_t linked)
{
	struct sm_msg msg = request(SM_SECONDARY_REQ, nsapi);

	sm_set(&msg, linked_ti, (struct sm_ti){ .value = linked });
	sm_set(&msg, tft, stage_tft(nsapi, 5000 + nsapi));
	return msg;
}

void stage_send(const struct sm_msg *msg)
{
	uint8_t buf[SM_MAX_LEN];
	int len = sm_encode(msg, buf, sizeof(buf));

	assert_true(len > 0);
	access_sgsn->receive(&stage.ms, buf, len);
	loop_advance(0);
}

void stage_send_type(uint8_t type, uint8_t ti, uint8_t cause)
{
	struct sm_msg msg = stage_sm(type, ti);

	if (cause)
		sm_set(&msg, cause, cause);
	stage_send(&msg);
}

const struct sm_msg *stage_expect_sm(uint8_t type)
{
	loop_advance(0);
	assert_string_equal(sm.next < sm.count ?
				    sm_type_name(sm.msg[sm.next].type) :
				    "nothing",
			    sm_type_name(type));
	return &sm.msg[sm.next++];
}

void stage_expect_cause(uint8_t type, uint8_t cause)
{
	assert_int_equal(stage_expect_sm(type)->cause, cause);
}

const struct stage_gtp *stage_expect_gtp(uint8_t type)
{
	loop_advance(0);
	assert_string_equal(gn.next < gn.count ?
				    gtp_type_name(gn.sent[gn.next].msg.type) :
				    "nothing",
			    gtp_type_name(type));
	return &gn.sent[gn.next++];
}

void stage_expect_update_cause(uint8_t cause)
{
	assert_int_equal(stage_expect_gtp(GTP_UPDATE_RSP)->msg.cause, cause);
}

void stage_expect_nothing(void)
{
	loop_advance(0);
	if (sm.next < sm.count)
		fail_msg("unexpected %s", sm_type_name(sm.msg[sm.next].type));
	if (gn.next < gn.count)
		fail_msg("unexpected %s",
			 gtp_type_name(gn.sent[gn.next].msg.type));
}

struct gtp_msg stage_acceptance(const struct stage_gtp *sent)
{
	const struct gtp_msg *req = &sent->msg;
	struct gtp_msg rsp = {};

	if (req->type != GTP_ECHO_REQ)
		gtp_set(&rsp, cause, GTP_CAUSE_ACCEPTED);
	if (req->type <= GTP_UPDATE_REQ)
		gtp_set(&rsp, recovery, stage.recovery);
	if (req->type != GTP_CREATE_REQ && req->type != GTP_UPDATE_REQ)
		return rsp;
	gtp_set(&rsp, teid_data, STAGE_TEID + req->nsapi);
	gtp_set(&rsp, charging_id, req->nsapi);
	gtp_set(&rsp, addr_control, sent->to);
	gtp_set(&rsp, addr_data, sent->to);
	gtp_set(&rsp, qos, req->qos);
	if (!gtp_has(req, eua))
		return rsp;
	gtp_set(&rsp, reordering, false);
	gtp_set(&rsp, teid_control, STAGE_TEID);
	gtp_set(&rsp, eua, (struct pdp_addr){ .type = req->eua.type });
	if (!req->eua.has_v4 && !req->eua.has_v6) {
		rsp.eua = stage_addr("10.45.0.0");
		rsp.eua.v4.s_addr += htonl(req->nsapi);
	}
	return rsp;
}

static void inject(const struct ip_addr *from, const struct gtp_msg *msg)
{
	struct ip_addr to = ip(SGSN_ADDR);
	uint8_t buf[GTP_MAX_LEN];
	int len = gtp_encode(msg, buf, sizeof(buf));

	assert_true(len > 0);
	gtpc_inject(from, GTP_C_PORT, &to, buf, len);
	loop_advance(0);
}

void stage_answer(const struct stage_gtp *req, struct gtp_msg *rsp)
{
	rsp->type = req->msg.type + 1;
	rsp->seq = req->msg.seq;
	rsp->teid = req->msg.teid_control ?: stage.teid;
	inject(&req->to, rsp);
}

void stage_refuse(const struct stage_gtp *req, uint8_t cause)
{
	struct gtp_msg rsp = {};

	gtp_set(&rsp, cause, cause);
	stage_answer(req, &rsp);
}

const struct stage_gtp *stage_accept(uint8_t type)
{
	const struct stage_gtp *req = stage_expect_gtp(type);
	struct gtp_msg rsp = stage_acceptance(req);

	stage_answer(req, &rsp);
	return req;
}

struct gtp_msg stage_gtp(uint8_t type, uint8_t nsapi)
{
	struct gtp_msg msg = { .type = type, .teid = stage.teid };

	gtp_set(&msg, nsapi, nsapi);
	return msg;
}

void stage_request(struct gtp_msg *msg)
{
	struct ip_addr from = ip(STAGE_GGSN);
	static uint16_t seq;

	msg->seq = ++seq;
	inject(&from, msg);
}

void stage_time_out(uint8_t type)
{
	for (int i = 0; i < STAGE_N3; i++) {
		stage_expect_gtp(type);
		loop_advance(STAGE_T3_MS);
	}
}

const struct sm_msg *stage_establish(const struct sm_msg *req)
{
	stage_send(req);
	stage_accept(GTP_CREATE_REQ);
	return stage_expect_sm(req->type + 1);
}

const struct sm_msg *stage_activate(uint8_t nsapi)
{
	struct sm_msg req = stage_activation(nsapi, "internet");

	if (nsapi != SM_NSAPI_MIN)
		snprintf(req.apn, sizeof(req.apn), "internet%u", nsapi);
	return stage_establish(&req);
}

void stage_expect_deactivation(uint8_t cause)
{
	const struct sm_msg *req = stage_expect_sm(SM_DEACTIVATE_REQ);
	struct sm_msg accept = { .type = SM_DEACTIVATE_ACC,
				 .ti = sm_ti_reply(req->ti) };

	assert_int_equal(req->cause, cause);
	stage_accept(GTP_DELETE_REQ);
	stage_send(&accept);
}

const struct gsnl_msg *stage_kernel(uint8_t nsapi)
{
	struct fake_context *ctx = fake_kernel_find(stage.data_teids[nsapi]);

	return ctx && ctx->msg.teid ? &ctx->msg : NULL;
}

const struct stage_gtp *stage_await_create(void)
{
	struct sm_msg req = stage_activation(5, "internet");

	stage_start("");
	stage_attach();
	stage_send(&req);
	return stage_expect_gtp(GTP_CREATE_REQ);
}
