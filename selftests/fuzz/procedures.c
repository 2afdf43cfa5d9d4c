// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Plays a sequence of events into an SGSN and a GGSN that face each other: what
 * mobiles send, what becomes of each datagram on Gn, the operator's commands,
 * restarts of the GGSN, and time. Afterwards no address, TEID, kernel context or
 * timer may be left. Unless a message was forged or Gn was cut, the two must also
 * agree without any help.
 *
 * With $GSN_FUZZ_TRACE set, it prints every message.
 */
#include <assert.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/agent.h"
#include "core/base/random.h"
#include "gateway/model/session.h"
#include "gateway/role.h"
#include "proto/sm.h"
#include "proto/tft.h"
#include "sgsn/role.h"
#include "support/fake_gn.h"
#include "support/fake_gr.h"
#include "support/fake_kernel.h"

/* Nothing else refers to the roles, and the linker would leave them out. */
static const void *const link_sgsn __attribute__((used)) = &sgsn_role;
static const void *const link_ggsn __attribute__((used)) = &ggsn_role;

#define MOBILES 2
#define CLIENTS_MAX 16
#define EVENTS_MAX 200
#define MINUTE 60000
#define LINGER (21 * MINUTE) /* by when a peer is forgotten */

static const char config[] =
	"[agent]\nstate-dir = %s/state\nlog-level = error\n"
	"[ggsn]\nlisten = 192.0.2.1\n"
	"echo-interval = 0\n"
	"[charging]\nrotate-time = 5m\n"
	"[apn a]\npool = 10.45.0.0/29, 2001:db8:45::/62\n"
	"[apn b]\nstatic = %s/static.csv\nqos = mbr 128kbit\n"
	"network-request = yes\nnotify-sgsn = 192.0.2.2\n"
	"[sgsn]\nlisten = 192.0.2.2\nggsn = 192.0.2.1\n"
	"echo-interval = 0\npurge-time = 1m\ndefault-apn = a\n";
static const char statics[] = "imsi,address\n001010000000000,10.46.0.1\n"
			      "001010000000001,10.46.0.2\n";

static struct mobile {
	struct access_ms ms;
	struct access_ops ops;
	enum access_grant grant;
	uint16_t bearers;
	struct sm_msg asked; /* the network's last request */
} mobiles[MOBILES];

static struct octets input;
static unsigned int client_count;
static int clients[CLIENTS_MAX];
static char folder[] = "/tmp/gsn-fuzz-XXXXXX";
static struct conf *conf;
static bool hostile, restarted, starved;
static uint64_t seed;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
typeof(random_u32) __wrap_random_u32;
typeof(fsync) __wrap_fsync, __wrap_fdatasync;

/* So that an input does the same each time. */
uint32_t __wrap_random_u32(void)
{
	seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return seed >> 32;
}

int __wrap_fsync(int fd)
{
	return 0;
}

int __wrap_fdatasync(int fd)
{
	return 0;
}

static void trace_sm(const struct access_ms *ms, const struct sm_msg *msg)
{
	TRACE("mobile %u %s ti %u nsapi %u apn %s cause %u",
	      ms != &mobiles[0].ms, sm_type_name(msg->type), msg->ti.value,
	      msg->nsapi, msg->apn, msg->cause);
}

static unsigned int pick(unsigned int choices)
{
	const uint8_t *octet = octets_pull(&input, 1);

	return octet ? *octet % choices : 0;
}

static struct octets pick_octets(unsigned int max)
{
	size_t len = pick(max + 1);

	len = OSMO_MIN(len, input.len);
	return (struct octets){ octets_pull(&input, len), len };
}

static uint8_t pick_nsapi(void)
{
	return SM_NSAPI_MIN + pick(4);
}

static struct qos pick_qos(void)
{
	static const uint8_t lengths[] = { 14, 11, 3, 20 };
	unsigned int bits = pick(256);

	return (struct qos){ .len = lengths[bits & 3],
			     .traffic_class = bits >> 2 & 3,
			     .mbr_down = (bits >> 4) * 32 };
}

