// SPDX-License-Identifier: GPL-2.0-or-later
/* The command's netlink sockets, its cache of link names, and its batches. */
#include "cli/frame/module.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "cli/frame/print.h"

#define NAMES_MAX 64

struct name {
	uint32_t ifindex;
	bool ours;
	char name[IF_NAMESIZE];
};

static struct gsnl *nl;
static struct rt *rt;
static bool refused;
static unsigned int failed_lookups;

/* A ring of the links last used. */
static struct name names[NAMES_MAX];
static unsigned int names_count, names_next;

/* If the kernel's error holds the phrase, the advice is added to it. */
static const struct {
	const char *phrase;
	const char *advice;
} remedies[] = {
	{ "no context with", "\"gsn pdp show\" lists them" },
	{ "no session for", "\"gsn pdp show\" lists the mobiles' addresses" },
	{ "TEID is in use",
	  "choose another, or see \"gsn pdp show teid TEID\"" },
	{ "with this NSAPI",
	  "a further context needs its own \"nsapi\" and a \"filter\"" },
	{ "has this precedence",
	  "choose another \"prec\"; \"gsn tft show ms ADDRESS\" lists them" },
	{ "filter with this id already",
	  "choose another, or use \"gsn tft replace\"" },
	{ "no filter with this id", "\"gsn tft show\" lists them" },
	{ "no local address of the peer's family",
	  "make the link with a \"local\" of each family" },
	{ "dormant already", "use \"gsn dormant change\"" },
	{ "no such dormant", "\"gsn dormant show\" lists them" },
	{ "TEID is closed", "it can only be shown or deleted" },
	{ "that is kept takes", "add \"keep\"" },
	{ "link is down", "try \"gsn link change NAME up\"" },
	{ "address of this host", "\"ip address\" lists them" },
	{ "port is in use", "\"gsn link show\" and \"gsn doctor\" tell which" },
	{ "route to the peer", "try \"gsn doctor\"" },
	{ "device maximum", "choose a smaller one" },
	{}
};

const char *module_explain(int error, const char *text)
{
	static char explained[512];
	const char *advice = NULL;

	if (error == -EPERM || error == -EACCES)
		return "this needs CAP_NET_ADMIN; run it as root, or with sudo";
	if (error == -EOPNOTSUPP && !strcmp(text, "Unknown device type"))
		return GSNL_NO_MODULE;
	for (size_t i = 0; remedies[i].phrase && !advice; i++) {
		if (strstr(text, remedies[i].phrase))
			advice = remedies[i].advice;
	}
	snprintf(explained, sizeof(explained), "%s%s%s", text,
		 advice ? "; " : "", advice ? advice : "");
	if (*text && !isupper((unsigned char)text[1]))
		*explained = tolower((unsigned char)*text);
	return explained;
}

struct gsnl *module_open(void)
{
	struct gsnl *opened = gsnl_open(NULL);

	if (!opened && errno == ENOENT)
		cli_fail(CLI_REFUSED, GSNL_NO_MODULE);
	else if (!opened)
		cli_fail(CLI_REFUSED, "cannot open a netlink socket: %s",
			 strerror(errno));
	return opened;
}

struct gsnl *module_gsnl(void)
{
	if (!nl)
		nl = module_open();
	return nl;
}

struct rt *module_rt(void)
{
	if (!rt)
		rt = rt_open(NULL);
	if (!rt)
		cli_fail(CLI_REFUSED, "cannot open a netlink socket: %s",
			 strerror(errno));
	return rt;
}

void module_close(void)
{
	gsnl_close(nl);
	rt_close(rt);
	nl = NULL;
	rt = NULL;
	refused = false;
	names_count = names_next = 0;
}

int module_rt_status(int error, const char *what, const char *name)
{
	if (error >= 0)
		return CLI_OK;
	return cli_fail(CLI_REFUSED, "cannot %s %s: %s", what, name,
			module_explain(error, rt_error(rt)));
}

