// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn link: the module's network devices. */
#include "cli/module/link.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "cli/frame/module.h"
#include "cli/frame/print.h"
#include "cli/frame/units.h"

#define WORD_DEV(flags) \
	{ "dev", CLI_LINK, CLI_BARE | (flags), "the link", "NAME" }

static const char *const roles[] = {
	[GSN_ROLE_GGSN] = "ggsn", [GSN_ROLE_SGSN] = "sgsn", NULL
};

static const char *const offloads[] = { [GSN_OFFLOAD_AUTO] = "auto",
					[GSN_OFFLOAD_ON] = "on",
					[GSN_OFFLOAD_OFF] = "off",
					NULL };

static const struct cli_word option_words[] = {
	{ "vrf", CLI_LINK, 0, "the VRF of the mobiles' side", "VRF" },
	{ "mtu", CLI_UINT, 0,
	  "of inner packets; unless given, what fits a path of 1500", .min = 68,
	  .max = UINT16_MAX },
	{ "advertise", CLI_ADDR, CLI_REPEAT,
	  "what peers send to, behind a NAT; 0.0.0.0 or :: removes it" },
	{ "sequence", CLI_BOOL, 0, "send sequence numbers" },
	{ "fragment", CLI_BOOL, 0,
	  "let 1500-byte packets through, by fragmenting outer ones" },
	{ "spread", CLI_BOOL, 0,
	  "choose the UDP source port by inner flow, for the peer's RSS" },
	{ "hairpin", CLI_BOOL, 0, "let mobiles reach each other" },
	{ "csum", CLI_BOOL, 0, "send UDP checksums over IPv4 too" },
	{ "offload", CLI_CHOICE, 0,
	  "leave segmentation and checksums to the device below",
	  .choices = offloads },
	{ "guard-ports", CLI_STRING, 0,
	  "this host's ports that mobiles may not reach, beside GTP's",
	  "PORT,...|none" },
	{ "hold-packets", CLI_UINT, 0,
	  "how many a dormant address holds; 16 at first", .min = 1,
	  .max = 1024 },
	{ "hold-bytes", CLI_SIZE, 0,
	  "how much the whole link holds; 8m at first", .max = UINT32_MAX },
	{ "hold-time", CLI_TIME, 0, "how long a packet is held; 45s at first",
	  .min = 1, .max = 600000 },
	{ "up", CLI_FLAG, 0, "carry traffic, as a new link does" },
	{ "down", CLI_FLAG, 0, "carry none" },
	{}
};

const struct cli_word link_add_words[] = {
	WORD_DEV(CLI_REQUIRED),
	{ "role", CLI_CHOICE, CLI_REQUIRED,
	  "ggsn sends packets to mobiles, sgsn sends theirs",
	  .choices = roles },
	{ "local", CLI_ADDR, CLI_REQUIRED | CLI_REPEAT,
	  "this host's GTP-U address; give it twice for IPv4 and IPv6" },
	{ "port", CLI_UINT, 0, "the UDP port; 2152 unless given", "PORT", 1,
	  UINT16_MAX },
	{ "underlay", CLI_LINK, 0,
	  "the VRF or device that leads to the peers" },
	{ "netns", CLI_STRING, 0,
	  "put the link there, and leave its UDP port here", "NETNS" },
	{ .more = option_words }
};

static const struct cli_word change_words[] = { WORD_DEV(CLI_REQUIRED),
						{ "novrf", CLI_FLAG, 0,
						  "leave the VRF" },
						{ .more = option_words } };

static const struct cli_word del_words[] = { WORD_DEV(CLI_REQUIRED), {} };
static const struct cli_word show_words[] = { WORD_DEV(0), {} };

static const struct cli_field stats_fields[] = {
	{ "rx_packets", 0, "rx packets" },
	{ "rx_bytes", 0, "bytes" },
	{ "rx_dropped", 0, "dropped" },
	{ "tx_packets", CLI_F_LINE, "tx packets" },
	{ "tx_bytes", 0, "bytes" },
	{ "tx_dropped", 0, "dropped" },
	{}
};

