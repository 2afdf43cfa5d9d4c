// SPDX-License-Identifier: GPL-2.0
/* The requests about contexts. */
#include "netlink.h"
#include "outer.h"
#include "pdp.h"
#include "tx.h"

static size_t gsn_pdp_size(const struct gsn_pdp *pdp)
{
	return GSN_PDP_FIXED_SIZE + gsn_record_size(pdp->record) +
	       pdp->bearer->filter_count * sizeof(struct gsn_filter);
}

/* The lowest TEID of the session, if that is not this context's; or 0. */
static u32 gsn_pdp_linked_teid(const struct gsn_pdp *pdp)
{
	const struct gsn_pdp *sibling;
	u32 lowest = ntohl(pdp->teid);

	if (pdp->live)
		list_for_each_entry(sibling, &pdp->session->pdps, sibling)
			lowest = min(lowest, ntohl(sibling->teid));
	return lowest == ntohl(pdp->teid) ? 0 : lowest;
}

static int gsn_put_nonzero_u32(struct sk_buff *msg, int type, u32 value)
{
	return value ? nla_put_u32(msg, type, value) : 0;
}

static int gsn_put_nonzero_u64(struct sk_buff *msg, int type, u64 value)
{
	return value ? nla_put_u64_64bit(msg, type, value, GSN_A_PAD) : 0;
}

static int gsn_pdp_fill_as(struct sk_buff *msg, const struct gsn_pdp *pdp, bool closed)
{
	const struct gsn_bearer *bearer = pdp->bearer;
	const struct gsn_tunnel *tunnel = &bearer->tunnel;
	const struct gsn_ms *ms = &pdp->session->ms;

	return gsn_nl_put_id(msg, pdp) ||
	       nla_put_u8(msg, GSN_A_NSAPI, bearer->nsapi) ||
	       (ms->addr4 && nla_put_in_addr(msg, GSN_A_MS, ms->addr4)) ||
	       (ms->prefix && nla_put_in6_addr(msg, GSN_A_MS6, &ms->addr6)) ||
	       gsn_put_nonzero_u32(msg, GSN_A_LINKED_TEID, gsn_pdp_linked_teid(pdp)) ||
	       gsn_nl_put_addr(msg, GSN_A_PEER, GSN_A_PEER6, &tunnel->peer->addr) ||
	       nla_put_be16(msg, GSN_A_PEER_PORT, tunnel->peer_port) ||
	       nla_put_u32(msg, GSN_A_PEER_TEID, ntohl(tunnel->peer_teid)) ||
	       gsn_put_nonzero_u32(msg, GSN_A_FLAGS,
				   tunnel->flags | (closed ? GSN_PDP_F_CLOSED : 0)) ||
	       (tunnel->dscp && nla_put_u8(msg, GSN_A_DSCP, tunnel->dscp)) ||
	       gsn_put_nonzero_u64(msg, GSN_A_MBR_UP, pdp->mbr[GSN_UPLINK]) ||
	       gsn_put_nonzero_u64(msg, GSN_A_MBR_DOWN, pdp->mbr[GSN_DOWNLINK]) ||
	       gsn_put_nonzero_u32(msg, GSN_A_BURST, pdp->burst_ms) ||
	       gsn_put_nonzero_u64(msg, GSN_A_THRESHOLD, atomic64_read(&pdp->threshold)) ||
	       (bearer->filter_count &&
		nla_put(msg, GSN_A_FILTERS, flex_array_size(bearer, filters, bearer->filter_count),
			bearer->filters)) ||
	       gsn_record_put(msg, pdp->record) ||
	       gsn_nl_put_stats(msg, pdp);
}

static int gsn_pdp_fill(struct sk_buff *msg, struct gsn_link *link, const void *object)
{
	const struct gsn_pdp *pdp = object;

	return gsn_pdp_fill_as(msg, pdp, !pdp->live);
}

/* A context that goes at once is closed only in passing. */
static int gsn_pdp_fill_gone(struct sk_buff *msg, struct gsn_link *link, const void *pdp)
{
	return gsn_pdp_fill_as(msg, pdp, false);
}

