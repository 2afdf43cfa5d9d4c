// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn top: the busiest contexts, from the difference of two dumps. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include "cli/frame/interrupt.h"
#include "cli/frame/module.h"
#include "cli/module/pdp.h"
#include "gateway/model/record.h"

#define HEADER_LINES 4
#define USUAL_ROWS 20
#define TEID_WIDTH 11
#define IMSI_WIDTH 16
#define FIXED_WIDTH 37 /* NSAPI, the four rates, and the spaces between */

enum order {
	BY_BYTES,
	BY_PACKETS,
	BY_UP,
	BY_DOWN,
	BY_DROPPED
};

static const char *const orders[] = { "bytes", "packets", "up",
				      "down",  "dropped", NULL };

struct row {
	uint32_t ifindex, teid;
	uint8_t nsapi;
	bool sgsn; /* its record is not a GGSN's, so it may be an SGSN's */
	uint64_t imsi; /* 0 if it is not known */
	struct ip_addr ms, peer;
	struct gsn_pdp_stats stats;
	uint64_t weight;
};

struct table {
	struct row *rows;
	size_t count, capacity;
	bool incomplete;
	uint64_t taken_ms;
};

struct top {
	const struct cli_args *args;
	enum order order;
	uint64_t round;
	bool screen; /* redraw a terminal */
	/* Totals then and now, and the differences that are not zero. */
	struct table before, after, busy;
};

static const struct cli_word words[] = {
	PDP_WORD_DEV(0),
	{ "peer", CLI_ADDR, 0, "only this peer's contexts", .id = PDP_W_PEER },
	{ "sort", CLI_CHOICE, 0, "bytes, unless given", .choices = orders },
	{ "interval", CLI_TIME, 0, "between tables; 1s unless given", .min = 10,
	  .max = 3600000 },
	{ "limit", CLI_UINT, 0,
	  "rows in a table; what fits the terminal, or 20", .min = 1 },
	{ "count", CLI_UINT, 0,
	  "end after this many tables; 1 unless on a terminal, where it is 0 for no end" },
	{}
};

static void table_add(struct table *table, const struct row *row)
{
	if (table->count == table->capacity) {
		size_t capacity = 2 * table->capacity + 64;
		struct row *rows =
			reallocarray(table->rows, capacity, sizeof(*rows));

		if (!rows) {
			table->incomplete = true;
			return;
		}
		table->rows = rows;
		table->capacity = capacity;
	}
	table->rows[table->count++] = *row;
}

static void take_context(const struct gsnl_msg *msg, void *table)
{
	struct row row = { msg->ifindex, msg->teid, msg->nsapi,
			   .peer = msg->peer, .stats = msg->stats };
	struct record records[2];

	if (msg->has.ms && cli_options.family != AF_INET6)
		ip_addr_from_octets(&row.ms, &msg->ms, sizeof(msg->ms));
	else if (msg->has.ms6 && cli_options.family != AF_INET)
		ip_addr_from_octets(&row.ms, &msg->ms6, sizeof(msg->ms6));
	else if (cli_options.family)
		return;
	if (msg->flags & GSN_PDP_F_CLOSED)
		return;
	if (record_decode(records, msg->record.data, msg->record.len) > 0)
		row.imsi = records[0].session.imsi;
	else
		row.sgsn = msg->record.len;
	table_add(table, &row);
}

