/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The PDUs of the Gb network service over IP (TS 48.016 9 and 10). */
#ifndef PROTO_NS_H
#define PROTO_NS_H

#include <osmocom/gprs/protocol/gsm_08_16.h>

#include "proto/addr.h"
#include "proto/octets.h"

#define NS_PDU_MAX 2048
#define NS_UNITDATA_HEAD_LEN 4

/* The two kinds of traffic that an IP endpoint has a weight for. */
enum ns_traffic {
	NS_SIGNALLING,
	NS_DATA,
	NS_TRAFFICS
};

/* An item of the lists of IP4 and IP6 elements (10.3.2c, 10.3.2d). */
struct ns_endpoint {
	struct ip_addr addr;
	uint16_t port;
	uint8_t weights[NS_TRAFFICS];
};

struct ns_pdu {
	uint8_t type; /* enum ns_pdu_type */
	uint16_t present; /* a bit for each enum ns_ctrl_ie */
	uint8_t cause;
	uint16_t nsvci, bvci, nsei;
	/* The SDU of NS-UNITDATA, or the PDU that NS-STATUS quotes. */
	struct octets payload;

	/* Of IP-SNS. The arrays have IPv4 first. */
	bool last; /* the End Flag */
	uint8_t transaction;
	uint8_t reset_flag;
	uint16_t max_vcs;
	uint16_t max_endpoints[2];
	struct octets lists[2];
	struct ip_addr address;
};

static inline bool ns_has(const struct ns_pdu *pdu, enum ns_ctrl_ie iei)
{
	return pdu->present & 1u << iei;
}

/* Returns 0, a cause for NS-STATUS, or -1 for a PDU of an unknown type. */
int ns_decode(struct ns_pdu *pdu, const uint8_t *buf, size_t len);
/* Writes the mandatory elements, and those that @present names. */
void ns_encode(const struct ns_pdu *pdu, struct writer *out);

/* Takes the next item of a list of that family; false at its end. */
bool ns_endpoint_pull(struct octets *list, int family,
		      struct ns_endpoint *endpoint);
void ns_endpoint_put(struct writer *list, const struct ns_endpoint *endpoint);

#endif
