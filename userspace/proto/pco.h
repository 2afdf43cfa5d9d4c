/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Protocol configuration options (TS 24.008 10.5.6.3), for both ends. */
#ifndef PROTO_PCO_H
#define PROTO_PCO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/addr.h"
#include "proto/octets.h"

#define PCO_MAX_LEN 251
#define PCO_MAX_SERVERS 4

enum pco_id {
	PCO_PCSCF_V6 = 0x0001,
	PCO_DNS_V6 = 0x0003,
	PCO_ADDRESS_BY_DHCP = 0x000b,
	PCO_PCSCF_V4 = 0x000c,
	PCO_DNS_V4 = 0x000d,
	PCO_MTU_V4 = 0x0010,
	PCO_LOCAL_ADDRESS_IN_TFT = 0x0011,
	PCO_IPCP = 0x8021,
	PCO_PAP = 0xc023,
	PCO_CHAP = 0xc223,
};

struct pco_unit {
	uint16_t id;
	struct octets content;
};

/*
 *	struct octets units = pco_units(msg->pco);
 *
 *	while (pco_next(&units, &unit)) ...
 *
 * A truncated unit ends the walk: options never fail a procedure.
 */
struct octets pco_units(struct octets pco);
bool pco_next(struct octets *units, struct pco_unit *unit);

enum pco_auth_method {
	PCO_AUTH_NONE,
	PCO_AUTH_PAP,
	PCO_AUTH_CHAP
};

/* Views of the request. @user is any octets: escape it before showing it. */
struct pco_auth {
	enum pco_auth_method method;
	uint8_t id;
	struct octets user;
	struct octets secret; /* PAP's password, or CHAP's response */
	struct octets challenge;
};

void pco_auth_find(struct pco_auth *auth, struct octets request);
bool pco_auth_is_user(const struct pco_auth *auth, const char *user);
bool pco_auth_verify(const struct pco_auth *auth, const char *password);

/* What the network tells the mobile. The lists may mix IPv4 and IPv6. */
struct pco_config {
	struct ip_addr dns[PCO_MAX_SERVERS];
	struct ip_addr pcscf[PCO_MAX_SERVERS];
	uint8_t dns_count;
	uint8_t pcscf_count;
	uint16_t mtu; /* 0 for none */
	struct in_addr address; /* for IPCP; 0.0.0.0 for none */
	bool auth_failed; /* then the refusal is the whole answer */
};

/*
 * The network's answer to each unit of @request that it knows. Returns the
 * length, which is 0 if there is nothing to send. What does not fit is left out.
 */
size_t pco_answer(struct octets request, const struct pco_config *config,
		  uint8_t answer[PCO_MAX_LEN]);

#define PCO_CHALLENGE_LEN 16

/* What a mobile asks for. */
struct pco_request {
	enum pdp_type type; /* DNS servers and MTU for these families */
	bool pcscf;
	bool dhcp; /* the IPv4 address is to come by DHCP */
	enum pco_auth_method auth;
	const char *user;
	const char *password;
	uint8_t challenge[PCO_CHALLENGE_LEN]; /* random, for CHAP */
};

/* Returns the length, or -EMSGSIZE if the credentials are too long. */
int pco_request_encode(const struct pco_request *request,
		       uint8_t value[PCO_MAX_LEN]);
/* Reads the network's answer, from IPCP and containers alike. */
void pco_config_decode(struct pco_config *config, struct octets answer);

#endif
