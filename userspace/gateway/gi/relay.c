// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The DHCPv4 relay between mobiles and an APN's server (TS 23.060 9.2.2.1).
 *
 * A mobile has no real hardware address, and could claim another's. So the server
 * sees a client that is named by its IMSI, and a transaction that is named by the
 * session's TEID. The mobile gets its own names back in the answer.
 *
 * Some servers answer DHCPINFORM past the relay, to the client's address and
 * port (RFC 2131 4.3.5). So that message names the relay as the client.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "gateway/gi/gi.h"
#include "gateway/plane/kernel.h"

#define READ_BATCH 64

struct relay {
	struct loop_fd fd, client_fd; /* on ports 67 and 68 */
	struct ip_addr local, server;
	relay_answer_fn *answer;
};

struct lease *relay_lease(struct session *session)
{
	if (!session->lease)
		session->lease = ggsn_alloc(sizeof(*session->lease));
	return session->lease;
}

void relay_forget(struct session *session)
{
	if (!session->lease)
		return;
	osmo_timer_del(&session->lease->expiry);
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

void relay_release(const struct session *session)
{
	struct dhcp_msg msg = { .type = DHCP_RELEASE,
				.ciaddr = session->info.addr.v4 };

	if (!(session->info.flags & SESSION_DHCP) || !session->apn->relay ||
	    !msg.ciaddr.s_addr)
		return;
	msg.server = session->apn->relay->server.v4;
	to_server(session, msg);
}

void relay_to_server(const struct context *ctx, const struct dhcp_msg *msg)
{
	struct lease *lease = relay_lease(ctx->session);
	struct dhcp_question *asked =
		msg->type == DHCP_INFORM ? &lease->inform : &lease->request;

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
	if (msg->type != DHCP_RELEASE)
		to_server(ctx->session, *msg);
}

/* An acknowledgement that assigns no address. */
static bool answers_inform(const struct dhcp_msg *msg)
{
	return msg->type == DHCP_ACK && !msg->yiaddr.s_addr;
}

static const struct dhcp_question *question_of(const struct lease *lease,
					       const struct dhcp_msg *answer)
{
	return answers_inform(answer) ? &lease->inform : &lease->request;
}

struct context *relay_asker(const struct session *session,
			    const struct dhcp_msg *answer)
{
	struct context *ctx;

	if (!session->lease)
		return NULL;
	ctx = context_find(question_of(session->lease, answer)->teid);
	return ctx && ctx->session == session ? ctx : NULL;
}

void relay_to_mobile(const struct context *ctx, struct dhcp_msg *msg)
{
	const struct dhcp_question *asked =
		question_of(ctx->session->lease, msg);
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
		kernel_inject(ctx, packet, len);
}

static void relay_ready(struct loop_fd *fd, uint32_t what)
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
			apn->relay->answer(apn, msg.xid, &msg);
	}
}

void relay_close(struct apn *apn)
{
	if (!apn->relay)
		return;
	loop_close_fd(&apn->relay->fd);
	loop_close_fd(&apn->relay->client_fd);
	free(apn->relay);
	apn->relay = NULL;
}

/* SO_REUSEADDR, as a DHCP server or client of this host may have the port too. */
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

static int listen_on(struct apn *apn, struct loop_fd *lfd, uint16_t port)
{
	int fd = open_socket(apn, port);

	if (fd < 0)
		return fd;
	if (!loop_watch(lfd, fd, relay_ready, apn))
		return 0;
	close(fd);
	return -ENOMEM;
}

int relay_open(struct apn *apn, relay_answer_fn *answer, struct fault *fault)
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
	relay->answer = answer;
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
