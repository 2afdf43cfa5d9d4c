/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The role that always runs, and owns [agent]. */
#ifndef GSN_CORE_AGENT_H
#define GSN_CORE_AGENT_H

#include "core/control/role.h"

extern const struct role agent_role;

#endif
