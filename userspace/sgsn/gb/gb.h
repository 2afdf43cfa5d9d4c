/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The SGSN's Gb access: BSSGP, LLC, SNDCP and GMM below core/access.h. It knows
 * nothing of the SGSN but that interface.
 */
#ifndef GSN_SGSN_GB_GB_H
#define GSN_SGSN_GB_GB_H

#include "core/access.h"
#include "core/base/hash.h"
#include "core/base/log.h"
#include "core/base/loop.h"
#include "core/control/ctl.h"
#include "core/gbns/gbns.h"
#include "proto/gb/bssgp.h"
#include "proto/gb/llc.h"
#include "proto/gb/sndcp.h"

#define GB_GUARDED_MAX 64 /* the longest GMM message that we repeat */

struct metrics;

enum gb_authentication {
	GB_AUTH_REQUIRED,
	GB_AUTH_OPTIONAL,
	GB_AUTH_OFF
};

struct gb_conf {
	struct conf_hostport listen;
	struct ip_addr advertise;
	struct conf_list allow;
	unsigned int authentication;
	unsigned int ciphers; /* bit N: GEA/N */
	unsigned int ready_ms, periodic_ms;
	unsigned int queue_packets, queue_ms;
	uint64_t queue_bytes;
	unsigned int max_attaching, max_cells;
};

/* TS 48.018 8.2.3.2. Zeroed, it has no limit. */
struct gb_bucket {
	bool limited;
	uint64_t size; /* octets */
	uint64_t rate; /* octets a second */
	uint64_t level; /* millionths of an octet */
	uint64_t at_us;
};

enum gb_cell_state {
	GB_CELL_DOWN,
	GB_CELL_BLOCKED,
	GB_CELL_UP
};

/* A cell that is down is kept for as long as it is some mobile's last one. */
struct gb_cell {
	struct hash_node node;
	struct llist_head entry;
	uint16_t nsei, bvci;
	enum gb_cell_state state;
	struct gtp_rai rai;
	uint16_t id;
	unsigned int mobiles;

	struct gb_bucket bucket;
	struct gb_bucket ms_default;
	struct llist_head backlog; /* mobiles with data to send, in turn */
	struct osmo_timer_list timer;
	uint64_t up_frames, up_bytes, down_frames, down_bytes, discarded;
};

struct gb_bearer {
	struct access_bearer now, asked;
	bool set; /* @now holds */
	bool has_pfc;
	bool lost;
	uint8_t tries; /* of CREATE-BSS-PFC; 0 if none is awaited */
	uint16_t number; /* of the next N-PDU */
	struct sndcp_joiner *joiner;
};

/* What a mobile's GMM procedure is waiting for. */
enum gb_step {
	GB_SETTLED,
	GB_RESETTING, /* XID */
	GB_IDENTIFYING,
	GB_FETCHING, /* vectors */
	GB_CHALLENGING,
	GB_LOCATING, /* the SGSN */
	GB_ACCEPTING, /* Attach or Update Complete */
	GB_DETACHING,
};

/* What the SGSN is to be told once it is no longer calling us. */
enum gb_due {
	GB_DUE_WAKE = 1 << 0,
	GB_DUE_READY = 1 << 1,
	GB_DUE_PAGE = 1 << 2 /* it could not be paged, and now can */
};

/* What a Routeing Area Update Request asks, until the mobile is verified. */
struct gb_update {
	bool pending; /* it has no answer yet */
	bool genuine; /* by its signature */
	bool has_drx, has_contexts;
	uint16_t drx, contexts;
};

/*
 * Each attach begins a new one of these. So a request in the clear, which anyone
 * can send, leaves an attachment alone until its sender has been authenticated.
 */
