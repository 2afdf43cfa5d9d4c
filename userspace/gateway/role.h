/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the files of the gateway's top floor share. */
#ifndef GSN_GATEWAY_ROLE_H
#define GSN_GATEWAY_ROLE_H

#include "core/control/ctl.h"
#include "gateway/model/session.h"

extern const struct role ggsn_role;

struct link_survey;
struct metrics;

/* check.c: judges a file by itself, and reads its static files. */
int config_check(struct conf *conf, struct fault *fault);
/* Refuses a new configuration that would cut running sessions off. */
int config_check_sessions(const struct conf *conf, struct fault *fault);

/* static_file.c */
struct statics *statics_load(const char *path, struct fault *fault);

/* links.c */
int links_open(struct link_survey *survey, struct fault *fault);
void links_close(void);
/*
 * Makes or adopts every link, and opens the module's sockets if need be. It goes
 * on after a failure, and returns it.
 */
int links_apply(struct fault *fault);

/* view.c. With @stats, the kernel is asked for each context's counters. */
json_t *view_session(const struct session *session, bool stats);
json_t *view_apn(const struct apn *apn);
json_t *view_static(const struct apn *apn, const struct static_addr *entry);

extern const struct ctl_command ggsn_commands[];
void ggsn_metrics(struct metrics *out);
int ggsn_doctor(struct ctl_request *req);

#endif
