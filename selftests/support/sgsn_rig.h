/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The SGSN on a simulated clock, between a mobile and GGSNs that the test plays
 * message by message. All that the SGSN sends must be expected, in order.
 *
 *	test -- access_ops -- SGSN 192.0.2.2 -- gtpc_simulate() -- test 192.0.2.x
 *	                       |      |
 *	                   fake Gr   fake kernel
 */
#ifndef SUPPORT_SGSN_RIG_H
#define SUPPORT_SGSN_RIG_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "proto/sm.h"
#include "sgsn/sgsn.h"
#include "support/fake_gr.h"
#include "support/fake_kernel.h"

#define RIG_IMSI "001010000000001"
#define RIG_GGSN "192.0.2.1"
#define RIG_T3_MS 3000
#define RIG_N3 3
#define RIG_SM_TIMER_MS 8000
/* A GGSN's TEIDs: this for control, and plus the NSAPI for data. */
#define RIG_TEID 0x1000

struct rig {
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

extern struct rig rig;

/* A datagram of the SGSN's. Both kinds of message last until the test ends. */
struct rig_gtp {
	struct gtp_msg msg;
	struct ip_addr to;
};

/* Runs a file's tests. With $OUT, all they send goes to NAME-{sm,gn}.pcap. */
#define rig_run(name, tests) \
	(rig_name(name), cmocka_run_group_tests(tests, NULL, NULL))
#define RIG_TEST(test) cmocka_unit_test_teardown(test, rig_stop)
void rig_name(const char *name);

/* @conf continues [sgsn], which has "ggsn = RIG_GGSN" unless @conf names one. */
void rig_start(const char *conf);
/* The same state folder and kernel, as after kill -9. */
void rig_restart(void);
/* Detaches, lets every timer run out, and checks that nothing is left. */
int rig_stop(void **state);
/* Attaches, and asserts that it works. */
void rig_attach(void);
/* Runs a command. Returns its items, or the error as a string; NULL if it waits. */
json_t *rig_command(const char *command, const char *args);
/* The same for the last command that was left waiting; only what is new. */
json_t *rig_command_poll(void);
/* Whether a command that has ended gave an error. */
bool rig_fails(const json_t *result);

struct pdp_addr rig_addr(const char *text);
struct qos rig_qos(const char *text);
/* A TFT that creates one two-way filter, by remote UDP port. */
struct octets rig_tft(uint8_t precedence, uint16_t port);

/* The mobile's messages. Contexts that it begins have their NSAPI as TI. */
struct sm_msg rig_sm(uint8_t type, uint8_t ti);
struct sm_msg rig_activation(uint8_t nsapi, const char *apn);
struct sm_msg rig_secondary(uint8_t nsapi, uint8_t linked);
void rig_send(const struct sm_msg *msg);
void rig_send_type(uint8_t type, uint8_t ti, uint8_t cause);
const struct sm_msg *rig_expect_sm(uint8_t type);
void rig_expect_cause(uint8_t type, uint8_t cause);

const struct rig_gtp *rig_expect_gtp(uint8_t type);
void rig_expect_nothing(void);
/* An acceptance that gives what was asked, and 10.45.0.NSAPI if dynamic. */
struct gtp_msg rig_acceptance(const struct rig_gtp *req);
void rig_answer(const struct rig_gtp *req, struct gtp_msg *rsp);
void rig_refuse(const struct rig_gtp *req, uint8_t cause);
/* Expects a request and accepts it. */
const struct rig_gtp *rig_accept(uint8_t type);
/* A request from RIG_GGSN to the last session. */
struct gtp_msg rig_gtp(uint8_t type, uint8_t nsapi);
void rig_request(struct gtp_msg *msg);
/* Lets a request go unanswered to the end. */
void rig_time_out(uint8_t type);

/* Whole procedures. They return the Accept. */
const struct sm_msg *rig_establish(const struct sm_msg *req);
const struct sm_msg *rig_activate(uint8_t nsapi);
/* Expects Delete and Deactivate Request, and accepts both. */
void rig_expect_deactivation(uint8_t cause);
const struct gsnl_msg *rig_kernel(uint8_t nsapi);

#endif
