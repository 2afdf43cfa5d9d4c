/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The objects of the Gb network service. An entity is one BSS. It has a virtual
 * connection (NS-VC) to each of the BSS's UDP endpoints, and is available while
 * these can carry both signalling and data.
 *
 * Calls run from gbns.c to the procedures in reset.c and sns.c, and from all of
 * them to entity.c.
 */
#ifndef GSN_CORE_GBNS_INTERNAL_H
#define GSN_CORE_GBNS_INTERNAL_H

#include "core/base/hash.h"
#include "core/base/loop.h"
#include "core/gbns/gbns.h"
#include "proto/gb/ns.h"

/* Tns-reset, Tns-block, Tns-alive and Tsns-prov (TS 48.016 11). */
#define NS_ANSWER_MS 3000
#define NS_ENDPOINTS_MAX 64

struct gbns {
	const struct gbns_ops *ops;
	struct loop_fd socket;
	bool is_bss;
	struct ns_endpoint advertised;
	struct hash_table entities; /* by NSEI */
	struct hash_table vcs; /* by remote address and port */
};

enum ns_setup {
	NS_SETUP_RESET, /* by NS-RESET, one connection at a time */
	NS_SETUP_SIZED, /* by IP-SNS: the BSS is listing its endpoints... */
	NS_SETUP_LISTED, /* ...has yet to acknowledge ours... */
	NS_SETUP_CONFIGURED, /* ...or has done so */
};

struct ns_entity {
	struct hash_node node;
	struct gbns *ns;
	uint16_t nsei;
	enum ns_setup setup;
	bool available;
	struct llist_head vcs;
	unsigned int vc_count;

	/* Of IP-SNS. */
	struct ns_endpoint origin; /* which sent SNS-SIZE */
	unsigned int max_endpoints;
	struct osmo_timer_list timer;
	unsigned int attempts;
	/* The latest change, in case its acknowledgement was lost. */
	uint32_t change_hash;
	uint8_t change_cause;
	bool changed;
};

enum ns_vc_state {
	NS_VC_DEAD, /* not tested yet, or it failed the test */
	NS_VC_BLOCKED,
	NS_VC_USABLE,
};

struct ns_vc {
	struct hash_node node;
	struct llist_head entry;
	struct ns_entity *entity;
	struct ns_endpoint remote;
	uint16_t nsvci;
	enum ns_vc_state state;
	/* Repeats the PDU that awaits an answer, or begins the next test. */
	struct osmo_timer_list timer;
	uint8_t asking; /* that PDU's type, or 0 */
	unsigned int attempts;
};

/* A PDU that has arrived. */
struct ns_input {
	struct gbns *ns;
	struct ns_endpoint from;
	struct ns_vc *vc; /* NULL if @from has none */
	struct octets whole;
	struct ns_pdu pdu;
};

/* entity.c */
void ns_transmit(struct gbns *ns, const struct ns_endpoint *to,
		 const struct ns_pdu *pdu);

struct ns_entity *ns_entity_find(struct gbns *ns, uint16_t nsei);
struct ns_entity *ns_entity_new(struct gbns *ns, uint16_t nsei,
				enum ns_setup setup);
/*
 * Call after a change to its connections. Reports a change of availability, and
 * frees an entity that is set up and has no connection left.
 */
void ns_entity_review(struct ns_entity *entity);
void ns_entity_free(struct ns_entity *entity); /* takes NULL */

bool ns_same_endpoint(const struct ns_endpoint *a, const struct ns_endpoint *b);
struct ns_vc *ns_vc_find(struct gbns *ns, const struct ns_endpoint *remote);
/* Takes the endpoint from the connection that had it. NULL at a limit. */
struct ns_vc *ns_vc_new(struct ns_entity *entity,
			const struct ns_endpoint *remote);
void ns_vc_free(struct ns_vc *vc);
/* Sends NS-RESET, NS-UNBLOCK or NS-ALIVE until ns_vc_answered(). */
void ns_vc_ask(struct ns_vc *vc, uint8_t type);
/* Sets the state, schedules the next test, and reviews the entity. */
void ns_vc_answered(struct ns_vc *vc, enum ns_vc_state state);

/* reset.c and sns.c. Both return 0, or a cause for NS-STATUS. */
int ns_reset_receive(const struct ns_input *in);
int ns_sns_receive(const struct ns_input *in);

#endif
