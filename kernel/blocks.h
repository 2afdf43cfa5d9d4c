/* SPDX-License-Identifier: GPL-2.0 */
/* Which blocks of IPv4 addresses no route divides, so that one look-up serves them whole. */
#ifndef _GSN_BLOCKS_H
#define _GSN_BLOCKS_H

#include <linux/types.h>

struct gsn_blocks;
struct net;

struct gsn_blocks *gsn_blocks_new(struct net *net);
void gsn_blocks_free(struct gsn_blocks *blocks);
unsigned int gsn_blocks_host_bits(const struct gsn_blocks *blocks, u32 addr);

#endif /* _GSN_BLOCKS_H */
