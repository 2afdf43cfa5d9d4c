// SPDX-License-Identifier: GPL-2.0-or-later
/* NS entities, their virtual connections, and the test of those (TS 48.016 7.4). */
#include <stdlib.h>

#include "core/base/log.h"
#include "core/gbns/internal.h"

#define TEST_MS 30000 /* Tns-test */
#define ALIVE_ATTEMPTS 11 /* the first, and NS-ALIVE-RETRIES */
#define UNBLOCK_ATTEMPTS 4
#define VCS_MAX 65536

/* A PDU that the socket refuses is lost, as it may be on the way. */
void ns_transmit(struct gbns *ns, const struct ns_endpoint *to,
		 const struct ns_pdu *pdu)
{
	uint8_t buf[NS_PDU_MAX];
	struct writer out = { .data = buf, .size = sizeof(buf) };
	struct sockaddr_storage sa;
	socklen_t len = ip_addr_to_sockaddr(&to->addr, to->port, &sa);
	char text[IP_STRLEN];

	ns_encode(pdu, &out);
	if (out.full)
		log_limited(LOG_WARNING, "gb: a PDU is too long for NS");
	else if (sendto(ns->socket.fd, buf, out.len, 0, (struct sockaddr *)&sa,
			len) < 0)
		log_limited(LOG_WARNING, "gb: cannot send to %s: %m",
			    ip_addr_format(&to->addr, text));
}

struct ns_entity *ns_entity_find(struct gbns *ns, uint16_t nsei)
{
	return hash_find_u64(&ns->entities, struct ns_entity, node, nsei, nsei);
}

struct ns_entity *ns_entity_new(struct gbns *ns, uint16_t nsei,
				enum ns_setup setup)
{
	struct ns_entity *entity = calloc(1, sizeof(*entity));

	if (!entity)
		return NULL;
	entity->ns = ns;
	entity->nsei = nsei;
	entity->setup = setup;
	INIT_LLIST_HEAD(&entity->vcs);
	hash_add(&ns->entities, &entity->node, hash_u64(nsei));
	return entity;
}

static bool carries(const struct ns_entity *entity, enum ns_traffic traffic)
{
	const struct ns_vc *vc;

	llist_for_each_entry(vc, &entity->vcs, entry)
		if (vc->state == NS_VC_USABLE && vc->remote.weights[traffic])
			return true;
	return false;
}

static void report_availability(struct ns_entity *entity)
{
	bool available = carries(entity, NS_SIGNALLING) &&
			 carries(entity, NS_DATA);

	if (entity->available == available)
		return;
	entity->available = available;
	if (entity->ns->ops)
		entity->ns->ops->state(entity->nsei, available);
}

void ns_entity_review(struct ns_entity *entity)
{
	if (entity->vc_count || entity->setup == NS_SETUP_SIZED)
		report_availability(entity);
	else
		ns_entity_free(entity);
}

void ns_entity_free(struct ns_entity *entity)
{
	struct ns_vc *vc, *next;

	if (!entity)
		return;
	llist_for_each_entry_safe(vc, next, &entity->vcs, entry)
		ns_vc_free(vc);
	report_availability(entity);
	osmo_timer_del(&entity->timer);
	hash_del(&entity->ns->entities, &entity->node);
	free(entity);
}

bool ns_same_endpoint(const struct ns_endpoint *a, const struct ns_endpoint *b)
{
	return a->port == b->port && ip_addr_equal(&a->addr, &b->addr);
}

static uint32_t endpoint_hash(const struct ns_endpoint *endpoint)
{
	return hash_bytes(&endpoint->addr, sizeof(endpoint->addr)) ^
	       hash_u64(endpoint->port);
}

struct ns_vc *ns_vc_find(struct gbns *ns, const struct ns_endpoint *remote)
{
	struct ns_vc *vc;

	hash_for_each_possible(&ns->vcs, vc, node, endpoint_hash(remote))
		if (ns_same_endpoint(&vc->remote, remote))
			return vc;
	return NULL;
}

static void repeat(struct ns_vc *vc)
{
	const struct ns_pdu pdu = { .type = vc->asking,
				    .cause = NS_CAUSE_OM_INTERVENTION,
				    .nsvci = vc->nsvci,
				    .nsei = vc->entity->nsei };

	vc->attempts++;
	ns_transmit(vc->entity->ns, &vc->remote, &pdu);
	loop_timer_ms(&vc->timer, NS_ANSWER_MS);
}

void ns_vc_ask(struct ns_vc *vc, uint8_t type)
{
	vc->asking = type;
	vc->attempts = 0;
	repeat(vc);
}

void ns_vc_answered(struct ns_vc *vc, enum ns_vc_state state)
{
	vc->state = state;
	vc->asking = 0;
	loop_timer_ms(&vc->timer, TEST_MS);
	ns_entity_review(vc->entity);
}

/*
 * A connection has not answered. As a BSS, we reset it until the SGSN answers.
 * As an SGSN, we forget it, unless IP-SNS made it and the entity can still
 * signal.
 */
static void give_up(struct ns_vc *vc)
{
	struct ns_entity *entity = vc->entity;

	vc->state = NS_VC_DEAD;
	if (entity->ns->is_bss) {
		ns_vc_ask(vc, NS_PDUT_RESET);
		ns_entity_review(entity);
	} else if (entity->setup == NS_SETUP_RESET) {
		ns_vc_free(vc);
		ns_entity_review(entity);
	} else if (carries(entity, NS_SIGNALLING)) {
		ns_vc_answered(vc, NS_VC_DEAD);
	} else {
		ns_entity_free(entity);
	}
}

static void vc_timer_expired(void *data)
{
	struct ns_vc *vc = data;

	if (!vc->asking)
		ns_vc_ask(vc, NS_PDUT_ALIVE);
	else if (vc->attempts < (vc->asking == NS_PDUT_ALIVE ?
					 ALIVE_ATTEMPTS :
					 UNBLOCK_ATTEMPTS))
		repeat(vc);
	else
		give_up(vc);
}

struct ns_vc *ns_vc_new(struct ns_entity *entity,
			const struct ns_endpoint *remote)
{
	struct gbns *ns = entity->ns;
	struct ns_vc *vc = ns_vc_find(ns, remote);

	if (vc) {
		struct ns_entity *former = vc->entity;

		ns_vc_free(vc);
		if (former != entity)
			ns_entity_review(former);
	}
	if (entity->vc_count >= NS_ENDPOINTS_MAX || ns->vcs.count >= VCS_MAX)
		return NULL;
	vc = calloc(1, sizeof(*vc));
	if (!vc)
		return NULL;
	vc->entity = entity;
	vc->remote = *remote;
	osmo_timer_setup(&vc->timer, vc_timer_expired, vc);
	llist_add_tail(&vc->entry, &entity->vcs);
	entity->vc_count++;
	hash_add(&ns->vcs, &vc->node, endpoint_hash(remote));
	return vc;
}

void ns_vc_free(struct ns_vc *vc)
{
	osmo_timer_del(&vc->timer);
	hash_del(&vc->entity->ns->vcs, &vc->node);
	llist_del(&vc->entry);
	vc->entity->vc_count--;
	free(vc);
}
