/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The agent's control socket, beyond what cli.h offers. */
#ifndef GSN_CLI_FRAME_AGENT_H
#define GSN_CLI_FRAME_AGENT_H

#include "core/base/fault.h"

/* Connects to -S, or to this namespace's agent. -1 with a fault and errno. */
int agent_connect(struct fault *fault);

#endif
