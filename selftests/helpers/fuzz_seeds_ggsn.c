// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes seeds for the GGSN's fuzz targets and for DHCP's and Neighbour Discovery's. */
#include <err.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "proto/dhcp.h"
#include "proto/nd.h"

/* Helpers are not linked with the roles. */
#include "gateway/model/record.c"

#define SEEDS 16

static size_t seed_dhcp(uint8_t *buf, unsigned int n)
{
	static const uint8_t options[] = { DHCP_OPT_DNS, 4, 192, 0, 2, 53 };
	struct dhcp_msg msg = {
		.type = 1 + n % DHCP_INFORM,
		.lease = n * 60,
		.requested = { n },
		.client_id = { options, n % 4 },
		.options = { options, sizeof(options) },
	};

	if (n < DHCP_INFORM)
		return dhcp_encode(&msg, buf, DHCP_MAX_LEN);
	return dhcp_encode_packet(&msg, msg.ciaddr, msg.giaddr, buf,
				  DHCP_MAX_LEN);
}

/* An advertisement has the form of a solicitation, and the target mends the sum. */
static size_t seed_nd(uint8_t *buf, unsigned int n)
{
	size_t len = nd_neighbour_advert(&in6addr_loopback, &in6addr_any, buf);

	buf[40] = n % 2 ? 133 : 135;
	return n % 2 ? len - 16 : len;
}

static size_t seed_record(uint8_t *buf, unsigned int n)
{
	struct record record = {
		.session = { .teid = 1, .flags = n * 5, .addr.type = 1 + n % 3 },
		.closing = { .time = n, .cause = n + 8 },
	};
	struct qos qos;

	imsi_parse(&record.session.imsi, "001010000000001");
	ip_addr_parse(&record.session.sgsn,
		      n & 4 ? "192.0.2.2" : "2001:db8::2");
	qos_default(&qos);
	coded_qos_set(&record.context.qos, &qos);
	return record_encode(&record, n % 2 ? &record : NULL, buf);
}

/* Any octets are a sequence of steps. */
static size_t seed_steps(uint8_t *buf, unsigned int n)
{
	for (int i = 0; i < 400; i++)
		buf[i] = rand_r(&n) >> 8;
	return 400;
}

static void seeds_write(const char *folder, const char *target,
			size_t (*seed)(uint8_t *, unsigned int))
{
	uint8_t buf[DHCP_MAX_LEN];
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", folder, target);
	if (mkdir(path, 0777) && errno != EEXIST)
		err(1, "%s", path);
	for (unsigned int n = 0; n < SEEDS; n++) {
		size_t len = seed(buf, n);
		FILE *file;

		snprintf(path, sizeof(path), "%s/%s/seed%u", folder, target, n);
		file = fopen(path, "w");
		if (!file || fwrite(buf, 1, len, file) != len || fclose(file))
			err(1, "%s", path);
	}
}

int main(int argc, char **argv)
{
	if (argc != 2)
		errx(2, "usage: fuzz_seeds_ggsn FOLDER");
	seeds_write(argv[1], "dhcp", seed_dhcp);
	seeds_write(argv[1], "nd", seed_nd);
	seeds_write(argv[1], "ggsn_record", seed_record);
	seeds_write(argv[1], "gsnd_ggsn", seed_steps);
	return 0;
}
