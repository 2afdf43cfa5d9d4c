// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/dormant.h"

#include <errno.h>
#include <string.h>

#include "ggsn/sync.h"
#include "ggsn/wake.h"

/* Tells our entries from others'. The last octet is the version. */
static const uint8_t marker[] = { 'G', 'G', 'S', 'N', 1 };

static struct gsnl_msg dormant_msg(uint8_t cmd, const struct apn *apn,
				   const struct ip_addr *addr)
{
	struct gsnl_msg msg = gsnl_msg_pdp(cmd, apn->ifindex, 0);

	gsnl_set_ms(&msg, addr);
	return msg;
}

void dormant_quiet(const struct apn *apn, const struct ip_addr *addr,
		   uint32_t ms)
{
	struct gsnl_msg msg = dormant_msg(GSN_CMD_DORMANT_SET, apn, addr);

	gsnl_set(&msg, quiet, ms);
	if (apn->ifindex)
		kernel_queue(&msg, NULL, NULL);
}

void dormant_note(const struct gsnl_msg *msg, void *arg)
{
	struct ip_addr addr = kernel_ms(msg);
	struct static_addr *entry = NULL;
	struct apn *apn = arg;

	if (apn->conf->network_request)
		entry = statics_find(apn->conf->statics, &addr);
	if (!entry) {
		struct gsnl_msg del =
			dormant_msg(GSN_CMD_DORMANT_DEL, apn, &addr);

		if (msg->record.len == sizeof(marker) &&
		    !memcmp(msg->record.data, marker, sizeof(marker)))
			kernel_queue(&del, NULL, NULL);
		return;
	}
	entry->seen = sync_generation;
	/* An earlier agent's: the news that would end it may have been missed. */
	if (msg->quiet && entry->reach.quiet_until_ms <= loop_now_ms())
		dormant_quiet(apn, &addr, 0);
	if (msg->held)
		wake_start(apn, &addr);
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
		if (entry->seen != sync_generation)
			kernel_queue(&msg, added, NULL);
	}
	return *cursor < statics->count;
}
