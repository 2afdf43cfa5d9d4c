// SPDX-License-Identifier: GPL-2.0-or-later
/* Resolves APNs through c-ares, and caches the answers. */
#include <ares.h>
#include <stdio.h>
#include <stdlib.h>

#include "sgsn/gn/gn.h"

#define TRY_MS 2000
#define TRIES 2
#define TTL_MAX_S 3600
#define NEGATIVE_TTL_S 10
/* The cache is bounded, as a wildcard subscription lets a mobile pick names. */
#define NAMES_MAX 1024

struct name {
	struct hash_node node;
	struct llist_head age; /* in @answered, unless it is pending */
	struct llist_head queries;
	bool pending, failed;
	uint64_t expiry_ms;
	struct sgsn_ggsns found;
	char text[APN_STRLEN];
};

struct dns_socket {
	struct llist_head entry;
	struct loop_fd lfd;
};

static ares_channel channel;
static LLIST_HEAD(sockets);
static struct osmo_timer_list timer;
static struct hash_table names;
static LLIST_HEAD(answered);

static void arm_timer(void)
{
	struct timeval tv;

	if (ares_timeout(channel, NULL, &tv))
		loop_timer_ms(&timer, tv.tv_sec * 1000 + tv.tv_usec / 1000 + 1);
	else
		osmo_timer_del(&timer);
}

static void timer_expired(void *data)
{
	ares_process_fd(channel, ARES_SOCKET_BAD, ARES_SOCKET_BAD);
	arm_timer();
}

static void socket_ready(struct loop_fd *lfd, uint32_t what)
{
	ares_process_fd(channel, what & EPOLLIN ? lfd->fd : ARES_SOCKET_BAD,
			what & EPOLLOUT ? lfd->fd : ARES_SOCKET_BAD);
	arm_timer();
}

static struct dns_socket *find_socket(int fd)
{
	struct dns_socket *socket;

	llist_for_each_entry(socket, &sockets, entry)
		if (socket->lfd.fd == fd)
			return socket;
	return NULL;
}

/* If a socket cannot be watched, its look-ups time out. */
static void socket_changed(void *data, ares_socket_t fd, int read, int write)
{
	uint32_t events = (read ? EPOLLIN : 0) | (write ? EPOLLOUT : 0);
	struct dns_socket *socket = find_socket(fd);

	if (!socket && events) {
		socket = calloc(1, sizeof(*socket));
		if (!socket ||
		    loop_watch(&socket->lfd, fd, socket_ready, NULL)) {
			free(socket);
			return;
		}
		llist_add(&socket->entry, &sockets);
	}
	if (events) {
		loop_want(&socket->lfd, events);
	} else if (socket) {
		loop_unwatch(&socket->lfd);
		llist_del(&socket->entry);
		free(socket);
	}
}

static void answer(const struct name *name, struct sgsn_dns_query *query)
{
	query->found = name->found;
	query->failed = name->failed;
}

/* Returns the time to live, in seconds. */
static int take_addresses(struct name *name, const struct ares_addrinfo *info)
{
	struct sgsn_ggsns *found = &name->found;
	int ttl = TTL_MAX_S;

	for (const struct ares_addrinfo_node *node = info ? info->nodes : NULL;
	     node && found->count < SGSN_GGSNS_MAX; node = node->ai_next) {
		struct ip_addr *addr = &found->list[found->count];

		if (ip_addr_from_sockaddr(addr, NULL, node->ai_addr) ||
		    !sgsn_can_reach(addr))
			continue;
		found->count++;
		ttl = OSMO_MIN(ttl, OSMO_MAX(node->ai_ttl, 0));
	}
	/* An address holds no longer than the aliases that led to it. */
	for (const struct ares_addrinfo_cname *alias = info ? info->cnames :
							      NULL;
	     alias; alias = alias->next)
		ttl = OSMO_MIN(ttl, OSMO_MAX(alias->ttl, 0));
	if (found->count)
		return ttl;
	return name->failed ? 0 : NEGATIVE_TTL_S;
}

static void send_query(struct name *name);

static void resolved(void *data, int status, int timeouts,
		     struct ares_addrinfo *info)
{
	struct sgsn_dns_query *query;
	struct name *name = data;
	LLIST_HEAD(queries);

	/* A reload has replaced the channel. */
	if (status == ARES_EDESTRUCTION && channel) {
		send_query(name);
		return;
	}
	name->failed = status != ARES_SUCCESS && status != ARES_ENOTFOUND &&
		       status != ARES_ENODATA && status != ARES_EBADNAME;
	name->expiry_ms = loop_now_ms() + take_addresses(name, info) * 1000ULL;
	if (info)
		ares_freeaddrinfo(info);
	sgsn_count(SGSN_COUNT_DNS,
		   name->found.count ? SGSN_SUCCEEDED : SGSN_FAILED);
	if (name->failed && status != ARES_EDESTRUCTION)
		log_limited(LOG_WARNING, "sgsn: cannot look up %s: %s",
			    name->text, ares_strerror(status));

	/* A callback may look up another name, which may evict this name. */
	llist_splice_init(&name->queries, &queries);
	llist_for_each_entry(query, &queries, entry)
		answer(name, query);
	name->pending = false;
	llist_add_tail(&name->age, &answered);
	while (!llist_empty(&queries)) {
		query = llist_first_entry(&queries, struct sgsn_dns_query,
					  entry);
		sgsn_dns_cancel(query);
		query->done(query);
	}
}

