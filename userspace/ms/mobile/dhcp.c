// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The mobile's DHCP client (RFC 2131 4.4). It only negotiates: the address
 * comes in the modification that follows the ACK (TS 23.060 9.2.2.1).
 */
#include <stdlib.h>

#include "core/base/random.h"
#include "ms/mobile/pdp.h"
#include "proto/dhcp.h"

#define FIRST_WAIT_MS 4000 /* 4.1; it doubles */
#define SENDS_MAX 4
#define RESTARTS_MAX 3
#define RENEW_WAIT_MIN_MS 4000
#define HANDOVER_WAIT_MS 60000
#define ETHER_LEN 6

enum state {
	SELECTING,
	REQUESTING,
	BOUND,
	RENEWING
};

struct ms_dhcp {
	struct ms_session *session;
	struct osmo_timer_list timer;
	enum state state;
	unsigned int sends, restarts;
	uint32_t xid;
	struct in_addr addr, server;
	uint64_t asked_ms, renew_ms, rebind_ms, expiry_ms;
};

const char *ms_dhcp_state(const struct ms_dhcp *dhcp)
{
	static const char *const names[] = { "selecting", "requesting", "bound",
					     "renewing" };

	return names[dhcp->state];
}

static struct ms_pdp *carrier(const struct ms_session *session)
{
	struct ms_pdp *pdp;

	ms_for_each_pdp(pdp, session->ms)
		if (pdp->session == session && ms_pdp_is_active(pdp))
			return pdp;
	return NULL;
}

/* A locally administered address that stays the same for a subscriber. */
static void make_chaddr(uint8_t *chaddr, uint64_t imsi)
{
	char digits[DIGITS_STRLEN];
	uint64_t number = strtoull(digits_format(imsi, digits), NULL, 10);

	chaddr[0] = 0x02;
	chaddr[1] = number >> 32 & 0xff;
	put_be32(chaddr + 2, number & UINT32_MAX);
}

static void transmit(struct ms_dhcp *dhcp)
{
	static const uint8_t options[] = { DHCP_OPT_PARAMETERS, 1,
					   DHCP_OPT_DNS };
	struct in_addr dst = { INADDR_BROADCAST };
	struct ms_pdp *pdp = carrier(dhcp->session);
	struct dhcp_msg msg = {
		.type = dhcp->state == SELECTING ? DHCP_DISCOVER : DHCP_REQUEST,
		.htype = DHCP_HTYPE_ETHERNET,
		.hlen = ETHER_LEN,
		.xid = dhcp->xid,
		.options = { options, sizeof(options) },
	};
	uint8_t packet[DHCP_MAX_LEN];
	int len;

	if (!pdp || pdp->ms->habits.no_dhcp)
		return;
	make_chaddr(msg.chaddr, pdp->ms->imsi);
	if (dhcp->state == REQUESTING) {
		msg.requested = dhcp->addr;
		msg.server = dhcp->server;
	}
	if (dhcp->state == RENEWING)
		msg.ciaddr = dhcp->addr;
	else
		msg.flags = DHCP_FLAG_BROADCAST;
	if (dhcp->state == RENEWING && loop_now_ms() < dhcp->rebind_ms)
		dst = dhcp->server;
	len = dhcp_encode_packet(&msg, msg.ciaddr, dst, packet, sizeof(packet));
	if (len > 0)
		pdp->ms->radio->uplink(pdp, packet, len);
}

static void give_up(struct ms_dhcp *dhcp)
{
	struct ms_session *session = dhcp->session;
	struct ms_pdp *pdp = carrier(session);
	bool silent = session->ms->habits.no_dhcp;

	ms_dhcp_stop(session);
	if (pdp && !silent)
		ms_deactivate_for(pdp, MS_NO_ADDRESS);
}

static void ask(struct ms_dhcp *dhcp)
{
	if (dhcp->sends == SENDS_MAX) {
		give_up(dhcp);
		return;
	}
	loop_timer_ms(&dhcp->timer, FIRST_WAIT_MS << dhcp->sends++);
	transmit(dhcp);
}

/* 4.4.5: again after half of what is left of the lease. */
static void renew(struct ms_dhcp *dhcp)
{
	uint64_t left, now = loop_now_ms();

	if (now >= dhcp->expiry_ms) {
		give_up(dhcp);
		return;
	}
	left = dhcp->expiry_ms - now;
	loop_timer_ms(&dhcp->timer,
		      OSMO_MIN(left, OSMO_MAX(left / 2, RENEW_WAIT_MIN_MS)));
	transmit(dhcp);
}

