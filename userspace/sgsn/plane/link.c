// SPDX-License-Identifier: GPL-2.0-or-later
/* The SGSN's own link, and those that it makes in mobiles' namespaces. */
#include <errno.h>
#include <stdlib.h>

#include "netlink/rtnl.h"
#include "sgsn/plane/plane.h"

LLIST_HEAD(sgsn_links);

static struct rt *rt, *watch;
static struct loop_fd watch_fd;

static struct sgsn_link *own_link(void)
{
	return llist_first_entry(&sgsn_links, struct sgsn_link, entry);
}

/* A mobile's namespace may be one where another SGSN has its own link. */
static const char *name_in(const char *netns, const char *own,
			   char name[IF_NAMESIZE])
{
	snprintf(name, IF_NAMESIZE, "%.*s%s", SGSN_LINK_MAX, own,
		 netns ? "-ms" : "");
	return name;
}

static bool is_sgsn_link(const struct rt_link *link)
{
	return rt_link_is_gsn(link) && link->role == GSN_ROLE_SGSN;
}

static bool has_our_address(const struct rt_link *link)
{
	const struct ip_addr *v4 = gtpc_local(sgsn.gtpc, AF_INET);
	const struct ip_addr *v6 = gtpc_local(sgsn.gtpc, AF_INET6);

	return (v4 && link->local.s_addr == v4->v4.s_addr) ||
	       (v6 && IN6_ARE_ADDR_EQUAL(&link->local6, &v6->v6));
}

/* Deletes a link that we have @made, or that has one of our addresses. */
static void delete_link(const char *netns, const char *name, bool made)
{
	struct rt *there = netns ? rt_open(netns) : rt;
	struct rt_link link;

	if (there && !rt_link_get(there, name, 0, &link) &&
	    is_sgsn_link(&link) && (made || has_our_address(&link)) &&
	    rt_link_del(there, link.ifindex))
		log_warn("sgsn: cannot delete link %s: %s", name,
			 rt_error(there));
	if (netns)
		rt_close(there);
}

static void events_ready(struct loop_fd *lfd, uint32_t what)
{
	struct sgsn_link *link = lfd->data;

	if (gsnl_receive(link->events, sgsn_plane_event, link) == -ENOBUFS)
		sgsn_plane_audit();
}

static void close_sockets(struct sgsn_link *link)
{
	loop_unwatch(&link->lfd);
	gsnl_close(link->events);
	gsnl_close(link->nl);
	link->events = link->nl = NULL;
}

static int open_sockets(struct sgsn_link *link, struct fault *fault)
{
	link->nl = gsnl_open(link->netns);
	link->events = link->nl ? gsnl_open(link->netns) : NULL;
	if (!link->events)
		return fault_set(fault, "cannot reach the gsn module: %s",
				 strerror(errno));
	if (gsnl_subscribe(link->events, GSN_MCGRP_EVENT) ||
	    gsnl_subscribe(link->events, GSN_MCGRP_DATA))
		return fault_set(fault, "cannot listen to the gsn module: %s",
				 gsnl_error(link->events));
	if (!loop_watch(&link->lfd, gsnl_fd(link->events), events_ready, link))
		return 0;
	return fault_set(fault, "cannot watch the gsn module's events");
}

static int make_link(struct sgsn_link *link, struct fault *fault)
{
	const char *name = link->link.name;
	struct rt_link request = {};
	int err;

	OSMO_STRLCPY_ARRAY(request.name, name);
	rt_set(&request, role, GSN_ROLE_SGSN);
	rt_set(&request, up, true);
	if (sgsn.conf->mtu) {
		rt_set(&request, mtu, sgsn.conf->mtu);
		rt_set(&request, fragment, true);
	}
	gtpc_describe_link(&sgsn.conf->gtpc, &request);

	close_sockets(link);
	err = rt_link_add(rt, &request, link->netns);
	if (err == -EEXIST)
		return fault_set(
			fault,
			"link %s exists and is not this SGSN's: delete it, or set \"link\" in [sgsn]",
			name);
	if (err)
		return fault_set(fault, "cannot make link %s: %s", name,
				 rt_error(rt));
	if (open_sockets(link, fault)) {
		close_sockets(link);
		delete_link(link->netns, name, true);
		return -1;
	}
	link->link.ifindex = request.ifindex;
	return 0;
}

