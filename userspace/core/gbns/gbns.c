// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The Gb network service's socket, and the transfer of BSSGP PDUs (TS 48.016
 * 7.1). libosmogb's NS reads its sockets itself, so "allow" could not apply.
 */
#include <errno.h>
#include <stdlib.h>

#include "core/base/listener.h"
#include "core/base/log.h"
#include "core/gbns/internal.h"

#define READS_A_TURN 64
#define SOCKET_BUFFER (4 << 20)
#define QUOTE_MAX 256 /* of a PDU in error */

/* 7.5. The answer names the connection or quotes the PDU, by the cause (9.2.7). */
static void send_status(const struct ns_input *in, uint8_t cause)
{
	struct ns_pdu status = { .type = NS_PDUT_STATUS, .cause = cause };

	if (cause == NS_CAUSE_NSVC_BLOCKED || cause == NS_CAUSE_NSVC_UNKNOWN) {
		status.present = 1u << NS_IE_VCI;
		status.nsvci = cause == NS_CAUSE_NSVC_BLOCKED ? in->vc->nsvci :
								in->pdu.nsvci;
	} else {
		status.payload = in->whole;
		status.payload.len = OSMO_MIN(in->whole.len, QUOTE_MAX);
	}
	ns_transmit(in->ns, &in->from, &status);
}

static bool is_set_up(const struct ns_vc *vc)
{
	return vc && (vc->entity->setup == NS_SETUP_RESET ||
		      vc->entity->setup == NS_SETUP_CONFIGURED);
}

static int receive_unitdata(const struct ns_input *in)
{
	struct ns_vc *vc = in->vc;

	if (!is_set_up(vc))
		return NS_CAUSE_PDU_INCOMP_PSTATE;
	/* Data that overtakes UNBLOCK-ACK or ALIVE-ACK counts as that answer. */
	if (vc->asking == NS_PDUT_UNBLOCK ||
	    (vc->state == NS_VC_DEAD && vc->entity->setup != NS_SETUP_RESET))
		ns_vc_answered(vc, NS_VC_USABLE);
	if (vc->state != NS_VC_USABLE)
		return vc->state == NS_VC_BLOCKED ? NS_CAUSE_NSVC_BLOCKED : 0;
	in->ns->ops->receive(vc->entity->nsei, in->pdu.bvci,
			     in->pdu.payload.data, in->pdu.payload.len);
	return 0;
}

/* Returns 0, or a cause for NS-STATUS. */
static int dispatch(const struct ns_input *in)
{
	struct ns_vc *vc = in->vc;

	switch (in->pdu.type) {
	case NS_PDUT_UNITDATA:
		return receive_unitdata(in);
	case NS_PDUT_ALIVE:
		/* An unknown BSS gets no ALIVE-ACK, so it connects again. */
		if (!vc)
			return NS_CAUSE_PDU_INCOMP_PSTATE;
		ns_transmit(in->ns, &in->from,
			    &(struct ns_pdu){ .type = NS_PDUT_ALIVE_ACK });
		return 0;
	case NS_PDUT_ALIVE_ACK:
		if (vc && vc->asking == NS_PDUT_ALIVE)
			ns_vc_answered(vc, vc->state == NS_VC_BLOCKED ?
						   NS_VC_BLOCKED :
						   NS_VC_USABLE);
		return 0;
	case NS_PDUT_STATUS:
		return 0;
	default:
		return in->pdu.type >= SNS_PDUT_ACK ? ns_sns_receive(in) :
						      ns_reset_receive(in);
	}
}

static void receive(struct ns_input *in)
{
	char text[IP_STRLEN];
	int cause = -1;

	in->vc = ns_vc_find(in->ns, &in->from);
	if (in->whole.len <= NS_PDU_MAX)
		cause = ns_decode(&in->pdu, in->whole.data, in->whole.len);
	if (cause)
		log_limited(LOG_NOTICE,
			    "gb: %s sends a faulty or unsupported NS PDU",
			    ip_addr_format(&in->from.addr, text));
	else
		cause = dispatch(in);
	if (cause > 0 && in->pdu.type != NS_PDUT_STATUS)
		send_status(in, cause);
}

static void readable(struct loop_fd *socket, uint32_t what)
{
	uint8_t buf[NS_PDU_MAX + 1];

	for (int i = 0; i < READS_A_TURN; i++) {
		struct ns_input in = { .ns = socket->data,
				       .from.weights = { 1, 1 } };
		struct sockaddr_storage from;
		socklen_t from_len = sizeof(from);
		ssize_t len = recvfrom(socket->fd, buf, sizeof(buf), 0,
				       (struct sockaddr *)&from, &from_len);

		if (len < 0)
			break;
		in.whole = (struct octets){ buf, len };
		if (!ip_addr_from_sockaddr(&in.from.addr, &in.from.port,
					   (struct sockaddr *)&from) &&
		    in.ns->ops->allows(&in.from.addr))
			receive(&in);
	}
}

