// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn ms: the agent's emulated mobiles. */
#include "cli/frame/cli.h"
#include "netlink/netns.h"
#include "proto/sm.h"

#define CHOICES(...) .choices = ((const char *const[]){ __VA_ARGS__, NULL })

#define WORD_IMSI { "imsi", CLI_IMSI, CLI_REQUIRED | CLI_BARE, "the mobile" }
#define WORD_NSAPI(name, help) \
	{ name, CLI_UINT, 0, help, "NSAPI", SM_NSAPI_MIN, SM_NSAPI_MAX }
#define WORD_TI                                                            \
	{ "ti", CLI_UINT, 0, "transaction identifier; extended from 7 on", \
	  .max = SM_TI_MAX }
#define WORD_DRX                                                                \
	{ "drx",    CLI_UINT,	      0, "the two octets of the DRX parameter", \
	  "0xHHHH", .max = UINT16_MAX }
#define WORD_ACCESS                                       \
	{ "access", CLI_CHOICE, 0, "the way to the SGSN", \
	  CHOICES("loop", "gb") }
#define WORD_NOWAIT { "nowait", CLI_FLAG, 0, "return once the request is sent" }
#define WORD_QOS { "qos", CLI_QOS, 0, "what to ask for; else as subscribed" }
#define WORD_MIN_QOS \
	{ "min-qos", CLI_QOS, 0, "deactivate if the network offers less" }
#define WORD_FILTER { "filter", CLI_FILTER, CLI_REPEAT, "a packet filter" }
#define WORD_RAW_TFT \
	{ "raw-tft", CLI_HEX, 0, "the TFT element's value, sent unchecked" }

static const struct cli_word habit_words[] = {
	{ "paging", CLI_CHOICE, 0, "what the idle mobile does when paged",
	  CHOICES("answer", "ignore") },
	{ "sm", CLI_CHOICE, 0, "what it does with SM messages",
	  CHOICES("answer", "ignore") },
	{ "request", CLI_CHOICE, 0, "what it does when asked to activate",
	  CHOICES("accept", "refuse", "ignore") },
	{ "refuse-cause", CLI_STRING, 0, "the SM cause of its refusal",
	  "CAUSE" },
	{ "bearers", CLI_CHOICE, 0, "what its radio does with bearers",
	  CHOICES("grant", "refuse") },
	{ "gmm", CLI_CHOICE, 0,
	  "how often it sends an attach or update request",
	  CHOICES("once", "twice") },
	{ "radio-qos", CLI_QOS, 0, "the most that its radio grants" },
	{ "radio-reset", CLI_FLAG, 0, "lift that limit" },
	{ "dhcp", CLI_BOOL, 0, "whether its DHCP client speaks" },
	{}
};

static const struct cli_word attach_words[] = {
	WORD_IMSI,
	{ "netns", CLI_STRING, 0, "its network namespace, made if absent",
	  "NAME" },
	WORD_ACCESS,
	{ "imei", CLI_STRING, 0, "its IMEI or IMEISV", "DIGITS" },
	WORD_DRX,
	{ "cell", CLI_STRING, 0, "on Gb: one of the configured cells", "CELL" },
	{ "cipher", CLI_CHOICE, 0, "on Gb: the only one that it offers",
	  CHOICES("gea0", "gea3", "gea4") },
	{ "algorithm", CLI_CHOICE, 0, "on Gb: its card's",
	  CHOICES("milenage", "comp128v1", "comp128v2", "comp128v3") },
	{ "k", CLI_HEX, 0, "on Gb: its card's K or Ki" },
	{ "opc", CLI_HEX, 0, "on Gb: its card's OPc" },
	{ "sqn", CLI_UINT, 0, "on Gb: its card's last sequence number",
	  .max = (UINT64_C(1) << 48) - 1 },
	{ .more = habit_words }
};

static const struct cli_word detach_words[] = {
	{ "imsi", CLI_IMSI, CLI_BARE, "the mobile" },
	{ "power-off", CLI_FLAG, 0, "wait for no answer" },
	{ "count", CLI_UINT, 0, "switch off so many, from the IMSI on",
	  .min = 1 },
	{ "all", CLI_FLAG, 0, "switch off every mobile" },
	{}
};

static const struct cli_word wish_words[] = {
	WORD_QOS,
	WORD_MIN_QOS,
	{ "attempts", CLI_UINT, 0, "how often to try for min-qos", .min = 1,
	  .max = 100 },
	{ "llc-sapi", CLI_UINT, 0, "3, 5, 9, 11, or 0 for none", .max = 15 },
	WORD_DRX,
	{}
};

