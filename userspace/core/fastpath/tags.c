// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns a device's stripping of VLAN tags off. ethtool numbers features by name. */
#include "core/fastpath/tags.h"

#include <errno.h>
#include <net/if.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/ethtool.h>
#include <linux/sockios.h>

/* The kernel writes as many names as it has: 64 so far. */
#define FEATURES_MAX 1024
#define BLOCKS(count) (((count) + 31) / 32)

struct device {
	int sock;
	struct ifreq request;
};

static int ethtool(struct device *device, void *command)
{
	device->request.ifr_data = command;
	return ioctl(device->sock, SIOCETHTOOL, &device->request) < 0 ? -errno :
									0;
}

/* Sets the bits of the features that strip. Returns how many blocks there are. */
static int find_features(struct device *device, uint32_t *bits)
{
	struct ethtool_gstrings *names = calloc(
		1, sizeof(*names) + (size_t)FEATURES_MAX * ETH_GSTRING_LEN);
	int result;

	if (!names)
		return -ENOMEM;
	names->cmd = ETHTOOL_GSTRINGS;
	names->string_set = ETH_SS_FEATURES;
	result = ethtool(device, names) ?: (int)BLOCKS(names->len);
	for (size_t i = 0; i < names->len; i++) {
		const char *name = (char *)names->data + i * ETH_GSTRING_LEN;

		if (!strcmp(name, "rx-vlan-hw-parse") ||
		    !strcmp(name, "rx-vlan-stag-hw-parse"))
			bits[i / 32] |= 1U << i % 32;
	}
	free(names);
	return result;
}

/* -EOPNOTSUPP if one of them stays on. */
static int turn_off(struct device *device, const uint32_t *bits, int blocks)
{
	union {
		struct ethtool_sfeatures set;
		struct ethtool_gfeatures get;
		uint32_t room[2 + 4 * BLOCKS(FEATURES_MAX)];
	} command = { .room = { ETHTOOL_SFEATURES, blocks } };
	int err;

	for (int i = 0; i < blocks; i++)
		command.set.features[i].valid = bits[i];
	err = ethtool(device, &command);
	command.get.cmd = ETHTOOL_GFEATURES;
	if (!err)
		err = ethtool(device, &command);
	for (int i = 0; i < blocks && !err; i++) {
		if (command.get.features[i].active & bits[i])
			err = -EOPNOTSUPP;
	}
	return err;
}

int tags_leave_in_frames(int ifindex, struct fault *fault)
{
	struct device device = { .sock = socket(AF_INET,
						SOCK_DGRAM | SOCK_CLOEXEC, 0) };
	uint32_t bits[BLOCKS(FEATURES_MAX)] = {};
	int result;

	if (device.sock < 0 ||
	    !if_indextoname(ifindex, device.request.ifr_name))
		result = -errno;
	else
		result = find_features(&device, bits);
	if (result > 0)
		result = turn_off(&device, bits, result);
	if (device.sock >= 0)
		close(device.sock);
	if (!result)
		return 0;
	return fault_set(
		fault,
		"the device takes VLAN tags off before XDP sees them, and that cannot be turned off: %s; use mode ingress",
		strerror(-result));
}
