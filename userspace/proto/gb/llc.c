// SPDX-License-Identifier: GPL-2.0-or-later
/* Logical link control (TS 44.064 5, 6, 8.4, 8.5.3 and annex A). */
#include "proto/gb/llc.h"

#include <osmocom/crypt/gprs_cipher.h>

#include "proto/gb/sndcp.h"

#define ADDRESS_PD 0x80
#define ADDRESS_CR 0x40
#define ADDRESS_SAPI 0x0f
#define FORMAT_MASK 0xe0
#define FORMAT_UI 0xc0
#define FORMAT_U 0xe0
#define UI_CIPHERED 0x02
#define UI_PROTECTED 0x01
#define U_POLL 0x10
#define UI_HEADER_LEN 3
#define U_HEADER_LEN 2
#define FCS_LEN 3
#define FCS_ONES 0xffffff
#define FCS_POLYNOMIAL 0xad85dd /* of 5.5, lowest power first */
#define N202 4
#define MODULUS 512
#define DUPLICATE_WINDOW 32

#define N201_U_GMM 400 /* also the least that may be negotiated */
#define N201_U_DATA 500
#define N201_U_MIN 140

enum u_function {
	U_NULL = 0,
	U_DM = 1,
	U_DISC = 4,
	U_SABM = 7,
	U_XID = 11
};

/* Table 6 */
enum xid_type {
	XID_VERSION,
	XID_IOV_UI,
	XID_IOV_I,
	XID_T200,
	XID_N200,
	XID_N201_U,
	XID_N201_I,
	XID_MD,
	XID_MU,
	XID_KD,
	XID_KU,
	XID_LAYER3,
	XID_RESET,
};

#define XID_LONG 0x80
#define XID_SHORT_MAX 3

uint32_t llc_fcs(const uint8_t *data, size_t len)
{
#define STEP(crc) ((crc) >> 1 ^ ((crc) & 1 ? FCS_POLYNOMIAL : 0))
#define NIBBLE(n) STEP(STEP(STEP(STEP(n))))
#define FOUR(n) NIBBLE(n), NIBBLE(n + 1), NIBBLE(n + 2), NIBBLE(n + 3)
	static const uint32_t table[] = { FOUR(0), FOUR(4), FOUR(8), FOUR(12) };
	uint32_t crc = FCS_ONES;

	for (size_t i = 0; i < len; i++) {
		crc ^= data[i];
		crc = crc >> 4 ^ table[crc & 0x0f];
		crc = crc >> 4 ^ table[crc & 0x0f];
	}
	return crc ^ FCS_ONES;
}

static int entity_index(uint8_t sapi)
{
	static const uint8_t sapis[LLC_ENTITIES] = { LLC_SAPI_GMM, 3, 5, 9,
						     11 };
	const uint8_t *found = memchr(sapis, sapi, sizeof(sapis));

	return found ? found - sapis : -1;
}

bool llc_sapi_is_data(uint8_t sapi)
{
	return entity_index(sapi) > 0;
}

size_t llc_n201_u(const struct llc *llc, uint8_t sapi)
{
	return llc->entities[entity_index(sapi)].n201_u;
}

void llc_reset(struct llc *llc)
{
	llc->iov_ui = 0;
	for (int i = 0; i < LLC_ENTITIES; i++)
		llc->entities[i] = (struct llc_entity){
			.n201_u = i ? N201_U_DATA : N201_U_GMM,
		};
}

void llc_peer_has_reset(struct llc *llc)
{
	for (int i = 0; i < LLC_ENTITIES; i++)
		llc->entities[i].expected = llc->entities[i].seen = 0;
}

void llc_init(struct llc *llc, enum sm_node node)
{
	*llc = (struct llc){ .node = node };
	llc_reset(llc);
}

/* A.2: @data are the information field and the FCS of frame number @count. */
static bool cipher(struct llc *llc, uint8_t sapi, uint32_t count, bool sending,
		   uint8_t *data, size_t len)
{
	bool down = sending == (llc->node == SM_AT_NETWORK);
	uint32_t input = gprs_cipher_gen_input_ui(
		llc->iov_ui, sapi, count % MODULUS, count - count % MODULUS);
	uint8_t stream[LLC_FRAME_MAX + sizeof(uint64_t)];

	if (gprs_cipher_run(stream, len, llc->cipher, llc->key, input,
			    down ? GPRS_CIPH_SGSN2MS : GPRS_CIPH_MS2SGSN) < 0)
		return false;
	for (size_t i = 0; i < len; i++)
		data[i] ^= stream[i];
	return true;
}

static bool fcs_is_right(const uint8_t *buf, size_t len, size_t covered)
{
	const uint8_t *fcs = buf + len - FCS_LEN;

	return llc_fcs(buf, OSMO_MIN(covered, len - FCS_LEN)) ==
	       (uint32_t)(fcs[0] | fcs[1] << 8 | fcs[2] << 16);
}

