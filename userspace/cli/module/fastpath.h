/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A fast path as words and as an item, for "gsn fastpath" and for saved files. */
#ifndef GSN_CLI_MODULE_FASTPATH_H
#define GSN_CLI_MODULE_FASTPATH_H

#include "cli/frame/cli.h"
#include "core/fastpath/fastpath.h"

extern const struct cli_word fastpath_add_words[];

/* These print what went wrong, and give an enum cli_status. */
int fastpath_find_device(const char *name, uint32_t *ifindex);
int fastpath_build(struct fastpath *fastpath, const struct cli_args *args);
int fastpath_each(fastpath_fn *fn, void *arg);

json_t *fastpath_to_json(const struct fastpath *fastpath);

#endif
