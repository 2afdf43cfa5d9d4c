/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Session management (TS 23.060 9.2, TS 24.008 6.1.3), for every access. */
#ifndef GSN_SGSN_SM_SM_H
#define GSN_SGSN_SM_SM_H

#include "sgsn/model/context.h"

/* The value of an element that passes through. */
struct sgsn_value {
	uint8_t len;
	uint8_t data[UINT8_MAX];
};

/* A GTP element may be longer than SM can carry. Such a value is dropped. */
static inline void sgsn_value_set(struct sgsn_value *value,
				  struct octets octets)
{
	value->len = octets.len <= sizeof(value->data) ? octets.len : 0;
	if (value->len)
		memcpy(value->data, octets.data, value->len);
}

static inline struct octets sgsn_value_get(const struct sgsn_value *value)
{
	return (struct octets){ value->data, value->len };
}

/* An address that a GGSN's PDU Notification offers to the mobile. */
struct sgsn_offer {
	struct llist_head entry;
	struct sgsn_mm *mm;
	struct gtpc_request *req; /* unanswered while the mobile attaches */
	struct sm_ti ti; /* as we send it */
	struct sgsn_retry retry; /* T3385 */
	struct ip_addr ggsn;
	uint32_t ggsn_teid;
	struct pdp_addr addr;
	struct sgsn_value pco;
	char apn[APN_STRLEN];
};

/* from_mobile.c, from_ggsn.c, restoration.c, work.c: where events come in. */
void sgsn_sm_receive(struct sgsn_mm *mm, const uint8_t *data, size_t len);
extern const struct gtpc_ops sgsn_gtpc_ops;
extern const struct sgsn_plane_ops sgsn_plane_ops;
void sgsn_restoration_peer_lost(struct gtpc_peer *peer, enum gtpc_loss why);
void sgsn_restoration_stop(void);
void sgsn_sm_work(struct sgsn_mm *mm);

/* activate.c. @digest is a hash of the message, which identifies a repeat. */
void sgsn_activate_request(struct sgsn_mm *mm, const struct sm_msg *req,
			   uint32_t digest);

/* network_request.c */
void sgsn_notify_request(struct gtpc_request *req, const struct gtp_msg *msg);
/* An attach has ended: answers the PDU Notifications that came during it. */
void sgsn_notify_attached(struct sgsn_mm *mm);

/* modify.c */
void sgsn_modify_request(struct sgsn_pdp *pdp, const struct sm_msg *req);
/* The mobile has answered our request: with @cause 0, it accepts. */
void sgsn_modify_answer(struct sgsn_pdp *pdp, uint8_t cause);
void sgsn_modify_by_ggsn(struct sgsn_pdp *pdp, struct gtpc_request *req,
			 const struct gtp_msg *msg);

/* deactivate.c */
void sgsn_deactivate_request(struct sgsn_pdp *pdp, const struct sm_msg *req);
/* By the network, which tells the mobile. @teardown ends the whole session. */
void sgsn_deactivate(struct sgsn_pdp *pdp, uint8_t cause, bool teardown);
/* The GGSN is told, and the mobile is not. */
void sgsn_deactivate_locally(struct sgsn_pdp *pdp);
void sgsn_deactivate_work(struct sgsn_pdp *pdp);

/* bearer.c. Those that take @ms are members of struct access_sgsn. */
/* Sets the bearer up again for pdp->qos, without negotiation. */
void sgsn_bearer_renew(struct sgsn_pdp *pdp);
/* Has a modification bring the context down to @qos. */
void sgsn_bearer_lower(struct sgsn_pdp *pdp, const struct qos *qos);
/* Lowers a real-time context without a bearer to 0 kbit/s. True if it did. */
bool sgsn_bearer_suspend(struct sgsn_pdp *pdp);
/* Has the mobile's lost bearers renewed. */
void sgsn_bearer_restore(struct sgsn_mm *mm);
void sgsn_bearer_done(struct access_ms *ms, uint8_t nsapi,
		      const struct qos *granted);
void sgsn_bearer_lost(struct access_ms *ms, uint8_t nsapi);
void sgsn_bearer_connection_lost(struct access_ms *ms);
void sgsn_bearer_limit(struct access_ms *ms, uint8_t nsapi,
		       const struct qos *qos);

/* camel.c: the commands of the CAMEL program. */
int sgsn_camel_listen(struct ctl_request *req);
void sgsn_camel_unlisten(struct ctl_request *req);
int sgsn_camel_continue(struct ctl_request *req);
int sgsn_camel_release(struct ctl_request *req);
void sgsn_camel_stop(void);

/* offer.c */
struct sgsn_offer *sgsn_offer_by_ti(struct sgsn_mm *mm, struct sm_ti ti);
struct sgsn_offer *sgsn_offer_match(struct sgsn_mm *mm, const char *apn,
				    const struct pdp_addr *addr);
/* Stops T3385 and hides the offer, which the caller has to end. */
void sgsn_offer_take(struct sgsn_offer *offer);
void sgsn_offer_end(struct sgsn_offer *offer, enum sgsn_outcome outcome);
/* Ends the offer with a PDU Notification Reject Request. */
void sgsn_offer_reject(struct sgsn_offer *offer, uint8_t gtp_cause);
void sgsn_offer_reject_all(struct sgsn_mm *mm);
void sgsn_offer_log_failure(uint64_t imsi, const struct pdp_addr *addr,
			    uint8_t cause);

/* send.c */
int sgsn_sm_capture(const char *path, struct fault *fault);
/* Writes a message to the subscriber's trace and to the capture file. */
void sgsn_sm_record(struct sgsn_mm *mm, bool uplink, const uint8_t *data,
		    size_t len);
/* The mobile must not be idle. */
void sgsn_sm_deliver(struct sgsn_mm *mm, const uint8_t *data, size_t len);
void sgsn_sm_send(struct sgsn_mm *mm, const struct sm_msg *msg);
/* Sends a reject or SM Status. @pco may be NULL. */
void sgsn_sm_refuse(struct sgsn_mm *mm, uint8_t type, struct sm_ti ti,
		    uint8_t cause, const struct octets *pco);
void sgsn_sm_confirm_drx(struct sgsn_mm *mm, struct sm_msg *msg, uint16_t drx);
/* False, with nothing sent, for want of memory. */
bool sgsn_retry_start(struct sgsn_retry *retry, struct sgsn_mm *mm,
		      const struct sm_msg *msg, unsigned int timeout_ms,
		      void (*expired)(struct sgsn_retry *retry));
void sgsn_retry_stop(struct sgsn_retry *retry);

/* paging.c */
void sgsn_paging_start(struct sgsn_mm *mm);
/* The waiting messages are sent after SGSN_SUCCEEDED, and otherwise dropped. */
void sgsn_paging_end(struct sgsn_mm *mm, enum sgsn_outcome outcome);
/* Delivers the message, after paging if the mobile is idle. */
void sgsn_paging_send(struct sgsn_mm *mm, const uint8_t *data, size_t len);
void sgsn_paging_idle(struct access_ms *ms);
void sgsn_paging_reachable(struct access_ms *ms);

#endif
