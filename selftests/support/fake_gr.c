// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/fake_gr.h"

#include <stdlib.h>

#include "core/base/loop.h"

struct gr_call {
	struct osmo_timer_list timer;
	uint64_t imsi;
	gr_done_fn *done;
	void *data;
};

struct fake_gr fake_gr;

void fake_gr_push(uint64_t imsi)
{
	struct subscription *now = fake_gr.ops->find(imsi);

	if (!now)
		return;
	*now = fake_gr.sub;
	now->imsi = imsi;
	fake_gr.ops->changed(now);
}

struct gr *__wrap_gr_open(const struct gr_conf *conf, const struct gr_ops *ops,
			  struct fault *fault)
{
	fake_gr = (struct fake_gr){
		.sub = { .pdp_count = 1,
			 .pdp = { { .id = 1, .apn = APN_WILDCARD } } },
		.ops = ops,
	};
	return (struct gr *)&fake_gr;
}

void __wrap_gr_close(struct gr *gr)
{
}

bool __wrap_gr_is_connected(const struct gr *gr)
{
	return true;
}

static void answer(void *data)
{
	struct gr_result result = { .cause = fake_gr.cause };
	struct gr_call call = *(struct gr_call *)data;

	free(data);
	if (!result.cause)
		fake_gr_push(call.imsi);
	call.done(call.data, &result);
}

struct gr_call *__wrap_gr_update_location(struct gr *gr, uint64_t imsi,
					  gr_done_fn *done, void *data)
{
	struct gr_call *call = malloc(sizeof(*call));

	if (!call)
		return NULL;
	*call = (struct gr_call){ .imsi = imsi, .done = done, .data = data };
	osmo_timer_setup(&call->timer, answer, call);
	loop_timer_ms(&call->timer, fake_gr.delay_ms);
	fake_gr.located++;
	return call;
}

void __wrap_gr_call_cancel(struct gr_call *call)
{
	osmo_timer_del(&call->timer);
	free(call);
}

void __wrap_gr_purge(struct gr *gr, uint64_t imsi)
{
	fake_gr.purged++;
}

void __wrap_gr_ready_for_sm(struct gr *gr, uint64_t imsi)
{
	fake_gr.ready++;
}
