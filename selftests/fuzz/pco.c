// SPDX-License-Identifier: GPL-2.0-or-later
/* Any options get an answer of whole units, and any answer can be read. */
#include <assert.h>

#include "proto/pco.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct pco_config config = { .dns_count = 2,
				     .pcscf_count = 1,
				     .mtu = 1400 };
	struct octets request = { data, size }, units;
	uint8_t answer[PCO_MAX_LEN];
	struct pco_unit unit;
	struct pco_auth auth;

	ip_addr_parse(&config.dns[0], "192.0.2.53");
	ip_addr_parse(&config.dns[1], "2001:db8::53");
	config.pcscf[0] = config.dns[1];
	config.address = config.dns[0].v4;
	pco_auth_find(&auth, request);
	config.auth_failed = pco_auth_is_user(&auth, "meter") &&
			     !pco_auth_verify(&auth, "s3cret");

	units = (struct octets){ answer, pco_answer(request, &config, answer) };
	for (units = pco_units(units); units.len;) {
		bool whole = pco_next(&units, &unit);

		assert(whole);
	}
	pco_config_decode(&config, request);
	return 0;
}
