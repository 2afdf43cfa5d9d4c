// SPDX-License-Identifier: GPL-2.0-or-later
/* A series of LLC frames, each given its checksum, on through XID and SNDCP. */
#include <assert.h>

#include <osmocom/crypt/gprs_cipher.h>

#include "proto/flow.h"
#include "proto/gb/llc.h"
#include "proto/gb/sndcp.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void deliver(struct sndcp_joiner *joiner, struct octets pdu)
{
	uint8_t packet[SNDCP_PACKET_MAX];
	struct sndcp_segment segment;
	struct flow flow;
	size_t len;
	bool lost;

	if (!sndcp_decode(&segment, pdu))
		return;
	len = sndcp_join(joiner, &segment, 0, packet, &lost);
	assert(len <= sizeof(packet));
	flow_dissect(&flow, packet, len);
	flow_dissect(&flow, segment.data.data, segment.data.len);
}

static void receive(struct octets in, enum sm_node node, enum sm_node other)
{
	uint8_t buf[LLC_FRAME_MAX], answer[LLC_FRAME_MAX];
	struct sndcp_joiner joiner = {};
	struct llc_frame frame;
	struct llc llc, peer;
	struct octets next;

	llc_init(&llc, node);
	llc_init(&peer, other);
	llc.cipher = GPRS_ALGO_GEA3;
	while (octets_pull_lv(&in, &next)) {
		uint32_t fcs = llc_fcs(next.data, next.len);
		size_t len = next.len;

		memcpy(buf, next.data, len);
		for (int i = 0; i < 3; i++)
			buf[len++] = fcs >> 8 * i & 0xff;
		if (llc_receive(&llc, &frame, buf, len) != LLC_GOOD)
			continue;
		if (frame.kind == LLC_UI)
			deliver(&joiner, frame.info);
		len = llc_answer(&llc, &frame, answer);
		assert(llc_n201_u(&llc, frame.sapi) <= LLC_INFO_MAX);
		assert(!len ||
		       llc_receive(&peer, &frame, answer, len) == LLC_GOOD);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	receive((struct octets){ data, size }, SM_AT_NETWORK, SM_AT_MS);
	receive((struct octets){ data, size }, SM_AT_MS, SM_AT_NETWORK);
	return 0;
}
