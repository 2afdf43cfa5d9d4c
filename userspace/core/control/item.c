// SPDX-License-Identifier: GPL-2.0-or-later
/* Members of JSON items, which all roles name and write in the same way. */
#include "core/control/item.h"

void item_number(json_t *item, const char *key, uint64_t number)
{
	json_object_set_new(item, key, json_integer((json_int_t)number));
}

void item_bool(json_t *item, const char *key, bool value)
{
	json_object_set_new(item, key, json_boolean(value));
}

void item_nonzero(json_t *item, const char *key, uint64_t number)
{
	if (number)
		item_number(item, key, number);
}

void item_text(json_t *item, const char *key, const char *text)
{
	if (text && *text)
		json_object_set_new(item, key, json_string(text));
}

void item_digits(json_t *item, const char *key, uint64_t digits)
{
	if (digits)
		json_object_set_new(item, key, ctl_json_digits(digits));
}

void item_addr(json_t *item, const char *key, const struct ip_addr *addr)
{
	if (addr->family)
		json_object_set_new(item, key, ctl_json_addr(addr));
}

void item_pdp_addr(json_t *item, const char *apn, const struct pdp_addr *addr)
{
	item_text(item, "apn", apn);
	item_text(item, "type", pdp_type_name(addr->type));
	if (addr->has_v4)
		item_addr(item, "address",
			  &(struct ip_addr){ AF_INET, .v4 = addr->v4 });
	if (addr->has_v6)
		item_addr(item, "address6",
			  &(struct ip_addr){ AF_INET6, .v6 = addr->v6 });
}

void item_qos(json_t *item, const struct qos *qos)
{
	char text[QOS_STRLEN];

	item_text(item, "qos", qos_format_brief(qos, text));
	item_number(item, "mbr_up", qos_mbr_bps(qos, QOS_UP));
	item_number(item, "mbr_down", qos_mbr_bps(qos, QOS_DOWN));
}

void item_stats(json_t *item, const struct gsn_pdp_stats *stats)
{
	json_t *object = json_object();

	item_number(object, "up_packets", stats->up_packets);
	item_number(object, "up_bytes", stats->up_bytes);
	item_number(object, "up_dropped", stats->up_dropped);
	item_number(object, "down_packets", stats->down_packets);
	item_number(object, "down_bytes", stats->down_bytes);
	item_number(object, "down_dropped", stats->down_dropped);
	json_object_set_new(item, "stats", object);
}
