// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A Gb mobile's link is a TUN device of its own, since its packets leave by
 * SNDCP and not by GTP. So it needs no module, and goes with the process.
 */
#include <errno.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "core/base/log.h"
#include "ms/gb/gb.h"
#include "netlink/netns.h"
#include "proto/flow.h"

#include <linux/if_tun.h>

#define TUN_PATH "/dev/net/tun"
#define TUN_NAME "gsnms%d"
#define TUN_MTU 1464 /* what GTP-U leaves of 1,500 */
#define READS_A_TURN 16
#define PREFIX_LEN 8 /* octets: an IPv6 session owns a /64 */

static bool owns(const struct ms_session *session, const struct ip_addr *addr)
{
	if (addr->family == AF_INET)
		return addr->v4.s_addr &&
		       addr->v4.s_addr == session->addr.v4.s_addr;
	if (IN6_IS_ADDR_LINKLOCAL(&addr->v6))
		return !memcmp(addr->octets + PREFIX_LEN,
			       session->addr.v6.s6_addr + PREFIX_LEN,
			       PREFIX_LEN);
	return session->addr.has_v6 &&
	       !memcmp(&addr->v6, &session->addr.v6, PREFIX_LEN);
}

static void send_uplink(struct ms *ms, const uint8_t *packet, size_t len)
{
	static const struct tft none;
	const struct tft *tfts[TFT_NSAPIS] = {};
	struct ms_pdp *pdp;
	struct flow flow;

	if (!flow_dissect(&flow, packet, len))
		return;
	ms_for_each_pdp(pdp, ms)
		if (ms_pdp_is_active(pdp) && owns(pdp->session, &flow.src))
			tfts[pdp->nsapi] = pdp->tft ?: &none;
	pdp = ms->pdps[flow_classify_uplink(&flow, tfts)];
	if (pdp)
		ms_gb_send_packet(pdp, packet, len);
}

void ms_tun_close(struct ms_gb *gb)
{
	loop_close_fd(&gb->tun);
}

static void readable(struct loop_fd *tun, uint32_t what)
{
	uint8_t packet[SNDCP_PACKET_MAX + 1];
	struct ms_gb *gb = tun->data;
	ssize_t len = 0;

	for (int i = 0; i < READS_A_TURN && len >= 0; i++) {
		len = read(tun->fd, packet, sizeof(packet));
		if (len > 0 && len <= SNDCP_PACKET_MAX)
			send_uplink(gb->ms, packet, len);
	}
	if (len < 0 && errno != EAGAIN) {
		log_warn("ms: %s is gone: detach its mobile", gb->link.name);
		ms_tun_close(gb);
	}
}

void ms_tun_deliver(struct ms_pdp *pdp, const uint8_t *packet, size_t len)
{
	struct ms_gb *gb = pdp->ms->priv;
	struct flow flow;

	if (loop_is_watched(&gb->tun) && flow_dissect(&flow, packet, len) &&
	    owns(pdp->session, &flow.dst) && write(gb->tun.fd, packet, len) < 0)
		log_limited(LOG_INFO, "ms: %s drops a packet: %s",
			    gb->link.name, strerror(errno));
	ms_downlink(pdp->ms, pdp->nsapi, packet, len);
}

/* Returns the descriptor, or -errno. */
static int make(struct access_link *link)
{
	struct ifreq request = { .ifr_name = TUN_NAME,
				 .ifr_flags = IFF_TUN | IFF_NO_PI };
	int fd = open(TUN_PATH, O_RDWR | O_NONBLOCK | O_CLOEXEC);

	if (fd < 0)
		return -errno;
	if (ioctl(fd, TUNSETIFF, &request)) {
		int err = -errno;

		close(fd);
		return err;
	}
	OSMO_STRLCPY_ARRAY(link->name, request.ifr_name);
	link->ifindex = if_nametoindex(link->name);
	return fd;
}

int ms_tun_open(struct ms_gb *gb, struct fault *fault)
{
	struct ms_host *host = gb->ms->host;
	int home, fd = netns_enter(ms_host_netns(host), &home);

	if (!fd) {
		fd = make(&gb->link);
		netns_leave(home);
	}
	if (fd < 0)
		return fault_set(fault, "cannot make a link through %s: %s",
				 TUN_PATH, strerror(-fd));
	if (loop_watch(&gb->tun, fd, readable, gb)) {
		close(fd);
		return fault_set(fault, "cannot watch %s", gb->link.name);
	}
	if (!ms_host_raise(host, gb->link.ifindex, TUN_MTU, fault))
		return 0;
	ms_tun_close(gb);
	return -1;
}
