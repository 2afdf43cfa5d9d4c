/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sessions, APNs and static addresses as the control socket shows them. */
#ifndef GSN_GGSN_VIEW_H
#define GSN_GGSN_VIEW_H

#include <jansson.h>

#include "ggsn/session.h"

/* With @stats, the kernel is asked for each context's counters. */
json_t *view_session(const struct session *session, bool stats);
json_t *view_apn(const struct apn *apn);
json_t *view_static(const struct apn *apn, const struct static_addr *entry);

#endif