/* 8.4.2: a frame numbered just below V(UR) is late, and any other is ahead. */
static uint32_t count_of(const struct llc_entity *entity, uint32_t number)
{
	uint32_t behind = (entity->expected - number) % MODULUS;

	if (behind && behind <= DUPLICATE_WINDOW && behind <= entity->expected)
		return entity->expected - behind;
	return entity->expected + (number - entity->expected) % MODULUS;
}

static bool is_new(struct llc_entity *entity, uint32_t count)
{
	uint32_t step = count + 1 - entity->expected, bit;

	if (count >= entity->expected) {
		entity->seen = step < DUPLICATE_WINDOW ? entity->seen << step :
							 0;
		entity->expected = count + 1;
	}
	bit = UINT32_C(1) << (entity->expected - 1 - count);
	if (entity->seen & bit)
		return false;
	entity->seen |= bit;
	return true;
}

static enum llc_verdict ui_receive(struct llc *llc, struct llc_frame *frame,
				   const uint8_t *buf, size_t len)
{
	struct llc_entity *entity = &llc->entities[entity_index(frame->sapi)];
	uint32_t count;

	if (len < UI_HEADER_LEN + FCS_LEN)
		return LLC_INVALID;
	count = count_of(entity, get_be16(buf + 1) >> 2 & (MODULUS - 1));
	frame->kind = LLC_UI;
	frame->ciphered = buf[2] & UI_CIPHERED;
	if (frame->ciphered) {
		buf = memcpy(frame->plain, buf, len);
		if (!llc->cipher ||
		    !cipher(llc, frame->sapi, count, false,
			    frame->plain + UI_HEADER_LEN, len - UI_HEADER_LEN))
			return LLC_NO_KEY;
	}
	if (!fcs_is_right(buf, len,
			  buf[2] & UI_PROTECTED ? len : UI_HEADER_LEN + N202))
		return LLC_BAD_FCS;
	frame->info.data = buf + UI_HEADER_LEN;
	frame->info.len = len - UI_HEADER_LEN - FCS_LEN;
	return is_new(entity, count) ? LLC_GOOD : LLC_DUPLICATE;
}

static enum llc_kind u_kind(uint8_t control, bool command)
{
	/* I and S frames belong to acknowledged mode. */
	if ((control & FORMAT_MASK) != FORMAT_U)
		return command ? LLC_WANTS_ABM : LLC_OTHER;
	switch (control & 0x0f) {
	case U_NULL:
		return LLC_NULL;
	case U_XID:
		return command ? LLC_XID_COMMAND : LLC_XID_RESPONSE;
	case U_SABM:
	case U_DISC:
		return command ? LLC_WANTS_ABM : LLC_OTHER;
	default:
		return LLC_OTHER;
	}
}

enum llc_verdict llc_receive(struct llc *llc, struct llc_frame *frame,
			     const uint8_t *buf, size_t len)
{
	bool command;

	if (len < U_HEADER_LEN + FCS_LEN || len > LLC_FRAME_MAX ||
	    (buf[0] & ADDRESS_PD) || entity_index(buf[0] & ADDRESS_SAPI) < 0)
		return LLC_INVALID;
	frame->sapi = buf[0] & ADDRESS_SAPI;
	frame->ciphered = frame->poll = false;
	if ((buf[1] & FORMAT_MASK) == FORMAT_UI)
		return ui_receive(llc, frame, buf, len);
	if (!fcs_is_right(buf, len, len))
		return LLC_BAD_FCS;
	/* 6.2.2: the bit is set in the SGSN's commands and the MS's responses. */
	command = !(buf[0] & ADDRESS_CR) == (llc->node == SM_AT_NETWORK);
	frame->kind = u_kind(buf[1], command);
	frame->poll = (buf[1] & FORMAT_MASK) == FORMAT_U && (buf[1] & U_POLL);
	frame->info.data = buf + U_HEADER_LEN;
	frame->info.len = len - U_HEADER_LEN - FCS_LEN;
	return LLC_GOOD;
}

static void put_address(struct writer *w, const struct llc *llc, uint8_t sapi,
			bool command)
{
	bool cr = command == (llc->node == SM_AT_NETWORK);

	writer_put_u8(w, sapi | (cr ? ADDRESS_CR : 0));
}

static size_t finish(struct writer *w)
{
	uint32_t fcs = llc_fcs(w->data, w->len);

	for (int i = 0; i < FCS_LEN; i++)
		writer_put_u8(w, fcs >> 8 * i & 0xff);
	return w->full ? 0 : w->len;
}

