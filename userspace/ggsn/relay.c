// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A mobile has no hardware address worth the name, and could claim another's.
 * So the server sees a client that is named by its IMSI, and a transaction
 * that is named by the session's TEID; the mobile gets its own names back.
 *
 * Some servers answer DHCPINFORM past the relay, to the client's address and
 * port (RFC 2131 4.3.5). So that message names the relay as the client.
 */
#include "ggsn/relay.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "ggsn/deactivate.h"
#include "ggsn/modify.h"
#include "ggsn/store.h"
#include "proto/dhcp.h"

#define READ_BATCH 64

struct relay {
	struct osmo_fd fd, client_fd; /* on ports 67 and 68 */
	struct ip_addr local, server;
};

/* A message of the mobile's, and the context that it came by. */
struct question {
	uint32_t teid, xid;
	uint16_t flags;
	uint8_t htype, hlen, chaddr[DHCP_CHADDR_LEN];
	struct in_addr ciaddr;
	uint8_t client_id_len, client_id[UINT8_MAX];
};

struct lease {
	struct osmo_timer_list timer;
	/* The last DHCPINFORM, which may cross a renewal, and the last other. */
	struct question inform, request;
};

static void end_session(struct session *session, const char *why)
{
	char imsi[DIGITS_STRLEN];

	if (session->contexts->info.resume == RESUME_TEARDOWN)
		return;
	log_limited(LOG_NOTICE, "deactivating IMSI %s: %s",
		    digits_format(session->info.imsi, imsi), why);
	deactivate_session(session, false, NULL);
}

static void lease_expired(void *data)
{
	struct session *session = data;

	if (ggsn.adopting) {
		loop_timer_ms(&session->lease->timer, 1000);
		return;
	}
	session = session_settle(session->info.teid);
	if (session)
		end_session(session, "its DHCP lease has run out");
}

static struct lease *lease_of(struct session *session)
{
	if (!session->lease) {
		session->lease = ggsn_alloc(sizeof(*session->lease));
		osmo_timer_setup(&session->lease->timer, lease_expired,
				 session);
	}
	return session->lease;
}

void relay_adopt(struct session *session)
{
	uint64_t end_ms = session->info.lease_end * UINT64_C(1000);

	if (end_ms)
		loop_timer_ms(
			&lease_of(session)->timer,
			end_ms > loop_wall_ms() ? end_ms - loop_wall_ms() : 0);
	else if (session->lease)
		osmo_timer_del(&session->lease->timer);
}

void relay_forget(struct session *session)
{
	if (!session->lease)
		return;
	osmo_timer_del(&session->lease->timer);
	free(session->lease);
}

static void to_server(const struct session *session, struct dhcp_msg msg)
{
	const struct relay *relay = session->apn->relay;
	uint8_t buf[DHCP_MAX_LEN], id[1 + DIGITS_STRLEN] = {};
	uint64_t imsi = session->info.imsi, number = 0;
	struct sockaddr_storage sa;
	socklen_t sa_len;
	int len;

	digits_format(imsi, (char *)id + 1);
	msg.client_id = (struct octets){ id, 1 + digits_count(imsi) };
	for (size_t i = 1; i < msg.client_id.len; i++)
		number = number * 10 + (id[i] - '0');
	msg.htype = DHCP_HTYPE_ETHERNET;
	msg.hlen = 6;
	memset(msg.chaddr, 0, sizeof(msg.chaddr));
	put_be16(msg.chaddr, 0x0200 | (number >> 32 & 0xff));
	put_be32(msg.chaddr + 2, number & 0xffffffff);
	msg.xid = session->info.teid;
	msg.giaddr = relay->local.v4;
	if (msg.type == DHCP_INFORM)
		msg.ciaddr = relay->local.v4;
	msg.hops = 1;
	msg.boot = (struct octets){};

	len = dhcp_encode(&msg, buf, sizeof(buf));
	sa_len = ip_addr_to_sockaddr(&relay->server, DHCP_SERVER_PORT, &sa);
	if (len > 0 && sendto(relay->fd.fd, buf, len, 0, (struct sockaddr *)&sa,
			      sa_len) < 0)
		log_limited(LOG_WARNING,
			    "APN %s: cannot send to the DHCP server: %s",
			    session->apn->name, strerror(errno));
}

void relay_session_ended(const struct session *session)
{
	struct dhcp_msg msg = { .type = DHCP_RELEASE,
				.ciaddr = session->info.addr.v4 };

	if (!(session->info.flags & SESSION_DHCP) || !session->apn->relay ||
	    !msg.ciaddr.s_addr)
		return;
	msg.server = session->apn->relay->server.v4;
	to_server(session, msg);
}

