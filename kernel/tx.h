/* SPDX-License-Identifier: GPL-2.0 */
/* Sending into a tunnel. */
#ifndef _GSN_TX_H
#define _GSN_TX_H

#include "link.h"

struct gsn_tunnel;

netdev_tx_t gsn_tx(struct sk_buff *skb, struct net_device *dev);
void gsn_tx_session(struct gsn_link *link, const struct gsn_session *session, struct sk_buff *skb);
enum gsn_counter gsn_tx_tunnel(struct gsn_link *link, const struct gsn_tunnel *tunnel,
			       struct sk_buff *skb);

#endif /* _GSN_TX_H */
