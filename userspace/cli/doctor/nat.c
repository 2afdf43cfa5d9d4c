// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads nftables' rules for source NAT; libnftables-json(5) has the format. */
#include "cli/doctor/nat.h"

#include <fcntl.h>
#include <fnmatch.h>
#include <spawn.h>
#include <string.h>
#include <sys/param.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/frame/cli.h"

/* How many of a prefix's addresses a condition holds for. */
enum share {
	NONE,
	SOME,
	ALL
};

struct range {
	struct ip_addr first, last;
};

static bool is(json_t *object, const char *key, const char *text)
{
	return !strcmp(cli_text_of(object, key), text);
}

/* The set or chain of this name in the table of @rule. */
static json_t *find_named(const struct nat *nat, json_t *rule, const char *kind,
			  const char *name)
{
	json_t *entry;
	size_t i;

	json_array_foreach(nat->ruleset, i, entry) {
		json_t *object = json_object_get(entry, kind);

		if (object && is(object, "name", name) &&
		    is(object, "table", cli_text_of(rule, "table")) &&
		    is(object, "family", cli_text_of(rule, "family")))
			return object;
	}
	return NULL;
}

static struct range range_of(const struct ip_prefix *prefix)
{
	struct range range = { prefix->addr, prefix->addr };
	size_t size = ip_addr_size(&prefix->addr);
	uint8_t mask[sizeof(prefix->addr.octets)];

	ip_mask_from_len(mask, size, prefix->len);
	for (size_t i = 0; i < size; i++) {
		range.first.octets[i] &= mask[i];
		range.last.octets[i] |= ~mask[i];
	}
	return range;
}

static bool parse_addr(struct ip_addr *addr, json_t *value)
{
	return json_is_string(value) &&
	       !ip_addr_parse(addr, json_string_value(value));
}

static bool parse_range(struct range *range, json_t *value)
{
	json_t *prefix = json_object_get(value, "prefix");
	json_t *ends = json_object_get(value, "range");
	struct ip_prefix parsed = { .len = json_integer_value(
					    json_object_get(prefix, "len")) };

	if (!prefix)
		return parse_addr(&range->first,
				  ends ? json_array_get(ends, 0) : value) &&
		       parse_addr(&range->last,
				  ends ? json_array_get(ends, 1) : value);
	if (!parse_addr(&parsed.addr, json_object_get(prefix, "addr")))
		return false;
	*range = range_of(&parsed);
	return true;
}

static int compare(const struct ip_addr *a, const struct ip_addr *b)
{
	return memcmp(a, b, sizeof(*a));
}

/* Returns an enum share for one element of a condition, or -1 if in doubt. */
typedef int element_fn(json_t *value, const struct nat_source *source);

static int address_share(json_t *value, const struct nat_source *source)
{
	struct range ours = range_of(&source->prefix), range;

	if (!parse_range(&range, value))
		return -1;
	if (compare(&range.last, &ours.first) < 0 ||
	    compare(&range.first, &ours.last) > 0)
		return NONE;
	if (compare(&range.first, &ours.first) > 0 ||
	    compare(&range.last, &ours.last) < 0)
		return SOME;
	return ALL;
}

static int link_share(json_t *value, const struct nat_source *source)
{
	if (!json_is_string(value))
		return -1;
	return fnmatch(json_string_value(value), source->dev, 0) ? NONE : ALL;
}

/* @value is one element, a list of them, or the name of a set. */
static int value_share(const struct nat *nat, json_t *rule, json_t *value,
		       element_fn *fn, const struct nat_source *source)
{
	const char *name = json_string_value(value);
	json_t *list = json_object_get(value, "set"), *element;
	int most = NONE;
	size_t i;

	if (name && *name == '@')
		list = json_object_get(find_named(nat, rule, "set", name + 1),
				       "elem");
	else if (!list)
		return fn(value, source);
	json_array_foreach(list, i, element) {
		json_t *wrapped = json_object_get(element, "elem");
		int share =
			fn(json_object_get(wrapped, "val") ?: element, source);

		if (share < 0)
			return -1;
		most = MAX(most, share);
	}
	return most;
}

/* The function for a condition's elements; NULL if the condition is ignored. */
static element_fn *reader_of(json_t *match)
{
	json_t *left = json_object_get(match, "left");
	json_t *meta = json_object_get(left, "meta");

	if (!is(match, "op", "==") && !is(match, "op", "!="))
		return NULL;
	if (is(json_object_get(left, "payload"), "field", "saddr"))
		return address_share;
	if (is(meta, "key", "iifname") || is(meta, "key", "iif"))
		return link_share;
	return NULL;
}

bool nat_rule_has_family(json_t *rule, int family)
{
	const char *other = family == AF_INET ? "ip6" : "ip";
	const char *other_proto = family == AF_INET ? "ipv6" : "ipv4";
	json_t *statement;
	size_t i;

	json_array_foreach(json_object_get(rule, "expr"), i, statement) {
		json_t *match = json_object_get(statement, "match");
		json_t *left = json_object_get(match, "left");

		if (is(json_object_get(left, "payload"), "protocol", other) ||
		    is(json_object_get(statement, "snat"), "family", other) ||
		    (is(json_object_get(left, "meta"), "key", "nfproto") &&
		     is(match, "op", "==") && is(match, "right", other_proto)))
			return false;
	}
	return !is(rule, "family", other);
}