static struct mobile *mobile_of(struct access_ms *ms)
{
	return container_of(ms, struct mobile, ms);
}

static void attached(struct access_ms *ms, uint8_t cause)
{
	assert(!cause == !!ms->mm);
}

static void detached(struct access_ms *ms, enum access_detach why)
{
	assert(!ms->mm && !mobile_of(ms)->bearers);
}

static void receive(struct access_ms *ms, const uint8_t *data, size_t len)
{
	struct sm_msg msg;
	int fault = sm_decode(&msg, data, len, SM_AT_MS);

	assert(!fault && ms->mm);
	trace_sm(ms, &msg);
	if (msg.type == SM_REQUEST_ACTIVATION ||
	    msg.type == SM_NET_MODIFY_REQ || msg.type == SM_DEACTIVATE_REQ)
		mobile_of(ms)->asked = msg;
}

static void page(struct access_ms *ms, uint16_t drx)
{
	assert(drx == ms->drx);
}

static enum access_grant bearer_set(struct access_ms *ms,
				    struct access_bearer *bearer)
{
	qos_limit(&bearer->qos, &(struct qos){ .mbr_down = 256 });
	mobile_of(ms)->bearers |= 1U << bearer->nsapi;
	return mobile_of(ms)->grant;
}

static void bearer_release(struct access_ms *ms, uint8_t nsapi)
{
	assert(mobile_of(ms)->bearers & (1U << nsapi));
	mobile_of(ms)->bearers &= ~(1U << nsapi);
}

static void invoke_trace(struct access_ms *ms, const struct access_trace *trace)
{
	assert(ms->mm);
}

static void send_sm(struct mobile *mobile, const struct sm_msg *msg)
{
	uint8_t buf[SM_MAX_LEN];
	int len = sm_encode(msg, buf, sizeof(buf));

	trace_sm(&mobile->ms, msg);
	if (len > 0)
		access_sgsn->receive(&mobile->ms, buf, len);
}

static void add_tft(struct sm_msg *msg, uint8_t value[TFT_MAX_LEN])
{
	struct tft_op op = { .code = pick(8) };
	int len;

	if (op.code > TFT_OP_NONE) {
		sm_set(msg, tft, pick_octets(24));
		return;
	}
	op.list.count = op.code != TFT_OP_DELETE && op.code != TFT_OP_NONE;
	op.list.filters[0] = (struct gsn_filter){ .id = pick(2),
						  .precedence = pick(4),
						  .direction = pick(4),
						  .match = GSN_MATCH_PROTO };
	len = op.code ? tft_encode(&op, value) : 0;
	if (len > 0)
		sm_set(msg, tft, (struct octets){ value, len });
}

static void request(struct mobile *mobile, uint8_t type)
{
	struct sm_msg msg = { .type = type, .nsapi = pick_nsapi() };
	uint8_t tft[TFT_MAX_LEN];
	unsigned int options = pick(256);

	msg.ti.value = options & 1 ? pick_nsapi() : msg.nsapi;
	msg.ti.flag = (options & 7) == 7;
	msg.ti.value *= !msg.ti.flag;
	if (options & 8)
		sm_set(&msg, drx, options);
	if (type == SM_DEACTIVATE_REQ || type == SM_STATUS) {
		sm_set(&msg, cause,
		       options & 16 ? SM_CAUSE_INVALID_TI : pick(256));
		sm_set(&msg, teardown, options & 32);
	} else if (type == SM_ACTIVATE_REQ) {
		msg.qos = pick_qos();
		msg.addr.type = PDP_TYPE_IPV4 + (options >> 4 & 3);
		sm_set_apn(&msg, options & 64 ? "b" : "a");
	} else {
		sm_set(&msg, qos, pick_qos());
		msg.linked_ti.value = SM_NSAPI_MIN + (options >> 4 & 3);
		add_tft(&msg, tft);
	}
	send_sm(mobile, &msg);
}

