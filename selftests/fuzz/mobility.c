// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The life of one mobile that keeps to TS 24.008: it repeats its requests, changes
 * cell and takes calls at any moment, and lives for weeks. Whatever it does, it
 * must end attached, with data flowing both ways.
 *
 * If nothing was lost on the way, that must hold at once, and with the context
 * that it began with. After losses it may take a periodic update and an attach.
 *
 * The first octet chooses the settings. A step is an action and a value.
 * GSN_FUZZ_TRACE=1 prints the steps and the PDUs.
 */
#include <assert.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "support/gb_stage.h"

#define STEPS_MAX 48
#define NSAPI SM_NSAPI_MIN
#define PERIOD_MS (44000 + 54 * 60000)
#define T3330_MS 15000
#define LONGEST_CALL_MS (50 * 60000)
/* Longer than a period, five attempts at an update, and T3302. */
#define RECOVERY_MS (90 * 60000)
/* A link that is out of step takes some frames to notice. */
#define RECOVERY_PACKETS 5

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
WRAP(ms_tun_deliver);

enum action {
	DELIVER,
	MOVE,
	UPDATE,
	REPEAT,
	HABIT,
	CALL,
	IDLE,
	DATA_UP,
	DATA_DOWN,
	WAIT,
	AGE,
	/* The rest lose something. */
	LOSE,
	DELAY,
	LATE_REPEAT,
	OUTAGE_UP,
	OUTAGE_DOWN,
	FORGET,
	ACTIONS
};

static const uint8_t packet[] = { 0x45, 0, 0, 20 };
static bool tracing, harmed, outage, may_repeat;
/* A new cell or a call during an update may miss its answer, until T3330. */
static bool may_miss_answer;
static unsigned int received;
static uint64_t call_ms;
static uint8_t losses;

void __wrap_ms_tun_deliver(struct ms_pdp *pdp, const uint8_t *data, size_t len)
{
	assert(len == sizeof(packet) && !memcmp(data, packet, len));
	received++;
}

static bool lose(enum stage_way way, const struct bssgp_pdu *pdu, uint8_t gmm)
{
	bool lost = outage || (losses & 1);

	losses >>= 1;
	may_repeat |= gmm == GMM_ATTACH_REQ || gmm == GMM_UPDATE_REQ;
	if (tracing && !outage)
		printf("%8lu %s bvci %u pdu %#04x tlli %08x gmm %#04x llc %s%s\n",
		       (unsigned long)loop_now_ms(),
		       way == STAGE_UP ? "up  " : "down", pdu->bvci, pdu->type,
		       pdu->tlli, gmm,
		       osmo_hexdump_nospc(
			       bssgp_pdu_octets(pdu, BSSGP_IE_LLC_PDU).data,
			       OSMO_MIN(bssgp_pdu_octets(pdu, BSSGP_IE_LLC_PDU)
						.len,
					3)),
		       lost ? " lost" : "");
	return lost;
}

static struct ms_gb *radio(void)
{
	struct ms *ms = gb_stage_find(0);

	return ms ? ms->priv : NULL;
}

static struct ms_pdp *context(void)
{
	return radio() ? radio()->ms->pdps[NSAPI] : NULL;
}

static void deliver(unsigned int count)
{
	loop_advance(0);
	while (count-- && gb_stage_deliver())
		loop_advance(0);
}

static void pass(uint64_t ms)
{
	deliver(UINT_MAX);
	stage.held = false;
	loop_advance(ms);
	stage.held = true;
	may_repeat = false;
	call_ms = radio() && radio()->suspended ? call_ms + ms : 0;
	harmed |= call_ms > LONGEST_CALL_MS;
}

static void send_up(unsigned int count)
{
	while (count-- && context())
		ms_gb_send_packet(context(), packet, sizeof(packet));
}

static void send_down(unsigned int count)
{
	while (count-- && stage.attached[0])
		gb_access_ops.downlink(stage.attached[0], NSAPI, packet,
				       sizeof(packet));
}

/* More frames than their numbers can tell apart. */
static void lose_a_stream(void (*send)(unsigned int), uint8_t more)
{
	outage = true;
	send(470 + more);
	outage = false;
}

