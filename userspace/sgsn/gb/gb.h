/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The SGSN's Gb access: BSSGP, LLC and SNDCP. It knows the rest of the SGSN
 * only through core/access.h, and GMM through sgsn/gmm/gmm.h.
 */
#ifndef GSN_SGSN_GB_GB_H
#define GSN_SGSN_GB_GB_H

#include "core/base/log.h"
#include "core/control/item.h"
#include "core/control/metrics.h"
#include "core/gbns/gbns.h"
#include "proto/gb/bssgp.h"
#include "proto/gb/llc.h"
#include "proto/gb/sndcp.h"
#include "sgsn/gmm/gmm.h"

struct gb_conf {
	struct conf_hostport listen;
	struct ip_addr advertise;
	struct conf_list allow;
	struct gmm_conf gmm;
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

/* A cell that is down is kept while any mobile was last heard in it. */
struct gb_cell {
	struct hash_node node;
	struct llist_head entry;
	uint16_t nsei, bvci;
	enum gb_cell_state state;
	struct gmm_place place;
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

/* What we tell the SGSN at the end of the turn, since it is calling us now. */
enum gb_due {
	GB_DUE_WAKE = 1 << 0,
	GB_DUE_READY = 1 << 1,
	GB_DUE_PAGE = 1 << 2 /* it could not be paged, and now can */
};

struct gb_ms {
	struct gmm_ms gmm;
	struct llist_head entry;
	struct hash_node by_temporary, by_former, by_imsi;
	uint32_t tlli; /* to send to */
	/* Each of the next three may be TLLI_NONE. */
	uint32_t old_tlli; /* to tell the BSS of, once */
	uint32_t temporary; /* a TLLI other than the local one */
	uint32_t former; /* the TLLI before the P-TMSI, which late frames have */
	uint64_t former_until_ms;
	struct gb_cell *cell;

	struct llc llc;
	bool out_of_step; /* the frame counts may differ: see uplink.c */
	unsigned int unheard; /* frames sent since the mobile's last frame */
	uint8_t unreadable[LLC_SAPIS]; /* frames in a row */

