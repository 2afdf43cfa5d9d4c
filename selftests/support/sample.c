// SPDX-License-Identifier: GPL-2.0-or-later
#include "sample.h"

#include <stdlib.h>

#include "proto/util.h"

#define pick(array) ((array)[sample_below(ARRAY_SIZE(array))])

uint32_t sample_below(uint32_t bound)
{
	static unsigned short state[3] = { 29, 60, 24 };

	return (uint32_t)nrand48(state) % bound;
}

void sample_fill(void *buf, size_t len)
{
	for (size_t i = 0; i < len; i++)
		((uint8_t *)buf)[i] = sample_below(256);
}

uint64_t sample_digits(unsigned int min, unsigned int max)
{
	char text[DIGITS_STRLEN] = "";
	uint64_t digits = 0;

	for (unsigned int i = min + sample_below(max - min + 1); i--;)
		text[i] = '0' + sample_below(10);
	digits_parse(&digits, text);
	return digits;
}

void sample_apn(char apn[APN_STRLEN])
{
	static const char letters[] = "abcxyzABCXYZ019-";
	size_t len = 0;

	memset(apn, 0, APN_STRLEN);
	for (unsigned int labels = 1 + sample_below(5); labels--;) {
		for (unsigned int i = 1 + sample_below(19); i--;)
			apn[len++] = letters[sample_below(sizeof(letters) - 1)];
		apn[len++] = labels ? '.' : '\0';
	}
}

void sample_pdp_addr(struct pdp_addr *addr)
{
	memset(addr, 0, sizeof(*addr));
	addr->type = 1 + sample_below(PDP_TYPE_PPP);
	addr->has_v4 = addr->type & PDP_TYPE_IPV4 && sample_below(2);
	addr->has_v6 = addr->type & PDP_TYPE_IPV6 && sample_below(2);
	sample_fill(&addr->v4, addr->has_v4 ? sizeof(addr->v4) : 0);
	sample_fill(&addr->v6, addr->has_v6 ? sizeof(addr->v6) : 0);
}

void sample_qos(struct qos *qos)
{
	static const uint8_t lengths[] = { 3, 11, 12, 14, 16, 18, 20 };
	uint8_t value[QOS_MAX_LEN];

	sample_fill(value, sizeof(value));
	for (size_t i = 0; i < sizeof(value); i++)
		if (!sample_below(4))
			value[i] = 0;
	qos_decode(qos, value, pick(lengths));
}

static void sample_prefix(uint8_t *addr, uint8_t *mask, size_t size)
{
	sample_fill(addr, size);
	ip_mask_from_len(mask, size, sample_below(size * 8 + 1));
	for (size_t i = 0; i < size; i++)
		addr[i] &= mask[i];
}

static void sample_ports(uint16_t *min, uint16_t *max)
{
	*min = sample_below(60000);
	*max = *min + sample_below(2) * sample_below(5000);
}

static void sample_filter(struct gsn_filter *f)
{
	enum {
		V4 = GSN_MATCH_REMOTE4 | GSN_MATCH_LOCAL4 | GSN_MATCH_TOS,
		V6 = GSN_MATCH_REMOTE6 | GSN_MATCH_LOCAL6 | GSN_MATCH_TOS,
		PORTS = GSN_MATCH_PROTO | GSN_MATCH_LOCAL_PORT |
			GSN_MATCH_REMOTE_PORT,
		IPSEC = GSN_MATCH_PROTO | GSN_MATCH_SPI,
	};
	static const uint16_t combinations[] = {
		V4 | PORTS,
		V6 | PORTS,
		V4 | IPSEC,
		V6 | IPSEC,
		V6 | GSN_MATCH_FLOW_LABEL,
	};

	while (!f->match)
		f->match = pick(combinations) & sample_below(1 << 10);
	f->direction = sample_below(4);
	if (f->match & (GSN_MATCH_REMOTE4 | GSN_MATCH_REMOTE6))
		sample_prefix(f->remote, f->remote_mask,
			      f->match & GSN_MATCH_REMOTE4 ? 4 : 16);
	if (f->match & (GSN_MATCH_LOCAL4 | GSN_MATCH_LOCAL6))
		sample_prefix(f->local, f->local_mask,
			      f->match & GSN_MATCH_LOCAL4 ? 4 : 16);
	if (f->match & GSN_MATCH_PROTO)
		f->proto = f->match & GSN_MATCH_SPI ? IPPROTO_ESP : IPPROTO_UDP;
	if (f->match & GSN_MATCH_LOCAL_PORT)
		sample_ports(&f->local_port_min, &f->local_port_max);
	if (f->match & GSN_MATCH_REMOTE_PORT)
		sample_ports(&f->remote_port_min, &f->remote_port_max);
	if (f->match & GSN_MATCH_SPI)
		sample_fill(&f->spi, sizeof(f->spi));
	if (f->match & GSN_MATCH_TOS)
		sample_prefix(&f->tos, &f->tos_mask, 1);
	if (f->match & GSN_MATCH_FLOW_LABEL)
		f->flow_label = sample_below(1 << 20);
}

