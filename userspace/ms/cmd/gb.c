// SPDX-License-Identifier: GPL-2.0-or-later
/* The words and commands that only a mobile on Gb has. */
#include <osmocom/core/bits.h>

#include "ms/cmd/cmd.h"
#include "ms/gb/gb.h"

#define SQN_MAX ((UINT64_C(1) << 8 * MS_SQN_LEN) - 1)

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

int ms_gb_configure(struct ms *ms, struct ctl_request *req)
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

void ms_gb_describe(const struct ms *ms, json_t *item)
{
	const struct ms_gb *gb = ms->priv;
	const struct ms_cell_id *cell = ms_bss_cell(gb->cell);
	char rai[GMM_RAI_STRLEN];

	item_printf(item, "cell", "%s-%u", gmm_rai_format(&cell->rai, rai),
		    cell->id);
	if (ms->state != MS_STATE_ATTACHED)
		return;
	item_printf(item, "ptmsi", "0x%08x", gb->ptmsi);
	item_printf(item, "cipher", "gea%u", gb->llc.cipher);
	item_bool(item, "suspended", gb->suspended);
}

static struct ms_gb *on_gb(struct ctl_request *req, struct ms *ms)
{
	if (ms && ms->radio == &ms_gb_radio)
		return ms->priv;
	if (ms)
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
