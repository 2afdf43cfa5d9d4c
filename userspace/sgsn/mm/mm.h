/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The MM context's life, and the SGSN's dealings with the HLR. The mobile's
 * side of mobility management is in gmm/.
 */
#ifndef GSN_SGSN_MM_MM_H
#define GSN_SGSN_MM_MM_H

#include "sgsn/model/context.h"

/* attach.c */
extern const struct gr_ops sgsn_gr_ops;
uint8_t sgsn_attach(struct access_ms *ms);
void sgsn_detach(struct access_ms *ms);
void sgsn_detach_network(struct sgsn_mm *mm, enum access_detach why);
void sgsn_purge(struct sgsn_mm *mm);

/* subscription.c. Call the first whenever the mobile is heard; it is cheap. */
void sgsn_subscription_check(struct sgsn_mm *mm);
void sgsn_subscription_changed(struct subscription *sub);

#endif
