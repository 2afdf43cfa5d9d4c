/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The radios that a mobile can have. */
#ifndef GSN_MS_RADIO_H
#define GSN_MS_RADIO_H

#include "ms/ms.h"

extern const struct ms_radio ms_loop_radio;

/* For a NULL @name, the one that the configuration suggests. */
const struct ms_radio *ms_radio_find(const char *name, struct fault *fault);

#endif
