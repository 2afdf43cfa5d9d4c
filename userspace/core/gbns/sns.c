// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The SGSN's end of IP-SNS (TS 48.016 6.2), by which a BSS lists its UDP
 * endpoints, learns ours, and later adds, deletes and weighs its own.
 *
 * Functions that return int give 0, or the cause for the acknowledgement.
 */
#include "core/gbns/internal.h"

#define CONFIG_ATTEMPTS 4
#define LISTING_MS 60000

/* We have one endpoint, so only the list of its family concerns us. */
static bool is_ipv6(const struct gbns *ns)
{
	return ns->advertised.addr.family == AF_INET6;
}

#define for_each_endpoint(endpoint, in)                                 \
	for (struct octets rest_ = (in)->pdu.lists[is_ipv6((in)->ns)];  \
	     ns_endpoint_pull(&rest_, (in)->ns->advertised.addr.family, \
			      endpoint);)

static int wrong_number(bool ipv6)
{
	return ipv6 ? NS_CAUSE_INVAL_NR_IPv6_EP : NS_CAUSE_INVAL_NR_IPv4_EP;
}

static struct ns_vc *vc_of(struct ns_entity *entity,
			   const struct ns_endpoint *endpoint)
{
	struct ns_vc *vc = ns_vc_find(entity->ns, endpoint);

	return vc && vc->entity == entity ? vc : NULL;
}

static void acknowledge(const struct ns_input *in, uint8_t type, int cause,
			struct octets list)
{
	struct ns_pdu ack = { .type = type,
			      .present = cause ? 1u << NS_IE_CAUSE : 0,
			      .cause = cause,
			      .nsei = in->pdu.nsei,
			      .transaction = in->pdu.transaction };

	ack.lists[is_ipv6(in->ns)] = list;
	ns_transmit(in->ns, &in->from, &ack);
}

static void send_config(struct ns_entity *entity)
{
	struct ns_pdu pdu = { .type = SNS_PDUT_CONFIG,
			      .last = true,
			      .nsei = entity->nsei };
	uint8_t item[sizeof(struct ns_endpoint)];
	struct writer list = { .data = item, .size = sizeof(item) };

	ns_endpoint_put(&list, &entity->ns->advertised);
	pdu.lists[is_ipv6(entity->ns)] = (struct octets){ item, list.len };
	entity->attempts++;
	ns_transmit(entity->ns, &entity->origin, &pdu);
	loop_timer_ms(&entity->timer, NS_ANSWER_MS);
}

static void setup_timer_expired(void *data)
{
	struct ns_entity *entity = data;

	if (entity->setup == NS_SETUP_LISTED &&
	    entity->attempts < CONFIG_ATTEMPTS)
		send_config(entity);
	else
		ns_entity_free(entity);
}

/* 6.2.4. Without the Reset Flag, the BSS only announces a new size. */
static int size(const struct ns_input *in, struct ns_entity *entity)
{
	unsigned int count = in->pdu.max_endpoints[is_ipv6(in->ns)];

	if (!count)
		return wrong_number(is_ipv6(in->ns));
	if (in->pdu.max_vcs < count)
		return NS_CAUSE_INVAL_NR_NS_VC;
	if (in->pdu.reset_flag & 1) {
		ns_entity_free(ns_entity_find(in->ns, in->pdu.nsei));
		entity = ns_entity_new(in->ns, in->pdu.nsei, NS_SETUP_SIZED);
		if (!entity)
			return NS_CAUSE_EQUIP_FAIL;
		entity->origin = in->from;
		osmo_timer_setup(&entity->timer, setup_timer_expired, entity);
		loop_timer_ms(&entity->timer, LISTING_MS);
	}
	if (!entity)
		return NS_CAUSE_PDU_INCOMP_PSTATE;
	entity->max_endpoints = OSMO_MIN(count, NS_ENDPOINTS_MAX);
	return 0;
}

