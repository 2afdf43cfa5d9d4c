/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One mobile, whose network the test plays message by message. */
#ifndef SUPPORT_MS_SCRIPT_H
#define SUPPORT_MS_SCRIPT_H

#include <arpa/inet.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "ms/mobile/ms.h"
#include "proto/dhcp.h"

#define T3380 30000
#define T3381 8000
#define T3390 8000
#define RETRY 1000
#define SENT_MAX 32
#define WAITING MS_OUTCOMES

static struct {
	uint8_t data[SM_MAX_LEN];
	size_t len;
} sent[SENT_MAX];
static unsigned int sent_count, read_count, packet_count;
static uint8_t packet[DHCP_MAX_LEN];
static struct dhcp_msg dhcp;
static struct ms *ms;
static struct fault fault;
static enum ms_outcome outcome;
static uint8_t outcome_cause;

static inline void done(struct ms_waiter *who, enum ms_outcome how,
			uint8_t cause)
{
	outcome = how;
	outcome_cause = cause;
}

static struct ms_waiter waiter = { .done = done };

static inline int radio_open(struct ms *mobile, struct fault *why)
{
	return 0;
}

static inline void radio_nothing(struct ms *mobile)
{
}

static inline void radio_detach(struct ms *mobile, bool power_off)
{
	ms_detached(mobile, 0);
}

static inline void radio_send(struct ms *mobile, const uint8_t *msg, size_t len)
{
	assert_true(sent_count < SENT_MAX);
	memcpy(sent[sent_count].data, msg, len);
	sent[sent_count++].len = len;
}

static inline void radio_uplink(struct ms_pdp *pdp, const uint8_t *data,
				size_t len)
{
	memcpy(packet, data, len);
	assert_int_equal(dhcp_decode_packet(&dhcp, packet, len), 0);
	packet_count++;
}

static inline void radio_release(struct ms *mobile, uint8_t nsapi)
{
}

static const struct ms_radio radio = {
	.name = "script",
	.open = radio_open,
	.close = radio_nothing,
	.attach = radio_nothing,
	.detach = radio_detach,
	.send = radio_send,
	.uplink = radio_uplink,
	.release = radio_release,
};

static inline int setup(void **state)
{
	uint64_t imsi;

	imsi_parse(&imsi, "001010000000001");
	ms_timers = (struct ms_timers){ T3380, T3381, T3390, RETRY, 3 };
	sent_count = read_count = packet_count = 0;
	ms = ms_new(imsi, &radio, NULL, false, &fault);
	ms_attach(ms, NULL);
	ms_attached(ms, MS_OK, 0);
	outcome = WAITING;
	return 0;
}

/* No test may leave a message unread, a context counted or a timer running. */
static inline int teardown(void **state)
{
	ms_free_all();
	return read_count != sent_count || ms_counts.contexts ||
	       ms_counts.attached || osmo_timers_check();
}

static inline struct sm_msg expect(uint8_t type)
{
	struct sm_msg msg;

	assert_true(read_count < sent_count);
	assert_int_equal(sm_decode(&msg, sent[read_count].data,
				   sent[read_count].len, SM_AT_NETWORK),
			 0);
	read_count++;
	assert_int_equal(msg.type, type);
	return msg;
}

static inline void expect_cause(uint8_t type, uint8_t cause)
{
	assert_int_equal(expect(type).cause, cause);
}

#define expect_silence() assert_int_equal(read_count, sent_count)

static inline void tell(const struct sm_msg *msg)
{
	uint8_t buf[SM_MAX_LEN];
	int len = sm_encode(msg, buf, sizeof(buf));

	assert_true(len > 0);
	ms_receive(ms, buf, len);
}

static inline struct qos qos_of(const char *text)
{
	struct qos qos = {};

	assert_int_equal(qos_parse(&qos, text, fault.text, sizeof(fault.text)),
			 0);
	return qos;
}

static inline struct pdp_addr addr_of(const char *text)
{
	struct pdp_addr addr = { .type = PDP_TYPE_IPV4, .has_v4 = text };

	if (text)
		inet_pton(AF_INET, text, &addr.v4);
	return addr;
}