static void answer(struct mobile *mobile, bool agree)
{
	struct sm_msg msg = mobile->asked;

	if (!msg.type)
		return;
	msg.ti = sm_ti_reply(msg.ti);
	msg.present &= SM_BIT(apn);
	msg.cause = SM_CAUSE_NO_RESOURCES;
	if (msg.type == SM_REQUEST_ACTIVATION && agree) {
		msg.type = SM_ACTIVATE_REQ;
		msg.nsapi = pick_nsapi();
		msg.qos = pick_qos();
	} else if (msg.type == SM_NET_MODIFY_REQ && !agree) {
		msg.type = SM_MODIFY_REJ;
	} else {
		msg.type++;
	}
	send_sm(mobile, &msg);
}

static void radio_event(struct mobile *mobile)
{
	struct access_ms *ms = &mobile->ms;
	struct qos qos = pick_qos();
	uint8_t nsapi = pick_nsapi();

	switch (pick(12)) {
	case 0:
		access_sgsn->detach(ms);
		break;
	case 1:
		access_sgsn->attach(ms);
		break;
	case 2:
		access_sgsn->idle(ms);
		break;
	case 3:
		access_sgsn->contact(ms);
		break;
	case 4:
		access_sgsn->wake(ms);
		break;
	case 5:
		access_sgsn->bearer_done(ms, nsapi, qos.mbr_down ? &qos : NULL);
		break;
	case 6:
		access_sgsn->bearer_lost(ms, nsapi);
		break;
	case 7:
		access_sgsn->connection_lost(ms);
		break;
	case 8:
		access_sgsn->bearer_limit(ms, nsapi, &qos);
		break;
	case 9:
		access_sgsn->ready(ms, nsapi);
		break;
	case 10:
		access_sgsn->sync_contexts(ms, ~(1U << nsapi));
		break;
	default:
		mobile->grant = pick(3);
	}
}

static void mobile_event(struct mobile *mobile)
{
	static const uint8_t types[] = { SM_ACTIVATE_REQ, SM_SECONDARY_REQ,
					 SM_MS_MODIFY_REQ, SM_DEACTIVATE_REQ,
					 SM_STATUS };
	unsigned int what = pick(10);
	struct octets raw;

	if (!mobile->ms.mm) {
		access_sgsn->attach(&mobile->ms);
	} else if (what < ARRAY_SIZE(types)) {
		request(mobile, types[what]);
	} else if (what < 7) {
		answer(mobile, what == 5);
	} else if (what < 9) {
		radio_event(mobile);
	} else {
		raw = pick_octets(40);
		access_sgsn->receive(&mobile->ms, raw.data, raw.len);
	}
}

static void command(const char *name, const char *args)
{
	int fds[2];

	if (client_count == CLIENTS_MAX)
		close(clients[--client_count]);
	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, fds) ||
	    ctl_adopt(fds[0]))
		abort();
	TRACE("%s %s", name, args);
	dprintf(fds[1], "{\"command\":\"%s\",\"args\":{%s}}\n", name, args);
	clients[client_count++] = fds[1];
}

static void operator_event(unsigned int mobile)
{
	static const char *const names[] = { "session del", "session modify",
					     "session show" };
	unsigned int what = pick(4), nsapi = pick(5);
	char args[160];
	int len = sprintf(args, "\"imsi\":\"00101000000000%u\"", mobile);

	if (what == ARRAY_SIZE(names)) {
		command(nsapi ? "mm trace" : "mm detach", args);
		return;
	}
	len += sprintf(args + len, ",\"role\":\"%s\"",
		       pick(2) ? "sgsn" : "ggsn");
	if (nsapi)
		len += sprintf(args + len, ",\"nsapi\":%u", 4 + nsapi);
	if (what == 1)
		sprintf(args + len, ",\"qos\":\"mbr %ukbit\"", 32 << pick(4));
	command(names[what], args);
}

static void register_event(struct mobile *mobile)
{
	unsigned int bits = pick(256);

	fake_gr.sub.nps = bits & 3;
	fake_gr.sub.pdp_count = (bits & 12) != 12;
	fake_gr.sub.pdp[0].qos.mbr_down = (bits >> 4 & 3) * 64;
	fake_gr.delay_ms = bits & 64;
	if (bits == 255)
		fake_gr.ops->cancel(mobile->ms.imsi, true);
	else
		fake_gr_push(mobile->ms.imsi);
}

