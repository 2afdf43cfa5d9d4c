// SPDX-License-Identifier: GPL-2.0-or-later
/* Keeps the module's part of a fast path and the XDP program in step. */
#include "core/fastpath/fastpath.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "core/fastpath/tags.h"
#include "core/fastpath/xdp.h"

const char *const fastpath_modes[] = { "xdp", "ingress", NULL };

#define COUNTER_NAME(id, name) #name,
const char *const fastpath_counters[] = { GSN_FASTPATH_COUNTERS(COUNTER_NAME) };

struct walk {
	fastpath_fn *fn;
	void *arg;
};

const char *fastpath_mode_name(const struct fastpath *fastpath)
{
	return fastpath->mode <= GSN_FASTPATH_INGRESS ?
		       fastpath_modes[fastpath->mode] :
		       "unknown";
}

bool fastpath_serves(const struct fastpath *fastpath, uint32_t link)
{
	for (unsigned int i = 0; i < fastpath->link_count; i++) {
		if (fastpath->links[i] == link)
			return true;
	}
	return !fastpath->link_count;
}

static size_t copy(void *to, size_t size, const struct gsnl_data *from)
{
	size = MIN(size, from->len);
	if (size)
		memcpy(to, from->data, size);
	return size;
}

static void decode(struct fastpath *fastpath, const struct gsnl_msg *msg)
{
	*fastpath =
		(struct fastpath){ .ifindex = msg->ifindex, .mode = msg->mode };
	fastpath->link_count =
		copy(fastpath->links, sizeof(fastpath->links), &msg->links) /
		sizeof(*fastpath->links);
	copy(fastpath->counters, sizeof(fastpath->counters), &msg->counters);
}

/* A module that lacks the command refuses it without a sentence of its own. */
static bool is_too_old(const struct gsnl *nl, int err)
{
	return err == -EOPNOTSUPP &&
	       !strcmp(gsnl_error(nl), strerror(EOPNOTSUPP));
}

static int refusal(const struct gsnl *nl, int err, struct fault *fault)
{
	const char *text = gsnl_error(nl);

	if (err == -EPERM)
		return fault_set(
			fault,
			"this needs CAP_NET_ADMIN; run it as root, or with sudo");
	if (is_too_old(nl, err))
		return fault_set(
			fault,
			"the module that is loaded is older than fast paths; load the new one");
	return fault_set(fault, "%c%s", tolower((unsigned char)*text),
			 text + 1);
}

static void visit(const struct gsnl_msg *msg, void *arg)
{
	const struct walk *walk = arg;
	struct fastpath fastpath;

	decode(&fastpath, msg);
	walk->fn(&fastpath, walk->arg);
}

int fastpath_dump(struct gsnl *nl, fastpath_fn *fn, void *arg,
		  struct fault *fault)
{
	struct gsnl_msg msg = gsnl_msg_pdp(GSN_CMD_FASTPATH_GET, 0, 0);
	int err = gsnl_dump(nl, &msg, visit, &(struct walk){ fn, arg });

	return err && !is_too_old(nl, err) ? refusal(nl, err, fault) : 0;
}

/* 0 or -errno, as are the next two. */
static int module_get(struct gsnl *nl, uint32_t ifindex,
		      struct fastpath *fastpath)
{
	struct gsnl_msg msg = gsnl_msg_pdp(GSN_CMD_FASTPATH_GET, ifindex, 0);
	struct gsnl_msg reply = {};
	int err = gsnl_request(nl, &msg, &reply);

	decode(fastpath, &reply);
	return err;
}

static int module_new(struct gsnl *nl, const struct fastpath *fastpath)
{
	struct gsnl_msg msg =
		gsnl_msg_pdp(GSN_CMD_FASTPATH_NEW, fastpath->ifindex, 0);

	gsnl_set(&msg, mode, fastpath->mode);
	if (fastpath->link_count)
		gsnl_set_data(&msg, links, fastpath->links,
			      fastpath->link_count * sizeof(*fastpath->links));
	return gsnl_request(nl, &msg, NULL);
}

static int module_del(struct gsnl *nl, uint32_t ifindex)
{
	struct gsnl_msg msg = gsnl_msg_pdp(GSN_CMD_FASTPATH_DEL, ifindex, 0);

	return gsnl_request(nl, &msg, NULL);
}

static bool has_program(uint32_t ifindex)
{
	enum xdp_state state = xdp_state_of((int)ifindex);

	return state == XDP_STATE_ALONE || state == XDP_STATE_SHARED;
}

/* A program that we may not look at gets the benefit of the doubt. */
bool fastpath_is_up(struct gsnl *nl, const struct fastpath *fastpath)
{
	struct fastpath found;

	if (module_get(nl, fastpath->ifindex, &found) ||
	    found.mode != fastpath->mode ||
	    found.link_count != fastpath->link_count)
		return false;
	for (unsigned int i = 0; i < found.link_count; i++) {
		if (!fastpath_serves(&found, fastpath->links[i]) ||
		    !fastpath_serves(fastpath, found.links[i]))
			return false;
	}
	return found.mode != GSN_FASTPATH_XDP || has_program(found.ifindex) ||
	       xdp_state_of((int)found.ifindex) == XDP_STATE_UNKNOWN;
}

static int add_program(int ifindex, struct fault *fault)
{
	struct fault ignored;

	if (xdp_attach(ifindex, fault))
		return -1;
	if (!tags_leave_in_frames(ifindex, fault))
		return 0;
	xdp_detach(ifindex, &ignored);
	return -1;
}

/* The module comes first, since it knows best why a kernel or a device will not do. */
int fastpath_add(struct gsnl *nl, const struct fastpath *fastpath,
		 struct fault *fault)
{
	int err = module_new(nl, fastpath);

	if (err)
		return refusal(nl, err, fault);
	if (fastpath->mode != GSN_FASTPATH_XDP ||
	    !add_program((int)fastpath->ifindex, fault))
		return 0;
	module_del(nl, fastpath->ifindex);
	return -1;
}

/* A program that is needed again stays: many drivers drop the link to change it. */
int fastpath_replace(struct gsnl *nl, const struct fastpath *fastpath,
		     struct fault *fault)
{
	bool found;

	if (fastpath->mode == GSN_FASTPATH_XDP)
		module_del(nl, fastpath->ifindex);
	else if (fastpath_del(nl, fastpath->ifindex, &found, fault))
		return -1;
	return fastpath_add(nl, fastpath, fault);
}

/* A device that has changed its namespace has kept only the program. */
int fastpath_del(struct gsnl *nl, uint32_t ifindex, bool *found,
		 struct fault *fault)
{
	struct fastpath old;
	int err = module_get(nl, ifindex, &old);
	bool program = has_program(ifindex);

	*found = !err || program;
	if (err && err != -ENOENT && !is_too_old(nl, err))
		return refusal(nl, err, fault);
	if ((program || (!err && old.mode == GSN_FASTPATH_XDP)) &&
	    xdp_detach((int)ifindex, fault))
		return -1;
	err = err ? 0 : module_del(nl, ifindex);
	return err ? refusal(nl, err, fault) : 0;
}
