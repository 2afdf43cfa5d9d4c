// SPDX-License-Identifier: GPL-2.0-or-later
/* "cell show", "handset show" and the metrics of Gb. */

#include "core/control/metrics.h"
#include "sgsn/gb/gb.h"

#define SCAN_SLICE 64

static const char *const cell_states[] = { "down", "blocked", "up" };

static void put_number(json_t *item, const char *key, uint64_t number)
{
	json_object_set_new(item, key, json_integer(number));
}

static void put_place(json_t *item, const struct gb_cell *cell)
{
	char rai[GMM_RAI_STRLEN];

	gmm_rai_format(&cell->rai, rai);
	json_object_set_new(item, "cell", json_sprintf("%s-%u", rai, cell->id));
	put_number(item, "nsei", cell->nsei);
	put_number(item, "bvci", cell->bvci);
}

static json_t *cell_json(const struct gb_cell *cell)
{
	json_t *item = json_object();
	struct conf_hostport peer;

	put_place(item, cell);
	json_object_set_new(item, "state",
			    json_string(cell_states[cell->state]));
	if (gbns_peer(gb.ns, cell->nsei, &peer)) {
		json_object_set_new(item, "peer", ctl_json_addr(&peer.addr));
		put_number(item, "port", peer.port);
	}
	put_number(item, "handsets", cell->mobiles);
	json_object_set_new(item, "pfc", json_boolean(gb_cell_has_pfc(cell)));
	if (cell->bucket.limited) {
		put_number(item, "rate", cell->bucket.rate * 8);
		put_number(item, "bucket", cell->bucket.size);
		put_number(item, "handset_rate", cell->ms_default.rate * 8);
		put_number(item, "handset_bucket", cell->ms_default.size);
	}
	put_number(item, "up_frames", cell->up_frames);
	put_number(item, "up_bytes", cell->up_bytes);
	put_number(item, "down_frames", cell->down_frames);
	put_number(item, "down_bytes", cell->down_bytes);
	put_number(item, "discarded", cell->discarded);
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
		uint64_t key = (uint64_t)cell->nsei << 16 | cell->bvci;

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
	if (ms->step == GB_DETACHING)
		return "detaching";
	if (ms->suspended)
		return "suspended";
	return ms->ready ? "ready" : "standby";
}

static json_t *handset_json(const struct gb_ms *ms)
{
	json_t *item = json_object(), *nsapis = json_array();

	json_object_set_new(item, "imsi", ctl_json_digits(ms->access.imsi));
	json_object_set_new(item, "state", json_string(state_of(ms)));
	if (ms->access.imei)
		json_object_set_new(item, "imei",
				    ctl_json_digits(ms->access.imei));
	json_object_set_new(item, "ptmsi", json_sprintf("0x%08x", ms->ptmsi));
	json_object_set_new(item, "tlli", json_sprintf("0x%08x", ms->tlli));
	put_place(item, ms->cell);
	json_object_set_new(item, "authenticated",
			    json_boolean(ms->authenticated));
	json_object_set_new(item, "cipher",
			    json_sprintf("gea%u", ms->llc.cipher));
	put_number(item, "drx", ms->access.drx);
	put_number(item, "quiet_ms", loop_now_ms() - ms->heard_ms);
	put_number(item, "queued", ms->queued);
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
	for (int i = 0; i < SCAN_SLICE; i++)
		if (!hash_scan(&gb.by_imsi, &req->cursor, show_node, req))
			return CTL_DONE;
	return CTL_MORE;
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
	for (int i = 0; i < GB_PROCEDURES; i++)
		for (int j = 0; j < GB_RESULTS; j++)
			metrics_value(out, gb.stats.procedures[i][j],
				      "procedure", procedures[i], "result",
				      results[j], NULL);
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
