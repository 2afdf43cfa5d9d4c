/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A role is a part of the agent that a configuration section switches on.
 *
 *	static const struct role ggsn_role = { .name = "ggsn", ... };
 *	ROLE_REGISTER(ggsn_role);
 *
 * Code in gsnd/ that joins two roles is a role too: it has no section, gives
 * enabled(), and takes an order between or after theirs.
 */
#ifndef GSN_CORE_CONTROL_ROLE_H
#define GSN_CORE_CONTROL_ROLE_H

#include "core/conf/conf.h"

struct ctl_command;
struct metrics;

/* Roles start and reload in rising order, and stop in falling order. */
enum role_order {
	ROLE_ORDER_CORE = 0, /* these always run */
	ROLE_ORDER_GGSN = 10,
	ROLE_ORDER_HLR = 20,
	ROLE_ORDER_SGSN = 30,
	ROLE_ORDER_MS = 40,
	ROLE_ORDER_WIRING = 50,
};

/* Everything but the name is optional. */
struct role {
	const char *name;
	int order;
	/* The sections that it owns, up to a NULL. */
	const struct conf_section *const *sections;
	/* Without this, a role runs when the section of its name is there. */
	bool (*enabled)(const struct conf *conf);
	/*
	 * Judges the file as a whole, before start() and reload() and for -t.
	 * It may read other files into conf_alloc() memory, and changes nothing
	 * else.
	 */
	int (*check)(struct conf *conf, struct fault *fault);
	/* If start() fails, stop() is still called. */
	int (*start)(const struct conf *conf, struct fault *fault);
	/*
	 * Takes a configuration that every check() has accepted. The old one is
	 * freed afterwards, so no pointer into it may stay, even on an error.
	 */
	int (*reload)(const struct conf *conf, struct fault *fault);
	void (*stop)(void);
	/* Up to an entry without a name. */
	const struct ctl_command *commands;
	void (*metrics)(struct metrics *out);
};

#define ROLE_REGISTER(var)                          \
	static const struct role *const var##_entry \
		__attribute__((used, section("gsn_roles"))) = &(var)

/* The i-th registered, or running, role by order; NULL after the last. */
const struct role *role_at(unsigned int i);
const struct role *role_running_at(unsigned int i);
/* For core/roles.c: a role starts, or the last one that started stops. */
void role_running_push(const struct role *role);
const struct role *role_running_pop(void);

#endif