static const struct cli_word primary_words[] = {
	{ "apn", CLI_STRING, 0, "else the SGSN selects one", "APN" },
	{ "type", CLI_CHOICE, 0, "the PDP type; ipv4 by default",
	  CHOICES("ipv4", "ipv6", "ipv4v6", "ppp", "non-ip", "empty") },
	{ "user", CLI_STRING, 0, "a name for the APN", "NAME" },
	{ "password", CLI_STRING, 0, "that user's", "TEXT" },
	{ "auth", CLI_CHOICE, 0, "how to send it; pap by default",
	  CHOICES("pap", "chap") },
	{ "pcscf", CLI_FLAG, 0, "ask for P-CSCF addresses" },
	{ "address-by-dhcp", CLI_FLAG, 0, "ask to get the address by DHCP" },
	{ .more = wish_words }
};

static const struct cli_word activate_words[] = {
	WORD_IMSI,
	{ "address", CLI_ADDR, CLI_REPEAT, "a static address" },
	WORD_NSAPI("nsapi", "else the lowest free one"),
	WORD_TI,
	WORD_NOWAIT,
	{ .more = primary_words }
};

static const struct cli_word secondary_words[] = {
	WORD_IMSI,
	WORD_NSAPI("linked", "a context whose address it shares"),
	WORD_NSAPI("nsapi", "else the lowest free one"),
	WORD_TI,
	WORD_FILTER,
	WORD_RAW_TFT,
	WORD_NOWAIT,
	{ .more = wish_words }
};

static const struct cli_word modify_words[] = {
	WORD_IMSI,
	WORD_NSAPI("nsapi", "the context, if there are several"),
	WORD_QOS,
	WORD_MIN_QOS,
	{ "tft", CLI_CHOICE, 0, "the operation; filters are added by default",
	  CHOICES("create", "add", "replace", "delete", "delete-filters") },
	WORD_FILTER,
	{ "filter-id", CLI_UINT, CLI_REPEAT, "a filter to delete",
	  .max = GSN_FILTER_ID_MAX },
	WORD_RAW_TFT,
	WORD_DRX,
	WORD_NOWAIT,
	{}
};

static const struct cli_word deactivate_words[] = {
	WORD_IMSI,
	WORD_NSAPI("nsapi", "the context, if there are several"),
	{ "teardown", CLI_FLAG, 0, "all contexts of its address" },
	{ "cause", CLI_STRING, 0, "an SM cause; 36 by default", "CAUSE" },
	WORD_DRX,
	{ "local", CLI_FLAG, 0, "forget it without telling the network" },
	WORD_NOWAIT,
	{}
};

static const struct cli_word show_words[] = {
	{ "imsi", CLI_IMSI, CLI_BARE, "only this mobile" }, {}
};

static const struct cli_word load_words[] = {
	{ "imsi", CLI_IMSI, CLI_REQUIRED | CLI_BARE, "the first mobile" },
	{ "count", CLI_UINT, CLI_REQUIRED, "how many", .min = 1 },
	{ "rate", CLI_UINT, 0, "how many a second; else at full speed" },
	{ "parallel", CLI_UINT, 0, "how many at once; 128 by default",
	  .min = 1 },
	{ "cycle", CLI_FLAG, 0, "deactivate and detach each again" },
	{ "usable", CLI_FLAG, 0, "put their addresses on the link" },
	WORD_ACCESS,
	{ .more = primary_words }
};

static const struct cli_word set_words[] = { WORD_IMSI,
					     { .more = habit_words } };

static const struct cli_word imsi_words[] = { WORD_IMSI, {} };

static const struct cli_word release_words[] = {
	WORD_IMSI, WORD_NSAPI("nsapi", "only this bearer"), {}
};

static const struct cli_word move_words[] = {
	WORD_IMSI,
	{ "cell", CLI_STRING, CLI_REQUIRED, "MCC-MNC-LAC-RAC-CI", "CELL" },
	{}
};

static const struct cli_word send_words[] = {
	WORD_IMSI,
	{ "message", CLI_HEX, CLI_REQUIRED | CLI_BARE, "the whole message" },
	{}
};

static const struct cli_field pdp_fields[] = {
	{ "nsapi" },
	{ "linked_nsapi", 0, "linked" },
	{ "state", CLI_F_BARE },
	{ "apn" },
	{ "address" },
	{ "address6" },
	{ "dev" },
	{ "dns" },
	{ "pcscf" },
	{ "dhcp" },
	{ "cause" },
	{ "qos", CLI_F_LINE },
	{ "type", CLI_F_LINE | CLI_F_DETAILS },
	{ "ti", CLI_F_DETAILS },
	{ "origin", CLI_F_DETAILS },
	{ "llc_sapi", CLI_F_DETAILS },
	{ "radio_priority", CLI_F_DETAILS },
	{ "pfi", CLI_F_DETAILS },
	{ "mtu", CLI_F_DETAILS },
	{ "filters", 0, "filter" },
	{}
};

