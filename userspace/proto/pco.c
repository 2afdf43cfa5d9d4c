// SPDX-License-Identifier: GPL-2.0-or-later
/* PCO (TS 24.008 10.5.6.3), with IPCP (RFC 1332, 1877), PAP and CHAP in it. */
#include "proto/pco.h"

#include <errno.h>
#include <md5.h>
#include <osmocom/core/utils.h>

#define CONFIG_PPP 0x80
#define UNIT_HEADER_LEN 3
#define PPP_HEADER_LEN 4

/* Codes of RFC 1661, 1334 and 1994 */
enum {
	CONF_REQ = 1,
	CONF_ACK,
	CONF_NAK,
	CONF_REJ
};
enum {
	PAP_REQ = 1,
	PAP_ACK,
	PAP_NAK
};
enum {
	CHAP_CHALLENGE = 1,
	CHAP_RESPONSE,
	CHAP_SUCCESS,
	CHAP_FAILURE
};
enum {
	IPCP_ADDRESS = 3,
	IPCP_DNS1 = 129,
	IPCP_DNS2 = 131
};

#define IPCP_OPTION_LEN 6

struct ppp {
	uint8_t code;
	uint8_t id;
	struct octets data;
};

struct octets pco_units(struct octets pco)
{
	/* Every configuration protocol reads as PPP. */
	octets_pull(&pco, 1);
	return pco;
}

bool pco_next(struct octets *units, struct pco_unit *unit)
{
	const uint8_t *id = octets_pull(units, 2);

	if (!id || !octets_pull_lv(units, &unit->content))
		return false;
	unit->id = get_be16(id);
	return true;
}

static bool ppp_decode(struct ppp *ppp, struct octets in)
{
	const uint8_t *header = octets_pull(&in, PPP_HEADER_LEN);
	size_t len;

	if (!header)
		return false;
	len = get_be16(header + 2);
	if (len < PPP_HEADER_LEN || len - PPP_HEADER_LEN > in.len)
		return false;
	*ppp = (struct ppp){
		.code = header[0],
		.id = header[1],
		.data = { in.data, len - PPP_HEADER_LEN },
	};
	return true;
}

/* @option gets all of it, type and length too. */
static bool option_next(struct octets *in, struct octets *option)
{
	if (in->len < 2 || in->data[1] < 2)
		return false;
	option->len = in->data[1];
	option->data = octets_pull(in, option->len);
	return option->data;
}

/* A unit goes in whole or not at all. */
static bool unit_start(struct writer *w, uint16_t id, size_t len)
{
	if (UNIT_HEADER_LEN + len > w->size - w->len) {
		w->full = true;
		return false;
	}
	writer_put_be16(w, id);
	writer_put_u8(w, len);
	return true;
}

static void unit_put(struct writer *w, uint16_t id, const void *data,
		     size_t len)
{
	if (unit_start(w, id, len))
		writer_put(w, data, len);
}

static void ppp_put(struct writer *w, uint16_t protocol, uint8_t code,
		    uint8_t id, const void *data, size_t len)
{
	if (!unit_start(w, protocol, PPP_HEADER_LEN + len))
		return;
	writer_put_u8(w, code);
	writer_put_u8(w, id);
	writer_put_be16(w, PPP_HEADER_LEN + len);
	writer_put(w, data, len);
}

static bool pap_decode(struct pco_auth *auth, struct ppp ppp)
{
	struct pco_auth pap = { .method = PCO_AUTH_PAP, .id = ppp.id };

	if (ppp.code != PAP_REQ || !octets_pull_lv(&ppp.data, &pap.user) ||
	    !octets_pull_lv(&ppp.data, &pap.secret))
		return false;
	*auth = pap;
	return true;
}

/* A mobile makes up CHAP's challenge itself, and sends it with the response. */
static struct octets chap_challenge(struct octets request, uint8_t id)
{
	struct octets units = pco_units(request), challenge;
	struct pco_unit unit;
	struct ppp ppp;

