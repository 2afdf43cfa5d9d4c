// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Translates an osmo-ggsn.cfg, by the tables of Documentation/guides/migrating.rst. Its
 * lines form a tree by their indentation. A line that has no counterpart becomes
 * a comment, so that nothing is dropped unseen.
 */
#include "gsnd/osmo_ggsn.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "core/base/text.h"
#include "proto/addr.h"

#define OSMO_MAX_FILE (4 << 20)

struct line {
	const char *text; /* NULL after the last */
	size_t indent;
};

#define for_each_child(child, node)                                           \
	for (const struct line *child = (node) + 1; is_within(child, (node)); \
	     child = line_after(child))

struct output {
	FILE *file;
	const char *margin; /* "# " within what is switched off */
};

struct rule {
	const char *words;
	const char *key; /* NULL if gsnd needs no such line */
	void (*put)(const struct output *out, const char *key,
		    const char *value);
};

static bool is_within(const struct line *line, const struct line *node)
{
	return line->text && line->indent > node->indent;
}

static const struct line *line_after(const struct line *node)
{
	const struct line *line = node + 1;

	while (is_within(line, node))
		line++;
	return line;
}

/* What follows @words, or NULL if the line does not begin with them. */
static const char *line_value(const struct line *line, const char *words)
{
	size_t len = strlen(words);

	if (strncmp(line->text, words, len) ||
	    (line->text[len] && line->text[len] != ' '))
		return NULL;
	return line->text + len + !!line->text[len];
}

/* A GGSN or an APN is off until a line of its own switches it on. */
static bool is_running(const struct line *node)
{
	bool running = false;

	for_each_child(line, node) {
		if (line_value(line, "shutdown"))
			running = false;
		else if (line_value(line, "no shutdown"))
			running = true;
	}
	return running;
}

static void put_plain(const struct output *out, const char *key,
		      const char *value)
{
	fprintf(out->file, "%s%s = %s\n", out->margin, key, value);
}

static void put_comment(const struct output *out, const char *key,
			const char *value)
{
	fprintf(out->file, "# %s%s\n", key, value);
}

/* For a rule whose key is a whole line, value included. */
static void put_fixed(const struct output *out, const char *key,
		      const char *value)
{
	fprintf(out->file, "%s%s\n", out->margin, key);
}

static void put_network(const struct output *out, const char *key,
			const char *value)
{
	struct ip_prefix prefix;
	char text[IP_STRLEN];

	if (!ip_prefix_parse(&prefix, value)) {
		ip_prefix_clear_host(&prefix);
		value = ip_prefix_format(&prefix, text);
	}
	put_plain(out, key, value);
}

/* osmo-ggsn's examples give the link the address of the network itself. */
static void put_gateway(const struct output *out, const char *key,
			const char *value)
{
	struct ip_prefix prefix;
	char text[IP_STRLEN];

	if (ip_prefix_parse(&prefix, value))
		put_plain(out, key, value);
	else if (ip_prefix_is_network(&prefix) && !ip_prefix_is_host(&prefix))
		put_comment(out, "The gateway is the pool's first host, not ",
			    ip_addr_format(&prefix.addr, text));
	else
		put_plain(out, key, ip_addr_format(&prefix.addr, text));
}

static void put_first_word(const struct output *out, const char *key,
			   const char *value)
{
	fprintf(out->file, "%s%s = %.*s\n", out->margin, key,
		(int)strcspn(value, " "), value);
}

/* The first rule that fits a line is taken. */
static const struct rule ggsn_rules[] = {
	{ "gtp bind-ip", "listen", put_plain },
	{ "gtp control-ip", "advertise", put_plain },
	{ "gtp user-ip", "advertise-user", put_plain },
	{ "gtp state-dir",
	  "gsnd has its own state-dir in [agent], in place of ", put_comment },
	{ "default-apn", "default-apn", put_plain },
	{ "echo-interval", "echo-interval", put_plain },
	{ "no echo-interval", "echo-interval = 0", put_fixed },
	{ "description", "", put_comment },
	{ .words = "no default-apn" },
	{ .words = "no shutdown" },
	{ .words = "shutdown" },
	{}
};

static const struct rule apn_rules[] = {
	{ "tun-device", "link", put_plain },
	{ "ip prefix dynamic", "pool", put_network },
	{ "ipv6 prefix dynamic", "pool", put_network },
	{ "ip prefix static", "static-pool", put_network },
	{ "ipv6 prefix static", "static-pool", put_network },
	{ "ip ifconfig", "gateway", put_gateway },
	{ "ipv6 ifconfig", "gateway", put_gateway },
	{ "ip dns 0", "dns", put_plain },
	{ "ip dns 1", "dns", put_plain },
	{ "ipv6 dns 0", "dns", put_plain },
	{ "ipv6 dns 1", "dns", put_plain },
	{ "g-pdu tx-sequence-numbers", "sequence = yes", put_fixed },
	{ .words = "mtu default" },
	{ "mtu", "mtu", put_first_word },
	{ "description", "", put_comment },
	{ .words = "no g-pdu tx-sequence-numbers" },
	{ .words = "gtpu-mode" },
	{ .words = "type-support" },
	{ .words = "ipv6 link-local" },
	{ .words = "no shutdown" },
	{ .words = "shutdown" },
	{}
};