/* As ethtool -S names them. */
#define COUNTER_FIELD(id, name) { #name, CLI_F_LINE | CLI_F_NONZERO, #name },
static const struct cli_field counter_fields[] = { GSN_COUNTERS(
	COUNTER_FIELD){} };

const struct cli_field link_fields[] = {
	{ "event", CLI_F_BARE, .column = 11 },
	{ "name", CLI_F_BARE, .column = 15 },
	{ "role", .column = 4 },
	{ "local", CLI_F_FAMILY, .column = 15 },
	{ "local6", CLI_F_FAMILY | CLI_F_JOIN, "local" },
	{ "advertise", CLI_F_FAMILY },
	{ "advertise6", CLI_F_FAMILY, "advertise" },
	{ "port" },
	{ "underlay" },
	{ "vrf" },
	{ "mtu" },
	{ "state", CLI_F_BARE, .column = 4 },
	{ "contexts", .column = 1 },
	{ "dormant", CLI_F_NONZERO },
	{ "sequence", CLI_F_NONZERO | CLI_F_LINE },
	{ "fragment", CLI_F_NONZERO },
	{ "spread", CLI_F_NONZERO },
	{ "hairpin", CLI_F_NONZERO },
	{ "csum", CLI_F_NONZERO },
	{ "guard_ports" },
	{ "offload", CLI_F_DETAILS | CLI_F_LINE },
	{ "hold_packets", CLI_F_DETAILS },
	{ "hold_bytes", CLI_F_DETAILS },
	{ "hold_time", CLI_F_DETAILS | CLI_F_MS },
	{ "ifindex", CLI_F_DETAILS | CLI_F_LINE },
	{ "foreign", CLI_F_DETAILS | CLI_F_FLAG },
	{ "alias", CLI_F_DETAILS },
	{ "stats", CLI_F_BARE | CLI_F_STATS, .fields = stats_fields },
	{ "counters", CLI_F_BARE | CLI_F_STATS, .fields = counter_fields },
	{}
};

#define PUT(key, value) json_object_set_new_nocheck(json, key, value)
#define PUT_NUMBER(member) PUT(#member, json_integer(link->member))
#define PUT_BOOL(member) PUT(#member, json_boolean(link->member))

static json_t *stats_to_json(const struct rt_link *link)
{
	json_t *json = json_object();

	PUT_NUMBER(rx_packets);
	PUT_NUMBER(rx_bytes);
	PUT_NUMBER(rx_dropped);
	PUT_NUMBER(tx_packets);
	PUT_NUMBER(tx_bytes);
	PUT_NUMBER(tx_dropped);
	return json;
}

static json_t *counters_to_json(const struct rt_link *link)
{
	json_t *json = json_object();

	for (int i = 0; i < __GSN_COUNTER_MAX; i++)
		PUT(rt_counter_name(i), json_integer(link->counters[i]));
	return json;
}

static void put_options(json_t *json, const struct rt_link *link)
{
	json_t *ports = json_array();

	for (unsigned int i = 0; i < link->guard_ports.count; i++)
		json_array_append_new(ports,
				      json_integer(link->guard_ports.list[i]));
	PUT_BOOL(sequence);
	PUT_BOOL(fragment);
	PUT_BOOL(spread);
	PUT_BOOL(hairpin);
	PUT_BOOL(csum);
	if (link->offload <= GSN_OFFLOAD_OFF)
		PUT("offload", json_string(offloads[link->offload]));
	PUT("guard_ports", ports);
	PUT_NUMBER(hold_packets);
	PUT_NUMBER(hold_bytes);
	PUT_NUMBER(hold_time);
}