/* We send NS-ALIVE to each listed endpoint, so "allow" must cover them all. */
static int check_new(const struct ns_input *in, struct ns_entity *entity)
{
	unsigned int count = entity->vc_count;
	struct ns_endpoint endpoint;

	if (!in->pdu.lists[is_ipv6(in->ns)].len &&
	    in->pdu.lists[!is_ipv6(in->ns)].len)
		return wrong_number(!is_ipv6(in->ns));
	for_each_endpoint(&endpoint, in) {
		if (!endpoint.port || !ip_addr_is_unicast(&endpoint.addr) ||
		    !in->ns->ops->allows(&endpoint.addr))
			return NS_CAUSE_UNKN_IP_ADDR;
		if (!vc_of(entity, &endpoint))
			count++;
		else if (in->pdu.type == SNS_PDUT_ADD)
			return NS_CAUSE_PROTO_ERR_UNSPEC;
	}
	return count > entity->max_endpoints ? wrong_number(is_ipv6(in->ns)) :
					       0;
}

/* 6.2.1, and the BSS's half of 6.2.5. */
static int add(const struct ns_input *in, struct ns_entity *entity)
{
	int cause = check_new(in, entity);
	struct ns_endpoint endpoint;

	if (cause)
		return cause;
	for_each_endpoint(&endpoint, in) {
		struct ns_vc *vc = ns_vc_new(entity, &endpoint);

		if (!vc)
			return NS_CAUSE_INVAL_NR_NS_VC;
		if (entity->setup == NS_SETUP_CONFIGURED)
			ns_vc_ask(vc, NS_PDUT_ALIVE);
	}
	return 0;
}

/* Would both kinds of traffic have a weight, once the PDU's weights apply? */
static bool weights_suffice(const struct ns_input *in,
			    const struct ns_entity *entity)
{
	bool signalling = false, data = false;
	const struct ns_vc *vc;

	llist_for_each_entry(vc, &entity->vcs, entry) {
		struct ns_endpoint endpoint, result = vc->remote;

		for_each_endpoint(&endpoint, in)
			if (ns_same_endpoint(&endpoint, &result))
				result = endpoint;
		signalling |= result.weights[NS_SIGNALLING] != 0;
		data |= result.weights[NS_DATA] != 0;
	}
	return signalling && data;
}

/* 6.2.5. The list may come in several PDUs, and each of them twice. */
static void config(const struct ns_input *in, struct ns_entity *entity)
{
	int cause = add(in, entity);

	if (!cause && in->pdu.last && !weights_suffice(in, entity))
		cause = NS_CAUSE_INVAL_WEIGH;
	acknowledge(in, SNS_PDUT_CONFIG_ACK, cause, (struct octets){});
	if (cause) {
		ns_entity_free(entity);
	} else if (in->pdu.last) {
		entity->setup = NS_SETUP_LISTED;
		entity->attempts = 0;
		send_config(entity);
	}
}

static void config_acknowledged(const struct ns_input *in,
				struct ns_entity *entity)
{
	struct ns_vc *vc;

	if (ns_has(&in->pdu, NS_IE_CAUSE)) {
		ns_entity_free(entity);
		return;
	}
	entity->setup = NS_SETUP_CONFIGURED;
	osmo_timer_del(&entity->timer);
	llist_for_each_entry(vc, &entity->vcs, entry)
		ns_vc_ask(vc, NS_PDUT_ALIVE);
}

/* Writes the PDU's endpoints that the entity does not have. */
static int list_unknown(const struct ns_input *in, struct ns_entity *entity,
			struct writer *unknown)
{
	struct ns_endpoint endpoint;

	for_each_endpoint(&endpoint, in)
		if (!vc_of(entity, &endpoint))
			ns_endpoint_put(unknown, &endpoint);
	return unknown->len || in->pdu.lists[!is_ipv6(in->ns)].len ?
		       NS_CAUSE_UNKN_IP_EP :
		       0;
}

/* 6.2.2: by address or by list. Known endpoints go even if others are unknown. */
static int delete_endpoints(const struct ns_input *in, struct ns_entity *entity,
			    struct writer *unknown)
{
	unsigned int before = entity->vc_count;
	int cause = list_unknown(in, entity, unknown);
	struct ns_endpoint endpoint;
	struct ns_vc *vc, *next;

