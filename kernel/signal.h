/* SPDX-License-Identifier: GPL-2.0 */
/* GTP-U's messages other than G-PDUs. */
#ifndef _GSN_SIGNAL_H
#define _GSN_SIGNAL_H

#include "endpoint.h"

struct gsn_tunnel;

enum gsn_counter gsn_signal_receive(struct gsn_endpoint *ep, struct sk_buff *skb,
				    unsigned int offset);
void gsn_signal_error(struct gsn_endpoint *ep, const struct sk_buff *skb, __be32 teid);
void gsn_signal_extensions(struct gsn_endpoint *ep, const struct sk_buff *skb);
bool gsn_signal_knows_extension(u8 type);
void gsn_signal_end_marker(struct gsn_link *link, const struct gsn_tunnel *tunnel);

#endif /* _GSN_SIGNAL_H */
