// SPDX-License-Identifier: GPL-2.0-or-later
/* Charging Ids, and the way of each record from its closing to the file. */
#include "gateway/charging/charging.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/state.h"
#include "gateway/charging/cdr.h"
#include "gateway/plane/kernel.h"

#define ID_FILE "charging-id"
#define ID_BLOCK 65536 /* reserved on disk at a time */
#define GATHER_MS 20 /* the least time between two small writes */
#define RETRY_MS 1000

struct charging_status charging_status;

static char dir[PATH_MAX], ggsn_address[IP_STRLEN];
static struct cdr_file file;
static LLIST_HEAD(ready);
static size_t ready_count;
static uint64_t last_write_ms;
static struct osmo_timer_list write_timer, rotate_timer, reserve_timer;
static uint64_t next_id, reserved_id;
static struct fault write_fault, id_fault;

/* @fault is NULL after a success. Its text has to last as long as the alarm. */
static void set_alarm(const char **reason, const struct fault *fault)
{
	struct charging_status *status = &charging_status;

	if (fault && !*reason)
		log_error(
			"charging alarm: %s; records wait in the kernel until there is room for them",
			fault->text);
	*reason = fault ? fault->text : NULL;
	if (status->alarm && !status->write_fault && !status->id_fault)
		log_notice("the charging alarm is over");
	status->alarm = status->write_fault || status->id_fault;
}

/* Ids are reserved well ahead, so that a full disk does not stop activations at once. */
static void reserve_ids(void *data)
{
	if (state_store_u64(ID_FILE, next_id + 2 * ID_BLOCK, &id_fault)) {
		set_alarm(&charging_status.id_fault, &id_fault);
		loop_timer_ms(&reserve_timer, RETRY_MS);
		return;
	}
	reserved_id = next_id + 2 * ID_BLOCK;
	set_alarm(&charging_status.id_fault, NULL);
}

bool charging_has_id(void)
{
	return next_id < reserved_id;
}

uint32_t charging_next_id(void)
{
	/* TS 29.060 7.7.26 reserves 0. */
	if (!(uint32_t)next_id)
		next_id++;
	if (next_id + ID_BLOCK > reserved_id && !charging_status.id_fault)
		reserve_ids(NULL);
	return charging_has_id() ? next_id++ : 0;
}

const char *charging_dir(void)
{
	return ggsn.charging->enabled ? ggsn.charging->dir : NULL;
}

uint32_t charging_time_limit(void)
{
	return ggsn.charging->enabled ? ggsn.charging->time_limit_ms / 1000 : 0;
}

static struct bill *bill_new(struct apn *apn, uint32_t teid,
			     const struct record *record)
{
	struct bill *bill = ggsn_alloc(sizeof(*bill));

	bill->record = *record;
	bill->apn = apn;
	bill->teid = teid;
	apn->bills++;
	charging_status.waiting++;
	return bill;
}

static void bill_keep(struct bill *bill)
{
	bill->kept = true;
	bill->apn->closed++;
}

static void bill_free(struct bill *bill)
{
	bill->apn->closed -= bill->kept;
	bill->apn->bills--;
	charging_status.waiting--;
	free(bill);
}

static struct bill *bill_of(const struct context *ctx, enum closing_cause cause)
{
	struct record record = context_record(ctx);

	record.closing.time = ggsn_time();
	record.closing.cause = cause;
	return bill_new(ctx->session->apn, ctx->teid, &record);
}

static void bill_count(struct bill *bill, const struct gsn_pdp_stats *stats)
{
	bill->record.closing.total.up = stats->up_bytes;
	bill->record.closing.total.down = stats->down_bytes;
	bill->counted = true;
}

/* The context whose partial record this is, if it still lives. */
static struct context *bill_context(const struct bill *bill)
{
	struct context *ctx = context_find(bill->teid);

	return ctx && ctx->bill == bill ? ctx : NULL;
}

