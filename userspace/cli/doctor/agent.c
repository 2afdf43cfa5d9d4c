// SPDX-License-Identifier: GPL-2.0-or-later
/* The doctor's questions to the agent, and the contexts that it does not serve. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "cli/doctor/doctor.h"
#include "cli/frame/agent.h"
#include "cli/frame/module.h"

static int check_path(json_t *peer, void *unused)
{
	if (!strcmp(cli_text_of(peer, "state"), "down"))
		doctor_say(
			DOCTOR_PROBLEM, "path", NULL,
			"peer %s does not answer the agent's GTP-C\n"
			"check that it runs, and that UDP port 2123 is open both ways; gsn peer show",
			cli_text_of(peer, "address"));
	return CLI_OK;
}

static int take_finding(json_t *finding, void *unused)
{
	if (*cli_text_of(finding, "check"))
		doctor_print(json_incref(finding));
	return CLI_OK;
}

static int take_apn(json_t *apn, void *apns)
{
	json_array_append(apns, apn);
	return CLI_OK;
}

void doctor_check_agent(struct doctor_survey *survey)
{
	struct fault fault;
	int fd = agent_connect(&fault);

	if (fd < 0) {
		doctor_say(
			DOCTOR_WARNING, "agent", NULL,
			"no agent answers, so no context will be activated\n%s",
			errno == ENOENT || errno == ECONNREFUSED ?
				"systemctl start gsnd; if that fails: journalctl -u gsnd" :
				fault.text);
		return;
	}
	close(fd);
	doctor_say(DOCTOR_OK, "agent", NULL, "the agent is running");
	if (cli_call(&(struct cli_call){ "doctor", .item = take_finding,
					 .fault = &fault }))
		doctor_say(
			DOCTOR_WARNING, "agent", NULL,
			"the agent does not check itself: %s\nsystemctl restart gsnd",
			fault.text);
	/* An agent that lacks the role refuses these, which is no finding. */
	cli_call(&(struct cli_call){ "peer show", .item = check_path,
				     .fault = &fault });
	survey->apns = json_array();
	cli_call(&(struct cli_call){ "apn show", .item = take_apn,
				     .priv = survey->apns, .fault = &fault });
}

static json_t *apn_of(const struct doctor_link *dl)
{
	json_t *apn;
	size_t i;

	json_array_foreach(dl->survey->apns, i, apn)
		if (!strcmp(cli_text_of(apn, "link"), dl->link->name))
			return apn;
	return NULL;
}

/* Whether the link has the address of the agent that we have reached. */
static bool is_agents_address(const struct doctor_link *dl)
{
	json_t *apn = json_array_get(dl->survey->apns, 0);
	struct rt_link link;

	return apn &&
	       !rt_link_get(module_rt(), cli_text_of(apn, "link"), 0, &link) &&
	       link.local.s_addr == dl->link->local.s_addr &&
	       IN6_ARE_ADDR_EQUAL(&link.local6, &dl->link->local6);
}

void doctor_check_adoption(const struct doctor_link *dl)
{
	json_t *apn = apn_of(dl);
	json_int_t orphans = dl->recorded;

	/* The agent also counts contexts made by hand, which have no record. */
	if (apn)
		orphans = json_integer_value(
				  json_object_get(apn, "foreign_contexts")) -
			  dl->unrecorded;
	if (orphans <= 0)
		return;
	if (!apn && dl->survey->apns && !is_agents_address(dl))
		doctor_say(
			DOCTOR_WARNING, "adoption", dl->link,
			"its contexts are another agent's, which may not be running\n"
			"gsn -S SOCKET doctor %s",
			dl->link->name);
	else
		doctor_say(
			DOCTOR_PROBLEM, "adoption", dl->link,
			"no agent has adopted %lld of its contexts, so they are neither billed nor ended\n"
			"systemctl restart gsnd; if they stay, its log tells why",
			orphans);
}
