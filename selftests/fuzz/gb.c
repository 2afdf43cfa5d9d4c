// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Plays steps into both ends of Gb: procedures, losses, time, and any octets as
 * BSSGP, or within a mobile's own link. Nothing may be left at the end.
 *
 * A step is an octet (action * 4 + mobile), a length and that many octets.
 */
#include "support/gb_stage.h"

#define STEPS_MAX 64

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum action {
	ATTACH,
	ACTIVATE,
	WAIT,
	LOSE,
	BSSGP_UP,
	BSSGP_DOWN,
	SIGNAL_UP,
	SIGNAL_DOWN,
	DATA_UP,
	DATA_DOWN,
	MOVE,
	DETACH,
	EXPEL,
	RELEASE,
	LINK,
	ACTIONS
};

static uint8_t losses;

static bool lose(enum stage_way way, const struct bssgp_pdu *pdu, uint8_t gmm)
{
	bool lost = losses & 1;

	losses >>= 1;
	return lost;
}

/* A TLLI of all zeros stands for the mobile's, which no input could guess. */
static void inject(enum stage_way way, struct ms *ms, struct octets in)
{
	const uint8_t *bvci = octets_pull(&in, 1);
	uint8_t pdu[UINT8_MAX], *zeros;

	if (!bvci)
		return;
	memcpy(pdu, in.data, in.len);
	zeros = memmem(pdu, in.len, "\0\0\0", sizeof(uint32_t));
	if (ms && zeros)
		put_be32(zeros, ((struct ms_gb *)ms->priv)->tlli);
	gb_stage_inject(way, *bvci, pdu, in.len);
}

static void mobile_acts(enum action action, struct ms *ms, uint8_t value,
			struct octets in)
{
	struct ms_gb *radio = ms->priv;

	if (action == DETACH) {
		ms_detach(ms, value & 1, NULL);
	} else if (ms->state == MS_STATE_DETACHED) {
		return;
	} else if (action == SIGNAL_UP || action == DATA_UP) {
		ms_gb_send(radio, action == DATA_UP ? 3 : LLC_SAPI_GMM, false,
			   in);
	} else if (action == RELEASE) {
		ms_release(ms, value % MS_NSAPIS);
	} else if (action == MOVE && ms->state == MS_STATE_ATTACHED) {
		radio->cell = value % STAGE_CELLS;
		ms_gmm_start(radio, MS_GB_UPDATE);
	}
}

static void sgsn_acts(enum action action, struct access_ms *access,
		      uint8_t value, struct octets in)
{
	if (action == SIGNAL_DOWN) {
		gb_access_ops.send(access, in.data, in.len);
	} else if (action == DATA_DOWN) {
		gb_access_ops.downlink(access, SM_NSAPI_MIN, in.data, in.len);
	} else if (action == EXPEL) {
		access_sgsn->detach(access);
		gb_access_ops.detached(access, value % 4);
	}
}

static void step(enum action action, unsigned int n, struct octets in)
{
	uint8_t value = in.len ? in.data[0] : 0;
	struct ms *ms = gb_stage_find(n);

	if (action == ATTACH)
		gb_stage_mobile(n);
	else if (action == ACTIVATE)
		gb_stage_activate(n, SM_NSAPI_MIN + value % 4, value / 4 % 16);
	else if (action == WAIT)
		loop_advance(value * value * 60);
	else if (action == LOSE)
		losses = value;
	else if (action == LINK)
		gb_stage_link(false);
	else if (action == BSSGP_UP || action == BSSGP_DOWN)
		inject(action == BSSGP_UP ? STAGE_UP : STAGE_DOWN, ms, in);
	else if (ms)
		mobile_acts(action, ms, value, in);
	if (stage.attached[n])
		sgsn_acts(action, stage.attached[n], value, in);
	loop_advance(0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const settings[] = { "", "ciphers = gea0",
						"authentication = off" };
	static bool started;
	struct octets value, in = { data, size };
	const uint8_t *head = octets_pull(&in, 1);

	if (!head)
		return 0;
	if (!started)
		loop_simulate();
	started = true;
	gb_stage_start(settings[*head % ARRAY_SIZE(settings)]);
	losses = 0;
	stage.lose = lose;
	for (int i = 0; i < STEPS_MAX && (head = octets_pull(&in, 1)) &&
			octets_pull_lv(&in, &value);
	     i++)
		step(*head / STAGE_MOBILES % ACTIONS, *head % STAGE_MOBILES,
		     value);
	gb_stage_stop();
	return 0;
}