	while (pco_next(&units, &unit))
		if (unit.id == PCO_CHAP && ppp_decode(&ppp, unit.content) &&
		    ppp.code == CHAP_CHALLENGE && ppp.id == id &&
		    octets_pull_lv(&ppp.data, &challenge))
			return challenge;
	return (struct octets){ 0 };
}

static bool chap_decode(struct pco_auth *auth, struct ppp ppp,
			struct octets request)
{
	struct pco_auth chap = { .method = PCO_AUTH_CHAP, .id = ppp.id };

	if (ppp.code != CHAP_RESPONSE ||
	    !octets_pull_lv(&ppp.data, &chap.secret))
		return false;
	chap.user = ppp.data;
	chap.challenge = chap_challenge(request, ppp.id);
	*auth = chap;
	return true;
}

void pco_auth_find(struct pco_auth *auth, struct octets request)
{
	struct octets units = pco_units(request);
	struct pco_unit unit;
	struct ppp ppp;

	*auth = (struct pco_auth){ 0 };
	while (pco_next(&units, &unit)) {
		if (!ppp_decode(&ppp, unit.content))
			continue;
		if (unit.id == PCO_PAP && pap_decode(auth, ppp))
			return;
		if (unit.id == PCO_CHAP && chap_decode(auth, ppp, request))
			return;
	}
}

static bool secret_equal(struct octets a, const void *b, size_t len)
{
	return a.len == len && !osmo_constant_time_cmp(a.data, b, len);
}

/* RFC 1994 4.1 */
static void chap_digest(uint8_t digest[MD5_DIGEST_LENGTH], uint8_t id,
			const char *password, struct octets challenge)
{
	MD5_CTX md5;

	MD5Init(&md5);
	MD5Update(&md5, &id, 1);
	MD5Update(&md5, (const uint8_t *)password, strlen(password));
	MD5Update(&md5, challenge.data, challenge.len);
	MD5Final(digest, &md5);
}

bool pco_auth_is_user(const struct pco_auth *auth, const char *user)
{
	return auth->method && secret_equal(auth->user, user, strlen(user));
}

bool pco_auth_verify(const struct pco_auth *auth, const char *password)
{
	uint8_t digest[MD5_DIGEST_LENGTH];

	if (auth->method == PCO_AUTH_PAP)
		return secret_equal(auth->secret, password, strlen(password));
	if (auth->method != PCO_AUTH_CHAP || !auth->challenge.len)
		return false;
	chap_digest(digest, auth->id, password, auth->challenge);
	return secret_equal(auth->secret, digest, sizeof(digest));
}

/* The value that the network has for an IPCP option, or NULL. */
static const struct in_addr *ipcp_value(const struct pco_config *config,
					struct octets option)
{
	unsigned int skip = option.data[0] == IPCP_DNS2;

	if (option.len != IPCP_OPTION_LEN)
		return NULL;
	if (option.data[0] == IPCP_ADDRESS)
		return config->address.s_addr ? &config->address : NULL;
	if (option.data[0] != IPCP_DNS1 && option.data[0] != IPCP_DNS2)
		return NULL;
	for (unsigned int i = 0; i < config->dns_count; i++)
		if (config->dns[i].family == AF_INET && !skip--)
			return &config->dns[i].v4;
	return NULL;
}

/*
 * There is no second round, so one request may get an Ack, a Nak and a Reject,
 * each with its share of the options (TS 29.061 11.2.1.2).
 */
/* Answers the options that are due @code. Returns the codes of all, as bits. */
static unsigned int ipcp_answer_with(struct writer *w, uint8_t code,
				     struct ppp request,
				     const struct pco_config *config)
{
	uint8_t buf[UINT8_MAX];
	struct writer options = { .data = buf, .size = sizeof(buf) };
	unsigned int codes = 0;
	struct octets option;

	while (option_next(&request.data, &option)) {
		const struct in_addr *value = ipcp_value(config, option);
		uint8_t due = CONF_REJ;

		if (value && memcmp(value, option.data + 2, sizeof(*value)))
			due = CONF_NAK;
		else if (value)
			due = CONF_ACK;
		codes |= 1 << due;
		if (due != code)
			continue;
		writer_put(&options, option.data, value ? 2 : option.len);
		if (value)
			writer_put(&options, value, sizeof(*value));
	}
	if (options.len)
		ppp_put(w, PCO_IPCP, code, request.id, buf, options.len);
	return codes;
}

