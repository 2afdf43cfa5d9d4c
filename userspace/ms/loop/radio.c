// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The loop access: a mobile's radio that ends at the SGSN of this process.
 * What the SGSN says waits in a queue, so neither side is ever re-entered.
 */
#include <stdlib.h>

#include "core/access.h"
#include "ms/mobile/ms.h"
#include "proto/gmm.h"

#define RAT_UTRAN 1
#define QUEUE_MAX 256 /* of one mobile; a radio may lose what is beyond */

enum event_kind {
	EVENT_SM,
	EVENT_PACKET,
	EVENT_PAGE
};

struct event {
	struct llist_head entry;
	enum event_kind kind;
	uint16_t value; /* the NSAPI of a packet, the DRX of a page */
	size_t len;
	uint8_t data[];
};

/* The results of attach and detach must not be lost, so are not queued. */
enum news {
	NEWS_NONE,
	NEWS_ATTACHED,
	NEWS_REJECTED,
	NEWS_DETACHED
};

struct loop_ms {
	struct access_ms access;
	struct ms *ms;
	struct access_link *link;
	struct loop_task task;
	struct llist_head events;
	unsigned int queued;
	enum news news;
	uint8_t cause;
};

static struct loop_ms *loop_of(struct access_ms *access)
{
	return container_of(access, struct loop_ms, access);
}

static struct access_ms *access_of(const struct ms *ms)
{
	return &((struct loop_ms *)ms->priv)->access;
}

static void post(struct access_ms *access, enum event_kind kind, uint16_t value,
		 const uint8_t *data, size_t len)
{
	struct loop_ms *loop = loop_of(access);
	struct event *event;

	if (loop->queued == QUEUE_MAX)
		return;
	event = malloc(sizeof(*event) + len);
	if (!event)
		return;
	*event = (struct event){ .kind = kind, .value = value, .len = len };
	if (len)
		memcpy(event->data, data, len);
	llist_add_tail(&event->entry, &loop->events);
	loop->queued++;
	loop_defer(&loop->task);
}

static struct event *take(struct loop_ms *loop)
{
	struct event *event =
		llist_first_entry_or_null(&loop->events, struct event, entry);

	if (event) {
		llist_del(&event->entry);
		loop->queued--;
	}
	return event;
}

static void announce(struct loop_ms *loop, enum news news, uint8_t cause)
{
	loop->news = news;
	loop->cause = cause;
	loop_defer(&loop->task);
}

static void loop_wake(struct ms *ms)
{
	ms->idle = false;
	if (access_of(ms)->mm)
		access_sgsn->contact(access_of(ms));
}

static void deliver(struct ms *ms, const struct event *event)
{
	if (event->kind == EVENT_SM)
		ms_receive(ms, event->data, event->len);
	else if (event->kind == EVENT_PACKET)
		ms_downlink(ms, event->value, event->data, event->len);
	else if (ms_paged(ms, event->value))
		loop_wake(ms);
}

static void run(struct loop_task *task)
{
	struct loop_ms *loop = container_of(task, struct loop_ms, task);
	struct event *event;
	enum news news;

	if (loop->news == NEWS_ATTACHED) {
		loop->news = NEWS_NONE;
		ms_attached(loop->ms, MS_OK, 0);
	}
	while ((event = take(loop))) {
		deliver(loop->ms, event);
		free(event);
	}
	/* A reject or a detach comes last, since it may free the mobile. */
	news = loop->news;
	loop->news = NEWS_NONE;
	if (news == NEWS_REJECTED)
		ms_attached(loop->ms, MS_REJECTED, loop->cause);
	else if (news == NEWS_DETACHED)
		ms_detached(loop->ms, loop->cause);
}

static void sgsn_attached(struct access_ms *access, uint8_t cause)
{
	announce(loop_of(access), cause ? NEWS_REJECTED : NEWS_ATTACHED, cause);
}

static void sgsn_detached(struct access_ms *access, enum access_detach why)
{
	announce(loop_of(access), NEWS_DETACHED,
		 why == ACCESS_DETACH_WITHDRAWN ? GMM_CAUSE_GPRS_NOTALLOWED :
						  0);
}

static void sgsn_send(struct access_ms *access, const uint8_t *msg, size_t len)
{
	post(access, EVENT_SM, 0, msg, len);
}

static void sgsn_page(struct access_ms *access, uint16_t drx)
{
	post(access, EVENT_PAGE, drx, NULL, 0);
}

