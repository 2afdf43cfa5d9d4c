/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The CLI's way to the kernel. These functions print what went wrong; those
 * that return int give an enum cli_status.
 */
#ifndef GSN_CLI_FRAME_MODULE_H
#define GSN_CLI_FRAME_MODULE_H

#include "cli/frame/cli.h"
#include "netlink/gsnl.h"
#include "netlink/rtnl.h"

/* A socket of the caller's own, or NULL. */
struct gsnl *module_open(void);
/* The sockets that commands share, opened on first use; or NULL. */
struct gsnl *module_gsnl(void);
struct rt *module_rt(void);
void module_close(void);

/* The kernel's @text for @error, or a better one that says what to do. */
const char *module_explain(int error, const char *text);
/* The status for what an rt_*() call returned: "cannot @what: why". */
int module_rt_status(int error, const char *what, const char *name);

/* Looks up a link that must be of our kind. */
int module_link(const char *name, struct rt_link *link);
/* The same, remembered until module_settle(). 0 on failure. */
uint32_t module_ifindex(const char *name);
/* Of a link of any kind; "ifN" if it has gone. Also remembered. */
json_t *module_link_name(uint32_t ifindex);
void module_remember(const struct rt_link *link);
/* How often module_link_name() gave "ifN" because a request failed. */
unsigned int module_failed_lookups(void);

int module_request(const struct gsnl_msg *msg, struct gsnl_msg *reply);
int module_dump(const struct gsnl_msg *msg, gsnl_msg_fn *fn, void *arg);

/*
 * Queues a change. A refusal is printed when the queue is sent, under the line
 * that asked for it, and without -force it cancels all that follows. @done is
 * module_submitted(), or a function that uses the reply and then calls it.
 */
int module_submit(struct gsnl_msg *msg, gsnl_done_fn *done);
void module_submitted(const struct gsnl_result *result, void *line);
/* Sends the queue. False if the run must end: a refusal, and no -force. */
bool module_flush(void);
/* module_flush(), which also forgets link names: a command may change them. */
bool module_settle(void);
/* Whether any queued change has been refused, or a name is missing. */
bool module_refused(void);

#endif
