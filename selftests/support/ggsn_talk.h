/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whole exchanges with the GGSN of ggsn_rig.h, as its SGSN and its operator. */
#ifndef SUPPORT_GGSN_TALK_H
#define SUPPORT_GGSN_TALK_H

#include "support/ggsn_rig.h"

#define SGSN GGSN_RIG_SGSN
#define APN "[apn internet]\npool = 10.45.0.0/24\n"
#define PLAIN GGSN_RIG_CONF APN

#define TALK_TEST(name) cmocka_unit_test_teardown(name, talk_reset)
int talk_reset(void **state);

struct gtp_msg talk_expect(uint8_t type);
void talk_expect_silence(void);
struct gtp_msg talk_ask(struct gtp_msg *msg, uint8_t cause);
void talk_agree(const struct gtp_msg *request);
struct gtp_msg talk_create(unsigned int subscriber, uint8_t cause);
/* A context with one filter, which displaces another of its precedence. */
void talk_secondary(const struct gtp_msg *created, uint8_t nsapi,
		    uint8_t precedence);
void talk_delete_session(const struct gtp_msg *created);
/* For subscriber 1. It does not wait for the end. */
void talk_command(const char *name, const char *args);
size_t talk_sessions(void);
/* Each record as NUMBER:CAUSE:UPLINK; a line that repeats exactly as "again". */
const char *talk_records(void);
void talk_restart(const char *conf);
int talk_reload(const char *text);

#endif
