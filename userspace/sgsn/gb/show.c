// SPDX-License-Identifier: GPL-2.0-or-later
/* "cell show", "handset show" and the metrics of Gb. */
#include "sgsn/gb/gb.h"

#define SCAN_SLICE 64

static const char *const cell_states[] = { "down", "blocked", "up" };

static void put_place(json_t *item, const struct gb_cell *cell)
{
	char rai[GMM_RAI_STRLEN];

	gmm_rai_format(&cell->place.rai, rai);
	item_printf(item, "cell", "%s-%u", rai, cell->place.cell);
	item_number(item, "nsei", cell->nsei);
	item_number(item, "bvci", cell->bvci);
}

static json_t *cell_json(const struct gb_cell *cell)
{
	json_t *item = json_object();
	struct conf_hostport peer;

	put_place(item, cell);
	item_text(item, "state", cell_states[cell->state]);
	if (gbns_peer(gb.ns, cell->nsei, &peer)) {
		item_addr(item, "peer", &peer.addr);
		item_number(item, "port", peer.port);
	}
	item_number(item, "handsets", cell->mobiles);
	item_bool(item, "pfc", gb_cell_has_pfc(cell));
	if (cell->bucket.limited) {
		item_number(item, "rate", cell->bucket.rate * 8);
		item_number(item, "bucket", cell->bucket.size);
		item_number(item, "handset_rate", cell->ms_default.rate * 8);
		item_number(item, "handset_bucket", cell->ms_default.size);
	}
	item_number(item, "up_frames", cell->up_frames);
	item_number(item, "up_bytes", cell->up_bytes);
	item_number(item, "down_frames", cell->down_frames);
	item_number(item, "down_bytes", cell->down_bytes);
	item_number(item, "discarded", cell->discarded);
	return item;
}

/* The cursor is one more than the last NSEI and BVCI that were shown. */
static int cell_show(struct ctl_request *req)
{
	const struct gb_cell *cell;
	uint64_t nsei;
	int one = ctl_arg_uint(req, "nsei", UINT16_MAX, &nsei);

	if (one < 0)
		return CTL_FAILED;
	llist_for_each_entry(cell, &gb.cells, entry) {
		uint64_t key = gb_cell_key(cell->nsei, cell->bvci);

		if (key < req->cursor || (one && cell->nsei != nsei))
			continue;
		if (ctl_congested(req))
			return CTL_MORE;
		ctl_item(req, cell_json(cell));
		req->cursor = key + 1;
	}
	return CTL_DONE;
}

static const char *state_of(const struct gb_ms *ms)
{
	if (ms->gmm.step == GMM_DETACHING)
		return "detaching";
	if (ms->suspended)
		return "suspended";
	return ms->gmm.ready ? "ready" : "standby";
}

static json_t *handset_json(const struct gb_ms *ms)
{
	json_t *item = json_object(), *nsapis = json_array();

	item_digits(item, "imsi", ms->gmm.access.imsi);
	item_text(item, "state", state_of(ms));
	item_digits(item, "imei", ms->gmm.access.imei);
	item_printf(item, "ptmsi", "0x%08x", ms->gmm.ptmsi);
	item_printf(item, "tlli", "0x%08x", ms->tlli);
	put_place(item, ms->cell);
	item_bool(item, "authenticated", ms->gmm.authenticated);
	item_printf(item, "cipher", "gea%u", ms->llc.cipher);
	item_number(item, "drx", ms->gmm.access.drx);
	item_number(item, "quiet_ms", loop_now_ms() - ms->heard_ms);
	item_number(item, "queued", ms->queued);
	for (size_t i = 0; i < ARRAY_SIZE(ms->bearers); i++)
		if (ms->bearers[i].set)
			json_array_append_new(nsapis,
					      json_integer(SM_NSAPI_MIN + i));
	json_object_set_new(item, "nsapis", nsapis);
	return item;
}

static void show_node(struct hash_node *node, void *req)
{
	ctl_item(req, handset_json(container_of(node, struct gb_ms, by_imsi)));
}

static int handset_show(struct ctl_request *req)
{
	uint64_t imsi;
	int one = ctl_arg_imsi(req, "imsi", &imsi);
	struct gb_ms *ms = one > 0 ? gb_ms_by_imsi(imsi) : NULL;

	if (ms)
		ctl_item(req, handset_json(ms));
	if (one)
		return one < 0 ? CTL_FAILED : CTL_DONE;
	return hash_scan_slice(&gb.by_imsi, &req->cursor, SCAN_SLICE, show_node,
			       req) ?
		       CTL_MORE :
		       CTL_DONE;
}

