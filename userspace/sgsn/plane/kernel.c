// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The SGSN's contexts in the kernel. For a mobile on a link, a context has the
 * mobile's address and TFT, and the contexts of one PDP address form a kernel
 * session. A relayed context has neither address nor TFT.
 */
#include <errno.h>

#include "sgsn/plane/plane.h"

#define AUDIT_SLICE 64

/* The kernel reports the deletion of a context only if it has a record. */
static const uint8_t record[] = { 'S', 1 };

static const struct sgsn_plane_ops *events;

static bool is_relayed(const struct sgsn_pdp *pdp)
{
	return pdp->mm->ms->ops->relay;
}

static struct gsnl_msg message(uint8_t cmd, const struct sgsn_link *link,
			       const struct sgsn_pdp *pdp)
{
	return gsnl_msg_pdp(cmd, link->link.ifindex, pdp->teid);
}

static int request(struct sgsn_link *link, const struct gsnl_msg *msg,
		   struct gsnl_msg *reply)
{
	return link->link.ifindex ? gsnl_request(link->nl, msg, reply) :
				    -ENODEV;
}

static int change(struct sgsn_link *link, const struct sgsn_pdp *pdp,
		  const struct gsnl_msg *msg)
{
	int err = request(link, msg, NULL);

	if (!err)
		return 0;
	log_limited(LOG_WARNING, "sgsn: imsi %s nsapi %u: link %s: %s",
		    sgsn_imsi(pdp->mm), pdp->nsapi, link->link.name,
		    link->link.ifindex ? gsnl_error(link->nl) : strerror(-err));
	if (err == -ENODEV && link->link.ifindex) {
		link->link.ifindex = 0;
		sgsn_plane_audit();
	}
	return -1;
}

/* Adds the session's addresses that the kernel does not have yet. */
static void set_addresses(struct gsnl_msg *msg,
			  const struct sgsn_session *session)
{
	const struct pdp_addr *addr = &session->addr;

	if (pdp_addr_has_v4(addr) && !pdp_addr_has_v4(&session->installed))
		gsnl_set(msg, ms, addr->v4);
	if (pdp_addr_has_v6(addr) && !pdp_addr_has_v6(&session->installed))
		gsnl_set(msg, ms6, addr->v6);
}

static int install(struct sgsn_link *link, struct sgsn_pdp *pdp,
		   const struct sgsn_pdp *linked, struct gsnl_msg *msg)
{
	gsnl_set(msg, nsapi, pdp->nsapi);
	gsnl_set_data(msg, record, record, sizeof(record));
	if (!is_relayed(pdp) && linked)
		gsnl_set(msg, linked_teid, linked->teid);
	else if (!is_relayed(pdp))
		set_addresses(msg, pdp->session);
	if (pdp->held)
		msg->flags |= GSN_PDP_F_HOLD;
	if (change(link, pdp, msg))
		return -1;
	pdp->link = link;
	if (!is_relayed(pdp) && !linked)
		pdp->session->installed = pdp->session->addr;
	return 0;
}

/*
 * A GGSN may send data as soon as it has the Create (TS 29.060 7.3.1), and the
 * Error Indication for an unknown TEID would end the context. So we install a
 * placeholder first. Either flag lets it exist without an address, and RELAY
 * keeps the session's uplink off it. Packets for a static address may already
 * wait at the GGSN, so the placeholder holds them.
 */
int sgsn_plane_reserve(struct sgsn_pdp *pdp, const struct sgsn_pdp *linked)
{
	struct sgsn_link *link = sgsn_link_of(pdp->mm->ms);
	struct gsnl_msg msg;

	if (pdp->link)
		return 0;
	if (!link)
		return -1;
	pdp->held = !linked && pdp_addr_is_set(&pdp->session->addr);
	msg = message(GSN_CMD_PDP_NEW, link, pdp);
	gsnl_set(&msg, peer, pdp->session->ggsn);
	gsnl_set(&msg, peer_teid, 0);
	gsnl_set(&msg, flags,
		 is_relayed(pdp) || linked ? GSN_PDP_F_RELAY : GSN_PDP_F_DHCP);
	return install(link, pdp, linked, &msg);
}

