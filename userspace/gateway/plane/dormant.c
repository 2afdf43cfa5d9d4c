// SPDX-License-Identifier: GPL-2.0-or-later
/* The kernel's entries for the static addresses that the network may call. */
#include <errno.h>
#include <string.h>

#include "gateway/plane/kernel.h"

/* Tells our entries from others'. The last octet is the version. */
static const uint8_t marker[] = { 'G', 'G', 'S', 'N', 1 };

static struct gsnl_msg dormant_msg(uint8_t cmd, const struct apn *apn,
				   const struct ip_addr *addr)
{
	struct gsnl_msg msg = gsnl_msg_pdp(cmd, apn->ifindex, 0);

	gsnl_set_ms(&msg, addr);
	return msg;
}

struct ip_addr dormant_address(const struct gsnl_msg *msg)
{
	struct ip_addr addr;

	if (msg->has.ms)
		ip_addr_from_octets(&addr, &msg->ms, sizeof(msg->ms));
	else
		ip_addr_from_octets(&addr, &msg->ms6, sizeof(msg->ms6));
	return addr;
}

void dormant_quiet(const struct apn *apn, const struct ip_addr *addr,
		   uint32_t ms)
{
	struct gsnl_msg msg = dormant_msg(GSN_CMD_DORMANT_SET, apn, addr);

	gsnl_set(&msg, quiet, ms);
	if (apn->ifindex)
		kernel_queue(&msg, NULL, NULL);
}

bool dormant_note(const struct apn *apn, const struct gsnl_msg *msg)
{
	struct ip_addr addr = dormant_address(msg);
	struct static_addr *entry = NULL;

	if (apn->conf->network_request)
		entry = statics_find(apn->conf->statics, &addr);
	if (!entry) {
		struct gsnl_msg del =
			dormant_msg(GSN_CMD_DORMANT_DEL, apn, &addr);

		if (msg->record.len == sizeof(marker) &&
		    !memcmp(msg->record.data, marker, sizeof(marker)))
			kernel_queue(&del, NULL, NULL);
		return false;
	}
	entry->seen = ggsn.pass;
	/* An earlier agent ordered this quiet, and the mobile may since be back. */
	if (msg->quiet && entry->reach.quiet_until_ms <= loop_now_ms())
		dormant_quiet(apn, &addr, 0);
	return msg->held;
}

static void added(const struct gsnl_result *result, void *arg)
{
	if (result->error && result->error != -EEXIST)
		log_limited(LOG_ERR, "a static address cannot be called: %s",
			    result->text);
}

bool dormant_install(const struct apn *apn, uint64_t *cursor)
{
	const struct statics *statics = apn->conf->statics;

	if (!apn->conf->network_request)
		return false;
	for (int n = 0; n < 2 * GGSN_SLICE && *cursor < statics->count; n++) {
		const struct static_addr *entry =
			&statics->entries[(*cursor)++];
		struct gsnl_msg msg =
			dormant_msg(GSN_CMD_DORMANT_NEW, apn, &entry->addr);

		gsnl_set_data(&msg, record, marker, sizeof(marker));
		if (entry->seen != ggsn.pass)
			kernel_queue(&msg, added, NULL);
	}
	return *cursor < statics->count;
}
