/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the parts of the HLR role share. */
#ifndef GSN_HLR_HLR_H
#define GSN_HLR_HLR_H

#include "core/control/ctl.h"
#include "core/control/metrics.h"
#include "core/gtpc/gtpc.h"
#include "hlr/store.h"

/* Records that one slice of background work handles. */
#define HLR_SLICE 100
#define HLR_MAX_LISTENERS 4

struct hlr_conf {
	struct gtpc_conf gtpc;
	struct conf_list gsup; /* struct conf_hostport */
	const char *database;
	uint64_t number;
	unsigned int unreachable_ms;
	bool accept_unknown;
};

/* conf.c */
extern const struct conf_section hlr_section;
extern const struct hlr_conf *hlr_conf;
bool hlr_enabled(const struct conf *conf);
int hlr_check(struct conf *conf, struct fault *fault);

/* sgsn.c: the connected SGSNs, and what we tell them. */
struct hlr_sgsn {
	struct gsup_link link;
	struct ip_addr source; /* none if it is in this process */
	struct llist_head entry;
	struct llist_head asked; /* requests of ours, oldest first */
	unsigned int asked_count;
	struct osmo_timer_list timeout;
	uint64_t last_notice;
};

int hlr_sgsns_start(struct fault *fault);
void hlr_sgsns_reload(void);
void hlr_sgsns_stop(void);
/* There may be new notices. */
void hlr_sgsns_notify(void);
/* Sends the data, and the Update Location Result once the SGSN has them. */
bool hlr_sgsn_insert(struct hlr_sgsn *sgsn, const struct subscription *sub);
void hlr_sgsns_metrics(struct metrics *out);

/* gr.c: what SGSNs ask. */
void hlr_gr_request(struct hlr_sgsn *sgsn, const struct gsup_msg *msg);
void hlr_gr_metrics(struct metrics *out);

/* auc.c: fills in vectors, and advances stored->sqn. Returns a GMM cause, or 0. */
uint8_t hlr_auc_vectors(struct osmo_gsup_message *out,
			struct record_keys *stored, const char *sgsn,
			const struct osmo_gsup_message *request);

/* gc.c: what GGSNs ask. */
int hlr_gc_start(struct fault *fault);
void hlr_gc_reload(void);
void hlr_gc_stop(void);
/* Tells the listed GGSNs that the mobile is back. Call within db_begin(). */
void hlr_gc_announce(const struct record *rec);

/* import.c: many subscribers, all or none. */
int hlr_import_start(struct fault *fault);
void hlr_import_stop(void);
/* Fails the request if an import is under way. */
int hlr_import_check_idle(struct ctl_request *req);
int hlr_import_command(struct ctl_request *req);
int hlr_import_range(struct ctl_request *req, uint64_t first, uint64_t count);
void hlr_import_release(struct ctl_request *req);

/* rows.c: what the rows of an import mean. */
/* A further row of one IMSI adds a PDP record, and may repeat the rest. */
int hlr_rows_merge(json_t *words, json_t *row, struct fault *fault);
/* Changes @rec by merged @words, which may hold "defaults" and "any-apn". */
int hlr_rows_build(struct record *rec, json_t *words, struct fault *fault);
int hlr_rows_check_defaults(json_t *defaults, struct fault *fault);

/* claim.c: one subscriber to a static address. All run within db_begin(). */
typedef void hlr_reject_fn(struct ctl_request *req, json_int_t line,
			   struct fault *fault);
/* Fails if another subscriber has an address that @sub has and @old had not. */
int hlr_claims_check(const struct subscription *sub,
		     const struct subscription *old, struct fault *fault);
/* Fails if an earlier row gave one of the addresses to another subscriber. */
int hlr_claims_stage(uint64_t import, uint64_t line,
		     const struct subscription *sub,
		     const struct subscription *old, struct fault *fault);
/* Rejects the rows whose address stays with a subscriber outside the import. */
void hlr_claims_judge(uint64_t import, hlr_reject_fn *reject,
		      struct ctl_request *req);
/* Deletes some of what ended imports have left, and returns how much. */
int hlr_claims_sweep(void);

/* command.c */
extern const struct ctl_command hlr_commands[];

#endif
