// SPDX-License-Identifier: GPL-2.0-or-later
/* Builds the IP packet for "pdp get" and "pdp inject". */
#include "cli/module/packet.h"

#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <string.h>

#include "cli/frame/units.h"
#include "core/filter.h"
#include "proto/ip.h"

/* As long as TCP's header, and longer than the others that we fill in. */
#define TRANSPORT_LEN 20

const struct cli_word packet_words[] = {
	{ "from", CLI_ADDR, 0, "the packet's source" },
	{ "to", CLI_ADDR, 0, "its destination" },
	{ "proto", CLI_STRING, 0,
	  "udp, tcp, esp, ... or a number; ICMP Echo unless given", "PROTO" },
	{ "sport", CLI_UINT, 0, "its source port", "PORT", .max = UINT16_MAX },
	{ "dport", CLI_UINT, 0, "its destination port", "PORT",
	  .max = UINT16_MAX },
	{ "spi", CLI_UINT, 0, "of ESP or AH" },
	{ "tos", CLI_UINT, 0, "type of service or traffic class",
	  .max = UINT8_MAX },
	{ "flow-label", CLI_UINT, 0, "of IPv6", .max = 0xfffff },
	{ "packet", CLI_HEX, 0, "a whole IP packet, in place of all those",
	  .min = 1, .max = PACKET_MAX },
	{}
};

static bool has_ports(int proto)
{
	return proto == IPPROTO_TCP || proto == IPPROTO_UDP ||
	       proto == IPPROTO_UDPLITE || proto == IPPROTO_SCTP ||
	       proto == IPPROTO_DCCP;
}

static int read_header(struct ip_header *ip, const struct cli_args *args)
{
	const struct cli_value *from = cli_get(args, "from");
	const struct cli_value *to = cli_get(args, "to");
	const char *proto = cli_get_text(args, "proto");
	bool v4 = from && from->addr.family == AF_INET;
	int number;

	if (!from || !to)
		return cli_fail(
			CLI_USAGE,
			"\"%s ADDRESS\" is missing; give from and to, or packet",
			from ? "to" : "from");
	if (from->addr.family != to->addr.family)
		return cli_fail(
			CLI_USAGE,
			"\"from\" and \"to\" must both be IPv4, or both IPv6");
	number = v4 ? IPPROTO_ICMP : IPPROTO_ICMPV6;
	if (proto)
		number = filter_proto_parse(proto);
	if (number < 0)
		return cli_fail(
			CLI_USAGE,
			"\"proto\" takes a name such as udp, or a number up to 255, not \"%s\"",
			proto);
	if (!has_ports(number) &&
	    (cli_get(args, "sport") || cli_get(args, "dport")))
		return cli_fail(
			CLI_USAGE,
			"ports need a protocol that has them, such as \"proto udp\"");
	if (cli_get(args, "spi") && number != IPPROTO_ESP &&
	    number != IPPROTO_AH)
		return cli_fail(CLI_USAGE,
				"\"spi\" needs \"proto esp\" or \"proto ah\"");
	if (v4 && cli_get(args, "flow-label"))
		return cli_fail(CLI_USAGE,
				"\"flow-label\" needs IPv6 addresses");
	*ip = (struct ip_header){ from->addr, to->addr, number,
				  cli_get_number(args, "tos", 0),
				  cli_get_number(args, "flow-label", 0) };
	return CLI_OK;
}

static void put_transport(uint8_t *header, const struct ip_header *ip,
			  const struct cli_args *args)
{
	uint32_t pseudo = ip_pseudo_sum(ip, TRANSPORT_LEN);
	size_t checksum_at = 0;
	uint16_t sum;

	memset(header, 0, TRANSPORT_LEN);
	put_be16(header, cli_get_number(args, "sport", 0));
	put_be16(header + 2, cli_get_number(args, "dport", 0));
	switch (ip->proto) {
	case IPPROTO_ICMP:
		header[0] = ICMP_ECHO;
		pseudo = 0;
		checksum_at = 2;
		break;
	case IPPROTO_ICMPV6:
		header[0] = ICMP6_ECHO_REQUEST;
		checksum_at = 2;
		break;
	case IPPROTO_TCP:
		header[12] = TRANSPORT_LEN / 4 << 4;
		header[13] = 0x02; /* SYN */
		checksum_at = 16;
		break;
	case IPPROTO_UDP:
	case IPPROTO_UDPLITE:
		put_be16(header + 4, TRANSPORT_LEN);
		checksum_at = 6;
		break;
	case IPPROTO_ESP:
		put_be32(header, cli_get_number(args, "spi", 0));
		break;
	case IPPROTO_AH:
		header[0] = IPPROTO_NONE;
		header[1] = TRANSPORT_LEN / 4 - 2;
		put_be32(header + 4, cli_get_number(args, "spi", 0));
		break;
	}
	sum = checksum_fold(checksum_add(pseudo, header, TRANSPORT_LEN));
	/* To UDP, a checksum of 0 would mean that there is none. */
	if (checksum_at)
		put_be16(header + checksum_at, sum ?: UINT16_MAX);
}

static int read_hex(struct packet *packet, const struct cli_args *args,
		    const char *hex)
{
	uint64_t len;

	for (const struct cli_word *word = packet_words; word->name; word++) {
		if (word->type != CLI_HEX && cli_get(args, word->name))
			return cli_fail(
				CLI_USAGE,
				"\"packet\" is a whole packet; leave out \"%s\"",
				word->name);
	}
	units_parse_hex(hex, packet->data, &len);
	packet->len = len;
	return CLI_OK;
}

int packet_build(struct packet *packet, const struct cli_args *args)
{
	const char *hex = cli_get_text(args, "packet");
	struct ip_header ip = {};
	int status;

	if (hex)
		return read_hex(packet, args, hex);
	status = read_header(&ip, args);
	if (status)
		return status;
	put_transport(packet->data + ip_header_len(&ip), &ip, args);
	packet->len = ip_put_header(packet->data, &ip, TRANSPORT_LEN);
	return CLI_OK;
}