void sample_tft(struct tft_op *op)
{
	unsigned int id = sample_below(16), precedence = sample_below(40);

	memset(op, 0, sizeof(*op));
	op->code = 1 + sample_below(TFT_OP_NONE);
	if (op->code == TFT_OP_DELETE || op->code == TFT_OP_NONE)
		return;
	op->list.count = 1 + sample_below(4);
	for (unsigned int i = 0; i < op->list.count; i++) {
		struct gsn_filter *f = &op->list.filters[i];

		f->id = (id + 3 * i) % 16;
		if (op->code == TFT_OP_DELETE_FILTERS)
			continue;
		f->precedence = precedence + i;
		sample_filter(f);
	}
}

void sample_pco_request(struct pco_request *request)
{
	*request =
		(struct pco_request){ .user = "meter", .password = "s3cret" };
	request->type = 1 + sample_below(PDP_TYPE_IPV4V6);
	request->pcscf = sample_below(2);
	request->dhcp = sample_below(2);
	request->auth = sample_below(PCO_AUTH_CHAP + 1);
	sample_fill(request->challenge, sizeof(request->challenge));
}

static struct octets sample_pco_value(void)
{
	static uint8_t value[PCO_MAX_LEN];
	struct pco_request request;

	sample_pco_request(&request);
	return (struct octets){ value, pco_request_encode(&request, value) };
}

static struct octets sample_tft_value(void)
{
	static uint8_t value[TFT_MAX_LEN];
	struct tft_op op;

	sample_tft(&op);
	return (struct octets){ value, tft_encode(&op, value) };
}

static void sample_gsn_address(struct ip_addr *addr)
{
	uint8_t octets[16];

	sample_fill(octets, sizeof(octets));
	octets[0] = 0x20;
	ip_addr_from_octets(addr, octets, sample_below(2) ? 4 : 16);
}

static void sample_gtp_members(struct gtp_msg *msg)
{
	static const uint8_t uli[] = { 0, 0x00, 0xf1, 0x10, 0, 1, 0, 2 };
	static const uint8_t opaque[] = { 0, 1, 2, 3, 4, 5, 6, 7, 8 };

	sample_fill(msg, offsetof(struct gtp_msg, imsi));
	msg->cause = sample_below(2) ? GTP_CAUSE_ACCEPTED : msg->cause;
	msg->selection_mode %= 3;
	msg->nsapi %= 16;
	msg->linked_nsapi %= 16;
	msg->teardown = sample_below(2);
	msg->reordering = sample_below(2);
	msg->imsi = sample_digits(6, 15);
	msg->msisdn = sample_digits(1, 15);
	msg->imei = sample_digits(15, 16);
	msg->rai.plmn = plmn_of_imsi(msg->imsi, 2 + sample_below(2));
	msg->rai.lac = sample_below(1 << 16);
	msg->rai.rac = sample_below(1 << 8);
	sample_fill(&msg->ambr, sizeof(msg->ambr));
	sample_pdp_addr(&msg->eua);
	sample_gsn_address(&msg->addr_control);
	sample_gsn_address(&msg->addr_data);
	sample_gsn_address(&msg->alt_control);
	sample_gsn_address(&msg->alt_data);
	sample_gsn_address(&msg->charging_gateway);
	sample_qos(&msg->qos);
	msg->qos.arp = sample_below(4);
	sample_apn(msg->apn);
	msg->pco = sample_pco_value();
	msg->tft = sample_tft_value();
	msg->uli = (struct octets){ uli, sizeof(uli) };
	msg->trace_info = (struct octets){ opaque, sizeof(opaque) };
	msg->trigger_id = msg->omc_id = msg->camel = msg->trace_info;
	msg->ext_header_types = msg->private_ext = msg->trace_info;
}