static int gsn_pdp_fill_removed(struct sk_buff *msg, struct gsn_link *link, const void *pdp)
{
	return nla_put_u8(msg, GSN_A_EVENT, GSN_EVENT_REMOVED) || gsn_pdp_fill_gone(msg, link, pdp);
}

static void gsn_pdp_notify(const struct gsn_pdp *pdp, struct genl_info *info, u8 cmd,
			   gsn_nl_fill_fn fill)
{
	gsn_nl_notify(pdp->link, info, cmd == GSN_CMD_EVENT ? GSN_NL_EVENT : GSN_NL_CONFIG, cmd,
		      gsn_pdp_size(pdp), fill, pdp);
}

static struct gsn_pdp *gsn_nl_find_pdp(struct gsn_link *link, struct genl_info *info, bool live)
{
	struct nlattr *teid = info->attrs[GSN_A_TEID];
	struct gsn_pdp *pdp;

	if (GENL_REQ_ATTR_CHECK(info, GSN_A_TEID)) {
		GENL_SET_ERR_MSG(info, "A TEID is required");
		return ERR_PTR(-EINVAL);
	}
	pdp = gsn_pdp_find(link, nla_get_u32(teid));
	if (pdp && (pdp->live || !live))
		return pdp;

	if (pdp)
		NL_SET_ERR_MSG_ATTR(info->extack, teid, "The context with this TEID is closed");
	else
		NL_SET_ERR_MSG_ATTR(info->extack, teid, "The link has no context with this TEID");
	return ERR_PTR(-ENOENT);
}

static int gsn_nl_get_peer(struct gsn_link *link, struct genl_info *info, struct in6_addr *peer)
{
	int err = gsn_nl_get_addr(info->attrs, GSN_A_PEER, GSN_A_PEER6, peer, info->extack);

	if (err <= 0)
		return err;
	if (gsn_addr_is4(peer) ? link->ep->sock4 : link->ep->sock6)
		return 0;
	GENL_SET_ERR_MSG(info, "The link has no local address of the peer's family");
	return -EAFNOSUPPORT;
}

/* Lay the request's attributes over @req. */
static int gsn_nl_get_request(struct gsn_link *link, struct genl_info *info,
			      struct gsn_pdp_request *req)
{
	struct gsn_settings *settings = &req->settings;
	enum gsn_tft_op op = GSN_TFT_SET;
	struct nlattr **attrs = info->attrs;
	u32 mask = (u32)~GSN_PDP_F_CLOSED;
	int err;

	err = gsn_nl_check_ms(attrs, info->extack) ?: gsn_nl_get_peer(link, info, &settings->peer);
	if (err)
		return err;
	if ((attrs[GSN_A_FLAGS_MASK] && !attrs[GSN_A_FLAGS]) ||
	    (attrs[GSN_A_TFT_OP] && !attrs[GSN_A_FILTERS])) {
		GENL_SET_ERR_MSG(info, "A mask needs flags, and a TFT operation needs filters");
		return -EINVAL;
	}

	if (attrs[GSN_A_MS])
		req->ms.addr4 = nla_get_in_addr(attrs[GSN_A_MS]);
	if (attrs[GSN_A_MS6])
		req->ms.addr6 = nla_get_in6_addr(attrs[GSN_A_MS6]);
	if (attrs[GSN_A_NSAPI])
		settings->nsapi = nla_get_u8(attrs[GSN_A_NSAPI]);
	if (attrs[GSN_A_PEER_PORT])
		settings->peer_port = nla_get_be16(attrs[GSN_A_PEER_PORT]);
	if (attrs[GSN_A_PEER_TEID])
		settings->peer_teid = nla_get_u32(attrs[GSN_A_PEER_TEID]);
	if (attrs[GSN_A_FLAGS_MASK])
		mask = nla_get_u32(attrs[GSN_A_FLAGS_MASK]);
	if (attrs[GSN_A_FLAGS])
		settings->flags = (settings->flags & ~mask) |
				  (nla_get_u32(attrs[GSN_A_FLAGS]) & mask);
	if (attrs[GSN_A_DSCP])
		settings->dscp = nla_get_u8(attrs[GSN_A_DSCP]);
	if (attrs[GSN_A_MBR_UP])
		settings->mbr[GSN_UPLINK] = nla_get_u64(attrs[GSN_A_MBR_UP]);
	if (attrs[GSN_A_MBR_DOWN])
		settings->mbr[GSN_DOWNLINK] = nla_get_u64(attrs[GSN_A_MBR_DOWN]);
	if (attrs[GSN_A_BURST])
		settings->burst_ms = nla_get_u32(attrs[GSN_A_BURST]);
	if (attrs[GSN_A_THRESHOLD])
		req->threshold = nla_get_u64(attrs[GSN_A_THRESHOLD]);
	if (attrs[GSN_A_TFT_OP])
		op = nla_get_u8(attrs[GSN_A_TFT_OP]);
	if (!attrs[GSN_A_FILTERS])
		return 0;
	return gsn_tft_edit(&settings->tft, op, attrs[GSN_A_FILTERS], info->extack);
}

