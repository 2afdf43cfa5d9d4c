/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Session management messages (TS 24.008 9.5). */
#ifndef PROTO_SM_H
#define PROTO_SM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/addr.h"
#include "proto/apn.h"
#include "proto/cause.h"
#include "proto/octets.h"
#include "proto/qos.h"

#define SM_PROTOCOL 0x0a /* the low nibble of the first octet */
#define SM_MAX_LEN 768
#define SM_TI_MAX 127
#define SM_NSAPI_MIN 5
#define SM_NSAPI_MAX 15
/* Our extension: a TLV that a receiver need not understand (TS 24.007 11.2.4) */
#define SM_IEI_DRX 0x6f

enum sm_type {
	SM_ACTIVATE_REQ = 0x41,
	SM_ACTIVATE_ACC = 0x42,
	SM_ACTIVATE_REJ = 0x43,
	SM_REQUEST_ACTIVATION = 0x44,
	SM_REQUEST_ACTIVATION_REJ = 0x45,
	SM_DEACTIVATE_REQ = 0x46,
	SM_DEACTIVATE_ACC = 0x47,
	SM_NET_MODIFY_REQ = 0x48, /* network to MS */
	SM_NET_MODIFY_ACC = 0x49, /* the MS's answer */
	SM_MS_MODIFY_REQ = 0x4a, /* MS to network */
	SM_MS_MODIFY_ACC = 0x4b, /* the network's answer */
	SM_MODIFY_REJ = 0x4c,
	SM_SECONDARY_REQ = 0x4d,
	SM_SECONDARY_ACC = 0x4e,
	SM_SECONDARY_REJ = 0x4f,
	SM_STATUS = 0x55,
};

/* Who receives. */
enum sm_node {
	SM_AT_NETWORK = 1,
	SM_AT_MS = 2,
};

/* TS 24.007 11.2.3.1.3. Values from 7 on take the extension octet. */
struct sm_ti {
	uint8_t value;
	bool flag; /* as on the wire: set by the side that did not allocate it */
};

enum sm_field {
	SM_F_cause,
	SM_F_nsapi,
	SM_F_llc_sapi,
	SM_F_radio_priority,
	SM_F_pfi,
	SM_F_teardown,
	SM_F_drx,
	SM_F_linked_ti,
	SM_F_qos,
	SM_F_addr,
	SM_F_apn,
	SM_F_pco,
	SM_F_tft,
	SM_FIELDS
};

/*
 * Any message. A decoded message's absent members are zero, and its struct
 * octets point into the received buffer.
 */
struct sm_msg {
	uint32_t present; /* see sm_has() */
	uint8_t type;
	struct sm_ti ti;

	uint8_t cause;
	uint8_t nsapi;
	uint8_t llc_sapi;
	uint8_t radio_priority;
	uint8_t pfi; /* packet flow identifier */
	bool teardown;
	uint16_t drx; /* the two octets of 10.5.5.6, the first on top */
	struct sm_ti linked_ti;
	struct qos qos;
	struct pdp_addr addr;
	struct octets pco;
	struct octets tft;
	char apn[APN_STRLEN];
};

/* sm_set(&rej, cause, SM_CAUSE_REJECTED); if (sm_has(req, apn)) ... */
#define SM_BIT(member) (UINT32_C(1) << SM_F_##member)
#define sm_has(msg, member) (((msg)->present & SM_BIT(member)) != 0)
#define sm_mark(msg, member) ((msg)->present |= SM_BIT(member))
#define sm_unset(msg, member) ((msg)->present &= ~SM_BIT(member))
#define sm_set(msg, member, ...) \
	((msg)->member = (__VA_ARGS__), sm_mark(msg, member))
void sm_set_apn(struct sm_msg *msg, const char *apn);

static inline void sm_init(struct sm_msg *msg, uint8_t type, struct sm_ti ti)
{
	*msg = (struct sm_msg){ .type = type, .ti = ti };
}

/* The TI with which to answer a message that carried @ti. */
static inline struct sm_ti sm_ti_reply(struct sm_ti ti)
{
	return (struct sm_ti){ .value = ti.value, .flag = !ti.flag };
}

#define SM_DISCARD (-1)

/*
 * Applies clause 8. Returns 0, SM_DISCARD, or a cause to answer with, in which
 * case type and TI are filled in: SM_CAUSE_UNKNOWN_TYPE (also for the wrong
 * direction) or SM_CAUSE_INVALID_MANDATORY (also for a reserved NSAPI). A
 * faulty optional element counts as absent.
 */
int sm_decode(struct sm_msg *msg, const uint8_t *buf, size_t len,
	      enum sm_node node);

/*
 * Writes the message's mandatory elements, marked or not, and those of its
 * optional ones that are marked. Returns the length, -EMSGSIZE or -EINVAL.
 */
int sm_encode(const struct sm_msg *msg, uint8_t *buf, size_t size);

/* "activate-pdp-context-request", or "unknown". */
const char *sm_type_name(uint8_t type);

#endif
