/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A GGSN on the simulated clock and the fake kernel, and its peers' side. */
#ifndef SUPPORT_GGSN_RIG_H
#define SUPPORT_GGSN_RIG_H

#include "proto/gtp.h"
#include "support/fake_kernel.h"
#include "support/rig.h"

#define GGSN_RIG_GGSN "192.0.2.1"
#define GGSN_RIG_SGSN "192.0.2.2"
/* Its [ggsn] section may be continued. */
#define GGSN_RIG_CONF "[ggsn]\nlisten = " GGSN_RIG_GGSN "\necho-interval = 0\n"

struct ggsn_rig_sent {
	struct ip_addr to;
	struct gtp_msg msg;
	uint8_t data[GTP_MAX_LEN];
};

/* Keeps the kernel and the state folder, as a restart does. */
void ggsn_rig_start(const char *text);
/* Stops the agent, and forgets kernel and folder. */
void ggsn_rig_reset(void);
void ggsn_rig_write(const char *name, const char *text);

/* The next that the GGSN has sent, retransmissions included; or NULL. */
const struct ggsn_rig_sent *ggsn_rig_next(void);
/* Delivers @msg, numbering a request, without a turn of the loop. */
void ggsn_rig_inject(const char *from, struct gtp_msg *msg);
/* Begins the response to one of the GGSN's requests. */
void ggsn_rig_response(struct gtp_msg *rsp, const struct ggsn_rig_sent *request,
		       uint8_t cause);

/* The IMSI 00101 and ten digits of @number. */
uint64_t ggsn_rig_imsi(unsigned int number);
/* The elements that Create and Update share. */
void ggsn_rig_tunnel(struct gtp_msg *msg, uint8_t type, uint32_t teid,
		     uint8_t nsapi, const char *sgsn);
/* A primary Create for an IPv4 address of the APN "internet". */
void ggsn_rig_create(struct gtp_msg *msg, unsigned int subscriber,
		     const char *sgsn);
/* An event of a context or, with @ms, of a dormant address. */
void ggsn_rig_event(enum gsn_event event, uint32_t teid, const char *ms);

#endif