static void kernel_event(unsigned int mobile)
{
	const struct gsnl_msg *ctx = &fake_contexts[pick(8)].msg;
	struct gsnl_msg event = { .cmd = GSN_CMD_EVENT };

	switch (pick(8)) {
	case 0:
		fake_kernel_fail_in = 1 + pick(4);
		starved = true;
		TRACE("kernel request %u will fail", fake_kernel_fail_in);
		return;
	case 1:
		fake_kernel_overrun();
		return;
	case 2:
		if (!ctx->teid)
			return;
		hostile = true;
		event.event = GSN_EVENT_ERROR_INDICATION;
		event.src = event.peer = event.local = ctx->peer;
		event.local.octets[3] ^= 3;
		event.peer_teid = ctx->peer_teid;
		break;
	default:
		event.event = GSN_EVENT_WAKE;
		event.ifindex = apn_find("b")->ifindex;
		gsnl_set(&event, ms,
			 (struct in_addr){ htonl(0x0a2e0001 + mobile) });
	}
	fake_kernel_event(&event);
}

/* The last datagram to a node has live TEIDs: it returns as something else. */
static void forge(void)
{
	struct fake_datagram datagram = fake_gn.last[pick(2)];

	if (datagram.len < GTP_HEADER_LEN)
		return;
	datagram.data[9] += pick(256);
	for (unsigned int i = pick(4); i; i--) {
		unsigned int at = pick(datagram.len);

		datagram.data[at] = pick(256);
	}
	fake_gn_inject(&datagram);
}

/* Whatever is in flight is lost meanwhile. */
static void restart_ggsn(void)
{
	const struct role *role;
	struct fault fault;

	for (unsigned int i = 0; strcmp((role = role_at(i))->name, "ggsn"); i++)
		;
	TRACE("%s restarts", role->name);
	restarted = true;
	ctl_close();
	role->stop();
	while (fake_gn.in_flight)
		fake_gn_lose(0);
	if (role->check(conf, &fault) || role->start(conf, &fault))
		abort();
}

static void mishap(void)
{
	unsigned int what = pick(8);

	hostile |= what < 2;
	if (what == 0)
		forge();
	else if (what == 1)
		loop_advance(pick(32) * 1000ULL);
	else if (what == 2)
		restart_ggsn();
	else if (fake_gn.in_flight)
		fake_gn_lose(pick(fake_gn.in_flight));
}

static void play_event(void)
{
	unsigned int what = pick(32), mobile = what & 1;

	if (what < 14)
		mobile_event(&mobiles[mobile]);
	else if (what < 18)
		operator_event(mobile);
	else if (what < 20)
		register_event(&mobiles[mobile]);
	else if (what < 22)
		kernel_event(mobile);
	else if (what < 25 && fake_gn.in_flight)
		fake_gn_deliver(pick(fake_gn.in_flight));
	else if (what == 25 && fake_gn.in_flight)
		fake_gn_repeat(pick(fake_gn.in_flight));
	else if (what == 26)
		fake_gn_pass_time(pick(48) * 1000);
	else if (what == 27 || what == 28)
		mishap();
	else
		fake_gn_flush();
	/* Otherwise the next event shares this turn of the loop. */
	if (what != 13)
		loop_advance(0);
}

static int remove_entry(const char *path, const struct stat *st, int type,
			struct FTW *ftw)
{
	return remove(path);
}

