// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The file STATE-DIR/sgsn, which tells the next run what this run has left
 * behind. Each line is a word and a value. After "version 1" come the name of
 * our links, the namespaces that have a link, and the GGSNs that we have used.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/state.h"
#include "sgsn/plane/plane.h"

#define FILE_NAME "sgsn"
#define FILE_HEAD "version 1"

static bool add_namespace(struct sgsn_state_file *file, const char *name)
{
	char **list = reallocarray(file->namespaces, file->namespace_count + 1,
				   sizeof(*list));

	if (!list)
		return false;
	file->namespaces = list;
	list[file->namespace_count] = strdup(name);
	return list[file->namespace_count++];
}

static bool add_ggsn(struct sgsn_state_file *file, const char *text)
{
	struct ip_addr *list =
		reallocarray(file->ggsns, file->ggsn_count + 1, sizeof(*list));

	if (!list)
		return false;
	file->ggsns = list;
	return !ip_addr_parse(&list[file->ggsn_count++], text);
}

static bool read_line(struct sgsn_state_file *file, char *line)
{
	char *value = strchr(line, ' ');

	if (!value)
		return false;
	*value++ = '\0';
	if (!strcmp(line, "link"))
		return OSMO_STRLCPY_ARRAY(file->link, value) < IF_NAMESIZE;
	if (!strcmp(line, "netns"))
		return add_namespace(file, value);
	return !strcmp(line, "ggsn") && add_ggsn(file, value);
}

int sgsn_state_file_load(struct sgsn_state_file *file, struct fault *fault)
{
	FILE *in = fopen(state_path(FILE_NAME), "re");
	unsigned int number = 0;
	char *line = NULL;
	size_t size = 0;
	bool good = true;

	*file = (struct sgsn_state_file){};
	if (!in && errno == ENOENT)
		return 0;
	if (!in)
		return fault_set(fault, "cannot read %s: %s",
				 state_path(FILE_NAME), strerror(errno));
	while (good && getline(&line, &size, in) > 0) {
		line[strcspn(line, "\n")] = '\0';
		good = number++ ? read_line(file, line) :
				  !strcmp(line, FILE_HEAD);
	}
	free(line);
	fclose(in);
	if (good)
		return 0;
	return fault_set(
		fault,
		"%s:%u: damaged, or written by a later version; delete the file to start without it",
		state_path(FILE_NAME), number);
}

void sgsn_state_file_free(struct sgsn_state_file *file)
{
	for (unsigned int i = 0; i < file->namespace_count; i++)
		free(file->namespaces[i]);
	free(file->namespaces);
	free(file->ggsns);
}

int sgsn_state_file_store(struct fault *fault)
{
	char addr[IP_STRLEN], *text = NULL;
	const struct sgsn_link *link;
	size_t len = 0;
	FILE *out = open_memstream(&text, &len);
	int err;

	if (!out)
		return fault_set(fault, "out of memory");
	fprintf(out, FILE_HEAD "\nlink %s\n", sgsn.conf->link);
	llist_for_each_entry(link, &sgsn_links, entry)
		if (link->netns)
			fprintf(out, "netns %s\n", link->netns);
	for (unsigned int i = 0; i < sgsn.known_count; i++)
		fprintf(out, "ggsn %s\n", ip_addr_format(&sgsn.known[i], addr));
	err = fclose(out) ? fault_set(fault, "out of memory") :
			    state_write(FILE_NAME, text, len, fault);
	free(text);
	return err;
}