static void ppp_answer(struct writer *w, const struct pco_unit *unit,
		       const struct pco_config *config)
{
	const uint8_t no_message = 0;
	bool failed = config->auth_failed;
	struct ppp ppp;

	if (!ppp_decode(&ppp, unit->content))
		return;
	if (unit->id == PCO_PAP && ppp.code == PAP_REQ) {
		ppp_put(w, PCO_PAP, failed ? PAP_NAK : PAP_ACK, ppp.id,
			&no_message, 1);
	} else if (unit->id == PCO_CHAP && ppp.code == CHAP_RESPONSE) {
		ppp_put(w, PCO_CHAP, failed ? CHAP_FAILURE : CHAP_SUCCESS,
			ppp.id, NULL, 0);
	} else if (unit->id == PCO_IPCP && ppp.code == CONF_REQ && !failed) {
		/* The Nak first: simple modems read only one unit. */
		unsigned int codes = ipcp_answer_with(w, CONF_NAK, ppp, config);

		if (codes & 1 << CONF_ACK)
			ipcp_answer_with(w, CONF_ACK, ppp, config);
		if (codes & 1 << CONF_REJ)
			ipcp_answer_with(w, CONF_REJ, ppp, config);
	}
}

static void servers_put(struct writer *w, uint16_t id, unsigned int family,
			const struct ip_addr *servers, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		if (servers[i].family == family)
			unit_put(w, id, servers[i].octets,
				 ip_addr_size(&servers[i]));
}

static void container_answer(struct writer *w, uint16_t id,
			     const struct pco_config *config)
{
	switch (id) {
	case PCO_DNS_V4:
	case PCO_DNS_V6:
		servers_put(w, id, id == PCO_DNS_V4 ? AF_INET : AF_INET6,
			    config->dns, config->dns_count);
		break;
	case PCO_PCSCF_V4:
	case PCO_PCSCF_V6:
		servers_put(w, id, id == PCO_PCSCF_V4 ? AF_INET : AF_INET6,
			    config->pcscf, config->pcscf_count);
		break;
	case PCO_MTU_V4:
		if (config->mtu && unit_start(w, id, sizeof(config->mtu)))
			writer_put_be16(w, config->mtu);
		break;
	case PCO_LOCAL_ADDRESS_IN_TFT:
		unit_put(w, id, NULL, 0);
		break;
	}
}

size_t pco_answer(struct octets request, const struct pco_config *config,
		  uint8_t answer[PCO_MAX_LEN])
{
	struct writer w = { .data = answer, .size = PCO_MAX_LEN };
	struct octets units = pco_units(request);
	uint32_t answered = 0;
	struct pco_unit unit;

	writer_put_u8(&w, CONFIG_PPP);
	while (pco_next(&units, &unit)) {
		if (unit.id > PCO_LOCAL_ADDRESS_IN_TFT) {
			ppp_answer(&w, &unit, config);
		} else if (!config->auth_failed && !(answered >> unit.id & 1)) {
			container_answer(&w, unit.id, config);
			answered |= UINT32_C(1) << unit.id;
		}
	}
	return w.len > 1 ? w.len : 0;
}

static void credentials_put(struct writer *w, const struct pco_request *request)
{
	const char *password = request->password ? request->password : "";
	const char *user = request->user ? request->user : "";
	const struct octets challenge = { request->challenge,
					  PCO_CHALLENGE_LEN };
	uint8_t buf[PCO_MAX_LEN], digest[MD5_DIGEST_LENGTH];
	struct writer data = { .data = buf, .size = sizeof(buf) };
	const uint8_t id = 1;

	if (request->auth == PCO_AUTH_PAP) {
		writer_put_lv(&data, user, strlen(user));
		writer_put_lv(&data, password, strlen(password));
		ppp_put(w, PCO_PAP, PAP_REQ, id, buf, data.len);
	} else {
		writer_put_lv(&data, challenge.data, challenge.len);
		writer_put(&data, user, strlen(user));
		ppp_put(w, PCO_CHAP, CHAP_CHALLENGE, id, buf, data.len);
		/* The response is the same packet, with the digest in it. */
		chap_digest(digest, id, password, challenge);
		memcpy(buf + 1, digest, sizeof(digest));
		ppp_put(w, PCO_CHAP, CHAP_RESPONSE, id, buf, data.len);
	}
	w->full |= data.full;
}

