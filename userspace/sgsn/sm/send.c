// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends SM messages to a mobile, once or until the mobile answers. */
#include <stdlib.h>
#include <unistd.h>

#include "core/control/pcap.h"
#include "core/control/refusal.h"
#include "core/control/trace.h"
#include "sgsn/sm/sm.h"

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

void sgsn_sm_record(struct sgsn_mm *mm, bool uplink, const uint8_t *data,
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
	sgsn_sm_record(mm, false, data, len);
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

/* New DRX parameters apply, at both ends, once we have confirmed them. */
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
	/* During paging, the previous copy is still in the queue. */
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
