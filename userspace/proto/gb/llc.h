/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Logical link control in unacknowledged mode (TS 44.064), for both ends. */
#ifndef PROTO_LLC_H
#define PROTO_LLC_H

#include "proto/sm.h"

#define LLC_SAPI_GMM 1
#define LLC_INFO_MAX 1520 /* the greatest N201-U */
#define LLC_FRAME_MAX (LLC_INFO_MAX + 6)
#define LLC_KEY_LEN 16
#define LLC_SAPIS 16
#define LLC_ENTITIES 5 /* GMM's, and four for user data */
#define LLC_T200_MS 5000
#define LLC_N200 3

struct llc_entity {
	/* V(U) and V(UR), each with its overflow counter above it */
	uint32_t sent, expected;
	uint32_t seen; /* bit N: frame @expected - 1 - N has come */
	uint16_t n201_u;
};

/* One end of the links of one mobile. */
struct llc {
	enum sm_node node;
	uint8_t cipher; /* N for GEA/N; 0 for none */
	uint8_t key[LLC_KEY_LEN];
	uint32_t iov_ui;
	struct llc_entity entities[LLC_ENTITIES];
};

enum llc_kind {
	LLC_UI,
	LLC_NULL,
	LLC_XID_COMMAND,
	LLC_XID_RESPONSE,
	LLC_WANTS_ABM, /* a command of acknowledged mode */
	LLC_OTHER, /* a response that we never ask for */
};

struct llc_frame {
	enum llc_kind kind;
	uint8_t sapi;
	bool ciphered;
	bool poll;
	struct octets info;
	uint8_t plain[LLC_FRAME_MAX]; /* holds @info once a frame is deciphered */
};

enum llc_verdict {
	LLC_GOOD,
	LLC_INVALID,
	LLC_BAD_FCS, /* or the wrong key */
	LLC_NO_KEY,
	LLC_DUPLICATE,
};

void llc_init(struct llc *llc, enum sm_node node);
/* 8.5.3.1: all but the cipher and its key go back to their defaults. */
void llc_reset(struct llc *llc);
/* The other end numbers its frames from 0 again. */
void llc_peer_has_reset(struct llc *llc);
bool llc_sapi_is_data(uint8_t sapi);
/* The longest information field of a SAPI that is served. */
size_t llc_n201_u(const struct llc *llc, uint8_t sapi);

/* Only a good frame changes @llc. */
enum llc_verdict llc_receive(struct llc *llc, struct llc_frame *frame,
			     const uint8_t *buf, size_t len);

/* These return the frame's length, or 0 if there is none to send. */
size_t llc_ui(struct llc *llc, uint8_t sapi, bool clear, struct octets info,
	      uint8_t buf[LLC_FRAME_MAX]);
/* The SGSN resets both ends, and gives them a new input offset value. */
size_t llc_xid_reset(struct llc *llc, uint32_t iov_ui,
		     uint8_t buf[LLC_FRAME_MAX]);
/* Negotiates for an XID command, and declines acknowledged mode with DM. */
size_t llc_answer(struct llc *llc, const struct llc_frame *frame,
		  uint8_t buf[LLC_FRAME_MAX]);

uint32_t llc_fcs(const uint8_t *data, size_t len);

#endif