struct gb_ms {
	struct access_ms access;
	struct llist_head entry;
	struct hash_node by_temporary, by_ptmsi, by_former, by_imsi;
	uint32_t tlli; /* to send to */
	/* Each of the next four may be TLLI_NONE. */
	uint32_t old_tlli; /* to tell the BSS of, once */
	uint32_t temporary; /* a TLLI other than the local one */
	uint32_t ptmsi;
	uint32_t former; /* the TLLI before @ptmsi, on which late frames come */
	uint64_t former_until_ms;
	bool offered; /* the mobile is not known to have @ptmsi yet */
	uint32_t signature;
	struct gb_cell *cell;

	struct llc llc;
	bool out_of_step; /* the frame counts may differ: see link.c */
	unsigned int unheard; /* frames sent since its last one */
	uint8_t unreadable[LLC_SAPIS]; /* frames in a row */

	bool registered; /* its attach has been accepted */
	bool gone;
	bool ready; /* else STANDBY */
	bool suspended;
	uint8_t suspend_reference;
	struct llist_head unpaged; /* in gb.unpaged */
	uint64_t heard_ms;
	struct osmo_timer_list mm_timer;
	struct loop_task task;
	unsigned int due;

	enum gb_step step;
	struct osmo_timer_list timer;
	unsigned int expiries;
	bool missed; /* it has left the cell to which the guarded message went */
	uint8_t guarded[GB_GUARDED_MAX];
	size_t guarded_len;
	uint32_t request_hash; /* of its latest Attach or Update Request */
	uint64_t accepted_ms;
	struct gb_update update;
	bool combined; /* it has asked for circuit services too */
	bool imsi_guessed; /* from a P-TMSI */
	bool imei_asked;
	uint8_t asked_identity;

	bool verified; /* as far as the configuration wants */
	bool authenticated;
	bool key_doubted; /* the mobile may cipher with another than ours */
	bool resynchronised;
	uint8_t auts[GMM_AUTS_LEN]; /* with which it was */
	bool gsm_sim;
	uint8_t cksn, reference, offered_cipher;
	struct gr_call *call;
	struct osmo_auth_vector vector;
	unsigned int ciphers;
	bool release99, pfc_mode;
	uint8_t radio_caps[GMM_RADIO_CAPS_MAX_LEN];
	size_t radio_caps_len;

	struct gb_bearer bearers[SM_NSAPI_MAX + 1 - SM_NSAPI_MIN];
	struct osmo_timer_list pfc_timer;
	struct gb_bucket bucket;
	bool own_bucket; /* by FLOW-CONTROL-MS */
	struct llist_head queue, turn;
	unsigned int queued;
};

enum gb_drop {
	GB_DROP_PEER,
	GB_DROP_BSSGP,
	GB_DROP_CELL,
	GB_DROP_UNKNOWN_TLLI,
	GB_DROP_LLC,
	GB_DROP_FCS,
	GB_DROP_DUPLICATE,
	GB_DROP_CLEAR,
	GB_DROP_SNDCP,
	GB_DROP_REASSEMBLY,
	GB_DROP_NO_CONTEXT,
	GB_DROP_TOO_BIG,
	GB_DROP_QUEUE_FULL,
	GB_DROP_EXPIRED,
	GB_DROPS
};

enum gb_procedure {
	GB_ATTACH,
	GB_AUTHENTICATION,
	GB_UPDATE,
	GB_PROCEDURES
};

enum gb_result {
	GB_ACCEPTED,
	GB_REJECTED,
	GB_ABANDONED,
	GB_RESULTS
};

struct gb_stats {
	uint64_t drops[GB_DROPS];
	uint64_t procedures[GB_PROCEDURES][GB_RESULTS];
	uint64_t implicit_detaches, pages, link_resets;
	uint64_t up_packets, up_bytes, down_packets, down_bytes;
};

struct gb {
	struct gb_conf conf;
	struct gbns *ns;
	struct hash_table cell_table, by_temporary, by_ptmsi, by_former,
		by_imsi;
	struct llist_head cells; /* by NSEI and BVCI */
	struct llist_head mobiles;
	struct llist_head unpaged; /* mobiles whose last page could not be sent */
	unsigned int attaching, ready;
	uint64_t queued_bytes;
	struct gb_stats stats;
};

