// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/gb_stage.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/random.h"
#include "core/control/role.h"
#include "proto/auth.h"

struct gbns {
	const struct gbns_ops *ops;
	enum stage_way sends;
};

struct flight {
	struct llist_head entry;
	enum stage_way way;
	uint16_t bvci;
	size_t len;
	uint8_t data[];
};

struct gb_stage stage;

/* By the way in which each of them receives. */
static struct gbns ends[STAGE_WAYS] = {
	[STAGE_UP] = { .sends = STAGE_DOWN }, [STAGE_DOWN] = { .sends = STAGE_UP }
};
static LLIST_HEAD(wire);
static struct flight *latest[STAGE_WAYS], *latest_request;
static struct conf *conf;
static struct gr *gr;
static struct auth_keys keys;
static gr_done_fn *fetched;
static bool accept_due[STAGE_MOBILES], connected;
static uint16_t contexts[STAGE_MOBILES];

static uint64_t imsi_of(unsigned int n)
{
	uint64_t imsi;

	imsi_parse(&imsi, "001010000000000");
	digits_add(&imsi, n);
	return imsi;
}

static unsigned int index_of(const struct access_ms *ms)
{
	unsigned int n = 0;

	while (n < STAGE_MOBILES && imsi_of(n) != ms->imsi)
		n++;
	return n;
}

void gb_stage_inject(enum stage_way way, uint16_t bvci, const uint8_t *pdu,
		     size_t len)
{
	if (ends[way].ops)
		ends[way].ops->receive(STAGE_NSEI, bvci, pdu, len);
}

void gb_stage_link(bool up)
{
	ends[STAGE_UP].ops->state(STAGE_NSEI, up);
}

bool gb_stage_deliver(void)
{
	struct flight *flight =
		llist_first_entry_or_null(&wire, struct flight, entry);

	if (!flight)
		return false;
	llist_del(&flight->entry);
	gb_stage_inject(flight->way, flight->bvci, flight->data, flight->len);
	free(flight);
	return true;
}

static void work(struct loop_task *task)
{
	if (ends[STAGE_DOWN].ops && !connected) {
		connected = true;
		ends[STAGE_DOWN].ops->state(STAGE_NSEI, true);
	}
	for (unsigned int n = 0; n < STAGE_MOBILES; n++) {
		if (!accept_due[n])
			continue;
		accept_due[n] = false;
		gb_access_ops.attached(stage.attached[n], 0);
	}
	while (!stage.held && gb_stage_deliver())
		;
}

static struct loop_task task = { .fn = work };

struct gbns *__wrap_gbns_listen(const struct conf_hostport *local,
				const struct ip_addr *advertised,
				const struct gbns_ops *ops, struct fault *fault)
{
	ends[STAGE_UP].ops = ops;
	return &ends[STAGE_UP];
}

struct gbns *__wrap_gbns_connect(const struct conf_hostport *sgsn,
				 uint16_t nsei, const struct gbns_ops *ops,
				 struct fault *fault)
{
	ends[STAGE_DOWN].ops = ops;
	connected = false;
	loop_background(&task);
	return &ends[STAGE_DOWN];
}

void __wrap_gbns_close(struct gbns *ns)
{
	if (ns)
		ns->ops = NULL;
}

bool __wrap_gbns_peer(struct gbns *ns, uint16_t nsei,
		      struct conf_hostport *peer)
{
	return false;
}

static struct flight *flight_new(enum stage_way way, uint16_t bvci,
				 const uint8_t *data, size_t len)
{
	struct flight *flight = malloc(sizeof(*flight) + len);

	assert(flight);
	*flight = (struct flight){ .way = way, .bvci = bvci, .len = len };
	memcpy(flight->data, data, len);
	return flight;
}

static struct flight *flight_copy(const struct flight *flight)
{
	return flight_new(flight->way, flight->bvci, flight->data, flight->len);
}

static void launch(const struct flight *flight)
{
	llist_add_tail(&flight_copy(flight)->entry, &wire);
	loop_background(&task);
}

void gb_stage_repeat_request(void)
{
	if (latest_request)
		launch(latest_request);
}

static uint8_t clear_gmm_type(const struct bssgp_pdu *pdu)
{
	struct octets in = bssgp_pdu_octets(pdu, BSSGP_IE_LLC_PDU);
	struct llc_frame frame;
	struct llc llc;

	llc_init(&llc, SM_AT_MS);
	if (llc_receive(&llc, &frame, in.data, in.len) != LLC_GOOD ||
	    frame.kind != LLC_UI || frame.sapi != LLC_SAPI_GMM ||
	    frame.info.len < 2 || frame.info.data[0] != GMM_PROTOCOL)
		return 0;
	return frame.info.data[1];
}