static void harm(enum action action, uint8_t value)
{
	harmed = true;
	if (action == LOSE)
		losses = value;
	else if (action == DELAY)
		loop_advance(value * 100);
	else if (action == LATE_REPEAT)
		gb_stage_repeat_request();
	else if (action == OUTAGE_UP)
		lose_a_stream(send_up, value);
	else if (action == OUTAGE_DOWN)
		lose_a_stream(send_down, value);
	else if (stage.attached[0])
		gmm_ms_free(&gb_ms_of_access(stage.attached[0])->gmm);
}

static void live(struct ms_gb *mobile, enum action action, uint8_t value)
{
	bool attached = mobile->ms->state == MS_STATE_ATTACHED;
	bool at_rest = attached && !mobile->procedure && !mobile->suspended;

	if (action == DELIVER) {
		deliver(1 + value % 8);
	} else if (action == MOVE) {
		/* A copy of a request does not overtake what follows it by radio. */
		may_repeat = false;
		if (!ms_gmm_move(mobile, value % STAGE_CELLS))
			may_miss_answer |= mobile->procedure == MS_GB_UPDATE;
	} else if (action == UPDATE && at_rest) {
		ms_gmm_start(mobile, MS_GB_UPDATE);
	} else if (action == REPEAT && may_repeat && !mobile->suspended) {
		gb_stage_repeat_request();
	} else if (action == HABIT) {
		mobile->ms->habits.repeat_requests = value & 1;
	} else if (action == CALL && attached) {
		may_repeat = false;
		may_miss_answer |= mobile->procedure == MS_GB_UPDATE;
		ms_gmm_suspend(mobile, !mobile->suspended);
	} else if (action == IDLE && at_rest && !mobile->ms->idle) {
		may_repeat = false;
		mobile->ms->radio->idle(mobile->ms);
	} else if (action == DATA_UP) {
		send_up(1);
	} else if (action == DATA_DOWN) {
		send_down(1);
	} else if (action == WAIT) {
		pass(value * value * 60);
	} else if (action == AGE && !mobile->suspended) {
		pass((uint64_t)PERIOD_MS * (value == UINT8_MAX ? 520 : 2));
	}
}

static bool data_flow(void)
{
	received = stage.packets = 0;
	send_down(1);
	pass(0);
	send_up(1);
	pass(0);
	return received && stage.packets;
}

static void check_the_end(bool was_active)
{
	int tries = harmed ? RECOVERY_PACKETS : 1;

	losses = 0;
	if (radio())
		ms_gmm_suspend(radio(), false);
	pass(harmed ? RECOVERY_MS : may_miss_answer ? T3330_MS : 0);
	/* `gsn ms attach` reports a first attach that fails, and does not go on. */
	if (harmed && !radio()) {
		gb_stage_mobile(0);
		pass(RECOVERY_MS);
	}
	assert(radio() && radio()->ms->state == MS_STATE_ATTACHED);
	assert(stage.attached[0] && !radio()->procedure);
	assert(gmm_rai_equal(&radio()->rai, &ms_bss_cell(radio()->cell)->rai));
	assert(context() || harmed || !was_active);
	if (!context()) {
		ms_gb_speak(radio());
		pass(0);
		stage.held = false;
		gb_stage_activate(0, NSAPI, 0);
	}
	while (!data_flow())
		assert(--tries);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const settings[] = { "", "ciphers = gea3",
						"ciphers = gea0",
						"authentication = off" };
	static bool started;
	struct octets in = { data, size };
	const uint8_t *step = octets_pull(&in, 1);
	bool active;

	if (!step)
		return 0;
	if (!started)
		loop_simulate();
	started = true;
	tracing = getenv("GSN_FUZZ_TRACE");
	harmed = may_repeat = may_miss_answer = false;
	losses = call_ms = 0;
	active = *step / ARRAY_SIZE(settings) % 4;
	gb_stage_start(settings[*step % ARRAY_SIZE(settings)]);
	stage.lose = lose;
	gb_stage_mobile(0);
	if (active) {
		pass(0);
		stage.held = false;
		gb_stage_activate(0, NSAPI, 0);
	}
	stage.held = true;

	for (int i = 0; i < STEPS_MAX && (step = octets_pull(&in, 2)); i++) {
		enum action action = step[0] % ACTIONS;

		if (tracing)
			printf("action %d, value %u\n", action, step[1]);
		if (action >= LOSE)
			harm(action, step[1]);
		else if (radio())
			live(radio(), action, step[1]);
	}
	check_the_end(active);
	gb_stage_stop();
	return 0;
}
