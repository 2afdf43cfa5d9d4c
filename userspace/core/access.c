// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/access.h"

const struct access_sgsn *access_sgsn;