static void sgsn_downlink(struct access_ms *access, uint8_t nsapi,
			  const uint8_t *packet, size_t len)
{
	post(access, EVENT_PACKET, nsapi, packet, len);
}

static enum access_grant sgsn_bearer_set(struct access_ms *access,
					 struct access_bearer *bearer)
{
	const struct ms_habits *habits = &loop_of(access)->ms->habits;

	if (habits->refuse_bearers)
		return ACCESS_REFUSED;
	qos_limit(&bearer->qos, &habits->radio_qos);
	return ACCESS_GRANTED;
}

static void sgsn_invoke_trace(struct access_ms *access,
			      const struct access_trace *trace)
{
	ms_traced(loop_of(access)->ms, trace->reference);
}

static const struct access_ops loop_access = {
	.name = "loop",
	.attached = sgsn_attached,
	.detached = sgsn_detached,
	.send = sgsn_send,
	.page = sgsn_page,
	.bearer_set = sgsn_bearer_set,
	.invoke_trace = sgsn_invoke_trace,
	.downlink = sgsn_downlink,
};

static int loop_open(struct ms *ms, struct fault *fault)
{
	struct loop_ms *loop = calloc(1, sizeof(*loop));

	if (!loop)
		return fault_set(fault, "out of memory");
	loop->link = access_sgsn->link_get(ms_host_netns(ms->host), fault);
	if (!loop->link) {
		free(loop);
		return -1;
	}
	loop->ms = ms;
	loop->task.fn = run;
	INIT_LLIST_HEAD(&loop->events);
	ms->priv = loop;
	ms->link = loop->link;
	return 0;
}

static void loop_close(struct ms *ms)
{
	struct loop_ms *loop = ms->priv;
	struct event *event;

	loop_cancel(&loop->task);
	while ((event = take(loop)))
		free(event);
	access_sgsn->link_put(loop->link);
	free(loop);
}

static void loop_attach(struct ms *ms)
{
	struct loop_ms *loop = ms->priv;
	uint8_t cause;

	loop->access = (struct access_ms){
		.ops = &loop_access,
		.imsi = ms->imsi,
		.imei = ms->imei,
		.drx = ms->drx,
		.rat_type = RAT_UTRAN,
		.link = loop->link,
	};
	cause = access_sgsn->attach(&loop->access);
	if (cause)
		announce(loop, NEWS_REJECTED, cause);
}

static void loop_detach(struct ms *ms, bool power_off)
{
	if (access_of(ms)->mm)
		access_sgsn->detach(access_of(ms));
	ms_detached(ms, 0);
}

static void loop_send(struct ms *ms, const uint8_t *msg, size_t len)
{
	ms->idle = false;
	if (access_of(ms)->mm)
		access_sgsn->receive(access_of(ms), msg, len);
}

static void loop_carry(struct ms_pdp *pdp)
{
	if (access_of(pdp->ms)->mm)
		access_sgsn->ready(access_of(pdp->ms), pdp->nsapi);
}

static void loop_uplink(struct ms_pdp *pdp, const uint8_t *packet, size_t len)
{
	if (access_of(pdp->ms)->mm)
		access_sgsn->uplink(access_of(pdp->ms), pdp->nsapi, packet,
				    len);
}

static void loop_idle(struct ms *ms)
{
	ms->idle = true;
	if (access_of(ms)->mm)
		access_sgsn->idle(access_of(ms));
}

static void loop_release(struct ms *ms, uint8_t nsapi)
{
	if (!access_of(ms)->mm)
		return;
	if (nsapi) {
		access_sgsn->bearer_lost(access_of(ms), nsapi);
	} else {
		ms->idle = true;
		access_sgsn->connection_lost(access_of(ms));
	}
}

static void loop_limit(struct ms_pdp *pdp, const struct qos *qos)
{
	if (access_of(pdp->ms)->mm)
		access_sgsn->bearer_limit(access_of(pdp->ms), pdp->nsapi, qos);
}

const struct ms_radio ms_loop_radio = {
	.name = "loop",
	.open = loop_open,
	.close = loop_close,
	.attach = loop_attach,
	.detach = loop_detach,
	.send = loop_send,
	.carry = loop_carry,
	.uplink = loop_uplink,
	.idle = loop_idle,
	.wake = loop_wake,
	.release = loop_release,
	.limit = loop_limit,
};
