/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Charging records as JSON Lines, and the files that they go to. */
#ifndef GSN_GATEWAY_CHARGING_CDR_H
#define GSN_GATEWAY_CHARGING_CDR_H

#include <limits.h>

#include "core/base/fault.h"
#include "gateway/model/record.h"

#define CDR_VERSION 1
#define CDR_MAX_LEN 1536
#define CDR_NODE_ID_MAX 20

/* Names are letters, digits and ".-_", which need no escape. */
struct cdr_source {
	const char *ggsn; /* its address */
	const char *node_id; /* may be NULL */
	const char *apn;
};

/* One line, with its newline and no NUL. Returns the length. */
size_t cdr_format(const struct record *record, const struct cdr_source *source,
		  bool incomplete, char line[CDR_MAX_LEN]);
/* Whether a record closed for @cause is the last of its context. */
bool cdr_is_final(uint8_t cause);

/* The file that is being written. Zeroed, there is none. */
struct cdr_file {
	bool open;
	int fd;
	uint64_t size;
	char path[PATH_MAX];
};

/* Finishes the files that an earlier agent left open in @dir. */
int cdr_recover(const char *dir, struct fault *fault);
/* Appends whole lines, or nothing. Opens a file in @dir if there is none. */
int cdr_file_write(struct cdr_file *file, const char *dir, uint32_t now,
		   const char *lines, size_t len, struct fault *fault);
/* Gives the file its final name, after which it never changes. */
int cdr_file_finish(struct cdr_file *file, struct fault *fault);

#endif
