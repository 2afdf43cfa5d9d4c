// SPDX-License-Identifier: GPL-2.0-or-later
/* Traces that the operator orders of GGSN and radio side (TS 23.060 9.2.2.1). */
#include <stdlib.h>

#include "sgsn/procedure.h"

#define TRACES_MAX 1024
#define ID_MAX 20 /* TS 48.018 11.3.24, 11.3.33 */

struct order {
	struct hash_node node;
	uint64_t imsi;
	struct access_trace trace;
	uint8_t trigger_id[ID_MAX], omc_id[ID_MAX];
};

static struct hash_table orders;

static struct order *order_find(uint64_t imsi)
{
	struct order *order;

	hash_for_each_possible(&orders, order, node, hash_u64(imsi))
		if (order->imsi == imsi)
			return order;
	return NULL;
}

static void order_free(struct hash_node *node, void *data)
{
	hash_del(&orders, node);
	free(container_of(node, struct order, node));
}

const struct access_trace *sgsn_trace_find(uint64_t imsi)
{
	struct order *order = order_find(imsi);

	return order ? &order->trace : NULL;
}

static void invoke(struct sgsn_mm *mm)
{
	const struct access_trace *trace = sgsn_trace_find(mm->sub.imsi);

	if (trace)
		mm->ms->ops->invoke_trace(mm->ms, trace);
}

int sgsn_step_invoke_trace(struct sgsn_proc *proc)
{
	invoke(proc->pdp->mm);
	return SGSN_NEXT;
}

/* 9.2.3: the GGSN gets an Update, and the mobile hears nothing. */
static void activate(uint64_t imsi)
{
	struct sgsn_mm *mm = sgsn_mm_find(imsi);
	struct sgsn_pdp *pdp;

	if (!mm || mm->state != SGSN_MM_ATTACHED)
		return;
	invoke(mm);
	sgsn_for_each_pdp(pdp, mm)
		if (sgsn_pdp_is_live(pdp))
			sgsn_pdp_set_due(pdp, SGSN_DUE_UPDATE);
}

static int read_id(struct ctl_request *req, const char *name, const char **id)
{
	*id = "";
	if (ctl_arg_string(req, name, id) < 0)
		return CTL_FAILED;
	if (strlen(*id) > ID_MAX)
		return ctl_error(req, "%s may have %d octets at most", name,
				 ID_MAX);
	return 0;
}

static struct octets keep_id(uint8_t *storage, const char *id)
{
	size_t len = strlen(id);

	memcpy(storage, id, len);
	return (struct octets){ storage, len };
}

static int start(struct ctl_request *req, uint64_t imsi, struct order *order)
{
	uint64_t reference = 1, type = 0;
	const char *trigger_id, *omc_id;

	if (ctl_arg_uint(req, "reference", UINT16_MAX, &reference) < 0 ||
	    ctl_arg_uint(req, "type", UINT8_MAX, &type) < 0 ||
	    read_id(req, "trigger-id", &trigger_id) ||
	    read_id(req, "omc-id", &omc_id))
		return CTL_FAILED;
	if (!order) {
		if (orders.count == TRACES_MAX)
			return ctl_error(
				req,
				"%d subscribers are traced already: switch one off",
				TRACES_MAX);
		order = calloc(1, sizeof(*order));
		if (!order)
			return ctl_error(req, "out of memory");
		order->imsi = imsi;
		hash_add(&orders, &order->node, hash_u64(imsi));
	}
	order->trace = (struct access_trace){
		.reference = reference,
		.type = type,
		.trigger_id = keep_id(order->trigger_id, trigger_id),
		.omc_id = keep_id(order->omc_id, omc_id),
	};
	activate(imsi);
	return CTL_DONE;
}

int sgsn_trace_command(struct ctl_request *req)
{
	struct order *order;
	bool off = false;
	uint64_t imsi;

	if (sgsn_control_imsi(req, &imsi) || ctl_arg_bool(req, "off", &off) < 0)
		return CTL_FAILED;
	order = order_find(imsi);
	if (!off)
		return start(req, imsi, order);
	if (!order)
		return ctl_error(req, "that subscriber is not traced");
	order_free(&order->node, NULL);
	return CTL_DONE;
}

void sgsn_trace_clear(void)
{
	hash_walk(&orders, order_free, NULL);
	hash_destroy(&orders);
}
