// SPDX-License-Identifier: GPL-2.0-or-later
/* The LLC frames and SNDCP PDUs that a mobile sends. */
#include "ms/gb/gb.h"

void ms_gb_send(struct ms_gb *gb, uint8_t sapi, bool clear, struct octets info)
{
	uint8_t frame[LLC_FRAME_MAX];
	size_t len;

	if (gb->suspended)
		return;
	len = llc_ui(&gb->llc, sapi, clear, info, frame);
	if (len)
		ms_bss_uplink(gb, sapi != LLC_SAPI_GMM, frame, len);
	ms_gmm_ready(gb);
}

void ms_gb_speak(struct ms_gb *gb)
{
	ms_gb_send(gb, MS_LLC_SAPI_DEFAULT, false, (struct octets){});
}

void ms_gb_send_packet(struct ms_pdp *pdp, const uint8_t *packet, size_t len)
{
	uint8_t pdu[LLC_INFO_MAX], sapi = pdp->llc_sapi ?: MS_LLC_SAPI_DEFAULT;
	struct ms_gb *gb = pdp->ms->priv;
	struct sndcp_splitter splitter = {
		.packet = { packet, len },
		.nsapi = pdp->nsapi,
		.number = gb->numbers[pdp->nsapi]++,
	};

	if (!llc_sapi_is_data(sapi))
		return;
	while ((len = sndcp_split(&splitter, pdu, llc_n201_u(&gb->llc, sapi))))
		ms_gb_send(gb, sapi, false, (struct octets){ pdu, len });
}