static void put_line(const struct output *out, const struct rule *rule,
		     const struct line *line)
{
	while (rule->words && !line_value(line, rule->words))
		rule++;
	if (!rule->words)
		put_comment(out, "Not translated: ", line->text);
	else if (rule->key)
		rule->put(out, rule->key, line_value(line, rule->words));
}

static void put_apn(struct output out, const struct line *apn)
{
	fputc('\n', out.file);
	if (!is_running(apn)) {
		put_comment(&out, "This APN is shut down.", "");
		out.margin = "# ";
	}
	fprintf(out.file, "%s[apn %s]\n", out.margin, line_value(apn, "apn"));
	for_each_child(line, apn)
		put_line(&out, apn_rules, line);
}

static bool has_running_apn(const struct line *ggsn, const char *name)
{
	for_each_child(line, ggsn) {
		const char *apn = line_value(line, "apn");

		if (apn && !strcmp(apn, name))
			return is_running(line);
	}
	return false;
}

static void put_ggsn(const struct output *out, const struct line *ggsn)
{
	fprintf(out->file, "%s[ggsn]\n", out->margin);
	for_each_child(line, ggsn) {
		const char *name = line_value(line, "default-apn");

		if (name && !has_running_apn(ggsn, name))
			put_comment(out,
				    "This default APN does not run: ", name);
		else if (!line_value(line, "apn"))
			put_line(out, ggsn_rules, line);
	}
	for_each_child(line, ggsn)
		if (line_value(line, "apn"))
			put_apn(*out, line);
}

/* A gsnd.conf or an osmo-sgsn.cfg may have a line that begins with "ggsn" too. */
static bool is_ggsn(const struct line *node)
{
	for_each_child(line, node)
		if (line_value(line, "gtp") || line_value(line, "apn"))
			return line_value(node, "ggsn");
	return false;
}

/* The first GGSN that is not shut down, or else the first of all; or NULL. */
static const struct line *choose_ggsn(const struct line *lines)
{
	const struct line *first = NULL;

	for (; lines->text; lines = line_after(lines)) {
		if (is_ggsn(lines) && is_running(lines))
			return lines;
		if (is_ggsn(lines) && !first)
			first = lines;
	}
	return first;
}

static void put_all(FILE *file, const struct line *lines,
		    const struct line *chosen)
{
	const struct output out = { file, "" }, off = { file, "# " };

	fputs("# Translated from a configuration of osmo-ggsn.\n", file);
	for (const struct line *line = lines; line->text;
	     line = line_after(line))
		if (!is_ggsn(line))
			put_comment(&out, "Not translated: ", line->text);
	fputc('\n', file);
	if (!is_running(chosen))
		put_comment(&out, "This GGSN was shut down.", "");
	put_ggsn(&out, chosen);
	for (; lines->text; lines = line_after(lines)) {
		if (lines == chosen || !is_ggsn(lines))
			continue;
		fprintf(file,
			"\n# \"%s\" needs an agent and a file of its own:\n",
			lines->text);
		put_ggsn(&off, lines);
	}
}

/* Leaves one space between words, and no control character. */
static char *squeeze(char *text)
{
	char *out = text;

	for (const char *in = text; *in; in++) {
		if ((unsigned char)*in > ' ')
			*out++ = *in;
		else if (out > text && out[-1] != ' ')
			*out++ = ' ';
	}
	*out = '\0';
	return text_trim(text);
}

/* The lines that are neither empty nor comments, to free(). */
static struct line *split_lines(char *rest)
{
	struct line *lines, *line;
	size_t count = 2;
	char *text;

	for (const char *p = rest; *p; p++)
		count += *p == '\n';
	line = lines = calloc(count, sizeof(*lines));
	while (lines && (text = strsep(&rest, "\n"))) {
		size_t indent = strspn(text, " \t");

		text = squeeze(text);
		if (*text && *text != '!' && *text != '#')
			*line++ = (struct line){ text, indent };
	}
	return lines;
}

/* Only a regular file is read again: opening a pipe again might wait for ever. */
static char *read_again(const char *path)
{
	struct fault unused;
	struct stat st;
	size_t len;
	void *data;
	char *text;

	if (!strcmp(path, "-") || stat(path, &st) || !S_ISREG(st.st_mode))
		return NULL;
	data = text_read_file(path, OSMO_MAX_FILE, &len, &unused);
	text = data ? text_decode(data, len, &unused) : NULL;
	free(data);
	return text;
}

void osmo_ggsn_offer(const char *path, FILE *out, struct fault *fault)
{
	char *text = read_again(path);
	struct line *lines = text ? split_lines(text) : NULL;
	const struct line *chosen = lines ? choose_ggsn(lines) : NULL;

	if (chosen) {
		put_all(out, lines, chosen);
		fflush(out);
		fault_set(
			fault,
			"%s is a configuration of osmo-ggsn, and its translation is on standard output; save that with \"gsnd -t -c %s > gsnd.conf\", and read its comments",
			path, path);
	}
	free(lines);
	free(text);
}
