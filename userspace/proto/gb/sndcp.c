// SPDX-License-Identifier: GPL-2.0-or-later
/* SNDCP (TS 44.065 6.7, 6.8, 7.2 and 8). */
#include "proto/gb/sndcp.h"

#include "proto/sm.h"

#define FLAG_FIRST 0x40
#define FLAG_UNITDATA 0x20
#define FLAG_MORE 0x10
#define NSAPI_MASK 0x0f
#define NUMBER_MASK 0x0fff
#define INDEX_SHIFT 12
#define HEADER_LEN 3 /* and one more in a first segment */

enum xid_type {
	XID_VERSION,
	XID_DATA_COMPRESSION,
	XID_HEADER_COMPRESSION
};

#define ENTITY_PROPOSED 0x80
#define ENTITY_MASK 0x1f

size_t sndcp_split(struct sndcp_splitter *splitter, uint8_t *buf, size_t room)
{
	struct writer w = { .data = buf, .size = room };
	bool first = !splitter->segment;
	size_t len = room - HEADER_LEN - first;
	bool more = splitter->packet.len > len;

	if (!splitter->packet.len)
		return 0;
	if (!more)
		len = splitter->packet.len;
	writer_put_u8(&w, FLAG_UNITDATA | (first ? FLAG_FIRST : 0) |
				  (more ? FLAG_MORE : 0) | splitter->nsapi);
	if (first)
		writer_put_u8(&w, 0);
	writer_put_be16(&w, splitter->segment++ << INDEX_SHIFT |
				    (splitter->number & NUMBER_MASK));
	writer_put(&w, splitter->packet.data, len);
	octets_pull(&splitter->packet, len);
	return w.len;
}

bool sndcp_decode(struct sndcp_segment *segment, struct octets pdu)
{
	bool first = pdu.len && (pdu.data[0] & FLAG_FIRST);
	const uint8_t *head = octets_pull(&pdu, HEADER_LEN + first);
	uint16_t numbers;

	if (!head || !(head[0] & FLAG_UNITDATA) || (first && head[1]))
		return false;
	numbers = get_be16(head + 1 + first);
	*segment = (struct sndcp_segment){
		.nsapi = head[0] & NSAPI_MASK,
		.index = numbers >> INDEX_SHIFT,
		.more = head[0] & FLAG_MORE,
		.number = numbers & NUMBER_MASK,
		.data = pdu,
	};
	return segment->nsapi >= SM_NSAPI_MIN && first == !segment->index &&
	       pdu.len <= SNDCP_PACKET_MAX;
}

static void joiner_clear(struct sndcp_joiner *joiner)
{
	joiner->have = joiner->used = joiner->count = 0;
}

static size_t joiner_take(struct sndcp_joiner *joiner, uint8_t *packet)
{
	size_t len = 0;

	for (unsigned int i = 0; i < joiner->count; i++) {
		memcpy(packet + len, joiner->data + joiner->parts[i].offset,
		       joiner->parts[i].len);
		len += joiner->parts[i].len;
	}
	joiner_clear(joiner);
	return len;
}

size_t sndcp_join(struct sndcp_joiner *joiner,
		  const struct sndcp_segment *segment, uint64_t now_ms,
		  uint8_t packet[SNDCP_PACKET_MAX], bool *lost)
{
	*lost = joiner->have &&
		(joiner->number != segment->number ||
		 now_ms - joiner->since_ms > SNDCP_REASSEMBLY_MS);
	if (*lost || !joiner->have) {
		joiner_clear(joiner);
		joiner->number = segment->number;
		joiner->since_ms = now_ms;
	}
	if (joiner->have & 1 << segment->index)
		return 0;
	if (segment->data.len > sizeof(joiner->data) - joiner->used) {
		joiner_clear(joiner);
		*lost = true;
		return 0;
	}
	memcpy(joiner->data + joiner->used, segment->data.data,
	       segment->data.len);
	joiner->parts[segment->index].offset = joiner->used;
	joiner->parts[segment->index].len = segment->data.len;
	joiner->used += segment->data.len;
	joiner->have |= 1 << segment->index;
	if (!segment->more)
		joiner->count = segment->index + 1;
	if (joiner->have != (1 << joiner->count) - 1)
		return 0;
	return joiner_take(joiner, packet);
}

/* 6.8.2: an entity is declined by leaving it no applicable NSAPI. */
static void decline(struct writer *w, uint8_t type, struct octets entities)
{
	static const uint8_t no_nsapis[2];
	uint8_t list[(ENTITY_MASK + 1) * (2 + sizeof(no_nsapis))];
	struct writer declined = { .data = list, .size = sizeof(list) };
	struct octets parameters;
	const uint8_t *head;

	while ((head = octets_pull(&entities, 1))) {
		if (((*head & ENTITY_PROPOSED) && !octets_pull(&entities, 1)) ||
		    !octets_pull_lv(&entities, &parameters))
			break;
		writer_put_u8(&declined, *head & ENTITY_MASK);
		writer_put_lv(&declined, no_nsapis, sizeof(no_nsapis));
	}
	writer_put_u8(w, type);
	writer_put_lv(w, list, declined.len);
}

size_t sndcp_xid_answer(struct octets request, uint8_t answer[UINT8_MAX])
{
	struct writer w = { .data = answer, .size = UINT8_MAX };
	struct octets value;
	const uint8_t *type;

	while ((type = octets_pull(&request, 1)) &&
	       octets_pull_lv(&request, &value)) {
		if (*type == XID_VERSION) {
			writer_put_u8(&w, XID_VERSION);
			writer_put_lv(&w, &(uint8_t){ 0 }, 1);
		} else if (*type <= XID_HEADER_COMPRESSION) {
			decline(&w, *type, value);
		}
	}
	return w.full ? 0 : w.len;
}
