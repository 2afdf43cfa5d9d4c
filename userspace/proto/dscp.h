/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The names of DSCP values, as the command and the configuration share them. */
#ifndef PROTO_DSCP_H
#define PROTO_DSCP_H

/* The value of a name such as af21, ef or inherit, or -EINVAL. */
int dscp_of_name(const char *name);
/* NULL for a value that has no name. */
const char *dscp_name(unsigned int dscp);

#endif
