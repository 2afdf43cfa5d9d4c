/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An IP packet that words describe. */
#ifndef GSN_CLI_MODULE_PACKET_H
#define GSN_CLI_MODULE_PACKET_H

#include "cli/frame/cli.h"

/* What a netlink attribute can hold. */
#define PACKET_MAX 65528

struct packet {
	size_t len;
	uint8_t data[PACKET_MAX];
};

extern const struct cli_word packet_words[];

/* Gives an enum cli_status. */
int packet_build(struct packet *packet, const struct cli_args *args);

#endif