json_t *link_to_json(json_t *json, const struct rt_link *link)
{
	PUT("name", json_string_nocheck(link->name));
	PUT_NUMBER(ifindex);
	if (link->role <= GSN_ROLE_SGSN)
		PUT("role", json_string(roles[link->role]));
	if (link->has.local)
		PUT("local",
		    print_json_addr(&link->local, sizeof(link->local)));
	if (link->has.local6)
		PUT("local6",
		    print_json_addr(&link->local6, sizeof(link->local6)));
	if (link->has.advertise)
		PUT("advertise",
		    print_json_addr(&link->advertise, sizeof(link->advertise)));
	if (link->has.advertise6)
		PUT("advertise6", print_json_addr(&link->advertise6,
						  sizeof(link->advertise6)));
	PUT_NUMBER(port);
	/* A foreign link's underlay has its name in another namespace. */
	if (link->underlay)
		PUT("underlay", link->foreign ?
					json_sprintf("if%d", link->underlay) :
					module_link_name(link->underlay));
	if (link->master)
		PUT("vrf", module_link_name(link->master));
	PUT_NUMBER(mtu);
	PUT_BOOL(up);
	PUT("state", json_string(link->up ? "up" : "down"));
	PUT_BOOL(foreign);
	if (link->has.alias)
		PUT("alias", json_string(link->alias));
	put_options(json, link);
	PUT("contexts", json_integer(link->pdp_count));
	PUT("dormant", json_integer(link->dormant_count));
	PUT("stats", stats_to_json(link));
	PUT("counters", counters_to_json(link));
	return json;
}

static int set_addresses(struct rt_link *link, const struct cli_args *args)
{
	cli_for_each_value(value, args) {
		bool local = !strcmp(value->word->name, "local");
		struct rt_link_has before = link->has;

		if (value->word->type != CLI_ADDR)
			continue;
		if (local)
			rt_link_set_local(link, &value->addr);
		else
			rt_link_set_advertised(link, &value->addr);
		if (!memcmp(&before, &link->has, sizeof(before)))
			return cli_fail(
				CLI_USAGE,
				"\"%s %s\" is a second address of its family; make another link for it",
				value->word->name, value->text);
	}
	return CLI_OK;
}

static int set_guard_ports(struct rt_link *link, const char *text)
{
	struct rt_ports *ports = &link->guard_ports;
	uint64_t list[GSN_GUARD_PORTS_MAX];
	bool valid;

	link->has.guard_ports = text;
	if (!text || !strcmp(text, "none"))
		return CLI_OK;
	ports->count = units_parse_list(text, list, GSN_GUARD_PORTS_MAX);
	valid = ports->count;
	for (unsigned int i = 0; i < ports->count; i++) {
		valid &= list[i] && list[i] <= UINT16_MAX;
		ports->list[i] = list[i];
	}
	if (valid)
		return CLI_OK;
	return cli_fail(
		CLI_USAGE,
		"\"guard-ports\" takes up to %d ports, as in 22,9100, or none; not \"%s\"",
		GSN_GUARD_PORTS_MAX, text);
}

static int check_exclusive(const struct cli_args *args, const char *one,
			   const char *other)
{
	if (cli_get(args, one) && cli_get(args, other))
		return cli_fail(CLI_USAGE, "give \"%s\" or \"%s\", not both",
				one, other);
	return CLI_OK;
}

static int find_device(const char *name, struct rt_link *device)
{
	struct rt *rt = module_rt();
	int err;

	if (!rt)
		return CLI_REFUSED;
	err = rt_link_get(rt, name, 0, device);
	if (err == -ENODEV)
		return cli_fail(
			CLI_REFUSED,
			"there is no device \"%s\"; \"ip link\" lists them, and \"ip link add %s type vrf table N\" makes a VRF",
			name, name);
	return module_rt_status(err, "look up", name);
}

static int set_devices(struct rt_link *link, const struct cli_args *args)
{
	const char *underlay = cli_get_text(args, "underlay");
	const char *vrf = cli_get_text(args, "vrf");
	struct rt_link device = {};

	if (underlay) {
		if (find_device(underlay, &device))
			return CLI_REFUSED;
		rt_set(link, underlay, device.ifindex);
	}
	if (vrf) {
		if (find_device(vrf, &device))
			return CLI_REFUSED;
		if (!device.vrf_table)
			return cli_fail(
				CLI_REFUSED,
				"\"%s\" is not a VRF; \"ip vrf\" lists those",
				vrf);
		rt_set(link, master, device.ifindex);
	}
	if (cli_get(args, "novrf"))
		rt_set(link, master, 0);
	return CLI_OK;
}

