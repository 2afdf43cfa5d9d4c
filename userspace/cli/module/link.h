/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What "pdp save", "pdp restore" and "monitor" take from the link object. */
#ifndef GSN_CLI_MODULE_LINK_H
#define GSN_CLI_MODULE_LINK_H

#include "cli/frame/cli.h"
#include "netlink/rtnl.h"

extern const struct cli_word link_add_words[];
extern const struct cli_field link_fields[];

json_t *link_to_json(json_t *json, const struct rt_link *link);
/* These give an enum cli_status. */
int link_build(struct rt_link *link, const struct cli_args *args);
int link_create(struct rt_link *link, const char *netns);

#endif