#define F GTP_BIT
#define TUNNEL (F(teid_data) | F(addr_control) | F(addr_data) | F(qos))
#define WHERE (F(rai) | F(rat_type) | F(uli) | F(time_zone) | F(imei))
#define TRACING                                                           \
	(F(trace_reference) | F(trace_type) | F(trigger_id) | F(omc_id) | \
	 F(trace_info))
#define EXTRAS (F(recovery) | F(pco) | F(evolved_arp) | F(ambr))
#define TARGET (F(teid_control) | F(eua) | F(apn))

enum gtp_node sample_gtp(struct gtp_msg *msg)
{
	static const struct shape {
		uint8_t type;
		enum gtp_node to;
		uint64_t always;
		uint64_t sometimes;
	} shapes[] = {
		{ GTP_ECHO_REQ, GTP_AT_GGSN, 0, F(recovery) | F(private_ext) },
		{ GTP_ECHO_RSP, GTP_AT_HLR, F(recovery), 0 },
		{ GTP_VERSION_NOT_SUPPORTED, GTP_AT_SGSN, 0, 0 },
		{ GTP_SUPPORTED_EXT_HEADERS, GTP_AT_SGSN, F(ext_header_types),
		  0 },
		{ GTP_CREATE_REQ, GTP_AT_GGSN,
		  TUNNEL | F(imsi) | F(nsapi) | TARGET,
		  WHERE | TRACING | EXTRAS | F(selection_mode) | F(msisdn) |
			  F(charging_chars) | F(common_flags) | F(camel) |
			  F(apn_restriction) },
		{ GTP_CREATE_REQ, GTP_AT_GGSN,
		  TUNNEL | F(nsapi) | F(linked_nsapi), F(tft) | EXTRAS },
		{ GTP_CREATE_RSP, GTP_AT_SGSN, F(cause) | TUNNEL,
		  EXTRAS | F(reordering) | F(teid_control) | F(charging_id) |
			  F(eua) | F(charging_gateway) | F(bearer_control) |
			  F(backoff) },
		{ GTP_UPDATE_REQ, GTP_AT_GGSN,
		  TUNNEL | F(nsapi) | F(alt_control) | F(alt_data),
		  WHERE | TRACING | EXTRAS | F(tft) | F(direct_tunnel) },
		{ GTP_UPDATE_RSP, GTP_AT_SGSN, F(cause) | TUNNEL, EXTRAS },
		{ GTP_UPDATE_REQ, GTP_AT_SGSN, F(nsapi),
		  EXTRAS | F(imsi) | F(eua) | F(qos) | F(tft) },
		{ GTP_UPDATE_RSP, GTP_AT_GGSN, F(cause),
		  EXTRAS | F(teid_data) | F(addr_data) | F(qos) },
		{ GTP_DELETE_REQ, GTP_AT_GGSN, F(nsapi),
		  F(cause) | F(teardown) },
		{ GTP_DELETE_RSP, GTP_AT_SGSN, F(cause), F(pco) },
		{ GTP_NOTIFY_REQ, GTP_AT_SGSN,
		  F(imsi) | TARGET | F(addr_control), F(pco) },
		{ GTP_NOTIFY_RSP, GTP_AT_GGSN, F(cause), 0 },
		{ GTP_NOTIFY_REJECT_REQ, GTP_AT_GGSN, F(cause) | TARGET,
		  F(pco) },
		{ GTP_NOTIFY_REJECT_RSP, GTP_AT_SGSN, F(cause), 0 },
		{ GTP_ROUTEING_REQ, GTP_AT_HLR, F(imsi), 0 },
		{ GTP_ROUTEING_RSP, GTP_AT_GGSN, F(cause) | F(imsi),
		  F(map_cause) | F(absent_reason) | F(addr_control) },
		{ GTP_FAILURE_REQ, GTP_AT_HLR, F(imsi), 0 },
		{ GTP_FAILURE_RSP, GTP_AT_GGSN, F(cause), F(map_cause) },
		{ GTP_PRESENT_REQ, GTP_AT_GGSN, F(imsi) | F(addr_control), 0 },
		{ GTP_PRESENT_RSP, GTP_AT_HLR, F(cause), 0 },
	};
	const struct shape *shape = &pick(shapes);

	memset(msg, 0, sizeof(*msg));
	sample_gtp_members(msg);
	msg->type = shape->type;
	msg->present = shape->always | (shape->sometimes & msg->present);
	return shape->to;
}

