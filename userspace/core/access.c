// SPDX-License-Identifier: GPL-2.0-or-later
/* Where the accesses find the SGSN, since no role may include another. */
#include "core/access.h"

const struct access_sgsn *access_sgsn;
