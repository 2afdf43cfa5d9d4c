// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/fake_kernel.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <osmocom/core/linuxlist.h>

#define LINKS_MAX 16

/* A request or an event on its way. */
struct letter {
	struct llist_head entry;
	struct fake_context copy;
	gsnl_done_fn *done;
	void *arg;
};

struct gsnl {
	struct llist_head entry, letters;
	int fd;
	uint32_t portid;
	bool subscribed, overrun;
};

struct gsnl_dump {
	struct gsnl_msg msg;
};

struct rt {
	int fd;
};

struct fake_context fake_contexts[FAKE_CONTEXTS_MAX];
unsigned int fake_kernel_fail_in, fake_kernel_refusals;
unsigned int fake_kernel_setup_fail_in, fake_kernel_fail_dumps;

static struct rt_link links[LINKS_MAX]; /* by ifindex, from 1 */
static unsigned int contexts_used, last_id;
static LLIST_HEAD(sockets);

#define CONTEXTS(ctx)                             \
	struct fake_context *ctx = fake_contexts; \
	ctx < fake_contexts + contexts_used;      \
	ctx++

void fake_kernel_reset(void)
{
	memset(fake_contexts, 0, contexts_used * sizeof(*fake_contexts));
	memset(links, 0, sizeof(links));
	contexts_used = fake_kernel_fail_in = fake_kernel_refusals = 0;
	fake_kernel_setup_fail_in = fake_kernel_fail_dumps = 0;
}

static int setup_error(void)
{
	if (!fake_kernel_setup_fail_in || --fake_kernel_setup_fail_in)
		return 0;
	errno = ENOMEM;
	return -ENOMEM;
}

struct fake_context *fake_kernel_find(uint32_t teid)
{
	for (CONTEXTS(ctx))
		if (ctx->msg.teid == teid)
			return ctx;
	return NULL;
}

unsigned int fake_kernel_count(enum gsn_role role)
{
	unsigned int count = 0;

	for (CONTEXTS(ctx))
		count += ctx->msg.teid && links[ctx->msg.ifindex].role == role;
	return count;
}

unsigned int fake_kernel_links(void)
{
	unsigned int count = 0;

	for (int i = 1; i < LINKS_MAX; i++)
		count += links[i].ifindex != 0;
	return count;
}

static void own_data(struct fake_context *ctx)
{
	struct gsnl_msg *msg = &ctx->msg;

	if (msg->filters.count)
		memmove(ctx->filters, msg->filters.list,
			msg->filters.count * sizeof(*ctx->filters));
	if (msg->record.len)
		memmove(ctx->record, msg->record.data, msg->record.len);
	msg->filters.list = ctx->filters;
	msg->record.data = ctx->record;
}

static bool is_open(const struct fake_context *ctx)
{
	return ctx->msg.teid && !(ctx->msg.flags & GSN_PDP_F_CLOSED);
}

static bool same_address(const struct gsnl_msg *a, const struct gsnl_msg *b)
{
	return a->ifindex == b->ifindex &&
	       ((a->has.ms && b->has.ms && a->ms.s_addr == b->ms.s_addr) ||
		(a->has.ms6 && b->has.ms6 && !memcmp(&a->ms6, &b->ms6, 8)));
}

static bool takes_the_rest(const struct gsnl_msg *msg)
{
	return !msg->filters.count && !(msg->flags & GSN_PDP_F_RELAY);
}

static bool ranks_clash(const struct gsnl_msg *a, const struct gsnl_msg *b)
{
	for (unsigned int i = 0; i < a->filters.count; i++) {
		const struct gsn_filter *x = &a->filters.list[i];

		for (unsigned int j = 0; j < b->filters.count; j++) {
			const struct gsn_filter *y = &b->filters.list[j];

			if (x->precedence == y->precedence &&
			    ((x->direction ?: 1) & (y->direction ?: 1)))
				return true;
		}
	}
	return false;
}

static int check(const struct gsnl_msg *msg, unsigned int session)
{
	if (!msg->has.peer || !msg->has.peer_teid ||
	    !(msg->has.ms || msg->has.ms6 ||
	      msg->flags & (GSN_PDP_F_DHCP | GSN_PDP_F_RELAY)))
		return -EINVAL;
	for (CONTEXTS(ctx)) {
		const struct gsnl_msg *other = &ctx->msg;

		if (!is_open(ctx) || other->teid == msg->teid)
			continue;
		if (ctx->session != session) {
			if (same_address(msg, other))
				return -EEXIST;
		} else if (other->nsapi == msg->nsapi ||
			   ranks_clash(msg, other) ||
			   (takes_the_rest(msg) && takes_the_rest(other))) {
			return -EEXIST;
		}
	}
	return 0;
}

