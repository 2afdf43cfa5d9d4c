/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The border between the SGSN and an access, which is a way of reaching mobiles
 * (loop, Gb).
 *
 * The SGSN has the register, session management, paging attempts, GTP and every
 * kernel context. The access has identities, security, MM states and the radio.
 *
 * The SGSN may call an access from within a call by that access. An access
 * never calls the SGSN from within one of its own operations: it defers the
 * call.
 */
#ifndef GSN_CORE_ACCESS_H
#define GSN_CORE_ACCESS_H

#include <net/if.h>

#include "core/gr/gr.h"
#include "proto/gtp.h"

struct access_ops;

/* An sgsn link on the SGSN's endpoint. The access gives it addresses and routes. */
struct access_link {
	char name[IF_NAMESIZE];
	int ifindex; /* in the link's namespace */
};

/* A mobile. The access owns this, and the SGSN uses it while @mm is set. */
struct access_ms {
	const struct access_ops *ops;
	uint64_t imsi;
	uint64_t imei; /* IMEISV, or 0 */
	/* TS 24.008 10.5.5.6. The SGSN updates it from SM messages. */
	uint16_t drx;
	/* For the GGSN, unless they are 0. The access keeps them current. */
	uint8_t rat_type; /* TS 29.060 7.7.50 */
	struct gtp_rai rai;
	uint16_t cell;
	/* From link_get(), and fixed while attached. NULL: the SGSN's own link. */
	struct access_link *link;

	void *mm; /* the SGSN's */
};

struct access_bearer {
	uint8_t nsapi;
	uint8_t llc_sapi;
	uint8_t radio_priority;
	uint8_t pfi;
	struct qos qos;
};

/* TS 23.060 9.2.2.1 */
struct access_trace {
	uint16_t reference;
	uint16_t type;
	struct octets trigger_id;
	struct octets omc_id;
};

enum access_grant {
	ACCESS_GRANTED,
	ACCESS_REFUSED,
	ACCESS_PENDING, /* bearer_done() follows; the SGSN waits 10 s for it */
};

enum access_detach {
	ACCESS_DETACH_WITHDRAWN, /* the subscription has ended: tell the mobile */
	ACCESS_DETACH_OPERATOR, /* tell the mobile */
	ACCESS_DETACH_MOVED, /* it has attached anew, here or elsewhere */
	ACCESS_DETACH_SHUTDOWN,
};

/* What the SGSN asks of an access. */
struct access_ops {
	const char *name; /* "loop", "gb" */
	/*
	 * User data pass through downlink() and uplink(). Otherwise they pass
	 * through the mobile's link, where the SGSN installs the mobile's address
	 * and TFTs; only Neighbour Discovery and, with external address
	 * allocation, DHCP then come to downlink().
	 */
	bool relay;

	/* Answers attach() with 0, or with a GMM cause and @mm cleared. */
	void (*attached)(struct access_ms *ms, uint8_t cause);
	/* The network has ended the attachment, or the attempt. @mm is clear. */
	void (*detached)(struct access_ms *ms, enum access_detach why);

	/* A TS 24.008 SM message. Never called while the mobile is idle. */
	void (*send)(struct access_ms *ms, const uint8_t *msg, size_t len);
	/* One attempt. The answer is contact(); the SGSN runs T3313. */
	void (*page)(struct access_ms *ms, uint16_t drx);
	/* Optional. The last attempt went unanswered. */
	void (*unreachable)(struct access_ms *ms);

	/*
	 * Sets up or modifies the bearer of an NSAPI, before the SM message that
	 * announces it. To grant less, lower bearer->qos. @bearer lasts until
	 * the return. A refused modification leaves the bearer as it was.
	 */
	enum access_grant (*bearer_set)(struct access_ms *ms,
					struct access_bearer *bearer);
	/* Optional. Follows any bearer_set(), even a pending one, or in detach(). */
	void (*bearer_release)(struct access_ms *ms, uint8_t nsapi);

	void (*invoke_trace)(struct access_ms *ms,
			     const struct access_trace *trace);
	void (*downlink)(struct access_ms *ms, uint8_t nsapi,
			 const uint8_t *packet, size_t len);
};

/* What an access asks of the SGSN. All that take @ms need its @mm set. */
struct access_sgsn {
	/* As gr_send_auth_info(); gr_call_cancel() cancels it. */
	struct gr_call *(*vectors)(uint64_t imsi, const uint8_t *auts,
				   const uint8_t *rand, gr_done_fn *done,
				   void *data);
	/*
	 * The access authenticates the mobile first, if it wants to. Returns a
	 * GMM cause; or 0 with @mm set, and attached() follows. An earlier
	 * access_ms of the IMSI gets detached(), and its contexts end.
	 */
	uint8_t (*attach)(struct access_ms *ms);
	/* Ends an attachment or a pending attach. Clears @mm at once. */
	void (*detach)(struct access_ms *ms);

	/* An SM message from the mobile. It implies contact(). */
	void (*receive)(struct access_ms *ms, const uint8_t *msg, size_t len);
	/* The mobile must be paged from now on (STANDBY, suspended, PMM-IDLE). */
	void (*idle)(struct access_ms *ms);
	/* The mobile has been heard, so is not idle. The call is cheap. */
	void (*contact)(struct access_ms *ms);
	/* Has an idle mobile paged, since downlink data wait for it. */
	void (*wake)(struct access_ms *ms);
	/* Pages could not reach the mobile, and now can: any paging starts over. */
	void (*reachable)(struct access_ms *ms);

	/* Ends ACCESS_PENDING. @granted is NULL for a refusal. */
	void (*bearer_done)(struct access_ms *ms, uint8_t nsapi,
			    const struct qos *granted);
	/*
	 * The radio side has released one bearer, or all with the connection,
	 * which implies idle(). Contexts stay, and streaming and conversational
	 * ones drop to 0 kbit/s until the mobile modifies them (TS 23.060
	 * 9.2.3.4, 9.2.3.5).
	 */
	void (*bearer_lost)(struct access_ms *ms, uint8_t nsapi);
	void (*connection_lost)(struct access_ms *ms);
	/* The radio side can now give only @qos: the SGSN modifies the context. */
	void (*bearer_limit)(struct access_ms *ms, uint8_t nsapi,
			     const struct qos *qos);

	/*
	 * Without @relay: the mobile has Activate Accept, and its address is on
	 * the link. Downlink packets that came early are held until this.
	 */
	void (*ready)(struct access_ms *ms, uint8_t nsapi);
	/* Returns 0, or -errno if the packet was dropped. */
	int (*uplink)(struct access_ms *ms, uint8_t nsapi,
		      const uint8_t *packet, size_t len);
	/* Bit N: NSAPI N has a context (TS 24.008 10.5.7.1). */
	uint16_t (*contexts)(struct access_ms *ms);
	/* Ends, without telling the mobile, the contexts that are not in @keep. */
	void (*sync_contexts)(struct access_ms *ms, uint16_t keep);

	/*
	 * The link in the existing namespace /run/netns/@netns, or the SGSN's own
	 * for NULL. It is up. The SGSN makes a namespace's link for its first
	 * user, and deletes it after the last, or after a crash when it restarts.
	 */
	struct access_link *(*link_get)(const char *netns, struct fault *fault);
	void (*link_put)(struct access_link *link);
};

/* NULL unless the SGSN runs. Roles of a higher order find it set at start. */
extern const struct access_sgsn *access_sgsn;

#endif
