/* SPDX-License-Identifier: GPL-2.0 */
/* Rates and counters, without locks and without memory for each CPU. */
#ifndef _GSN_METER_H
#define _GSN_METER_H

#include <linux/atomic.h>
#include <linux/gsn.h>
#include <linux/jiffies.h>
#include <linux/percpu.h>

/* The cache line for which contexts and sessions are laid out. */
#define GSN_LINE 64

enum gsn_way {
	GSN_DOWNLINK,
	GSN_UPLINK,
	GSN_WAYS
};

static inline enum gsn_way gsn_way_back(enum gsn_way way)
{
	return way == GSN_DOWNLINK ? GSN_UPLINK : GSN_DOWNLINK;
}

/* What a buffer amounts to on the wire. */
struct gsn_size {
	u32 packets;
	u32 bytes;
};

#define GSN_RATE_SHIFT 12

/**
 * struct gsn_rate - the constants of a token bucket, kept in units of time
 * @cost: nanoseconds a unit, shifted by GSN_RATE_SHIFT; 0 for no limit
 * @depth: nanoseconds that an empty bucket takes to fill
 */
struct gsn_rate {
	u64 cost;
	u64 depth;
};

#define GSN_RATE(per_second, burst) {					\
	.cost = (u64)(NSEC_PER_SEC / (per_second)) << GSN_RATE_SHIFT,	\
	.depth = (u64)(NSEC_PER_SEC / (per_second)) * (burst),		\
}

/*
 * The bucket's whole state is @full, the time at which it will be full again.
 * Nothing is ever refilled, so nothing rounds to zero, and a CPU that reads the
 * clock late is only stricter. Ticks are fine enough: a bucket holds several.
 */
static inline bool gsn_rate_admit(const struct gsn_rate *rate, atomic64_t *full,
				  u32 units)
{
	s64 now, old, new;
	u64 cost;

	if (!rate->cost)
		return true;

	cost = DIV_ROUND_UP(units * rate->cost, 1 << GSN_RATE_SHIFT);
	now = get_jiffies_64() * TICK_NSEC;
	old = atomic64_read(full);
	do {
		new = max(old, now) + cost;
		if (unlikely(new - now > rate->depth))
			return false;
	} while (!atomic64_try_cmpxchg_relaxed(full, &old, new));
	return true;
}

/**
 * struct gsn_meter - one direction of a context
 * @bytes: the sign bit is the seal, after which nothing is counted
 * @packets: packets counted
 * @dropped: packets over the rate
 * @full: see gsn_rate_admit()
 * @rate: see gsn_meter_set_rate()
 * @alarm: the @bytes at which to look at the context's threshold
 * @sequence: if the link transmits this direction, the last sequence number sent
 * @events: if it receives it, the bucket of this mobile's share of GSN_EVENT_PACKET
 *
 * This is all that a packet writes of its context.
 */
struct gsn_meter {
	atomic64_t bytes;
	atomic64_t packets;
	atomic64_t dropped;
	atomic64_t full;
	struct gsn_rate rate;
	atomic64_t alarm;
	union {
		atomic_t sequence;
		atomic64_t events;
	};
} __aligned(GSN_LINE);

static_assert(sizeof(struct gsn_meter) == GSN_LINE);

/*
 * Police a buffer as a whole. If it is refused, nothing is counted yet. A packet
 * that meets a change of the rate may have read half of each, and so passes.
 */
static inline bool gsn_meter_admit(struct gsn_meter *meter, struct gsn_size size)
{
	const struct gsn_rate rate = { READ_ONCE(meter->rate.cost), READ_ONCE(meter->rate.depth) };

	if (likely(gsn_rate_admit(&rate, &meter->full, size.bytes)))
		return true;
	smp_rmb(); /* Pairs with gsn_meter_set_rate(). */
	return rate.cost != READ_ONCE(meter->rate.cost) ||
	       rate.depth != READ_ONCE(meter->rate.depth);
}

DECLARE_PER_CPU(struct gsn_meter *, gsn_meter_busy);

/*
 * Returns false if the meter is sealed, and the packet must not be carried.
 * Call with BH disabled.
 */
static inline bool gsn_meter_count(struct gsn_meter *meter, struct gsn_size size)
{
	s64 bytes = atomic64_read(&meter->bytes);

	preempt_disable_nested();
	__this_cpu_write(gsn_meter_busy, meter);
	while (likely(bytes >= 0)) {
		if (atomic64_try_cmpxchg(&meter->bytes, &bytes, bytes + size.bytes)) {
			atomic64_add(size.packets, &meter->packets);
			break;
		}
	}
	/* Pairs with gsn_meter_seal(). */
	smp_store_release(this_cpu_ptr(&gsn_meter_busy), NULL);
	preempt_enable_nested();
	return bytes >= 0;
}

static inline u64 gsn_meter_bytes(const struct gsn_meter *meter)
{
	return atomic64_read(&meter->bytes) & S64_MAX;
}

static inline bool gsn_meter_is_alarmed(const struct gsn_meter *meter)
{
	return atomic64_read(&meter->bytes) >= atomic64_read(&meter->alarm);
}

void gsn_rate_init(struct gsn_rate *rate, u64 bits_per_second, u32 burst_ms);
void gsn_meter_set_rate(struct gsn_meter *meter, u64 bits_per_second, u32 burst_ms);
void gsn_meter_seal(struct gsn_meter *meter);
void gsn_meters_read(const struct gsn_meter *meters, struct gsn_pdp_stats *stats);
void gsn_meters_write(struct gsn_meter *meters, const struct gsn_pdp_stats *stats);

#endif /* _GSN_METER_H */
