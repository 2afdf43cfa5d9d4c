/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The module's state in a file: "gsn-save VERSION", lines of words that begin
 * with link, address, route, pdp, dormant or fastpath, and "end".
 */
#ifndef GSN_CLI_MODULE_SAVE_H
#define GSN_CLI_MODULE_SAVE_H

#define SAVE_MAGIC "gsn-save"
#define SAVE_VERSION 1

/* NULL or "-" is standard output or input. They give an enum cli_status. */
int save_write(const char *path);
int save_restore(const char *path);

#endif
