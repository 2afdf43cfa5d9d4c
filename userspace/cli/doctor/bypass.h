/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The rules of the firewall that a fast path's packets do not meet. */
#ifndef GSN_CLI_DOCTOR_BYPASS_H
#define GSN_CLI_DOCTOR_BYPASS_H

#include "cli/doctor/nat.h"
#include "core/control/doctor.h"
#include "core/fastpath/fastpath.h"

typedef void bypass_fn(enum doctor_status status, const char *finding,
		       const char *remedy);

/* @nat is NULL if the rules cannot be read. Returns the number of findings. */
unsigned int bypass_check(const struct fastpath *fastpath, const char *dev,
			  const struct nat *nat, bypass_fn *report);

#endif