static int gsn_nl_get_new(struct genl_info *info, struct gsn_pdp_request *req,
			  struct gsn_pdp_stats *stats)
{
	struct nlattr **attrs = info->attrs;

	if (GENL_REQ_ATTR_CHECK(info, GSN_A_TEID) || GENL_REQ_ATTR_CHECK(info, GSN_A_PEER_TEID) ||
	    (!attrs[GSN_A_PEER6] && GENL_REQ_ATTR_CHECK(info, GSN_A_PEER))) {
		GENL_SET_ERR_MSG(info, "A TEID, a peer and the peer's TEID are required");
		return -EINVAL;
	}

	req->teid = nla_get_u32(attrs[GSN_A_TEID]);
	req->closed = attrs[GSN_A_FLAGS] && nla_get_u32(attrs[GSN_A_FLAGS]) & GSN_PDP_F_CLOSED;
	if (attrs[GSN_A_LINKED_TEID])
		req->linked_teid = nla_get_u32(attrs[GSN_A_LINKED_TEID]);
	if (!attrs[GSN_A_STATS])
		return 0;

	nla_memcpy(stats, attrs[GSN_A_STATS], sizeof(*stats));
	req->stats = stats;
	if ((stats->up_bytes | stats->down_bytes) <= S64_MAX)
		return 0;
	NL_SET_ERR_MSG_ATTR(info->extack, attrs[GSN_A_STATS], "A byte count has 63 bits");
	return -ERANGE;
}

int gsn_nl_pdp_new(struct gsn_link *link, struct genl_info *info)
{
	struct gsn_pdp_request req = {
		.settings.nsapi = GSN_NSAPI_DEFAULT,
		.settings.peer_port = link->ep->id.port,
	};
	struct gsn_pdp_stats stats;
	struct gsn_record *record;
	struct gsn_pdp *pdp;
	int err;

	err = gsn_nl_get_new(info, &req, &stats) ?: gsn_nl_get_request(link, info, &req);
	if (err)
		return err;
	record = gsn_record_new(info->attrs[GSN_A_RECORD]);
	if (IS_ERR(record))
		return PTR_ERR(record);

	pdp = gsn_pdp_new(link, &req, info->extack);
	if (IS_ERR(pdp)) {
		kfree(record);
		return PTR_ERR(pdp);
	}
	pdp->record = record;
	gsn_pdp_notify(pdp, info, GSN_CMD_PDP_NEW, gsn_pdp_fill);
	return 0;
}