static void name_free(struct name *name)
{
	hash_del(&names, &name->node);
	llist_del(&name->age);
	free(name);
}

static struct name *name_find(const char *text, uint32_t hash)
{
	struct name *name;

	hash_for_each_possible(&names, name, node, hash) {
		if (strcmp(name->text, text))
			continue;
		if (name->pending || loop_now_ms() < name->expiry_ms)
			return name;
		name_free(name);
		break;
	}
	return NULL;
}

static int family(void)
{
	if (!gtpc_local(sgsn.gtpc, AF_INET6))
		return AF_INET;
	return gtpc_local(sgsn.gtpc, AF_INET) ? AF_UNSPEC : AF_INET6;
}

static void send_query(struct name *name)
{
	struct ares_addrinfo_hints hints = { .ai_family = family(),
					     .ai_flags = ARES_AI_NOSORT };
	char absolute[APN_STRLEN + 1];

	/* The final dot stops c-ares from trying the host's search domains. */
	snprintf(absolute, sizeof(absolute), "%s.", name->text);
	ares_getaddrinfo(channel, absolute, NULL, &hints, resolved, name);
	arm_timer();
}

static struct name *name_ask(const char *text, uint32_t hash)
{
	struct name *name;

	if (names.count >= NAMES_MAX && !llist_empty(&answered))
		name_free(llist_first_entry(&answered, struct name, age));
	name = names.count < NAMES_MAX ? calloc(1, sizeof(*name)) : NULL;
	if (!name)
		return NULL;
	OSMO_STRLCPY_ARRAY(name->text, text);
	INIT_LLIST_HEAD(&name->queries);
	name->pending = true;
	hash_add(&names, &name->node, hash);
	send_query(name);
	return name;
}

bool sgsn_dns_lookup(struct sgsn_dns_query *query, const char *text)
{
	uint32_t hash = hash_bytes(text, strlen(text));
	struct name *name = NULL;

	if (channel)
		name = name_find(text, hash) ?: name_ask(text, hash);
	if (!name) {
		query->found.count = 0;
		query->failed = true;
		return true;
	}
	if (name->pending)
		llist_add_tail(&query->entry, &name->queries);
	else
		answer(name, query);
	return !name->pending;
}

void sgsn_dns_cancel(struct sgsn_dns_query *query)
{
	if (query->entry.next)
		llist_del(&query->entry);
	query->entry.next = NULL;
}

static int set_servers(ares_channel fresh, const struct conf_list *servers)
{
	char *list = calloc(servers->count, IP_STRLEN + sizeof(",[]:65535"));
	const struct conf_hostport *server;
	char text[IP_STRLEN], *end = list;
	int status;

	if (!list)
		return ARES_ENOMEM;
	conf_list_for_each(server, servers)
		end += sprintf(end,
			       server->addr.family == AF_INET ? "%s%s:%u" :
								"%s[%s]:%u",
			       end == list ? "" : ",",
			       ip_addr_format(&server->addr, text),
			       server->port);
	status = ares_set_servers_ports_csv(fresh, list);
	free(list);
	return status;
}

static void channel_free(ares_channel old)
{
	if (old)
		ares_destroy(old);
	ares_library_cleanup();
}

static int channel_new(ares_channel *fresh, const struct conf_list *servers)
{
	struct ares_options options = {
		.timeout = TRY_MS,
		.tries = TRIES,
		.lookups = "b", /* DNS, and no hosts file */
		.sock_state_cb = socket_changed,
	};
	int given = ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES | ARES_OPT_LOOKUPS |
		    ARES_OPT_SOCK_STATE_CB;
	int status = ares_library_init(ARES_LIB_INIT_ALL);

	if (status != ARES_SUCCESS)
		return status;
#ifdef ARES_OPT_QUERY_CACHE
	/* A lifetime of 0 disables c-ares's cache, which would outlast ours. */
	given |= ARES_OPT_QUERY_CACHE;
#endif
	status = ares_init_options(fresh, &options, given);
	if (status == ARES_SUCCESS)
		status = set_servers(*fresh, servers);
	if (status != ARES_SUCCESS)
		channel_free(*fresh);
	return status;
}

/* c-ares cannot change the servers of a channel that has queries. */
static void replace_channel(ares_channel fresh)
{
	ares_channel old = channel;
	struct name *name, *next;

	osmo_timer_del(&timer);
	osmo_timer_setup(&timer, timer_expired, NULL);
	channel = fresh;
	if (old)
		channel_free(old);
	llist_for_each_entry_safe(name, next, &answered, age)
		name_free(name);
}

int sgsn_dns_open(const struct conf_list *servers, struct fault *fault)
{
	ares_channel fresh = NULL;
	int status = servers->count ? channel_new(&fresh, servers) :
				      ARES_SUCCESS;

	if (status != ARES_SUCCESS)
		return fault_set(fault, "cannot set up DNS: %s",
				 ares_strerror(status));
	replace_channel(fresh);
	return 0;
}

void sgsn_dns_close(void)
{
	replace_channel(NULL);
	hash_destroy(&names);
}