static void bill_written(struct bill *bill)
{
	struct context *ctx = bill->kept ? NULL : bill_context(bill);

	if (bill->kept) {
		kernel_delete_context(bill->apn, bill->teid, NULL, NULL);
	} else if (ctx) {
		ctx->bill = NULL;
		kernel_write_record(ctx, NULL, NULL);
	}
	charging_status.written++;
	charging_status.incomplete += bill->incomplete;
	llist_del(&bill->entry);
	ready_count--;
	bill_free(bill);
}

static void rotate(void *data)
{
	struct fault fault;

	osmo_timer_del(&rotate_timer);
	if (cdr_file_finish(&file, &fault))
		log_error("charging: %s", fault.text);
}

static bool write_slice(void)
{
	static char lines[GGSN_SLICE * CDR_MAX_LEN];
	struct cdr_source source = { .ggsn = ggsn_address,
				     .node_id = ggsn.charging->node_id };
	struct bill *bill, *next;
	unsigned int count = 0;
	size_t len = 0;

	llist_for_each_entry(bill, &ready, entry) {
		source.apn = bill->apn->name;
		len += cdr_format(&bill->record, &source, bill->incomplete,
				  lines + len);
		if (++count == GGSN_SLICE ||
		    (file.open ? file.size : 0) + len >=
			    ggsn.charging->rotate_size)
			break;
	}
	last_write_ms = loop_now_ms();
	if (cdr_file_write(&file, dir, ggsn_time(), lines, len, &write_fault)) {
		set_alarm(&charging_status.write_fault, &write_fault);
		loop_timer_ms(&write_timer, RETRY_MS);
		return false;
	}
	set_alarm(&charging_status.write_fault, NULL);
	llist_for_each_entry_safe(bill, next, &ready, entry) {
		if (!count--)
			break;
		bill_written(bill);
	}
	if (file.size >= ggsn.charging->rotate_size)
		rotate(NULL);
	else if (!osmo_timer_pending(&rotate_timer))
		loop_timer_ms(&rotate_timer, ggsn.charging->rotate_ms);
	return true;
}

static void write_some(struct loop_task *task)
{
	/* Two slices keep up with a slice of deletions and a batch of requests. */
	for (int i = 0; i < 2 && ready_count; i++)
		if (!write_slice())
			return;
	if (ready_count)
		loop_background(task);
}

static struct loop_task write_task = { .fn = write_some };

static void write_due(void *data)
{
	write_some(&write_task);
}

void charging_flush(void)
{
	while (ready_count && write_slice())
		;
}

/* A lone record is written in this turn, and a stream of them in batches. */
static void bill_submit(struct bill *bill)
{
	llist_add_tail(&bill->entry, &ready);
	ready_count++;
	if (charging_status.write_fault)
		return;
	if (ready_count >= GGSN_SLICE ||
	    loop_now_ms() - last_write_ms >= GATHER_MS)
		loop_defer(&write_task);
	else if (!osmo_timer_pending(&write_timer))
		loop_timer_ms(&write_timer, GATHER_MS);
}

/*
 * If the kernel has refused to store the partial record, a crash now would bill
 * its volume twice. It is written all the same, or the volume would go unbilled.
 */
static void partial_stored(const struct gsnl_result *result, void *bill)
{
	bill_submit(bill);
}

static void partial_counted(const struct gsnl_result *result, void *arg)
{
	struct bill *bill = arg;
	struct context *ctx = bill_context(bill);

	/* Without counters there is no partial record: the next one takes its volume. */
	if (!ctx || !result->reply) {
		if (ctx)
			ctx->bill = NULL;
		bill_free(bill);
		return;
	}
	bill_count(bill, &result->reply->stats);
	ctx->info.billed = bill->record.closing.total;
	ctx->info.opened = bill->record.closing.time;
	ctx->info.sequence++;
	kernel_write_record(ctx, partial_stored, bill);
}

void charging_split(struct context *ctx, enum closing_cause cause,
		    const struct record *before)
{
	if (!ggsn.charging->enabled || ctx->bill)
		return;
	ctx->bill = bill_of(ctx, cause);
	if (before) {
		ctx->bill->record.session = before->session;
		ctx->bill->record.context.qos = before->context.qos;
	}
	kernel_queue_stats(ctx, partial_counted, ctx->bill);
}