int gsn_nl_pdp_set(struct gsn_link *link, struct genl_info *info)
{
	struct gsn_pdp *pdp = gsn_nl_find_pdp(link, info, true);
	struct gsn_pdp_request req = {};
	struct sk_buff *reply = NULL;
	struct gsn_record *record;
	int err;

	if (IS_ERR(pdp))
		return PTR_ERR(pdp);
	gsn_pdp_settings(pdp, &req.settings);
	err = gsn_nl_get_request(link, info, &req);
	if (err)
		return err;

	record = gsn_record_new(info->attrs[GSN_A_RECORD]);
	if (IS_ERR(record))
		return PTR_ERR(record);
	if (info->nlhdr->nlmsg_flags & NLM_F_ECHO) {
		reply = gsn_nl_reply_new(info, GSN_PDP_MAX_SIZE);
		err = reply ? 0 : -ENOMEM;
	}
	if (!err)
		err = gsn_pdp_change(pdp, &req, info->attrs[GSN_A_END_MARKER], info->extack);
	if (err) {
		nlmsg_free(reply);
		kfree(record);
		return err;
	}

	if (info->attrs[GSN_A_THRESHOLD])
		gsn_pdp_set_threshold(pdp, req.threshold);
	if (info->attrs[GSN_A_RECORD]) {
		kfree(pdp->record);
		pdp->record = record;
	}
	gsn_pdp_notify(pdp, info, GSN_CMD_PDP_SET, gsn_pdp_fill);
	return reply ? gsn_nl_reply(reply, info, gsn_pdp_fill(reply, link, pdp)) : 0;
}

/* @pdp is closed by now; @was_live tells if this request closed it. */
static void gsn_nl_pdp_remove(struct gsn_pdp *pdp, struct genl_info *info, bool was_live)
{
	gsn_pdp_notify(pdp, info, GSN_CMD_PDP_DEL, was_live ? gsn_pdp_fill_gone : gsn_pdp_fill);
	if (was_live && pdp->record)
		gsn_pdp_notify(pdp, info, GSN_CMD_EVENT, gsn_pdp_fill_removed);
	gsn_pdp_free(pdp);
}

int gsn_nl_pdp_del(struct gsn_link *link, struct genl_info *info)
{
	struct gsn_pdp *pdp = gsn_nl_find_pdp(link, info, false);
	bool keep = info->attrs[GSN_A_KEEP];
	struct gsn_record *record;
	struct sk_buff *reply;
	bool was_live, err;

	if (IS_ERR(pdp))
		return PTR_ERR(pdp);
	if (!keep && info->attrs[GSN_A_RECORD]) {
		GENL_SET_ERR_MSG(info, "Only a context that is kept takes a record");
		return -EINVAL;
	}

	was_live = pdp->live;
	if (!was_live && !keep) {
		gsn_nl_pdp_remove(pdp, info, false);
		return 0;
	}

	record = gsn_record_new(info->attrs[GSN_A_RECORD]);
	if (IS_ERR(record))
		return PTR_ERR(record);
	reply = gsn_nl_reply_new(info, GSN_PDP_BRIEF_SIZE);
	if (!reply) {
		kfree(record);
		return -ENOMEM;
	}

	gsn_pdp_close(pdp);
	err = gsn_nl_put_id(reply, pdp) || gsn_nl_put_stats(reply, pdp);
	if (info->attrs[GSN_A_RECORD]) {
		kfree(pdp->record);
		pdp->record = record;
	}
	if (keep)
		gsn_pdp_notify(pdp, info, GSN_CMD_PDP_SET, gsn_pdp_fill);
	else
		gsn_nl_pdp_remove(pdp, info, true);
	return gsn_nl_reply(reply, info, err);
}

static bool gsn_pdp_has_peer(const struct gsn_pdp *pdp, const struct in6_addr *peer)
{
	return ipv6_addr_any(peer) || ipv6_addr_equal(&pdp->bearer->tunnel.peer->addr, peer);
}

int gsn_nl_pdp_flush(struct gsn_link *link, struct genl_info *info)
{
	struct in6_addr peer = in6addr_any;
	struct gsn_pdp *pdp, *next;

	if (gsn_nl_get_addr(info->attrs, GSN_A_PEER, GSN_A_PEER6, &peer, info->extack) < 0)
		return -EINVAL;

	for (pdp = gsn_pdp_from(link, 0); pdp; pdp = next) {
		bool was_live = pdp->live;

		next = gsn_pdp_next(pdp);
		if (gsn_pdp_has_peer(pdp, &peer)) {
			gsn_pdp_close(pdp);
			gsn_nl_pdp_remove(pdp, info, was_live);
		}
		cond_resched();
	}
	return 0;
}

