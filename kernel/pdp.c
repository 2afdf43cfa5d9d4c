// SPDX-License-Identifier: GPL-2.0
/* The life of a context. All but the threshold runs under the endpoint's lock. */
#include "event.h"
#include "pdp.h"
#include "signal.h"

/* The next packet in either direction looks at a threshold that is not 0. */
static void gsn_pdp_arm(struct gsn_pdp *pdp, u64 threshold)
{
	int way;

	atomic64_set(&pdp->threshold, threshold);
	for (way = 0; way < GSN_WAYS; way++)
		atomic64_set(&pdp->meters[way].alarm, threshold ? 0 : S64_MAX);
}

void gsn_pdp_set_threshold(struct gsn_pdp *pdp, u64 threshold)
{
	spin_lock_bh(&pdp->link->threshold_lock);
	gsn_pdp_arm(pdp, threshold);
	spin_unlock_bh(&pdp->link->threshold_lock);
}

/*
 * The threshold is for both directions together, but a packet reads only its own
 * meter. So each direction gets half of the bytes that are left, and the first to
 * use up its half shares out the rest again. Returns false if nothing is left.
 */
static bool gsn_pdp_share_out(struct gsn_pdp *pdp, u64 threshold)
{
	struct gsn_meter *down = &pdp->meters[GSN_DOWNLINK], *up = &pdp->meters[GSN_UPLINK];
	u64 down_bytes, up_bytes, half;

	do {
		down_bytes = gsn_meter_bytes(down);
		up_bytes = gsn_meter_bytes(up);
		if (down_bytes + up_bytes >= threshold)
			return false;
		half = (threshold - down_bytes - up_bytes - 1) / 2 + 1;
		atomic64_set(&down->alarm, min_t(u64, down_bytes + half, S64_MAX));
		atomic64_set(&up->alarm, min_t(u64, up_bytes + half, S64_MAX));
		smp_mb(); /* A packet sees its new alarm, or we see its bytes. */
	} while (gsn_meter_bytes(down) - down_bytes >= half ||
		 gsn_meter_bytes(up) - up_bytes >= half);
	return true;
}

/* Call with BH disabled. */
void gsn_pdp_check_threshold(struct gsn_pdp *pdp)
{
	u64 threshold;

	spin_lock(&pdp->link->threshold_lock);
	threshold = atomic64_read(&pdp->threshold);
	if (threshold && !gsn_pdp_share_out(pdp, threshold)) {
		gsn_pdp_arm(pdp, 0);
		/* Out of memory: let the next packet try again. */
		if (gsn_event_threshold(pdp) == -ENOMEM)
			gsn_pdp_arm(pdp, threshold);
	}
	spin_unlock(&pdp->link->threshold_lock);
}

/* The settings that would make this context again. They point into it. */
void gsn_pdp_settings(const struct gsn_pdp *pdp, struct gsn_settings *settings)
{
	gsn_bearer_settings(pdp->bearer, settings);
	memcpy(settings->mbr, pdp->mbr, sizeof(pdp->mbr));
	settings->burst_ms = pdp->burst_ms;
}

/* Take the settings that packets read from the context itself. */
static void gsn_pdp_apply(struct gsn_pdp *pdp, const struct gsn_settings *settings)
{
	int way;

	WRITE_ONCE(pdp->flags, settings->flags);
	pdp->burst_ms = settings->burst_ms;
	for (way = 0; way < GSN_WAYS; way++) {
		pdp->mbr[way] = settings->mbr[way];
		if (pdp->live)
			gsn_meter_set_rate(&pdp->meters[way], pdp->mbr[way], pdp->burst_ms);
		else
			gsn_rate_init(&pdp->meters[way].rate, pdp->mbr[way], pdp->burst_ms);
	}
}

static struct gsn_pdp *gsn_pdp_find_any(struct gsn_endpoint *ep, u32 teid)
{
	__be32 key = htonl(teid);

	lockdep_assert_held(&ep->lock);
	return rhashtable_lookup_fast(&ep->pdps, &key, gsn_pdp_params);
}

/* The link's context with this TEID, live or closed, or NULL. */
struct gsn_pdp *gsn_pdp_find(struct gsn_link *link, u32 teid)
{
	struct gsn_pdp *pdp = gsn_pdp_find_any(link->ep, teid);

	return pdp && pdp->link == link ? pdp : NULL;
}