static void link_free(struct sgsn_link *link)
{
	close_sockets(link);
	if (link->link.ifindex)
		delete_link(link->netns, link->link.name, true);
	llist_del(&link->entry);
	free(link->netns);
	free(link);
}

/* A link is in the state file before it exists, so no crash strands it. */
static struct sgsn_link *link_new(const char *netns, struct fault *fault)
{
	struct sgsn_link *link = calloc(1, sizeof(*link));

	if (link && netns)
		link->netns = strdup(netns);
	if (!link || (netns && !link->netns)) {
		free(link);
		fault_set(fault, "out of memory");
		return NULL;
	}
	name_in(netns, sgsn.conf->link, link->link.name);
	link->users = 1;
	llist_add_tail(&link->entry, &sgsn_links);
	if (!sgsn_state_file_store(fault) && !make_link(link, fault))
		return link;
	link_free(link);
	return NULL;
}

struct access_link *sgsn_link_get(const char *netns, struct fault *fault)
{
	struct sgsn_link *link;

	llist_for_each_entry(link, &sgsn_links, entry) {
		if (netns && (!link->netns || strcmp(link->netns, netns)))
			continue;
		if (!link->link.ifindex && make_link(link, fault))
			return NULL;
		link->users++;
		return &link->link;
	}
	link = link_new(netns, fault);
	return link ? &link->link : NULL;
}

void sgsn_link_put(struct access_link *access_link)
{
	struct sgsn_link *link =
		container_of(access_link, struct sgsn_link, link);

	if (!--link->users)
		link_free(link);
}

struct sgsn_link *sgsn_link_of(const struct access_ms *ms)
{
	struct sgsn_link *link =
		ms->link ? container_of(ms->link, struct sgsn_link, link) :
			   own_link();
	struct fault fault;

	if (link->link.ifindex || !make_link(link, &fault))
		return link;
	log_limited(LOG_ERR, "sgsn: %s", fault.text);
	return NULL;
}

static void check_own_link(void)
{
	struct sgsn_link *link = own_link();
	struct rt_link found;

	if (!link->link.ifindex ||
	    rt_link_get(rt, NULL, link->link.ifindex, &found) != -ENODEV)
		return;
	log_warn("sgsn: link %s has been deleted, and its contexts with it",
		 link->link.name);
	link->link.ifindex = 0;
	sgsn_plane_audit();
}

static void noticed(const struct rt_link *link, bool removed, void *arg)
{
	if (removed && link->ifindex == own_link()->link.ifindex)
		check_own_link();
}

static void watch_ready(struct loop_fd *lfd, uint32_t what)
{
	if (rt_watch_read(watch, noticed, NULL) == -ENOBUFS)
		check_own_link();
}

int sgsn_link_start(const struct sgsn_state_file *last_run, struct fault *fault)
{
	char name[IF_NAMESIZE];
	int fd;

	rt = rt_open(NULL);
	watch = rt ? rt_open(NULL) : NULL;
	if (!watch)
		return fault_set(fault, "cannot open rtnetlink: %s",
				 strerror(errno));

	for (unsigned int i = 0; i < last_run->namespace_count; i++) {
		const char *netns = last_run->namespaces[i];

		delete_link(netns, name_in(netns, last_run->link, name), true);
	}
	if (*last_run->link)
		delete_link(NULL, last_run->link, true);
	delete_link(NULL, sgsn.conf->link, false);
	if (!link_new(NULL, fault))
		return -1;

	fd = rt_watch(watch);
	if (fd >= 0 && !loop_watch(&watch_fd, fd, watch_ready, NULL))
		return 0;
	return fault_set(fault, "cannot watch links: %s", rt_error(watch));
}

void sgsn_link_stop(void)
{
	struct sgsn_link *link, *next;

	loop_unwatch(&watch_fd);
	llist_for_each_entry_safe(link, next, &sgsn_links, entry)
		link_free(link);
	rt_close(watch);
	rt_close(rt);
	rt = watch = NULL;
}
