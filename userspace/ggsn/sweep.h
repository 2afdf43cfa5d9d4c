/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What falls due while a context is idle: partial records on time, and Router
 * Advertisements. One periodic pass costs less than a timer for each context.
 */
#ifndef GSN_GGSN_SWEEP_H
#define GSN_GGSN_SWEEP_H

/* Also after a change of the time limit. */
void sweep_start(void);
void sweep_stop(void);

#endif
