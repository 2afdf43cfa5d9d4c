/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whole exchanges on the stage of gb_stage.h. */
#ifndef SUPPORT_GB_TALK_H
#define SUPPORT_GB_TALK_H

#include <stdio.h>

#include "support/assert_octets.h"
#include "support/gb_stage.h"

#define READY 44000
#define PERIODIC (54 * 60000)
#define GUARD 6000
#define T3310 15000

#define up(type) stage.pdus[STAGE_UP][BSSGP_PDUT_##type]
#define down(type) stage.pdus[STAGE_DOWN][BSSGP_PDUT_##type]
#define gmm_up(type) stage.gmm[STAGE_UP][GMM_##type]
#define gmm_down(type) stage.gmm[STAGE_DOWN][GMM_##type]
#define drops(reason) gb.stats.drops[GB_DROP_##reason]

static uint8_t lost_gmm;
static const uint8_t payload[SNDCP_PACKET_MAX + 1];

static inline int setup(void **state)
{
	gb_stage_start(*state ?: "ciphers = gea0");
	return 0;
}

static inline int teardown(void **state)
{
	gb_stage_stop();
	return 0;
}

static inline bool lose_gmm(enum stage_way way, const struct bssgp_pdu *pdu,
			    uint8_t gmm)
{
	return gmm == lost_gmm;
}

static inline bool lose_uplink(enum stage_way way, const struct bssgp_pdu *pdu,
			       uint8_t gmm)
{
	return way == STAGE_UP;
}

static inline bool lose_downlink(enum stage_way way,
				 const struct bssgp_pdu *pdu, uint8_t gmm)
{
	return way == STAGE_DOWN;
}

static inline void lose(uint8_t type)
{
	lost_gmm = type;
	stage.lose = lose_gmm;
}

static inline struct ms *attached(unsigned int n)
{
	struct ms *ms = gb_stage_mobile(n);

	loop_advance(0);
	assert_ptr_equal(gb_stage_find(n), ms);
	assert_int_equal(ms->state, MS_STATE_ATTACHED);
	assert_non_null(stage.attached[n]);
	return ms;
}

static inline struct ms *active(unsigned int n, uint8_t pfi)
{
	struct ms *ms = attached(n);

	assert_true(gb_stage_activate(n, 5, pfi));
	assert_int_equal(ms->pdps[5]->state, MS_PDP_ACTIVE);
	return ms;
}

static inline struct gb_ms *theirs(unsigned int n)
{
	return gb_ms_of_access(stage.attached[n]);
}

static inline struct ms_gb *ours(unsigned int n)
{
	return gb_stage_find(n)->priv;
}

static inline void bss_sends(uint16_t bvci, const char *hex)
{
	struct octets pdu = sample_hex(hex);

	gb_stage_inject(STAGE_UP, bvci, pdu.data, pdu.len);
}

static inline void expect_status(uint16_t bvci, const char *hex, uint8_t cause)
{
	unsigned int before = down(STATUS);

	bss_sends(bvci, hex);
	assert_int_equal(down(STATUS), before + 1);
	assert_int_equal(bssgp_pdu_u8(&stage.last[STAGE_DOWN], BSSGP_IE_CAUSE),
			 cause);
}

static inline void downlink(unsigned int n, size_t len, unsigned int count)
{
	while (count--)
		gb_access_ops.downlink(stage.attached[n], 5, payload, len);
}

static inline void mobile_sends(uint8_t sapi, const char *hex)
{
	ms_gb_send(ours(0), sapi, true, sample_hex(hex));
	loop_advance(0);
}

/* @format has %08x for the mobile's TLLI. */
#define bss_sends_of(n, bvci, format)                   \
	do {                                            \
		char hex_[80];                          \
                                                        \
		sprintf(hex_, format, theirs(n)->tlli); \
		bss_sends(bvci, hex_);                  \
	} while (0)

#define TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)
#define WITH(name, keys) \
	cmocka_unit_test_prestate_setup_teardown(name, setup, teardown, keys)

#endif
