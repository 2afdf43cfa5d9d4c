// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn pdp save. The field tables here are the file's format. */
#include "cli/module/save.h"

#include <errno.h>
#include <string.h>

#include <linux/rtnetlink.h>

#include "cli/frame/module.h"
#include "cli/frame/print.h"
#include "cli/module/fastpath.h"
#include "cli/module/link.h"
#include "cli/module/pdp.h"

struct save {
	FILE *out;
	int status;
};

static const struct cli_field link_line[] = { { "name", 0, "link dev" },
					      { "role" },
					      { "local" },
					      { "local6", 0, "local" },
					      { "advertise" },
					      { "advertise6", 0, "advertise" },
					      { "port" },
					      { "underlay" },
					      { "vrf" },
					      { "mtu" },
					      { "state", CLI_F_BARE },
					      { "sequence" },
					      { "fragment" },
					      { "spread" },
					      { "hairpin" },
					      { "csum" },
					      { "offload" },
					      { "guard_ports" },
					      { "hold_packets" },
					      { "hold_bytes" },
					      { "hold_time", CLI_F_MS },
					      { "foreign", CLI_F_FLAG },
					      { "alias" },
					      {} };

static const struct cli_field address_line[] = { { "dev", 0, "address dev" },
						 { "local" },
						 {} };

static const struct cli_field route_line[] = { { "dev", 0, "route dev" },
					       { "to" },
					       { "via" },
					       { "src" },
					       { "table" },
					       { "metric", CLI_F_NONZERO },
					       { "mtu", CLI_F_NONZERO },
					       { "protocol" },
					       {} };

static const struct cli_field pdp_line[] = { { "dev", 0, "pdp dev" },
					     { "teid" },
					     { "ms" },
					     { "ms6", 0, "ms" },
					     { "nsapi" },
					     { "linked_teid" },
					     { "peer" },
					     { "peer_port" },
					     { "peer_teid" },
					     { "mbr_up" },
					     { "mbr_down" },
					     { "burst", CLI_F_MS },
					     { "dscp", CLI_F_DSCP },
					     { "threshold" },
					     { "sequence" },
					     { "dhcp" },
					     { "relay" },
					     { "hold" },
					     { "closed", CLI_F_FLAG },
					     { "stats" },
					     { "record" },
					     { "filters", 0, "filter" },
					     {} };

static const struct cli_field dormant_line[] = {
	{ "dev", 0, "dormant dev" }, { "ms" },	   { "ms6", 0, "ms" },
	{ "quiet", CLI_F_MS },	     { "record" }, {}
};

static const struct cli_field served_link[] = { { "name", CLI_F_BARE }, {} };

static const struct cli_field fastpath_line[] = { { "dev", 0, "fastpath dev" },
						  { "mode" },
						  { "links", 0, "link",
						    served_link },
						  {} };

static void write_line(struct save *save, json_t *item,
		       const struct cli_field *fields)
{
	print_line(save->out, item, fields);
	json_decref(item);
}

static json_t *prefix_to_json(const struct ip_prefix *prefix)
{
	char text[IP_STRLEN];

	return json_string(ip_prefix_format(prefix, text));
}

static json_t *addr_to_json(const struct ip_addr *addr)
{
	return print_json_addr(addr->octets, ip_addr_size(addr));
}

static void write_address(int ifindex, const struct ip_prefix *addr, void *save)
{
	write_line(save,
		   json_pack("{so,so}", "dev", module_link_name(ifindex),
			     "local", prefix_to_json(addr)),
		   address_line);
}

static void write_route(const struct rt_route *route, void *save)
{
	/* The kernel makes these routes again when their address is restored. */
	if (route->protocol == RTPROT_KERNEL)
		return;
	write_line(save,
		   json_pack("{so,so,so*,so*,sI,sI,sI,si}", "dev",
			     module_link_name(route->ifindex), "to",
			     prefix_to_json(&route->dst), "via",
			     addr_to_json(&route->gateway), "src",
			     addr_to_json(&route->src), "table",
			     (json_int_t)route->table, "metric",
			     (json_int_t)route->metric, "mtu",
			     (json_int_t)route->mtu, "protocol",
			     route->protocol),
		   route_line);
}

