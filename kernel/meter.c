// SPDX-License-Identifier: GPL-2.0
/* Setting, sealing and reading meters. */
#include <linux/math64.h>
#include <linux/sched.h>

#include "meter.h"

/*
 * TCP reaches the rate if the bucket saves up what a retransmission time-out
 * leaves unused, and holds enough segments for a fast retransmission.
 */
#define GSN_BURST_DEFAULT_MS	500
#define GSN_BURST_MIN_BYTES	9216

DEFINE_PER_CPU(struct gsn_meter *, gsn_meter_busy);

void gsn_rate_init(struct gsn_rate *rate, u64 bits_per_second, u32 burst_ms)
{
	const u64 scale = (u64)BITS_PER_BYTE * NSEC_PER_SEC << GSN_RATE_SHIFT;

	*rate = (struct gsn_rate){};
	if (!bits_per_second)
		return;

	rate->cost = DIV64_U64_ROUND_UP(scale, min(bits_per_second, scale));
	rate->depth = max3((u64)(burst_ms ?: GSN_BURST_DEFAULT_MS) * NSEC_PER_MSEC,
			   DIV_ROUND_UP(GSN_BURST_MIN_BYTES * rate->cost,
					1 << GSN_RATE_SHIFT),
			   (u64)2 * TICK_NSEC);
}

/* A change also fills the bucket: a debt run up at a low rate would block a high one. */
void gsn_meter_set_rate(struct gsn_meter *meter, u64 bits_per_second, u32 burst_ms)
{
	struct gsn_rate rate;

	gsn_rate_init(&rate, bits_per_second, burst_ms);
	if (rate.cost == meter->rate.cost && rate.depth == meter->rate.depth)
		return;

	/* There is no limit meanwhile, so this must be brief. */
	preempt_disable();
	WRITE_ONCE(meter->rate.cost, 0);
	smp_wmb(); /* Whoever reads the new depth then finds the old cost gone. */
	WRITE_ONCE(meter->rate.depth, rate.depth);
	atomic64_set(&meter->full, 0);
	smp_wmb(); /* Whoever reads the new cost then finds the new depth. */
	WRITE_ONCE(meter->rate.cost, rate.cost);
	preempt_enable();
}

/*
 * Make the counts final without waiting for a grace period. No packet passes
 * after the seal. One that passed just before it may have yet to add itself to
 * @packets, but its CPU announced the meter before it passed.
 */
void gsn_meter_seal(struct gsn_meter *meter)
{
	int cpu;

	if (!atomic64_fetch_or(S64_MIN, &meter->bytes))
		return;

	for_each_possible_cpu(cpu) {
		/* Pairs with gsn_meter_count(). */
		while (smp_load_acquire(per_cpu_ptr(&gsn_meter_busy, cpu)) == meter)
			cond_resched();
	}
}

void gsn_meters_read(const struct gsn_meter *meters, struct gsn_pdp_stats *stats)
{
	const struct gsn_meter *down = &meters[GSN_DOWNLINK];
	const struct gsn_meter *up = &meters[GSN_UPLINK];

	stats->up_packets = atomic64_read(&up->packets);
	stats->up_bytes = gsn_meter_bytes(up);
	stats->up_dropped = atomic64_read(&up->dropped);
	stats->down_packets = atomic64_read(&down->packets);
	stats->down_bytes = gsn_meter_bytes(down);
	stats->down_dropped = atomic64_read(&down->dropped);
}

void gsn_meters_write(struct gsn_meter *meters, const struct gsn_pdp_stats *stats)
{
	struct gsn_meter *down = &meters[GSN_DOWNLINK];
	struct gsn_meter *up = &meters[GSN_UPLINK];

	atomic64_set(&up->packets, stats->up_packets);
	atomic64_set(&up->bytes, stats->up_bytes);
	atomic64_set(&up->dropped, stats->up_dropped);
	atomic64_set(&down->packets, stats->down_packets);
	atomic64_set(&down->bytes, stats->down_bytes);
	atomic64_set(&down->dropped, stats->down_dropped);
}