static void final_deleted(const struct gsnl_result *result, void *arg)
{
	struct bill *bill = arg;

	if (result->reply)
		bill_count(bill, &result->reply->stats);
	else
		bill->incomplete = true;
	bill_submit(bill);
}

static void final_kept(const struct gsnl_result *result, void *arg)
{
	struct bill *bill = arg;

	if (!result->error) {
		bill_keep(bill);
		final_deleted(result, bill);
		return;
	}
	/* The kernel may have had no memory for the record. A deletion needs none. */
	kernel_delete_context(bill->apn, bill->teid, final_deleted, bill);
}

void charging_close(struct context *ctx, enum closing_cause cause)
{
	struct bill *bill;

	if (!ggsn.charging->enabled) {
		kernel_delete_context(ctx->session->apn, ctx->teid, NULL, NULL);
		return;
	}
	bill = bill_of(ctx, cause);
	kernel_close_context(ctx, &bill->record, final_kept, bill);
}

void charging_close_removed(struct context *ctx,
			    const struct gsn_pdp_stats *stats)
{
	struct bill *bill;

	if (!ggsn.charging->enabled)
		return;
	bill = bill_of(ctx, CLOSING_MANAGEMENT);
	bill_count(bill, stats);
	bill_submit(bill);
}

static struct bill *adopt_partial(struct apn *apn, uint32_t teid,
				  const struct record *records, int count)
{
	uint32_t id = records[0].context.charging_id;
	struct bill *bill;

	/* A context can be ahead of our Ids only if the state folder was lost. */
	if (next_id <= id)
		next_id = id + UINT64_C(1);
	if (count < 2)
		return NULL;
	bill = bill_new(apn, teid, &records[1]);
	bill->counted = true;
	bill_submit(bill);
	return bill;
}

void charging_adopt(struct context *ctx, const struct record *records,
		    int count)
{
	ctx->bill = adopt_partial(ctx->session->apn, ctx->teid, records, count);
}

void charging_adopt_closed(struct apn *apn, uint32_t teid,
			   const struct record *records, int count,
			   const struct gsn_pdp_stats *stats)
{
	struct bill *bill = bill_new(apn, teid, &records[0]);

	adopt_partial(apn, teid, records, count);
	if (!bill->record.closing.time) {
		bill->record.closing.time = ggsn_time();
		bill->record.closing.cause = CLOSING_MANAGEMENT;
	}
	bill_keep(bill);
	bill_count(bill, stats);
	bill_submit(bill);
}

void charging_configure(const struct charging_conf *new)
{
	const char *path = new->dir ?: state_path("charging");

	ggsn.charging = new;
	if (strcmp(dir, path) || !ggsn.charging->enabled)
		rotate(NULL);
	snprintf(dir, sizeof(dir), "%s", path);
	if (file.open)
		loop_timer_ms(&rotate_timer, ggsn.charging->rotate_ms);
}

int charging_start(const struct charging_conf *new, struct fault *fault)
{
	osmo_timer_setup(&write_timer, write_due, NULL);
	osmo_timer_setup(&rotate_timer, rotate, NULL);
	osmo_timer_setup(&reserve_timer, reserve_ids, NULL);
	ip_addr_format(gtpc_identity(&ggsn.conf->gtpc), ggsn_address);
	charging_configure(new);

	next_id = reserved_id = 0;
	if (state_load_u64(ID_FILE, &next_id, fault) < 0)
		return -1;
	reserve_ids(NULL);
	if (!ggsn.charging->enabled)
		return 0;
	if (state_mkdir(dir, fault))
		return -1;
	if (cdr_recover(dir, fault))
		log_error("charging: %s", fault->text);
	return 0;
}

void charging_stop(void)
{
	struct bill *bill, *next;

	llist_for_each_entry_safe(bill, next, &ready, entry)
		bill_free(bill);
	INIT_LLIST_HEAD(&ready);
	ready_count = 0;
	rotate(NULL);
	osmo_timer_del(&write_timer);
	osmo_timer_del(&reserve_timer);
	loop_cancel(&write_task);
	charging_status = (struct charging_status){};
}
