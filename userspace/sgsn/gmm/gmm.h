/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The border between GPRS mobility management (TS 24.008 4.7) and a radio
 * access.
 *
 * On this side: attach, identification, authentication, routeing area update
 * and detach, with their messages and timers, the P-TMSI and its signature. GMM
 * tells the SGSN of their results through core/access.h.
 *
 * On the access's side: finding the mobile that has sent a message, the link to
 * the mobile and its ciphering, paging, the MM states and their timers, bearers
 * and user data. The access calls the functions of this header. GMM calls the
 * access only through struct gmm_ops and the page() of struct access_ops.
 *
 * Either side may call the other from within a call. Any call may end the
 * mobile, whose memory therefore lasts until the end of the turn: check @gone.
 */
#ifndef GSN_SGSN_GMM_GMM_H
#define GSN_SGSN_GMM_GMM_H

#include "core/access.h"
#include "core/base/hash.h"
#include "core/base/loop.h"
#include "proto/gmm.h"

#define GMM_GUARDED_MAX 64 /* the longest message that GMM repeats */

struct gmm_ms;

/* What GMM asks of an access. */
struct gmm_ops {
	/* With @clear, the message is not ciphered (4.7.1.2). */
	void (*send)(struct gmm_ms *ms, struct octets msg, bool clear);
	/* One attempt of gmm_reset_link(). gmm_link_ready() ends the attempts. */
	void (*reset_link)(struct gmm_ms *ms);
	unsigned int reset_ms, reset_attempts;
	/* The mobile is authenticated: use @vector's keys and @offered_cipher. */
	void (*start_ciphering)(struct gmm_ms *ms, bool umts);
	/* @ptmsi is about to be offered. False if the access cannot use it. */
	bool (*reserve_ptmsi)(struct gmm_ms *ms, uint32_t ptmsi);
	/* Address the mobile by its P-TMSI, and call gmm_ptmsi_confirmed(). */
	void (*use_ptmsi)(struct gmm_ms *ms);
	/* Attach Accept has been sent. */
	void (*registered)(struct gmm_ms *ms);
	/* An attached mobile has not answered, and GMM has given up. */
	void (*unanswered)(struct gmm_ms *ms);
	/* The mobile has ended. Free its memory, but not before the turn's end. */
	void (*release)(struct gmm_ms *ms);
	/* For the log. The IMSI may not be known yet. */
	const char *(*name)(const struct gmm_ms *ms);
};

enum gmm_authentication {
	GMM_AUTH_REQUIRED,
	GMM_AUTH_OPTIONAL,
	GMM_AUTH_OFF
};

struct gmm_conf {
	unsigned int authentication;
	unsigned int ciphers; /* bit N: GEA/N */
	unsigned int ready_ms, periodic_ms; /* T3314, T3312 */
};

enum gmm_procedure {
	GMM_ATTACH,
	GMM_AUTHENTICATION,
	GMM_UPDATE,
	GMM_PROCEDURES
};

enum gmm_result {
	GMM_ACCEPTED,
	GMM_REJECTED,
	GMM_ABANDONED,
	GMM_RESULTS
};

/* Each access has one of these. */
struct gmm {
	const struct gmm_ops *ops;
	const struct gmm_conf *conf;
	uint64_t procedures[GMM_PROCEDURES][GMM_RESULTS];
};

struct gmm_place {
	struct gtp_rai rai;
	uint16_t cell;
};

/* What a mobile's procedure is waiting for. */
enum gmm_step {
	GMM_SETTLED, /* nothing */
	GMM_RESETTING, /* the access's link */
	GMM_IDENTIFYING,
	GMM_FETCHING, /* vectors from the register */
	GMM_CHALLENGING,
	GMM_LOCATING, /* the SGSN's Update Location */
	GMM_ACCEPTING, /* Attach Complete or Update Complete */
	GMM_DETACHING,
};

/* An Update Request's wishes, which take effect once the mobile is verified. */
struct gmm_update {
	bool pending; /* the request has no answer yet */
	bool genuine; /* by its signature */
	bool has_drx, has_contexts;
	uint16_t drx, contexts;
};

/*
 * Each Attach Request gets a new one of these. Anyone can send such a request,
 * so an earlier attachment stays until the sender has been authenticated.
 */
struct gmm_ms {
	/* The access sets these and keeps them current; the rest starts as 0. */
	struct access_ms access;
	struct gmm *gmm;
	const struct gmm_place *here; /* where the mobile was last heard */
	bool ready; /* it can be reached without paging */
	bool uses_ptmsi; /* it has named itself by the P-TMSI of this area */

