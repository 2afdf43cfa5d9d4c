// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Give a mainline gtp link the sessions that the benchmarks use: number N has
 * the address 10.0.0.0 + N and TEID N + 1. As with libgtpnl, each request waits
 * for its acknowledgement.
 */
#include <arpa/inet.h>
#include <err.h>
#include <libmnl/libmnl.h>
#include <linux/genetlink.h>
#include <linux/gtp.h>
#include <net/if.h>
#include <stdlib.h>

#define FIRST_MOBILE 0x0a000000

static struct mnl_socket *nl;
static _Alignas(struct nlmsghdr) char buffer[8192];

static struct nlmsghdr *request_new(uint16_t family, uint8_t command)
{
	struct nlmsghdr *nlh = mnl_nlmsg_put_header(buffer);
	struct genlmsghdr *genl =
		mnl_nlmsg_put_extra_header(nlh, sizeof(*genl));

	nlh->nlmsg_type = family;
	nlh->nlmsg_flags = NLM_F_REQUEST;
	genl->cmd = command;
	return nlh;
}

static void request_run(const struct nlmsghdr *nlh, mnl_cb_t reply, void *data)
{
	ssize_t len = mnl_socket_sendto(nl, nlh, nlh->nlmsg_len);

	if (len >= 0)
		len = mnl_socket_recvfrom(nl, buffer, sizeof(buffer));
	if (len < 0 || mnl_cb_run(buffer, (size_t)len, 0, 0, reply, data) < 0)
		err(1, "netlink");
}

static int family_attribute(const struct nlattr *attr, void *family)
{
	if (mnl_attr_get_type(attr) == CTRL_ATTR_FAMILY_ID)
		*(uint16_t *)family = mnl_attr_get_u16(attr);
	return MNL_CB_OK;
}

static int family_reply(const struct nlmsghdr *nlh, void *family)
{
	return mnl_attr_parse(nlh, GENL_HDRLEN, family_attribute, family);
}

int main(int argc, char **argv)
{
	struct nlmsghdr *nlh;
	struct in_addr peer;
	uint16_t family = 0;
	uint32_t link, end;

	if (argc != 5 || !inet_aton(argv[2], &peer))
		errx(1, "usage: gtp_fill DEVICE PEER FIRST END");
	link = if_nametoindex(argv[1]);
	end = strtoul(argv[4], NULL, 10);
	nl = mnl_socket_open(NETLINK_GENERIC);
	if (!link || !nl)
		err(1, "%s", argv[1]);

	nlh = request_new(GENL_ID_CTRL, CTRL_CMD_GETFAMILY);
	mnl_attr_put_strz(nlh, CTRL_ATTR_FAMILY_NAME, "gtp");
	request_run(nlh, family_reply, &family);

	for (uint32_t n = strtoul(argv[3], NULL, 10); n < end; n++) {
		nlh = request_new(family, GTP_CMD_NEWPDP);
		nlh->nlmsg_flags |= NLM_F_ACK;
		mnl_attr_put_u32(nlh, GTPA_VERSION, GTP_V1);
		mnl_attr_put_u32(nlh, GTPA_LINK, link);
		mnl_attr_put_u32(nlh, GTPA_MS_ADDRESS, htonl(FIRST_MOBILE + n));
		mnl_attr_put_u32(nlh, GTPA_I_TEI, n + 1);
		mnl_attr_put_u32(nlh, GTPA_O_TEI, n + 1);
		mnl_attr_put_u32(nlh, GTPA_PEER_ADDRESS, peer.s_addr);
		request_run(nlh, NULL, NULL);
	}
	return 0;
}
