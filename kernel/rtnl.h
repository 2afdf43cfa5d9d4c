/* SPDX-License-Identifier: GPL-2.0 */
/* The link type, for rtnetlink. */
#ifndef _GSN_RTNL_H
#define _GSN_RTNL_H

#include <net/rtnetlink.h>

extern struct rtnl_link_ops gsn_rtnl_ops;

#endif /* _GSN_RTNL_H */
