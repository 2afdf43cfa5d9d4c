// SPDX-License-Identifier: GPL-2.0-or-later
/* The GGSN's part in "gsn doctor": all that would make it refuse a session. */
#include <stdlib.h>
#include <unistd.h>

#include "core/control/doctor.h"
#include "gateway/charging/charging.h"
#include "gateway/plane/link.h"
#include "gateway/role.h"
#include "netlink/clash.h"

static void check_charging(struct ctl_request *req)
{
	if (charging_status.id_fault)
		doctor_report(
			req, DOCTOR_PROBLEM, "charging",
			"Charging Ids cannot be reserved, so activations %s cause 199: %s\n"
			"make the state folder writable; the agent tries again every second",
			charging_has_id() ? "will soon get" : "get",
			charging_status.id_fault);
	if (charging_status.write_fault)
		doctor_report(
			req, DOCTOR_PROBLEM, "charging",
			"charging alarm, with %zu records waiting: %s\n"
			"make the folder writable; the agent tries again every second",
			charging_status.waiting, charging_status.write_fault);
	/* A missing folder is no fault: the next record makes it again. */
	if (charging_dir() && !access(charging_dir(), F_OK))
		doctor_check_folder(req, "the charging folder", charging_dir());
}

/* The peers of user traffic are left to "gsn doctor", which reads them from the kernel. */
static void check_peers(struct ctl_request *req, const struct apn *apn)
{
	struct clash clash = {};
	char text[IP_STRLEN];

	routes_list(apn->conf, 0, &clash);
	peers_clash_named(ggsn.file, &clash);
	peers_clash_signalling(&clash);
	if (clash.pool)
		doctor_report(
			req, DOCTOR_PROBLEM, "pool",
			"APN %s: %s %s\n"
			"end its sessions, choose another range, and: gsn agent reload",
			apn->name, ip_prefix_format(clash.pool, text),
			clash.text);
	free(clash.pools);
}

static void check_apn(struct ctl_request *req, const struct apn *apn)
{
	const struct apn_conf *conf = apn->conf;

	if (!conf->vrf)
		check_peers(req, apn);
	if (!apn->routed)
		doctor_report(
			req, DOCTOR_PROBLEM, "apn",
			"APN %s is down: its link %s is missing, down or not routed\n"
			"gsn agent reload",
			apn->name, apn->link);
	if (conf->max_sessions && apn->sessions >= conf->max_sessions)
		doctor_report(
			req, DOCTOR_PROBLEM, "capacity",
			"APN %s has all its %u sessions, so the next gets cause 199\n"
			"raise max-sessions in [apn %s]; gsn agent reload",
			apn->name, conf->max_sessions, apn->name);
	for (int i = V4; i < FAMILIES; i++) {
		const struct pool *pool = &apn->pools[i];

		if (pool->size && pool->used == pool->size)
			doctor_report(
				req, DOCTOR_PROBLEM, "capacity",
				"APN %s has no IPv%d address left, so the next mobile gets cause 211\n"
				"add a pool to [apn %s]; gsn agent reload",
				apn->name, i == V4 ? 4 : 6, apn->name);
	}
}

int ggsn_doctor(struct ctl_request *req)
{
	const struct apn *apn;

	if (ggsn.adopting)
		doctor_report(
			req, DOCTOR_WARNING, "adoption",
			"the GGSN is still adopting sessions, and answers no request\n"
			"wait a moment; if it lasts: journalctl -u gsnd");
	check_charging(req);
	if (charging_contexts() >= ggsn.conf->max_contexts)
		doctor_report(
			req, DOCTOR_PROBLEM, "capacity",
			"the GGSN has all its %u contexts, so the next gets cause 199\n"
			"raise max-contexts in [ggsn]; gsn agent reload",
			ggsn.conf->max_contexts);
	apn_for_each(apn)
		if (!apn->retired)
			check_apn(req, apn);
	return CTL_DONE;
}