int gsn_nl_pdp_get(struct gsn_link *link, struct genl_info *info)
{
	struct gsn_pdp *pdp = gsn_nl_find_pdp(link, info, false);
	struct nlattr **attrs = info->attrs;
	struct sk_buff *reply;

	if (attrs[GSN_A_MS] || attrs[GSN_A_MS6] || attrs[GSN_A_PEER] || attrs[GSN_A_PEER6]) {
		GENL_SET_ERR_MSG(info, "Only a dump selects by address or peer");
		return -EINVAL;
	}
	if (IS_ERR(pdp))
		return PTR_ERR(pdp);
	reply = gsn_nl_reply_new(info, gsn_pdp_size(pdp));
	if (!reply)
		return -ENOMEM;
	return gsn_nl_reply(reply, info, gsn_pdp_fill(reply, link, pdp));
}

/* The session's first context whose TEID is at least @teid, or NULL. */
static struct gsn_pdp *gsn_session_pdp_from(const struct gsn_session *session, u64 teid)
{
	struct gsn_pdp *pdp, *found = NULL;

	list_for_each_entry(pdp, &session->pdps, sibling)
		if (ntohl(pdp->teid) >= teid && (!found || ntohl(pdp->teid) < ntohl(found->teid)))
			found = pdp;
	return found;
}

int gsn_nl_pdp_dump(struct gsn_link *link, struct sk_buff *msg, struct netlink_callback *cb)
{
	struct gsn_nl_cursor *cursor = gsn_nl_cursor(cb);
	struct nlattr **attrs = gsn_dump_attrs(cb);
	struct in6_addr ms, peer = in6addr_any;
	struct gsn_session *session = NULL;
	struct gsn_pdp *pdp;

	gsn_nl_get_addr(attrs, GSN_A_PEER, GSN_A_PEER6, &peer, NULL);
	if (gsn_nl_get_addr(attrs, GSN_A_MS, GSN_A_MS6, &ms, NULL) > 0) {
		session = gsn_session_find(link, &ms);
		if (!session)
			return 0;
	}

	pdp = session ? gsn_session_pdp_from(session, cursor->teid) :
			gsn_pdp_from(link, cursor->teid);
	while (pdp) {
		cursor->teid = ntohl(pdp->teid);
		if (gsn_pdp_has_peer(pdp, &peer) &&
		    gsn_nl_dump_one(msg, cb, link, gsn_pdp_fill, pdp))
			return -EMSGSIZE;
		pdp = session ? gsn_session_pdp_from(session, cursor->teid + 1ULL) :
				gsn_pdp_next(pdp);
		cond_resched();
	}
	return 0;
}

static struct sk_buff *gsn_nl_get_packet(struct genl_info *info)
{
	const struct nlattr *attr = info->attrs[GSN_A_PACKET];
	struct sk_buff *skb;

	if (GENL_REQ_ATTR_CHECK(info, GSN_A_PACKET)) {
		GENL_SET_ERR_MSG(info, "A packet is required");
		return ERR_PTR(-EINVAL);
	}
	skb = gsn_skb_from_user(nla_data(attr), nla_len(attr), NET_SKB_PAD + GSN_OVERHEAD_MAX);
	if (PTR_ERR_OR_ZERO(skb) == -EINVAL)
		NL_SET_ERR_MSG_ATTR(info->extack, attr, "Not an IPv4 or IPv6 packet");
	return skb;
}

static int gsn_nl_reply_verdict(struct gsn_link *link, struct genl_info *info,
				const struct gsn_classifier *classifier,
				const struct gsn_packet *packet, enum gsn_way way)
{
	const struct gsn_tunnel *tunnel;
	struct sk_buff *reply;
	int filter_id;

	tunnel = gsn_classify_query(classifier, link->fragments, packet, &filter_id);
	if (!tunnel) {
		GENL_SET_ERR_MSG(info,
				 "No filter matches and every context has one: the packet would be dropped");
		return -ENODATA;
	}

	reply = gsn_nl_reply_new(info, gsn_pdp_size(tunnel->pdp));
	if (!reply)
		return -ENOMEM;
	return gsn_nl_reply(reply, info, gsn_pdp_fill(reply, link, tunnel->pdp) ||
			    nla_put_u8(reply, GSN_A_DIRECTION,
				       way == GSN_UPLINK ? GSN_DIR_UP : GSN_DIR_DOWN) ||
			    (filter_id >= 0 && nla_put_u8(reply, GSN_A_FILTER_ID, filter_id)));
}

