// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes seeds for the codecs' fuzz targets, from our own encoders. */
#include <err.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

/* Helpers are not linked with the tests' support code. */
#include "../support/sample.c"

#define SEEDS 64

static size_t seed_gtp(uint8_t *buf)
{
	struct gtp_msg msg;

	sample_gtp(&msg);
	return gtp_encode(&msg, buf, GTP_MAX_LEN);
}

static size_t seed_sm(uint8_t *buf)
{
	struct sm_msg msg;

	sample_sm(&msg);
	return sm_encode(&msg, buf, SM_MAX_LEN);
}

static size_t seed_tft(uint8_t *buf)
{
	struct tft_op op;
	size_t len = 0;

	for (int i = 0; i < 4; i++) {
		sample_tft(&op);
		buf[len] = 5 + sample_below(2);
		buf[len + 1] = tft_encode(&op, buf + len + 2);
		len += 2 + buf[len + 1];
	}
	return len;
}

static size_t seed_qos(uint8_t *buf)
{
	struct qos qos, none = { 0 };

	sample_qos(&qos);
	buf[0] = qos_encode(&qos, buf + 1);
	sample_qos(&qos);
	qos_negotiate(&qos, &none);
	return 1 + buf[0] + strlen(qos_format(&qos, (char *)buf + 1 + buf[0]));
}

static size_t seed_pco(uint8_t *buf)
{
	struct pco_request request;

	sample_pco_request(&request);
	return pco_request_encode(&request, buf);
}

static void seeds_write(const char *folder, const char *target,
			size_t (*seed)(uint8_t *))
{
	uint8_t buf[GTP_MAX_LEN];
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", folder, target);
	if (mkdir(path, 0777) && errno != EEXIST)
		err(1, "%s", path);
	for (int i = 0; i < SEEDS; i++) {
		size_t len = seed(buf);
		FILE *file;

		snprintf(path, sizeof(path), "%s/%s/seed%d", folder, target, i);
		file = fopen(path, "w");
		if (!file || fwrite(buf, 1, len, file) != len || fclose(file))
			err(1, "%s", path);
	}
}

int main(int argc, char **argv)
{
	if (argc != 2)
		errx(1, "usage: fuzz_seeds_proto FOLDER");
	seeds_write(argv[1], "gtp", seed_gtp);
	seeds_write(argv[1], "sm", seed_sm);
	seeds_write(argv[1], "tft", seed_tft);
	seeds_write(argv[1], "qos", seed_qos);
	seeds_write(argv[1], "pco", seed_pco);
	return 0;
}
