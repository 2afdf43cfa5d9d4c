// SPDX-License-Identifier: GPL-2.0-or-later
/* gsnd: reads the configuration, starts the roles, and runs the loop. */
#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include <systemd/sd-daemon.h>

#include "core/agent.h"
#include "core/base/log.h"
#include "core/base/loop.h"
#include "core/base/text.h"
#include "core/control/ctl.h"
#include "core/control/doctor.h"
#include "core/control/metrics.h"
#include "gsnd/osmo_ggsn.h"
#include "netlink/gsnl.h"

#define DEFAULT_CONF "/etc/gsn/gsnd.conf"

static const char *config_file = DEFAULT_CONF;
static struct osmo_timer_list watchdog;
static uint64_t watchdog_us;
static struct loop_fd signals;
static bool stopping, reload_failed;
static struct fault reload_fault;

static void usage(FILE *out)
{
	fputs("Usage: gsnd [-t] [-c FILE]\n"
	      "  -c, --config FILE  the configuration (default " DEFAULT_CONF
	      ")\n"
	      "  -t, --test         check the configuration and exit\n"
	      "  -V, --version\n"
	      "  -h, --help\n"
	      "gsnd runs in the foreground. \"gsn agent reload\" or SIGHUP reloads it.\n",
	      out);
}

static struct conf *gsnd_load(struct fault *fault)
{
	struct conf *conf = roles_load(config_file, fault);
	struct stat st;

	if (conf && conf_has_secret(conf) && !stat(config_file, &st) &&
	    (st.st_mode & S_IROTH))
		log_warn(
			"%s holds passwords or keys and is open to all users; give it to the agent's group, and run \"chmod o= %s\"",
			config_file, config_file);
	return conf;
}

static void gsnd_reload(void)
{
	struct conf *conf;
	int err;

	sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%ju",
		   (uintmax_t)loop_clock_us());
	conf = gsnd_load(&reload_fault);
	err = conf ? roles_reload(conf, &reload_fault) : -1;
	reload_failed = err;
	if (err) {
		fault_prefix(
			&reload_fault, "%s",
			err == ROLES_RELOADED_IN_PART ?
				"configuration applied only in part" :
				"reload failed, the old configuration stays");
		log_error("%s", reload_fault.text);
	} else {
		log_notice("configuration reloaded from %s", config_file);
	}
	sd_notifyf(0, "READY=1\nSTATUS=%s",
		   err ? "The last reload failed; see the log" : "Running");
}

static int gsnd_reload_command(struct ctl_request *req)
{
	gsnd_reload();
	return reload_failed ? ctl_error(req, "%s", reload_fault.text) :
			       CTL_DONE;
}

static int gsnd_doctor(struct ctl_request *req)
{
	if (reload_failed)
		doctor_report(req, DOCTOR_WARNING, "reload",
			      "%s\nmend that; gsn agent reload",
			      reload_fault.text);
	return CTL_DONE;
}

static void gsnd_signal(struct loop_fd *lfd, uint32_t what)
{
	struct signalfd_siginfo info;

	if (read(lfd->fd, &info, sizeof(info)) != sizeof(info))
		return;
	if (info.ssi_signo == SIGHUP)
		gsnd_reload();
	else
		stopping = true;
}

