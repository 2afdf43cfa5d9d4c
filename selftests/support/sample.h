/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Valid messages and elements from a seeded generator, and octets from hex. */
#ifndef SUPPORT_SAMPLE_H
#define SUPPORT_SAMPLE_H

#include "proto/gtp.h"
#include "proto/pco.h"
#include "proto/sm.h"
#include "proto/tft.h"

/* From 0 to @bound - 1, the same sequence in every run. */
uint32_t sample_below(uint32_t bound);
void sample_fill(void *buf, size_t len);

uint64_t sample_digits(unsigned int min, unsigned int max);
void sample_apn(char apn[APN_STRLEN]);
void sample_pdp_addr(struct pdp_addr *addr);
void sample_qos(struct qos *qos);
/* An operation that a session accepts and that fits an element. */
void sample_tft(struct tft_op *op);
void sample_pco_request(struct pco_request *request);
/* These return the receiver. Their octets last until the next call. */
enum gtp_node sample_gtp(struct gtp_msg *msg);
enum sm_node sample_sm(struct sm_msg *msg);

/* Spaces are skipped. The result lasts for the next seven calls. */
struct octets sample_hex(const char *text);

#endif
