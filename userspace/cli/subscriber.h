/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands of "gsn subscriber" that read and write CSV. */
#ifndef GSN_CLI_SUBSCRIBER_H
#define GSN_CLI_SUBSCRIBER_H

#include "cli/cli.h"

int subscriber_import(const struct cli_args *args);
int subscriber_export(const struct cli_args *args);

#endif
