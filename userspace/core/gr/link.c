// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The IPA multiplex that carries GSUP: a length, a protocol octet, and on the
 * control protocol an identity exchange and pings. Osmocom's own client and
 * server queue without a bound, and cannot run on a socket pair.
 */
#include <errno.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

#include <osmocom/gsm/protocol/ipaccess.h>

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/gr/gsup.h"
#include "proto/octets.h"

#define IPA_HEADER_LEN 3
#define GSUP_UNIT_NAME "gsnd"
#define GSUP_PING_MS 20000
#define GSUP_PINGS 3
#define GSUP_SLICE 32 /* messages in one turn */
#define GSUP_CONGESTED (256 << 10)
#define GSUP_MAX_BACKLOG (16 << 20)

void (*gsup_local_server)(int fd);

static void ipa_put(struct gsup_link *link, uint8_t protocol, uint8_t first,
		    const void *data, size_t len)
{
	uint8_t head[] = { 0, 0, protocol, first };

	if (!link->ops)
		return;
	put_be16(head, len + 1);
	if (link->out.len > GSUP_MAX_BACKLOG ||
	    !buffer_put(&link->out, head, sizeof(head)) ||
	    !buffer_put(&link->out, data, len))
		link->failure = "it does not read";
	loop_defer_last(&link->flush);
}

static void ipa_put_control(struct gsup_link *link, uint8_t type)
{
	ipa_put(link, IPAC_PROTO_IPACCESS, type, NULL, 0);
}

void gsup_link_send(struct gsup_link *link, const uint8_t *data, size_t len)
{
	ipa_put(link, IPAC_PROTO_OSMO, IPAC_PROTO_EXT_GSUP, data, len);
}

static void gsup_link_set_ready(struct gsup_link *link)
{
	if (link->ready)
		return;
	link->ready = true;
	link->ops->ready(link);
}

static void ipa_put_tag(struct writer *w, uint8_t tag, const char *text)
{
	writer_put_be16(w, strlen(text) + 2);
	writer_put_u8(w, tag);
	writer_put(w, text, strlen(text) + 1);
}

/* The two free-text location tags carry the SGSN's address and number. */
static void ipa_send_identity(struct gsup_link *link)
{
	char addr[IP_STRLEN], number[DIGITS_STRLEN];
	uint8_t data[256];
	struct writer w = { .data = data, .size = sizeof(data) };

	ipa_put_tag(&w, IPAC_IDTAG_UNIT, "0/0/0");
	ipa_put_tag(&w, IPAC_IDTAG_UNITNAME, GSUP_UNIT_NAME);
	ipa_put_tag(&w, IPAC_IDTAG_SERNR, link->sgsn.name);
	ipa_put_tag(&w, IPAC_IDTAG_SWVERSION, GSN_VERSION);
	ipa_put_tag(&w, IPAC_IDTAG_LOCATION1,
		    ip_addr_format(&link->sgsn.addr, addr));
	ipa_put_tag(&w, IPAC_IDTAG_LOCATION2,
		    digits_format(link->sgsn.number, number));
	ipa_put(link, IPAC_PROTO_IPACCESS, IPAC_MSGT_ID_RESP, data, w.len);
	ipa_put_control(link, IPAC_MSGT_ID_ACK);
}

static void ipa_ask_identity(struct gsup_link *link)
{
	static const uint8_t tags[] = {
		1, IPAC_IDTAG_UNIT,	 1, IPAC_IDTAG_UNITNAME,
		1, IPAC_IDTAG_SERNR,	 1, IPAC_IDTAG_LOCATION1,
		1, IPAC_IDTAG_LOCATION2,
	};

	ipa_put(link, IPAC_PROTO_IPACCESS, IPAC_MSGT_ID_GET, tags,
		sizeof(tags));
}

static void ipa_take_identity(struct gsup_identity *sgsn, struct octets in)
{
	char text[IPAC_IDTAG_UNIT + 1][GSUP_NAME_LEN] = {};
	const uint8_t *head, *value;
	struct ip_addr addr;

	while ((head = octets_pull(&in, 2)) && get_be16(head) &&
	       (value = octets_pull(&in, get_be16(head))))
		if (value[0] <= IPAC_IDTAG_UNIT)
			text_escape(text[value[0]], GSUP_NAME_LEN, value + 1,
				    strnlen((const char *)value + 1,
					    get_be16(head) - 1));
	if (*text[IPAC_IDTAG_SERNR])
		memcpy(sgsn->name, text[IPAC_IDTAG_SERNR], GSUP_NAME_LEN);
	sgsn->ours = !strcmp(text[IPAC_IDTAG_UNITNAME], GSUP_UNIT_NAME);
	if (sgsn->ours && !ip_addr_parse(&addr, text[IPAC_IDTAG_LOCATION1]))
		sgsn->addr = addr;
	if (!sgsn->ours ||
	    digits_parse(&sgsn->number, text[IPAC_IDTAG_LOCATION2]))
		sgsn->number = 0;
}

