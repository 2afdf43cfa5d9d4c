// SPDX-License-Identifier: GPL-2.0
/* The life of a context. All but the threshold runs under the endpoint's lock. */
#include "event.h"
#include "pdp.h"
#include "signal.h"

void gsn_pdp_check_threshold(struct gsn_pdp *pdp)
{
	u64 threshold = atomic64_read(&pdp->threshold);

	if (!threshold ||
	    gsn_meter_bytes(&pdp->meters[GSN_DOWNLINK]) +
	    gsn_meter_bytes(&pdp->meters[GSN_UPLINK]) < threshold ||
	    atomic64_cmpxchg(&pdp->threshold, threshold, 0) != threshold)
		return;

	/* Out of memory: let the next packet try again. */
	if (gsn_event_threshold(pdp) == -ENOMEM)
		atomic64_cmpxchg(&pdp->threshold, 0, threshold);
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
		const struct gsn_tunnel *tunnel = gsn_pdp_tunnel(pdp);

		if (tunnel->nsapi == settings->nsapi) {
			NL_SET_ERR_MSG(extack,
				       "The session of this address has a context with this NSAPI already");
			return -EEXIST;
		}
		unfiltered |= !tunnel->filter_count && !(tunnel->flags & GSN_PDP_F_RELAY);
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

	err = gsn_session_prepare(pdp->link, pdp->session, gsn_pdp_tunnel(pdp), ms, &change,
				  extack);
	if (err)
		return err;

	list_add_tail(&pdp->sibling, &pdp->session->pdps);
	if (change.hold)
		WRITE_ONCE(pdp->session->holding, true);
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
	struct gsn_tunnel *tunnel;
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
	tunnel = gsn_tunnel_new(ep, pdp, &req->settings);
	if (!tunnel)
		goto err_pdp;

	pdp->teid = htonl(req->teid);
	pdp->session = session;
	pdp->link = link;
	RCU_INIT_POINTER(pdp->tunnel, tunnel);
	atomic_set(&pdp->sequence, -1);
	atomic64_set(&pdp->threshold, req->threshold);
	if (req->stats)
		gsn_meters_write(pdp->meters, req->stats);

	if (gsn_table_insert(&ep->pdps, &pdp->node, gsn_pdp_params))
		goto err_tunnel;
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
err_tunnel:
	gsn_tunnel_free(ep, tunnel);
err_pdp:
	kfree_rcu(pdp, rcu);
err_session:
	gsn_session_put(session);
	return ERR_PTR(err);
}

int gsn_pdp_change(struct gsn_pdp *pdp, const struct gsn_pdp_request *req, bool end_marker,
		   struct netlink_ext_ack *extack)
{
	struct gsn_tunnel *old = gsn_pdp_tunnel(pdp), *new;
	struct gsn_link *link = pdp->link;
	struct gsn_change change;
	int err, way;

	new = gsn_tunnel_new(link->ep, pdp, &req->settings);
	if (!new)
		return -ENOMEM;
	err = gsn_session_prepare(link, pdp->session, new, &req->ms, &change, extack);
	if (err) {
		gsn_tunnel_free(link->ep, new);
		return err;
	}

	rcu_assign_pointer(pdp->tunnel, new);
	gsn_session_commit(link, pdp->session, &change);

	/* A debt run up at a low rate would block a high one for long. */
	for (way = 0; way < GSN_WAYS; way++)
		if (memcmp(&old->rates[way], &new->rates[way], sizeof(struct gsn_rate)))
			atomic64_set(&pdp->meters[way].full, 0);

	if (end_marker) {
		/* It has to be the old tunnel's last packet. */
		synchronize_rcu_expedited();
		gsn_signal_end_marker(link, old);
	}
	gsn_tunnel_free(link->ep, old);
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

	gsn_tunnel_free(link->ep, gsn_pdp_tunnel(pdp));
	gsn_session_put(pdp->session);
	kfree(pdp->record);
	kfree_rcu(pdp, rcu);
}