static void start(void)
{
	char text[sizeof(config) + 2 * sizeof(folder)];
	struct fault fault;
	FILE *file;

	memcpy(folder + sizeof(folder) - 7, "XXXXXX", 6);
	if (!mkdtemp(folder))
		abort();
	snprintf(text, sizeof(text), "%s/static.csv", folder);
	file = fopen(text, "w");
	if (!file || fputs(statics, file) < 0 || fclose(file))
		abort();

	seed = hostile = restarted = starved = 0;
	fake_gn_reset(getenv("GSN_FUZZ_TRACE"));
	fake_kernel_reset();
	snprintf(text, sizeof(text), config, folder, folder);
	conf = roles_parse("fuzz", text, strlen(text), &fault);
	if (!conf || roles_start(conf, &fault)) {
		fprintf(stderr, "%s\n", fault.text);
		abort();
	}
	for (unsigned int i = 0; i < MOBILES; i++) {
		mobiles[i] = (struct mobile){
			.ms.ops = &mobiles[i].ops,
			.ops = { .name = "fuzz",
				 .relay = i,
				 .attached = attached,
				 .detached = detached,
				 .send = receive,
				 .page = page,
				 .bearer_set = bearer_set,
				 .bearer_release = bearer_release,
				 .invoke_trace = invoke_trace },
		};
		imsi_parse(&mobiles[i].ms.imsi, "001010000000000");
		digits_add(&mobiles[i].ms.imsi, i);
		access_sgsn->attach(&mobiles[i].ms);
	}
	fake_gn_pass_time(1000);
}

static unsigned int addresses_used(void)
{
	const struct apn *apn = apn_find("a");

	return apn->pools[V4].used + apn->pools[V6].used;
}

static void check_agreement(struct hash_node *node, void *data)
{
	struct sgsn_pdp *pdp = container_of(node, struct sgsn_pdp, node);
	const struct context *ctx = context_find(pdp->ggsn_teid);
	unsigned int *common = data;
	struct qos qos;

	/* A Delete can die with the GGSN. The next packet then ends it. */
	assert(ctx || restarted);
	if (!ctx)
		return;
	++*common;
	coded_qos_get(&ctx->info.qos, &qos);
	TRACE("nsapi %u mbr %u and %u", pdp->nsapi, pdp->qos.mbr_down,
	      qos.mbr_down);
	assert(ctx->info.nsapi == pdp->nsapi && ctx->tunnel.teid == pdp->teid);
	/* A bearer stays lost even if the GGSN has no memory to note it. */
	assert(qos.mbr_down == pdp->qos.mbr_down || starved);
}

static void wind_down(void)
{
	unsigned int common = 0;

	fake_kernel_fail_in = 0;
	/* A silent mobile costs each waiting procedure most of a minute. */
	fake_gn_pass_time(10 * MINUTE);
	assert(sgsn.pdps.count == sgsn.stats.active);
	assert(fake_kernel_count(GSN_ROLE_SGSN) == sgsn.stats.active);
	assert(fake_kernel_count(GSN_ROLE_GGSN) == contexts_count());
	/* A new agent cannot know what the kernel had no memory to record. */
	hostile |= fake_gn.overflowed || (starved && restarted);
	if (!hostile) {
		hash_scan_slice(&sgsn.pdps, &(uint64_t){ 0 }, UINT32_MAX,
				check_agreement, &common);
		assert(contexts_count() == common);
	}

	for (unsigned int i = 0; i < MOBILES; i++) {
		if (mobiles[i].ms.mm)
			access_sgsn->detach(&mobiles[i].ms);
		assert(!mobiles[i].bearers);
	}
	if (hostile)
		command("session del", "\"all\":true");
	fake_gn_pass_time(2 * MINUTE);
	while (client_count)
		close(clients[--client_count]);
	fake_gn_pass_time(LINGER);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	unsigned int addresses;
	int idle_timers;

	start();
	addresses = addresses_used();
	idle_timers = osmo_timers_check();

	input = (struct octets){ data, size };
	for (unsigned int i = 0; i < EVENTS_MAX && input.len; i++)
		play_event();
	wind_down();

	assert(!sgsn.mms.count && !sgsn.sessions.count && !sgsn.pdps.count &&
	       !sgsn.tunnels.count);
	assert(!contexts_count() && addresses_used() == addresses);
	assert(!fake_kernel_count(GSN_ROLE_SGSN) &&
	       !fake_kernel_count(GSN_ROLE_GGSN));
	assert(!gtpc_outstanding(sgsn.gtpc) && !gtpc_outstanding(ggsn.gtpc));
	assert(osmo_timers_check() <= idle_timers);
	roles_stop();
	assert(!osmo_timers_check());
	nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
	return 0;
}
