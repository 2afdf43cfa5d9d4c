/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The translation of an osmo-ggsn.cfg into a gsnd.conf. */
#ifndef GSN_GSND_OSMO_GGSN_H
#define GSN_GSND_OSMO_GGSN_H

#include <stdio.h>

#include "core/base/fault.h"

/*
 * For a file that gsnd has refused. If it is a configuration of osmo-ggsn, its
 * translation goes to @out, and @fault is changed to say so.
 */
void osmo_ggsn_offer(const char *path, FILE *out, struct fault *fault);

#endif
