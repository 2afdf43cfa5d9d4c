// SPDX-License-Identifier: GPL-2.0-or-later
/* What an SGSN asks of the register (TS 23.060 6.5.3, 6.7, 6.8.1, 9.2.2.2.2). */
#include <string.h>

#include "core/base/log.h"
#include "core/control/refusal.h"
#include "hlr/hlr.h"
#include "proto/gmm.h"

/* accept-unknown adds no subscriber past this count, to spare the disk. */
#define HLR_MAX_ACCEPTED 1000000

struct gr_exchange {
	struct hlr_sgsn *sgsn;
	const struct gsup_msg *request;
	struct record rec;
	struct osmo_gsup_message result;
};

static bool gr_is_serving(const struct gr_exchange *x)
{
	return !strcmp(x->rec.at.sgsn.name, x->sgsn->link.sgsn.name);
}

/* Mobile User Activity, step 3. */
static uint8_t gr_mobile_present(struct gr_exchange *x)
{
	x->rec.at.purged = false;
	x->rec.at.mnrg = false;
	store_save_location(&x->rec);
	hlr_gc_announce(&x->rec);
	return 0;
}

static uint8_t gr_update_location(struct gr_exchange *x)
{
	const struct record_location *at = &x->rec.at;

	/* A standard SGSN would not see the barring, so it is applied here. */
	if (x->rec.sub.barring == BARRING_ALL && !x->sgsn->link.sgsn.ours)
		return GMM_CAUSE_GPRS_NOTALLOWED;
	if (*at->sgsn.name && !at->purged && !gr_is_serving(x)) {
		store_notice_add(
			at->sgsn.name,
			&(struct store_notice){ .imsi = x->rec.sub.imsi });
		hlr_sgsns_notify();
	}
	x->rec.at.sgsn = x->sgsn->link.sgsn;
	return gr_mobile_present(x);
}

static uint8_t gr_ready_for_sm(struct gr_exchange *x)
{
	return gr_is_serving(x) ? gr_mobile_present(x) : 0;
}

static uint8_t gr_purge(struct gr_exchange *x)
{
	if (!gr_is_serving(x))
		return 0;
	x->rec.at.purged = true;

	store_save_location(&x->rec);
	return 0;
}

static uint8_t gr_send_auth_info(struct gr_exchange *x)
{
	uint8_t cause = hlr_auc_vectors(&x->result, &x->rec.keys,
					x->sgsn->link.sgsn.name,
					&x->request->std);

	if (!cause && x->rec.keys.algorithm == ALGORITHM_MILENAGE)
		store_save_sqn(&x->rec);
	return cause;
}

static struct gr_procedure {
	const char *name;
	uint8_t (*run)(struct gr_exchange *x);
	uint8_t type;
	bool admits; /* with accept-unknown, it adds an unknown subscriber */
	uint64_t accepted, rejected;
} procedures[] = { { "update-location", gr_update_location,
		     OSMO_GSUP_MSGT_UPDATE_LOCATION_REQUEST, .admits = true },
		   { "send-auth-info", gr_send_auth_info,
		     OSMO_GSUP_MSGT_SEND_AUTH_INFO_REQUEST, .admits = true },
		   { "purge", gr_purge,
		     .type = OSMO_GSUP_MSGT_PURGE_MS_REQUEST },
		   { "ready-for-sm", gr_ready_for_sm,
		     .type = OSMO_GSUP_MSGT_READY_FOR_SM_REQUEST },
		   {} };

static bool gr_admit(struct record *rec)
{
	const struct subscription_pdp any = { .id = 1, .apn = APN_WILDCARD };

	if (!hlr_conf->accept_unknown || store_count() >= HLR_MAX_ACCEPTED)
		return false;
	subscription_put(&rec->sub, &any);
	store_save(rec, NULL);
	return true;
}

static uint8_t gr_run(const struct gr_procedure *procedure,
		      struct gr_exchange *x)
{
	uint8_t cause = GMM_CAUSE_IMSI_UNKNOWN;

	/* An MSC must not take the subscriber away from the SGSN. */
	if (x->request->std.cn_domain == OSMO_GSUP_CN_DOMAIN_CS)
		return GMM_CAUSE_PLMN_NOTALLOWED;
	db_begin(false);
	if (store_load(&x->rec, x->request->imsi) ||
	    (procedure->admits && gr_admit(&x->rec)))
		cause = procedure->run(x);
	if (db_end(NULL))
		return GMM_CAUSE_NET_FAIL;
	if (cause)
		return cause;

	if (procedure->type == OSMO_GSUP_MSGT_UPDATE_LOCATION_REQUEST)
		return hlr_sgsn_insert(x->sgsn, &x->rec.sub) ?
			       0 :
			       GMM_CAUSE_CONGESTION;
	x->result.sm_rp_mr = x->request->std.sm_rp_mr;
	gsup_send(&x->sgsn->link, &x->result,
		  OSMO_GSUP_TO_MSGT_RESULT(procedure->type), x->request->imsi);
	return 0;
}

void hlr_gr_request(struct hlr_sgsn *sgsn, const struct gsup_msg *msg)
{
	struct gr_exchange x = { .sgsn = sgsn, .request = msg };
	struct gr_procedure *procedure = procedures;
	uint8_t cause;

	while (procedure->name && procedure->type != msg->std.message_type)
		procedure++;
	if (!procedure->name) {
		gsup_answer(&sgsn->link, msg, GMM_CAUSE_MSGT_NOTEXIST_NOTIMPL);
		return;
	}
	cause = gr_run(procedure, &x);
	if (!cause) {
		procedure->accepted++;
		return;
	}
	procedure->rejected++;
	log_limited(LOG_NOTICE,
		    "hlr: rejected %s: imsi %s sgsn %s cause \"%s\"",
		    procedure->name, msg->std.imsi, sgsn->link.sgsn.name,
		    get_value_string(gsm48_gmm_cause_names, cause));
	refusal_note(msg->imsi, "hlr", procedure->name, gmm_cause_name(cause));
	gsup_answer(&sgsn->link, msg, cause);
}

void hlr_gr_metrics(struct metrics *out)
{
	metrics_counter(out, "gsn_hlr_requests_total",
			"Requests of SGSNs to the register.");
	for (const struct gr_procedure *p = procedures; p->name; p++) {
		metrics_value(out, p->accepted, "type", p->name, "result",
			      "accepted", NULL);
		metrics_value(out, p->rejected, "type", p->name, "result",
			      "rejected", NULL);
	}
}
