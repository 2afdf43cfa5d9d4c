/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The front for Gn and Gp: GTPv1-C (TS 29.060), towards SGSNs and the HLR. */
#ifndef GSN_GATEWAY_GN_GN_H
#define GSN_GATEWAY_GN_GN_H

#include "gateway/engine/front.h"

extern const struct gtpc_ops gn_endpoint;
extern const struct front gn_front;

#endif