static void describe(struct gsnl_msg *msg, const struct sgsn_pdp *pdp,
		     const struct qos *qos)
{
	gsnl_set(msg, peer, pdp->ggsn);
	gsnl_set(msg, peer_teid, pdp->ggsn_teid);
	gsnl_set(msg, dscp, qos_dscp(qos));
	if (is_relayed(pdp)) {
		gsnl_set(msg, flags, GSN_PDP_F_RELAY);
		return;
	}
	gsnl_set(msg, flags, pdp->session->external ? GSN_PDP_F_DHCP : 0);
	if (pdp->tft)
		gsnl_set_filters(msg, pdp->tft->filters, pdp->tft->count);
}

static bool has_moved(const struct sgsn_session *session)
{
	const struct pdp_addr *old = &session->installed, *new = &session->addr;

	return (pdp_addr_has_v4(old) &&
		(!new->has_v4 || old->v4.s_addr != new->v4.s_addr)) ||
	       (pdp_addr_has_v6(old) &&
		(!new->has_v6 || !IN6_ARE_ADDR_EQUAL(&old->v6, &new->v6)));
}

/* A kernel session keeps its address for life, so we build another. */
static int move(struct sgsn_pdp *pdp, const struct qos *qos)
{
	struct sgsn_link *link = pdp->link;
	struct sgsn_pdp *other;
	struct gsnl_msg msg;
	uint16_t nsapis = 0;

	sgsn_for_each_member(other, pdp->session) {
		if (other != pdp && other->connected && sgsn_pdp_is_live(other))
			nsapis |= 1U << other->nsapi;
		sgsn_plane_remove(other);
	}
	pdp->session->installed = (struct pdp_addr){};

	msg = message(GSN_CMD_PDP_NEW, link, pdp);
	describe(&msg, pdp, qos);
	pdp->connected = !install(link, pdp, NULL, &msg);
	sgsn_for_each_member(other, pdp->session) {
		if (!(nsapis & (1U << other->nsapi)) ||
		    !sgsn_pdp_is_live(other))
			continue;
		msg = message(GSN_CMD_PDP_NEW, link, other);
		describe(&msg, other, &other->qos);
		other->connected = !install(link, other, pdp, &msg);
		if (!other->connected)
			sgsn_plane_audit();
	}
	return pdp->connected ? 0 : -1;
}

int sgsn_plane_connect(struct sgsn_pdp *pdp, const struct qos *qos)
{
	struct sgsn_session *session = pdp->session;
	struct gsnl_msg msg;

	if (!pdp->link)
		return -1;
	if (has_moved(session))
		return move(pdp, qos);

	msg = message(GSN_CMD_PDP_SET, pdp->link, pdp);
	gsnl_set(&msg, flags_mask, GSN_PDP_F_RELAY | GSN_PDP_F_DHCP);
	if (!is_relayed(pdp)) {
		set_addresses(&msg, session);
		gsnl_set_filters(&msg, NULL, 0);
	}
	describe(&msg, pdp, qos);
	if (change(pdp->link, pdp, &msg))
		return -1;
	if (!is_relayed(pdp))
		session->installed = session->addr;
	pdp->connected = true;
	return 0;
}

void sgsn_plane_release_held(struct sgsn_pdp *pdp)
{
	struct gsnl_msg msg;

	if (!pdp->held || !pdp->link)
		return;
	pdp->held = false;
	msg = message(GSN_CMD_PDP_SET, pdp->link, pdp);
	gsnl_set(&msg, flags, 0);
	gsnl_set(&msg, flags_mask, GSN_PDP_F_HOLD);
	change(pdp->link, pdp, &msg);
}