static u32 gsn_pdp_order_teid(const struct rb_node *node)
{
	return ntohl(rb_entry(node, struct gsn_pdp, order)->teid);
}

static bool gsn_pdp_less(struct rb_node *a, const struct rb_node *b)
{
	return gsn_pdp_order_teid(a) < gsn_pdp_order_teid(b);
}

/* The link's first context whose TEID is at least @teid, or NULL. */
struct gsn_pdp *gsn_pdp_from(struct gsn_link *link, u32 teid)
{
	struct rb_node *node = link->pdps.rb_node, *found = NULL;

	while (node) {
		if (gsn_pdp_order_teid(node) >= teid) {
			found = node;
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return rb_entry_safe(found, struct gsn_pdp, order);
}

struct gsn_pdp *gsn_pdp_next(const struct gsn_pdp *pdp)
{
	return rb_entry_safe(rb_next(&pdp->order), struct gsn_pdp, order);
}

static bool gsn_settings_have_filters(const struct gsn_settings *settings)
{
	return memchr_inv(&settings->tft, 0, sizeof(settings->tft));
}

static int gsn_pdp_check_siblings(const struct gsn_session *session,
				  const struct gsn_pdp_request *req,
				  struct netlink_ext_ack *extack)
{
	const struct gsn_settings *settings = &req->settings;
	bool unfiltered = false;
	const struct gsn_pdp *pdp;
	unsigned int count = 0;

	list_for_each_entry(pdp, &session->pdps, sibling) {
		if (pdp->bearer->nsapi == settings->nsapi) {
			NL_SET_ERR_MSG(extack,
				       "The session of this address has a context with this NSAPI already");
			return -EEXIST;
		}
		unfiltered |= !pdp->bearer->filter_count && !(pdp->flags & GSN_PDP_F_RELAY);
		count++;
	}

	if (count == GSN_SESSION_PDPS_MAX) {
		NL_SET_ERR_MSG(extack, "A session has at most 11 contexts");
		return -ENOSPC;
	}
	/* TS 29.060 7.3.1 */
	if (unfiltered && !gsn_settings_have_filters(settings) && !req->stats &&
	    !(settings->flags & GSN_PDP_F_RELAY)) {
		NL_SET_ERR_MSG(extack,
			       "The session has a context without filters already; give this one a filter");
		return -EEXIST;
	}
	return 0;
}

/* The session that a new context joins, or NULL if it founds one. */
static struct gsn_session *gsn_pdp_find_session(struct gsn_link *link,
						const struct gsn_pdp_request *req,
						struct netlink_ext_ack *extack)
{
	struct gsn_session *session = NULL;
	struct in6_addr addrs[2];
	struct gsn_pdp *linked;
	int i, count;

	if (req->closed)
		return NULL;

	if (req->linked_teid) {
		linked = gsn_pdp_find(link, req->linked_teid);
		if (linked && linked->live)
			return linked->session;
		NL_SET_ERR_MSG(extack, "The link has no context with the linked TEID");
		return ERR_PTR(-ENOENT);
	}

	count = gsn_ms_addrs(&req->ms, addrs);
	if (!count && !req->stats && !(req->settings.flags & (GSN_PDP_F_DHCP | GSN_PDP_F_RELAY))) {
		NL_SET_ERR_MSG(extack, "A mobile's address or a linked TEID is required");
		return ERR_PTR(-EINVAL);
	}
	for (i = 0; i < count && !session; i++)
		session = gsn_session_find(link, &addrs[i]);
	return session;
}

static struct gsn_session *gsn_pdp_get_session(struct gsn_link *link,
					       const struct gsn_pdp_request *req,
					       struct netlink_ext_ack *extack)
{
	struct gsn_session *session = gsn_pdp_find_session(link, req, extack);
	int err;

	if (IS_ERR(session))
		return session;
	if (!session)
		return gsn_session_new() ?: ERR_PTR(-ENOMEM);

	err = gsn_pdp_check_siblings(session, req, extack);
	if (err)
		return ERR_PTR(err);
	session->users++;
	return session;
}

static int gsn_pdp_join(struct gsn_pdp *pdp, const struct gsn_ms *ms,
			struct netlink_ext_ack *extack)
{
	struct gsn_change change;
	int err;

	err = gsn_session_prepare(pdp->link, pdp->session, pdp->bearer, ms, &change, extack);
	if (err)
		return err;

	list_add_tail(&pdp->sibling, &pdp->session->pdps);
	if (change.hold || pdp->session->holding)
		gsn_session_set_holding(pdp->session, true);
	/* A receiver that sees it live sees the address, and whether to hold. */
	smp_store_release(&pdp->live, true);
	gsn_session_commit(pdp->link, pdp->session, &change);
	return 0;
}

struct gsn_pdp *gsn_pdp_new(struct gsn_link *link, const struct gsn_pdp_request *req,
			    struct netlink_ext_ack *extack)
{
	struct gsn_endpoint *ep = link->ep;
	struct gsn_session *session;
	struct gsn_pdp *pdp;
	int err = -ENOMEM;

	if (gsn_pdp_find_any(ep, req->teid)) {
		NL_SET_ERR_MSG(extack, "The TEID is in use on this endpoint");
		return ERR_PTR(-EEXIST);
	}
	session = gsn_pdp_get_session(link, req, extack);
	if (IS_ERR(session))
		return ERR_CAST(session);

	pdp = kzalloc(sizeof(*pdp), GFP_KERNEL_ACCOUNT);
	if (!pdp)
		goto err_session;
	pdp->bearer = gsn_bearer_new(ep, pdp, &req->settings);
	if (!pdp->bearer)
		goto err_pdp;

	pdp->teid = htonl(req->teid);
	pdp->session = session;
	pdp->link = link;
	atomic_set(&pdp->meters[link->tx_way].sequence, -1);
	gsn_pdp_apply(pdp, &req->settings);
	gsn_pdp_arm(pdp, req->threshold);
	if (req->stats)
		gsn_meters_write(pdp->meters, req->stats);

	if (gsn_table_insert(&ep->pdps, &pdp->node, gsn_pdp_params))
		goto err_bearer;
	if (req->closed) {
		session->ms = req->ms;
	} else {
		err = gsn_pdp_join(pdp, &req->ms, extack);
		if (err)
			goto err_unhash;
	}

	rb_add(&pdp->order, &link->pdps, gsn_pdp_less);
	WRITE_ONCE(link->pdp_count, link->pdp_count + 1);
	return pdp;

err_unhash:
	rhashtable_remove_fast(&ep->pdps, &pdp->node, gsn_pdp_params);
err_bearer:
	gsn_bearer_free(ep, pdp->bearer);
err_pdp:
	kfree_rcu(pdp, rcu);
err_session:
	gsn_session_put(session);
	return ERR_PTR(err);
}

int gsn_pdp_change(struct gsn_pdp *pdp, const struct gsn_pdp_request *req, bool end_marker,
		   struct netlink_ext_ack *extack)
{
	struct gsn_bearer *old = pdp->bearer, *new;
	struct gsn_link *link = pdp->link;
	struct gsn_change change;
	int err;

	new = gsn_bearer_new(link->ep, pdp, &req->settings);
	if (!new)
		return -ENOMEM;
	err = gsn_session_prepare(link, pdp->session, new, &req->ms, &change, extack);
	if (err) {
		gsn_bearer_free(link->ep, new);
		return err;
	}

	pdp->bearer = new;
	gsn_pdp_apply(pdp, &req->settings);
	gsn_session_commit(link, pdp->session, &change);

	if (end_marker) {
		/* It has to be the old tunnel's last packet. */
		synchronize_rcu_expedited();
		gsn_signal_end_marker(link, &old->tunnel);
	}
	gsn_bearer_free(link->ep, old);
	return 0;
}

/* Stop carrying packets. The counts are final when this returns. */
void gsn_pdp_close(struct gsn_pdp *pdp)
{
	int way;

	if (!pdp->live)
		return;
	WRITE_ONCE(pdp->live, false);
	gsn_session_leave(pdp->link, pdp);
	for (way = 0; way < GSN_WAYS; way++)
		gsn_meter_seal(&pdp->meters[way]);
}

/* @pdp is closed. */
void gsn_pdp_free(struct gsn_pdp *pdp)
{
	struct gsn_link *link = pdp->link;

	rhashtable_remove_fast(&link->ep->pdps, &pdp->node, gsn_pdp_params);
	rb_erase(&pdp->order, &link->pdps);
	WRITE_ONCE(link->pdp_count, link->pdp_count - 1);

	gsn_bearer_free(link->ep, pdp->bearer);
	gsn_session_put(pdp->session);
	kfree(pdp->record);
	kfree_rcu(pdp, rcu);
}
