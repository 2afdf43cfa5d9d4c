// SPDX-License-Identifier: GPL-2.0-or-later
/* The mobile's end of LLC and SNDCP. */
#include <stdlib.h>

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

static void receive_data(struct ms_gb *gb, struct octets pdu)
{
	uint8_t joined[SNDCP_PACKET_MAX];
	struct sndcp_segment segment;
	struct sndcp_joiner **joiner;
	struct octets packet;
	struct ms_pdp *pdp;
	bool lost;

	pdp = sndcp_decode(&segment, pdu) ? gb->ms->pdps[segment.nsapi] : NULL;
	if (!pdp || !pdp->carrying)
		return;
	packet = segment.data;
	if (!sndcp_is_whole(&segment)) {
		joiner = &gb->joiners[segment.nsapi];
		*joiner = *joiner ?: calloc(1, sizeof(**joiner));
		if (!*joiner)
			return;
		packet.data = joined;
		packet.len = sndcp_join(*joiner, &segment, loop_now_ms(),
					joined, &lost);
	}
	if (packet.len)
		ms_tun_deliver(pdp, packet.data, packet.len);
}

/* Like a handset, it reads what the network chooses to send in the clear. */
void ms_gb_receive(struct ms_gb *gb, struct octets in)
{
	uint8_t answer[LLC_FRAME_MAX];
	struct llc_frame frame;
	size_t len;

	if (llc_receive(&gb->llc, &frame, in.data, in.len) != LLC_GOOD)
		return;
	if (frame.kind != LLC_UI) {
		len = llc_answer(&gb->llc, &frame, answer);
		if (!len)
			return;
		ms_bss_uplink(gb, false, answer, len);
		ms_gmm_ready(gb);
	} else if (frame.sapi != LLC_SAPI_GMM) {
		receive_data(gb, frame.info);
	} else if (frame.info.len && frame.info.data[0] == GMM_PROTOCOL) {
		ms_gmm_receive(gb, frame.info);
	} else {
		ms_receive(gb->ms, frame.info.data, frame.info.len);
	}
}
