// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reset, blocking and unblocking of a connection (TS 48.016 7.2, 7.3). The
 * specification keeps them for Frame Relay, but ip.access and Osmocom use them
 * over UDP too. There the BSS begins, and its NS-RESET makes the connection.
 */
#include "core/gbns/internal.h"

static void acknowledge(const struct ns_input *in, uint8_t type)
{
	const struct ns_pdu ack = { .type = type,
				    .nsvci = in->pdu.nsvci,
				    .nsei = in->pdu.nsei };

	ns_transmit(in->ns, &in->from, &ack);
}

static struct ns_vc *vc_numbered(struct ns_entity *entity, uint16_t nsvci)
{
	struct ns_vc *vc;

	llist_for_each_entry(vc, &entity->vcs, entry)
		if (vc->nsvci == nsvci)
			return vc;
	return NULL;
}

/* A restarted BSS may have a new address, or may have used IP-SNS before. */
static void reset_by_bss(const struct ns_input *in)
{
	struct ns_entity *entity = ns_entity_find(in->ns, in->pdu.nsei);
	struct ns_vc *vc;

	if (!entity || entity->setup != NS_SETUP_RESET) {
		ns_entity_free(entity);
		entity = ns_entity_new(in->ns, in->pdu.nsei, NS_SETUP_RESET);
		if (!entity)
			return;
	}
	vc = vc_numbered(entity, in->pdu.nsvci);
	if (vc)
		ns_vc_free(vc);
	vc = ns_vc_new(entity, &in->from);
	if (vc) {
		vc->nsvci = in->pdu.nsvci;
		vc->state = NS_VC_BLOCKED;
		acknowledge(in, NS_PDUT_RESET_ACK);
		ns_vc_ask(vc, NS_PDUT_ALIVE);
	}
	ns_entity_review(entity);
}

/* At the BSS: the SGSN has acknowledged our reset, or has made one itself. */
static int reset_done(const struct ns_input *in)
{
	struct ns_vc *vc = in->vc;

	if (in->pdu.nsvci != vc->nsvci || in->pdu.nsei != vc->entity->nsei)
		return NS_CAUSE_INVAL_ESSENT_IE;
	if (in->pdu.type == NS_PDUT_RESET)
		acknowledge(in, NS_PDUT_RESET_ACK);
	vc->state = NS_VC_BLOCKED;
	ns_vc_ask(vc, NS_PDUT_UNBLOCK);
	ns_entity_review(vc->entity);
	return 0;
}

/* NS-BLOCK may come by any connection of the entity. */
static int block(const struct ns_input *in)
{
	struct ns_vc *vc = vc_numbered(in->vc->entity, in->pdu.nsvci);

	if (!vc)
		return NS_CAUSE_NSVC_UNKNOWN;
	acknowledge(in, NS_PDUT_BLOCK_ACK);
	ns_vc_answered(vc, NS_VC_BLOCKED);
	return 0;
}

int ns_reset_receive(const struct ns_input *in)
{
	struct ns_vc *vc = in->vc;
	uint8_t type = in->pdu.type;

	if (type == NS_PDUT_RESET && !in->ns->is_bss) {
		reset_by_bss(in);
		return 0;
	}
	if (!vc || vc->entity->setup != NS_SETUP_RESET)
		return NS_CAUSE_PDU_INCOMP_PSTATE;
	if (type == NS_PDUT_RESET ||
	    (type == NS_PDUT_RESET_ACK && vc->asking == NS_PDUT_RESET))
		return reset_done(in);
	/* 7.3: while a reset is under way, all other PDUs are ignored. */
	if (vc->state == NS_VC_DEAD)
		return 0;

	if (type == NS_PDUT_BLOCK)
		return block(in);
	if (type == NS_PDUT_UNBLOCK)
		acknowledge(in, NS_PDUT_UNBLOCK_ACK);
	if (type == NS_PDUT_UNBLOCK ||
	    (type == NS_PDUT_UNBLOCK_ACK && vc->asking == NS_PDUT_UNBLOCK))
		ns_vc_answered(vc, NS_VC_USABLE);
	return 0;
}