static const struct cli_field ms_fields[] = {
	{ "imsi", CLI_F_BARE },
	{ "state", CLI_F_BARE },
	{ "idle", CLI_F_FLAG },
	{ "suspended", CLI_F_FLAG },
	{ "access" },
	{ "cell" },
	{ "cipher" },
	{ "netns" },
	{ "dev" },
	{ "detach_cause" },
	{ "imei", CLI_F_LINE | CLI_F_DETAILS },
	{ "ptmsi", CLI_F_DETAILS },
	{ "drx", CLI_F_DETAILS },
	{ "drx_confirmed", CLI_F_DETAILS | CLI_F_FLAG },
	{ "paging", CLI_F_DETAILS },
	{ "sm", CLI_F_DETAILS },
	{ "request", CLI_F_DETAILS },
	{ "bearers", CLI_F_DETAILS },
	{ "gmm", CLI_F_DETAILS },
	{ "dhcp", CLI_F_DETAILS },
	{ "radio_qos", CLI_F_DETAILS },
	{ "pages", CLI_F_LINE | CLI_F_STATS },
	{ "page_drx", CLI_F_STATS },
	{ "trace_reference", CLI_F_STATS },
	{ "last_received", CLI_F_STATS },
	{ "last_cause", CLI_F_STATS },
	{ "received", CLI_F_STATS },
	{ "contexts", 0, "context", pdp_fields },
	{}
};

static const struct cli_field failure_fields[] = {
	{ "count", CLI_F_BARE },   { "procedure", CLI_F_BARE },
	{ "outcome", CLI_F_BARE }, { "cause", CLI_F_NONZERO },
	{ "name", CLI_F_BARE },	   {}
};

static const struct cli_field load_fields[] = {
	{ "count" },
	{ "activated" },
	{ "failed" },
	{ "elapsed_ms", CLI_F_MS, "elapsed" },
	{ "rate" },
	{ "latency_us" },
	{ "failures", 0, "failed", failure_fields },
	{}
};

/*
 * The command makes the mobile's namespace. Under systemd or "ip netns exec" the
 * agent has a mount namespace, which would hide the name from everyone else.
 */
static int attach(const struct cli_args *args)
{
	const char *netns = cli_get_text(args, "netns");
	struct cli_call call = { "ms attach", cli_args_json(args), ms_fields };
	bool made = netns && !strchr(netns, '/') && !netns_add(netns);
	int status;

	if (made)
		json_object_set_new(call.args, "netns-temporary", json_true());
	status = cli_call(&call);
	if (made && status)
		netns_del(netns);
	return status;
}

static const struct cli_command commands[] = {
	{ "show", "List mobiles and their contexts", show_words, cli_ask,
	  ms_fields },
	{ "attach", "Make a mobile, and attach it", attach_words, attach,
	  ms_fields, "gsn ms attach 001010000000001 netns phone" },
	{ "detach", "Detach a mobile, and forget it", detach_words, cli_ask },
	{ "activate", "Activate a PDP context", activate_words, cli_ask,
	  pdp_fields, "gsn ms activate 001010000000001 apn internet" },
	{ "secondary", "Activate another context for the same address",
	  secondary_words, cli_ask, pdp_fields,
	  "gsn ms secondary 001010000000001 qos class streaming mbr 256kbit \\\n"
	  "    filter id 1 prec 10 proto udp remote-port 5004" },
	{ "modify", "Ask for another QoS or TFT", modify_words, cli_ask,
	  pdp_fields },
	{ "deactivate", "Deactivate a context", deactivate_words, cli_ask },
	{ "load", "Activate many mobiles, and measure the network", load_words,
	  cli_ask, load_fields,
	  "gsn ms load 001010000000001 count 10000 rate 2000 apn internet" },
	{ "set", "Change how a mobile and its radio behave", set_words,
	  cli_ask },
	{ "idle", "Put a mobile to sleep, so that it must be paged", imsi_words,
	  cli_ask },
	{ "wake", "Have an idle mobile get in touch", imsi_words, cli_ask },
	{ "release", "Have the radio give up the connection or a bearer",
	  release_words, cli_ask },
	{ "send", "Send any octets as an SM message", send_words, cli_ask },
	{ "move", "Take a mobile on Gb to another cell", move_words, cli_ask,
	  ms_fields },
	{ "update", "Have a mobile on Gb update its routeing area now",
	  imsi_words, cli_ask, ms_fields },
	{ "suspend", "Suspend a mobile on Gb, as for a call", imsi_words,
	  cli_ask },
	{ "resume", "End that suspension", imsi_words, cli_ask },
	{}
};

CLI_OBJECT(ms, "Emulated mobiles", commands);