/* A message of the network's, with every element that its type may need. */
static inline struct sm_msg message(uint8_t type, struct sm_ti mobile_ti)
{
	struct sm_msg msg;

	sm_init(&msg, type, sm_ti_reply(mobile_ti));
	sm_set(&msg, llc_sapi, 3);
	sm_set(&msg, radio_priority, 2);
	sm_set(&msg, qos, qos_of("class interactive mbr 64kbit"));
	return msg;
}

static inline void tell_cause(uint8_t type, struct sm_ti ti, uint8_t cause)
{
	struct sm_msg msg = message(type, ti);

	if (cause)
		sm_set(&msg, cause, cause);
	tell(&msg);
}

static inline void accept_with(struct sm_ti ti, const char *address)
{
	struct sm_msg msg = message(SM_ACTIVATE_ACC, ti);

	sm_set(&msg, addr, addr_of(address));
	tell(&msg);
}

static inline struct ms_pdp *ask(const char *address, const char *minimum)
{
	struct ms_wish wish = { .waiter = &waiter };
	struct sm_msg msg = {};
	struct ms_pdp *pdp;

	if (minimum)
		wish.minimum = qos_of(minimum);
	sm_set(&msg, addr, addr_of(address));
	sm_set_apn(&msg, "internet");
	/* Or it would replace the first. */
	if (!address && ms->pdps[SM_NSAPI_MIN])
		snprintf(msg.apn, sizeof(msg.apn), "apn%u", sent_count);
	pdp = ms_activate(ms, NULL, &msg, &wish, &fault);
	assert_non_null(pdp);
	assert_int_equal(expect(SM_ACTIVATE_REQ).nsapi, pdp->nsapi);
	outcome = WAITING;
	return pdp;
}

static inline struct ms_pdp *active(void)
{
	struct ms_pdp *pdp = ask(NULL, NULL);

	accept_with(pdp->ti, "10.45.0.2");
	assert_int_equal(outcome, MS_OK);
	outcome = WAITING;
	return pdp;
}

/* Create, one filter: id 1, both ways, precedence 10, UDP. */
static const uint8_t udp_tft[] = { 0x21, 0x31, 10, 2, 0x30, 17 };

static inline struct ms_pdp *secondary(struct ms_pdp *linked)
{
	struct sm_msg msg = {};
	struct ms_pdp *pdp;

	sm_set(&msg, tft, (struct octets){ udp_tft, sizeof(udp_tft) });
	pdp = ms_activate(ms, linked, &msg, &(struct ms_wish){}, &fault);
	msg = expect(SM_SECONDARY_REQ);
	assert_int_equal(msg.linked_ti.value, linked->ti.value);
	assert_int_equal(msg.linked_ti.flag, linked->ti.flag);
	tell_cause(SM_SECONDARY_ACC, pdp->ti, 0);
	assert_int_equal(pdp->state, MS_PDP_ACTIVE);
	return pdp;
}

static inline void modify(struct ms_pdp *pdp)
{
	struct sm_msg msg = {};

	sm_set(&msg, qos, qos_of("mbr 128kbit"));
	assert_int_equal(ms_modify(pdp, &msg, &waiter, &fault), 0);
	expect(SM_MS_MODIFY_REQ);
}

static inline void deactivate(struct ms_pdp *pdp, bool all)
{
	struct sm_msg msg = {};

	if (all)
		sm_set(&msg, teardown, true);
	assert_int_equal(ms_deactivate(pdp, &msg, &waiter, &fault), 0);
	expect_cause(SM_DEACTIVATE_REQ, SM_CAUSE_REGULAR);
}

static const struct sm_ti network_ti = { .value = 0, .flag = true };

static inline void request(const char *address, const char *apn)
{
	struct sm_msg msg = message(SM_REQUEST_ACTIVATION, network_ti);

	sm_set(&msg, addr, addr_of(address));
	sm_set_apn(&msg, apn);
	tell(&msg);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)

#endif