static void write_pdp(const struct gsnl_msg *msg, void *save)
{
	const struct gsn_pdp_stats *stats = &msg->stats;
	json_t *item = pdp_to_json(json_object(), msg);

	json_object_set_new(item, "stats",
			    json_sprintf("%llu,%llu,%llu,%llu,%llu,%llu",
					 stats->up_packets, stats->up_bytes,
					 stats->up_dropped, stats->down_packets,
					 stats->down_bytes,
					 stats->down_dropped));
	write_line(save, item, pdp_line);
}

static void write_dormant(const struct gsnl_msg *msg, void *save)
{
	write_line(save, pdp_to_json(json_object(), msg), dormant_line);
}

/* Dormant addresses come last, since a new context would end a quiet time. */
static int write_contents(struct save *save, const struct rt_link *link)
{
	struct gsnl_msg msg = gsnl_msg_pdp(GSN_CMD_PDP_GET, link->ifindex, 0);
	int err = rt_addr_dump(module_rt(), link->ifindex, write_address, save);

	if (!err)
		err = rt_route_dump(module_rt(), link->ifindex, write_route,
				    save);
	if (err)
		return module_rt_status(err, "list the routes of", link->name);
	if (module_dump(&msg, write_pdp, save))
		return CLI_REFUSED;
	msg.cmd = GSN_CMD_DORMANT_GET;
	return link->dormant_count ? module_dump(&msg, write_dormant, save) :
				     CLI_OK;
}

static void write_link(const struct rt_link *link, void *arg)
{
	struct save *save = arg;
	json_t *item;

	if (save->status)
		return;
	module_remember(link);
	item = link_to_json(json_object(), link);
	if (link->foreign)
		json_object_del(item, "underlay");
	write_line(save, item, link_line);
	save->status = write_contents(save, link);
}

/* It may name links that have been deleted. With no other left, it serves none. */
static void write_fastpath(const struct fastpath *fastpath, void *save)
{
	json_t *links = json_array(), *item;
	struct rt_link link;

	for (unsigned int i = 0; i < fastpath->link_count; i++) {
		uint32_t ifindex = fastpath->links[i];

		if (rt_link_get(module_rt(), NULL, (int)ifindex, &link) !=
		    -ENODEV)
			json_array_append_new(
				links, json_pack("{so}", "name",
						 module_link_name(ifindex)));
	}
	item = json_pack("{so,ss,so}", "dev",
			 module_link_name(fastpath->ifindex), "mode",
			 fastpath_mode_name(fastpath), "links", links);
	if (fastpath->link_count &&
	    !json_array_size(json_object_get(item, "links")))
		json_decref(item);
	else
		write_line(save, item, fastpath_line);
}

static int write_all(FILE *out, const void *unused)
{
	unsigned int failed_lookups = module_failed_lookups();
	struct save save = { out };
	int err;

	fprintf(out, "%s %d\n", SAVE_MAGIC, SAVE_VERSION);
	err = rt_link_dump(module_rt(), GSN_LINK_KIND, write_link, &save);
	if (err || save.status)
		return err ? module_rt_status(err, "list", "links") :
			     save.status;
	if (fastpath_each(write_fastpath, &save) ||
	    module_failed_lookups() != failed_lookups)
		return CLI_REFUSED;
	fputs("end\n", out);
	return CLI_OK;
}

int save_write(const char *path)
{
	if (!module_gsnl() || !module_rt())
		return CLI_REFUSED;
	if (!path || !strcmp(path, "-")) {
		print_raw();
		return write_all(stdout, NULL);
	}
	return cli_write_file(path, write_all, NULL);
}