static enum share rule_share(const struct nat *nat, json_t *rule,
			     const struct nat_source *source)
{
	int least = ALL;
	json_t *statement;
	size_t i;

	if (!nat_rule_has_family(rule, source->prefix.addr.family))
		return NONE;
	json_array_foreach(json_object_get(rule, "expr"), i, statement) {
		json_t *match = json_object_get(statement, "match");
		element_fn *fn = reader_of(match);
		int share;

		if (!fn)
			continue;
		share = value_share(nat, rule, json_object_get(match, "right"),
				    fn, source);
		if (share >= 0)
			least = MIN(least, is(match, "op", "!=") ? ALL - share :
								   share);
	}
	return least;
}

bool nat_rule_takes(const struct nat *nat, json_t *rule,
		    const struct nat_source *source)
{
	return rule_share(nat, rule, source) != NONE;
}

/* A rule's range may leave out the first two and the last address of a pool. */
static bool is_rim(const struct ip_prefix *part, const struct ip_prefix *pool)
{
	struct range ours = range_of(part), whole = range_of(pool);
	unsigned int bits = 8 * ip_addr_size(&pool->addr);

	if (pool->len + 1U >= bits)
		return false;
	return (part->len + 1U >= bits &&
		!compare(&ours.first, &whole.first)) ||
	       (part->len == bits && !compare(&ours.last, &whole.last));
}

/* Halves @part until one rule takes all of it, or none takes any. */
static bool find_gap(const struct nat *nat, const struct ip_prefix *pool,
		     struct nat_source part, struct ip_prefix *gap)
{
	unsigned int bit = part.prefix.len;
	enum share most = NONE;
	json_t *rule;
	size_t i;

	json_array_foreach(nat->rules, i, rule) {
		enum share share = rule_share(nat, rule, &part);

		most = MAX(most, share);
	}
	*gap = part.prefix;
	if (most != SOME)
		return most == NONE && !is_rim(gap, pool);
	part.prefix.len++;
	if (find_gap(nat, pool, part, gap))
		return true;
	part.prefix.addr.octets[bit / 8] |= 0x80 >> bit % 8;
	return find_gap(nat, pool, part, gap);
}

bool nat_find_gap(const struct nat *nat, const struct nat_source *source,
		  struct ip_prefix *gap)
{
	return find_gap(nat, &source->prefix, *source, gap);
}

/* A rule that iptables-nft made has an "xt" target in place of a statement. */
bool nat_rule_translates(json_t *rule)
{
	json_t *statement;
	size_t i;

	json_array_foreach(json_object_get(rule, "expr"), i, statement) {
		json_t *xt = json_object_get(statement, "xt");

		if (json_object_get(statement, "masquerade") ||
		    json_object_get(statement, "snat") ||
		    is(xt, "name", "MASQUERADE") || is(xt, "name", "SNAT") ||
		    is(xt, "name", "NETMAP"))
			return true;
	}
	return false;
}

/* "ip saddr POOL accept" in a chain for source NAT: the pool is routed. */
static bool rule_exempts(const struct nat *nat, json_t *rule)
{
	bool named = false, passed = false;
	json_t *statement, *chain;
	size_t i;

	json_array_foreach(json_object_get(rule, "expr"), i, statement) {
		json_t *match = json_object_get(statement, "match");

		named |= reader_of(match) && is(match, "op", "==");
		passed |= json_object_get(statement, "accept") ||
			  json_object_get(statement, "return");
	}
	if (!named || !passed)
		return false;
	chain = find_named(nat, rule, "chain", cli_text_of(rule, "chain"));
	return is(chain, "type", "nat") && is(chain, "hook", "postrouting");
}

bool nat_parse(struct nat *nat, json_t *output)
{
	json_t *entry;
	size_t i;

	nat->ruleset = json_incref(json_object_get(output, "nftables"));
	nat->rules = json_array();
	json_decref(output);
	json_array_foreach(nat->ruleset, i, entry) {
		json_t *rule = json_object_get(entry, "rule");

		if (nat_rule_translates(rule) || rule_exempts(nat, rule))
			json_array_append(nat->rules, rule);
	}
	return nat->ruleset && nat->rules;
}

static int spawn_nft(pid_t *pid, int out)
{
	char *const argv[] = { "nft", "-j", "list", "ruleset", NULL };
	posix_spawn_file_actions_t actions;
	int err = posix_spawn_file_actions_init(&actions);

	if (err)
		return err;
	err = posix_spawn_file_actions_adddup2(&actions, out, STDOUT_FILENO) ?:
		      posix_spawn_file_actions_addopen(&actions, STDERR_FILENO,
						       "/dev/null", O_WRONLY,
						       0);
	/* The PATH of cron, and of many users, lacks /usr/sbin. */
	if (!err && posix_spawnp(pid, *argv, &actions, NULL, argv, environ))
		err = posix_spawn(pid, "/usr/sbin/nft", &actions, NULL, argv,
				  environ);
	posix_spawn_file_actions_destroy(&actions);
	return err;
}

bool nat_read(struct nat *nat)
{
	json_t *output = NULL;
	int fds[2], err;
	FILE *in;
	pid_t pid;

	*nat = (struct nat){};
	if (pipe2(fds, O_CLOEXEC))
		return false;
	err = spawn_nft(&pid, fds[1]);
	close(fds[1]);
	in = err ? NULL : fdopen(fds[0], "r");
	if (in) {
		output = json_loadf(in, 0, NULL);
		fclose(in);
	} else {
		close(fds[0]);
	}
	if (!err)
		waitpid(pid, NULL, 0);
	return nat_parse(nat, output);
}

void nat_free(struct nat *nat)
{
	json_decref(nat->ruleset);
	json_decref(nat->rules);
	*nat = (struct nat){};
}