int pco_request_encode(const struct pco_request *request,
		       uint8_t value[PCO_MAX_LEN])
{
	static const uint8_t ipcp[2][IPCP_OPTION_LEN] = {
		{ IPCP_DNS1, IPCP_OPTION_LEN },
		{ IPCP_DNS2, IPCP_OPTION_LEN },
	};
	struct writer w = { .data = value, .size = PCO_MAX_LEN };

	writer_put_u8(&w, CONFIG_PPP);
	if (request->auth)
		credentials_put(&w, request);
	if (request->type != PDP_TYPE_IPV6) {
		ppp_put(&w, PCO_IPCP, CONF_REQ, 1, ipcp, sizeof(ipcp));
		unit_put(&w, PCO_DNS_V4, NULL, 0);
		unit_put(&w, PCO_MTU_V4, NULL, 0);
		if (request->pcscf)
			unit_put(&w, PCO_PCSCF_V4, NULL, 0);
		if (request->dhcp)
			unit_put(&w, PCO_ADDRESS_BY_DHCP, NULL, 0);
	}
	if (request->type != PDP_TYPE_IPV4) {
		unit_put(&w, PCO_DNS_V6, NULL, 0);
		if (request->pcscf)
			unit_put(&w, PCO_PCSCF_V6, NULL, 0);
	}
	unit_put(&w, PCO_LOCAL_ADDRESS_IN_TFT, NULL, 0);
	return w.full ? -EMSGSIZE : (int)w.len;
}

static void server_add(struct ip_addr *servers, uint8_t *count,
		       const uint8_t *octets, size_t len)
{
	struct ip_addr addr;

	if (*count == PCO_MAX_SERVERS ||
	    ip_addr_from_octets(&addr, octets, len) || ip_addr_is_any(&addr))
		return;
	for (unsigned int i = 0; i < *count; i++)
		if (ip_addr_equal(&servers[i], &addr))
			return;
	servers[(*count)++] = addr;
}

static void ppp_read(struct pco_config *config, const struct pco_unit *unit)
{
	struct octets option;
	struct ppp ppp;

	if (!ppp_decode(&ppp, unit->content))
		return;
	if ((unit->id == PCO_PAP && ppp.code == PAP_NAK) ||
	    (unit->id == PCO_CHAP && ppp.code == CHAP_FAILURE))
		config->auth_failed = true;
	if (unit->id != PCO_IPCP ||
	    (ppp.code != CONF_ACK && ppp.code != CONF_NAK))
		return;

	while (option_next(&ppp.data, &option)) {
		const uint8_t *value = option.data + 2;

		if (option.len != IPCP_OPTION_LEN)
			continue;
		if (*option.data == IPCP_ADDRESS)
			memcpy(&config->address, value, 4);
		else if (*option.data == IPCP_DNS1 || *option.data == IPCP_DNS2)
			server_add(config->dns, &config->dns_count, value, 4);
	}
}

void pco_config_decode(struct pco_config *config, struct octets answer)
{
	struct octets units = pco_units(answer);
	struct pco_unit unit;

	memset(config, 0, sizeof(*config));
	while (pco_next(&units, &unit)) {
		const struct octets *c = &unit.content;

		if (unit.id == PCO_DNS_V4 || unit.id == PCO_DNS_V6)
			server_add(config->dns, &config->dns_count, c->data,
				   c->len);
		else if (unit.id == PCO_PCSCF_V4 || unit.id == PCO_PCSCF_V6)
			server_add(config->pcscf, &config->pcscf_count, c->data,
				   c->len);
		else if (unit.id == PCO_MTU_V4 && c->len == 2)
			config->mtu = get_be16(c->data);
		else
			ppp_read(config, &unit);
	}
}
