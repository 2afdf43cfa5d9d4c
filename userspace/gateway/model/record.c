// SPDX-License-Identifier: GPL-2.0-or-later
/* The layout of the record that the kernel keeps with each context. */
#include "gateway/model/record.h"

#include <endian.h>
#include <errno.h>

#include "proto/octets.h"

static const uint8_t magic[4] = { 'G', 'G', 'S', 'N' };

/*
 * One description of the layout serves both directions. Numbers are big-endian.
 * It is inlined twice, so that each direction is straight code.
 */
struct coder {
	bool reading, bad;
	uint8_t *at;
	const uint8_t *end;
};

#define CODER static inline __attribute__((always_inline))

CODER void code_octets(struct coder *c, void *value, size_t len)
{
	if (c->reading && len > (size_t)(c->end - c->at)) {
		c->bad = true;
		return;
	}
	if (c->reading)
		memcpy(value, c->at, len);
	else
		memcpy(c->at, value, len);
	c->at += len;
}

CODER uint64_t code_number(struct coder *c, uint64_t value, size_t size)
{
	uint64_t coded = htobe64(value);

	code_octets(c, (uint8_t *)(&coded + 1) - size, size);
	return be64toh(coded);
}

#define code(c, member)                                                   \
	do {                                                              \
		uint64_t value_ = code_number(c, member, sizeof(member)); \
                                                                          \
		if ((c)->reading)                                         \
			(member) = value_;                                \
	} while (0)

CODER size_t code_lv(struct coder *c, void *value, size_t len, size_t size)
{
	len = code_number(c, len, 1);
	if (len > size) {
		c->bad = true;
		return 0;
	}
	code_octets(c, value, len);
	return len;
}

CODER void code_addresses(struct coder *c, struct session_info *s)
{
	uint8_t value[PDP_ADDR_MAX_LEN] = {};
	size_t len = 0;

	if (!c->reading) {
		code_lv(c, s->sgsn.octets, ip_addr_size(&s->sgsn), 16);
		code_lv(c, value, pdp_addr_encode(&s->addr, value),
			sizeof(value));
		return;
	}
	len = code_lv(c, value, len, 16);
	c->bad |= ip_addr_from_octets(&s->sgsn, value, len) != 0;
	len = code_lv(c, value, len, sizeof(value));
	c->bad |= pdp_addr_decode(&s->addr, value, len) != 0;
}

CODER void code_session(struct coder *c, struct session_info *s)
{
	code(c, s->imsi);
	code(c, s->msisdn);
	code(c, s->imei);
	code(c, s->teid);
	code(c, s->peer_teid);
	code(c, s->lease_end);
	code(c, s->peer_recovery);
	code(c, s->trace_reference);
	code(c, s->recovery);
	code(c, s->flags);
	code(c, s->selection_mode);
	code(c, s->rat_type);
	code_octets(c, s->plmn, sizeof(s->plmn));
	code_addresses(c, s);
}

CODER void code_context(struct coder *c, struct context_info *info)
{
	size_t len;

	code(c, info->charging_id);
	code(c, info->started);
	code(c, info->sequence);
	code(c, info->opened);
	code(c, info->billed.up);
	code(c, info->billed.down);
	code(c, info->characteristics);
	code(c, info->create_seq);
	code(c, info->default_characteristics);
	code(c, info->nsapi);
	code(c, info->resume);
	code(c, info->direct);
	code(c, info->qos.arp);
	len = code_lv(c, info->qos.value, info->qos.len, QOS_MAX_LEN);
	if (c->reading)
		info->qos.len = len;
}

CODER void code_record(struct coder *c, struct record *record)
{
	code_session(c, &record->session);
	code_context(c, &record->context);
	code(c, record->closing.time);
	if (!record->closing.time)
		return;
	code(c, record->closing.cause);
	code(c, record->closing.total.up);
	code(c, record->closing.total.down);
}

static uint8_t *put_record(uint8_t *at, const struct record *record)
{
	struct coder c = { .at = at };

	code_record(&c, (struct record *)record);
	return c.at;
}

size_t record_encode(const struct record *record, const struct record *partial,
		     uint8_t buf[RECORD_MAX_LEN])
{
	uint8_t *at;

	memcpy(buf, magic, sizeof(magic));
	buf[sizeof(magic)] = RECORD_VERSION;
	at = put_record(buf + sizeof(magic) + 1, record);
	if (partial)
		at = put_record(at, partial);
	return at - buf;
}

static bool record_valid(const struct record *record)
{
	const struct session_info *s = &record->session;
	const struct context_info *c = &record->context;
	struct qos qos;

	return imsi_valid(s->imsi) && s->teid && s->selection_mode <= 2 &&
	       s->addr.type >= PDP_TYPE_IPV4 &&
	       s->addr.type <= PDP_TYPE_IPV4V6 && s->peer_recovery >= -1 &&
	       s->peer_recovery <= UINT8_MAX && c->nsapi <= 15 &&
	       c->resume <= RESUME_MODIFY &&
	       !qos_decode(&qos, c->qos.value, c->qos.len);
}

int record_decode(struct record records[2], const void *data, size_t len)
{
	struct coder c = { .reading = true, .at = (uint8_t *)data };
	int count = 0;

	if (len <= sizeof(magic) || memcmp(data, magic, sizeof(magic)))
		return -ENOENT;
	if (c.at[sizeof(magic)] != RECORD_VERSION)
		return -EPROTONOSUPPORT;
	c.end = c.at + len;
	c.at += sizeof(magic) + 1;

	do {
		records[count] = (struct record){};
		code_record(&c, &records[count]);
		if (c.bad || !record_valid(&records[count]))
			return -EINVAL;
	} while (++count < 2 && c.at < c.end);
	return c.at == c.end ? count : -EINVAL;
}

void coded_qos_set(struct coded_qos *coded, const struct qos *qos)
{
	*coded = (struct coded_qos){ .arp = qos->arp };
	coded->len = qos_encode(qos, coded->value);
}

void coded_qos_get(const struct coded_qos *coded, struct qos *qos)
{
	qos_decode(qos, coded->value, coded->len);
	qos->arp = coded->arp;
}
