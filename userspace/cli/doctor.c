// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn doctor: why traffic would not flow, and what to type. It changes nothing. */
#include "cli/doctor.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/agent.h"
#include "cli/module.h"

static const char *const status_names[] = { "ok", "warning", "problem" };

static const struct cli_word words[] = {
	{ "dev", CLI_LINK, CLI_BARE, "only this link" },
	{ "timeout", CLI_TIME, 0,
	  "how long a peer may take to answer; 2s unless given", .min = 3,
	  .max = 600000 },
	{}
};

static const struct cli_field fields[] = { { "status", CLI_F_BARE },
					   { "text", CLI_F_BARE },
					   { "remedy",
					     CLI_F_LINE | CLI_F_BARE },
					   {} };

static unsigned int problems;

void doctor_say(enum doctor_status status, const char *check,
		const struct rt_link *link, const char *fmt, ...)
{
	const char *dev = link ? link->name : NULL;
	char text[1024], *remedy;
	json_t *item;
	va_list ap;

	va_start(ap, fmt);
	vsnprintf(text, sizeof(text), fmt, ap);
	va_end(ap);
	remedy = strchr(text, '\n');
	if (remedy)
		*remedy++ = '\0';
	problems += status == DOCTOR_PROBLEM;
	item = json_pack("{ss,ss,ss*,ss,ss*}", "status", status_names[status],
			 "check", check, "dev", dev, "text", text, "remedy",
			 remedy);
	if (!cli_options.json) {
		json_object_set_new(item, "status",
				    json_sprintf("%-7s", status_names[status]));
		if (dev)
			json_object_set_new(item, "text",
					    json_sprintf("%s: %s", dev, text));
		if (remedy)
			json_object_set_new(item, "remedy",
					    json_sprintf("    -> %s", remedy));
	}
	cli_item(item, fields);
}

static void ignore(const struct gsnl_msg *msg, void *unused)
{
}

static bool check_module(void)
{
	struct gsnl_msg msg = gsnl_msg_pdp(GSN_CMD_DORMANT_GET, 0, 0);
	struct gsnl *nl = gsnl_open(NULL);
	struct gsnl_dump *dump = nl ? gsnl_dump_start(nl, &msg) : NULL;
	int err = dump ? gsnl_dump_step(dump, ignore, NULL) : -errno;

	gsnl_dump_end(dump);
	gsnl_close(nl);
	if (err >= 0)
		doctor_say(DOCTOR_OK, "module", NULL, "the module is loaded");
	else if (err == -ENOENT)
		doctor_say(
			DOCTOR_PROBLEM, "module", NULL,
			"the gsn module is not loaded\n"
			"modprobe gsn; if it is not found, install gsn-dkms and this kernel's headers");
	else if (err == -EPERM)
		doctor_say(
			DOCTOR_PROBLEM, "permission", NULL,
			"contexts cannot be read without CAP_NET_ADMIN\nsudo gsn doctor");
	else
		doctor_say(DOCTOR_PROBLEM, "module", NULL,
			   "the module does not answer: %s\ndmesg | tail",
			   strerror(-err));
	return err >= 0;
}

static int check_path(json_t *peer, void *unused)
{
	const char *state = json_string_value(json_object_get(peer, "state"));
	const char *addr = json_string_value(json_object_get(peer, "address"));

	if (addr && state && !strcmp(state, "down"))
		doctor_say(
			DOCTOR_PROBLEM, "path", NULL,
			"peer %s does not answer the agent's GTP-C\n"
			"check that it runs, and that UDP port 2123 is open both ways; gsn peer show",
			addr);
	return CLI_OK;
}

/* Returns whether one runs. */
static bool check_agent(void)
{
	struct fault fault;
	struct cli_call call = { "peer show", .item = check_path,
				 .fault = &fault };
	int fd = agent_connect(&fault);

	if (fd < 0) {
		doctor_say(
			DOCTOR_WARNING, "agent", NULL,
			"no agent answers, so no context will be activated\n%s",
			errno == ENOENT || errno == ECONNREFUSED ?
				"systemctl start gsnd; if that fails: journalctl -u gsnd" :
				fault.text);
		return false;
	}
	close(fd);
	doctor_say(DOCTOR_OK, "agent", NULL, "the agent is running");
	/* One that is only a register has no peers to show, and says so. */
	cli_call(&call);
	return true;
}

struct survey {
	uint64_t timeout_ms;
	unsigned int links;
};

static void check_link(const struct rt_link *link, void *arg)
{
	struct survey *survey = arg;

	survey->links++;
	doctor_check_link(link, survey->timeout_ms);
}

static int check_all(const char *dev, struct survey *survey)
{
	struct rt_link link;
	bool agent;
	int err;

	if (!module_rt() || (dev && module_link(dev, &link)))
		return CLI_REFUSED;
	agent = check_agent();
	if (dev) {
		check_link(&link, survey);
		return CLI_OK;
	}
	err = rt_link_dump(module_rt(), GSN_LINK_KIND, check_link, survey);
	if (err)
		return module_rt_status(err, "list", "links");
	if (!survey->links)
		doctor_say(
			agent ? DOCTOR_WARNING : DOCTOR_PROBLEM, "link", NULL,
			"there is no gsn link in this network namespace\n"
			"run gsnd with a [ggsn] and an [apn] section, or: gsn link add gsn0 role ggsn local ADDRESS");
	/* Beside working links, the port may be on an address of its own. */
	doctor_check_ports(survey->links ? DOCTOR_WARNING : DOCTOR_PROBLEM);
	return CLI_OK;
}

static int doctor_run(const struct cli_args *args)
{
	struct survey survey = { cli_get_number(args, "timeout", 2000) };

	problems = 0;
	if (check_module() && check_all(cli_get_text(args, "dev"), &survey))
		return CLI_REFUSED;
	if (!problems)
		return CLI_OK;
	return cli_fail(CLI_REFUSED, "found %u problem%s", problems,
			problems > 1 ? "s" : "");
}

static const struct cli_command commands[] = {
	{ "", "Tell why traffic would not flow, and what to type", words,
	  doctor_run,
	  .notes =
		  "It sends each peer a GTP-U Echo Request, and changes nothing. It does not read\n"
		  "firewall rules. The exit status is 2 if there is a problem." },
	{}
};

CLI_OBJECT(doctor, "Why traffic would not flow, and what to type", commands);