static int gsn_nl_classify_sent(struct gsn_link *link, struct genl_info *info,
				const struct gsn_session *session, const struct gsn_packet *packet)
{
	const struct gsn_classifier classifier = {
		.only = session->only,
		.rules = gsn_dereference_locked(link->ep, session->rules),
	};

	return gsn_nl_reply_verdict(link, info, &classifier, packet, link->tx_way);
}

/* The far end classifies what we receive. Compile what it would, to tell its choice. */
static int gsn_nl_classify_received(struct gsn_link *link, struct genl_info *info,
				    const struct gsn_session *session,
				    const struct gsn_packet *packet)
{
	enum gsn_way way = gsn_way_back(link->tx_way);
	struct gsn_classifier classifier;
	struct gsn_blueprint plan;
	int err;

	gsn_session_blueprint(session, NULL, &plan);
	err = gsn_classifier_init(&classifier, &plan, way, GFP_KERNEL_ACCOUNT);
	if (err)
		return err;
	err = gsn_nl_reply_verdict(link, info, &classifier, packet, way);
	gsn_ruleset_free(classifier.rules);
	return err;
}

int gsn_nl_pdp_classify(struct gsn_link *link, struct genl_info *info)
{
	struct sk_buff *skb = gsn_nl_get_packet(info);
	struct gsn_session *sent, *received;
	struct gsn_packet packet;
	int err = -ENOENT;

	if (IS_ERR(skb))
		return PTR_ERR(skb);
	packet = gsn_packet_of(skb);

	/* The lock keeps them beyond the RCU section. */
	rcu_read_lock();
	sent = gsn_session_of(link, &packet, link->tx_way);
	received = gsn_session_of(link, &packet, gsn_way_back(link->tx_way));
	rcu_read_unlock();

	if (sent)
		err = gsn_nl_classify_sent(link, info, sent, &packet);
	else if (received)
		err = gsn_nl_classify_received(link, info, received, &packet);
	else
		GENL_SET_ERR_MSG(info, "The link has no session for either address");
	consume_skb(skb);
	return err;
}

static int gsn_nl_explain(struct genl_info *info, enum gsn_counter fate)
{
	switch (fate) {
	case GSN_PASS:
		return 0;
	case GSN_COUNTER_TX_DROP_RATE:
		GENL_SET_ERR_MSG(info, "The packet is over the context's rate");
		return -ENOBUFS;
	case GSN_COUNTER_TX_DROP_NO_ROUTE:
		GENL_SET_ERR_MSG(info, "There is no route to the peer");
		return -ENETUNREACH;
	case GSN_COUNTER_TX_DROP_LOOP:
		GENL_SET_ERR_MSG(info, "The route to the peer leads back into the tunnel");
		return -ELOOP;
	case GSN_COUNTER_TX_DROP_TOO_BIG:
		GENL_SET_ERR_MSG(info, "The packet is too big for the path to the peer");
		return -EMSGSIZE;
	case GSN_COUNTER_TX_DROP_NO_MEMORY:
		return -ENOMEM;
	default:
		GENL_SET_ERR_MSG(info, "A firewall or a full queue dropped the packet");
		return -ECOMM;
	}
}

int gsn_nl_pdp_inject(struct gsn_link *link, struct genl_info *info)
{
	struct gsn_pdp *pdp = gsn_nl_find_pdp(link, info, true);
	enum gsn_counter fate;
	struct sk_buff *skb;

	if (IS_ERR(pdp))
		return PTR_ERR(pdp);
	if (!netif_running(link->dev)) {
		GENL_SET_ERR_MSG(info, "The link is down");
		return -ENETDOWN;
	}
	skb = gsn_nl_get_packet(info);
	if (IS_ERR(skb))
		return PTR_ERR(skb);
	skb->dev = link->dev;

	rcu_read_lock();
	local_bh_disable();
	fate = gsn_tx_tunnel(link, &pdp->bearer->tunnel, skb);
	local_bh_enable();
	rcu_read_unlock();
	return gsn_nl_explain(info, fate);
}