static void remember(const struct context *ctx, const struct dhcp_msg *msg)
{
	struct lease *lease = lease_of(ctx->session);
	struct question *asked = msg->type == DHCP_INFORM ? &lease->inform :
							    &lease->request;

	asked->teid = ctx->teid;
	asked->xid = msg->xid;
	asked->flags = msg->flags;
	asked->htype = msg->htype;
	asked->hlen = msg->hlen;
	asked->ciaddr = msg->ciaddr;
	memcpy(asked->chaddr, msg->chaddr, sizeof(asked->chaddr));
	asked->client_id_len = msg->client_id.len;
	if (msg->client_id.len)
		memcpy(asked->client_id, msg->client_id.data,
		       msg->client_id.len);
}

void relay_input(struct context *ctx, struct octets packet)
{
	struct session *session = ctx->session;
	struct in_addr own = session->info.addr.v4;
	struct dhcp_msg msg;

	if (!(session->info.flags & SESSION_DHCP) || !session->apn->relay ||
	    is_deactivating(ctx) ||
	    dhcp_decode_packet(&msg, packet.data, packet.len) ||
	    dhcp_is_reply(msg.type))
		return;
	/* A mobile speaks of no address but its own. */
	if ((msg.ciaddr.s_addr && msg.ciaddr.s_addr != own.s_addr) ||
	    (msg.type == DHCP_DECLINE && msg.requested.s_addr != own.s_addr))
		return;

	remember(ctx, &msg);
	if (msg.type != DHCP_RELEASE)
		to_server(session, msg);
	if (own.s_addr &&
	    (msg.type == DHCP_RELEASE || msg.type == DHCP_DECLINE))
		end_session(session, "the mobile has given up its address");
}

/* An acknowledgement that assigns no address. */
static bool answers_inform(const struct dhcp_msg *msg)
{
	return msg->type == DHCP_ACK && !msg->yiaddr.s_addr;
}

static const struct question *question_of(const struct lease *lease,
					  const struct dhcp_msg *answer)
{
	return answers_inform(answer) ? &lease->inform : &lease->request;
}

static void to_mobile(const struct context *ctx, struct dhcp_msg *msg)
{
	const struct question *asked = question_of(ctx->session->lease, msg);
	struct in_addr dst = { INADDR_BROADCAST };
	uint8_t packet[DHCP_MAX_LEN];
	int len;

	msg->xid = asked->xid;
	msg->flags = asked->flags;
	msg->htype = asked->htype;
	msg->hlen = asked->hlen;
	memcpy(msg->chaddr, asked->chaddr, sizeof(msg->chaddr));
	msg->client_id =
		(struct octets){ asked->client_id, asked->client_id_len };
	if (answers_inform(msg))
		msg->ciaddr = asked->ciaddr;
	/* RFC 2131 4.1 */
	if (asked->ciaddr.s_addr && msg->type != DHCP_NAK)
		dst = asked->ciaddr;
	len = dhcp_encode_packet(msg, ctx->session->apn->relay->local.v4, dst,
				 packet, sizeof(packet));
	if (len > 0)
		store_inject(ctx, packet, len);
}

static void announce(uint64_t teid)
{
	struct context *ctx = context_settle(teid);

	if (ctx && ctx->info.resume == RESUME_ANNOUNCE && !ctx->procedure)
		modify_announce(ctx);
}

static void address_stored(const struct gsnl_result *result, void *refused)
{
	*(bool *)refused = result->error;
}

/* NULL, or why the session cannot have @yiaddr. */
static const char *bind_address(struct context *ctx, struct in_addr yiaddr)
{
	struct session *session = ctx->session;
	struct pdp_addr bound = session->info.addr;
	struct ip_addr addr = { .family = AF_INET };
	const struct apn *apn = session->apn;
	bool refused;

	if (bound.v4.s_addr)
		return bound.v4.s_addr == yiaddr.s_addr ?
			       NULL :
			       "the DHCP server has changed its address";
	addr.v4 = bound.v4 = yiaddr;
	if (!prefixes_contain(&apn->conf->pools, &addr))
		return "the DHCP server gave an address outside the APN's pool";
	if (session_find_address(apn, &addr) ||
	    statics_find(apn->conf->statics, &addr) ||
	    ip_addr_equal(&addr, &apn->relay->local))
		return "the DHCP server gave an address that is in use";

	session_set_address(session, &bound);
	ctx->info.resume = RESUME_ANNOUNCE;
	store_address(ctx, address_stored, &refused);
	kernel_commit();
	return refused ? "the kernel refused the DHCP server's address" : NULL;
}