void __wrap_gbns_send(struct gbns *ns, uint16_t nsei, uint16_t bvci,
		      uint32_t selector, struct msgb *msg)
{
	enum stage_way way = ns->sends;
	struct bssgp_pdu *pdu = &stage.last[way];
	struct flight *sent;
	uint8_t gmm;
	int cause;

	if (!msg)
		return;
	sent = flight_new(way, bvci, msg->data, msg->len);
	free(latest[way]);
	latest[way] = flight_copy(sent);
	cause = bssgp_pdu_decode(pdu, nsei, bvci, latest[way]->data, msg->len);
	assert(!cause);
	gmm = clear_gmm_type(pdu);
	stage.pdus[way][pdu->type]++;
	stage.gmm[way][gmm]++;
	if (gmm == GMM_ATTACH_REQ || gmm == GMM_UPDATE_REQ) {
		free(latest_request);
		latest_request = flight_copy(latest[way]);
	}
	if (!stage.lose || !stage.lose(way, pdu, gmm))
		launch(sent);
	free(sent);
	msgb_free(msg);
}

static void give_vector(void *data, const struct gr_result *located)
{
	struct gr_result result = { .cause = located->cause ?:
						     stage.vector_cause };
	struct osmo_auth_vector vector = {};
	uint8_t rand[GMM_RAND_LEN];

	random_bytes(rand, sizeof(rand));
	auth_vector(&vector, &keys, rand, NULL, NULL);
	result.vectors = &vector;
	result.vector_count = !stage.keyless;
	fetched(data, &result);
}

/* The fake register lends its calls, which can be delayed, failed and cancelled. */
static struct gr_call *sgsn_vectors(uint64_t imsi, const uint8_t *auts,
				    const uint8_t *rand, gr_done_fn *done,
				    void *data)
{
	struct osmo_auth_vector unused;

	if (auts)
		auth_vector(&unused, &keys, rand, auts, rand);
	stage.fetches++;
	fetched = done;
	return gr_update_location(gr, imsi, give_vector, data);
}

static void sgsn_detach(struct access_ms *ms)
{
	unsigned int n = index_of(ms);

	assert(ms->mm && stage.attached[n] == ms);
	stage.attached[n] = NULL;
	accept_due[n] = false;
	contexts[n] = 0;
	ms->mm = NULL;
}

static uint8_t sgsn_attach(struct access_ms *ms)
{
	unsigned int n = index_of(ms);
	struct access_ms *old;

	if (n == STAGE_MOBILES)
		return GMM_CAUSE_IMSI_UNKNOWN;
	old = stage.attached[n];
	if (old) {
		sgsn_detach(old);
		old->ops->detached(old, ACCESS_DETACH_MOVED);
	}
	ms->mm = stage.attached[n] = ms;
	accept_due[n] = true;
	loop_background(&task);
	return 0;
}

static void sgsn_contact(struct access_ms *ms)
{
	assert(ms->mm);
	stage.idle = false;
}

static void sgsn_receive(struct access_ms *ms, const uint8_t *msg, size_t len)
{
	sgsn_contact(ms);
}

static void sgsn_idle(struct access_ms *ms)
{
	assert(ms->mm);
	stage.idle = true;
}

static void sgsn_wake(struct access_ms *ms)
{
	assert(ms->mm);
	stage.wakes++;
	ms->ops->page(ms, ms->drx);
}

static void sgsn_reachable(struct access_ms *ms)
{
	assert(ms->mm);
	stage.restarted_pagings++;
}

static void sgsn_bearer_done(struct access_ms *ms, uint8_t nsapi,
			     const struct qos *granted)
{
	assert(ms->mm);
	stage.grants += !!granted;
	stage.refusals += !granted;
	if (granted)
		stage.granted = *granted;
}

static void sgsn_bearer_lost(struct access_ms *ms, uint8_t nsapi)
{
	assert(ms->mm);
	stage.lost_bearers++;
}

static void sgsn_ready(struct access_ms *ms, uint8_t nsapi)
{
	assert(ms->mm);
}

static int sgsn_uplink(struct access_ms *ms, uint8_t nsapi,
		       const uint8_t *packet, size_t len)
{
	assert(ms->mm && len <= sizeof(stage.packet));
	memcpy(stage.packet, packet, len);
	stage.packet_len = len;
	stage.packets++;
	return 0;
}

static uint16_t sgsn_contexts(struct access_ms *ms)
{
	assert(ms->mm);
	return contexts[index_of(ms)];
}

static void sgsn_sync_contexts(struct access_ms *ms, uint16_t keep)
{
	for (uint8_t nsapi = SM_NSAPI_MIN; nsapi <= SM_NSAPI_MAX; nsapi++)
		if (sgsn_contexts(ms) & ~keep & 1 << nsapi)
			ms->ops->bearer_release(ms, nsapi);
	contexts[index_of(ms)] &= keep;
}

