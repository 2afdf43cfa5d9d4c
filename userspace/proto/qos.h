/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Quality of service (TS 24.008 10.5.6.5, TS 29.060 7.7.34). */
#ifndef PROTO_QOS_H
#define PROTO_QOS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define QOS_LEN_R97 3
#define QOS_LEN_R99 11
#define QOS_MAX_LEN 20
#define QOS_STRLEN 384

/* Rates are in kbit/s. 0 means "subscribed", so 0 kbit/s has its own value. */
#define QOS_RATE_ZERO UINT32_MAX
#define QOS_RATE_MAX 10000000

/* Codes of delivery order, and of the delivery of erroneous SDUs. */
#define QOS_ORDERED 1
#define QOS_UNORDERED 2
#define QOS_ERRONEOUS_DROPPED 3

enum qos_class {
	QOS_CLASS_SUBSCRIBED,
	QOS_CLASS_CONVERSATIONAL,
	QOS_CLASS_STREAMING,
	QOS_CLASS_INTERACTIVE,
	QOS_CLASS_BACKGROUND,
};

enum qos_dir {
	QOS_UP,
	QOS_DOWN
};

/*
 * But for the rates, members hold the specification's codes. 0 is "subscribed"
 * in a request and "no limit" in a ceiling. There is no padding.
 */
struct qos {
	uint32_t mbr_up;
	uint32_t mbr_down;
	uint32_t gbr_up;
	uint32_t gbr_down;
	uint8_t len; /* coded octets, which tell the release; 0 for any */
	uint8_t arp; /* allocation/retention priority, in GTP only */
	/* Release 97 */
	uint8_t delay_class;
	uint8_t reliability;
	uint8_t peak;
	uint8_t precedence;
	uint8_t mean;
	/* Release 99 */
	uint8_t traffic_class;
	uint8_t delivery_order;
	uint8_t erroneous_sdu;
	uint8_t max_sdu;
	uint8_t residual_ber;
	uint8_t sdu_error;
	uint8_t transfer_delay;
	uint8_t thp; /* traffic handling priority */
	/* Release 5 */
	uint8_t signalling : 1;
	uint8_t source_statistics : 7;
};

/* @value starts at octet 3 and has no ARP. Returns 0 or -EINVAL. */
int qos_decode(struct qos *qos, const uint8_t *value, size_t len);
/*
 * Returns the length: qos->len or, if that is 0, the shortest that holds any
 * rate that the answer may have. Rates are rounded down to what it can say.
 */
size_t qos_encode(const struct qos *qos, uint8_t value[QOS_MAX_LEN]);
bool qos_equal(const struct qos *a, const struct qos *b);

/* A complete best-effort profile at QOS_RATE_MAX, for what nothing else sets. */
void qos_default(struct qos *qos);
/* Takes each attribute that is 0 in @qos from @subscribed. */
void qos_resolve(struct qos *qos, const struct qos *subscribed);
/* Lowers @qos to @ceiling, and tells whether it had to. */
bool qos_limit(struct qos *qos, const struct qos *ceiling);
/* Removes from @qos the features that our user plane never provides. */
void qos_restrict(struct qos *qos);
/*
 * Resolves with @ceiling and then the default, limits, restricts, and rounds to
 * what the length can say: @qos becomes what the answer carries and the kernel
 * enforces.
 */
void qos_negotiate(struct qos *qos, const struct qos *ceiling);
/* Whether @qos gives at least what @minimum names. */
bool qos_satisfies(const struct qos *qos, const struct qos *minimum);

/* The next ones read a Release 97 profile as TS 23.107 9.1.2.2 maps it. */
enum qos_class qos_class(const struct qos *qos);
/* The rate to police at, in bit/s; 0 for none. See qos_blocks() too. */
uint64_t qos_mbr_bps(const struct qos *qos, enum qos_dir dir);
/* The maximum bit rate is 0 kbit/s (TS 23.060 9.2.3.4). */
bool qos_blocks(const struct qos *qos, enum qos_dir dir);
/* The DSCP that GSMA IR.34 gives the traffic class. */
uint8_t qos_dscp(const struct qos *qos);
/* 1 (highest) to 4, TS 24.008 10.5.7.2. */
uint8_t qos_radio_priority(const struct qos *qos);

/*
 * The text form is pairs of words, in any order and case:
 *
 *   class conversational|streaming|interactive|background
 *   mbr-up RATE  mbr-down RATE  gbr-up RATE  gbr-down RATE  (64kbit, 8mbit)
 *   mbr RATE  gbr RATE  (both ways)  thp 1-3  arp 1-3  transfer-delay MS
 *   max-sdu OCTETS, and by code: delay-class reliability peak precedence mean
 *   delivery-order erroneous-sdu residual-ber sdu-error signalling
 *   source-statistics; length 3|11|12|14|16|18|20
 *
 * qos_parse() changes only the attributes that @text names. It returns 0, or
 * -EINVAL with a sentence for the user in @err.
 */
int qos_parse(struct qos *qos, const char *text, char *err, size_t err_size);
bool qos_is_key(const char *word);
/* Every attribute that is not 0, as qos_parse() reads it back. */
const char *qos_format(const struct qos *qos, char buf[QOS_STRLEN]);
/* The same, but only class, priorities and rates. */
const char *qos_format_brief(const struct qos *qos, char buf[QOS_STRLEN]);

#endif
