// SPDX-License-Identifier: GPL-2.0-or-later
/* The Gb radio as a mobile sees it, and the commands that only it has. */
#include <stdlib.h>

#include <osmocom/core/bits.h>

#include "ms/commands.h"
#include "ms/gb/gb.h"

#define SQN_MAX ((UINT64_C(1) << 8 * MS_SQN_LEN) - 1)

static int gb_open(struct ms *ms, struct fault *fault)
{
	struct ms_gb *gb = calloc(1, sizeof(*gb));

	if (!gb)
		return fault_set(fault, "out of memory");
	gb->ms = ms;
	gb->sim = ms_bss_conf()->sim;
	gb->ciphers = ms_bss_conf()->ciphers;
	gb->tun.fd = -1;
	ms_gmm_init(gb);
	if (ms->usable && ms_tun_open(gb, fault)) {
		free(gb);
		return -1;
	}
	ms->priv = gb;
	ms->link = &gb->link;
	return 0;
}

static void gb_close(struct ms *ms)
{
	ms_gmm_stop(ms->priv);
	ms_tun_close(ms->priv);
	free(ms->priv);
}

static int arg_cell(struct ctl_request *req, unsigned int *index)
{
	const struct ms_cell_id *cell;
	struct ms_cell_id wanted;
	const char *text;
	int found = ctl_arg_string(req, "cell", &text);

	if (found <= 0)
		return found;
	if (ms_cell_parse(&wanted, text))
		return ctl_error(req, "a cell is written MCC-MNC-LAC-RAC-CI");
	for (unsigned int i = 0; (cell = ms_bss_cell(i)); i++) {
		if (cell->id == wanted.id &&
		    gmm_rai_equal(&cell->rai, &wanted.rai)) {
			*index = i;
			return 1;
		}
	}
	return ctl_error(req, "%s is not among the cells of [ms]", text);
}

static int arg_key(struct ctl_request *req, const char *name,
		   struct ms_key *key)
{
	int len = ms_arg_hex(req, name, key->octets, MS_KEY_LEN);

	if (len && len != MS_KEY_LEN)
		return ctl_error(req, "%s has %d hexadecimal digits", name,
				 2 * MS_KEY_LEN);
	return 0;
}

static int gb_configure(struct ms *ms, struct ctl_request *req)
{
	struct ms_gb *gb = ms->priv;
	uint64_t sqn = osmo_load64be_ext_2(gb->sim.sqn, MS_SQN_LEN);
	unsigned int cell = gb->cell, cipher = 0;
	struct ms_sim sim = gb->sim;
	int one;

	one = ms_arg_choice(req, "cipher", "gea0 gea3 gea4", &cipher);
	if (one < 0 || arg_cell(req, &cell) < 0 ||
	    ms_arg_choice(req, "algorithm",
			  "milenage comp128v1 comp128v2 comp128v3",
			  &sim.algorithm) < 0 ||
	    arg_key(req, "k", &sim.k) || arg_key(req, "opc", &sim.opc) ||
	    ctl_arg_uint(req, "sqn", SQN_MAX, &sqn) < 0)
		return CTL_FAILED;
	osmo_store64be_ext(sqn, sim.sqn, MS_SQN_LEN);
	gb->sim = sim;
	gb->cell = cell;
	if (one)
		gb->ciphers = cipher ? 1u << (GPRS_ALGO_GEA2 + cipher) : 0;
	return 0;
}

static void gb_describe(const struct ms *ms, json_t *item)
{
	const struct ms_gb *gb = ms->priv;

	json_object_set_new(item, "cell", ms_cell_json(ms_bss_cell(gb->cell)));
	if (ms->state != MS_STATE_ATTACHED)
		return;
	json_object_set_new(item, "ptmsi", json_sprintf("0x%08x", gb->ptmsi));
	json_object_set_new(item, "cipher",
			    json_sprintf("gea%u", gb->llc.cipher));
	json_object_set_new(item, "suspended", json_boolean(gb->suspended));
}

