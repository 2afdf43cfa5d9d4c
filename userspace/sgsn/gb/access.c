// SPDX-License-Identifier: GPL-2.0-or-later
/* What the SGSN asks of Gb. */
#include "sgsn/gb/gb.h"

static struct gb_ms *ms_of(struct access_ms *access)
{
	return container_of(access, struct gb_ms, access);
}

static void attached(struct access_ms *access, uint8_t cause)
{
	gb_attach_finish(ms_of(access), cause);
}

static void detached(struct access_ms *access, enum access_detach why)
{
	gb_detach_network(ms_of(access), why);
}

/* Data that were held for an Accept can follow it at once: links keep order. */
static void send_sm(struct access_ms *access, const uint8_t *msg, size_t len)
{
	gb_link_send(ms_of(access), NULL, false, (struct octets){ msg, len });
	gb_ms_defer(ms_of(access), GB_DUE_READY);
}

static void page(struct access_ms *access, uint16_t drx)
{
	gb_page(ms_of(access), drx);
}

/* If the mobile could not be paged, its data wait until it can, or for queue-time. */
static void unreachable(struct access_ms *access)
{
	struct gb_ms *ms = ms_of(access);

	if (!ms->suspended && llist_empty(&ms->unpaged))
		gb_flow_purge(ms, 0);
}

static enum access_grant bearer_set(struct access_ms *access,
				    struct access_bearer *bearer)
{
	return gb_bearer_set(ms_of(access), bearer);
}

static void bearer_release(struct access_ms *access, uint8_t nsapi)
{
	gb_bearer_release(ms_of(access), nsapi);
}

/* TS 48.018 8.5 */
static void invoke_trace(struct access_ms *access,
			 const struct access_trace *trace)
{
	struct msgb *msg = bssgp_pdu_new(BSSGP_PDUT_SGSN_INVOKE_TRACE);

	bssgp_pdu_put_u8(msg, BSSGP_IE_TRACE_TYPE, trace->type & 0xff);
	bssgp_pdu_put_u16(msg, BSSGP_IE_TRACE_REFERENC, trace->reference);
	if (trace->trigger_id.len)
		bssgp_pdu_put(msg, BSSGP_IE_TRIGGER_ID, trace->trigger_id.data,
			      trace->trigger_id.len);
	bssgp_pdu_put_imsi(msg, BSSGP_IE_MOBILE_ID, access->imsi);
	if (trace->omc_id.len)
		bssgp_pdu_put(msg, BSSGP_IE_OMC_ID, trace->omc_id.data,
			      trace->omc_id.len);
	gb_bssgp_signal(ms_of(access), msg);
}

static void downlink(struct access_ms *access, uint8_t nsapi,
		     const uint8_t *packet, size_t len)
{
	struct gb_ms *ms = ms_of(access);
	const struct gb_bearer *bearer = gb_ms_bearer(ms, nsapi);

	if (!bearer->set) {
		gb_drop(NO_CONTEXT);
	} else if (!len || len > SNDCP_PACKET_MAX) {
		gb_drop(TOO_BIG);
	} else {
		gb_flow_enqueue(ms, nsapi, (struct octets){ packet, len });
		if (!ms->ready || bearer->lost)
			gb_ms_defer(ms, GB_DUE_WAKE);
	}
}

const struct access_ops gb_access_ops = {
	.name = "gb",
	.relay = true,
	.attached = attached,
	.detached = detached,
	.send = send_sm,
	.page = page,
	.unreachable = unreachable,
	.bearer_set = bearer_set,
	.bearer_release = bearer_release,
	.invoke_trace = invoke_trace,
	.downlink = downlink,
};
