/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Gb network service over UDP (TS 48.016), for both ends. */
#ifndef GSN_CORE_GBNS_GBNS_H
#define GSN_CORE_GBNS_GBNS_H

#include <osmocom/core/msgb.h>

#include "core/conf/conf.h"

#define GBNS_PORT 23000

struct gbns;

struct gbns_ops {
	/* Whether to read a datagram from this address. */
	bool (*allows)(const struct ip_addr *peer);
	/* An NS entity has become available, or has ceased to be. */
	void (*state)(uint16_t nsei, bool up);
	/* A BSSGP PDU. */
	void (*receive)(uint16_t nsei, uint16_t bvci, const uint8_t *pdu,
			size_t len);
};

/*
 * The SGSN's end. A BSS connects by NS-RESET, or by IP-SNS, which tells it that
 * our address is @advertised.
 */
struct gbns *gbns_listen(const struct conf_hostport *local,
			 const struct ip_addr *advertised,
			 const struct gbns_ops *ops, struct fault *fault);
/* A BSS's end, with one virtual connection that is numbered like its entity. */
struct gbns *gbns_connect(const struct conf_hostport *sgsn, uint16_t nsei,
			  const struct gbns_ops *ops, struct fault *fault);
/* Without callbacks, and not from within one. Takes NULL. */
void gbns_close(struct gbns *ns);

/* Takes over @msg, which may be NULL. PDUs of one @selector stay in order. */
void gbns_send(struct gbns *ns, uint16_t nsei, uint16_t bvci, uint32_t selector,
	       struct msgb *msg);
/* The address of one of the entity's connections; false if it has none. */
bool gbns_peer(struct gbns *ns, uint16_t nsei, struct conf_hostport *peer);

#endif
