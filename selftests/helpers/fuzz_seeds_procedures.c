// SPDX-License-Identifier: GPL-2.0-or-later
/* Seeds for fuzz/procedures.c, to which any octets are a sequence of events. */
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/stat.h>

#define SEEDS 64

/* Each mobile activates a primary and a secondary context, and Gn delivers. */
static const uint8_t opening[] = {
	0, 0, 0, 0, 0, 31, 0, 1, 1, 0, 0, 1, 0, 1, 3, 31,
	1, 0, 0, 0, 0, 31, 1, 1, 1, 0, 0, 1, 0, 1, 3, 31,
};

int main(int argc, char **argv)
{
	char path[PATH_MAX];
	uint32_t state = 1;

	if (argc != 2)
		return 1;
	snprintf(path, sizeof(path), "%s/procedures", argv[1]);
	mkdir(path, 0755);
	for (int i = 0; i < SEEDS; i++) {
		FILE *file;

		snprintf(path, sizeof(path), "%s/procedures/%d", argv[1], i);
		file = fopen(path, "wb");
		if (!file) {
			perror(path);
			return 1;
		}
		fwrite(opening, 1, sizeof(opening), file);
		for (int j = 0; j < 4 * i; j++) {
			state = state * 1664525 + 1013904223;
			fputc(state >> 24, file);
		}
		if (fclose(file))
			return 1;
	}
	return 0;
}