extern struct gb gb;
extern const struct role gb_role;
extern const struct gbns_ops gb_ns_ops;
extern const struct access_ops gb_access_ops;

#define gb_drop(reason) (gb.stats.drops[GB_DROP_##reason]++)
#define gb_count(procedure, result) \
	(gb.stats.procedures[GB_##procedure][GB_##result]++)

/* bssgp.c */
void gb_bssgp_reply(const struct bssgp_pdu *pdu, struct msgb *msg);
/* On the mobile's cell, or on the signalling BVC of its NS entity. */
void gb_bssgp_send(struct gb_ms *ms, struct msgb *msg);
void gb_bssgp_signal(struct gb_ms *ms, struct msgb *msg);

/* paging.c */
void gb_page(struct gb_ms *ms, uint16_t drx);
/* Sends the pages that have waited for a cell of this area. */
void gb_page_area_is_up(const struct gtp_rai *rai);

/* cell.c. Those that take a PDU return 0 or a cause for STATUS. */
struct gb_cell *gb_cell_find(uint16_t nsei, uint16_t bvci);
void gb_cell_put(struct gb_cell *cell);
bool gb_cell_has_pfc(const struct gb_cell *cell);
bool gb_cells_serve(const struct gtp_rai *rai);
void gb_cells_lose(uint16_t nsei);
void gb_cells_free(void);
int gb_cell_reset(struct gb_cell *none, const struct bssgp_pdu *pdu);
int gb_cell_block(struct gb_cell *none, const struct bssgp_pdu *pdu);

/* identity.c */
struct gb_ms *gb_ms_by_tlli(uint32_t tlli);
struct gb_ms *gb_ms_by_ptmsi(uint32_t ptmsi);
struct gb_ms *gb_ms_by_imsi(uint64_t imsi);
/* The attached mobile that a TLLI of any kind stands for. */
struct gb_ms *gb_ms_attached(uint32_t tlli);
/* Has the mobile given this TLLI up, so that a frame with it is a late one? */
bool gb_ms_has_left(const struct gb_ms *ms, uint32_t tlli);
/* The mobile has sent a request with this TLLI, and listens to it. */
void gb_ms_use_tlli(struct gb_ms *ms, uint32_t tlli);
/* For the next Accept: a new signature, and with @ptmsi a P-TMSI. */
void gb_ms_renew_identity(struct gb_ms *ms, bool ptmsi);
void gb_ms_drop_tllis(struct gb_ms *ms);
const char *gb_ms_name(const struct gb_ms *ms);

/* mobile.c */
struct gb_ms *gb_ms_new(struct gb_cell *cell, uint32_t tlli);
/* Detaches it at the SGSN if need be. Its memory lasts until the turn's end. */
void gb_ms_free(struct gb_ms *ms);
void gb_ms_free_all(void);
void gb_ms_register(struct gb_ms *ms);
void gb_ms_heard(struct gb_ms *ms, struct gb_cell *cell);
void gb_ms_standby(struct gb_ms *ms);
void gb_ms_suspend(struct gb_ms *ms, bool suspended);
void gb_ms_defer(struct gb_ms *ms, enum gb_due due);

static inline bool gb_ms_is_attached(const struct gb_ms *ms)
{
	return ms && ms->registered && ms->access.mm;
}

static inline struct gb_bearer *gb_ms_bearer(struct gb_ms *ms, uint8_t nsapi)
{
	return &ms->bearers[nsapi - SM_NSAPI_MIN];
}

/* link.c */
int gb_link_receive(struct gb_cell *cell, const struct bssgp_pdu *pdu);
/* @bearer is NULL for signalling. */
void gb_link_send(struct gb_ms *ms, const struct access_bearer *bearer,
		  bool clear, struct octets info);
void gb_link_reset(struct gb_ms *ms);
/* Has a ciphered link reset, once the frame in hand has been dealt with. */
void gb_link_lose_step(struct gb_ms *ms);
/* Resets the link of a mobile that we do not know, and sends it @msg. */
void gb_link_answer_stranger(struct gb_cell *cell, uint32_t tlli,
			     const struct gmm_msg *msg);

/* gmm.c */
void gb_gmm_receive(struct gb_ms *ms, struct octets info, bool trusted);
/* Takes an Attach or Update Request, which need no context; else false. */
bool gb_gmm_open(struct gb_cell *cell, uint32_t tlli, struct octets info);
/* A UI frame of an unknown TLLI. @info is empty if it is not for GMM. */
void gb_gmm_stranger(struct gb_cell *cell, uint32_t tlli, struct octets info);
void gb_gmm_send(struct gb_ms *ms, const struct gmm_msg *msg);
/* Enters @step, and repeats @msg until it is left. NULL repeats the XID. */
void gb_gmm_ask(struct gb_ms *ms, enum gb_step step, const struct gmm_msg *msg);
void gb_gmm_repeat(struct gb_ms *ms);
void gb_gmm_enter(struct gb_ms *ms, enum gb_step step);
/* Sends an Attach Accept or Update Accept, with what the two share. */
void gb_gmm_accept(struct gb_ms *ms, struct gmm_msg *msg);
void gb_gmm_take_caps(struct gb_ms *ms, const struct gmm_msg *msg);

/* attach.c */
void gb_attach_requested(struct gb_cell *cell, uint32_t tlli,
			 const struct gmm_msg *msg, uint32_t hash);
void gb_attach_continue(struct gb_ms *ms);
void gb_attach_identified(struct gb_ms *ms, const struct gmm_msg *msg);
void gb_attach_finish(struct gb_ms *ms, uint8_t cause);

/* auth.c: ends in gb_attach_continue() or gb_update_finish(), if all is well. */
void gb_auth_start(struct gb_ms *ms);
void gb_auth_answered(struct gb_ms *ms, const struct gmm_msg *msg);
void gb_auth_failed(struct gb_ms *ms, const struct gmm_msg *msg);

/* update.c */
void gb_update_requested(struct gb_cell *cell, uint32_t tlli,
			 const struct gmm_msg *msg, uint32_t hash);
/* Authenticates an attached mobile if need be, and goes on to the next. */
void gb_update_continue(struct gb_ms *ms);
/* Accepts the update that is pending, if one is. */
void gb_update_finish(struct gb_ms *ms);

/* detach.c */
void gb_detach_requested(struct gb_ms *ms, const struct gmm_msg *msg);
void gb_detach_network(struct gb_ms *ms, enum access_detach why);

/* flow.c */
void gb_flow_init(struct gb_cell *cell);
void gb_flow_enqueue(struct gb_ms *ms, uint8_t nsapi, struct octets in);
/* After any change of the mobile's state or cell. */
void gb_flow_update(struct gb_ms *ms);
void gb_flow_run(struct gb_cell *cell);
/* Drops what waits for one NSAPI, or for 0 all. */
void gb_flow_purge(struct gb_ms *ms, uint8_t nsapi);
void gb_flow_charge(struct gb_ms *ms, size_t len);
int gb_flow_control_bvc(struct gb_cell *cell, const struct bssgp_pdu *pdu);
int gb_flow_control_ms(struct gb_cell *cell, const struct bssgp_pdu *pdu);

/* bearer.c */
enum access_grant gb_bearer_set(struct gb_ms *ms, struct access_bearer *wanted);
void gb_bearer_release(struct gb_ms *ms, uint8_t nsapi);
void gb_bearer_uplink(struct gb_ms *ms, struct octets pdu);
int gb_bearer_pfc(struct gb_cell *cell, const struct bssgp_pdu *pdu);

/* show.c */
extern const struct ctl_command gb_commands[];
void gb_metrics(struct metrics *out);

#endif
