/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The mobile's DHCP client, for external address allocation. */
#ifndef GSN_MS_DHCP_H
#define GSN_MS_DHCP_H

#include "ms/ms.h"

/* Returns whether the client now runs. */
bool ms_dhcp_start(struct ms_session *session);
void ms_dhcp_stop(struct ms_session *session);
void ms_dhcp_receive(struct ms_dhcp *dhcp, const uint8_t *packet, size_t len);
/* "selecting", "requesting", "bound" or "renewing" */
const char *ms_dhcp_state(const struct ms_dhcp *dhcp);

#endif