size_t llc_ui(struct llc *llc, uint8_t sapi, bool clear, struct octets info,
	      uint8_t buf[LLC_FRAME_MAX])
{
	struct writer w = { .data = buf, .size = LLC_FRAME_MAX };
	uint32_t count = llc->entities[entity_index(sapi)].sent++;
	bool ciphered = llc->cipher && !clear;
	size_t len;

	put_address(&w, llc, sapi, true);
	writer_put_be16(&w, FORMAT_UI << 8 | count % MODULUS << 2 |
				    (ciphered ? UI_CIPHERED : 0) |
				    UI_PROTECTED);
	writer_put(&w, info.data, info.len);
	len = finish(&w);
	if (len && ciphered &&
	    !cipher(llc, sapi, count, true, buf + UI_HEADER_LEN,
		    len - UI_HEADER_LEN))
		return 0;
	return len;
}

static void xid_put(struct writer *w, enum xid_type type, const void *value,
		    size_t len)
{
	if (len <= XID_SHORT_MAX)
		writer_put_u8(w, type << 2 | len);
	else
		writer_put_be16(w, (XID_LONG | type << 2) << 8 | len << 2);
	writer_put(w, value, len);
}

static bool xid_pull(struct octets *in, uint8_t *type, struct octets *value)
{
	const uint8_t *head = octets_pull(in, 1);

	if (!head || ((*head & XID_LONG) && !octets_pull(in, 1)))
		return false;
	*type = *head >> 2 & 0x1f;
	value->len = *head & XID_LONG ? get_be16(head) >> 2 & 0xff : *head & 3;
	value->data = octets_pull(in, value->len);
	return value->data;
}

size_t llc_xid_reset(struct llc *llc, uint32_t iov_ui,
		     uint8_t buf[LLC_FRAME_MAX])
{
	struct writer w = { .data = buf, .size = LLC_FRAME_MAX };
	uint8_t value[sizeof(iov_ui)];

	llc_reset(llc);
	llc->iov_ui = iov_ui;
	put_be32(value, iov_ui);
	put_address(&w, llc, LLC_SAPI_GMM, true);
	writer_put_u8(&w, FORMAT_U | U_POLL | U_XID);
	xid_put(&w, XID_RESET, NULL, 0);
	xid_put(&w, XID_IOV_UI, value, sizeof(value));
	return finish(&w);
}

static void negotiate_n201_u(struct llc *llc, uint8_t sapi, uint16_t wanted,
			     struct writer *w)
{
	struct llc_entity *entity = &llc->entities[entity_index(sapi)];
	uint16_t least = sapi == LLC_SAPI_GMM ? N201_U_GMM : N201_U_MIN;
	uint8_t value[2];

	entity->n201_u = OSMO_MAX(OSMO_MIN(wanted, LLC_INFO_MAX), least);
	put_be16(value, entity->n201_u);
	xid_put(w, XID_N201_U, value, sizeof(value));
}

/* 8.5.3: a parameter that the response leaves out is accepted as offered. */
static void negotiate(struct llc *llc, uint8_t sapi, uint8_t type,
		      struct octets value, struct writer *w)
{
	uint8_t layer3[UINT8_MAX];

	if (type == XID_VERSION) {
		xid_put(w, type, &(uint8_t){ 0 }, 1);
	} else if (type == XID_N201_U && value.len == 2) {
		negotiate_n201_u(llc, sapi, get_be16(value.data), w);
	} else if (type == XID_LAYER3 && llc_sapi_is_data(sapi)) {
		xid_put(w, type, layer3, sndcp_xid_answer(value, layer3));
	} else if (type == XID_RESET && llc->node == SM_AT_MS) {
		llc_reset(llc);
	} else if (type == XID_IOV_UI && llc->node == SM_AT_MS &&
		   value.len == sizeof(llc->iov_ui)) {
		llc->iov_ui = get_be32(value.data);
	} else if (type >= XID_T200 && type <= XID_KU && value.len <= 2) {
		xid_put(w, type, value.data, value.len);
	}
}

static bool xid_is_whole(struct octets in)
{
	struct octets value;
	uint8_t type;

	while (in.len)
		if (!xid_pull(&in, &type, &value))
			return false;
	return true;
}

size_t llc_answer(struct llc *llc, const struct llc_frame *frame,
		  uint8_t buf[LLC_FRAME_MAX])
{
	struct writer w = { .data = buf, .size = LLC_FRAME_MAX };
	struct octets value, in = frame->info;
	uint32_t done = 0;
	uint8_t type;

	put_address(&w, llc, frame->sapi, false);
	if (frame->kind == LLC_WANTS_ABM) {
		writer_put_u8(&w, FORMAT_U | (frame->poll ? U_POLL : 0) | U_DM);
		return finish(&w);
	}
	if (frame->kind != LLC_XID_COMMAND || !xid_is_whole(in))
		return 0;
	writer_put_u8(&w, FORMAT_U | U_POLL | U_XID);
	while (xid_pull(&in, &type, &value)) {
		if (!(done & UINT32_C(1) << type))
			negotiate(llc, frame->sapi, type, value, &w);
		done |= UINT32_C(1) << type;
	}
	return finish(&w);
}