static struct gbns *gbns_open(const struct conf_hostport *local,
			      const struct gbns_ops *ops, struct fault *fault)
{
	struct gbns *ns = calloc(1, sizeof(*ns));
	char text[IP_STRLEN];
	int err = -ENOMEM;

	if (ns) {
		ns->ops = ops;
		err = listener_udp_open(&ns->socket, &local->addr, local->port,
					SOCKET_BUFFER, false, readable, ns);
	}
	if (!err)
		return ns;
	fault_set(fault, "cannot bind Gb to %s port %u: %s%s",
		  ip_addr_format(&local->addr, text), local->port,
		  strerror(-err), listener_bind_remedy(-err));
	free(ns);
	return NULL;
}

static struct ns_endpoint endpoint_at(const struct conf_hostport *where)
{
	return (struct ns_endpoint){ where->addr, where->port, { 1, 1 } };
}

struct gbns *gbns_listen(const struct conf_hostport *local,
			 const struct ip_addr *advertised,
			 const struct gbns_ops *ops, struct fault *fault)
{
	struct gbns *ns = gbns_open(local, ops, fault);

	if (ns) {
		ns->advertised = endpoint_at(local);
		ns->advertised.addr = *advertised;
	}
	return ns;
}

struct gbns *gbns_connect(const struct conf_hostport *sgsn, uint16_t nsei,
			  const struct gbns_ops *ops, struct fault *fault)
{
	const struct conf_hostport any = { .addr.family = sgsn->addr.family };
	const struct ns_endpoint remote = endpoint_at(sgsn);
	struct gbns *ns = gbns_open(&any, ops, fault);
	struct ns_entity *entity;
	struct ns_vc *vc;

	if (!ns)
		return NULL;
	ns->is_bss = true;
	entity = ns_entity_new(ns, nsei, NS_SETUP_RESET);
	vc = entity ? ns_vc_new(entity, &remote) : NULL;
	if (!vc) {
		fault_set(fault, "out of memory");
		gbns_close(ns);
		return NULL;
	}
	vc->nsvci = nsei;
	ns_vc_ask(vc, NS_PDUT_RESET);
	return ns;
}

void gbns_close(struct gbns *ns)
{
	struct ns_entity *entity;

	if (!ns)
		return;
	ns->ops = NULL;
	hash_for_each_safe(&ns->entities, entity, node)
		ns_entity_free(entity);
	hash_destroy(&ns->entities);
	hash_destroy(&ns->vcs);
	loop_close_fd(&ns->socket);
	free(ns);
}

static unsigned int weight(const struct ns_vc *vc, enum ns_traffic traffic)
{
	return vc->state == NS_VC_USABLE ? vc->remote.weights[traffic] : 0;
}

/* 4.4.2: the selectors are shared out among the connections by their weights. */
static const struct ns_vc *choose(const struct ns_entity *entity,
				  enum ns_traffic traffic, uint32_t selector)
{
	const struct ns_vc *vc;
	unsigned int sum = 0;

	llist_for_each_entry(vc, &entity->vcs, entry)
		sum += weight(vc, traffic);
	if (!sum)
		return NULL;
	selector %= sum;
	llist_for_each_entry(vc, &entity->vcs, entry) {
		if (selector < weight(vc, traffic))
			break;
		selector -= weight(vc, traffic);
	}
	return vc;
}

void gbns_send(struct gbns *ns, uint16_t nsei, uint16_t bvci, uint32_t selector,
	       struct msgb *msg)
{
	const struct ns_entity *entity = ns_entity_find(ns, nsei);
	struct ns_pdu pdu = { .type = NS_PDUT_UNITDATA, .bvci = bvci };
	const struct ns_vc *vc = NULL;

	if (!msg)
		return;
	if (entity)
		vc = choose(entity, bvci ? NS_DATA : NS_SIGNALLING, selector);
	pdu.payload = (struct octets){ msgb_data(msg), msgb_length(msg) };
	if (vc)
		ns_transmit(ns, &vc->remote, &pdu);
	msgb_free(msg);
}

bool gbns_peer(struct gbns *ns, uint16_t nsei, struct conf_hostport *peer)
{
	const struct ns_entity *entity = ns_entity_find(ns, nsei);
	const struct ns_vc *vc;

	if (!entity || !entity->vc_count)
		return false;
	vc = choose(entity, NS_SIGNALLING, 0) ?:
		     llist_first_entry(&entity->vcs, struct ns_vc, entry);
	*peer = (struct conf_hostport){ vc->remote.addr, vc->remote.port };
	return true;
}