static void enter(struct ms_dhcp *dhcp, enum state state)
{
	dhcp->state = state;
	dhcp->sends = 0;
	dhcp->asked_ms = loop_now_ms();
	if (state != REQUESTING)
		dhcp->xid = random_u32();
	if (state == RENEWING)
		renew(dhcp);
	else
		ask(dhcp);
}

static void wait_bound(struct ms_dhcp *dhcp)
{
	uint64_t now = loop_now_ms();
	uint64_t wait = dhcp->renew_ms > now ? dhcp->renew_ms - now : 0;

	/* Short steps also keep an endless lease within the timer's range. */
	loop_timer_ms(&dhcp->timer, OSMO_MIN(wait, HANDOVER_WAIT_MS));
}

static void expired(void *data)
{
	struct ms_dhcp *dhcp = data;

	if (dhcp->state == RENEWING)
		renew(dhcp);
	else if (dhcp->state != BOUND)
		ask(dhcp);
	else if (loop_now_ms() >= dhcp->renew_ms)
		enter(dhcp, RENEWING);
	else if (ms_session_lacks_address(dhcp->session))
		give_up(dhcp);
	else
		wait_bound(dhcp);
}

static void take_dns(struct pco_config *config, const struct dhcp_msg *msg)
{
	struct octets list;
	const uint8_t *addr;

	if (config->dns_count || !dhcp_option(msg, DHCP_OPT_DNS, &list))
		return;
	while (config->dns_count < PCO_MAX_SERVERS &&
	       (addr = octets_pull(&list, sizeof(struct in_addr))))
		ip_addr_from_octets(&config->dns[config->dns_count++], addr,
				    sizeof(struct in_addr));
}

static void bind_lease(struct ms_dhcp *dhcp, const struct dhcp_msg *msg)
{
	uint64_t lease = (msg->lease ?: DHCP_LEASE_FOREVER) * UINT64_C(1000);
	uint64_t renewal = lease / 2;
	struct octets t1;

	if (dhcp_option(msg, DHCP_OPT_RENEWAL, &t1) && t1.len == 4 &&
	    get_be32(t1.data))
		renewal = OSMO_MIN(get_be32(t1.data) * UINT64_C(1000), renewal);
	dhcp->state = BOUND;
	dhcp->addr = msg->yiaddr;
	dhcp->renew_ms = dhcp->asked_ms + renewal;
	dhcp->rebind_ms = dhcp->asked_ms + lease / 8 * 7;
	dhcp->expiry_ms = dhcp->asked_ms + lease;
	take_dns(&dhcp->session->config, msg);
	wait_bound(dhcp);
}

void ms_dhcp_receive(struct ms_dhcp *dhcp, const uint8_t *packet, size_t len)
{
	bool requesting = dhcp->state == REQUESTING || dhcp->state == RENEWING;
	struct dhcp_msg msg;

	if (dhcp_decode_packet(&msg, packet, len) || msg.xid != dhcp->xid)
		return;
	if (msg.type == DHCP_OFFER && dhcp->state == SELECTING) {
		dhcp->addr = msg.yiaddr;
		dhcp->server = msg.server;
		enter(dhcp, REQUESTING);
	} else if (msg.type == DHCP_ACK && requesting) {
		bind_lease(dhcp, &msg);
	} else if (msg.type == DHCP_NAK && requesting) {
		if (dhcp->state == REQUESTING &&
		    dhcp->restarts++ < RESTARTS_MAX)
			enter(dhcp, SELECTING);
		else
			give_up(dhcp);
	}
}

bool ms_dhcp_start(struct ms_session *session)
{
	struct ms_dhcp *dhcp;

	if (session->ms->habits.no_dhcp)
		return false;
	if (session->dhcp)
		return true;
	dhcp = calloc(1, sizeof(*dhcp));
	if (!dhcp)
		return false;
	dhcp->session = session;
	osmo_timer_setup(&dhcp->timer, expired, dhcp);
	session->dhcp = dhcp;
	enter(dhcp, SELECTING);
	return true;
}

void ms_dhcp_stop(struct ms_session *session)
{
	if (!session->dhcp)
		return;
	osmo_timer_del(&session->dhcp->timer);
	free(session->dhcp);
	session->dhcp = NULL;
}
