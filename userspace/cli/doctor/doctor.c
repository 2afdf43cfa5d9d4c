// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn doctor: why traffic would not flow, and what to type. It changes nothing. */
#include "cli/doctor/doctor.h"

#include <errno.h>
#include <string.h>

#include "cli/doctor/nat.h"
#include "cli/frame/module.h"

static const struct cli_word words[] = {
	{ "dev", CLI_LINK, CLI_BARE, "only this link" },
	{ "timeout", CLI_TIME, 0,
	  "how long a peer may take to answer; 2s unless given", .min = 3,
	  .max = 600000 },
	{}
};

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

static void check_link(const struct rt_link *link, void *arg)
{
	struct doctor_survey *survey = arg;

	survey->links++;
	doctor_check_link(link, survey);
}

static int check_all(const char *dev, struct doctor_survey *survey)
{
	struct rt_link link;
	int err;

	if (!module_rt() || (dev && module_link(dev, &link)))
		return CLI_REFUSED;
	doctor_check_agent(survey);
	if (dev) {
		check_link(&link, survey);
		return doctor_check_fastpaths(survey, &link);
	}
	err = rt_link_dump(module_rt(), GSN_LINK_KIND, check_link, survey);
	if (err)
		return module_rt_status(err, "list", "links");
	if (!survey->links)
		doctor_say(
			survey->apns ? DOCTOR_WARNING : DOCTOR_PROBLEM, "link",
			NULL,
			"there is no gsn link in this network namespace\n"
			"run gsnd with a [ggsn] and an [apn] section, or: gsn link add gsn0 role ggsn local ADDRESS");
	/* If there are links, the other program may use another address. */
	doctor_check_ports(survey->links ? DOCTOR_WARNING : DOCTOR_PROBLEM);
	return doctor_check_fastpaths(survey, NULL);
}

static int doctor_run(const struct cli_args *args)
{
	struct doctor_survey survey = { cli_get_number(args, "timeout", 2000) };
	int status = CLI_OK;
	struct nat nat;

	doctor_problems = 0;
	if (check_module()) {
		survey.nat = nat_read(&nat) ? &nat : NULL;
		status = check_all(cli_get_text(args, "dev"), &survey);
		json_decref(survey.apns);
		nat_free(&nat);
	}
	if (status || !doctor_problems)
		return status;
	return cli_fail(CLI_REFUSED, "found %u problem%s", doctor_problems,
			doctor_problems > 1 ? "s" : "");
}

static const struct cli_command commands[] = {
	{ "", "Tell why traffic would not flow, and what to type", words,
	  doctor_run,
	  .notes =
		  "It sends each peer a GTP-U Echo Request, and changes nothing. Of the firewall it\n"
		  "reads only nftables' NAT, and what a fast path skips. The exit status is 2 if\n"
		  "there is a problem." },
	{}
};

CLI_OBJECT(doctor, "Why traffic would not flow, and what to type", commands);
