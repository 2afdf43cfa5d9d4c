/* SPDX-License-Identifier: GPL-2.0-or-later */
/* GPRS mobility management messages (TS 24.008 9.4). */
#ifndef PROTO_GMM_H
#define PROTO_GMM_H

#include <osmocom/gsm/protocol/gsm_04_08_gprs.h>

#include "proto/gtp.h"
#include "proto/sm.h"

#define GMM_PROTOCOL 0x08 /* the first octet */
#define GMM_MAX_LEN 400
#define GMM_RAI_LEN 6
#define GMM_RAI_STRLEN 20
#define GMM_IDENTITY_MAX_LEN 9
#define GMM_RADIO_CAPS_MAX_LEN 51
#define GMM_RAND_LEN 16
#define GMM_AUTN_LEN 16
#define GMM_AUTS_LEN 14
#define GMM_SRES_LEN 4
#define GMM_NO_KEY 7 /* as a key sequence number */
#define GMM_POWER_OFF 0x08 /* in a detach type */
#define GMM_KIND_MASK 0x07
#define GMM_TIMER_OFF UINT32_MAX

enum gmm_type {
	GMM_ATTACH_REQ = 0x01,
	GMM_ATTACH_ACC = 0x02,
	GMM_ATTACH_COMPLETE = 0x03,
	GMM_ATTACH_REJ = 0x04,
	GMM_DETACH_REQ = 0x05,
	GMM_DETACH_ACC = 0x06,
	GMM_UPDATE_REQ = 0x08,
	GMM_UPDATE_ACC = 0x09,
	GMM_UPDATE_COMPLETE = 0x0a,
	GMM_UPDATE_REJ = 0x0b,
	GMM_REALLOCATE = 0x10,
	GMM_REALLOCATE_COMPLETE = 0x11,
	GMM_AUTH_REQ = 0x12,
	GMM_AUTH_RESP = 0x13,
	GMM_AUTH_REJ = 0x14,
	GMM_IDENTITY_REQ = 0x15,
	GMM_IDENTITY_RESP = 0x16,
	GMM_AUTH_FAILURE = 0x1c,
	GMM_STATUS = 0x20,
	GMM_INFORMATION = 0x21,
};

/* 10.5.1.4 */
enum gmm_identity_type {
	GMM_ID_NONE,
	GMM_ID_IMSI,
	GMM_ID_IMEI,
	GMM_ID_IMEISV,
	GMM_ID_TMSI,
};

struct gmm_identity {
	enum gmm_identity_type type;
	uint64_t value; /* digits, or the TMSI */
};

enum gmm_field {
	GMM_F_kind,
	GMM_F_cksn,
	GMM_F_standby,
	GMM_F_result,
	GMM_F_cause,
	GMM_F_periodic,
	GMM_F_ready,
	GMM_F_radio_priority,
	GMM_F_cipher,
	GMM_F_want_imeisv,
	GMM_F_reference,
	GMM_F_drx,
	GMM_F_contexts,
	GMM_F_signature,
	GMM_F_rai,
	GMM_F_identity,
	GMM_F_ptmsi,
	GMM_F_network_caps,
	GMM_F_radio_caps,
	GMM_F_rand,
	GMM_F_autn,
	GMM_F_res,
	GMM_F_res_more,
	GMM_F_auts,
	GMM_FIELDS
};

/* Any message, in the manner of struct sm_msg. */
struct gmm_msg {
	uint32_t present;
	uint8_t type;

	uint8_t kind; /* of attach, detach, update or identity */
	uint8_t cksn;
	uint8_t standby; /* force to standby */
	uint8_t result;
	uint8_t cause;
	uint8_t periodic; /* T3312, coded */
	uint8_t ready; /* T3314, coded */
	uint8_t radio_priority;
	uint8_t cipher; /* N for GEA/N */
	uint8_t want_imeisv;
	uint8_t reference; /* of an authentication */
	uint16_t drx;
	uint16_t contexts; /* bit N for NSAPI N */
	uint32_t signature;
	struct gtp_rai rai;
	struct gmm_identity identity;
	struct gmm_identity ptmsi;
	struct octets network_caps;
	struct octets radio_caps;
	struct octets rand;
	struct octets autn;
	struct octets res; /* its first four octets */
	struct octets res_more;
	struct octets auts;
};

#define GMM_BIT(member) (UINT32_C(1) << GMM_F_##member)
#define gmm_has(msg, member) (((msg)->present & GMM_BIT(member)) != 0)
#define gmm_set(msg, member, ...) \
	((msg)->member = (__VA_ARGS__), (msg)->present |= GMM_BIT(member))

#define GMM_DISCARD (-1)

/* @node receives. Returns 0, GMM_DISCARD, or a cause for GMM Status. */
int gmm_decode(struct gmm_msg *msg, const uint8_t *buf, size_t len,
	       enum sm_node node);
/* @node is to receive it. Returns the length, -EMSGSIZE or -EINVAL. */
int gmm_encode(const struct gmm_msg *msg, uint8_t *buf, size_t size,
	       enum sm_node node);
/* 4.7.1.2: whether it goes in the clear even while ciphering is on. */
bool gmm_is_clear(uint8_t type);

/* Lower-case words with hyphens, or "unknown". */
const char *gmm_cause_name(uint8_t cause);

/* 4.7.3.1.4, 4.7.5.1.4. After any other cause, the mobile just tries again. */
static inline bool gmm_cause_detaches(uint8_t cause)
{
	return cause && cause <= GMM_CAUSE_NO_SUIT_CELL_IN_LA;
}

bool gmm_identity_decode(struct gmm_identity *id, struct octets value);
size_t gmm_identity_encode(const struct gmm_identity *id,
			   uint8_t value[GMM_IDENTITY_MAX_LEN]);

/* 10.5.5.15. A deleted or unreadable identification decodes as all zero. */
void gmm_rai_decode(struct gtp_rai *rai, const uint8_t value[GMM_RAI_LEN]);
void gmm_rai_encode(const struct gtp_rai *rai, uint8_t value[GMM_RAI_LEN]);
bool gmm_rai_equal(const struct gtp_rai *a, const struct gtp_rai *b);
/* "001-01-LAC-RAC" */
const char *gmm_rai_format(const struct gtp_rai *rai, char buf[GMM_RAI_STRLEN]);

/* 10.5.7.3, in ms. Encoding rounds up, as far as 186 minutes. */
uint32_t gmm_timer_decode(uint8_t coded);
uint8_t gmm_timer_encode(uint32_t ms);

/* From an MS Network Capability (10.5.5.12). Bit N is GEA/N; GEA/0 is implied. */
unsigned int gmm_caps_ciphers(struct octets caps);
bool gmm_caps_release99(struct octets caps);
bool gmm_caps_pfc(struct octets caps);

/* TS 23.003 2.6. A P-TMSI has its two top bits set, so it is its local TLLI. */
#define TLLI_LOCAL 0xc0000000
#define TLLI_FOREIGN 0x80000000
#define TLLI_RANDOM 0x78000000
#define TLLI_NONE 0xffffffff

static inline uint32_t tlli_foreign(uint32_t ptmsi)
{
	return (ptmsi & ~TLLI_LOCAL) | TLLI_FOREIGN;
}

#endif
