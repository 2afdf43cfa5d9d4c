/* SPDX-License-Identifier: GPL-2.0 */
/* Receiving from a tunnel. */
#ifndef _GSN_RX_H
#define _GSN_RX_H

#include "link.h"

int gsn_rx(struct sock *sk, struct sk_buff *skb);
void gsn_rx_deliver(struct gsn_link *link, struct sk_buff *skb);

#endif /* _GSN_RX_H */
