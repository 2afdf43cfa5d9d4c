// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes seeds for the fuzz targets gmm, llc and gb. */
#include <err.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

#include "proto/gmm.h"

/* As gb.c reads them: the settings, an attach and an activation with a PFC. */
#define ACTIVE "00 0000 040120 "

static const struct {
	const char *target, *hex;
} scripts[] = {
	{ "llc",
	  "08 03fb0101160fff0e 0a 03c001 75000001 450000 08 03c005 251001 0011" },
	{ "llc",
	  "1c 03fb ac60 000100 010a80000710002003080014 02078100041200200f" },
	{ "llc", "09 41fb30841001020304 02 03f7" },
	{ "gb", ACTIVE "2005 6500000045 2403 450000 0801ff 280102 2c0100" },
	{ "gb", ACTIVE "0c0155 280102 080120 0801ff 300101 080120 0000" },
	{ "gb", ACTIVE
	  "1014 02 261e8101 05820001 03820001 01820001 1c820001 2402 4500" },
	{ "gb", ACTIVE "1010 00 0b 1f8400000000 1b8600f110000101 2401 45"
		       "1013 00 0e 1f8400000000 1b8600f110000101 1d8101" },
	{ "gb",
	  ACTIVE "1009 00 20 04820002 078108 2401 45 1006 00 24 04820002" },
	{ "gb", ACTIVE
	  "100b 02 50 1f8400000000 288108 340105 3800 100b 02 08 1f8400000000 1e8101" },
	{ "gb", ACTIVE
	  "1c0b 8a48 02 03 03231f1f 360140 1c0a 0a44 060121 0a2e0009 1c03 8a4624" },
	{ "mobility", "05 0102 0300 0001 0100 0500 0800 0910 0500" },
	{ "mobility", "00 0102 0001 0401 0101 0003 0100" },
	{ "mobility", "04 0b55 0102 0c80 0e00 0f40 0700 0d00 1000" },
};

static void save(const char *folder, const char *target, const uint8_t *data,
		 size_t len)
{
	static unsigned int serial;
	char path[PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), "%s/%s", folder, target);
	if (mkdir(path, 0777) && errno != EEXIST)
		err(1, "%s", path);
	snprintf(path, sizeof(path), "%s/%s/gb-%u", folder, target, serial++);
	file = fopen(path, "w");
	if (!file || fwrite(data, 1, len, file) != len || fclose(file))
		err(1, "%s", path);
}

/* Each message with every element, alone and as a step of the gb target. */
static void save_gmm(const char *folder, enum sm_node node)
{
	static const uint8_t filler[GMM_RAND_LEN] = { 0x65, 0xb0 };
	struct gmm_msg msg = {
		.present = UINT32_MAX,
		.kind = 1,
		.rai = { { 1, 1, 2 }, 1, 1 },
		.identity = { GMM_ID_IMSI, 0x1121211111111110 },
		.ptmsi = { GMM_ID_TMSI, 0xc0000001 },
		.network_caps = { filler, 2 },
		.radio_caps = { filler, 6 },
		.rand = { filler, GMM_RAND_LEN },
		.autn = { filler, GMM_AUTN_LEN },
		.res = { filler, GMM_SRES_LEN },
		.res_more = { filler, GMM_SRES_LEN },
		.auts = { filler, GMM_AUTS_LEN },
	};
	uint8_t seed[5 + UINT8_MAX] = { 0, 0, 0,
					node == SM_AT_MS ? 0x1c : 0x18 };

	for (msg.type = GMM_ATTACH_REQ; msg.type <= GMM_STATUS; msg.type++) {
		int len = gmm_encode(&msg, seed + 5, UINT8_MAX, node);

		if (len < 0)
			continue;
		seed[4] = len;
		save(folder, "gmm", seed + 5, len);
		save(folder, "gb", seed, 5 + len);
	}
}

int main(int argc, char **argv)
{
	if (argc != 2)
		errx(1, "usage: fuzz_seeds_gb FOLDER");
	for (size_t i = 0; i < ARRAY_SIZE(scripts); i++) {
		uint8_t seed[UINT8_MAX];
		int len = osmo_hexparse(scripts[i].hex, seed, sizeof(seed));

		if (len < 0)
			errx(1, "script %zu is not hexadecimal", i);
		save(argv[1], scripts[i].target, seed, len);
	}
	save_gmm(argv[1], SM_AT_NETWORK);
	save_gmm(argv[1], SM_AT_MS);
	return 0;
}
