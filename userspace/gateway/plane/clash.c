// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds a peer whose address a new pool would take. */
#include <errno.h>
#include <string.h>

#include "gateway/model/session.h"
#include "gateway/plane/link.h"
#include "netlink/clash.h"
#include "netlink/gsnl.h"

static void note_peer(const struct ip_addr *addr, void *clash)
{
	clash_with_addr(clash, addr, "the peer");
}

static void note_context(const struct gsnl_msg *msg, void *clash)
{
	struct record records[2];

	if (msg->flags & GSN_PDP_F_CLOSED)
		return;
	note_peer(&msg->peer, clash);
	if (record_decode(records, msg->record.data, msg->record.len) > 0)
		note_peer(&records[0].session.sgsn, clash);
}

/* Until the sessions have been adopted, only the kernel knows their peers. */
static int ask_kernel(struct clash *clash, struct fault *fault)
{
	const struct gsnl_msg all = gsnl_msg_pdp(GSN_CMD_PDP_GET, 0, 0);
	struct gsnl *nl = gsnl_open(NULL);
	int err = nl ? gsnl_dump(nl, &all, note_context, clash) : -errno;

	gsnl_close(nl);
	/* Without the module there is no context. */
	if (!err || err == -ENOENT)
		return 0;
	return fault_set(fault, "cannot list the kernel's contexts: %s",
			 strerror(-err));
}

void peers_clash_named(const struct conf *conf, struct clash *clash)
{
	const struct ggsn_conf *values = conf_get(conf, &ggsn_section);
	const struct ip_prefix *allowed;
	const struct apn_conf *apn;

	clash_with_addr(clash, &values->hlr, "the HLR");
	conf_for_each(apn, conf, &apn_section)
		note_peer(&apn->notify_sgsn, clash);
	conf_list_for_each(allowed, &values->gtpc.allow)
		clash_with_prefix(clash, allowed, "the allowed peers");
}

void peers_clash_signalling(struct clash *clash)
{
	gtpc_peers_walk(note_peer, clash);
}

int peers_clash_all(const struct conf *conf, struct clash *clash,
		    struct fault *fault)
{
	const struct context *ctx;

	peers_clash_named(conf, clash);
	peers_clash_signalling(clash);
	if (ggsn.adopting)
		return ask_kernel(clash, fault);
	/* With a direct tunnel, user data go to a peer that sends no signalling. */
	hash_for_each_safe(&all_contexts, ctx, by_teid)
		note_peer(&ctx->tunnel.peer, clash);
	return 0;
}
