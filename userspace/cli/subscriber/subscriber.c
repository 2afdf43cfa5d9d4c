// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn subscriber: the register of the HLR role. */
#include "cli/subscriber/subscriber.h"

#include <string.h>

/* Marks the words that describe one PDP record. */
#define PDP 1

static const char *const barrings[] = { "none", "all", "roamer-home",
					"roamer-visited", NULL };
static const char *const sms_barrings[] = { "none", "outgoing", "incoming",
					    "all", NULL };
static const char *const algorithms[] = { "none",      "milenage",  "comp128v1",
					  "comp128v2", "comp128v3", NULL };
static const char *const types[] = { "any",    "ipv4", "ipv6",
				     "ipv4v6", "ppp",  NULL };

static const struct cli_word data_words[] = {
	{ "msisdn", CLI_STRING, 0, "the telephone number, or none", "DIGITS" },
	{ "nps", CLI_UINT, 0, "most contexts at a time; 0 for no limit",
	  .max = UINT8_MAX },
	{ "charging-characteristics", CLI_STRING, 0,
	  "16 bits, as in 0x0800 or 0800, or none", "BITS" },
	{ "barring", CLI_CHOICE, 0, "barred packet services",
	  .choices = barrings },
	{ "sms-barring", CLI_CHOICE, 0, "barred short messages",
	  .choices = sms_barrings },
	{ "camel", CLI_BOOL, 0, "ask the SGSN's CAMEL program" },
	{ "algorithm", CLI_CHOICE, 0,
	  "of authentication; none removes the keys", .choices = algorithms },
	{ "k", CLI_STRING, 0, "the secret key (Ki)", "HEX" },
	{ "opc", CLI_STRING, 0, "Milenage's OPc", "HEX" },
	{ "op", CLI_STRING, 0, "Milenage's OP, in place of OPc", "HEX" },
	{ "sqn", CLI_UINT, 0, "the last sequence number used",
	  .max = (UINT64_C(1) << 48) - 1 },
	{ "apn", CLI_STRING, CLI_REPEAT,
	  "begins a PDP record: a name, or '*' for any", "APN", .id = PDP },
	{ "pdp-id", CLI_UINT, CLI_REPEAT, "the record's identifier", .min = 1,
	  .max = UINT8_MAX, .id = PDP },
	{ "type", CLI_CHOICE, CLI_REPEAT, "the record's PDP type",
	  .choices = types, .id = PDP },
	{ "address", CLI_STRING, CLI_REPEAT,
	  "its static address (IPV4,IPV6 for both), or dynamic", "ADDRESS",
	  .id = PDP },
	{ "qos", CLI_QOS, CLI_REPEAT, "its subscribed QoS", .id = PDP },
	{ "no-qos", CLI_FLAG, CLI_REPEAT, "removes its QoS limits", .id = PDP },
	{ "vplmn", CLI_BOOL, CLI_REPEAT,
	  "a visited network's GGSN may serve it", .id = PDP },
	{ "apn-charging-characteristics", CLI_STRING, CLI_REPEAT,
	  "its own, or none", "BITS", .id = PDP },
	{}
};

static const struct cli_word add_words[] = {
	{ "imsi", CLI_IMSI, CLI_BARE | CLI_REQUIRED, "the subscriber" },
	{ "count", CLI_UINT, 0, "add this many, counting IMSI and MSISDN up",
	  .min = 1 },
	{ .more = data_words }
};

static const struct cli_word change_words[] = {
	{ "imsi", CLI_IMSI, CLI_BARE | CLI_REQUIRED, "the subscriber" },
	{ "not-reachable", CLI_STRING, 0,
	  "sets MNRG with this reason; none clears it", "REASON" },
	{ .more = data_words }
};

static const struct cli_word del_words[] = {
	{ "imsi", CLI_IMSI, CLI_BARE | CLI_REQUIRED, "the subscriber" },
	{ "count", CLI_UINT, 0, "delete this many, counting the IMSI up",
	  .min = 1 },
	{ "apn", CLI_STRING, 0, "only the PDP records of this APN", "APN" },
	{ "pdp-id", CLI_UINT, 0, "only this PDP record", .min = 1,
	  .max = UINT8_MAX },
	{}
};

static const struct cli_word show_words[] = {
	{ "imsi", CLI_IMSI, CLI_BARE, "only this subscriber" },
	{ "msisdn", CLI_MSISDN, 0, "only those with this number" },
	{ "apn", CLI_STRING, 0, "only those with a record of this APN", "APN" },
	{ "keys", CLI_FLAG, 0, "show the secret keys too" },
	{}
};

static const struct cli_word import_words[] = {
	{ "file", CLI_FILE, CLI_BARE | CLI_REQUIRED | CLI_LOCAL,
	  "a CSV file, an osmo-hlr database, or - for standard input" },
	{ "update", CLI_FLAG, CLI_LOCAL,
	  "change the subscribers that exist, which is otherwise an error" },
	{ "skip-unknown", CLI_FLAG, CLI_LOCAL,
	  "pass over other columns, and name them" },
	{ .more = data_words }
};

