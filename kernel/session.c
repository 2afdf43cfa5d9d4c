// SPDX-License-Identifier: GPL-2.0
/*
 * A session changes in two steps. gsn_session_prepare() does all that can fail,
 * and nothing that a packet could notice; gsn_session_commit() publishes.
 */
#include "pdp.h"
#include "session.h"

/* Call under RCU or the endpoint's lock. */
struct gsn_session *gsn_session_find(struct gsn_link *link, const struct in6_addr *addr)
{
	if (gsn_addr_is4(addr))
		return rhashtable_lookup_fast(&link->sessions4, &addr->s6_addr32[3],
					      gsn_session4_params);
	return rhashtable_lookup_fast(&link->sessions6, addr, gsn_session6_params);
}

struct gsn_session *gsn_session_new(void)
{
	struct gsn_session *session = kzalloc(sizeof(*session), GFP_KERNEL_ACCOUNT);

	if (session) {
		seqcount_init(&session->seq);
		INIT_LIST_HEAD(&session->pdps);
		session->users = 1;
	}
	return session;
}

void gsn_session_put(struct gsn_session *session)
{
	if (!--session->users)
		kfree_rcu(session, rcu);
}

/* Call under the endpoint's lock. */
void gsn_session_set_holding(struct gsn_session *session, bool holding)
{
	struct gsn_pdp *pdp;

	WRITE_ONCE(session->holding, holding);
	list_for_each_entry(pdp, &session->pdps, sibling)
		WRITE_ONCE(pdp->holding, holding);
}

void gsn_session_blueprint(const struct gsn_session *session, const struct gsn_pdp *except,
			   struct gsn_blueprint *plan)
{
	const struct gsn_pdp *pdp;

	plan->count = 0;
	plan->ms4 = session->ms.addr4;
	plan->prefix = session->ms.prefix;
	list_for_each_entry(pdp, &session->pdps, sibling)
		if (pdp != except)
			plan->bearers[plan->count++] = pdp->bearer;
}

static bool gsn_blueprint_holds(const struct gsn_blueprint *plan)
{
	unsigned int i;

	for (i = 0; i < plan->count; i++)
		if (plan->bearers[i]->tunnel.flags & GSN_PDP_F_HOLD)
			return true;
	return false;
}

static void gsn_session_unhash(struct gsn_link *link, struct gsn_session *session,
			       const struct gsn_ms *ms)
{
	if (ms->addr4)
		rhashtable_remove_fast(&link->sessions4, &session->node4, gsn_session4_params);
	if (ms->prefix)
		rhashtable_remove_fast(&link->sessions6, &session->node6, gsn_session6_params);
	if (ms->prefix && session->link_local) {
		WRITE_ONCE(session->link_local, false);
		rhashtable_remove_fast(&link->sessions_iid, &session->node_iid,
				       gsn_session_iid_params);
	}
}

static void gsn_session_set_ms(struct gsn_session *session, const struct gsn_ms *which,
			       const struct gsn_ms *value)
{
	if (which->addr4)
		WRITE_ONCE(session->ms.addr4, value->addr4);
	if (which->prefix) {
		WRITE_ONCE(session->ms.prefix, value->prefix);
		WRITE_ONCE(session->ms.iid, value->iid);
	}
}

/*
 * A mobile makes its link-local address from the interface identifier (TS 23.060
 * 9.2.1.1). But fe80:: and fe80::1 are the router's, and an identifier that two
 * sessions of the link were given stays with the first.
 */
static int gsn_session_hash_iid(struct gsn_link *link, struct gsn_session *session)
{
	int err;

	if (be64_to_cpu((__force __be64)session->ms.iid) <= 1 ||
	    gsn_session_find_link_local(link, &session->ms.addr6))
		return 0;
	err = gsn_table_insert(&link->sessions_iid, &session->node_iid, gsn_session_iid_params);
	WRITE_ONCE(session->link_local, !err);
	return err;
}

static int gsn_session_hash(struct gsn_link *link, struct gsn_session *session,
			    const struct gsn_ms *added)
{
	const struct gsn_ms only4 = { .addr4 = added->addr4 }, none = {};

	gsn_span_add(&link->span4, (__force u32)added->addr4);
	gsn_span_add(&link->span6, added->prefix);
	gsn_session_set_ms(session, added, added);
	if (added->addr4 &&
	    gsn_table_insert(&link->sessions4, &session->node4, gsn_session4_params))
		goto err_ms;
	if (added->prefix &&
	    gsn_table_insert(&link->sessions6, &session->node6, gsn_session6_params))
		goto err_unhash4;
	if (added->prefix && gsn_session_hash_iid(link, session))
		goto err_unhash6;
	return 0;

err_unhash6:
	rhashtable_remove_fast(&link->sessions6, &session->node6, gsn_session6_params);
err_unhash4:
	gsn_session_unhash(link, session, &only4);
err_ms:
	gsn_session_set_ms(session, added, &none);
	return -ENOMEM;
}

