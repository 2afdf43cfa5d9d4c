// SPDX-License-Identifier: GPL-2.0-or-later
/* The code points of RFC 2474, 2597, 3246 and 8622. */
#include "proto/dscp.h"

#include <errno.h>
#include <stddef.h>
#include <strings.h>

#include <linux/gsn.h>

static const char *const names[GSN_DSCP_INHERIT + 1] = {
	[0] = "cs0",
	[8] = "cs1",
	[16] = "cs2",
	[24] = "cs3",
	[32] = "cs4",
	[40] = "cs5",
	[48] = "cs6",
	[56] = "cs7",
	[10] = "af11",
	[12] = "af12",
	[14] = "af13",
	[18] = "af21",
	[20] = "af22",
	[22] = "af23",
	[26] = "af31",
	[28] = "af32",
	[30] = "af33",
	[34] = "af41",
	[36] = "af42",
	[38] = "af43",
	[46] = "ef",
	[1] = "le",
	[GSN_DSCP_INHERIT] = "inherit",
};

int dscp_of_name(const char *name)
{
	for (int i = 0; i <= GSN_DSCP_INHERIT; i++)
		if (names[i] && !strcasecmp(names[i], name))
			return i;
	return strcasecmp(name, "be") ? -EINVAL : 0;
}

const char *dscp_name(unsigned int dscp)
{
	return dscp <= GSN_DSCP_INHERIT ? names[dscp] : NULL;
}