static int compare(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

static int by_key(const void *one, const void *other)
{
	const struct row *a = one, *b = other;

	return compare((uint64_t)a->ifindex << 32 | a->teid,
		       (uint64_t)b->ifindex << 32 | b->teid);
}

static int by_weight(const void *one, const void *other)
{
	const struct row *a = one, *b = other;

	return a->weight == b->weight ? by_key(a, b) :
					compare(b->weight, a->weight);
}

static void table_sort(struct table *table,
		       int (*by)(const void *, const void *))
{
	if (table->count)
		qsort(table->rows, table->count, sizeof(struct row), by);
}

static int take_sample(struct top *top)
{
	struct table spare = top->before;
	int status;

	top->before = top->after;
	top->after = spare;
	top->after.count = 0;
	top->after.taken_ms = interrupt_now_ms();
	status = pdp_select(top->args, take_context, &top->after);
	table_sort(&top->after, by_key);
	return status;
}

/* A counter that fell belongs to a new context with an old TEID. */
static void subtract(struct gsn_pdp_stats *now,
		     const struct gsn_pdp_stats *then)
{
	if (now->up_bytes < then->up_bytes ||
	    now->down_bytes < then->down_bytes ||
	    now->up_packets < then->up_packets ||
	    now->down_packets < then->down_packets ||
	    now->up_dropped < then->up_dropped ||
	    now->down_dropped < then->down_dropped)
		return;
	now->up_packets -= then->up_packets;
	now->up_bytes -= then->up_bytes;
	now->up_dropped -= then->up_dropped;
	now->down_packets -= then->down_packets;
	now->down_bytes -= then->down_bytes;
	now->down_dropped -= then->down_dropped;
}

static uint64_t weigh(const struct gsn_pdp_stats *stats, enum order order)
{
	switch (order) {
	case BY_PACKETS:
		return stats->up_packets + stats->down_packets;
	case BY_UP:
		return stats->up_bytes;
	case BY_DOWN:
		return stats->down_bytes;
	case BY_DROPPED:
		return stats->up_dropped + stats->down_dropped;
	default:
		return stats->up_bytes + stats->down_bytes;
	}
}

static void find_busy(struct top *top)
{
	size_t old = 0;

	top->busy.count = 0;
	for (size_t i = 0; i < top->after.count; i++) {
		struct row row = top->after.rows[i];

		while (old < top->before.count &&
		       by_key(&top->before.rows[old], &row) < 0)
			old++;
		if (old < top->before.count &&
		    !by_key(&top->before.rows[old], &row))
			subtract(&row.stats, &top->before.rows[old].stats);
		row.weight = weigh(&row.stats, top->order);
		if (weigh(&row.stats, BY_PACKETS) ||
		    weigh(&row.stats, BY_DROPPED))
			table_add(&top->busy, &row);
	}
	table_sort(&top->busy, by_weight);
}

static int name_session(json_t *session, void *arg)
{
	const char *imsi = json_string_value(json_object_get(session, "imsi"));
	const struct table *shown = arg;
	json_t *context;
	size_t i;

	json_array_foreach(json_object_get(session, "contexts"), i, context) {
		json_int_t teid =
			json_integer_value(json_object_get(context, "teid"));

		for (size_t n = 0; imsi && n < shown->count; n++)
			if (shown->rows[n].sgsn && shown->rows[n].teid == teid)
				imsi_parse(&shown->rows[n].imsi, imsi);
	}
	return CLI_OK;
}

/* An SGSN keeps no IMSI in the kernel, so ask its agent, if that is running. */
static void ask_sgsn(const struct top *top, size_t count)
{
	struct table shown = { top->busy.rows, count };
	struct fault fault;

	for (size_t i = 0; i < count; i++) {
		if (!shown.rows[i].sgsn)
			continue;
		cli_call(&(struct cli_call){ "session show",
					     json_pack("{ss}", "role", "sgsn"),
					     .item = name_session,
					     .priv = &shown, .fault = &fault });
		return;
	}
}

/* Rounded up, so that a trickle does not read as nothing. */
static json_int_t per_second(const struct top *top, uint64_t count)
{
	uint64_t ms = MAX(top->after.taken_ms - top->before.taken_ms, 1);

	return count / ms * 1000 + (count % ms * 1000 + ms - 1) / ms;
}

static void print_item(const struct top *top, const struct row *row)
{
	struct gsnl_msg msg = gsnl_msg_pdp(0, row->ifindex, row->teid);
	const struct gsn_pdp_stats *stats = &row->stats;
	json_t *item = json_pack("{sI}", "round", (json_int_t)top->round);
	char imsi[DIGITS_STRLEN];

	if (row->imsi)
		json_object_set_new(
			item, "imsi",
			json_string(digits_format(row->imsi, imsi)));
	gsnl_set_ms(&msg, &row->ms);
	gsnl_set(&msg, nsapi, row->nsapi);
	gsnl_set(&msg, peer, row->peer);
	json_object_update_new(
		pdp_to_json(item, &msg),
		json_pack("{sI,sI,sI,sI,sI}", "up_bps",
			  per_second(top, 8 * stats->up_bytes), "down_bps",
			  per_second(top, 8 * stats->down_bytes), "up_pps",
			  per_second(top, stats->up_packets), "down_pps",
			  per_second(top, stats->down_packets), "dropped_pps",
			  per_second(top, weigh(stats, BY_DROPPED))));
	cli_item(item, NULL);
}

/* Three digits and a prefix, right-aligned in @width. */
static void print_rate(const struct top *top, int width, uint64_t count)
{
	double value = per_second(top, count);
	const char *prefix = " kMGTP";
	char text[32];

	for (; value >= 999.5 && prefix[1]; prefix++)
		value /= 1000;
	snprintf(text, sizeof(text), "%.3g%.*s", value, *prefix != ' ', prefix);
	printf("%*s", width, text);
}

/* The widths of the columns that vary. One of width 0 is left out. */
struct layout {
	int dev, ms, teid, imsi;
};

static const char *ms_text(const struct row *row, char text[IP_STRLEN])
{
	return row->ms.family ? ip_addr_format(&row->ms, text) : "-";
}

static struct winsize screen_size(const struct top *top)
{
	struct winsize size = {};

	if (top->screen)
		ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
	return size;
}

/* On a narrow screen, the TEID makes way for the IMSI. */
static struct layout lay_out(const struct top *top, size_t count)
{
	struct layout layout = { strlen("DEV"), strlen("MS"), TEID_WIDTH };
	int columns = screen_size(top).ws_col;

	for (size_t i = 0; i < count; i++) {
		const struct row *row = &top->busy.rows[i];
		json_t *dev = module_link_name(row->ifindex);
		char ms[IP_STRLEN];

		layout.dev = MAX(layout.dev, (int)json_string_length(dev));
		layout.ms = MAX(layout.ms, (int)strlen(ms_text(row, ms)));
		if (row->imsi)
			layout.imsi = IMSI_WIDTH;
		json_decref(dev);
	}
	if (layout.imsi && columns &&
	    layout.dev + layout.ms + layout.teid + layout.imsi + FIXED_WIDTH >
		    columns)
		layout.teid = 0;
	return layout;
}

static void print_row(const struct top *top, const struct row *row,
		      const struct layout *layout)
{
	json_t *dev = module_link_name(row->ifindex);
	char text[IP_STRLEN];

	printf("%-*s %-*s %5u", layout->dev, json_string_value(dev), layout->ms,
	       ms_text(row, text), row->nsapi);
	if (layout->teid)
		printf("%*u", layout->teid, row->teid);
	print_rate(top, 8, 8 * row->stats.up_bytes);
	print_rate(top, 8, 8 * row->stats.down_bytes);
	print_rate(top, 7, weigh(&row->stats, BY_PACKETS));
	print_rate(top, 7, weigh(&row->stats, BY_DROPPED));
	if (layout->imsi)
		printf(" %s", row->imsi ? digits_format(row->imsi, text) : "-");
	putchar('\n');
	json_decref(dev);
}

static void print_table(const struct top *top, size_t count)
{
	const struct layout layout = lay_out(top, count);
	const struct row *rows = top->busy.rows;
	uint64_t up = 0, down = 0;

	for (size_t i = 0; i < top->busy.count; i++) {
		up += rows[i].stats.up_bytes;
		down += rows[i].stats.down_bytes;
	}
	fputs(top->screen    ? "\033[H\033[J" :
	      top->round > 1 ? "\n" :
			       "",
	      stdout);
	printf("%zu contexts, %zu busy; bit/s up ", top->after.count,
	       top->busy.count);
	print_rate(top, 0, 8 * up);
	fputs(", down ", stdout);
	print_rate(top, 0, 8 * down);
	printf("\n\n%-*s %-*s NSAPI%*s      UP    DOWN  PKT/S DROP/S%s\n",
	       layout.dev, "DEV", layout.ms, "MS", layout.teid,
	       layout.teid ? "TEID" : "", layout.imsi ? " IMSI" : "");
	for (size_t i = 0; i < count; i++)
		print_row(top, &rows[i], &layout);
}

static size_t row_limit(const struct top *top)
{
	uint64_t rows = USUAL_ROWS;
	struct winsize size = screen_size(top);

	if (size.ws_row > HEADER_LINES)
		rows = size.ws_row - HEADER_LINES;
	return MIN(cli_get_number(top->args, "limit", rows), top->busy.count);
}

static int run_round(struct top *top)
{
	int status = take_sample(top);
	size_t count;

	if (status)
		return status;
	find_busy(top);
	if (top->before.incomplete || top->after.incomplete ||
	    top->busy.incomplete)
		return cli_fail(CLI_REFUSED,
				"%s; choose fewer contexts with \"dev\"",
				strerror(ENOMEM));
	top->round++;
	count = row_limit(top);
	ask_sgsn(top, count);
	if (!cli_options.json)
		print_table(top, count);
	for (size_t i = 0; cli_options.json && i < count; i++)
		print_item(top, &top->busy.rows[i]);
	return CLI_OK;
}

static int top_run(const struct cli_args *args)
{
	bool terminal = isatty(STDOUT_FILENO) && !cli_options.json;
	uint64_t interval = cli_get_number(args, "interval", 1000);
	uint64_t count = cli_get_number(args, "count", !terminal);
	struct top top = { args, cli_get_number(args, "sort", BY_BYTES),
			   .screen = terminal && count != 1 };
	int status;

	interrupt_begin();
	status = take_sample(&top);
	while (!status && (!count || top.round < count) &&
	       !interrupt_poll(NULL, 0, interrupt_now_ms() + interval))
		status = run_round(&top);
	interrupt_end();
	free(top.before.rows);
	free(top.after.rows);
	free(top.busy.rows);
	return status;
}

static const struct cli_command commands[] = {
	{ "", "Show the busiest contexts, until interrupted", words, top_run,
	  .notes =
		  "UP and DOWN are in bit/s. DROP/S counts packets over the maximum bit rate.",
	  .by_family = true },
	{}
};

CLI_OBJECT(top, "The busiest contexts, live", commands);