	for_each_endpoint(&endpoint, in) {
		vc = vc_of(entity, &endpoint);
		if (vc)
			ns_vc_free(vc);
	}
	if (!ns_has(&in->pdu, NS_IE_IP_ADDR))
		return cause;
	llist_for_each_entry_safe(vc, next, &entity->vcs, entry)
		if (ip_addr_equal(&vc->remote.addr, &in->pdu.address))
			ns_vc_free(vc);
	return entity->vc_count < before ? cause : NS_CAUSE_UNKN_IP_ADDR;
}

/* 6.2.3: all of the weights change, or none. */
static int change_weights(const struct ns_input *in, struct ns_entity *entity,
			  struct writer *unknown)
{
	struct ns_endpoint endpoint;

	if (list_unknown(in, entity, unknown))
		return NS_CAUSE_UNKN_IP_EP;
	if (!weights_suffice(in, entity))
		return NS_CAUSE_INVAL_WEIGH;
	for_each_endpoint(&endpoint, in)
		vc_of(entity, &endpoint)->remote = endpoint;
	return 0;
}

static int apply_change(const struct ns_input *in, struct ns_entity *entity,
			struct writer *unknown)
{
	if (!in->pdu.lists[0].len && !in->pdu.lists[1].len &&
	    !ns_has(&in->pdu, NS_IE_IP_ADDR))
		return NS_CAUSE_MISSING_ESSENT_IE;
	if (in->pdu.type == SNS_PDUT_ADD)
		return add(in, entity);
	if (in->pdu.type == SNS_PDUT_DELETE)
		return delete_endpoints(in, entity, unknown);
	return change_weights(in, entity, unknown);
}

/* A repeated request has no effect, and gets the cause that it got before. */
static void change(const struct ns_input *in, struct ns_entity *entity)
{
	uint32_t hash = hash_bytes(in->whole.data, in->whole.len);
	uint8_t items[NS_PDU_MAX];
	struct writer unknown = { .data = items, .size = sizeof(items) };

	if (!entity->changed || entity->change_hash != hash) {
		entity->changed = true;
		entity->change_hash = hash;
		entity->change_cause = apply_change(in, entity, &unknown);
	}
	acknowledge(in, SNS_PDUT_ACK, entity->change_cause,
		    (struct octets){ items, unknown.len });
	ns_entity_review(entity);
}

/* The entity that the PDU names, if IP-SNS made it and the sender belongs to it. */
static struct ns_entity *entity_of(const struct ns_input *in)
{
	struct ns_entity *entity = ns_entity_find(in->ns, in->pdu.nsei);

	if (!entity || entity->setup == NS_SETUP_RESET)
		return NULL;
	if (ns_same_endpoint(&in->from, &entity->origin) ||
	    vc_of(entity, &in->from))
		return entity;
	return NULL;
}

int ns_sns_receive(const struct ns_input *in)
{
	struct ns_entity *entity = entity_of(in);

	if (in->ns->is_bss)
		return NS_CAUSE_PDU_INCOMP_PSTATE;
	switch (in->pdu.type) {
	case SNS_PDUT_SIZE:
		acknowledge(in, SNS_PDUT_SIZE_ACK, size(in, entity),
			    (struct octets){});
		return 0;
	case SNS_PDUT_CONFIG:
		if (!entity || entity->setup == NS_SETUP_CONFIGURED)
			return NS_CAUSE_PDU_INCOMP_PSTATE;
		config(in, entity);
		return 0;
	case SNS_PDUT_CONFIG_ACK:
		if (entity && entity->setup == NS_SETUP_LISTED)
			config_acknowledged(in, entity);
		return 0;
	case SNS_PDUT_ADD:
	case SNS_PDUT_DELETE:
	case SNS_PDUT_CHANGE_WEIGHT:
		if (!entity || entity->setup != NS_SETUP_CONFIGURED)
			return NS_CAUSE_PDU_INCOMP_PSTATE;
		change(in, entity);
		return 0;
	default: /* the answer to a request that we never send */
		return 0;
	}
}