/* Find the parts of @ms that the session lacks, and check the others. */
static int gsn_session_diff(struct gsn_link *link, const struct gsn_session *session,
			    const struct gsn_ms *ms, struct gsn_ms *added,
			    struct netlink_ext_ack *extack)
{
	const struct gsn_ms *own = &session->ms;
	struct in6_addr addrs[2];
	int i, count;

	if ((ms->addr4 && own->addr4 && ms->addr4 != own->addr4) ||
	    (ms->prefix && own->prefix && ms->prefix != own->prefix)) {
		NL_SET_ERR_MSG(extack, "The session has another address of this family");
		return -EEXIST;
	}

	*added = (struct gsn_ms){ .addr4 = own->addr4 ? 0 : ms->addr4 };
	if (!own->prefix)
		added->addr6 = ms->addr6;

	count = gsn_ms_addrs(added, addrs);
	for (i = 0; i < count; i++) {
		if (gsn_session_find(link, &addrs[i])) {
			NL_SET_ERR_MSG(extack, "Another session has this address");
			return -EEXIST;
		}
	}
	return 0;
}

/* Prepare to give @bearer to its context, which is or will be one of @session. */
int gsn_session_prepare(struct gsn_link *link, struct gsn_session *session,
			const struct gsn_bearer *bearer, const struct gsn_ms *ms,
			struct gsn_change *change, struct netlink_ext_ack *extack)
{
	struct gsn_ms whole = session->ms;
	struct gsn_blueprint plan;
	int err;

	err = gsn_session_diff(link, session, ms, &change->added, extack);
	if (err)
		return err;
	whole.addr4 |= change->added.addr4;
	whole.prefix |= change->added.prefix;

	gsn_session_blueprint(session, bearer->tunnel.pdp, &plan);
	plan.bearers[plan.count++] = bearer;
	plan.ms4 = whole.addr4;
	plan.prefix = whole.prefix;
	err = gsn_blueprint_check(&plan, extack);
	if (err)
		return err;

	err = gsn_classifier_init(&change->classifier, &plan, link->tx_way, GFP_KERNEL_ACCOUNT);
	if (err)
		return err;

	change->hold = gsn_blueprint_holds(&plan);
	if (change->hold && gsn_holds_reserve(link, &whole))
		goto err_holds;

	/* No packet may overtake those that an added address has waiting. */
	if (gsn_holds_exist(link, &change->added))
		gsn_session_set_holding(session, true);
	if (gsn_session_hash(link, session, &change->added))
		goto err_holding;
	return 0;

err_holding:
	if (!list_empty(&session->pdps)) {
		gsn_session_blueprint(session, NULL, &plan);
		if (!gsn_blueprint_holds(&plan))
			gsn_holds_release(link, session);
	}
err_holds:
	gsn_holds_forget(link, session->holding && !list_empty(&session->pdps) ?
			       &change->added : &whole);
	gsn_ruleset_free(change->classifier.rules);
	return -ENOMEM;
}

static void gsn_session_publish(struct gsn_link *link, struct gsn_session *session,
				const struct gsn_classifier *classifier)
{
	struct gsn_ruleset *old = gsn_dereference_locked(link->ep, session->rules);

	/* No packet reads the classifier of a session that has not been live yet. */
	if (!session->live) {
		session->only = classifier->only;
		rcu_assign_pointer(session->rules, classifier->rules);
		return;
	}

	/* Packets spin while the count is odd, so none may interrupt us. */
	local_bh_disable();
	preempt_disable_nested();
	write_seqcount_begin(&session->seq);
	session->only = classifier->only;
	rcu_assign_pointer(session->rules, classifier->rules);
	write_seqcount_end(&session->seq);
	preempt_enable_nested();
	local_bh_enable();
	gsn_ruleset_free(old);
}

void gsn_session_commit(struct gsn_link *link, struct gsn_session *session,
			const struct gsn_change *change)
{
	struct gsn_pdp *pdp;

	if (change->hold)
		gsn_session_set_holding(session, true);
	list_for_each_entry(pdp, &session->pdps, sibling) {
		WRITE_ONCE(pdp->addr4, session->ms.addr4);
		WRITE_ONCE(pdp->prefix, session->ms.prefix);
	}
	gsn_session_publish(link, session, &change->classifier);
	/* Pairs with gsn_session_is_live(). */
	smp_store_release(&session->live, !list_empty(&session->pdps));

	if (!session->live) {
		gsn_session_unhash(link, session, &session->ms);
		if (session->holding)
			gsn_holds_forget(link, &session->ms);
	} else if (session->holding && !change->hold) {
		gsn_holds_release(link, session);
	}
}

/* Deleting must not fail, and the new classifier is no larger than the old. */
void gsn_session_leave(struct gsn_link *link, struct gsn_pdp *pdp)
{
	struct gsn_session *session = pdp->session;
	struct gsn_change change = {};
	struct gsn_blueprint plan;

	list_del_init(&pdp->sibling);
	gsn_session_blueprint(session, NULL, &plan);
	if (plan.count) {
		gsn_classifier_init(&change.classifier, &plan, link->tx_way,
				    GFP_KERNEL_ACCOUNT | __GFP_NOFAIL);
		change.hold = gsn_blueprint_holds(&plan);
	}
	gsn_session_commit(link, session, &change);
}
