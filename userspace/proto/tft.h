/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Traffic flow templates (TS 24.008 10.5.6.12, 6.1.3.2.3, 6.1.3.3.3). */
#ifndef PROTO_TFT_H
#define PROTO_TFT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <linux/gsn.h>

#include "proto/cause.h"

#define TFT_MAX_LEN 255
#define TFT_MAX_FILTERS 16
#define TFT_OP_MAX_FILTERS 15
#define TFT_NSAPIS 16

enum tft_opcode {
	TFT_OP_IGNORE,
	TFT_OP_CREATE,
	TFT_OP_DELETE,
	TFT_OP_ADD,
	TFT_OP_REPLACE,
	TFT_OP_DELETE_FILTERS,
	TFT_OP_NONE,
};

/* A context's filters. With none, the context has no TFT. */
struct tft {
	unsigned int count;
	struct gsn_filter filters[TFT_MAX_FILTERS];
};

/* One element. TFT_OP_DELETE_FILTERS uses only the identifiers of @list. */
struct tft_op {
	enum tft_opcode code;
	struct tft list;
};

/*
 * Unless they say otherwise, these return 0 or an enum sm_cause, which
 * gtp_cause_from_sm() turns into GTP's.
 */
int tft_decode(struct tft_op *op, const uint8_t *value, size_t len);
/* Returns the length, -EMSGSIZE or -EINVAL. */
int tft_encode(const struct tft_op *op, uint8_t value[TFT_MAX_LEN]);

/*
 * @session holds the TFT of each context of one PDP address by NSAPI, and NULL
 * where there is no context; session[nsapi] is the one to change (an empty TFT
 * for an activation). A refusal changes nothing.
 *
 * On success, bit N of @deactivate tells that context N has to be deactivated
 * by signalling: it lost a filter whose precedence the request took (the
 * filter is gone from session[N]), or it has no TFT and now neither has
 * @nsapi. @op is NULL for a request without the element.
 */
int tft_activate(struct tft *const session[TFT_NSAPIS], unsigned int nsapi,
		 const struct tft_op *op, uint16_t *deactivate);
int tft_modify(struct tft *const session[TFT_NSAPIS], unsigned int nsapi,
	       const struct tft_op *op, uint16_t *deactivate);

/* Whether a packet of a session of @type could match every filter of @op. */
int tft_check_family(const struct tft_op *op, enum pdp_type type);

/* "create", "delete", "add", "replace", "delete-filters", ... */
const char *tft_opcode_name(enum tft_opcode code);

#endif
