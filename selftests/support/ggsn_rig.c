// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/ggsn_rig.h"

#include <stdio.h>

#include "core/gtpc/gtpc.h"

#define SENT_MAX 512

static struct ggsn_rig_sent sent[SENT_MAX];
static unsigned int sent_count, taken_count;

static bool tap(const struct ip_addr *from, const struct ip_addr *to,
		uint16_t port, const uint8_t *data, size_t len)
{
	struct ggsn_rig_sent *slot = &sent[sent_count++ % SENT_MAX];

	slot->to = *to;
	memcpy(slot->data, data, len);
	assert_int_equal(gtp_decode(&slot->msg, slot->data, len,
				    GTP_AT_SGSN | GTP_AT_HLR),
			 0);
	return true;
}

void ggsn_rig_start(const char *text)
{
	loop_simulate();
	gtpc_simulate(tap);
	rig_start(text);
	loop_advance(0);
}

void ggsn_rig_reset(void)
{
	roles_stop();
	fake_kernel_reset();
	rig_clean();
	sent_count = taken_count = 0;
}

void ggsn_rig_write(const char *name, const char *text)
{
	FILE *file = fopen(rig_path(name), "w");

	assert_non_null(file);
	fputs(text, file);
	assert_int_equal(fclose(file), 0);
}

const struct ggsn_rig_sent *ggsn_rig_next(void)
{
	loop_advance(0);
	if (sent_count - taken_count > SENT_MAX)
		taken_count = sent_count - SENT_MAX;
	return taken_count == sent_count ? NULL :
					   &sent[taken_count++ % SENT_MAX];
}

void ggsn_rig_inject(const char *from, struct gtp_msg *msg)
{
	struct ip_addr src = rig_addr(from), dst = rig_addr(GGSN_RIG_GGSN);
	uint8_t data[GTP_MAX_LEN];
	static uint16_t seq;
	int len;

	if (gtp_is_request(msg->type) && !msg->seq)
		msg->seq = ++seq;
	len = gtp_encode(msg, data, sizeof(data));
	assert_true(len > 0);
	gtpc_inject(&src, GTP_C_PORT, &dst, data, len);
}

void ggsn_rig_response(struct gtp_msg *rsp, const struct ggsn_rig_sent *request,
		       uint8_t cause)
{
	*rsp = (struct gtp_msg){ .type = request->msg.type + 1,
				 .seq = request->msg.seq };
	gtp_set(rsp, cause, cause);
	if (rsp->type == GTP_ROUTEING_RSP)
		gtp_set(rsp, imsi, request->msg.imsi);
}

uint64_t ggsn_rig_imsi(unsigned int number)
{
	uint64_t imsi = rig_digits("001010000000000");

	digits_add(&imsi, number);
	return imsi;
}

void ggsn_rig_tunnel(struct gtp_msg *msg, uint8_t type, uint32_t teid,
		     uint8_t nsapi, const char *sgsn)
{
	static uint32_t last_teid;

	*msg = (struct gtp_msg){ .type = type, .teid = teid };
	gtp_set(msg, teid_data, ++last_teid);
	gtp_set(msg, nsapi, nsapi);
	gtp_set(msg, addr_control, rig_addr(sgsn));
	gtp_set(msg, addr_data, rig_addr(sgsn));
	qos_default(&msg->qos);
	msg->qos.len = QOS_LEN_R99;
	gtp_mark(msg, qos);
}

void ggsn_rig_create(struct gtp_msg *msg, unsigned int subscriber,
		     const char *sgsn)
{
	ggsn_rig_tunnel(msg, GTP_CREATE_REQ, 0, 5, sgsn);
	gtp_set(msg, imsi, ggsn_rig_imsi(subscriber));
	gtp_set(msg, selection_mode, GTP_SELECTION_VERIFIED);
	gtp_set(msg, teid_control, msg->teid_data);
	gtp_set(msg, eua, (struct pdp_addr){ .type = PDP_TYPE_IPV4 });
	gtp_set_apn(msg, "internet");
}

void ggsn_rig_event(enum gsn_event event, uint32_t teid, const char *ms)
{
	const struct fake_context *ctx = teid ? fake_kernel_find(teid) : NULL;
	struct gsnl_msg msg = ctx ? ctx->msg : gsnl_msg_pdp(0, 1, teid);

	if (ms) {
		struct ip_addr addr = rig_addr(ms);

		gsnl_set_ms(&msg, &addr);
	}
	msg.cmd = GSN_CMD_EVENT;
	gsnl_set(&msg, event, event);
	gsnl_set(&msg, local, rig_addr(GGSN_RIG_GGSN));
	gsnl_set(&msg, src, msg.peer);
	fake_kernel_event(&msg);
}
