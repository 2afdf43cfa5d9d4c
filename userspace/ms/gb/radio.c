// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The Gb radio: a mobile's struct ms_radio, in terms of GMM, LLC and the BSS.
 */
#include <stdlib.h>

#include "ms/gb/gb.h"

static int gb_open(struct ms *ms, struct fault *fault)
{
	struct ms_gb *gb = calloc(1, sizeof(*gb));

	if (!gb)
		return fault_set(fault, "out of memory");
	gb->ms = ms;
	gb->sim = ms_bss_conf()->sim;
	gb->ciphers = ms_bss_conf()->ciphers;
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
