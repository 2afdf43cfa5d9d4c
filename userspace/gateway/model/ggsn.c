// SPDX-License-Identifier: GPL-2.0-or-later
/* The gateway's shared state, its memory, and work that is put off for a turn. */
#include "gateway/model/ggsn.h"

#include <stdlib.h>
#include <string.h>

#define OUTSTANDING_MAX 1024

struct ggsn ggsn = { .apns = LLIST_HEAD_INIT(ggsn.apns) };

void *ggsn_alloc(size_t size)
{
	/* glibc's calloc() passes over the thread's cache of free chunks. */
	void *memory = malloc(size);

	if (!memory) {
		log_error("out of memory; lower max-contexts in [ggsn]");
		abort();
	}
	explicit_bzero(memory, size);
	return memory;
}

struct later {
	struct llist_head entry;
	void (*fn)(uint64_t arg);
	uint64_t arg;
};

static LLIST_HEAD(this_turn);
static LLIST_HEAD(last_turn);

static void run_later(struct loop_task *task)
{
	struct later *later, *next;

	llist_for_each_entry_safe(later, next, &last_turn, entry) {
		if (task)
			later->fn(later->arg);
		free(later);
	}
	INIT_LLIST_HEAD(&last_turn);
}

static struct loop_task run_task = { .fn = run_later };

/*
 * Within a turn, background work runs before the answers are sent. So a call
 * first waits for this turn's end, and only then becomes background work.
 */
static void pass_later(struct loop_task *task)
{
	llist_splice_init(&this_turn, last_turn.prev);
	loop_background(&run_task);
}

static struct loop_task pass_task = { .fn = pass_later };

void ggsn_later(void (*fn)(uint64_t arg), uint64_t arg)
{
	struct later *later = ggsn_alloc(sizeof(*later));

	later->fn = fn;
	later->arg = arg;
	llist_add_tail(&later->entry, &this_turn);
	loop_defer_last(&pass_task);
}

void ggsn_cancel_later(void)
{
	pass_later(NULL);
	run_later(NULL);
	loop_cancel(&pass_task);
	loop_cancel(&run_task);
}

bool ggsn_congested(void)
{
	return gtpc_outstanding(ggsn.gtpc) >= OUTSTANDING_MAX;
}