static const struct access_sgsn sgsn_calls = {
	.vectors = sgsn_vectors,
	.attach = sgsn_attach,
	.detach = sgsn_detach,
	.receive = sgsn_receive,
	.idle = sgsn_idle,
	.contact = sgsn_contact,
	.wake = sgsn_wake,
	.reachable = sgsn_reachable,
	.bearer_done = sgsn_bearer_done,
	.bearer_lost = sgsn_bearer_lost,
	.bearer_limit = sgsn_bearer_done,
	.ready = sgsn_ready,
	.uplink = sgsn_uplink,
	.contexts = sgsn_contexts,
	.sync_contexts = sgsn_sync_contexts,
};

static struct subscription *no_subscription(uint64_t imsi)
{
	return NULL;
}

static void start_bss(void)
{
	static const char *const names[] = { "001-01-1-1-1", "001-01-1-1-2",
					     "001-01-2-1-3" };
	struct ms_cell_id cells[STAGE_CELLS];
	struct ms_gb_conf bss = {
		.sgsn.addr.family = AF_INET,
		.nsei = STAGE_NSEI,
		.cells = { cells, STAGE_CELLS },
		.pfc = true,
		.ciphers = 1 << GPRS_ALGO_GEA3 | 1 << GPRS_ALGO_GEA4,
	};
	struct fault fault;

	for (int i = 0; i < STAGE_CELLS; i++)
		ms_cell_parse(&cells[i], names[i]);
	ms_timers = (struct ms_timers){ 30000, 8000, 8000, 1000, 3 };
	ms_bss_start(&bss, &fault);
}

void gb_stage_start(const char *more)
{
	static const struct gr_ops gr_ops = { .find = no_subscription };
	struct fault fault;
	char text[256];

	log_threshold = LOG_ERR;
	stage = (struct gb_stage){};
	keys = (struct auth_keys){ .algorithm = OSMO_AUTH_ALG_MILENAGE };
	gr = gr_open(&(struct gr_conf){}, &gr_ops, &fault);
	access_sgsn = &sgsn_calls;
	snprintf(text, sizeof(text), "[gb]\nlisten = 192.0.2.2\n%s\n", more);
	conf = conf_parse("gb", text, strlen(text), gb_role.sections, &fault);
	assert(conf);
	gb_role.start(conf, &fault);
	start_bss();
	loop_advance(0);
}

void gb_stage_stop(void)
{
	stage.lose = NULL;
	stage.held = false;
	loop_background(&task);
	ms_free_all();
	ms_bss_stop();
	gb_role.stop();
	loop_advance(0);
	gr_close(gr);
	conf_free(conf);
	for (int way = 0; way < STAGE_WAYS; way++) {
		free(latest[way]);
		latest[way] = NULL;
	}
	free(latest_request);
	latest_request = NULL;
	for (unsigned int n = 0; n < STAGE_MOBILES; n++)
		assert(!stage.attached[n]);
	assert(!gb.attaching && !gb.ready && !gb.queued_bytes);
	assert(llist_empty(&gb.cells) && !osmo_timers_check());
}

struct ms *gb_stage_find(unsigned int n)
{
	return ms_find(imsi_of(n));
}

struct ms *gb_stage_mobile(unsigned int n)
{
	struct fault fault;
	struct ms *ms =
		gb_stage_find(n) ?:
			ms_new(imsi_of(n), &ms_gb_radio, NULL, false, &fault);

	if (ms->state == MS_STATE_DETACHED)
		ms_attach(ms, NULL);
	return ms;
}

bool gb_stage_activate(unsigned int n, uint8_t nsapi, uint8_t pfi)
{
	struct access_bearer bearer = { .nsapi = nsapi,
					.llc_sapi = MS_LLC_SAPI_DEFAULT,
					.pfi = pfi };
	struct access_ms *access = stage.attached[n];
	struct ms *ms = gb_stage_find(n);
	uint8_t buf[SM_MAX_LEN];
	struct sm_msg msg = {};
	struct fault fault;
	struct ms_pdp *pdp;
	int len;

	if (!ms || ms->state != MS_STATE_ATTACHED || !access || accept_due[n])
		return false;
	sm_set(&msg, nsapi, nsapi);
	snprintf(msg.apn, sizeof(msg.apn), "apn%u", nsapi);
	pdp = ms_activate(ms, NULL, &msg, &(struct ms_wish){}, &fault);
	if (!pdp)
		return false;
	qos_parse(&bearer.qos, "class interactive mbr 256kbit", fault.text,
		  sizeof(fault.text));
	gb_access_ops.bearer_set(access, &bearer);
	contexts[n] |= 1 << nsapi;
	sm_init(&msg, SM_ACTIVATE_ACC, sm_ti_reply(pdp->ti));
	msg.llc_sapi = bearer.llc_sapi;
	msg.qos = bearer.qos;
	sm_set(&msg, pfi, pfi);
	len = sm_encode(&msg, buf, sizeof(buf));
	gb_access_ops.send(access, buf, len);
	loop_advance(0);
	return true;
}
