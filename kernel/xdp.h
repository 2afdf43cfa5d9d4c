/* SPDX-License-Identifier: GPL-2.0 */
/* The fast path that an XDP program calls. */
#ifndef _GSN_XDP_H
#define _GSN_XDP_H

#include <linux/netdevice.h>

void gsn_xdp_register(void);
int gsn_xdp_check(const struct net_device *dev, struct netlink_ext_ack *extack);

#endif /* _GSN_XDP_H */