static const struct cli_word export_words[] = {
	{ "file", CLI_FILE, CLI_BARE | CLI_LOCAL,
	  "where to write, if not to standard output" },
	{ "keys", CLI_FLAG, 0, "write the secret keys too" },
	{ "spreadsheet", CLI_FLAG, CLI_LOCAL,
	  "write digits as =\"001...\", which a spreadsheet keeps whole" },
	{}
};

static const struct cli_field pdp_fields[] = {
	{ "pdp_id", CLI_F_BARE },
	{ "apn" },
	{ "type" },
	{ "address" },
	{ "vplmn", CLI_F_NONZERO },
	{ "apn_charging_characteristics" },
	{ "qos" },
	{}
};

static const struct cli_field fields[] = { { "imsi", CLI_F_BARE },
					   { "msisdn" },
					   { "nps" },
					   { "charging_characteristics" },
					   { "barring" },
					   { "sms_barring" },
					   { "camel", CLI_F_NONZERO },
					   { "algorithm" },
					   { "k", CLI_F_LINE },
					   { "opc" },
					   { "op" },
					   { "sqn" },
					   { "sgsn_address", CLI_F_LINE,
					     "sgsn" },
					   { "sgsn_number" },
					   { "sgsn_name", CLI_F_DETAILS },
					   { "purged", CLI_F_FLAG },
					   { "mnrg", CLI_F_FLAG },
					   { "not_reachable" },
					   { "ggsn_list" },
					   { "pdp", .fields = pdp_fields },
					   {} };

/* Sorts the words of PDP records into objects: each "apn" begins the next. */
static int subscriber_gather(const struct cli_args *args, json_t *words)
{
	json_t *pdps = json_array(), *pdp = NULL;

	json_object_set_new(words, "pdp", pdps);
	cli_for_each_value(value, args) {
		const char *name = value->word->name;
		json_t *list = json_object_get(words, name), *given;

		if (value->word->id != PDP)
			continue;
		if (!pdp ||
		    (!strcmp(name, "apn") && json_object_get(pdp, name))) {
			pdp = json_object();
			json_array_append_new(pdps, pdp);
		}
		given = json_incref(json_array_get(list, 0));
		json_array_remove(list, 0);
		if (!json_array_size(list))
			json_object_del(words, name);
		if (!strcmp(name, "no-qos")) {
			name = "qos";
			json_decref(given);
			given = json_string("none");
		}
		if (json_object_get(pdp, name)) {
			json_decref(given);
			return cli_fail(
				CLI_USAGE,
				"\"%s\" is given twice for one PDP record; begin the next with \"apn\"",
				name);
		}
		json_object_set_new(pdp, name, given);
	}
	return CLI_OK;
}

static int subscriber_edit(const struct cli_args *args)
{
	bool add = !strcmp(args->command->name, "add");
	struct cli_call call = { .command = add ? "subscriber add" :
						  "subscriber change",
				 .args = cli_args_json(args) };
	int status = subscriber_gather(args, call.args);
	json_t *pdp;
	size_t i;

	if (status) {
		json_decref(call.args);
		return status;
	}
	subscriber_warn_of_doubt(call.args);
	json_array_foreach(json_object_get(call.args, "pdp"), i, pdp)
		subscriber_warn_of_doubt(pdp);
	return cli_call(&call);
}

/* The values on the command line are defaults for the cells of one row. */
static int subscriber_import_with_defaults(const struct cli_args *args)
{
	json_t *defaults = cli_args_json(args), *pdps;
	int status = subscriber_gather(args, defaults);

	pdps = json_object_get(defaults, "pdp");
	if (!status && json_array_size(pdps) > 1)
		status = cli_fail(
			CLI_USAGE,
			"a default is for one PDP record; for several, give each IMSI a row for each apn");
	json_object_update(defaults, json_array_get(pdps, 0));
	json_object_del(defaults, "pdp");
	status = status ?: subscriber_import(args, defaults);
	json_decref(defaults);
	return status;
}

static const struct cli_command commands[] = {
	{ "add", "Add a subscriber", add_words, subscriber_edit, NULL,
	  "A subscriber needs a PDP record to activate a context:\n"
	  "  gsn subscriber add 001010000000001 msisdn 15550100 nps 4 apn internet" },
	{ "change", "Change the values that are named, and tell the SGSN",
	  change_words, subscriber_edit, NULL,
	  "apn or pdp-id chooses the PDP record, and adds it if there is none:\n"
	  "  gsn subscriber change 001010000000001 apn internet qos mbr-down 1mbit" },
	{ "del", "Delete a subscriber, or some of its PDP records", del_words,
	  cli_ask },
	{ "show", "List subscribers", show_words, cli_ask, fields },
	{ "import", "Add subscribers from a file, all or none", import_words,
	  subscriber_import_with_defaults, NULL,
	  "The first row names the columns, which are the words of \"add\". Each\n"
	  "further row of one IMSI adds a PDP record. A value given here is for the\n"
	  "rows that have none:\n"
	  "  gsn subscriber import cards.csv apn internet" },
	{ "export", "Write all subscribers as CSV", export_words,
	  subscriber_export },
	{}
};

CLI_OBJECT(subscriber, "The subscriber register", commands);
