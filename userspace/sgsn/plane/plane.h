/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The SGSN's user plane in the kernel module, and the state file from which the
 * next run cleans up. The plane knows no procedure: it reports upwards through
 * struct sgsn_plane_ops alone.
 */
#ifndef GSN_SGSN_PLANE_PLANE_H
#define GSN_SGSN_PLANE_PLANE_H

#include "netlink/gsnl.h"
#include "sgsn/model/context.h"

struct sgsn_plane_ops {
	/* Somebody else has deleted the context, or its link, from the kernel. */
	void (*lost)(struct sgsn_pdp *pdp);
	/* @ggsn has sent an Error Indication for its tunnel @teid. */
	void (*error_indication)(const struct ip_addr *ggsn, uint32_t teid);
};

struct sgsn_link {
	struct access_link link; /* no ifindex once it has been lost */
	struct llist_head entry;
	char *netns; /* NULL for our own */
	unsigned int users;
	struct gsnl *nl, *events;
	struct loop_fd lfd;
};

/* state_file.c */
struct sgsn_state_file {
	struct ip_addr *ggsns;
	unsigned int ggsn_count;
	char link[IF_NAMESIZE];
	char **namespaces;
	unsigned int namespace_count;
};

/* The caller frees @file, whatever this returns. */
int sgsn_state_file_load(struct sgsn_state_file *file, struct fault *fault);
void sgsn_state_file_free(struct sgsn_state_file *file);
int sgsn_state_file_store(struct fault *fault);

/* link.c. The SGSN's own link is the first of the list. */
extern struct llist_head sgsn_links;
/* Deletes the last run's links, with their contexts, and makes our own link. */
int sgsn_link_start(const struct sgsn_state_file *last_run,
		    struct fault *fault);
void sgsn_link_stop(void);
struct access_link *sgsn_link_get(const char *netns, struct fault *fault);
void sgsn_link_put(struct access_link *link);
/* A mobile's link, made anew if it was lost. NULL if that fails. */
struct sgsn_link *sgsn_link_of(const struct access_ms *ms);

/* kernel.c */
void sgsn_plane_start(const struct sgsn_plane_ops *ops);
void sgsn_plane_stop(void);
/* These two return 0, or -1 after logging why. */
int sgsn_plane_reserve(struct sgsn_pdp *pdp, const struct sgsn_pdp *linked);
/* Gives the kernel the context's tunnel, address and TFT as they are now. */
int sgsn_plane_connect(struct sgsn_pdp *pdp, const struct qos *qos);
/* Sends on the downlink packets that came before the activation was complete. */
void sgsn_plane_release_held(struct sgsn_pdp *pdp);
void sgsn_plane_remove(struct sgsn_pdp *pdp);
bool sgsn_plane_stats(const struct sgsn_pdp *pdp, struct gsn_pdp_stats *stats);
int sgsn_plane_uplink(struct sgsn_pdp *pdp, const uint8_t *packet, size_t len);
/* @arg is the link whose socket has received @msg. */
void sgsn_plane_event(const struct gsnl_msg *msg, void *arg);
/* Events may have been missed: looks for lost contexts in the background. */
void sgsn_plane_audit(void);

#endif
