// SPDX-License-Identifier: GPL-2.0-or-later
/* SM messages to and from the access; errors as in TS 24.008 8 and 6.1.3.6. */
#include <stdlib.h>
#include <unistd.h>

#include "core/control/pcap.h"
#include "core/control/refusal.h"
#include "core/control/trace.h"
#include "sgsn/procedure.h"

#define EXPIRIES_MAX 5

static int capture_fd = -1;

int sgsn_sm_capture(const char *path, struct fault *fault)
{
	int fd = path ? pcap_file_open(path, fault) : -1;

	if (path && fd < 0)
		return -1;
	if (capture_fd >= 0)
		close(capture_fd);
	capture_fd = fd;
	return 0;
}

static void record(struct sgsn_mm *mm, bool uplink, const uint8_t *data,
		   size_t len)
{
	ssize_t size;

	trace_l3(mm->sub.imsi, uplink, data, len);
	if (capture_fd < 0)
		return;
	size = pcap_file_l3(capture_fd, uplink, data, len);
	if (size < 0)
		log_limited(LOG_WARNING, "sgsn: cannot write to %s: %s",
			    sgsn.conf->capture, strerror(-size));
}

void sgsn_sm_deliver(struct sgsn_mm *mm, const uint8_t *data, size_t len)
{
	record(mm, false, data, len);
	mm->ms->ops->send(mm->ms, data, len);
}

static size_t encode(const struct sm_msg *msg, uint8_t buf[SM_MAX_LEN])
{
	int len = sm_encode(msg, buf, SM_MAX_LEN);

	if (len < 0) {
		log_limited(LOG_ERR, "sgsn: cannot code %s: %s",
			    sm_type_name(msg->type), strerror(-len));
		return 0;
	}
	sgsn.stats.sent[msg->type]++;
	return len;
}

void sgsn_sm_send(struct sgsn_mm *mm, const struct sm_msg *msg)
{
	uint8_t buf[SM_MAX_LEN];
	size_t len = encode(msg, buf);

	if (len)
		sgsn_paging_send(mm, buf, len);
}

void sgsn_sm_refuse(struct sgsn_mm *mm, uint8_t type, struct sm_ti ti,
		    uint8_t cause, const struct octets *pco)
{
	struct sm_msg msg;

	sgsn.stats.rejects[cause]++;
	log_limited(LOG_NOTICE, "sgsn: imsi %s ti %u: %s: %s", sgsn_imsi(mm),
		    ti.value, sm_type_name(type), sm_cause_name(cause));
	refusal_note(mm->sub.imsi, "sgsn", sm_type_name(type),
		     sm_cause_name(cause));
	sm_init(&msg, type, ti);
	sm_set(&msg, cause, cause);
	if (pco && pco->len)
		sm_set(&msg, pco, *pco);
	sgsn_sm_send(mm, &msg);
}

/* The mobile goes by new parameters once they are confirmed, and so do we. */
void sgsn_sm_confirm_drx(struct sgsn_mm *mm, struct sm_msg *msg, uint16_t drx)
{
	mm->ms->drx = drx;
	sm_set(msg, drx, drx);
}

static void retry_expired(void *data)
{
	struct sgsn_retry *retry = data;

	if (++retry->expiries == EXPIRIES_MAX) {
		sgsn_retry_stop(retry);
		retry->expired(retry);
		return;
	}
	/* While the mobile is being paged, the last copy still waits. */
	if (!retry->mm->pages)
		sgsn_paging_send(retry->mm, retry->msg, retry->len);
	loop_timer_ms(&retry->timer, retry->timeout_ms);
}

bool sgsn_retry_start(struct sgsn_retry *retry, struct sgsn_mm *mm,
		      const struct sm_msg *msg, unsigned int timeout_ms,
		      void (*expired)(struct sgsn_retry *retry))
{
	uint8_t buf[SM_MAX_LEN];

	sgsn_retry_stop(retry);
	retry->len = encode(msg, buf);
	retry->msg = retry->len ? malloc(retry->len) : NULL;
	if (!retry->msg)
		return false;
	memcpy(retry->msg, buf, retry->len);
	retry->mm = mm;
	retry->expired = expired;
	retry->expiries = 0;
	retry->timeout_ms = timeout_ms;
	osmo_timer_setup(&retry->timer, retry_expired, retry);
	loop_timer_ms(&retry->timer, timeout_ms);
	sgsn_paging_send(mm, retry->msg, retry->len);
	return true;
}

void sgsn_retry_stop(struct sgsn_retry *retry)
{
	osmo_timer_del(&retry->timer);
	free(retry->msg);
	retry->msg = NULL;
}