#define S SM_BIT
#define BEARER (S(llc_sapi) | S(qos))
#define GRANT (BEARER | S(radio_priority))

enum sm_node sample_sm(struct sm_msg *msg)
{
	static const struct shape {
		uint8_t type;
		enum sm_node to;
		uint32_t always;
		uint32_t sometimes;
	} shapes[] = {
		{ SM_ACTIVATE_REQ, SM_AT_NETWORK, S(nsapi) | BEARER | S(addr),
		  S(apn) | S(pco) | S(drx) },
		{ SM_ACTIVATE_ACC, SM_AT_MS, GRANT,
		  S(addr) | S(pco) | S(pfi) | S(cause) | S(drx) },
		{ SM_ACTIVATE_REJ, SM_AT_MS, S(cause), S(pco) },
		{ SM_REQUEST_ACTIVATION, SM_AT_MS, S(addr), S(apn) | S(pco) },
		{ SM_REQUEST_ACTIVATION_REJ, SM_AT_NETWORK, S(cause), S(pco) },
		{ SM_DEACTIVATE_REQ, SM_AT_NETWORK, S(cause),
		  S(teardown) | S(pco) | S(drx) },
		{ SM_DEACTIVATE_ACC, SM_AT_MS, 0, S(pco) | S(drx) },
		{ SM_NET_MODIFY_REQ, SM_AT_MS, GRANT,
		  S(addr) | S(pfi) | S(pco) | S(tft) },
		{ SM_NET_MODIFY_ACC, SM_AT_NETWORK, 0, S(pco) },
		{ SM_MS_MODIFY_REQ, SM_AT_NETWORK, 0,
		  BEARER | S(tft) | S(pco) | S(drx) },
		{ SM_MS_MODIFY_ACC, SM_AT_MS, 0,
		  GRANT | S(pfi) | S(pco) | S(drx) },
		{ SM_MODIFY_REJ, SM_AT_MS, S(cause), S(pco) },
		{ SM_SECONDARY_REQ, SM_AT_NETWORK,
		  S(nsapi) | BEARER | S(linked_ti), S(tft) | S(pco) | S(drx) },
		{ SM_SECONDARY_ACC, SM_AT_MS, GRANT, S(pfi) | S(pco) | S(drx) },
		{ SM_SECONDARY_REJ, SM_AT_MS, S(cause), S(pco) },
		{ SM_STATUS, SM_AT_NETWORK, S(cause), 0 },
	};
	const struct shape *shape = &pick(shapes);

	memset(msg, 0, sizeof(*msg));
	msg->type = shape->type;
	msg->present = shape->always |
		       (shape->sometimes & sample_below(1 << SM_FIELDS));
	msg->ti.value = sample_below(sample_below(2) ? 7 : SM_TI_MAX + 1);
	msg->ti.flag = sample_below(2);
	msg->linked_ti.value = sample_below(15);
	msg->linked_ti.flag = sample_below(2);
	msg->cause = 25 + sample_below(22);
	msg->nsapi = SM_NSAPI_MIN + sample_below(11);
	msg->llc_sapi = sample_below(2) ? 3 : 11;
	msg->radio_priority = 1 + sample_below(4);
	msg->pfi = sample_below(128);
	msg->teardown = sample_below(2);
	msg->drx = sample_below(1 << 16);
	sample_qos(&msg->qos);
	sample_pdp_addr(&msg->addr);
	if (msg->type == SM_ACTIVATE_ACC && msg->addr.type == PDP_TYPE_IPV4V6)
		msg->addr.has_v4 |= msg->addr.has_v6; /* 0.0.0.0 is a value */
	sample_apn(msg->apn);
	msg->pco = sample_pco_value();
	msg->tft = sample_tft_value();
	return shape->to;
}

struct octets sample_hex(const char *text)
{
	static uint8_t buffers[8][GTP_MAX_LEN];
	static unsigned int next;
	uint8_t *buf = buffers[next++ % ARRAY_SIZE(buffers)];
	size_t len = 0;

	while (*(text += strspn(text, " \r\n"))) {
		char pair[] = { text[0], text[1], '\0' };
		char *end;

		if (len == sizeof(buffers[0]))
			abort();
		buf[len++] = strtoul(pair, &end, 16);
		if (end != pair + 2)
			abort();
		text += 2;
	}
	return (struct octets){ buf, len };
}
