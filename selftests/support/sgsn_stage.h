/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The SGSN on a simulated clock, between a mobile and GGSNs that the test plays
 * message by message. All that the SGSN sends must be expected, in order.
 *
 *	test -- access_ops -- SGSN 192.0.2.2 -- gtpc_simulate() -- test 192.0.2.x
 *	                       |      |
 *	                   fake Gr   fake kernel
 */
#ifndef SUPPORT_SGSN_STAGE_H
#define SUPPORT_SGSN_STAGE_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "proto/sm.h"
#include "sgsn/model/sgsn.h"
#include "support/fake_gr.h"
#include "support/fake_kernel.h"

#define STAGE_IMSI "001010000000001"
#define STAGE_GGSN "192.0.2.1"
#define STAGE_T3_MS 3000
#define STAGE_N3 3
#define STAGE_SM_TIMER_MS 8000
/* A GGSN's TEIDs: this for control, and plus the NSAPI for data. */
#define STAGE_TEID 0x1000

struct stage {
	struct access_ms ms;
	struct access_ops ops;
	int attach_cause, detach_reason; /* -1 until there is one */
	unsigned int pages, unreachable, traces, packets;
	uint16_t page_drx, trace_reference;
	uint16_t bearers; /* by NSAPI */
	enum access_grant grant;
	struct qos radio; /* the most that it grants */
	uint8_t recovery; /* the GGSN's */
	uint32_t teid; /* the SGSN's control TEID in the last primary Create */
	uint32_t data_teids[SM_NSAPI_MAX + 1]; /* the SGSN's */
};

extern struct stage stage;

/* A datagram of the SGSN's. Both kinds of message last until the test ends. */
struct stage_gtp {
	struct gtp_msg msg;
	struct ip_addr to;
};

/* Runs a file's tests. With $OUT, all they send goes to NAME-{sm,gn}.pcap. */
#define stage_run(name, tests) \
	(stage_name(name), cmocka_run_group_tests(tests, NULL, NULL))
#define STAGE_TEST(test) cmocka_unit_test_teardown(test, stage_stop)
void stage_name(const char *name);

/* @conf continues [sgsn], which has "ggsn = STAGE_GGSN" unless @conf names one. */
void stage_start(const char *conf);
/* The same state folder and kernel, as after kill -9. */
void stage_restart(void);
/* Detaches, lets every timer run out, and checks that nothing is left. */
int stage_stop(void **state);
/* Attaches, and asserts that it works. */
void stage_attach(void);
/* Runs a command. Returns its items, or the error as a string; NULL if it waits. */
json_t *stage_command(const char *command, const char *args);
/* The same for the last command that was left waiting; only what is new. */
json_t *stage_command_poll(void);
/* Whether a command that has ended gave an error. */
bool stage_fails(const json_t *result);

struct pdp_addr stage_addr(const char *text);
struct qos stage_qos(const char *text);
/* A TFT that creates one two-way filter, by remote UDP port. */
struct octets stage_tft(uint8_t precedence, uint16_t port);

/* The mobile's messages. Contexts that it begins have their NSAPI as TI. */
struct sm_msg stage_sm(uint8_t type, uint8_t ti);
struct sm_msg stage_activation(uint8_t nsapi, const char *apn);
struct sm_msg stage_secondary(uint8_t nsapi, uint8_t linked);
void stage_send(const struct sm_msg *msg);
void stage_send_type(uint8_t type, uint8_t ti, uint8_t cause);
const struct sm_msg *stage_expect_sm(uint8_t type);
void stage_expect_cause(uint8_t type, uint8_t cause);

const struct stage_gtp *stage_expect_gtp(uint8_t type);
void stage_expect_update_cause(uint8_t cause);
void stage_expect_nothing(void);
/* An acceptance that gives what was asked, and 10.45.0.NSAPI if dynamic. */
struct gtp_msg stage_acceptance(const struct stage_gtp *sent);
void stage_answer(const struct stage_gtp *req, struct gtp_msg *rsp);
void stage_refuse(const struct stage_gtp *req, uint8_t cause);
/* Expects a request and accepts it. */
const struct stage_gtp *stage_accept(uint8_t type);
/* A request from STAGE_GGSN to the last session. */
struct gtp_msg stage_gtp(uint8_t type, uint8_t nsapi);
void stage_request(struct gtp_msg *msg);
/* Lets a request go unanswered to the end. */
void stage_time_out(uint8_t type);

/* Starts, attaches and asks for NSAPI 5. Returns the unanswered Create. */
const struct stage_gtp *stage_await_create(void);

/* Whole procedures. They return the Accept. */
const struct sm_msg *stage_establish(const struct sm_msg *req);
/* NSAPI 5 asks for "internet", and each other for an APN of its own. */
const struct sm_msg *stage_activate(uint8_t nsapi);
/* Expects Delete and Deactivate Request, and accepts both. */
void stage_expect_deactivation(uint8_t cause);
const struct gsnl_msg *stage_kernel(uint8_t nsapi);

#endif
