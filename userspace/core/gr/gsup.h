/* SPDX-License-Identifier: GPL-2.0-or-later */
/* GSUP messages with our private elements, and the connection that carries them. */
#ifndef GSN_CORE_GR_GSUP_H
#define GSN_CORE_GR_GSUP_H

#include <osmocom/gsm/gsup.h>

#include "core/base/buffer.h"
#include "core/base/loop.h"
#include "core/conf/conf.h"
#include "core/gr/subscription.h"
#include "proto/octets.h"

#define GSUP_NAME_LEN 64
#define GSUP_MAX_LEN 4096

/* What an SGSN says of itself in the IPA identity exchange. */
struct gsup_identity {
	char name[GSUP_NAME_LEN];
	struct ip_addr addr; /* for GTP-C */
	uint64_t number;
	bool ours; /* it knows the private elements */
};

struct gsup_msg {
	struct osmo_gsup_message std; /* its pdp_infos have only context_id */
	uint64_t imsi;
	struct octets elements; /* all that follows the type */
	uint8_t plain[GSUP_MAX_LEN]; /* what @std points into */
};

struct gsup_link;

struct gsup_link_ops {
	/* The identity is known. */
	void (*ready)(struct gsup_link *link);
	void (*receive)(struct gsup_link *link, const struct gsup_msg *msg);
	/* The link is closed already, and may be freed. */
	void (*closed)(struct gsup_link *link, const char *why);
};

/* IPA on a stream socket. A zeroed one is closed. */
struct gsup_link {
	const struct gsup_link_ops *ops;
	struct gsup_identity sgsn;
	bool server, ready;

	struct loop_fd lfd;
	struct buffer in, out;
	struct loop_task step, flush;
	struct osmo_timer_list keepalive;
	unsigned int silent;
	const char *failure;
};

/* Takes over @fd. The caller has set @server, and what it knows of @sgsn. */
int gsup_link_open(struct gsup_link *link, int fd,
		   const struct gsup_link_ops *ops);
/* Not from within ready() or receive(). */
void gsup_link_close(struct gsup_link *link);
void gsup_link_send(struct gsup_link *link, const uint8_t *data, size_t len);

/* While this process runs the HLR role: takes one end of a socket pair. */
extern void (*gsup_local_server)(int fd);

int gsup_decode(struct gsup_msg *msg, const uint8_t *data, size_t len);
/* Fills in type, IMSI and domain, and sends. */
void gsup_send(struct gsup_link *link, struct osmo_gsup_message *std,
	       uint8_t type, uint64_t imsi);
/* The Result, or with a @cause the Error, that answers @request. */
void gsup_answer(struct gsup_link *link, const struct gsup_msg *request,
		 uint8_t cause);
/* Insert Subscriber Data, with all of them. An @update replaces older ones. */
void gsup_send_subscription(struct gsup_link *link,
			    const struct subscription *sub, bool update);
/* Applies Insert Subscriber Data. Returns 0, or a GMM cause with @sub spoilt. */
uint8_t gsup_merge_subscription(struct subscription *sub,
				const struct gsup_msg *msg);
/* An MSISDN or a node's number, as GSUP codes it. Returns the length. */
size_t gsup_encode_number(uint64_t number, uint8_t value[DIGITS_TBCD_LEN + 1]);

#endif
