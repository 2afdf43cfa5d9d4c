/* SPDX-License-Identifier: GPL-2.0 */
/* GTPv1-U on the wire: TS 29.281 clauses 5 to 8. */
#ifndef _GSN_GTPU_H
#define _GSN_GTPU_H

#include <linux/skbuff.h>
#include <linux/udp.h>

struct gtpu_hdr {
	u8 flags;
	u8 type;
	__be16 length;		/* of all that follows the TEID */
	__be32 teid;
};

/* Follows the header if any flag of GTPU_F_OPTIONS is set. */
struct gtpu_options {
	__be16 sequence;
	u8 npdu;
	u8 next_extension;
};

#define GTPU_VERSION_MASK	0xf0	/* version and protocol type */
#define GTPU_VERSION_1		0x30
#define GTPU_F_EXTENSION	0x04
#define GTPU_F_SEQUENCE		0x02
#define GTPU_F_OPTIONS		0x07

#define GTPU_EXT_REQUIRED	0x80	/* an endpoint must comprehend it */

#define GTPC_PORT		2123
#define GTPV0_PORT		3386

enum gtpu_type {
	GTPU_ECHO_REQUEST	= 1,
	GTPU_ECHO_RESPONSE	= 2,
	GTPU_ERROR_INDICATION	= 26,
	GTPU_EXTENSIONS		= 31,
	GTPU_END_MARKER		= 254,
	GTPU_GPDU		= 255,
};

enum gtpu_ie {
	GTPU_IE_RECOVERY	= 14,
	GTPU_IE_TEID		= 16,
	GTPU_IE_FIRST_TLV	= 128,
	GTPU_IE_PEER_ADDRESS	= 133,
	GTPU_IE_EXTENSIONS	= 141,
};

/* Of a received packet, which starts at its UDP header. */
static inline const struct gtpu_hdr *gsn_gtpu_hdr(const struct sk_buff *skb)
{
	return (const struct gtpu_hdr *)(skb->data + sizeof(struct udphdr));
}

#endif /* _GSN_GTPU_H */
