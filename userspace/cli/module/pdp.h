/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the objects pdp, tft, dormant and monitor share. */
#ifndef GSN_CLI_MODULE_PDP_H
#define GSN_CLI_MODULE_PDP_H

#include "cli/frame/cli.h"
#include "netlink/gsnl.h"

/* A word's id tells pdp_build() which part of a request it sets. */
enum pdp_word {
	PDP_W_NONE,
	PDP_W_DEV,
	PDP_W_TEID,
	PDP_W_MS,
	PDP_W_LINKED_TEID,
	PDP_W_NSAPI,
	PDP_W_PEER,
	PDP_W_PEER_PORT,
	PDP_W_PEER_TEID,
	PDP_W_MBR_UP,
	PDP_W_MBR_DOWN,
	PDP_W_BURST,
	PDP_W_DSCP,
	PDP_W_THRESHOLD,
	PDP_W_SEQUENCE,
	PDP_W_DHCP,
	PDP_W_RELAY,
	PDP_W_HOLD,
	PDP_W_CLOSED,
	PDP_W_FILTER,
	PDP_W_FILTER_ID,
	PDP_W_NOFILTER,
	PDP_W_RECORD,
	PDP_W_STATS,
	PDP_W_KEEP,
	PDP_W_END_MARKER,
	PDP_W_QUIET,
};

#define PDP_WORD_DEV(flags) \
	{ "dev", CLI_LINK, flags, "the gsn link", .id = PDP_W_DEV }
#define PDP_WORD_TEID(flags)                                                \
	{ "teid", CLI_UINT, flags,	     "the local tunnel identifier", \
	  "TEID", 1,	    .id = PDP_W_TEID }
#define PDP_WORD_MS(flags, help) \
	{ "ms", CLI_PREFIX, flags, help, "ADDRESS", .id = PDP_W_MS }
#define PDP_WORD_RECORD                                            \
	{ "record",   CLI_STRING,                                  \
	  0,	      "opaque octets, which the agent keeps here", \
	  "HEX|none", .id = PDP_W_RECORD }

/* The words of "pdp add" that a context can do without. */
extern const struct cli_word pdp_optional_words[];

/* A request, and what it points to. */
struct pdp_request {
	struct gsnl_msg msg;
	const char *dev;
	struct gsn_filter filters[GSN_PDP_FILTERS_MAX];
	uint8_t record[GSN_RECORD_MAX];
};

/* These give an enum cli_status. */
int pdp_parse(struct pdp_request *req, uint8_t cmd,
	      const struct cli_args *args);
/* The same, and asks the kernel for the link's index. */
int pdp_build(struct pdp_request *req, uint8_t cmd,
	      const struct cli_args *args);
/* Builds the request and queues it. */
int pdp_submit(uint8_t cmd, const struct cli_args *args);
/* Gives @fn the contexts that dev, teid, ms and peer select. */
int pdp_select(const struct cli_args *args, gsnl_msg_fn *fn, void *arg);

/* Adds each member that @msg has to @json, and returns that. */
json_t *pdp_to_json(json_t *json, const struct gsnl_msg *msg);
/* For all that pdp_to_json() can add. */
extern const struct cli_field pdp_fields[];
/* @begun is NULL, or an item to add to, which it takes over. */
void pdp_print(const struct gsnl_msg *msg, void *begun);

#endif
