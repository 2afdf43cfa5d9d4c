// SPDX-License-Identifier: GPL-2.0-or-later
/* The coding of QoS (TS 24.008 10.5.6.5), and negotiation. */
#include "proto/qos.h"

#include <errno.h>
#include <string.h>

#define LEN_R5 12
#define RATE_CODE_ZERO 0xff
#define PEAK_MAX 9
#define DELAY_BEST_EFFORT 4
#define MEAN_BEST_EFFORT 31
#define SDU_ERROR_WORST 7
#define RELIABILITY_GTP_UNACKNOWLEDGED 2
#define MAX_SDU_IP 150 /* 1500 octets; the codes above it are for PPP */

/* A rate has up to three octets, and each is linear in three stretches. */
#define LEVELS 3
#define STRETCHES 3

static const struct stretch {
	uint8_t first;
	uint8_t last;
	uint32_t rate; /* of the first code */
	uint32_t step;
} stretches[LEVELS][STRETCHES] = {
	{ { 1, 63, 1, 1 }, { 64, 127, 64, 8 }, { 128, 254, 576, 64 } },
	{ { 1, 74, 8700, 100 },
	  { 75, 186, 17000, 1000 },
	  { 187, 250, 130000, 2000 } },
	{ { 1, 61, 260000, 4000 },
	  { 62, 161, 510000, 10000 },
	  { 162, 246, 1600000, 100000 } },
};

/* Where each rate's octets are, counting from octet 3. */
static const uint8_t mbr_up_at[LEVELS] = { 5, 14, 18 };
static const uint8_t mbr_down_at[LEVELS] = { 6, 12, 16 };
static const uint8_t gbr_up_at[LEVELS] = { 9, 15, 19 };
static const uint8_t gbr_down_at[LEVELS] = { 10, 13, 17 };

static uint32_t rate_decode(const uint8_t *value, size_t len, const uint8_t *at)
{
	const struct stretch *s;
	int level = LEVELS - 1;
	uint8_t code;

	while (level && (at[level] >= len || !value[at[level]]))
		level--;
	code = value[at[level]];
	if (!code)
		return 0;
	if (!level && code == RATE_CODE_ZERO)
		return QOS_RATE_ZERO;

	s = &stretches[level][STRETCHES - 1];
	if (code > s->last)
		code = s->last;
	while (code < s->first)
		s--;
	return s->rate + (code - s->first) * s->step;
}

/* @value is zeroed. Octets below the one that counts hold their maximum. */
static void rate_encode(uint8_t *value, size_t len, const uint8_t *at,
			uint32_t rate)
{
	if (rate == QOS_RATE_ZERO) {
		value[at[0]] = RATE_CODE_ZERO;
		return;
	}
	for (int level = 0; level < LEVELS && at[level] < len; level++) {
		const struct stretch *s = &stretches[level][STRETCHES - 1];
		uint32_t code;

		if (rate < stretches[level][0].rate)
			return;
		while (rate < s->rate)
			s--;
		code = s->first + (rate - s->rate) / s->step;
		value[at[level]] = code < s->last ? code : s->last;
	}
}

/* A rate as a number to compare. */
static uint32_t kbps(uint32_t rate)
{
	return rate == QOS_RATE_ZERO ? 0 : rate;
}

/* TS 23.107 table 7: class 1 is 8 kbit/s, and each one doubles it. */
static uint32_t peak_rate(uint8_t peak)
{
	return peak ? 8U << (peak <= PEAK_MAX ? peak - 1 : 0) : 0;
}

static uint8_t peak_within(uint32_t rate)
{
	uint8_t peak = PEAK_MAX;

	while (peak > 1 && peak_rate(peak) > kbps(rate))
		peak--;
	return peak;
}

static bool rate_exceeds(uint32_t rate, uint32_t limit)
{
	return limit && kbps(rate) > kbps(limit);
}

/* One class serves both directions, so the lower rate decides. */
static uint8_t r97_peak(const struct qos *qos)
{
	uint32_t rate = qos->mbr_up;

	if (!rate || rate_exceeds(rate, qos->mbr_down))
		rate = qos->mbr_down;
	return rate ? peak_within(rate) : qos->peak;
}

static uint32_t mbr(const struct qos *qos, enum qos_dir dir)
{
	uint32_t rate = dir == QOS_UP ? qos->mbr_up : qos->mbr_down;

	if (qos->len == QOS_LEN_R97)
		return peak_rate(r97_peak(qos));
	return rate ? rate : peak_rate(qos->peak);
}

