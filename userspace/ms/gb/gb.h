/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Gb radio: a BSS for the emulated mobiles, and their GMM, LLC and SNDCP. */
#ifndef GSN_MS_GB_GB_H
#define GSN_MS_GB_GB_H

#include "core/access.h"
#include "core/gbns/gbns.h"
#include "ms/mobile/ms.h"
#include "proto/gb/bssgp.h"
#include "proto/gb/llc.h"
#include "proto/gb/sndcp.h"

#define MS_CELLS_MAX 64
#define MS_KEY_LEN 16
#define MS_SQN_LEN 6

struct ms_cell_id {
	struct gtp_rai rai;
	uint16_t id;
};

struct ms_key {
	uint8_t octets[MS_KEY_LEN];
};

enum ms_algorithm {
	MS_MILENAGE,
	MS_COMP128V1,
	MS_COMP128V2,
	MS_COMP128V3
};

struct ms_sim {
	unsigned int algorithm;
	struct ms_key k, opc;
	uint8_t sqn[MS_SQN_LEN]; /* the highest that it has accepted */
};

/* The Gb part of [ms]. */
struct ms_gb_conf {
	struct conf_hostport sgsn;
	unsigned int nsei;
	struct conf_list cells;
	bool pfc;
	unsigned int ciphers; /* bit N: GEA/N */
	struct ms_sim sim;
};

struct ms_cell {
	struct ms_cell_id id;
	bool up;
};

/* The one BSS of this process. */
struct ms_bss {
	struct ms_gb_conf conf;
	const struct gbns_ops *ns_ops;
	struct gbns *ns;
	struct ms_cell cells[MS_CELLS_MAX];
	bool signalling_up;
	struct osmo_timer_list timer; /* T2 */
	uint64_t heard_ms;
	struct hash_table by_tlli, by_old_tlli;
};

enum ms_gb_procedure {
	MS_GB_NONE,
	MS_GB_ATTACH,
	MS_GB_UPDATE,
	MS_GB_DETACH
};

struct ms_gb {
	struct ms *ms;
	struct hash_node by_tlli, by_old_tlli;
	uint32_t tlli;
	uint32_t old_tlli; /* still listened to; or TLLI_NONE, as @ptmsi */
	uint32_t ptmsi;
	bool has_signature;
	uint32_t signature;
	struct gtp_rai rai; /* where it is registered */
	unsigned int cell; /* an index */
	struct llc llc;
	struct ms_sim sim;
	unsigned int ciphers;
	uint8_t cksn;
	/* The last challenge's answer, for a repeat (TS 24.008 4.7.7.2). */
	struct osmo_auth_vector answer;

	enum ms_gb_procedure procedure;
	struct osmo_timer_list timer;
	unsigned int expiries;
	/* The procedure that @timer, or the end of a suspension, will start. */
	enum ms_gb_procedure postponed;
	unsigned int failures;
	bool returning; /* the network has told it to attach again */
	bool resuming; /* it updates unless RESUME-ACK comes */
	struct osmo_timer_list mm_timer;
	uint32_t ready_ms, periodic_ms;
	uint64_t sent_ms;
	bool suspended;
	uint8_t suspend_reference;

	struct access_link link;
	struct loop_fd tun;
	uint16_t numbers[MS_NSAPIS];
	struct sndcp_joiner *joiners[MS_NSAPIS];
};

extern const struct conf_key ms_gb_keys[];
extern struct ms_bss ms_bss;

/* conf.c */
int ms_gb_check(const void *section, const struct ms_gb_conf *conf,
		struct fault *fault);
int ms_cell_parse(struct ms_cell_id *cell, const char *text);

/* downlink.c. A second start takes only what a reload may change. */
int ms_bss_start(const struct ms_gb_conf *conf, struct fault *fault);
void ms_bss_stop(void);

/* bss.c */
int ms_bss_connect(struct fault *fault);
/* Marks the BVC of every cell as down, to be reset. */
void ms_bss_cells_down(bool signalling_up);
void ms_bss_send(uint16_t bvci, struct msgb *msg);
struct msgb *ms_bss_pfc_pdu(uint8_t type, uint32_t tlli, uint8_t pfi);
/* NULL if there is no BSS. For its cells, use ms_bss_cell(). */
const struct ms_gb_conf *ms_bss_conf(void);
/* NULL past the last. */
const struct ms_cell_id *ms_bss_cell(unsigned int index);
/* Call when a request goes unanswered, since the SGSN may have restarted. */
void ms_bss_reconnect_if_silent(void);
void ms_bss_set_tlli(struct ms_gb *gb, uint32_t tlli, uint32_t old_tlli);
void ms_bss_uplink(struct ms_gb *gb, bool data, const uint8_t *frame,
		   size_t len);
void ms_bss_lose_contact(struct ms_gb *gb);
void ms_bss_preempt(struct ms_gb *gb, uint8_t pfi);
void ms_bss_limit(struct ms_gb *gb, uint8_t pfi, const struct qos *qos);
void ms_bss_suspend(struct ms_gb *gb, bool suspend);

/* uplink.c */
void ms_gb_send(struct ms_gb *gb, uint8_t sapi, bool clear, struct octets info);
/* Sends an empty frame, which answers paging or reports a new cell. */
void ms_gb_speak(struct ms_gb *gb);
void ms_gb_send_packet(struct ms_pdp *pdp, const uint8_t *packet, size_t len);

/* gmm.c */
void ms_gmm_init(struct ms_gb *gb);
void ms_gmm_stop(struct ms_gb *gb);
void ms_gmm_start(struct ms_gb *gb, enum ms_gb_procedure procedure);
/* Repeats the pending request, such as when the BSS has come up. */
void ms_gmm_resend(struct ms_gb *gb);
/* Moves the mobile, in any state. Returns whether that has begun an update. */
bool ms_gmm_move(struct ms_gb *gb, unsigned int cell);
void ms_gmm_suspend(struct ms_gb *gb, bool suspended);
/* The SGSN's answer to RESUME. */
void ms_gmm_resumed(struct ms_gb *gb, bool acknowledged);
void ms_gmm_power_off(struct ms_gb *gb);
void ms_gmm_send(struct ms_gb *gb, const struct gmm_msg *msg);
/* May free the mobile. */
void ms_gmm_receive(struct ms_gb *gb, struct octets info);
void ms_gmm_ready(struct ms_gb *gb);
void ms_gmm_standby(struct ms_gb *gb);

/* sim.c */
void ms_sim_challenged(struct ms_gb *gb, const struct gmm_msg *msg);
void ms_sim_identify(struct ms_gb *gb, enum gmm_identity_type type);

/* tun.c */
int ms_tun_open(struct ms_gb *gb, struct fault *fault);
void ms_tun_close(struct ms_gb *gb);
void ms_tun_deliver(struct ms_pdp *pdp, const uint8_t *packet, size_t len);

#endif