static void receive_status(struct sgsn_pdp *pdp, uint8_t cause)
{
	if (cause == SM_CAUSE_INVALID_TI)
		sgsn_deactivate_locally(pdp);
	else if (cause == SM_CAUSE_UNKNOWN_TYPE &&
		 pdp->sm == SGSN_SM_DEACTIVATING)
		sgsn_deactivate_accepted(pdp);
	else if (cause == SM_CAUSE_UNKNOWN_TYPE && pdp->retry.msg)
		sgsn_modify_answer(pdp, cause);
}

/* These return 0, or the cause of an SM Status. */
static uint8_t to_context(struct sgsn_pdp *pdp, const struct sm_msg *msg)
{
	switch (msg->type) {
	case SM_DEACTIVATE_REQ:
		sgsn_deactivate_request(pdp, msg);
		return 0;
	case SM_DEACTIVATE_ACC:
		if (pdp->sm != SGSN_SM_DEACTIVATING)
			break;
		sgsn_deactivate_accepted(pdp);
		return 0;
	case SM_MS_MODIFY_REQ:
		if (pdp->sm == SGSN_SM_ACTIVATING)
			break;
		/* 6.1.3.3.4 c: a deactivation takes precedence. */
		if (pdp->sm == SGSN_SM_ACTIVE)
			sgsn_modify_request(pdp, msg);
		return 0;
	case SM_NET_MODIFY_ACC:
	case SM_MODIFY_REJ:
		if (!sgsn_pdp_is_live(pdp))
			return 0;
		if (!pdp->retry.msg)
			break;
		sgsn_modify_answer(pdp,
				   msg->type == SM_MODIFY_REJ ?
					   msg->cause ?: SM_CAUSE_REJECTED :
					   0);
		return 0;
	case SM_STATUS:
		receive_status(pdp, msg->cause);
		return 0;
	}
	return SM_CAUSE_TYPE_WRONG_STATE;
}

static uint8_t to_offer(struct sgsn_offer *offer, const struct sm_msg *msg)
{
	if (msg->type == SM_STATUS && msg->cause != SM_CAUSE_INVALID_TI &&
	    msg->cause != SM_CAUSE_UNKNOWN_TYPE)
		return 0;
	if (msg->type != SM_STATUS && msg->type != SM_REQUEST_ACTIVATION_REJ)
		return SM_CAUSE_TYPE_WRONG_STATE;
	sgsn_offer_reject(offer, GTP_CAUSE_MS_REFUSES_REQ);
	return 0;
}

static uint8_t dispatch(struct sgsn_mm *mm, const struct sm_msg *msg,
			uint32_t digest)
{
	struct sm_ti ti = sm_ti_reply(msg->ti);
	struct sgsn_offer *offer = sgsn_offer_by_ti(mm, ti);
	struct sgsn_pdp *pdp = sgsn_pdp_by_ti(mm, ti);

	if (msg->type == SM_ACTIVATE_REQ) {
		sgsn_activate_request(mm, msg, digest);
		return 0;
	}
	if (offer)
		return to_offer(offer, msg);
	if (msg->type == SM_SECONDARY_REQ) {
		sgsn_secondary_request(mm, msg, digest);
		return 0;
	}
	if (pdp)
		return to_context(pdp, msg);
	/*
	 * 8.3.2, but for the answers that a collision leaves without a request.
	 * A status could hit a new context that has the TI by then.
	 */
	if (msg->type == SM_DEACTIVATE_ACC ||
	    msg->type == SM_REQUEST_ACTIVATION_REJ)
		return 0;
	return SM_CAUSE_INVALID_TI;
}

/* 8.5: some faulty requests get their own reject. */
static uint8_t refusal_of(uint8_t type, uint8_t cause)
{
	if (cause != SM_CAUSE_INVALID_MANDATORY)
		return SM_STATUS;
	if (type == SM_ACTIVATE_REQ)
		return SM_ACTIVATE_REJ;
	return type == SM_SECONDARY_REQ ? SM_SECONDARY_REJ : SM_STATUS;
}

void sgsn_sm_receive(struct access_ms *ms, const uint8_t *data, size_t len)
{
	struct sgsn_mm *mm = ms->mm;
	struct sm_msg msg;
	int cause;

	if (mm->state != SGSN_MM_ATTACHED)
		return;
	sgsn_paging_contact(ms);
	record(mm, true, data, len);
	cause = sm_decode(&msg, data, len, SM_AT_NETWORK);
	if (cause == SM_DISCARD)
		return;
	sgsn.stats.received[msg.type]++;

	/* 8.5 again: a deactivation goes ahead whatever it lacks. */
	if (cause == SM_CAUSE_INVALID_MANDATORY &&
	    msg.type == SM_DEACTIVATE_REQ)
		cause = 0;
	if (!cause)
		cause = dispatch(mm, &msg, hash_bytes(data, len));
	if (cause && msg.type != SM_STATUS)
		sgsn_sm_refuse(mm, refusal_of(msg.type, cause),
			       sm_ti_reply(msg.ti), cause, NULL);
}