int qos_decode(struct qos *qos, const uint8_t *value, size_t len)
{
	if (len < QOS_LEN_R97)
		return -EINVAL;
	/* An incomplete group of octets counts as absent. */
	if (len < QOS_LEN_R99)
		len = QOS_LEN_R97;
	else if (len > QOS_LEN_R99)
		len = len < QOS_MAX_LEN ? len & ~1U : QOS_MAX_LEN;

	*qos = (struct qos){
		.len = len,
		.delay_class = value[0] >> 3 & 7,
		.reliability = value[0] & 7,
		.peak = value[1] >> 4,
		.precedence = value[1] & 7,
		.mean = value[2] & 0x1f,
	};
	if (len == QOS_LEN_R97)
		return 0;

	qos->traffic_class = value[3] >> 5;
	qos->delivery_order = value[3] >> 3 & 3;
	qos->erroneous_sdu = value[3] & 7;
	qos->max_sdu = value[4];
	qos->residual_ber = value[7] >> 4;
	qos->sdu_error = value[7] & 0x0f;
	qos->transfer_delay = value[8] >> 2;
	qos->thp = value[8] & 3;
	if (len >= LEN_R5) {
		qos->signalling = value[11] >> 4 & 1;
		qos->source_statistics = value[11] & 0x0f;
	}
	qos->mbr_up = rate_decode(value, len, mbr_up_at);
	qos->mbr_down = rate_decode(value, len, mbr_down_at);
	qos->gbr_up = rate_decode(value, len, gbr_up_at);
	qos->gbr_down = rate_decode(value, len, gbr_down_at);
	return 0;
}

static size_t len_holding(size_t len, const uint8_t *at, uint32_t rate)
{
	for (int level = 1; level < LEVELS; level++) {
		size_t pair_end = (at[level] | 1U) + 1;

		if (kbps(rate) >= stretches[level][0].rate && pair_end > len)
			len = pair_end;
	}
	return len;
}

static size_t coded_len(const struct qos *qos)
{
	size_t len = LEN_R5;

	if (qos->len && qos->len < QOS_LEN_R99)
		return QOS_LEN_R97;
	if (qos->len)
		return qos->len < QOS_MAX_LEN ? qos->len : QOS_MAX_LEN;
	/* The answer will be as long, and must hold any subscribed rate. */
	if (!qos->mbr_up || !qos->mbr_down)
		return QOS_MAX_LEN;
	len = len_holding(len, mbr_up_at, qos->mbr_up);
	len = len_holding(len, mbr_down_at, qos->mbr_down);
	len = len_holding(len, gbr_up_at, qos->gbr_up);
	return len_holding(len, gbr_down_at, qos->gbr_down);
}

size_t qos_encode(const struct qos *qos, uint8_t value[QOS_MAX_LEN])
{
	size_t len = coded_len(qos);
	uint8_t peak = len == QOS_LEN_R97 ? r97_peak(qos) : qos->peak;

	memset(value, 0, QOS_MAX_LEN);
	value[0] = (qos->delay_class & 7) << 3 | (qos->reliability & 7);
	value[1] = (peak & 0x0f) << 4 | (qos->precedence & 7);
	value[2] = qos->mean & 0x1f;
	if (len == QOS_LEN_R97)
		return len;

	value[3] = (qos->traffic_class & 7) << 5 |
		   (qos->delivery_order & 3) << 3 | (qos->erroneous_sdu & 7);
	value[4] = qos->max_sdu;
	value[7] = (qos->residual_ber & 0x0f) << 4 | (qos->sdu_error & 0x0f);
	value[8] = (qos->transfer_delay & 0x3f) << 2 | (qos->thp & 3);
	value[11] = qos->signalling << 4 | (qos->source_statistics & 0x0f);
	rate_encode(value, len, mbr_up_at, qos->mbr_up);
	rate_encode(value, len, mbr_down_at, qos->mbr_down);
	rate_encode(value, len, gbr_up_at, qos->gbr_up);
	rate_encode(value, len, gbr_down_at, qos->gbr_down);
	return len;
}

