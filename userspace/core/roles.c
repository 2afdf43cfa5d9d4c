// SPDX-License-Identifier: GPL-2.0-or-later
/* Has all roles check a configuration, and starts, reloads and stops them. */
#include <osmocom/core/utils.h>

#include "core/agent.h"
#include "core/base/log.h"
#include "core/control/ctl.h"

#define ROLE_MAX_SECTIONS 64

/* Registered here, so that a program that starts roles always links this one. */
ROLE_REGISTER(agent_role);

static struct conf *current;

static bool role_is_enabled(const struct role *role, const struct conf *conf)
{
	if (role->order == ROLE_ORDER_CORE)
		return true;
	return role->enabled ? role->enabled(conf) :
			       conf_has_section(conf, role->name);
}

static const struct conf_section *const *roles_sections(void)
{
	static const struct conf_section *all[ROLE_MAX_SECTIONS + 1];
	const struct role *role;
	unsigned int count = 0;

	for (unsigned int i = 0; (role = role_at(i)); i++) {
		for (const struct conf_section *const *s = role->sections;
		     s && *s; s++) {
			OSMO_ASSERT(count < ROLE_MAX_SECTIONS);
			all[count++] = *s;
		}
	}
	return all;
}

/* A section of a role that is switched off is an error, as nothing reads it. */
static int role_check_unused(const struct role *role, const struct conf *conf,
			     struct fault *fault)
{
	for (const struct conf_section *const *s = role->sections; s && *s; s++)
		if (conf_has_section(conf, (*s)->name))
			return conf_fail(
				fault, conf_get(conf, *s), NULL,
				"[%s] has no effect without [%s]; add that section, or remove this one",
				(*s)->name, role->name);
	return 0;
}

static int roles_check(struct conf *conf, struct fault *fault)
{
	const struct role *role;
	bool any = false;

	for (unsigned int i = 0; (role = role_at(i)); i++) {
		if (!role_is_enabled(role, conf)) {
			if (role_check_unused(role, conf, fault))
				return -1;
			continue;
		}
		if (role->check && role->check(conf, fault))
			return -1;
		any |= role->order > ROLE_ORDER_CORE;
	}
	if (!any)
		return fault_set(
			fault,
			"%s: no role is switched on; add a section [ggsn], [sgsn] or [hlr], as in gsnd.conf(5)",
			conf_file(conf));
	return 0;
}

static struct conf *roles_accept(struct conf *conf, struct fault *fault)
{
	if (conf && roles_check(conf, fault)) {
		conf_free(conf);
		return NULL;
	}
	return conf;
}

struct conf *roles_load(const char *path, struct fault *fault)
{
	return roles_accept(conf_load(path, roles_sections(), fault), fault);
}

struct conf *roles_parse(const char *name, const void *data, size_t len,
			 struct fault *fault)
{
	return roles_accept(
		conf_parse(name, data, len, roles_sections(), fault), fault);
}

int roles_start(struct conf *conf, struct fault *fault)
{
	const struct role *role;

	current = conf;
	for (unsigned int i = 0; (role = role_at(i)); i++) {
		if (!role_is_enabled(role, conf))
			continue;
		role_running_push(role);
		if (role->start && role->start(conf, fault)) {
			roles_stop();
			return -1;
		}
	}
	return 0;
}

static int roles_check_same(const struct conf *conf, struct fault *fault)
{
	const struct role *role;

	for (unsigned int i = 0; (role = role_at(i)); i++)
		if (role_is_enabled(role, conf) !=
		    role_is_enabled(role, current))
			return fault_set(
				fault,
				"%s: the %s role cannot be switched on or off by a reload; put it back, or restart gsnd",
				conf_file(conf), role->name);
	return conf_compare(current, conf, fault);
}

int roles_reload(struct conf *conf, struct fault *fault)
{
	const struct role *role;
	struct fault later;
	int err = 0;

	if (roles_check_same(conf, fault)) {
		conf_free(conf);
		return -1;
	}
	/* Go on after a failure: each role must drop the old configuration. */
	for (unsigned int i = 0; (role = role_running_at(i)); i++) {
		if (!role->reload || !role->reload(conf, err ? &later : fault))
			continue;
		if (err)
			log_error("%s", later.text);
		err = ROLES_RELOADED_IN_PART;
	}
	conf_free(current);
	current = conf;
	return err;
}

void roles_stop(void)
{
	const struct role *role;

	/* Open requests end first, since their release() calls into the roles. */
	ctl_close();
	while ((role = role_running_pop()))
		if (role->stop)
			role->stop();
	conf_free(current);
	current = NULL;
}
