// SPDX-License-Identifier: GPL-2.0-or-later
/* The doctor's checks of fast paths: whether each can work, and what it skips. */
#include "cli/module/fastpath.h"

#include "cli/doctor/bypass.h"
#include "cli/doctor/doctor.h"
#include "cli/frame/module.h"

struct visit {
	const struct doctor_survey *survey;
	const struct rt_link *only;
};

static void say(enum doctor_status status, const char *finding,
		const char *remedy)
{
	doctor_say(status, "fastpath", NULL, "%s\n%s", finding, remedy);
}

static bool check_work(const struct fastpath *fastpath, const char *dev)
{
	const uint64_t *counters = fastpath->counters;
	uint64_t carried = counters[GSN_FASTPATH_ENCAPSULATED] +
			   counters[GSN_FASTPATH_DECAPSULATED];

	if (!fastpath_is_up(module_gsnl(), fastpath))
		doctor_say(
			DOCTOR_WARNING, "fastpath", NULL,
			"the XDP program of %s is gone, so its packets take the usual path\n"
			"gsn fastpath del %s; gsn fastpath add %s mode xdp",
			dev, dev, dev);
	else if (counters[GSN_FASTPATH_PASS_EGRESS] > carried)
		doctor_say(
			DOCTOR_WARNING, "fastpath", NULL,
			"most packets from %s take the usual path, since XDP cannot send on the device that they leave by\n"
			"add mode xdp to that device too",
			dev);
	else if (counters[GSN_FASTPATH_PASS_DEVICE] > carried)
		doctor_say(
			DOCTOR_WARNING, "fastpath", NULL,
			"most packets from %s take the usual path, since it is a port of another device, or strips VLAN tags\n"
			"use mode ingress on the device that has the address, or: ethtool -K %s rxvlan off",
			dev, dev);
	else if (counters[GSN_FASTPATH_PASS_IPSEC] > carried)
		doctor_say(
			DOCTOR_WARNING, "fastpath", NULL,
			"most packets from %s take the usual path, since the namespace has IPsec policies\n"
			"gsn fastpath del %s",
			dev, dev);
	else
		return true;
	return false;
}

static void check_one(const struct fastpath *fastpath, void *arg)
{
	const struct visit *visit = arg;
	struct rt_link device;
	bool works;

	if ((visit->only && !fastpath_serves(fastpath, visit->only->ifindex)) ||
	    rt_link_get(module_rt(), NULL, (int)fastpath->ifindex, &device))
		return;
	works = check_work(fastpath, device.name);
	if (!bypass_check(fastpath, device.name, visit->survey->nat, say) &&
	    works)
		doctor_say(DOCTOR_OK, "fastpath", NULL,
			   "mode %s on %s skips no rule of the firewall",
			   fastpath_mode_name(fastpath), device.name);
}

int doctor_check_fastpaths(const struct doctor_survey *survey,
			   const struct rt_link *only)
{
	return fastpath_each(check_one, &(struct visit){ survey, only });
}
