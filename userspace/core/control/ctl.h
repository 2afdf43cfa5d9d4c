/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The control socket. Roles list their commands in struct role. When several
 * running roles have a command of one name, each answers in turn. A
 * connection's requests are served one after another.
 */
#ifndef GSN_CORE_CONTROL_CTL_H
#define GSN_CORE_CONTROL_CTL_H

#include <stdbool.h>
#include <stdint.h>

#include <jansson.h>

#include "core/base/fault.h"

struct ip_addr;

enum ctl_status {
	CTL_FAILED = -1, /* what ctl_error() and fault_set() return */
	CTL_DONE,
	/* Call run() again in a later turn, once the client has read enough. */
	CTL_MORE,
	/* The role keeps the request, and may end it later by ctl_finish(). */
	CTL_WAIT,
};

struct ctl_request {
	json_t *args; /* always an object */
	/* For the command's own use; both are zero at the first run(). */
	uint64_t cursor;
	void *priv;
	struct fault fault; /* the answer's error text, with CTL_FAILED */
};

struct ctl_command {
	const char *name; /* "session show" */
	int (*run)(struct ctl_request *req);
	/*
	 * Optional. Called once when the request ends for any reason, a client
	 * that has left included: free @priv, and forget @req.
	 */
	void (*release)(struct ctl_request *req);
	/* Optional: the arguments that it takes, parted by spaces. */
	const char *args;
};

/* Both take over the reference. */
void ctl_item(struct ctl_request *req, json_t *item);
void ctl_progress(struct ctl_request *req, json_t *progress);
/*
 * Whether the client is behind: a listing should return CTL_MORE now. A client
 * that falls megabytes behind is disconnected, in a later turn.
 */
bool ctl_congested(const struct ctl_request *req);
/* Sets the answer's error text and returns CTL_FAILED. */
#define ctl_error(req, ...) fault_set(&(req)->fault, __VA_ARGS__)
/*
 * Ends a wait with CTL_DONE or ctl_error(), or goes back to run() with
 * CTL_MORE. Unless it is CTL_MORE, release() is called before this returns.
 */
void ctl_finish(struct ctl_request *req, int status);

/*
 * Arguments. Each returns 1 and sets *@out, or 0 if the argument is absent, or
 * CTL_FAILED with the error set. Numbers and booleans may come as strings.
 */
int ctl_arg_string(struct ctl_request *req, const char *name, const char **out);
int ctl_arg_uint(struct ctl_request *req, const char *name, uint64_t max,
		 uint64_t *out);
int ctl_arg_bool(struct ctl_request *req, const char *name, bool *out);
int ctl_arg_addr(struct ctl_request *req, const char *name,
		 struct ip_addr *out);
int ctl_arg_imsi(struct ctl_request *req, const char *name, uint64_t *out);

/* A JSON string of text from the network: what is not UTF-8 is escaped. */
json_t *ctl_json_text(const char *text);
/* Both give null for an absent value. */
json_t *ctl_json_addr(const struct ip_addr *addr);
json_t *ctl_json_digits(uint64_t digits);

int ctl_open(const char *path, struct fault *fault);
/*
 * Links the socket where gsn looks, and at @also unless that is NULL. Another
 * agent's link is left alone.
 */
void ctl_publish(const char *also);
void ctl_close(void);
/* Serves a connected stream socket, such as a test's socketpair(). */
int ctl_adopt(int fd);
/* Answers with an error, as far as that does not block, and closes @fd. */
void ctl_refuse(int fd, const char *why);
void ctl_drop_clients(void);

#endif