void sgsn_plane_remove(struct sgsn_pdp *pdp)
{
	struct gsnl_msg msg;

	if (!pdp->link)
		return;
	/* The request fails only if the context has gone already. */
	msg = message(GSN_CMD_PDP_DEL, pdp->link, pdp);
	request(pdp->link, &msg, NULL);
	pdp->link = NULL;
	pdp->connected = false;
}

static int get(const struct sgsn_pdp *pdp, struct gsnl_msg *reply)
{
	struct gsnl_msg msg;

	if (!pdp->link)
		return -ENOENT;
	msg = message(GSN_CMD_PDP_GET, pdp->link, pdp);
	return request(pdp->link, &msg, reply);
}

bool sgsn_plane_stats(const struct sgsn_pdp *pdp, struct gsn_pdp_stats *stats)
{
	struct gsnl_msg reply;

	if (get(pdp, &reply))
		return false;
	*stats = reply.stats;
	return true;
}

int sgsn_plane_uplink(struct sgsn_pdp *pdp, const uint8_t *packet, size_t len)
{
	struct gsnl_msg msg = message(GSN_CMD_PDP_INJECT, pdp->link, pdp);

	gsnl_set_data(&msg, packet, packet, len);
	return request(pdp->link, &msg, NULL);
}

void sgsn_plane_event(const struct gsnl_msg *msg, void *arg)
{
	const struct sgsn_link *link = arg;
	struct sgsn_pdp *pdp;

	if (msg->event == GSN_EVENT_ERROR_INDICATION) {
		const struct ip_addr *local =
			gtpc_local(sgsn.gtpc, msg->local.family);

		/* Only the GGSN at the tunnel's far end may report it lost. */
		if (!link->netns && local &&
		    ip_addr_equal(local, &msg->local) &&
		    ip_addr_equal(&msg->src, &msg->peer))
			events->error_indication(&msg->peer, msg->peer_teid);
		return;
	}

	pdp = sgsn_pdp_find(msg->teid);
	if (!pdp || pdp->link != link ||
	    (int)msg->ifindex != link->link.ifindex)
		return;
	if (msg->event == GSN_EVENT_REMOVED &&
	    msg->portid != gsnl_portid(link->nl))
		events->lost(pdp);
	else if ((msg->event == GSN_EVENT_DATA ||
		  msg->event == GSN_EVENT_PACKET) &&
		 pdp->sm == SGSN_SM_ACTIVE)
		pdp->mm->ms->ops->downlink(pdp->mm->ms, pdp->nsapi,
					   msg->packet.data, msg->packet.len);
}

static uint64_t audit_cursor;
static bool audit_again;

static void audit_context(struct hash_node *node, void *data)
{
	struct sgsn_pdp *pdp = container_of(node, struct sgsn_pdp, node);
	struct gsnl_msg reply;
	int err;

	if (pdp->sm != SGSN_SM_ACTIVE && !pdp->connected)
		return;
	err = get(pdp, &reply);
	if (err == -ENOENT || err == -ENODEV)
		events->lost(pdp);
}

static void audit(struct loop_task *task)
{
	for (unsigned int i = 0; i < AUDIT_SLICE; i++) {
		if (hash_scan(&sgsn.pdps, &audit_cursor, audit_context, NULL))
			continue;
		audit_cursor = 0;
		if (!audit_again)
			return;
		audit_again = false;
	}
	loop_background(task);
}

static struct loop_task audit_task = { .fn = audit };

void sgsn_plane_audit(void)
{
	audit_again = audit_cursor;
	loop_background(&audit_task);
}

void sgsn_plane_start(const struct sgsn_plane_ops *ops)
{
	events = ops;
}

void sgsn_plane_stop(void)
{
	loop_cancel(&audit_task);
	audit_cursor = 0;
	audit_again = false;
}
