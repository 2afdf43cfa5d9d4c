/* SPDX-License-Identifier: GPL-2.0-or-later */
/* BSSGP PDUs (TS 48.018 10), on libosmogb's tables, for both ends. */
#ifndef PROTO_BSSGP_H
#define PROTO_BSSGP_H

#include <osmocom/core/msgb.h>
#include <osmocom/gprs/gprs_bssgp.h>
#include <osmocom/gprs/gprs_bssgp2.h>

#include "proto/gmm.h"

#define BSSGP_CELL_ID_LEN 8
#define BSSGP_FIRST_PTP_BVCI 2
#define BSSGP_FIRST_DYNAMIC_PFI 8

struct bssgp_pdu {
	uint8_t type;
	uint16_t nsei;
	uint16_t bvci; /* on which it came */
	uint32_t tlli; /* or TLLI_NONE */
	struct octets whole;
	struct tlv_parsed ies;
};

/*
 * Checks the mandatory elements, the length of all, and the kind of BVC.
 * Returns 0, or a cause for STATUS.
 */
int bssgp_pdu_decode(struct bssgp_pdu *pdu, uint16_t nsei, uint16_t bvci,
		     const uint8_t *buf, size_t len);

/* Takes the next element, of BSSGP or NS; false if it is cut short. */
bool bssgp_element_pull(struct octets *in, uint8_t *iei, struct octets *value);

/* An absent element is empty, 0 or false. */
struct octets bssgp_pdu_octets(const struct bssgp_pdu *pdu, uint8_t iei);
uint8_t bssgp_pdu_u8(const struct bssgp_pdu *pdu, uint8_t iei);
uint16_t bssgp_pdu_u16(const struct bssgp_pdu *pdu, uint8_t iei);
uint32_t bssgp_pdu_u32(const struct bssgp_pdu *pdu, uint8_t iei);
uint64_t bssgp_pdu_imsi(const struct bssgp_pdu *pdu, uint8_t iei);
bool bssgp_pdu_abqp(const struct bssgp_pdu *pdu, struct qos *qos);

/* These three give NULL without memory. The functions below accept NULL. */
struct msgb *bssgp_pdu_new(uint8_t type);
/* One whose first element is a TLLI. */
struct msgb *bssgp_pdu_new_tlli(uint8_t type, uint32_t tlli);
/* UL-UNITDATA or DL-UNITDATA, up to its QoS profile. */
struct msgb *bssgp_pdu_new_unitdata(uint8_t type, uint32_t tlli,
				    const uint8_t profile[3]);
void bssgp_pdu_put(struct msgb *msg, uint8_t iei, const void *value,
		   size_t len);
void bssgp_pdu_put_u8(struct msgb *msg, uint8_t iei, uint8_t value);
void bssgp_pdu_put_u16(struct msgb *msg, uint8_t iei, uint16_t value);
void bssgp_pdu_put_u32(struct msgb *msg, uint8_t iei, uint32_t value);
void bssgp_pdu_put_imsi(struct msgb *msg, uint8_t iei, uint64_t imsi);
void bssgp_pdu_put_rai(struct msgb *msg, const struct gtp_rai *rai);
void bssgp_pdu_put_cell(struct msgb *msg, const struct gtp_rai *rai,
			uint16_t cell);
void bssgp_pdu_put_abqp(struct msgb *msg, const struct qos *qos);
/* The last element, on a 32-bit boundary (6.2). */
void bssgp_pdu_put_llc(struct msgb *msg, const uint8_t *frame, size_t len);
/* NULL if @pdu is itself a STATUS. @bvci goes with the causes that need one. */
struct msgb *bssgp_pdu_status(const struct bssgp_pdu *pdu, uint8_t cause,
			      uint16_t bvci);

#endif
