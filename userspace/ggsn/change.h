/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A modification of a context, from either side: all of it, or nothing. */
#ifndef GSN_GGSN_CHANGE_H
#define GSN_GGSN_CHANGE_H

#include "ggsn/session.h"

struct change;

/* @error is NULL if the kernel has taken the change. Else it has been undone. */
typedef void change_fn(struct context *ctx, const char *error, void *arg);

/* Remembers a settled context as it is. The caller then changes it in memory. */
struct change *change_begin(struct context *ctx);
/* Also closes the charging records that a new QoS or SGSN ends. */
void change_commit(struct change *change, change_fn *done, void *arg);

#endif
