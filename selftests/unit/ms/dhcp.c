// SPDX-License-Identifier: GPL-2.0-or-later
/* The mobile's DHCP client, against a scripted server and clock. */
#include "support/ms_script.h"

static void serve(uint8_t type)
{
	struct dhcp_msg reply = { .type = type, .xid = dhcp.xid, .lease = 600 };
	uint8_t buf[DHCP_MAX_LEN];
	int len;

	reply.yiaddr.s_addr = inet_addr("10.47.0.5");
	reply.server.s_addr = inet_addr("192.0.2.67");
	len = dhcp_encode_packet(&reply, reply.server, reply.yiaddr, buf,
				 sizeof(buf));
	ms_downlink(ms, 5, buf, len);
}

static struct ms_pdp *leased(void)
{
	struct ms_pdp *pdp = ask(NULL, NULL);
	struct sm_msg msg = message(SM_NET_MODIFY_REQ, pdp->ti);

	accept_with(pdp->ti, "0.0.0.0");
	assert_int_equal(dhcp.type, DHCP_DISCOVER);
	serve(DHCP_OFFER);
	assert_int_equal(dhcp.requested.s_addr, inet_addr("10.47.0.5"));
	serve(DHCP_ACK);
	assert_int_equal(outcome, WAITING);
	sm_set(&msg, addr, addr_of("10.47.0.5"));
	tell(&msg);
	expect(SM_NET_MODIFY_ACC);
	assert_int_equal(outcome, MS_OK);
	return pdp;
}

static void dhcp_renews_until_refused(void **state)
{
	struct ms_pdp *pdp = leased();

	loop_advance(299999);
	assert_int_equal(packet_count, 2);
	loop_advance(1);
	assert_int_equal(dhcp.ciaddr.s_addr, inet_addr("10.47.0.5"));
	serve(DHCP_ACK);
	assert_string_equal(ms_dhcp_state(pdp->session->dhcp), "bound");
	loop_advance(300000);
	assert_int_equal(packet_count, 4);
	serve(DHCP_NAK);
	assert_true(expect(SM_DEACTIVATE_REQ).teardown);
}

static void dhcp_lease_expires(void **state)
{
	leased();
	loop_advance(599999);
	expect_silence();
	loop_advance(1);
	expect(SM_DEACTIVATE_REQ);
}

static void dhcp_gives_up(void **state)
{
	struct ms_pdp *pdp = ask(NULL, NULL);

	accept_with(pdp->ti, "0.0.0.0");
	loop_advance(60000);
	assert_int_equal(packet_count, 4);
	expect(SM_DEACTIVATE_REQ);
	tell_cause(SM_DEACTIVATE_ACC, pdp->ti, 0);
	assert_int_equal(outcome, MS_NO_ADDRESS);
}

static void dhcp_begins_again_after_a_nak(void **state)
{
	accept_with(ask(NULL, NULL)->ti, "0.0.0.0");
	serve(DHCP_OFFER);
	serve(DHCP_NAK);
	assert_int_equal(dhcp.type, DHCP_DISCOVER);
	for (int i = 0; i < 10 && read_count == sent_count; i++) {
		serve(DHCP_OFFER);
		serve(DHCP_NAK);
	}
	expect(SM_DEACTIVATE_REQ);
}

static void lease_that_the_network_never_confirms_ends(void **state)
{
	accept_with(ask(NULL, NULL)->ti, "0.0.0.0");
	serve(DHCP_OFFER);
	serve(DHCP_ACK);
	for (int i = 0; i < 299 && read_count == sent_count; i++)
		loop_advance(1000);
	expect(SM_DEACTIVATE_REQ);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(dhcp_renews_until_refused),
		TEST(dhcp_lease_expires),
		TEST(dhcp_gives_up),
		TEST(dhcp_begins_again_after_a_nak),
		TEST(lease_that_the_network_never_confirms_ends),
	};

	loop_simulate();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