#define TAKE(to, from, member)                                \
	do {                                                  \
		if ((from)->has.member)                       \
			gsnl_set(to, member, (from)->member); \
	} while (0)

static int pdp_new(const struct gsnl_msg *request)
{
	struct gsnl_msg msg = *request;
	struct fake_context *slot;
	unsigned int session = 0;
	int err;

	if (fake_kernel_find(msg.teid))
		return -EEXIST;
	for (CONTEXTS(ctx)) {
		if (!is_open(ctx) || (ctx->msg.teid != msg.linked_teid &&
				      !same_address(&ctx->msg, request)))
			continue;
		session = ctx->session;
		TAKE(&msg, &ctx->msg, ms);
		TAKE(&msg, &ctx->msg, ms6);
	}
	if (msg.linked_teid && !session)
		return -EINVAL;
	session = session ?: ++last_id;
	err = check(&msg, session);
	if (err)
		return err;

	slot = fake_kernel_find(0);
	if (!slot && contexts_used == FAKE_CONTEXTS_MAX)
		return -ENOMEM;
	slot = slot ?: &fake_contexts[contexts_used++];
	slot->msg = msg;
	slot->msg.cmd = GSN_CMD_PDP_GET;
	slot->msg.has.stats = true;
	slot->session = session;
	slot->injected = 0;
	own_data(slot);
	return 0;
}

static int pdp_set(struct fake_context *target, const struct gsnl_msg *request)
{
	uint32_t mask = request->has.flags_mask ? request->flags_mask : ~0U;
	struct gsnl_msg msg = target->msg;
	int err;

	if (request->tft_op != GSN_TFT_SET ||
	    (request->has.ms && msg.has.ms &&
	     request->ms.s_addr != msg.ms.s_addr))
		return -EINVAL;
	if (request->has.flags)
		msg.flags = (msg.flags & ~mask) | (request->flags & mask);
	TAKE(&msg, request, ms);
	TAKE(&msg, request, ms6);
	TAKE(&msg, request, peer);
	TAKE(&msg, request, peer_teid);
	TAKE(&msg, request, dscp);
	TAKE(&msg, request, mbr_up);
	TAKE(&msg, request, mbr_down);
	TAKE(&msg, request, filters);
	TAKE(&msg, request, record);
	err = is_open(target) ? check(&msg, target->session) : 0;
	if (err)
		return err;
	target->msg = msg;
	own_data(target);
	for (CONTEXTS(ctx)) {
		if (ctx->session != target->session)
			continue;
		TAKE(&ctx->msg, request, ms);
		TAKE(&ctx->msg, request, ms6);
	}
	return 0;
}

static void pdp_del(struct fake_context *ctx, const struct gsnl_msg *msg)
{
	if (!msg->has.keep) {
		ctx->msg.teid = 0;
		return;
	}
	ctx->msg.flags |= GSN_PDP_F_CLOSED;
	TAKE(&ctx->msg, msg, record);
	own_data(ctx);
}

static int perform(const struct gsnl_msg *msg, struct gsnl_msg *reply)
{
	struct fake_context *ctx = msg->teid ? fake_kernel_find(msg->teid) :
					       NULL;
	int err = 0;

	*reply = (struct gsnl_msg){};
	if (msg->ifindex >= LINKS_MAX || !links[msg->ifindex].ifindex)
		return -ENODEV;
	if (msg->cmd >= GSN_CMD_DORMANT_NEW)
		return 0;
	if (msg->cmd != GSN_CMD_PDP_NEW && !ctx)
		return -ENOENT;
	if (msg->cmd <= GSN_CMD_PDP_SET && fake_kernel_fail_in &&
	    !--fake_kernel_fail_in)
		return -ENOMEM;

	switch (msg->cmd) {
	case GSN_CMD_PDP_NEW:
		err = pdp_new(msg);
		break;
	case GSN_CMD_PDP_SET:
		err = pdp_set(ctx, msg);
		if (!err && msg->echo)
			*reply = ctx->msg;
		break;
	case GSN_CMD_PDP_DEL:
		if (is_open(ctx))
			*reply = ctx->msg;
		pdp_del(ctx, msg);
		break;
	case GSN_CMD_PDP_GET:
		*reply = ctx->msg;
		break;
	case GSN_CMD_PDP_INJECT:
		ctx->injected++;
		break;
	default:
		err = -EOPNOTSUPP;
	}
	fake_kernel_refusals += err != 0;
	return err;
}