static void acknowledged(struct context *ctx, struct dhcp_msg *msg)
{
	struct session *session = ctx->session;
	uint64_t end = (uint64_t)ggsn_time() + msg->lease + 1;
	const char *why;

	session->info.lease_end = msg->lease && end < UINT32_MAX ? end : 0;
	why = bind_address(ctx, msg->yiaddr);
	if (why) {
		end_session(session, why);
		return;
	}
	relay_adopt(session);
	store_records(session);
	to_mobile(ctx, msg);
	if (ctx->info.resume == RESUME_ANNOUNCE)
		ggsn_later(announce, ctx->teid);
}

static void from_server(const struct apn *apn, struct dhcp_msg *msg)
{
	struct session *session = session_settle(msg->xid);
	struct context *ctx;

	if (!session || session->apn != apn || !session->lease)
		return;
	ctx = context_find(question_of(session->lease, msg)->teid);
	if (!ctx || ctx->session != session || is_deactivating(ctx))
		return;

	if (msg->type == DHCP_ACK && !answers_inform(msg)) {
		acknowledged(ctx, msg);
		return;
	}
	to_mobile(ctx, msg);
	if (msg->type == DHCP_NAK && session->info.addr.v4.s_addr)
		end_session(session, "the DHCP server refused its lease");
}

static int relay_ready(struct osmo_fd *fd, unsigned int what)
{
	const struct apn *apn = fd->data;
	uint8_t buf[DHCP_MAX_LEN];

	for (int i = 0; i < READ_BATCH; i++) {
		struct sockaddr_in from = {};
		socklen_t from_len = sizeof(from);
		struct dhcp_msg msg;
		ssize_t len = recvfrom(fd->fd, buf, sizeof(buf), 0,
				       (struct sockaddr *)&from, &from_len);

		if (len < 0)
			break;
		if (!ggsn.adopting &&
		    from.sin_addr.s_addr == apn->relay->server.v4.s_addr &&
		    !dhcp_decode(&msg, buf, len) && dhcp_is_reply(msg.type))
			from_server(apn, &msg);
	}
	return 0;
}

void relay_close(struct apn *apn)
{
	if (!apn->relay)
		return;
	osmo_fd_close(&apn->relay->fd);
	osmo_fd_close(&apn->relay->client_fd);
	free(apn->relay);
	apn->relay = NULL;
}

/* A server or client on this host has the same port, on all addresses. */
static int open_socket(const struct apn *apn, uint16_t port)
{
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct sockaddr_storage sa;
	socklen_t len;
	int on = 1;

	if (fd < 0)
		return -errno;
	len = ip_addr_to_sockaddr(&apn->gateways[V4], port, &sa);
	if (setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) ||
	    (apn->vrf[0] && setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE,
				       apn->vrf, strlen(apn->vrf))) ||
	    bind(fd, (struct sockaddr *)&sa, len)) {
		int error = errno;

		close(fd);
		return -error;
	}
	return fd;
}

static int listen_on(struct apn *apn, struct osmo_fd *ofd, uint16_t port)
{
	int fd = open_socket(apn, port);

	osmo_fd_setup(ofd, fd, OSMO_FD_READ, relay_ready, apn, 0);
	if (fd >= 0 && !osmo_fd_register(ofd))
		return 0;
	if (fd >= 0)
		close(fd);
	ofd->fd = -1;
	return fd < 0 ? fd : -ENOMEM;
}

int relay_open(struct apn *apn, struct fault *fault)
{
	const struct ip_addr *server = &apn->conf->dhcp_server;
	struct relay *relay;
	int err;

	if (apn->relay && server->family &&
	    ip_addr_equal(&apn->relay->local, &apn->gateways[V4])) {
		apn->relay->server = *server;
		return 0;
	}
	relay_close(apn);
	if (!server->family)
		return 0;

	relay = ggsn_alloc(sizeof(*relay));
	relay->local = apn->gateways[V4];
	relay->server = *server;
	err = listen_on(apn, &relay->fd, DHCP_SERVER_PORT);
	if (err) {
		free(relay);
		return conf_fail(fault, apn->conf, "dhcp-server",
				 "cannot open the relay's UDP port 67: %s%s",
				 strerror(-err),
				 err == -EACCES ?
					 "; give gsnd CAP_NET_BIND_SERVICE" :
					 "");
	}
	apn->relay = relay;
	/* Leases do not depend on this port. */
	err = listen_on(apn, &relay->client_fd, DHCP_CLIENT_PORT);
	if (err)
		log_warn(
			"APN %s: DHCPINFORM may go unanswered: cannot open UDP port 68: %s",
			apn->name, strerror(-err));
	return 0;
}