int link_build(struct rt_link *link, const struct cli_args *args)
{
	*link = (struct rt_link){};
	snprintf(link->name, sizeof(link->name), "%s",
		 cli_get_text(args, "dev"));
#define SET(name, member)        \
	if (cli_get(args, name)) \
	rt_set(link, member, cli_get_number(args, name, 0))
	SET("role", role);
	SET("port", port);
	SET("mtu", mtu);
	SET("sequence", sequence);
	SET("fragment", fragment);
	SET("spread", spread);
	SET("hairpin", hairpin);
	SET("csum", csum);
	SET("offload", offload);
	SET("hold-packets", hold_packets);
	SET("hold-bytes", hold_bytes);
	SET("hold-time", hold_time);
	SET("up", up);
#undef SET
	if (cli_get(args, "down"))
		rt_set(link, up, false);
	if (check_exclusive(args, "up", "down") ||
	    check_exclusive(args, "vrf", "novrf") ||
	    check_exclusive(args, "vrf", "netns") ||
	    set_addresses(link, args) ||
	    set_guard_ports(link, cli_get_text(args, "guard-ports")))
		return CLI_USAGE;
	return set_devices(link, args);
}

int link_create(struct rt_link *link, const char *netns)
{
	struct rt *rt = module_rt();
	int err;

	if (!rt)
		return CLI_REFUSED;
	if (!link->has.up)
		rt_set(link, up, true);
	err = rt_link_add(rt, link, netns);
	if (err == -EEXIST && !strcmp(rt_error(rt), strerror(EEXIST)))
		return cli_fail(
			CLI_REFUSED,
			"there is a link \"%s\" already; choose another name, or delete it",
			link->name);
	if (err == -ENOENT && netns)
		return cli_fail(
			CLI_REFUSED,
			"there is no network namespace \"%s\"; \"ip netns\" lists them",
			netns);
	return module_rt_status(err, "add", link->name);
}

static int link_add(const struct cli_args *args)
{
	struct rt_link link;
	int status = link_build(&link, args);

	return status ? status :
			link_create(&link, cli_get_text(args, "netns"));
}

static int link_change(const struct cli_args *args)
{
	struct rt_link link, found;
	int status;

	if (args->count == 1)
		return cli_fail(
			CLI_USAGE,
			"there is nothing to change; try \"gsn link change help\"");
	status = link_build(&link, args);
	if (!status)
		status = module_link(link.name, &found);
	if (status)
		return status;
	link.ifindex = found.ifindex;
	return module_rt_status(rt_link_change(module_rt(), &link), "change",
				link.name);
}

static int link_del(const struct cli_args *args)
{
	struct rt_link link;
	int status = module_link(cli_get_text(args, "dev"), &link);

	if (status)
		return status;
	return module_rt_status(rt_link_del(module_rt(), link.ifindex),
				"delete", link.name);
}

static void print_link(const struct rt_link *link, void *unused)
{
	cli_item(link_to_json(json_object(), link), link_fields);
}

static int link_show(const struct cli_args *args)
{
	const char *name = cli_get_text(args, "dev");
	struct rt_link link;
	int status;

	/* An empty list would hide that the module is missing. */
	if (!module_gsnl() || !module_rt())
		return CLI_REFUSED;
	if (!name)
		return module_rt_status(rt_link_dump(module_rt(), GSN_LINK_KIND,
						     print_link, NULL),
					"list", "links");
	status = module_link(name, &link);
	if (!status)
		print_link(&link, NULL);
	return status;
}

static const struct cli_command commands[] = {
	{ "add", "Make a link", link_add_words, link_add,
	  .notes =
		  "Links with the same local addresses, port and underlay share one UDP port.\n"
		  "\nExample:\n"
		  "  gsn link add gsn0 role ggsn local 192.0.2.1" },
	{ "change", "Change a link's options", change_words, link_change,
	  .notes =
		  "Role, local addresses, port and underlay are fixed when the link is made." },
	{ "del", "Delete a link, with all its contexts", del_words, link_del },
	{ "show", "List links; -s adds traffic and drops, -d every setting",
	  show_words, link_show, .by_family = true },
	{}
};

CLI_OBJECT(link, "Network devices that carry GTP-U", commands);
