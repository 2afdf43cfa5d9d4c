// SPDX-License-Identifier: GPL-2.0-or-later
/* The role that always runs: [agent], and the commands that all roles share. */
#include "core/agent.h"

#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/un.h>
#include <unistd.h>

#include "core/base/log.h"
#include "core/base/state.h"
#include "core/control/ctl.h"
#include "core/control/doctor.h"
#include "core/control/metrics.h"
#include "core/control/refusal.h"
#include "core/control/trace.h"
#include "core/gtpc/internal.h"

#define AGENT_METRICS_PORT 9474

struct agent_conf {
	const char *state_dir;
	const char *control_socket;
	unsigned int log_level;
	struct conf_hostport metrics;
	uint64_t trace_size;
};

/* In the order of syslog's priorities, from LOG_ERR. */
static const char *const log_levels[] = { "error", "warning", "notice",
					  "info",  "debug",   NULL };

#define KEY(...) CONF_KEY(struct agent_conf, __VA_ARGS__)
static const struct conf_key agent_keys[] = {
	KEY(state_dir, "state-dir", conf_path, .def = "/var/lib/gsn",
	    .flags = CONF_RESTART),
	KEY(control_socket, "control-socket", conf_path, .flags = CONF_RESTART),
	KEY(log_level, "log-level", conf_enum, .words = log_levels,
	    .def = "info"),
	KEY(metrics, "metrics", conf_hostport, .min = AGENT_METRICS_PORT),
	KEY(trace_size, "trace-size", conf_size, .min = 4096, .def = "16M"),
	{}
};

static const struct conf_section agent_section = {
	.name = "agent",
	.implicit = true,
	.size = sizeof(struct agent_conf),
	.keys = agent_keys,
};

static struct conf_hostport metrics_at;
static uint64_t started_ms;

static int agent_check(struct conf *conf, struct fault *fault)
{
	struct agent_conf *agent = conf_get(conf, &agent_section);
	const size_t max = sizeof(((struct sockaddr_un *)0)->sun_path) - 1;
	const char *key = "control-socket";

	if (!agent->control_socket) {
		size_t size = strlen(agent->state_dir) + sizeof("/control");
		char *path = conf_alloc(conf, size);

		snprintf(path, size, "%s/control", agent->state_dir);
		agent->control_socket = path;
		key = "state-dir";
	}
	if (strlen(agent->control_socket) > max)
		return conf_fail(
			fault, agent, key,
			"a socket's path may have %zu bytes at most; set a shorter control-socket",
			max);
	return 0;
}

static int agent_reload(const struct conf *conf, struct fault *fault)
{
	const struct agent_conf *agent = conf_get(conf, &agent_section);

	log_threshold = LOG_ERR + agent->log_level;
	trace_set_limit(agent->trace_size);
	if (metrics_at.port == agent->metrics.port &&
	    ip_addr_equal(&metrics_at.addr, &agent->metrics.addr))
		return 0;
	metrics_http_close();
	metrics_at = (struct conf_hostport){};
	if (agent->metrics.port && metrics_http_open(&agent->metrics, fault))
		return conf_fail(fault, agent, "metrics", "%s", fault->text);
	metrics_at = agent->metrics;
	return 0;
}

static int agent_start(const struct conf *conf, struct fault *fault)
{
	const struct agent_conf *agent = conf_get(conf, &agent_section);

	started_ms = loop_wall_ms();
	if (state_open(agent->state_dir, fault) ||
	    ctl_open(agent->control_socket, fault))
		return -1;
	return agent_reload(conf, fault);
}

static void agent_stop(void)
{
	metrics_http_close();
	metrics_at = (struct conf_hostport){};
	trace_stop_all();
	refusals_forget();
	state_close();
}

static int agent_show(struct ctl_request *req)
{
	json_t *roles = json_array();
	const struct role *role;

	for (unsigned int i = 0; (role = role_running_at(i)); i++)
		if (role != &agent_role && role->sections)
			json_array_append_new(roles, json_string(role->name));
	ctl_item(req, json_pack("{ss si so so sI}", "version", GSN_VERSION,
				"pid", getpid(), "roles", roles, "state_dir",
				ctl_json_text(state_dir()), "started",
				(json_int_t)(started_ms / 1000)));
	return CTL_DONE;
}

static int agent_doctor(struct ctl_request *req)
{
	doctor_check_folder(req, "the state folder", state_dir());
	return CTL_DONE;
}

static void agent_metrics(struct metrics *out)
{
	struct rusage usage = {};

	getrusage(RUSAGE_SELF, &usage);
	metrics_gauge(out, "gsn_build_info", "The agent's version.");
	metrics_value(out, 1, "version", GSN_VERSION, NULL);
	metrics_gauge(out, "gsn_start_time_seconds",
		      "When the agent started, since 1970.");
	metrics_value(out, started_ms / 1000, NULL);
	metrics_gauge(out, "gsn_peak_memory_bytes",
		      "The most that the agent has had resident.");
	metrics_value(out, usage.ru_maxrss * UINT64_C(1024), NULL);
	gtpc_metrics(out);
}

const struct role agent_role = {
	.name = "agent",
	.order = ROLE_ORDER_CORE,
	.sections =
		(const struct conf_section *const[]){ &agent_section, NULL },
	.check = agent_check,
	.start = agent_start,
	.reload = agent_reload,
	.stop = agent_stop,
	.commands =
		(const struct ctl_command[]){
			{ "agent show", agent_show, .args = "" },
			{ "peer show", gtpc_peer_show, .args = "address role" },
			{ "doctor", agent_doctor, .args = "" },
			{ "refusal show", refusal_show, .args = "imsi role" },
			{ "trace start", trace_command_start, .args = "imsi" },
			{ "trace stop", trace_command_stop, .args = "imsi" },
			{ "trace show", trace_command_show, .args = "imsi" },
			{} },
	.metrics = agent_metrics,
};
