/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Views of received octets, and a writer that cannot overrun. */
#ifndef PROTO_OCTETS_H
#define PROTO_OCTETS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Points into someone else's buffer, and lives no longer than that does. */
struct octets {
	const uint8_t *data;
	size_t len;
};

static inline uint16_t get_be16(const uint8_t *p)
{
	return (uint16_t)(p[0] << 8 | p[1]);
}

static inline uint32_t get_be32(const uint8_t *p)
{
	return (uint32_t)get_be16(p) << 16 | get_be16(p + 2);
}

static inline void put_be16(uint8_t *p, uint16_t value)
{
	p[0] = value >> 8;
	p[1] = value & 0xff;
}

static inline void put_be32(uint8_t *p, uint32_t value)
{
	put_be16(p, value >> 16);
	put_be16(p + 2, value & 0xffff);
}

/* Splits @len octets off the front of @in; NULL if it holds fewer. */
static inline const uint8_t *octets_pull(struct octets *in, size_t len)
{
	const uint8_t *p = in->data;

	if (!p || len > in->len)
		return NULL;
	in->data += len;
	in->len -= len;
	return p;
}

/* Splits off a length octet and the value that it announces. */
static inline bool octets_pull_lv(struct octets *in, struct octets *value)
{
	const uint8_t *len = octets_pull(in, 1);

	if (!len)
		return false;
	value->len = *len;
	value->data = octets_pull(in, *len);
	return value->data;
}

/* A write that does not fit sets @full, so that callers check once. */
struct writer {
	uint8_t *data;
	size_t size;
	size_t len;
	bool full;
};

static inline void writer_put(struct writer *w, const void *src, size_t len)
{
	if (len > w->size - w->len) {
		w->full = true;
	} else if (len) {
		memcpy(w->data + w->len, src, len);
		w->len += len;
	}
}

static inline void writer_put_u8(struct writer *w, uint8_t value)
{
	writer_put(w, &value, 1);
}

static inline void writer_put_be16(struct writer *w, uint16_t value)
{
	uint8_t octets[2];

	put_be16(octets, value);
	writer_put(w, octets, sizeof(octets));
}

static inline void writer_put_lv(struct writer *w, const void *src, size_t len)
{
	if (len > UINT8_MAX)
		w->full = true;
	writer_put_u8(w, len & 0xff);
	writer_put(w, src, len);
}

#endif
