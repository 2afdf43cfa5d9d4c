// SPDX-License-Identifier: GPL-2.0-or-later
/* Commands that start a session management procedure. */
#include <errno.h>

#include "core/base/random.h"
#include "core/filter.h"
#include "ms/cmd/cmd.h"

#define LLC_SAPI_MAX 15
#define ATTEMPTS_MAX 100

/* A word that may be repeated comes as an array, or else stands alone. */
static json_t *arg_nth(struct ctl_request *req, const char *name, size_t n)
{
	json_t *value = json_object_get(req->args, name);

	if (json_is_array(value))
		return json_array_get(value, n);
	return n ? NULL : value;
}

static int arg_drx(struct ctl_request *req, struct sm_msg *msg)
{
	uint64_t drx;
	int found = ctl_arg_uint(req, "drx", UINT16_MAX, &drx);

	if (found > 0)
		sm_set(msg, drx, drx);
	return found;
}

static int arg_field(struct ctl_request *req, const char *name, uint8_t max,
		     struct sm_msg *msg, uint8_t *member, uint32_t bit)
{
	int found = ms_arg_u8(req, name, max, member);

	if (found > 0)
		msg->present |= bit;
	return found;
}

static int order_common(struct ctl_request *req, struct ms_order *order)
{
	struct sm_msg *msg = &order->msg;
	uint8_t attempts = 0;
	int ti = ms_arg_u8(req, "ti", SM_TI_MAX, &msg->ti.value);

	if (ti < 0 || arg_drx(req, msg) < 0 ||
	    arg_field(req, "nsapi", SM_NSAPI_MAX, msg, &msg->nsapi,
		      SM_BIT(nsapi)) < 0 ||
	    arg_field(req, "llc-sapi", LLC_SAPI_MAX, msg, &msg->llc_sapi,
		      SM_BIT(llc_sapi)) < 0 ||
	    ms_arg_qos(req, "qos", &msg->qos) < 0 ||
	    ms_arg_qos(req, "min-qos", &order->wish.minimum) < 0 ||
	    ms_arg_u8(req, "attempts", ATTEMPTS_MAX, &attempts) < 0)
		return CTL_FAILED;
	order->wish.has_ti = ti;
	order->wish.attempts = attempts;
	return 0;
}

static int order_static(struct ctl_request *req, struct pdp_addr *addr)
{
	json_t *value;

	for (size_t i = 0; (value = arg_nth(req, "address", i)); i++) {
		struct ip_addr ip;

		if (ip_addr_parse(&ip, json_string_value(value) ?: ""))
			return ctl_error(req, "address takes an IP address");
		if (ip.family == AF_INET ? addr->has_v4 : addr->has_v6)
			return ctl_error(
				req, "give at most one address of each family");
		if (ip.family == AF_INET) {
			addr->type |= PDP_TYPE_IPV4;
			addr->has_v4 = true;
			addr->v4 = ip.v4;
		} else {
			addr->type |= PDP_TYPE_IPV6;
			addr->has_v6 = true;
			addr->v6 = ip.v6;
		}
	}
	return 0;
}

static int order_address(struct ctl_request *req, struct pdp_addr *addr)
{
	const char *text = NULL;
	int type;

	if (order_static(req, addr) || ctl_arg_string(req, "type", &text) < 0)
		return CTL_FAILED;
	type = text ? pdp_type_parse(text) : (addr->type ?: PDP_TYPE_IPV4);
	if (type < 0 || type == PDP_TYPE_UNKNOWN)
		return ctl_error(
			req,
			"type is one of: ipv4 ipv6 ipv4v6 ppp non-ip empty");
	if (addr->type & ~type)
		return ctl_error(req, "the address is not of the type %s",
				 text);
	addr->type = type;
	return 0;
}

static int order_options(struct ctl_request *req, struct ms_order *order)
{
	struct pco_request options = { .type = order->msg.addr.type,
				       .password = "" };
	int dhcp = ms_arg_flag(req, "address-by-dhcp");
	int pcscf = ms_arg_flag(req, "pcscf");
	unsigned int chap = 0;
	int len;

	if (dhcp < 0 || pcscf < 0 ||
	    ctl_arg_string(req, "user", &options.user) < 0 ||
	    ctl_arg_string(req, "password", &options.password) < 0 ||
	    ms_arg_choice(req, "auth", "pap chap", &chap) < 0)
		return CTL_FAILED;
	if (!options.user && (chap || options.password[0]))
		return ctl_error(req, "auth and password need a user");
	if (options.user)
		options.auth = chap ? PCO_AUTH_CHAP : PCO_AUTH_PAP;
	if (options.type == PDP_TYPE_EMPTY)
		options.type = PDP_TYPE_IPV4V6;
	options.dhcp = dhcp;
	options.pcscf = pcscf;
	random_bytes(options.challenge, sizeof(options.challenge));
	len = pco_request_encode(&options, order->pco);
	if (len < 0)
		return ctl_error(req, "user and password are too long");
	if (len)
		sm_set(&order->msg, pco, (struct octets){ order->pco, len });
	return 0;
}