/* Not by calloc(), which a test may make fail. */
static void *zalloc(size_t size)
{
	void *p = reallocarray(NULL, 1, size);

	if (!p)
		abort();
	return memset(p, 0, size);
}

static void post(struct gsnl *nl, const struct gsnl_msg *msg,
		 gsnl_done_fn *done, void *arg)
{
	struct letter *letter = zalloc(sizeof(*letter));

	letter->copy.msg = *msg;
	own_data(&letter->copy);
	letter->done = done;
	letter->arg = arg;
	llist_add_tail(&letter->entry, &nl->letters);
}

static struct letter *collect(struct gsnl *nl)
{
	struct letter *letter =
		llist_first_entry_or_null(&nl->letters, struct letter, entry);

	if (letter)
		llist_del(&letter->entry);
	return letter;
}

void fake_kernel_event(const struct gsnl_msg *msg)
{
	struct gsnl *nl;

	llist_for_each_entry(nl, &sockets, entry) {
		if (!nl->subscribed)
			continue;
		if (msg)
			post(nl, msg, NULL, NULL);
		nl->overrun |= !msg;
		eventfd_write(nl->fd, 1);
	}
}

void fake_kernel_overrun(void)
{
	fake_kernel_event(NULL);
}

struct gsnl *__wrap_gsnl_open(const char *netns)
{
	struct gsnl *nl;

	if (setup_error())
		return NULL;
	nl = zalloc(sizeof(*nl));
	nl->fd = eventfd(0, EFD_NONBLOCK);
	nl->portid = ++last_id;
	INIT_LLIST_HEAD(&nl->letters);
	llist_add(&nl->entry, &sockets);
	return nl;
}

void __wrap_gsnl_close(struct gsnl *nl)
{
	struct letter *letter, *next;

	if (!nl)
		return;
	llist_for_each_entry_safe(letter, next, &nl->letters, entry)
		free(letter);
	llist_del(&nl->entry);
	close(nl->fd);
	free(nl);
}

int __wrap_gsnl_fd(const struct gsnl *nl)
{
	return nl->fd;
}

uint32_t __wrap_gsnl_portid(const struct gsnl *nl)
{
	return nl->portid;
}

const char *__wrap_gsnl_error(const struct gsnl *nl)
{
	return "refused";
}

int __wrap_gsnl_queue(struct gsnl *nl, const struct gsnl_msg *msg,
		      gsnl_done_fn *done, void *arg)
{
	post(nl, msg, done, arg);
	return 0;
}

static unsigned int committing;

unsigned int __wrap_gsnl_commit(struct gsnl *nl)
{
	unsigned int failed = 0;
	struct letter *letter;

	committing++;
	while ((letter = collect(nl))) {
		struct gsnl_result result = { .text = "refused" };
		struct gsnl_msg reply;

		result.error = perform(&letter->copy.msg, &reply);
		result.reply = reply.cmd ? &reply : NULL;
		failed += result.error != 0;
		if (letter->done)
			letter->done(&result, letter->arg);
		free(letter);
	}
	committing--;
	return failed;
}

int __wrap_gsnl_request(struct gsnl *nl, const struct gsnl_msg *msg,
			struct gsnl_msg *reply)
{
	struct gsnl_msg unused;

	if (!committing)
		__wrap_gsnl_commit(nl);
	return perform(msg, reply ?: &unused);
}

int __wrap_gsnl_dump(struct gsnl *nl, const struct gsnl_msg *msg,
		     gsnl_msg_fn *fn, void *arg)
{
	if (msg->cmd != GSN_CMD_PDP_GET)
		return 0;
	for (CONTEXTS(ctx))
		if (ctx->msg.teid &&
		    (!msg->ifindex || msg->ifindex == ctx->msg.ifindex))
			fn(&ctx->msg, arg);
	return 0;
}

struct gsnl_dump *__wrap_gsnl_dump_start(struct gsnl *nl,
					 const struct gsnl_msg *msg)
{
	struct gsnl_dump *dump = zalloc(sizeof(*dump));

	dump->msg = *msg;
	return dump;
}

int __wrap_gsnl_dump_step(struct gsnl_dump *dump, gsnl_msg_fn *fn, void *arg)
{
	if (fake_kernel_fail_dumps) {
		fake_kernel_fail_dumps--;
		return -ENOBUFS;
	}
	return __wrap_gsnl_dump(NULL, &dump->msg, fn, arg);
}

void __wrap_gsnl_dump_end(struct gsnl_dump *dump)
{
	free(dump);
}

int __wrap_gsnl_subscribe(struct gsnl *nl, const char *group)
{
	nl->subscribed = true;
	return setup_error();
}

