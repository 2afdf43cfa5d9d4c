/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parts of the SGSN's top floor, which role.c offers to the agent. */
#ifndef GSN_SGSN_ROLE_H
#define GSN_SGSN_ROLE_H

#include "sgsn/model/context.h"

extern const struct role sgsn_role;
extern const struct access_sgsn sgsn_for_accesses;
extern const struct ctl_command sgsn_commands[];
void sgsn_metrics(struct metrics *out);

/* trace.c */
int sgsn_trace_order(struct ctl_request *req, uint64_t imsi);
void sgsn_trace_clear(void);

/* show.c. Bit N of @nsapis selects the context with NSAPI N. */
json_t *sgsn_describe_contexts(const struct sgsn_session *session,
			       uint16_t nsapis, bool stats);
json_t *sgsn_describe_mm(const struct sgsn_mm *mm);

#endif