static void ipa_control(struct gsup_link *link, uint8_t type, struct octets in)
{
	if (type == IPAC_MSGT_PING) {
		ipa_put_control(link, IPAC_MSGT_PONG);
	} else if (type == IPAC_MSGT_ID_GET && !link->server) {
		ipa_send_identity(link);
		gsup_link_set_ready(link);
	} else if (type == IPAC_MSGT_ID_RESP && link->server && !link->ready) {
		ipa_take_identity(&link->sgsn, in);
		ipa_put_control(link, IPAC_MSGT_ID_ACK);
		gsup_link_set_ready(link);
	}
}

static void ipa_receive(struct gsup_link *link, const uint8_t *frame,
			size_t len)
{
	uint8_t protocol = frame[2], first;
	struct gsup_msg msg;
	struct octets in;

	if (len == IPA_HEADER_LEN)
		return;
	first = frame[IPA_HEADER_LEN];
	in = (struct octets){ frame + IPA_HEADER_LEN + 1,
			      len - IPA_HEADER_LEN - 1 };
	if (protocol == IPAC_PROTO_IPACCESS)
		ipa_control(link, first, in);
	if (protocol != IPAC_PROTO_OSMO || first != IPAC_PROTO_EXT_GSUP)
		return;
	if (gsup_decode(&msg, in.data, in.len))
		log_limited(
			LOG_NOTICE,
			"dropped a malformed GSUP message on the link of %s",
			link->sgsn.name);
	else
		link->ops->receive(link, &msg);
}

/* The length of the first whole frame, or 0. */
static size_t ipa_frame_len(const struct buffer *in)
{
	size_t len;

	if (in->len < IPA_HEADER_LEN)
		return 0;
	len = IPA_HEADER_LEN + get_be16((const uint8_t *)buffer_data(in));
	return len <= in->len ? len : 0;
}

static void gsup_link_step(struct loop_task *task)
{
	struct gsup_link *link = container_of(task, struct gsup_link, step);
	size_t len;

	for (int i = 0; i < GSUP_SLICE && (len = ipa_frame_len(&link->in));
	     i++) {
		link->silent = 0;
		ipa_receive(link, (const uint8_t *)buffer_data(&link->in), len);
		buffer_drop(&link->in, len);
	}
	loop_defer_last(&link->flush);
}

static void gsup_link_flush(struct loop_task *task)
{
	struct gsup_link *link = container_of(task, struct gsup_link, flush);
	const struct gsup_link_ops *ops = link->ops;
	uint32_t events;

	if (!link->failure && !buffer_send(&link->out, link->lfd.fd))
		link->failure = strerror(errno);
	if (link->failure) {
		gsup_link_close(link);
		ops->closed(link, link->failure);
		return;
	}
	events = link->out.len ? EPOLLOUT : 0;
	/* A backlog stops only the server's reading, to avoid a deadlock. */
	if (!link->server || link->out.len <= GSUP_CONGESTED) {
		if (ipa_frame_len(&link->in))
			loop_background(&link->step);
		else
			events |= EPOLLIN;
	}
	loop_want(&link->lfd, events);
}

static void gsup_link_io(struct loop_fd *lfd, uint32_t what)
{
	struct gsup_link *link = lfd->data;

	if (what & EPOLLIN) {
		ssize_t len = buffer_recv(&link->in, lfd->fd);

		if (len > 0)
			loop_background(&link->step);
		else if (!len || errno != EAGAIN)
			link->failure = len ? strerror(errno) :
					      "it has closed the connection";
	}
	loop_defer_last(&link->flush);
}

static void gsup_link_keepalive(void *data)
{
	struct gsup_link *link = data;

	if (++link->silent > GSUP_PINGS)
		link->failure = "it does not answer";
	ipa_put_control(link, IPAC_MSGT_PING);
	loop_timer_ms(&link->keepalive, GSUP_PING_MS);
}

int gsup_link_open(struct gsup_link *link, int fd,
		   const struct gsup_link_ops *ops)
{
	const int on = 1;

	if (loop_watch(&link->lfd, fd, gsup_link_io, link)) {
		close(fd);
		return -1;
	}
	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	link->ops = ops;
	link->silent = 0;
	link->failure = NULL;
	link->step.fn = gsup_link_step;
	link->flush.fn = gsup_link_flush;
	osmo_timer_setup(&link->keepalive, gsup_link_keepalive, link);
	loop_timer_ms(&link->keepalive, GSUP_PING_MS);
	if (link->server)
		ipa_ask_identity(link);
	return 0;
}

void gsup_link_close(struct gsup_link *link)
{
	if (!link->ops)
		return;
	link->ops = NULL;
	link->ready = false;
	loop_close_fd(&link->lfd);
	osmo_timer_del(&link->keepalive);
	loop_cancel(&link->step);
	loop_cancel(&link->flush);
	buffer_free(&link->in);
	buffer_free(&link->out);
}
