// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * STATE-DIR/sgsn: lines of a word and a value. After "version 1" come the name
 * of our links, the namespaces that have one, and the GGSNs that we have used.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/state.h"
#include "sgsn/plane.h"

#define MEMORY_FILE "sgsn"
#define MEMORY_HEAD "version 1"

static bool add_namespace(struct sgsn_memory *memory, const char *name)
{
	char **list = reallocarray(memory->namespaces,
				   memory->namespace_count + 1, sizeof(*list));

	if (!list)
		return false;
	memory->namespaces = list;
	list[memory->namespace_count] = strdup(name);
	return list[memory->namespace_count++];
}

static bool add_ggsn(struct sgsn_memory *memory, const char *text)
{
	struct ip_addr *list = reallocarray(
		memory->ggsns, memory->ggsn_count + 1, sizeof(*list));

	if (!list)
		return false;
	memory->ggsns = list;
	return !ip_addr_parse(&list[memory->ggsn_count++], text);
}

static bool read_line(struct sgsn_memory *memory, char *line)
{
	char *value = strchr(line, ' ');

	if (!value)
		return false;
	*value++ = '\0';
	if (!strcmp(line, "link"))
		return OSMO_STRLCPY_ARRAY(memory->link, value) < IF_NAMESIZE;
	if (!strcmp(line, "netns"))
		return add_namespace(memory, value);
	return !strcmp(line, "ggsn") && add_ggsn(memory, value);
}

int sgsn_memory_load(struct sgsn_memory *memory, struct fault *fault)
{
	FILE *file = fopen(state_path(MEMORY_FILE), "re");
	unsigned int number = 0;
	char *line = NULL;
	size_t size = 0;
	bool good = true;

	*memory = (struct sgsn_memory){};
	if (!file && errno == ENOENT)
		return 0;
	if (!file)
		return fault_set(fault, "cannot read %s: %s",
				 state_path(MEMORY_FILE), strerror(errno));
	while (good && getline(&line, &size, file) > 0) {
		line[strcspn(line, "\n")] = '\0';
		good = number++ ? read_line(memory, line) :
				  !strcmp(line, MEMORY_HEAD);
	}
	free(line);
	fclose(file);
	if (good)
		return 0;
	return fault_set(
		fault,
		"%s:%u: damaged, or written by a later version; delete the file to start without it",
		state_path(MEMORY_FILE), number);
}

void sgsn_memory_free(struct sgsn_memory *memory)
{
	for (unsigned int i = 0; i < memory->namespace_count; i++)
		free(memory->namespaces[i]);
	free(memory->namespaces);
	free(memory->ggsns);
}

int sgsn_memory_store(struct fault *fault)
{
	unsigned int count;
	const struct ip_addr *ggsns = sgsn_path_known(&count);
	char addr[IP_STRLEN], *text = NULL;
	const struct sgsn_link *link;
	size_t len = 0;
	FILE *out = open_memstream(&text, &len);
	int err;

	if (!out)
		return fault_set(fault, "out of memory");
	fprintf(out, MEMORY_HEAD "\nlink %s\n", sgsn.conf->link);
	llist_for_each_entry(link, &sgsn_links, entry)
		if (link->netns)
			fprintf(out, "netns %s\n", link->netns);
	for (unsigned int i = 0; i < count; i++)
		fprintf(out, "ggsn %s\n", ip_addr_format(&ggsns[i], addr));
	err = fclose(out) ? fault_set(fault, "out of memory") :
			    state_write(MEMORY_FILE, text, len, fault);
	free(text);
	return err;
}