	bool registered; /* its attach has been accepted */
	bool gone;
	struct hash_node by_ptmsi;
	uint32_t ptmsi; /* once registered */
	bool offered; /* the mobile is not known to have @ptmsi yet */
	uint32_t signature;

	enum gmm_step step;
	struct osmo_timer_list timer;
	unsigned int expiries;
	bool missed; /* see gmm_note_absence() */
	uint8_t guarded[GMM_GUARDED_MAX];
	size_t guarded_len;
	uint32_t request_hash; /* of the latest Attach or Update Request */
	uint64_t accepted_ms;
	struct gmm_update update;
	bool combined; /* the mobile has asked for circuit services too */
	bool imsi_guessed; /* from a P-TMSI */
	bool imei_asked;
	uint8_t asked_identity;

	bool verified; /* authenticated, or the configuration does without */
	bool authenticated;
	bool key_doubted; /* a challenge is open: the mobile's key may differ */
	bool resynchronised;
	uint8_t auts[GMM_AUTS_LEN]; /* of that resynchronisation */
	bool gsm_sim;
	uint8_t cksn, reference, offered_cipher;
	struct gr_call *call;
	struct osmo_auth_vector vector;

	unsigned int ciphers;
	bool release99, pfc_mode;
	uint8_t radio_caps[GMM_RADIO_CAPS_MAX_LEN];
	size_t radio_caps_len;
};

static inline bool gmm_is_attached(const struct gmm_ms *ms)
{
	return ms->registered && ms->access.mm;
}

static inline bool gmm_is_authenticating(const struct gmm_ms *ms)
{
	return ms->step == GMM_FETCHING || ms->step == GMM_CHALLENGING;
}

/* The mobile was elsewhere. If that sets @missed, call gmm_repeat() soon. */
static inline void gmm_note_absence(struct gmm_ms *ms)
{
	ms->missed = osmo_timer_pending(&ms->timer);
}

/* mobile.c. P-TMSIs are unique over all accesses. */
struct gmm_ms *gmm_ms_by_ptmsi(uint32_t ptmsi);
/* The mobile has used the P-TMSI that was offered. */
void gmm_ptmsi_confirmed(struct gmm_ms *ms);
/* Ends the mobile without telling it, and detaches it at the SGSN. */
void gmm_ms_free(struct gmm_ms *ms);

/* send.c */
void gmm_send(struct gmm_ms *ms, const struct gmm_msg *msg);
/* Repeats now the message that awaits an answer. */
void gmm_repeat(struct gmm_ms *ms);
/* Interrupts the procedure until the access has reset the link. */
void gmm_reset_link(struct gmm_ms *ms);

/* receive.c. @cause is the result of gmm_decode(), and not GMM_DISCARD. */
void gmm_receive(struct gmm_ms *ms, const struct gmm_msg *msg, int cause);
void gmm_link_ready(struct gmm_ms *ms);
/* The answer to @msg of an unknown mobile, if its type is not 0. */
struct gmm_msg gmm_answer_stranger(struct octets msg);

/*
 * attach.c, update.c. The access receives Attach and Update Requests itself, as
 * it has to find or make their mobile. @hash is of the request's octets.
 */
void gmm_attach_requested(struct gmm_ms *ms, const struct gmm_msg *msg,
			  uint32_t hash);
/* Whether a request from the area @rai repeats that of the attach under way. */
bool gmm_attach_is_repeat(const struct gmm_ms *ms, uint32_t hash,
			  const struct gtp_rai *rai);
/* Another attach takes over the link of @old. */
void gmm_attach_displace(struct gmm_ms *old);
/* The reject for a request that finds too many mobiles attaching. */
struct gmm_msg gmm_attach_congested(struct gmm *gmm, const struct gmm_msg *msg);

/* Unless @link_is_up, the answer waits for gmm_link_ready(). */
void gmm_update_requested(struct gmm_ms *ms, const struct gmm_msg *msg,
			  uint32_t hash, bool link_is_up);
/* How many Accepts the mobile has missed, as this request shows: 0, 1 or 2. */
unsigned int gmm_update_missed_accepts(const struct gmm_ms *ms, uint32_t hash);
/* The reject for an unknown mobile. @ours: this SGSN serves its old area. */
struct gmm_msg gmm_update_unknown(struct gmm *gmm, bool ours);

/* The access's attached() and detached() in struct access_ops. */
void gmm_attached(struct access_ms *access, uint8_t cause);
void gmm_detached(struct access_ms *access, enum access_detach why);

#endif