int __wrap_gsnl_receive(struct gsnl *nl, gsnl_msg_fn *fn, void *arg)
{
	bool overrun = nl->overrun;
	struct letter *letter;
	eventfd_t value;
	int count = 0;

	eventfd_read(nl->fd, &value);
	nl->overrun = false;
	for (; (letter = collect(nl)); count++) {
		fn(&letter->copy.msg, arg);
		free(letter);
	}
	return overrun ? -ENOBUFS : count;
}

struct rt *__wrap_rt_open(const char *netns)
{
	struct rt *rt;

	if (setup_error())
		return NULL;
	rt = zalloc(sizeof(*rt));
	rt->fd = -1;
	return rt;
}

void __wrap_rt_close(struct rt *rt)
{
	if (rt && rt->fd >= 0)
		close(rt->fd);
	free(rt);
}

const char *__wrap_rt_error(const struct rt *rt)
{
	return "refused";
}

int __wrap_rt_link_get(struct rt *rt, const char *name, int ifindex,
		       struct rt_link *link)
{
	for (int i = 1; i < LINKS_MAX; i++) {
		if (!links[i].ifindex ||
		    (name ? strcmp(name, links[i].name) : i != ifindex))
			continue;
		*link = links[i];
		link->pdp_count = 0;
		for (CONTEXTS(ctx))
			link->pdp_count += ctx->msg.teid &&
					   (int)ctx->msg.ifindex == i;
		return 0;
	}
	return -ENODEV;
}

int __wrap_rt_link_add(struct rt *rt, struct rt_link *link, const char *netns)
{
	struct rt_link old;

	if (!__wrap_rt_link_get(rt, link->name, 0, &old))
		return -EEXIST;
	if (setup_error())
		return -ENOMEM;
	for (int i = 1; i < LINKS_MAX; i++) {
		if (links[i].ifindex)
			continue;
		link->ifindex = i;
		links[i] = *link;
		links[i].mtu = link->mtu ?: 1464;
		memcpy(links[i].kind, GSN_LINK_KIND, sizeof(GSN_LINK_KIND));
		return 0;
	}
	return -ENOMEM;
}

int __wrap_rt_link_change(struct rt *rt, const struct rt_link *link)
{
	struct rt_link *ours = &links[link->ifindex];

	if (setup_error())
		return -ENOMEM;
	if (link->has.up)
		ours->up = link->up;
	if (link->has.alias)
		memcpy(ours->alias, link->alias, sizeof(ours->alias));
	return ours->ifindex ? 0 : -ENODEV;
}

void fake_kernel_drop_link(int ifindex)
{
	for (CONTEXTS(ctx))
		if ((int)ctx->msg.ifindex == ifindex)
			ctx->msg.teid = 0;
	links[ifindex].ifindex = 0;
}

int __wrap_rt_link_del(struct rt *rt, int ifindex)
{
	fake_kernel_drop_link(ifindex);
	return 0;
}

int __wrap_rt_link_dump(struct rt *rt, const char *kind, rt_link_fn *fn,
			void *arg)
{
	struct rt_link link;

	for (int i = 1; i < LINKS_MAX; i++)
		if (!__wrap_rt_link_get(rt, NULL, i, &link))
			fn(&link, arg);
	return setup_error();
}

int __wrap_rt_addr_add(struct rt *rt, int ifindex, const struct ip_prefix *addr)
{
	return setup_error();
}

int __wrap_rt_addr_del(struct rt *rt, int ifindex, const struct ip_prefix *addr)
{
	return 0;
}

int __wrap_rt_addr_dump(struct rt *rt, int ifindex, rt_addr_fn *fn, void *arg)
{
	return setup_error();
}

int __wrap_rt_route_add(struct rt *rt, const struct rt_route *route)
{
	return setup_error();
}

int __wrap_rt_route_del(struct rt *rt, const struct rt_route *route)
{
	return 0;
}

int __wrap_rt_route_dump(struct rt *rt, int ifindex, rt_route_fn *fn, void *arg)
{
	return setup_error();
}

int __wrap_rt_rule_add(struct rt *rt, const struct rt_rule *rule)
{
	return setup_error();
}

int __wrap_rt_rule_del(struct rt *rt, const struct rt_rule *rule)
{
	return 0;
}

int __wrap_rt_watch(struct rt *rt)
{
	if (setup_error())
		return -ENOMEM;
	rt->fd = eventfd(0, EFD_NONBLOCK);
	return rt->fd;
}

int __wrap_rt_watch_read(struct rt *rt, rt_notice_fn *fn, void *arg)
{
	return 0;
}
