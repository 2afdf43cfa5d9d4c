/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The agent as a whole, for main() and for tests that run one. */
#ifndef GSN_CORE_AGENT_H
#define GSN_CORE_AGENT_H

#include "core/control/role.h"

/* The role that always runs, and owns [agent]. */
extern const struct role agent_role;

/* Reads a file with the sections of all roles, and runs their checks. */
struct conf *roles_load(const char *path, struct fault *fault);
struct conf *roles_parse(const char *name, const void *data, size_t len,
			 struct fault *fault);

/* From roles_reload(): the file is in force, but a role could not apply all. */
#define ROLES_RELOADED_IN_PART (-2)

/* Both take over @conf, whatever they return. */
int roles_start(struct conf *conf, struct fault *fault);
int roles_reload(struct conf *conf, struct fault *fault);
void roles_stop(void);

#endif