static int gsnd_catch_signals(struct fault *fault)
{
	sigset_t set;
	int fd;

	/* A closed socket or too large a file must fail a write, not kill us. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	sigemptyset(&set);
	sigaddset(&set, SIGHUP);
	sigaddset(&set, SIGINT);
	sigaddset(&set, SIGTERM);
	sigprocmask(SIG_BLOCK, &set, NULL);
	fd = signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC);
	if (fd < 0 || loop_watch(&signals, fd, gsnd_signal, NULL))
		return fault_set(fault, "cannot catch signals: %m");
	return 0;
}

static void gsnd_watchdog(void *data)
{
	sd_notify(0, "WATCHDOG=1");
	loop_timer_ms(&watchdog, watchdog_us / 3000);
}

static void gsnd_metrics(struct metrics *out)
{
	metrics_gauge(out, "gsn_config_reload_failed",
		      "Whether the last reload of the configuration failed.");
	metrics_value(out, reload_failed, NULL);
}

static const struct role gsnd_role = {
	.name = "gsnd",
	.order = ROLE_ORDER_CORE,
	.commands =
		(const struct ctl_command[]){
			{ "agent reload", gsnd_reload_command, .args = "" },
			{ "doctor", gsnd_doctor, .args = "" },
			{} },
	.metrics = gsnd_metrics,
};
ROLE_REGISTER(gsnd_role);

/* Reports a missing module or capability before any file or link is made. */
static int gsnd_check_module(const struct conf *conf, struct fault *fault)
{
	const struct gsnl_msg probe = { .cmd = GSN_CMD_PDP_GET };
	struct gsnl *nl;
	int err;

	if (!conf_has_section(conf, "ggsn") && !conf_has_section(conf, "sgsn"))
		return 0;
	nl = gsnl_open(NULL);
	err = nl ? gsnl_request(nl, &probe, NULL) : -errno;
	gsnl_close(nl);
	if (!nl && err == -ENOENT)
		return fault_set(fault, "%s", GSNL_NO_MODULE);
	if (err == -EPERM)
		return fault_set(
			fault,
			"a GGSN or SGSN needs CAP_NET_ADMIN; run it as root, with sudo, or as gsnd.service");
	return 0;
}

static int gsnd_run(struct conf *conf)
{
	struct fault fault;
	int err = gsnd_check_module(conf, &fault) || gsnd_catch_signals(&fault);

	if (err)
		conf_free(conf);
	if (err || roles_start(conf, &fault)) {
		log_error("%s", fault.text);
		return EXIT_FAILURE;
	}
	ctl_publish(getenv("GSND_SOCKET_LINK"));
	log_notice("gsnd %s is ready", GSN_VERSION);
	sd_notify(0, "READY=1\nSTATUS=Running");
	osmo_timer_setup(&watchdog, gsnd_watchdog, NULL);
	if (sd_watchdog_enabled(0, &watchdog_us) > 0)
		gsnd_watchdog(NULL);

	while (!stopping)
		loop_turn(true);

	sd_notify(0, "STOPPING=1");
	roles_stop();
	log_notice("gsnd has stopped");
	return EXIT_SUCCESS;
}

static int gsnd_start(bool test)
{
	struct fault fault;
	struct conf *conf;
	char text[2 * sizeof(fault.text)];

	umask(0077);
	if (loop_init()) {
		perror("gsnd: cannot make the event loop");
		return EXIT_FAILURE;
	}
	log_open();
	conf = gsnd_load(&fault);
	if (!conf) {
		osmo_ggsn_offer(config_file, stdout, &fault);
		text_escape(text, sizeof(text), fault.text, strlen(fault.text));
		fprintf(stderr, "gsnd: %s%s\n", text,
			!strcmp(config_file, DEFAULT_CONF) &&
					access(config_file, F_OK) ?
				", or name the configuration with -c FILE" :
				"");
		return EXIT_FAILURE;
	}
	if (!test)
		return gsnd_run(conf);
	printf("%s is valid\n", config_file);
	conf_free(conf);
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "test", no_argument, NULL, 't' },
		{ "version", no_argument, NULL, 'V' },
		{ "help", no_argument, NULL, 'h' },
		{}
	};
	bool test = false;
	int option;

	while ((option = getopt_long(argc, argv, "c:tVh", options, NULL)) !=
	       -1) {
		switch (option) {
		case 'c':
			config_file = optarg;
			break;
		case 't':
			test = true;
			break;
		case 'V':
			puts("gsnd " GSN_VERSION);
			return EXIT_SUCCESS;
		case 'h':
			usage(stdout);
			return EXIT_SUCCESS;
		default:
			usage(stderr);
			return EXIT_FAILURE;
		}
	}
	if (optind < argc) {
		fprintf(stderr,
			"gsnd: unexpected \"%s\"; name the configuration with -c FILE\n",
			argv[optind]);
		return EXIT_FAILURE;
	}
	return gsnd_start(test);
}