	bool suspended;
	uint8_t suspend_reference;
	struct llist_head unpaged; /* in gb.unpaged */
	uint64_t heard_ms;
	struct osmo_timer_list mm_timer;
	struct loop_task task;
	unsigned int due;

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

struct gb_stats {
	uint64_t drops[GB_DROPS];
	uint64_t implicit_detaches, pages, link_resets;
	uint64_t up_packets, up_bytes, down_packets, down_bytes;
};

struct gb {
	struct gb_conf conf;
	struct gmm gmm;
	struct gbns *ns;
	struct hash_table cell_table, by_temporary, by_former, by_imsi;
	struct llist_head cells; /* by NSEI and BVCI */
	struct llist_head mobiles;
	struct llist_head unpaged; /* mobiles whose last page could not be sent */
	unsigned int attaching, ready;
	uint64_t queued_bytes;
	struct gb_stats stats;
};

extern struct gb gb;
/* By NSEI: the features that both the NS entity and we support. */
extern uint8_t gb_features[UINT16_MAX + 1];
extern const struct role gb_role;
extern const struct gbns_ops gb_ns_ops;
extern const struct gmm_ops gb_gmm_ops;
extern const struct access_ops gb_access_ops;

#define gb_drop(reason) (gb.stats.drops[GB_DROP_##reason]++)

/* Cells are listed in the order of this key. */
static inline uint32_t gb_cell_key(uint16_t nsei, uint16_t bvci)
{
	return (uint32_t)nsei << 16 | bvci;
}

static inline struct gb_ms *gb_ms_of(struct gmm_ms *gmm)
{
	return container_of(gmm, struct gb_ms, gmm);
}

static inline struct gb_ms *gb_ms_of_access(struct access_ms *access)
{
	return container_of(access, struct gb_ms, gmm.access);
}

static inline struct gb_bearer *gb_ms_bearer(struct gb_ms *ms, uint8_t nsapi)
{
	return &ms->bearers[nsapi - SM_NSAPI_MIN];
}

static inline void gb_ms_defer(struct gb_ms *ms, enum gb_due due)
{
	ms->due |= due;
	loop_defer(&ms->task);
}

/* Returns 0 or a cause for STATUS. On the signalling BVC, @cell is NULL. */
typedef int gb_pdu_fn(struct gb_cell *cell, const struct bssgp_pdu *pdu);

/* cell.c */
struct gb_cell *gb_cell_find(uint16_t nsei, uint16_t bvci);
/* Frees the cell if it is down and has no mobiles. */
void gb_cell_free_if_unused(struct gb_cell *cell);
bool gb_cell_has_pfc(const struct gb_cell *cell);
bool gb_cells_serve(const struct gtp_rai *rai);
void gb_bssgp_reply(const struct bssgp_pdu *pdu, struct msgb *msg);
/* On the mobile's cell, or on the signalling BVC of its NS entity. */
void gb_bssgp_send(struct gb_ms *ms, struct msgb *msg);
void gb_bssgp_signal(struct gb_ms *ms, struct msgb *msg);

/* bvc.c */
void gb_bvc_entity_down(uint16_t nsei);
void gb_bvc_stop(void);
gb_pdu_fn gb_bvc_reset, gb_bvc_block;

/* paging.c */
void gb_page(struct access_ms *access, uint16_t drx);
/* Sends the pages that have waited for a cell of this area. */
void gb_page_area_is_up(const struct gtp_rai *rai);

/* tlli.c */
struct gb_ms *gb_ms_by_tlli(uint32_t tlli);
struct gb_ms *gb_ms_by_ptmsi(uint32_t ptmsi);
struct gb_ms *gb_ms_by_imsi(uint64_t imsi);
/* The attached mobile that a TLLI of any kind stands for. */
struct gb_ms *gb_ms_attached(uint32_t tlli);
/* Whether the mobile has given this TLLI up, so that its frames are late. */
bool gb_ms_has_left(const struct gb_ms *ms, uint32_t tlli);
/* The mobile has sent a request with this TLLI, and listens to it. */
void gb_ms_use_tlli(struct gb_ms *ms, uint32_t tlli);
bool gb_ms_reserve_ptmsi(struct gmm_ms *gmm, uint32_t ptmsi);
void gb_ms_drop_tllis(struct gb_ms *ms);

/* mobile.c */
struct gb_ms *gb_ms_new(struct gb_cell *cell, uint32_t tlli);
void gb_ms_free_all(void);
void gb_ms_heard(struct gb_ms *ms, struct gb_cell *cell);
void gb_ms_standby(struct gb_ms *ms);
void gb_ms_suspend(struct gb_ms *ms, bool suspended);

/* uplink.c */
gb_pdu_fn gb_link_receive;

/* request.c: takes an Attach or Update Request. False for other messages. */
bool gb_request_receive(struct gb_cell *cell, uint32_t tlli,
			struct octets info);

/* downlink.c. @bearer is NULL for signalling. */
void gb_link_send(struct gb_ms *ms, const struct access_bearer *bearer,
		  bool clear, struct octets info);
/* Answers a frame that is not a UI frame. */
void gb_link_answer(struct gb_ms *ms, const struct llc_frame *frame);
void gb_link_reset(struct gmm_ms *gmm);
/* Marks a ciphered link, which is reset after the mobile's present frame. */
void gb_link_lose_step(struct gb_ms *ms);
/* Resets the link of an unknown mobile, and sends it @msg. */
void gb_link_answer_stranger(struct gb_cell *cell, uint32_t tlli,
			     struct gmm_msg msg);

/* flow.c */
void gb_flow_init(struct gb_cell *cell);
void gb_flow_enqueue(struct gb_ms *ms, uint8_t nsapi, struct octets in);
/* After any change of the mobile's state or cell. */
void gb_flow_update(struct gb_ms *ms);
void gb_flow_run(struct gb_cell *cell);
/* Drops the queued packets of one NSAPI, or of all if @nsapi is 0. */
void gb_flow_purge(struct gb_ms *ms, uint8_t nsapi);
void gb_flow_charge(struct gb_ms *ms, size_t len);
gb_pdu_fn gb_flow_control_bvc, gb_flow_control_ms;

/* bearer.c */
enum access_grant gb_bearer_set(struct access_ms *access,
				struct access_bearer *wanted);
void gb_bearer_release(struct access_ms *access, uint8_t nsapi);
void gb_bearer_uplink(struct gb_ms *ms, struct octets pdu);
gb_pdu_fn gb_bearer_pfc;

/* show.c */
extern const struct ctl_command gb_commands[];
void gb_metrics(struct metrics *out);

#endif
