// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/charging.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/state.h"
#include "ggsn/cdr.h"
#include "ggsn/store.h"

#define ID_FILE "charging-id"
#define ID_BLOCK 65536 /* reserved on disk at a time */
#define GATHER_MS 20 /* the least time between two small writes */
#define RETRY_MS 1000

/* A closed record on its way to the file. */
struct bill {
	struct llist_head entry;
	struct record record;
	struct apn *apn;
	uint32_t teid;
	bool counted; /* the closing has its counters */
	bool kept; /* the kernel holds a closed context for it */
	bool incomplete; /* the counters were lost */
};

struct charging_status charging_status;

static const struct charging_conf *conf;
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

/* Well ahead, so that a full disk does not stop activations at once. */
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
	return conf->enabled ? conf->dir : NULL;
}

uint64_t charging_threshold(const struct context *ctx)
{
	if (!conf->enabled || !conf->volume_limit)
		return 0;
	return ctx->info.billed.up + ctx->info.billed.down + conf->volume_limit;
}

uint32_t charging_time_limit(void)
{
	return conf->enabled ? conf->time_limit_ms / 1000 : 0;
}

const struct record *charging_partial(const struct context *ctx)
{
	return ctx->bill && ctx->bill->counted ? &ctx->bill->record : NULL;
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
	struct record record = store_snapshot(ctx);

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
		struct gsnl_msg msg = gsnl_msg_pdp(
			GSN_CMD_PDP_DEL, bill->apn->ifindex, bill->teid);

		if (msg.ifindex)
			kernel_queue(&msg, NULL, NULL);
	} else if (ctx) {
		ctx->bill = NULL;
		store_record(ctx, NULL, NULL);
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
				     .node_id = conf->node_id };
	struct bill *bill, *next;
	unsigned int count = 0;
	size_t len = 0;

	llist_for_each_entry(bill, &ready, entry) {
		source.apn = bill->apn->name;
		len += cdr_format(&bill->record, &source, bill->incomplete,
				  lines + len);
		if (++count == GGSN_SLICE ||
		    (file.open ? file.size : 0) + len >= conf->rotate_size)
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
	if (file.size >= conf->rotate_size)
		rotate(NULL);
	else if (!osmo_timer_pending(&rotate_timer))
		loop_timer_ms(&rotate_timer, conf->rotate_ms);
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

/* If the kernel refused, a crash now would bill twice; but that beats not at all. */
static void partial_stored(const struct gsnl_result *result, void *bill)
{
	bill_submit(bill);
}

static void partial_counted(const struct gsnl_result *result, void *arg)
{
	struct bill *bill = arg;
	struct context *ctx = bill_context(bill);

	/* The next record, which may be the last, takes this volume too. */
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
	store_record(ctx, partial_stored, bill);
}

void charging_split(struct context *ctx, enum closing_cause cause,
		    const struct record *before)
{
	struct gsnl_msg msg = store_msg(GSN_CMD_PDP_GET, ctx);

	if (!conf->enabled || ctx->bill)
		return;
	ctx->bill = bill_of(ctx, cause);
	if (before) {
		ctx->bill->record.session = before->session;
		ctx->bill->record.context.qos = before->context.qos;
	}
	kernel_queue(&msg, partial_counted, ctx->bill);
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
	struct gsnl_msg msg;

	if (!result->error) {
		bill_keep(bill);
		final_deleted(result, bill);
		return;
	}
	/* A plain deletion needs no memory. */
	msg = gsnl_msg_pdp(GSN_CMD_PDP_DEL, bill->apn->ifindex, bill->teid);
	kernel_queue(&msg, final_deleted, bill);
}

void charging_close(struct context *ctx, enum closing_cause cause)
{
	struct gsnl_msg msg = store_msg(GSN_CMD_PDP_DEL, ctx);
	uint8_t buf[RECORD_MAX_LEN];
	struct bill *bill;

	if (!conf->enabled) {
		if (msg.ifindex)
			kernel_queue(&msg, NULL, NULL);
		return;
	}
	bill = bill_of(ctx, cause);
	msg.has.keep = true;
	gsnl_set_data(&msg, record, buf,
		      record_encode(&bill->record, charging_partial(ctx), buf));
	kernel_queue(&msg, final_kept, bill);
}

void charging_close_removed(struct context *ctx,
			    const struct gsn_pdp_stats *stats)
{
	struct bill *bill;

	if (!conf->enabled)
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

	/* Only if the state folder has been lost. */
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

	conf = new;
	if (strcmp(dir, path) || !conf->enabled)
		rotate(NULL);
	snprintf(dir, sizeof(dir), "%s", path);
	if (file.open)
		loop_timer_ms(&rotate_timer, conf->rotate_ms);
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
	if (!conf->enabled)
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
