// SPDX-License-Identifier: GPL-2.0-or-later
/* Traces that the operator orders at GGSN and radio side (TS 23.060 9.2.2.1). */
#include <stdlib.h>

#include "sgsn/role.h"

#define TRACES_MAX 1024

/* TS 23.060 9.2.3: the GGSN gets an Update, and the mobile is not told. */
static void activate(const struct sgsn_trace *order)
{
	struct sgsn_mm *mm = sgsn_mm_find(order->imsi);
	struct sgsn_pdp *pdp;

	if (!mm || mm->state != SGSN_MM_ATTACHED)
		return;
	mm->ms->ops->invoke_trace(mm->ms, &order->params);
	sgsn_for_each_pdp(pdp, mm)
		if (sgsn_pdp_is_live(pdp))
			sgsn_pdp_set_due(pdp, SGSN_DUE_UPDATE);
}

static int read_id(struct ctl_request *req, const char *name, const char **id)
{
	*id = "";
	if (ctl_arg_string(req, name, id) < 0)
		return CTL_FAILED;
	if (strlen(*id) > SGSN_TRACE_ID_MAX)
		return ctl_error(req, "%s may have %d octets at most", name,
				 SGSN_TRACE_ID_MAX);
	return 0;
}

static struct octets keep_id(uint8_t *storage, const char *id)
{
	size_t len = strlen(id);

	memcpy(storage, id, len);
	return (struct octets){ storage, len };
}

static int start(struct ctl_request *req, uint64_t imsi,
		 struct sgsn_trace *order)
{
	uint64_t reference = 1, type = 0;
	const char *trigger_id, *omc_id;

	if (ctl_arg_uint(req, "reference", UINT16_MAX, &reference) < 0 ||
	    ctl_arg_uint(req, "type", UINT8_MAX, &type) < 0 ||
	    read_id(req, "trigger-id", &trigger_id) ||
	    read_id(req, "omc-id", &omc_id))
		return CTL_FAILED;
	if (!order) {
		if (sgsn.traces.count == TRACES_MAX)
			return ctl_error(
				req,
				"%d subscribers are traced already: switch one off",
				TRACES_MAX);
		order = calloc(1, sizeof(*order));
		if (!order)
			return ctl_error(req, "out of memory");
		order->imsi = imsi;
		hash_add(&sgsn.traces, &order->node, hash_u64(imsi));
	}
	order->params = (struct access_trace){
		.reference = reference,
		.type = type,
		.trigger_id = keep_id(order->trigger_id, trigger_id),
		.omc_id = keep_id(order->omc_id, omc_id),
	};
	activate(order);
	return CTL_DONE;
}

int sgsn_trace_order(struct ctl_request *req, uint64_t imsi)
{
	struct sgsn_trace *order = sgsn_trace_find(imsi);
	bool off = false;

	if (ctl_arg_bool(req, "off", &off) < 0)
		return CTL_FAILED;
	if (!off)
		return start(req, imsi, order);
	if (!order)
		return ctl_error(req, "that subscriber is not traced");
	hash_del(&sgsn.traces, &order->node);
	free(order);
	return CTL_DONE;
}

void sgsn_trace_clear(void)
{
	struct sgsn_trace *order;

	hash_for_each_safe(&sgsn.traces, order, node)
		free(order);
	hash_destroy(&sgsn.traces);
}