int ms_order_primary(struct ctl_request *req, struct ms_order *order)
{
	uint8_t coded[APN_MAX_LEN];
	const char *apn = NULL;

	if (order_common(req, order) || order_address(req, &order->msg.addr) ||
	    order_options(req, order) || ctl_arg_string(req, "apn", &apn) < 0)
		return CTL_FAILED;
	if (apn && apn_encode(apn, coded) < 0)
		return ctl_error(
			req,
			"an APN has up to %d characters, and no empty label",
			APN_STRLEN - 1);
	if (apn)
		sm_set_apn(&order->msg, apn);
	return 0;
}

static int arg_filter_ids(struct ctl_request *req, struct tft *list)
{
	json_t *value;

	while ((value = arg_nth(req, "filter-id", list->count))) {
		json_int_t id = json_integer_value(value);

		if (!json_is_integer(value) || id < 0 ||
		    id > GSN_FILTER_ID_MAX || list->count == TFT_OP_MAX_FILTERS)
			return ctl_error(
				req,
				"filter-id takes up to %d numbers from 0 to %d",
				TFT_OP_MAX_FILTERS, GSN_FILTER_ID_MAX);
		list->filters[list->count++].id = id;
	}
	return 0;
}

/* Returns 1, 0 if no word asks for an element, or CTL_FAILED. */
static int arg_tft(struct ctl_request *req, enum tft_opcode usual,
		   struct tft_op *op)
{
	bool ids = json_object_get(req->args, "filter-id");
	unsigned int index = (ids ? TFT_OP_DELETE_FILTERS : usual) - 1;
	int named, count;

	named = ms_arg_choice(
		req, "tft", "create delete add replace delete-filters", &index);
	if (named < 0 || arg_filter_ids(req, &op->list))
		return CTL_FAILED;
	op->code = index + 1;
	if (ids != (op->code == TFT_OP_DELETE_FILTERS) ||
	    (ids && json_object_get(req->args, "filter")))
		return ctl_error(
			req,
			"\"tft delete-filters\" and filter-id go together, without a filter");
	if (ids)
		return 1;
	count = filters_from_json(op->list.filters,
				  json_object_get(req->args, "filter"),
				  &req->fault);
	if (count < 0)
		return CTL_FAILED;
	op->list.count = count;
	if (named && !count != (op->code == TFT_OP_DELETE))
		return ctl_error(req, "\"tft %s\" %s",
				 tft_opcode_name(op->code),
				 count ? "takes no filter" : "needs a filter");
	return named || count;
}

static int order_tft(struct ctl_request *req, struct ms_order *order,
		     enum tft_opcode usual)
{
	int len = ms_arg_hex(req, "raw-tft", order->tft, sizeof(order->tft));
	struct tft_op op = {};
	int found = len < 0 ? len : arg_tft(req, usual, &op);

	if (found < 0)
		return CTL_FAILED;
	if (found && len)
		return ctl_error(req, "give either raw-tft or filters");
	if (found)
		len = tft_encode(&op, order->tft);
	if (len == -EMSGSIZE)
		return ctl_error(
			req,
			"the filters take more than %d octets: add some of them later",
			TFT_MAX_LEN);
	if (len < 0)
		return ctl_error(req, "a TFT cannot carry these filters");
	if (len)
		sm_set(&order->msg, tft, (struct octets){ order->tft, len });
	return 0;
}

/* By default the only context, or with @any one of the only session. */
static struct ms_pdp *arg_pdp(struct ctl_request *req, struct ms *ms,
			      const char *name, bool any)
{
	struct ms_pdp *pdp, *first = NULL;
	uint8_t nsapi;
	int found = ms_arg_u8(req, name, SM_NSAPI_MAX, &nsapi);

	if (found > 0 && !ms->pdps[nsapi])
		ctl_error(req, "NSAPI %u has no context", nsapi);
	if (found)
		return found > 0 ? ms->pdps[nsapi] : NULL;
	ms_for_each_pdp(pdp, ms) {
		if (first && !(any && pdp->session == first->session)) {
			ctl_error(
				req,
				"the mobile has several contexts: choose one with \"%s\"",
				name);
			return NULL;
		}
		first = first ?: pdp;
	}
	if (!first)
		ctl_error(req, "the mobile has no context");
	return first;
}

