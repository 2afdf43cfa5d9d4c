/* SPDX-License-Identifier: GPL-2.0 */
/* The fast path at a device's ingress hook. */
#ifndef _GSN_INGRESS_H
#define _GSN_INGRESS_H

#include "fastpath.h"

int gsn_ingress_attach(struct gsn_fastpath *fastpath, struct netlink_ext_ack *extack);
void gsn_ingress_detach(struct gsn_fastpath *fastpath);

#endif /* _GSN_INGRESS_H */
