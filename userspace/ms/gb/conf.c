// SPDX-License-Identifier: GPL-2.0-or-later
/* The keys of [ms] that describe its BSS and its mobiles' SIM cards. */
#include "ms/gb/gb.h"

/* Cuts "-NUMBER" off the end of @text, and returns the number or -1. */
static int take_last(char *text, int max)
{
	char *hyphen = strrchr(text, '-');
	int value;

	if (!hyphen || hyphen[1] < '0' || hyphen[1] > '9')
		return -1;
	*hyphen = '\0';
	return osmo_str_to_int(&value, hyphen + 1, 10, 0, max) ? -1 : value;
}

int ms_cell_parse(struct ms_cell_id *cell, const char *text)
{
	char copy[2 * GMM_RAI_STRLEN];
	int id, rac, lac;

	if (OSMO_STRLCPY_ARRAY(copy, text) >= sizeof(copy))
		return -1;
	id = take_last(copy, UINT16_MAX);
	rac = take_last(copy, UINT8_MAX);
	lac = take_last(copy, UINT16_MAX);
	if (id < 0 || rac < 0 || lac < 0)
		return -1;
	*cell = (struct ms_cell_id){ .rai.lac = lac, .rai.rac = rac, .id = id };
	return plmn_parse(&cell->rai.plmn, copy) ? -1 : 0;
}

static int parse_cell(struct conf *conf, const struct conf_key *key,
		      const char *text, void *out, struct fault *fault)
{
	if (ms_cell_parse(out, text))
		return fault_set(
			fault,
			"write MCC-MNC-LAC-RAC-CI, such as 001-01-1-1-1");
	return 0;
}

static int parse_key(struct conf *conf, const struct conf_key *key,
		     const char *text, void *out, struct fault *fault)
{
	if (osmo_hexparse(text, out, MS_KEY_LEN) != MS_KEY_LEN)
		return fault_set(fault, "write %d hexadecimal digits",
				 2 * MS_KEY_LEN);
	return 0;
}

static const struct conf_type cell_type = { sizeof(struct ms_cell_id),
					    parse_cell };
static const struct conf_type key_type = { sizeof(struct ms_key), parse_key };

static const char *const algorithms[] = { "milenage", "comp128v1", "comp128v2",
					  "comp128v3", NULL };
static const char *const ciphers[] = { "gea0", "gea1", "gea2",
				       "gea3", "gea4", NULL };

#define KEY(...) CONF_KEY(struct ms_gb_conf, __VA_ARGS__)

const struct conf_key ms_gb_keys[] = {
	KEY(sgsn, "gb", conf_hostport, .min = GBNS_PORT, .flags = CONF_RESTART),
	KEY(nsei, "nsei", conf_uint, .def = "1", .max = UINT16_MAX,
	    .flags = CONF_RESTART),
	KEY(cells, "cell", cell_type, .def = "001-01-1-1-1",
	    .flags = CONF_LIST | CONF_RESTART),
	KEY(pfc, "pfc", conf_bool, .def = "yes", .flags = CONF_RESTART),
	KEY(ciphers, "ciphers", conf_flags, .words = ciphers,
	    .def = "gea3 gea4"),
	KEY(sim.algorithm, "algorithm", conf_enum, .words = algorithms),
	KEY(sim.k, "k", key_type, .flags = CONF_SECRET),
	KEY(sim.opc, "opc", key_type, .flags = CONF_SECRET),
	{}
};

int ms_gb_check(const void *section, const struct ms_gb_conf *conf,
		struct fault *fault)
{
	if (conf->sgsn.addr.family && !ip_addr_is_unicast(&conf->sgsn.addr))
		return conf_fail(fault, section, "gb",
				 "give the address of an SGSN");
	if (!conf->cells.count || conf->cells.count > MS_CELLS_MAX)
		return conf_fail(fault, section, "cell", "list 1 to %d cells",
				 MS_CELLS_MAX);
	if (conf->ciphers & (1u << GPRS_ALGO_GEA1 | 1u << GPRS_ALGO_GEA2))
		return conf_fail(
			fault, section, "ciphers",
			"gea1 and gea2 are broken: choose from gea0, gea3 and gea4");
	return 0;
}
