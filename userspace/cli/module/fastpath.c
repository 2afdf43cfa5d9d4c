// SPDX-License-Identifier: GPL-2.0-or-later
/* From words to a fast path, and from a fast path to an item. */
#include "cli/module/fastpath.h"

#include <errno.h>

#include "cli/frame/module.h"

const struct cli_word fastpath_add_words[] = {
	{ "dev", CLI_STRING, CLI_REQUIRED | CLI_BARE,
	  "the device that receives, such as eth0", "DEVICE" },
	{ "mode", CLI_CHOICE, CLI_REQUIRED,
	  "xdp skips all of netfilter; ingress skips it for the outer packet",
	  .choices = fastpath_modes },
	{ "link", CLI_LINK, CLI_REPEAT, "serve only this link" },
	{}
};

int fastpath_find_device(const char *name, uint32_t *ifindex)
{
	struct rt_link device = {};
	int err;

	if (!module_gsnl() || !module_rt())
		return CLI_REFUSED;
	err = rt_link_get(module_rt(), name, 0, &device);
	*ifindex = device.ifindex;
	if (err == -ENODEV)
		return cli_fail(
			CLI_REFUSED,
			"there is no device \"%s\"; \"ip link\" lists them",
			name);
	return module_rt_status(err, "look up", name);
}

int fastpath_build(struct fastpath *fastpath, const struct cli_args *args)
{
	*fastpath =
		(struct fastpath){ .mode = cli_get_number(args, "mode", 0) };
	cli_for_each_value(value, args) {
		uint32_t link;

		if (value->word->type != CLI_LINK)
			continue;
		if (fastpath->link_count == GSN_FASTPATH_LINKS_MAX)
			return cli_fail(
				CLI_USAGE,
				"a fast path names at most %d links; with none, it serves all",
				GSN_FASTPATH_LINKS_MAX);
		link = module_ifindex(value->text);
		if (!link)
			return CLI_REFUSED;
		fastpath->links[fastpath->link_count++] = link;
	}
	return fastpath_find_device(cli_get_text(args, "dev"),
				    &fastpath->ifindex);
}

int fastpath_each(fastpath_fn *fn, void *arg)
{
	struct fault fault;

	if (!module_gsnl())
		return CLI_REFUSED;
	if (fastpath_dump(module_gsnl(), fn, arg, &fault))
		return cli_fail(CLI_REFUSED, "%s", fault.text);
	return CLI_OK;
}

json_t *fastpath_to_json(const struct fastpath *fastpath)
{
	json_t *links = json_array(), *counters = json_object();

	for (unsigned int i = 0; i < fastpath->link_count; i++)
		json_array_append_new(links,
				      module_link_name(fastpath->links[i]));
	for (int i = 0; i < __GSN_FASTPATH_COUNTER_MAX; i++)
		json_object_set_new(
			counters, fastpath_counters[i],
			json_integer((json_int_t)fastpath->counters[i]));
	return json_pack("{so,sI,ss,so,so}", "dev",
			 module_link_name(fastpath->ifindex), "ifindex",
			 (json_int_t)fastpath->ifindex, "mode",
			 fastpath_mode_name(fastpath), "links", links,
			 "counters", counters);
}
