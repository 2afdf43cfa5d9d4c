// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Parses and prints packet filters. Protocol names do not come from
 * getprotobyname(), since /etc/protocols may be absent.
 */
#include "core/filter.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <osmocom/core/utils.h>

#include "proto/addr.h"

#define FLOW_LABEL_MAX 0xfffff

static const struct {
	const char *name;
	uint8_t number;
} protocols[] = {
	{ "icmp", IPPROTO_ICMP },     { "igmp", IPPROTO_IGMP },
	{ "tcp", IPPROTO_TCP },	      { "udp", IPPROTO_UDP },
	{ "dccp", IPPROTO_DCCP },     { "gre", IPPROTO_GRE },
	{ "esp", IPPROTO_ESP },	      { "ah", IPPROTO_AH },
	{ "icmpv6", IPPROTO_ICMPV6 }, { "ipv6-icmp", IPPROTO_ICMPV6 },
	{ "sctp", IPPROTO_SCTP },     { "udplite", IPPROTO_UDPLITE },
};

static const char *const directions[] = {
	[GSN_DIR_LEGACY] = "legacy",
	[GSN_DIR_DOWN] = "down",
	[GSN_DIR_UP] = "up",
	[GSN_DIR_BOTH] = "both",
};

/* Reads a decimal or 0x number. Returns what follows it, or NULL. */
static const char *scan_number(const char *text, uint32_t max, uint32_t *out)
{
	bool hex = !strncasecmp(text, "0x", 2);
	unsigned long long value;
	char *end;

	if (!isdigit((unsigned char)*text))
		return NULL;
	value = strtoull(text, &end, hex ? 16 : 10);
	*out = value;
	return value <= max ? end : NULL;
}

/* "A", which leaves *@second alone, or "A" @separator "B". */
static bool scan_pair(const char *text, char separator, uint32_t max,
		      uint32_t *first, uint32_t *second)
{
	text = scan_number(text, max, first);
	if (text && *text == separator)
		text = scan_number(text + 1, max, second);
	return text && !*text;
}

static bool scan_whole(const char *text, uint32_t max, uint32_t *out)
{
	text = scan_number(text, max, out);
	return text && !*text;
}

static const char *filter_proto_name(unsigned int proto)
{
	for (size_t i = 0; i < ARRAY_SIZE(protocols); i++) {
		if (protocols[i].number == proto)
			return protocols[i].name;
	}
	return NULL;
}

int filter_proto_parse(const char *text)
{
	uint32_t number;

	for (size_t i = 0; i < ARRAY_SIZE(protocols); i++) {
		if (!strcasecmp(protocols[i].name, text))
			return protocols[i].number;
	}
	return scan_whole(text, UINT8_MAX, &number) ? (int)number : -1;
}

static bool set_id(struct gsn_filter *filter, const char *text)
{
	uint32_t id = 0;
	bool ok = scan_whole(text, GSN_FILTER_ID_MAX, &id);

	filter->id = id;
	return ok;
}

static bool set_prec(struct gsn_filter *filter, const char *text)
{
	uint32_t prec = 0;
	bool ok = scan_whole(text, UINT8_MAX, &prec);

	filter->precedence = prec;
	return ok;
}

static bool set_dir(struct gsn_filter *filter, const char *text)
{
	if (!strcasecmp(text, "downlink"))
		text = "down";
	else if (!strcasecmp(text, "uplink"))
		text = "up";
	for (size_t i = 0; i < ARRAY_SIZE(directions); i++) {
		if (!strcasecmp(directions[i], text)) {
			filter->direction = i;
			return true;
		}
	}
	return false;
}

static bool set_proto(struct gsn_filter *filter, const char *text)
{
	int proto = filter_proto_parse(text);

	filter->match |= GSN_MATCH_PROTO;
	filter->proto = proto;
	return proto >= 0;
}

