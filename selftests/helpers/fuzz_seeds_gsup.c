// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes seeds for the fuzz targets of GSUP, from our own encoder. */
#include <err.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

#include "core/gr/gsup.h"

#define IPA_GSUP_HEADER_LEN 4

static void write_seed(const char *folder, const char *target, const void *data,
		       size_t len)
{
	char path[PATH_MAX];
	FILE *out;

	snprintf(path, sizeof(path), "%s/%s", folder, target);
	mkdir(path, 0777);
	snprintf(path, sizeof(path), "%s/%s/gsup", folder, target);
	out = fopen(path, "we");
	if (!out || fwrite(data, 1, len, out) != len || fclose(out))
		err(1, "%s", path);
}

int main(int argc, char **argv)
{
	static const uint8_t types[] = {
		OSMO_GSUP_MSGT_SEND_AUTH_INFO_REQUEST,
		OSMO_GSUP_MSGT_UPDATE_LOCATION_REQUEST,
		OSMO_GSUP_MSGT_INSERT_DATA_RESULT,
		OSMO_GSUP_MSGT_READY_FOR_SM_REQUEST,
		OSMO_GSUP_MSGT_PURGE_MS_REQUEST,
	};
	static const char identity[] = "\0\x0e\xfe\5\0\2\0a\0\6\1gsnd";
	static const struct gsup_link_ops ops;
	/* A link that is never flushed keeps all that is sent. */
	static struct gsup_link link = { .ops = &ops, .sgsn.ours = true };
	struct subscription sub = {
		.nps = 4,
		.has_charging_chars = true,
		.pdp_count = 1,
		.pdp[0] = { .id = 1,
			    .apn = "internet",
			    .addr = { PDP_TYPE_IPV4, .has_v4 = true },
			    .qos.mbr_up = 64 },
	};

	if (argc != 2)
		errx(1, "usage: fuzz_seeds_gsup FOLDER");
	imsi_parse(&sub.imsi, "001010000000001");
	sub.msisdn = sub.imsi;
	gsup_send_subscription(&link, &sub, true);
	write_seed(argv[1], "gsup",
		   buffer_data(&link.out) + IPA_GSUP_HEADER_LEN,
		   link.out.len - IPA_GSUP_HEADER_LEN);

	buffer_drop(&link.out, link.out.len);
	buffer_put(&link.out, identity, sizeof(identity));
	for (size_t i = 0; i < sizeof(types); i++)
		gsup_send(&link, &(struct osmo_gsup_message){}, types[i],
			  sub.imsi);
	write_seed(argv[1], "gsnd_control", buffer_data(&link.out),
		   link.out.len);
	return 0;
}