int module_link(const char *name, struct rt_link *link)
{
	int err;

	if (!module_rt())
		return CLI_REFUSED;
	err = rt_link_get(rt, name, 0, link);
	if (err == -ENODEV)
		return cli_fail(
			CLI_REFUSED,
			"there is no link \"%s\"; \"gsn link show\" lists them",
			name);
	if (!err && !rt_link_is_gsn(link))
		return cli_fail(
			CLI_REFUSED,
			"\"%s\" is not a gsn link; \"gsn link show\" lists those",
			name);
	return module_rt_status(err, "look up", name);
}

static struct name *find_name(uint32_t ifindex)
{
	for (unsigned int i = 0; i < names_count; i++) {
		if (names[i].ifindex == ifindex)
			return &names[i];
	}
	return NULL;
}

void module_remember(const struct rt_link *link)
{
	struct name *name = find_name(link->ifindex);

	if (!name) {
		name = &names[names_next++ % NAMES_MAX];
		names_count += names_count < NAMES_MAX;
	}
	name->ifindex = link->ifindex;
	name->ours = rt_link_is_gsn(link);
	memcpy(name->name, link->name, sizeof(name->name));
}

uint32_t module_ifindex(const char *name)
{
	struct rt_link link;

	for (unsigned int i = 0; i < names_count; i++) {
		if (names[i].ours && !strcmp(names[i].name, name))
			return names[i].ifindex;
	}
	/* If the module is missing, report that rather than the missing link. */
	if (!module_gsnl() || module_link(name, &link))
		return 0;
	module_remember(&link);
	return link.ifindex;
}

json_t *module_link_name(uint32_t ifindex)
{
	const struct name *name = find_name(ifindex);
	struct rt_link link;
	int err;

	if (name)
		return json_string_nocheck(name->name);
	err = module_rt() ? rt_link_get(rt, NULL, ifindex, &link) : -ENOTCONN;
	if (!err) {
		module_remember(&link);
		return json_string_nocheck(link.name);
	}
	if (err != -ENODEV && !failed_lookups++ && rt)
		module_rt_status(err, "look up", "a link's name");
	return json_sprintf("if%u", ifindex);
}

unsigned int module_failed_lookups(void)
{
	return failed_lookups;
}

static int gsnl_status(int error)
{
	if (!error)
		return CLI_OK;
	return cli_fail(CLI_REFUSED, "%s",
			module_explain(error, gsnl_error(nl)));
}

int module_request(const struct gsnl_msg *msg, struct gsnl_msg *reply)
{
	if (!module_gsnl())
		return CLI_REFUSED;
	return gsnl_status(gsnl_request(nl, msg, reply));
}

int module_dump(const struct gsnl_msg *msg, gsnl_msg_fn *fn, void *arg)
{
	if (!module_gsnl())
		return CLI_REFUSED;
	return gsnl_status(gsnl_dump(nl, msg, fn, arg));
}

static bool must_stop(void)
{
	return refused && !cli_options.force;
}

void module_submitted(const struct gsnl_result *result, void *line)
{
	if (!result->error || must_stop())
		return;
	refused = true;
	print_complaint((uintptr_t)line, "%s",
			module_explain(result->error, result->text));
}

int module_submit(struct gsnl_msg *msg, gsnl_done_fn *done)
{
	if (!module_gsnl() || must_stop())
		return CLI_REFUSED;
	msg->has.chain = !cli_options.force;
	return gsnl_status(gsnl_queue(nl, msg, done,
				      (void *)(uintptr_t)print_origin.line));
}

bool module_flush(void)
{
	if (nl)
		gsnl_commit(nl);
	return !must_stop();
}

bool module_settle(void)
{
	bool go_on = module_flush();

	names_count = names_next = 0;
	return go_on;
}

bool module_refused(void)
{
	return refused || failed_lookups;
}