/* ADDRESS, ADDRESS/LENGTH or ADDRESS/MASK. Returns the family, or 0. */
static int scan_network(const char *text, uint8_t *octets, uint8_t *mask)
{
	const char *slash = strchrnul(text, '/');
	char first[IP_STRLEN] = "";
	struct ip_addr addr, given;
	uint32_t len, size;

	if (slash - text >= IP_STRLEN)
		return 0;
	memcpy(first, text, slash - text);
	if (ip_addr_parse(&addr, first))
		return 0;
	size = ip_addr_size(&addr);
	len = 8 * size;
	if (!*slash || scan_whole(slash + 1, 8 * size, &len))
		ip_mask_from_len(mask, size, len);
	else if (!ip_addr_parse(&given, slash + 1) &&
		 given.family == addr.family)
		memcpy(mask, given.octets, size);
	else
		return 0;
	memcpy(octets, addr.octets, size);
	return addr.family;
}

static bool set_remote(struct gsn_filter *filter, const char *text)
{
	int family = scan_network(text, filter->remote, filter->remote_mask);

	filter->match |= family == AF_INET ? GSN_MATCH_REMOTE4 :
					     GSN_MATCH_REMOTE6;
	return family;
}

static bool set_local(struct gsn_filter *filter, const char *text)
{
	int family = scan_network(text, filter->local, filter->local_mask);

	filter->match |= family == AF_INET ? GSN_MATCH_LOCAL4 :
					     GSN_MATCH_LOCAL6;
	return family;
}

static bool scan_ports(const char *text, uint16_t *min, uint16_t *max)
{
	uint32_t low, high = UINT32_MAX;

	if (!scan_pair(text, '-', UINT16_MAX, &low, &high))
		return false;
	*min = low;
	*max = high == UINT32_MAX ? low : high;
	return *min <= *max;
}

static bool set_remote_port(struct gsn_filter *filter, const char *text)
{
	filter->match |= GSN_MATCH_REMOTE_PORT;
	return scan_ports(text, &filter->remote_port_min,
			  &filter->remote_port_max);
}

static bool set_local_port(struct gsn_filter *filter, const char *text)
{
	filter->match |= GSN_MATCH_LOCAL_PORT;
	return scan_ports(text, &filter->local_port_min,
			  &filter->local_port_max);
}

static bool set_spi(struct gsn_filter *filter, const char *text)
{
	filter->match |= GSN_MATCH_SPI;
	return scan_whole(text, UINT32_MAX, &filter->spi);
}

static bool set_tos(struct gsn_filter *filter, const char *text)
{
	uint32_t tos = 0, mask = UINT8_MAX;
	bool ok = scan_pair(text, '/', UINT8_MAX, &tos, &mask);

	filter->match |= GSN_MATCH_TOS;
	filter->tos = tos;
	filter->tos_mask = mask;
	return ok;
}

static bool set_flow_label(struct gsn_filter *filter, const char *text)
{
	filter->match |= GSN_MATCH_FLOW_LABEL;
	return scan_whole(text, FLOW_LABEL_MAX, &filter->flow_label);
}

#define NETWORK "an address, ADDRESS/LENGTH or ADDRESS/MASK"
#define PORTS "a port, or a rising range such as 5060-5069"

static const struct {
	const char *key;
	bool (*set)(struct gsn_filter *filter, const char *text);
	const char *wanted;
} components[] = {
	{ "id", set_id, "a number from 0 to 15" },
	{ "prec", set_prec, "a number from 0 to 255" },
	{ "dir", set_dir, "down, up, both or legacy" },
	{ "proto", set_proto, "a name such as udp, or a number up to 255" },
	{ "remote", set_remote, NETWORK },
	{ "local", set_local, NETWORK },
	{ "remote-port", set_remote_port, PORTS },
	{ "local-port", set_local_port, PORTS },
	{ "spi", set_spi, "a number of 32 bits" },
	{ "tos", set_tos, "an octet or OCTET/MASK, such as 0xb8/0xfc" },
	{ "flow-label", set_flow_label, "a number of 20 bits" },
};

static bool key_equal(const char *word, const char *key)
{
	for (; *word; word++, key++) {
		if (*word != (*key == '_' ? '-' : *key))
			return false;
	}
	return !*key;
}

int filter_set(struct gsn_filter *filter, const char *key, const char *value,
	       struct fault *fault)
{
	for (size_t i = 0; i < ARRAY_SIZE(components); i++) {
		if (!key_equal(components[i].key, key))
			continue;
		if (components[i].set(filter, value))
			return 0;
		return fault_set(fault, "\"%s\" takes %s, not \"%s\"", key,
				 components[i].wanted, value);
	}
	return fault_set(fault, "a filter has no \"%s\"", key);
}