bool qos_equal(const struct qos *a, const struct qos *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static const struct qos best_effort = {
	.mbr_up = QOS_RATE_MAX,
	.mbr_down = QOS_RATE_MAX,
	.gbr_up = QOS_RATE_ZERO,
	.gbr_down = QOS_RATE_ZERO,
	.arp = 2,
	.delay_class = DELAY_BEST_EFFORT,
	.reliability = 3, /* only RLC is acknowledged */
	.peak = PEAK_MAX,
	.precedence = 2,
	.mean = MEAN_BEST_EFFORT,
	.traffic_class = QOS_CLASS_BACKGROUND,
	.delivery_order = QOS_UNORDERED,
	.erroneous_sdu = QOS_ERRONEOUS_DROPPED,
	.max_sdu = MAX_SDU_IP,
	.residual_ber = 7, /* 1e-5 */
	.sdu_error = 4, /* 1e-4 */
	.transfer_delay = 62, /* 4 s */
	.thp = 3,
};

void qos_default(struct qos *qos)
{
	*qos = best_effort;
}

#define RESOLVE(member) (qos->member = qos->member ?: subscribed->member)

void qos_resolve(struct qos *qos, const struct qos *subscribed)
{
	RESOLVE(delay_class);
	RESOLVE(reliability);
	RESOLVE(peak);
	RESOLVE(precedence);
	RESOLVE(mean);
	if (qos->len == QOS_LEN_R97)
		return;
	RESOLVE(arp);
	RESOLVE(traffic_class);
	RESOLVE(delivery_order);
	RESOLVE(erroneous_sdu);
	RESOLVE(max_sdu);
	RESOLVE(residual_ber);
	RESOLVE(sdu_error);
	RESOLVE(transfer_delay);
	RESOLVE(thp);
	RESOLVE(mbr_up);
	RESOLVE(mbr_down);
	RESOLVE(gbr_up);
	RESOLVE(gbr_down);
}

/* The network answers only with values that are defined. */
#define DEFINED_UP_TO(member, max) \
	(qos->member = qos->member > (max) ? best_effort.member : qos->member)

static void qos_normalise(struct qos *qos)
{
	if (qos->len == QOS_LEN_R97)
		qos->peak = r97_peak(qos);
	if (qos->peak > PEAK_MAX)
		qos->peak = 1;
	DEFINED_UP_TO(delay_class, DELAY_BEST_EFFORT);
	DEFINED_UP_TO(reliability, 5);
	DEFINED_UP_TO(precedence, 3);
	DEFINED_UP_TO(mean, 18);
	DEFINED_UP_TO(traffic_class, QOS_CLASS_BACKGROUND);
	DEFINED_UP_TO(erroneous_sdu, 3);
	DEFINED_UP_TO(residual_ber, 9);
	DEFINED_UP_TO(sdu_error, SDU_ERROR_WORST);
	DEFINED_UP_TO(transfer_delay, 62);
}

/* For attributes whose lowest code is the best. */
static void limit_priority(uint8_t *code, uint8_t best)
{
	if (*code && *code < best)
		*code = best;
}

/* For attributes whose highest code is the best, except the code @worst. */
static void limit_grade(uint8_t *code, uint8_t best, uint8_t worst)
{
	if (*code && *code != worst && best && (best == worst || *code > best))
		*code = best;
}

static void limit_rate(uint32_t *rate, uint32_t limit)
{
	if (rate_exceeds(*rate, limit))
		*rate = limit;
}

/* The delay class that stands for a profile (TS 23.107 table 7), or 0. */
static uint8_t r97_delay(const struct qos *qos)
{
	if (qos->traffic_class >= QOS_CLASS_BACKGROUND)
		return DELAY_BEST_EFFORT;
	return qos->traffic_class == QOS_CLASS_INTERACTIVE ? qos->thp : 0;
}

static void limit_r97(struct qos *qos, const struct qos *ceiling)
{
	qos->peak = r97_peak(qos);
	qos->mbr_up = 0;
	qos->mbr_down = 0;
	limit_grade(&qos->peak, r97_peak(ceiling), 0);
	limit_priority(&qos->delay_class, r97_delay(ceiling));
}

static void limit_r99(struct qos *qos, const struct qos *ceiling)
{
	uint32_t up = qos->mbr_up, down = qos->mbr_down;

	limit_priority(&qos->arp, ceiling->arp);
	limit_priority(&qos->traffic_class, qos_class(ceiling));
	if (qos->traffic_class == QOS_CLASS_INTERACTIVE)
		limit_priority(&qos->thp, ceiling->thp);
	limit_priority(&qos->transfer_delay, ceiling->transfer_delay);
	limit_grade(&qos->max_sdu, ceiling->max_sdu, 0);
	limit_grade(&qos->residual_ber, ceiling->residual_ber, 0);
	limit_grade(&qos->sdu_error, ceiling->sdu_error, SDU_ERROR_WORST);
	limit_rate(&qos->mbr_up, mbr(ceiling, QOS_UP));
	limit_rate(&qos->mbr_down, mbr(ceiling, QOS_DOWN));
	limit_rate(&qos->gbr_up, ceiling->gbr_up);
	limit_rate(&qos->gbr_down, ceiling->gbr_down);

	if (up == qos->mbr_up && down == qos->mbr_down)
		return;
	/* Attributes that depend on the maximum rates are lowered with them. */
	limit_rate(&qos->gbr_up, qos->mbr_up);
	limit_rate(&qos->gbr_down, qos->mbr_down);
	up = kbps(qos->mbr_up);
	down = kbps(qos->mbr_down);
	limit_grade(&qos->peak, peak_within(up > down ? up : down), 0);
}

bool qos_limit(struct qos *qos, const struct qos *ceiling)
{
	const struct qos before = *qos;

	limit_priority(&qos->delay_class, ceiling->delay_class);
	limit_priority(&qos->reliability, ceiling->reliability);
	limit_priority(&qos->precedence, ceiling->precedence);
	limit_grade(&qos->peak, ceiling->peak, 0);
	limit_grade(&qos->mean, ceiling->mean, MEAN_BEST_EFFORT);
	if (qos->len == QOS_LEN_R97)
		limit_r97(qos, ceiling);
	else
		limit_r99(qos, ceiling);
	return !qos_equal(qos, &before);
}

/* GTP-U neither acknowledges nor reorders, and carries only IP. */
void qos_restrict(struct qos *qos)
{
	limit_priority(&qos->reliability, RELIABILITY_GTP_UNACKNOWLEDGED);
	limit_grade(&qos->max_sdu, MAX_SDU_IP, 0);
	if (qos->delivery_order)
		qos->delivery_order = QOS_UNORDERED;
	/* TS 23.107 6.4.3.3: only the real-time classes have a guaranteed rate. */
	if (qos->traffic_class > QOS_CLASS_STREAMING)
		qos->gbr_up = qos->gbr_down = QOS_RATE_ZERO;
}

void qos_negotiate(struct qos *qos, const struct qos *ceiling)
{
	uint8_t value[QOS_MAX_LEN], arp;

	qos_resolve(qos, ceiling);
	qos_resolve(qos, &best_effort);
	qos_normalise(qos);
	qos_limit(qos, ceiling);
	qos_restrict(qos);
	limit_rate(&qos->gbr_up, qos->mbr_up);
	limit_rate(&qos->gbr_down, qos->mbr_down);

	arp = qos->arp;
	qos_decode(qos, value, qos_encode(qos, value));
	qos->arp = arp;
}

bool qos_satisfies(const struct qos *qos, const struct qos *minimum)
{
	struct qos wanted = *minimum, given = *qos;

	/* @qos satisfies @minimum if limiting @minimum to it changes nothing. */
	if (given.len == QOS_LEN_R97)
		given.arp = 0; /* TS 29.060 7.7.34 */
	return !qos_limit(&wanted, &given);
}

enum qos_class qos_class(const struct qos *qos)
{
	if (qos->traffic_class > QOS_CLASS_BACKGROUND)
		return QOS_CLASS_BACKGROUND;
	if (qos->traffic_class || !qos->delay_class)
		return qos->traffic_class;
	return qos->delay_class < DELAY_BEST_EFFORT ? QOS_CLASS_INTERACTIVE :
						      QOS_CLASS_BACKGROUND;
}

uint64_t qos_mbr_bps(const struct qos *qos, enum qos_dir dir)
{
	return kbps(mbr(qos, dir)) * UINT64_C(1000);
}

bool qos_blocks(const struct qos *qos, enum qos_dir dir)
{
	return mbr(qos, dir) == QOS_RATE_ZERO;
}

/* 1 to 3, for the interactive class. */
static unsigned int handling_priority(const struct qos *qos)
{
	unsigned int thp = qos->traffic_class ? qos->thp : qos->delay_class;

	return thp >= 1 && thp <= 3 ? thp : 3;
}

uint8_t qos_dscp(const struct qos *qos)
{
	enum {
		AF11 = 10,
		AF21 = 18,
		AF31 = 26,
		AF41 = 34,
		EF = 46
	};
	static const uint8_t interactive[] = { AF31, AF21, AF11 };

	switch (qos_class(qos)) {
	case QOS_CLASS_CONVERSATIONAL:
		return EF;
	case QOS_CLASS_STREAMING:
		return AF41;
	case QOS_CLASS_INTERACTIVE:
		return interactive[handling_priority(qos) - 1];
	default:
		return 0;
	}
}

uint8_t qos_radio_priority(const struct qos *qos)
{
	switch (qos_class(qos)) {
	case QOS_CLASS_CONVERSATIONAL:
	case QOS_CLASS_STREAMING:
		return 1;
	case QOS_CLASS_INTERACTIVE:
		return handling_priority(qos) == 1 ? 2 : 3;
	default:
		return 4;
	}
}
