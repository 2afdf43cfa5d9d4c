/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the control socket's listener needs of its clients. */
#ifndef GSN_CORE_CONTROL_INTERNAL_H
#define GSN_CORE_CONTROL_INTERNAL_H

#include "core/control/ctl.h"

/* Answers with an error, as far as that does not block, and closes @fd. */
void ctl_refuse(int fd, const char *why);
void ctl_drop_clients(void);

#endif