static json_t *network_to_json(const uint8_t *octets, const uint8_t *mask,
			       size_t size)
{
	char text[IP_STRLEN], mask_text[IP_STRLEN];
	int len = ip_mask_to_len(mask, size);
	struct ip_addr addr;

	ip_addr_from_octets(&addr, octets, size);
	ip_addr_format(&addr, text);
	if (len >= 0)
		return json_sprintf("%s/%d", text, len);
	ip_addr_from_octets(&addr, mask, size);
	return json_sprintf("%s/%s", text, ip_addr_format(&addr, mask_text));
}

static json_t *ports_to_json(unsigned int min, unsigned int max)
{
	return min == max ? json_sprintf("%u", min) :
			    json_sprintf("%u-%u", min, max);
}

json_t *filter_to_json(const struct gsn_filter *f)
{
	const char *proto = filter_proto_name(f->proto);
	json_t *json = json_pack("{si,si,ss}", "id", f->id, "prec",
				 f->precedence, "dir",
				 directions[f->direction & GSN_DIR_BOTH]);

	if (f->match & GSN_MATCH_PROTO)
		json_object_set_new(json, "proto",
				    proto ? json_string(proto) :
					    json_sprintf("%u", f->proto));
	if (f->match & (GSN_MATCH_REMOTE4 | GSN_MATCH_REMOTE6))
		json_object_set_new(
			json, "remote",
			network_to_json(f->remote, f->remote_mask,
					f->match & GSN_MATCH_REMOTE4 ? 4 : 16));
	if (f->match & GSN_MATCH_REMOTE_PORT)
		json_object_set_new(json, "remote_port",
				    ports_to_json(f->remote_port_min,
						  f->remote_port_max));
	if (f->match & (GSN_MATCH_LOCAL4 | GSN_MATCH_LOCAL6))
		json_object_set_new(
			json, "local",
			network_to_json(f->local, f->local_mask,
					f->match & GSN_MATCH_LOCAL4 ? 4 : 16));
	if (f->match & GSN_MATCH_LOCAL_PORT)
		json_object_set_new(json, "local_port",
				    ports_to_json(f->local_port_min,
						  f->local_port_max));
	if (f->match & GSN_MATCH_SPI)
		json_object_set_new(json, "spi", json_integer(f->spi));
	if (f->match & GSN_MATCH_TOS)
		json_object_set_new(json, "tos",
				    json_sprintf("0x%02x/0x%02x", f->tos,
						 f->tos_mask));
	if (f->match & GSN_MATCH_FLOW_LABEL)
		json_object_set_new(json, "flow_label",
				    json_integer(f->flow_label));
	return json;
}

json_t *filters_to_json(const struct gsn_filter *filters, size_t count)
{
	json_t *array = json_array();

	for (size_t i = 0; i < count; i++)
		json_array_append_new(array, filter_to_json(&filters[i]));
	return array;
}

static int filter_from_json(struct gsn_filter *filter, json_t *json,
			    struct fault *fault)
{
	const char *key;
	json_t *value;

	*filter = (struct gsn_filter){ .direction = GSN_DIR_BOTH };
	if (!json_object_get(json, "id") || !json_object_get(json, "prec"))
		return fault_set(fault, "a filter needs \"id\" and \"prec\"");
	json_object_foreach(json, key, value) {
		const char *text = json_string_value(value);
		char number[24] = "";

		if (json_is_integer(value))
			snprintf(number, sizeof(number), "%lld",
				 json_integer_value(value));
		if (filter_set(filter, key, text ? text : number, fault))
			return -1;
	}
	return 0;
}

int filters_from_json(struct gsn_filter filters[GSN_PDP_FILTERS_MAX],
		      json_t *array, struct fault *fault)
{
	json_t *json;
	size_t i;

	if (array && !json_is_array(array))
		return fault_set(fault, "filters must be an array of objects");
	if (json_array_size(array) > GSN_PDP_FILTERS_MAX)
		return fault_set(fault, "a context takes at most %d filters",
				 GSN_PDP_FILTERS_MAX);
	json_array_foreach(array, i, json) {
		if (filter_from_json(&filters[i], json, fault))
			return -1;
	}
	return json_array_size(array);
}
