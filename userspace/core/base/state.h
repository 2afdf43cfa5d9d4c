/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The state folder: private, versioned, and locked by one agent. */
#ifndef GSN_CORE_BASE_STATE_H
#define GSN_CORE_BASE_STATE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/base/fault.h"

/* The agent has done this before any role starts. */
int state_open(const char *path, struct fault *fault);
void state_close(void);

const char *state_dir(void);
/* STATE-DIR/@name, valid until the next call. */
const char *state_path(const char *name);
/* Makes a folder and its parents. The last one is closed to other users. */
int state_mkdir(const char *path, struct fault *fault);

/* Replaces a file of the folder, atomically and durably. */
int state_write(const char *name, const void *data, size_t len,
		struct fault *fault);
/* A file that holds one number. Loading returns 1, or 0 if there is none, or -1. */
int state_load_u64(const char *name, uint64_t *value, struct fault *fault);
int state_store_u64(const char *name, uint64_t value, struct fault *fault);

/*
 * The restart counter of @role (TS 23.007 18), raised first if @lost says that
 * its contexts are gone. Returns 0 to 255, or -1.
 */
int state_recovery(const char *role, bool lost, struct fault *fault);

#endif
