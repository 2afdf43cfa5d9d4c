/* SPDX-License-Identifier: GPL-2.0 */
/* Merging of received G-PDUs. */
#ifndef _GSN_GRO_H
#define _GSN_GRO_H

#include <net/sock.h>

struct sk_buff *gsn_gro_receive(struct sock *sk, struct list_head *head, struct sk_buff *skb);
int gsn_gro_complete(struct sock *sk, struct sk_buff *skb, int nhoff);

#endif /* _GSN_GRO_H */
