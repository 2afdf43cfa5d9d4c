// SPDX-License-Identifier: GPL-2.0-or-later
/* What the SGSN asks of Gb. */
#include "sgsn/gb/gb.h"

/* A link keeps its order, so data held for an Accept can follow at once. */
static void send_sm(struct access_ms *access, const uint8_t *msg, size_t len)
{
	gb_link_send(gb_ms_of_access(access), NULL, false,
		     (struct octets){ msg, len });
	gb_ms_defer(gb_ms_of_access(access), GB_DUE_READY);
}

/* If no page could be sent, the data wait for one, up to queue-time. */
static void unreachable(struct access_ms *access)
{
	struct gb_ms *ms = gb_ms_of_access(access);

	if (!ms->suspended && llist_empty(&ms->unpaged))
		gb_flow_purge(ms, 0);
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
	gb_bssgp_signal(gb_ms_of_access(access), msg);
}

static void downlink(struct access_ms *access, uint8_t nsapi,
		     const uint8_t *packet, size_t len)
{
	struct gb_ms *ms = gb_ms_of_access(access);
	const struct gb_bearer *bearer = gb_ms_bearer(ms, nsapi);

	if (!bearer->set) {
		gb_drop(NO_CONTEXT);
	} else if (!len || len > SNDCP_PACKET_MAX) {
		gb_drop(TOO_BIG);
	} else {
		gb_flow_enqueue(ms, nsapi, (struct octets){ packet, len });
		if (!ms->gmm.ready || bearer->lost)
			gb_ms_defer(ms, GB_DUE_WAKE);
	}
}

const struct access_ops gb_access_ops = {
	.name = "gb",
	.relay = true,
	.attached = gmm_attached,
	.detached = gmm_detached,
	.send = send_sm,
	.page = gb_page,
	.unreachable = unreachable,
	.bearer_set = gb_bearer_set,
	.bearer_release = gb_bearer_release,
	.invoke_trace = invoke_trace,
	.downlink = downlink,
};
