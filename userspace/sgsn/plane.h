/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The SGSN's user plane: its links (link.c) and kernel contexts (plane.c). */
#ifndef GSN_SGSN_PLANE_H
#define GSN_SGSN_PLANE_H

#include "netlink/gsnl.h"
#include "sgsn/context.h"

struct sgsn_link {
	struct access_link link; /* no ifindex once it has been lost */
	struct llist_head entry;
	char *netns; /* NULL for our own */
	unsigned int users;
	struct gsnl *nl, *events;
	struct osmo_fd ofd;
};

/* Our own link comes first. */
extern struct llist_head sgsn_links;

/* Deletes the links of the last run, and with them its contexts. */
int sgsn_link_start(const struct sgsn_memory *memory, struct fault *fault);
void sgsn_link_stop(void);
struct access_link *sgsn_link_get(const char *netns, struct fault *fault);
void sgsn_link_put(struct access_link *link);
/* A mobile's link, made anew if it was lost. NULL if that fails. */
struct sgsn_link *sgsn_link_of(const struct access_ms *ms);

/* These two return 0, or -1 after logging why. */
int sgsn_plane_reserve(struct sgsn_pdp *pdp, const struct sgsn_pdp *linked);
/* Gives the kernel the context's tunnel, address and TFT as they are now. */
int sgsn_plane_connect(struct sgsn_pdp *pdp, const struct qos *qos);
void sgsn_plane_let_go(struct sgsn_pdp *pdp);
void sgsn_plane_remove(struct sgsn_pdp *pdp);
bool sgsn_plane_stats(const struct sgsn_pdp *pdp, struct gsn_pdp_stats *stats);

void sgsn_plane_ready(struct access_ms *ms, uint8_t nsapi);
int sgsn_plane_uplink(struct access_ms *ms, uint8_t nsapi,
		      const uint8_t *packet, size_t len);

/* @arg is the link whose socket has received @msg. */
void sgsn_plane_event(const struct gsnl_msg *msg, void *arg);
/* Deactivates, in the background, whatever the kernel no longer has. */
void sgsn_plane_audit(void);
void sgsn_plane_stop(void);

#endif