const struct ctl_command gb_commands[] = {
	{ "cell show", cell_show, NULL, "nsei" },
	{ "handset show", handset_show, NULL, "imsi" },
	{}
};

static void state_metrics(struct metrics *out)
{
	uint64_t cells[ARRAY_SIZE(cell_states)] = {};
	const struct gb_cell *cell;

	llist_for_each_entry(cell, &gb.cells, entry)
		cells[cell->state]++;
	metrics_gauge(out, "gsn_geran_cells",
		      "Cells, by the state of their BVC.");
	for (size_t i = 0; i < ARRAY_SIZE(cells); i++)
		metrics_value(out, cells[i], "state", cell_states[i], NULL);
	metrics_gauge(out, "gsn_geran_handsets", "Mobiles on Gb, by MM state.");
	metrics_value(out, gb.attaching, "state", "attaching", NULL);
	metrics_value(out, gb.ready, "state", "ready", NULL);
	metrics_value(out, gb.by_imsi.count - gb.ready, "state", "standby",
		      NULL);
	metrics_gauge(out, "gsn_geran_queued_bytes",
		      "Downlink data that wait for paging or flow control.");
	metrics_value(out, gb.queued_bytes, NULL);
}

static void procedure_metrics(struct metrics *out)
{
	static const char *const procedures[] = { "attach", "authentication",
						  "update" };
	static const char *const results[] = { "accepted", "rejected",
					       "abandoned" };

	metrics_counter(out, "gsn_geran_procedures_total",
			"GMM procedures, by how they ended.");
	for (int i = 0; i < GMM_PROCEDURES; i++)
		for (int j = 0; j < GMM_RESULTS; j++)
			metrics_value(out, gb.gmm.procedures[i][j], "procedure",
				      procedures[i], "result", results[j],
				      NULL);
	metrics_counter(out, "gsn_geran_implicit_detaches_total",
			"Mobiles that missed their periodic update.");
	metrics_value(out, gb.stats.implicit_detaches, NULL);
	metrics_counter(out, "gsn_geran_pages_total", "Paging attempts.");
	metrics_value(out, gb.stats.pages, NULL);
	metrics_counter(out, "gsn_geran_link_resets_total",
			"Ciphered links that were reset after a long loss.");
	metrics_value(out, gb.stats.link_resets, NULL);
}

static void traffic_metrics(struct metrics *out)
{
	static const char *const reasons[GB_DROPS] = {
		[GB_DROP_PEER] = "peer-not-allowed",
		[GB_DROP_BSSGP] = "bssgp",
		[GB_DROP_CELL] = "cell-unavailable",
		[GB_DROP_UNKNOWN_TLLI] = "unknown-tlli",
		[GB_DROP_LLC] = "llc",
		[GB_DROP_FCS] = "checksum",
		[GB_DROP_DUPLICATE] = "duplicate",
		[GB_DROP_CLEAR] = "not-ciphered",
		[GB_DROP_SNDCP] = "sndcp",
		[GB_DROP_REASSEMBLY] = "reassembly",
		[GB_DROP_NO_CONTEXT] = "no-context",
		[GB_DROP_TOO_BIG] = "too-big",
		[GB_DROP_QUEUE_FULL] = "queue-full",
		[GB_DROP_EXPIRED] = "expired",
	};

	metrics_counter(out, "gsn_geran_packets_total", "User packets.");
	metrics_value(out, gb.stats.up_packets, "direction", "up", NULL);
	metrics_value(out, gb.stats.down_packets, "direction", "down", NULL);
	metrics_counter(out, "gsn_geran_bytes_total", "Bytes of user packets.");
	metrics_value(out, gb.stats.up_bytes, "direction", "up", NULL);
	metrics_value(out, gb.stats.down_bytes, "direction", "down", NULL);
	metrics_counter(out, "gsn_geran_drops_total",
			"PDUs, frames and packets that were discarded.");
	for (int i = 0; i < GB_DROPS; i++)
		metrics_value(out, gb.stats.drops[i], "reason", reasons[i],
			      NULL);
}

void gb_metrics(struct metrics *out)
{
	state_metrics(out);
	procedure_metrics(out);
	traffic_metrics(out);
}
