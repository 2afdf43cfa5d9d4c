// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Downlink data: one bounded queue a mobile, where packets wait for paging and
 * for the flow control of TS 48.018 8.2. The mobiles of a cell take turns.
 * Signalling fills the buckets too, but never waits behind data.
 */
#include <stdlib.h>

#include "sgsn/gb/gb.h"

#define MILLION 1000000
#define NEVER UINT64_MAX
#define FRAME_OVERHEAD 10 /* of LLC and SNDCP, at most */

struct packet {
	struct llist_head entry;
	struct sndcp_splitter splitter;
	uint64_t at_ms;
	size_t len;
	uint8_t data[];
};

static void bucket_leak(struct gb_bucket *bucket)
{
	uint64_t elapsed = loop_now_us() - bucket->at_us;

	bucket->at_us += elapsed;
	if (!bucket->limited ||
	    (bucket->rate && elapsed > bucket->level / bucket->rate))
		bucket->level = 0;
	else
		bucket->level -= elapsed * bucket->rate;
}

static void bucket_set(struct gb_bucket *bucket, uint64_t size, uint64_t rate)
{
	bucket_leak(bucket);
	bucket->limited = true;
	bucket->size = size;
	bucket->rate = rate;
}

/* The wait in us. A frame larger than the bucket needs the bucket empty. */
static uint64_t bucket_wait(struct gb_bucket *bucket, size_t len)
{
	uint64_t room = bucket->size > len ? (bucket->size - len) * MILLION : 0;

	bucket_leak(bucket);
	if (bucket->limited && !bucket->rate && bucket->size < len)
		return NEVER;
	if (bucket->level <= room)
		return 0;
	return bucket->rate ? (bucket->level - room) / bucket->rate + 1 : NEVER;
}

static struct gb_bucket *bucket_of(struct gb_ms *ms)
{
	const struct gb_bucket *usual = &ms->cell->ms_default;

	if (!ms->own_bucket) {
		bucket_set(&ms->bucket, usual->size, usual->rate);
		ms->bucket.limited = usual->limited;
	}
	return &ms->bucket;
}

void gb_flow_charge(struct gb_ms *ms, size_t len)
{
	struct gb_bucket *buckets[] = { bucket_of(ms), &ms->cell->bucket };

	for (size_t i = 0; i < ARRAY_SIZE(buckets); i++) {
		bucket_leak(buckets[i]);
		buckets[i]->level += (uint64_t)len * MILLION;
	}
	ms->cell->down_frames++;
	ms->cell->down_bytes += len;
}

static void packet_free(struct gb_ms *ms, struct packet *packet)
{
	llist_del(&packet->entry);
	gb.queued_bytes -= packet->len;
	if (!--ms->queued)
		llist_del_init(&ms->turn);
	free(packet);
}

static void drop_expired(struct gb_ms *ms)
{
	struct packet *packet, *next;

	llist_for_each_entry_safe(packet, next, &ms->queue, entry) {
		if (loop_now_ms() - packet->at_ms <= gb.conf.queue_ms)
			break;
		gb_drop(EXPIRED);
		packet_free(ms, packet);
	}
}

static struct packet *first_packet(struct gb_ms *ms)
{
	return llist_first_entry(&ms->queue, struct packet, entry);
}

static size_t room_for(struct gb_ms *ms, const struct packet *packet)
{
	const struct gb_bearer *bearer =
		gb_ms_bearer(ms, packet->splitter.nsapi);

	return llc_n201_u(&ms->llc, bearer->now.llc_sapi);
}

static size_t next_frame_len(struct gb_ms *ms)
{
	const struct packet *packet = first_packet(ms);

	return OSMO_MIN(packet->splitter.packet.len, room_for(ms, packet)) +
	       FRAME_OVERHEAD;
}

static void send_frame(struct gb_ms *ms)
{
	struct packet *packet = first_packet(ms);
	uint8_t pdu[LLC_INFO_MAX];
	size_t len = sndcp_split(&packet->splitter, pdu, room_for(ms, packet));

	gb_link_send(ms, &gb_ms_bearer(ms, packet->splitter.nsapi)->now, false,
		     (struct octets){ pdu, len });
	llist_move_tail(&ms->turn, &ms->cell->backlog);
	if (packet->splitter.packet.len)
		return;
	gb.stats.down_packets++;
	gb.stats.down_bytes += packet->len;
	packet_free(ms, packet);
}