/* Returns CTL_WAIT with a waiter, CTL_DONE for "nowait", or CTL_FAILED. */
static int begin(struct ctl_request *req, const char *what,
		 struct ms_waiter **waiter)
{
	int nowait = ms_arg_flag(req, "nowait");
	struct ms_call *call;

	*waiter = NULL;
	if (nowait)
		return nowait < 0 ? CTL_FAILED : CTL_DONE;
	call = ms_call_new(req, what);
	if (!call)
		return CTL_FAILED;
	*waiter = &call->waiter;
	return CTL_WAIT;
}

static int show_later(struct ctl_request *req, struct ms_pdp *pdp, int status)
{
	if (status == CTL_WAIT)
		((struct ms_call *)req->priv)->pdp = pdp;
	else
		ctl_item(req, ms_pdp_to_json(pdp));
	return status;
}

static int activate(struct ctl_request *req, struct ms *ms,
		    struct ms_pdp *linked, struct ms_order *order)
{
	int status = begin(req, "activation", &order->wish.waiter);
	struct ms_pdp *pdp;

	if (status == CTL_FAILED)
		return status;
	pdp = ms_activate(ms, linked, &order->msg, &order->wish, &req->fault);
	if (!pdp)
		return CTL_FAILED;
	return show_later(req, pdp, status);
}

int ms_cmd_activate(struct ctl_request *req)
{
	struct ms *ms = ms_arg_attached(req);
	struct ms_order order = {};

	if (!ms || ms_order_primary(req, &order))
		return CTL_FAILED;
	return activate(req, ms, NULL, &order);
}

int ms_cmd_secondary(struct ctl_request *req)
{
	struct ms *ms = ms_arg_attached(req);
	struct ms_pdp *linked = ms ? arg_pdp(req, ms, "linked", true) : NULL;
	struct ms_order order = {};

	if (!linked || order_common(req, &order) ||
	    order_tft(req, &order, TFT_OP_CREATE))
		return CTL_FAILED;
	return activate(req, ms, linked, &order);
}

int ms_cmd_modify(struct ctl_request *req)
{
	struct ms *ms = ms_arg_attached(req);
	struct ms_pdp *pdp = ms ? arg_pdp(req, ms, "nsapi", false) : NULL;
	struct ms_order order = {};
	int qos, status;

	if (!pdp)
		return CTL_FAILED;
	order.msg.qos = pdp->requested;
	order.wish.minimum = pdp->minimum;
	qos = ms_arg_qos(req, "qos", &order.msg.qos);
	if (qos < 0 || arg_drx(req, &order.msg) < 0 ||
	    ms_arg_qos(req, "min-qos", &order.wish.minimum) < 0 ||
	    order_tft(req, &order,
		      pdp->tft && pdp->tft->count ? TFT_OP_ADD : TFT_OP_CREATE))
		return CTL_FAILED;
	if (qos)
		sm_mark(&order.msg, qos);
	status = begin(req, "modification", &order.wish.waiter);
	if (status == CTL_FAILED)
		return status;
	if (ms_modify(pdp, &order.msg, order.wish.waiter, &req->fault))
		return CTL_FAILED;
	pdp->minimum = order.wish.minimum;
	return show_later(req, pdp, status);
}

int ms_cmd_deactivate(struct ctl_request *req)
{
	int teardown = ms_arg_flag(req, "teardown");
	int local = ms_arg_flag(req, "local");
	struct ms_waiter *waiter;
	struct sm_msg msg = {};
	struct ms_pdp *pdp;
	struct ms *ms;
	int cause, status;

	ms = teardown < 0 || local < 0 ? NULL : ms_arg_attached(req);
	pdp = ms ? arg_pdp(req, ms, "nsapi", teardown) : NULL;
	if (!pdp)
		return CTL_FAILED;
	cause = ms_arg_cause(req, "cause", &msg.cause);
	if (cause < 0 || arg_drx(req, &msg) < 0)
		return CTL_FAILED;
	if (local) {
		ms_deactivate_locally(pdp, teardown, MS_OVERTAKEN, 0);
		return CTL_DONE;
	}
	if (cause)
		sm_mark(&msg, cause);
	if (teardown)
		sm_set(&msg, teardown, true);
	status = begin(req, "deactivation", &waiter);
	if (status != CTL_FAILED &&
	    ms_deactivate(pdp, &msg, waiter, &req->fault))
		return CTL_FAILED;
	return status;
}
