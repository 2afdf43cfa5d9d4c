/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a mobile expects of its first router: Neighbour Discovery and a DHCP relay. */
#ifndef GSN_GATEWAY_GI_GI_H
#define GSN_GATEWAY_GI_GI_H

#include "gateway/model/session.h"
#include "proto/dhcp.h"

/* neighbour.c */
/* Gives the link of an APN that has IPv6 the router's address. */
int neighbour_open(const struct apn *apn, struct fault *fault);
void neighbour_input(struct context *ctx, struct octets packet);
/* An unsolicited advertisement, if the session has a prefix. */
void neighbour_advertise(struct session *session);
/* Sets the time of the next one, for a session that began at @started. */
void neighbour_adopt(struct session *session, uint32_t started);

/* relay.c */
/* A message of the mobile's, and the context that it came by. */
struct dhcp_question {
	uint32_t teid, xid;
	uint16_t flags;
	uint8_t htype, hlen, chaddr[DHCP_CHADDR_LEN];
	struct in_addr ciaddr;
	uint8_t client_id_len, client_id[UINT8_MAX];
};

struct lease {
	struct osmo_timer_list expiry;
	/* A DHCPINFORM may cross a renewal, so the last of each is kept. */
	struct dhcp_question inform, request;
};

/* How the relay reports upwards: the server has answered this session's TEID. */
typedef void relay_answer_fn(const struct apn *apn, uint32_t teid,
			     struct dhcp_msg *msg);

/* Opens, changes or closes the APN's sockets, as its configuration says. */
int relay_open(struct apn *apn, relay_answer_fn *answer, struct fault *fault);
void relay_close(struct apn *apn);

/* Made on first use. */
struct lease *relay_lease(struct session *session);
void relay_forget(struct session *session);
/* Passes on a message of the mobile's, except a DHCPRELEASE. */
void relay_to_server(const struct context *ctx, const struct dhcp_msg *msg);
/* Gives the session's address back to the server, if it came from there. */
void relay_release(const struct session *session);
/* The context by which the question to @answer came, if it still exists. */
struct context *relay_asker(const struct session *session,
			    const struct dhcp_msg *answer);
void relay_to_mobile(const struct context *ctx, struct dhcp_msg *msg);

#endif