static void gb_attach(struct ms *ms)
{
	ms_gmm_start(ms->priv, MS_GB_ATTACH);
}

static void gb_detach(struct ms *ms, bool power_off)
{
	if (power_off)
		ms_gmm_power_off(ms->priv);
	else
		ms_gmm_start(ms->priv, MS_GB_DETACH);
}

static void gb_send(struct ms *ms, const uint8_t *msg, size_t len)
{
	ms_gb_send(ms->priv, LLC_SAPI_GMM, false, (struct octets){ msg, len });
}

static void gb_drop(struct ms_pdp *pdp)
{
	struct ms_gb *gb = pdp->ms->priv;

	free(gb->joiners[pdp->nsapi]);
	gb->joiners[pdp->nsapi] = NULL;
	gb->numbers[pdp->nsapi] = 0;
}

static void gb_idle(struct ms *ms)
{
	ms_bss_lose_contact(ms->priv);
	ms_gmm_standby(ms->priv);
}

static void gb_wake(struct ms *ms)
{
	ms_gb_speak(ms->priv);
}

/* Gb has no connection to release: the BSS drops each flow, and the contact. */
static void gb_release(struct ms *ms, uint8_t nsapi)
{
	const struct ms_pdp *pdp;

	if (!nsapi)
		gb_idle(ms);
	ms_for_each_pdp(pdp, ms)
		if (pdp->carrying && (!nsapi || pdp->nsapi == nsapi))
			ms_bss_preempt(ms->priv, pdp->pfi);
}

static void gb_limit(struct ms_pdp *pdp, const struct qos *qos)
{
	ms_bss_limit(pdp->ms->priv, pdp->pfi, qos);
}

const struct ms_radio ms_gb_radio = {
	.name = "gb",
	.open = gb_open,
	.close = gb_close,
	.configure = gb_configure,
	.describe = gb_describe,
	.attach = gb_attach,
	.detach = gb_detach,
	.send = gb_send,
	.drop = gb_drop,
	.uplink = ms_gb_send_packet,
	.idle = gb_idle,
	.wake = gb_wake,
	.release = gb_release,
	.limit = gb_limit,
};

static struct ms_gb *on_gb(struct ctl_request *req, struct ms *ms)
{
	if (!ms)
		return NULL;
	if (ms->radio == &ms_gb_radio)
		return ms->priv;
	ctl_error(req, "only a mobile on Gb can do that");
	return NULL;
}

static int await_update(struct ctl_request *req, struct ms_gb *gb)
{
	struct ms_call *call = ms_call_new(req, "routeing area update");

	if (!call)
		return CTL_FAILED;
	call->gmm = true;
	call->ms = gb->ms;
	ms_waiter_set(&call->waiter, &gb->ms->waiter);
	return CTL_WAIT;
}

int ms_cmd_update(struct ctl_request *req)
{
	struct ms_gb *gb = on_gb(req, ms_arg_attached(req));

	if (!gb)
		return CTL_FAILED;
	ms_gmm_start(gb, MS_GB_UPDATE);
	return await_update(req, gb);
}

int ms_cmd_move(struct ctl_request *req)
{
	struct ms_gb *gb = on_gb(req, ms_arg_mobile(req));
	unsigned int cell = 0;
	int found = gb ? arg_cell(req, &cell) : CTL_FAILED;

	if (found <= 0)
		return found ?: ctl_error(req, "a cell is needed");
	if (ms_gmm_move(gb, cell))
		return await_update(req, gb);
	ctl_item(req, ms_to_json(gb->ms));
	return CTL_DONE;
}

static int suspend(struct ctl_request *req, bool suspended)
{
	struct ms_gb *gb = on_gb(req, ms_arg_attached(req));

	if (!gb)
		return CTL_FAILED;
	ms_gmm_suspend(gb, suspended);
	return CTL_DONE;
}

int ms_cmd_suspend(struct ctl_request *req)
{
	return suspend(req, true);
}

int ms_cmd_resume(struct ctl_request *req)
{
	return suspend(req, false);
}
