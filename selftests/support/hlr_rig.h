/* SPDX-License-Identifier: GPL-2.0-or-later */
/* For a test each of whose cases begins with an empty register. */
#ifndef SUPPORT_HLR_RIG_H
#define SUPPORT_HLR_RIG_H

#include "support/no_listener.h"
#include "support/rig.h"

#define CONF "[hlr]\ngsup = 127.0.0.1\n"

static int setup(void **state)
{
	rig_start(CONF);
	return 0;
}

static int teardown(void **state)
{
	roles_stop();
	rig_clean();
	return 0;
}

#endif
