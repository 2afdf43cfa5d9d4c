/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The CLI's way to the kernel. These functions print what went wrong; those
 * that return int give an enum cli_status.
 */
#ifndef GSN_CLI_KERNEL_H
#define GSN_CLI_KERNEL_H

#include "cli/cli.h"
#include "netlink/gsnl.h"
#include "netlink/rtnl.h"

/* A socket of the caller's own, or NULL. */
struct gsnl *kernel_open(void);
/* The sockets that commands share, opened on first use; or NULL. */
struct gsnl *kernel_gsnl(void);
struct rt *kernel_rt(void);
void kernel_close(void);

/* The kernel's @text for @error, or a better one that says what to do. */
const char *kernel_explain(int error, const char *text);
/* The status for what an rt_*() call returned: "cannot @what: why". */
int kernel_rt_status(int error, const char *what, const char *name);

/* Looks up a link that must be of our kind. */
int kernel_link(const char *name, struct rt_link *link);
/* The same, remembered until kernel_settle(). 0 on failure. */
uint32_t kernel_ifindex(const char *name);
/* Of a link of any kind; "ifN" if it has gone. Also remembered. */
json_t *kernel_link_name(uint32_t ifindex);
void kernel_remember(const struct rt_link *link);

int kernel_request(const struct gsnl_msg *msg, struct gsnl_msg *reply);
int kernel_dump(const struct gsnl_msg *msg, gsnl_msg_fn *fn, void *arg);

/*
 * Queues a change. A refusal is printed when the queue is sent, under the line
 * that asked for it, and without -force it cancels all that follows.
 */
int kernel_submit(struct gsnl_msg *msg);
/* Sends the queue. False if the run must end: a refusal, and no -force. */
bool kernel_flush(void);
/* The same, before a command that may change links. */
bool kernel_settle(void);
/* Whether any queued change has been refused. */
bool kernel_refused(void);

#endif