/* Sends one frame and returns 0, or returns the time until one may go. */
static uint64_t serve(struct gb_cell *cell)
{
	uint64_t wait, soonest = NEVER;
	struct gb_ms *ms, *next;

	llist_for_each_entry_safe(ms, next, &cell->backlog, turn) {
		drop_expired(ms);
		if (!ms->queued)
			continue;
		wait = bucket_wait(bucket_of(ms), next_frame_len(ms));
		if (wait) {
			soonest = OSMO_MIN(soonest, wait);
			continue;
		}
		wait = bucket_wait(&cell->bucket, next_frame_len(ms));
		if (!wait)
			send_frame(ms);
		return wait;
	}
	return soonest;
}

void gb_flow_run(struct gb_cell *cell)
{
	uint64_t wait = cell->state == GB_CELL_UP ? 0 : NEVER;

	while (!wait)
		wait = serve(cell);
	if (wait == NEVER)
		osmo_timer_del(&cell->timer);
	else
		loop_timer_ms(&cell->timer, wait / 1000 + 1);
}

static void run_again(void *cell)
{
	gb_flow_run(cell);
}

void gb_flow_init(struct gb_cell *cell)
{
	INIT_LLIST_HEAD(&cell->backlog);
	osmo_timer_setup(&cell->timer, run_again, cell);
}

void gb_flow_update(struct gb_ms *ms)
{
	if (!ms->gmm.ready || ms->out_of_step || !ms->queued) {
		llist_del_init(&ms->turn);
	} else if (llist_empty(&ms->turn)) {
		llist_add_tail(&ms->turn, &ms->cell->backlog);
		gb_flow_run(ms->cell);
	}
}

void gb_flow_enqueue(struct gb_ms *ms, uint8_t nsapi, struct octets in)
{
	struct packet *packet = NULL;

	drop_expired(ms);
	if (ms->queued < gb.conf.queue_packets &&
	    gb.queued_bytes + in.len <= gb.conf.queue_bytes)
		packet = malloc(sizeof(*packet) + in.len);
	if (!packet) {
		gb_drop(QUEUE_FULL);
		return;
	}
	memcpy(packet->data, in.data, in.len);
	packet->len = in.len;
	packet->at_ms = loop_now_ms();
	packet->splitter = (struct sndcp_splitter){
		.packet = { packet->data, in.len },
		.nsapi = nsapi,
		.number = gb_ms_bearer(ms, nsapi)->number++,
	};
	llist_add_tail(&packet->entry, &ms->queue);
	ms->queued++;
	gb.queued_bytes += in.len;
	gb_flow_update(ms);
}

void gb_flow_purge(struct gb_ms *ms, uint8_t nsapi)
{
	struct packet *packet, *next;

	llist_for_each_entry_safe(packet, next, &ms->queue, entry) {
		if (nsapi && packet->splitter.nsapi != nsapi)
			continue;
		gb.stats.drops[nsapi ? GB_DROP_NO_CONTEXT : GB_DROP_EXPIRED]++;
		packet_free(ms, packet);
	}
}

int gb_flow_control_bvc(struct gb_cell *cell, const struct bssgp_pdu *pdu)
{
	struct bssgp2_flow_ctrl fc;

	bssgp2_dec_fc_bvc(&fc, &pdu->ies);
	bucket_set(&cell->bucket, fc.bucket_size_max, fc.bucket_leak_rate);
	bucket_set(&cell->ms_default, fc.u.bvc.bmax_default_ms,
		   fc.u.bvc.r_default_ms);
	gb_bssgp_reply(pdu, bssgp2_enc_fc_bvc_ack(fc.tag));
	gb_flow_run(cell);
	return 0;
}

int gb_flow_control_ms(struct gb_cell *cell, const struct bssgp_pdu *pdu)
{
	struct gb_ms *ms = gb_ms_by_tlli(pdu->tlli);
	struct tlv_parsed ies = pdu->ies;
	struct bssgp2_flow_ctrl fc;

	bssgp2_dec_fc_ms(&fc, &ies);
	gb_bssgp_reply(pdu, bssgp2_enc_fc_ms_ack(pdu->tlli, fc.tag));
	if (ms && ms->cell == cell) {
		bucket_set(bucket_of(ms), fc.bucket_size_max,
			   fc.bucket_leak_rate);
		ms->own_bucket = true;
		gb_flow_run(cell);
	}
	return 0;
}
