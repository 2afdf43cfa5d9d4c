/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Both ends of Gb on the simulated clock, joined by a wire in memory that can
 * lose PDUs, below an SGSN that only takes notes.
 */
#ifndef SUPPORT_GB_STAGE_H
#define SUPPORT_GB_STAGE_H

#include "ms/gb/gb.h"
#include "sgsn/gb/gb.h"
#include "support/fake_gr.h"

#define STAGE_NSEI 7
#define STAGE_BVCI 2 /* of the first cell; the third is in another area */
#define STAGE_CELLS 3
#define STAGE_MOBILES 4

enum stage_way {
	STAGE_UP,
	STAGE_DOWN,
	STAGE_WAYS
};

/* The SGSN's stage, which is in the same archive, has that symbol. */
#define stage gb_stage

struct gb_stage {
	/* Optional. @gmm is the type of a message in the clear, or else 0. */
	bool (*lose)(enum stage_way way, const struct bssgp_pdu *pdu,
		     uint8_t gmm);
	/* What is sent stays on the wire until gb_stage_deliver(). */
	bool held;
	/* What was sent, lost or not. */
	unsigned int pdus[STAGE_WAYS][UINT8_MAX + 1];
	unsigned int gmm[STAGE_WAYS][UINT8_MAX + 1];
	struct bssgp_pdu last[STAGE_WAYS];

	bool keyless;
	uint8_t vector_cause; /* the register's answer, if it is to be an error */
	unsigned int fetches;
	struct access_ms *attached[STAGE_MOBILES];
	bool idle;
	unsigned int wakes, restarted_pagings, lost_bearers, grants, refusals,
		packets;
	struct qos granted;
	uint8_t packet[SNDCP_PACKET_MAX];
	size_t packet_len;
};

extern struct gb_stage stage;

/* @more goes into [gb]. The cells are up on return. */
void gb_stage_start(const char *more);
/* Aborts if anything is left: a mobile, a queued byte or a timer. */
void gb_stage_stop(void);
/* Mobile @n, which is made and begins to attach unless it exists. */
struct ms *gb_stage_mobile(unsigned int n);
struct ms *gb_stage_find(unsigned int n);
/* Activates a context at both ends; false if the mobile is in no state to. */
bool gb_stage_activate(unsigned int n, uint8_t nsapi, uint8_t pfi);
/* Delivers octets as if the other end had sent them. */
void gb_stage_inject(enum stage_way way, uint16_t bvci, const uint8_t *pdu,
		     size_t len);
/* Delivers the oldest PDU on the wire; false if there is none. */
bool gb_stage_deliver(void);
/* Puts the mobiles' latest Attach or Update Request on the wire again. */
void gb_stage_repeat_request(void);
/* The network service comes or goes, for the SGSN alone. */
void gb_stage_link(bool up);

WRAP(gbns_listen);
WRAP(gbns_connect);
WRAP(gbns_close);
WRAP(gbns_send);
WRAP(gbns_peer);

#endif
