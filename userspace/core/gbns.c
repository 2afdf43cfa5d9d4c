// SPDX-License-Identifier: GPL-2.0-or-later
/* The Gb network service: a narrow door to libosmogb's NS. */
#include "core/gbns.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include <osmocom/core/select.h>
#include <osmocom/core/socket.h>
#include <osmocom/vty/command.h>
#include <osmocom/vty/vty.h>

#include "core/log.h"
#include "proto/bssgp.h"

#define BIND_NAME "gb"
#define PDU_MAX 2048
#define READS_A_TURN 64
#define RECEIVE_BUFFER (4 << 20)
#define DESCRIPTORS_MAX (1 << 20)

struct gbns {
	struct llist_head entry;
	struct gprs_ns2_inst *nsi;
	struct osmo_fd *socket;
	int (*read_one)(struct osmo_fd *socket, unsigned int what);
	const struct gbns_ops *ops; /* NULL once it is being closed */
};

/* The library's command parser holds on to its instance for good. */
static struct gbns listener;
static bool uses_sns[UINT16_MAX + 1]; /* by the NSEI of its entities */
static LLIST_HEAD(bound);

static int indicate(struct osmo_prim_hdr *oph, void *data)
{
	const struct osmo_gprs_ns2_prim *prim =
		container_of(oph, struct osmo_gprs_ns2_prim, oph);
	const struct gbns_ops *ops = ((struct gbns *)data)->ops;

	if (ops && oph->primitive == GPRS_NS2_PRIM_UNIT_DATA) {
		ops->receive(prim->nsei, prim->bvci, msgb_l3(oph->msg),
			     msgb_l3len(oph->msg));
	} else if (ops && oph->primitive == GPRS_NS2_PRIM_STATUS) {
		if (prim->u.status.cause == GPRS_NS2_AFF_CAUSE_RECOVERY)
			ops->state(prim->nsei, true);
		if (prim->u.status.cause == GPRS_NS2_AFF_CAUSE_FAILURE)
			ops->state(prim->nsei, false);
	}
	if (oph->msg)
		msgb_free(oph->msg);
	return 0;
}

static struct osmo_sockaddr sockaddr_of(const struct conf_hostport *where)
{
	struct osmo_sockaddr addr = {};

	ip_addr_to_sockaddr(&where->addr, where->port, &addr.u.sas);
	return addr;
}

static bool elements_are_whole(struct octets in)
{
	struct octets value;
	uint8_t iei;

	while (in.len)
		if (!bssgp_element_pull(&in, &iei, &value) ||
		    iei > NS_IE_IPv6_LIST)
			return false;
	return true;
}

/*
 * The library aborts when a PDU is too long to quote in NS-STATUS, and it never
 * frees one whose elements it cannot parse. Its procedures that change the
 * endpoints of IP-SNS use freed memory, so a BSS has to configure anew.
 */
static bool is_fit(const uint8_t *pdu, size_t len)
{
	if (!len || len > PDU_MAX)
		return false;
	switch (pdu[0]) {
	case NS_PDUT_UNITDATA:
	case SNS_PDUT_SIZE:
	case SNS_PDUT_CONFIG:
	case SNS_PDUT_CONFIG_ACK:
		return true;
	default:
		return pdu[0] <= NS_PDUT_ALIVE_ACK &&
		       elements_are_whole((struct octets){ pdu + 1, len - 1 });
	}
}

/* A BSS that begins in another dialect is a new entity. */
static bool make_way(bool sns, struct octets in)
{
	struct octets value;
	uint16_t nsei;
	uint8_t iei;

	do {
		if (!bssgp_element_pull(&in, &iei, &value))
			return false;
	} while (iei != NS_IE_NSEI && !sns);
	if (iei != NS_IE_NSEI || value.len != sizeof(nsei))
		return false;
	nsei = get_be16(value.data);
	if (uses_sns[nsei] != sns)
		gprs_ns2_free_nse(gprs_ns2_nse_by_nsei(listener.nsi, nsei));
	uses_sns[nsei] = sns;
	return true;
}

static int stop_at_remote(struct gprs_ns2_vc *nsvc, void *remote)
{
	return osmo_sockaddr_cmp(gprs_ns2_ip_vc_remote(nsvc), remote) ? 0 : -1;
}

static bool is_sns_endpoint(struct osmo_sockaddr *remote)
{
	for (unsigned int nsei = 0; nsei <= UINT16_MAX; nsei++) {
		struct gprs_ns2_nse *nse;

		if (!uses_sns[nsei])
			continue;
		nse = gprs_ns2_nse_by_nsei(listener.nsi, nsei);
		uses_sns[nsei] = nse;
		if (nse &&
		    gprs_ns2_nse_foreach_nsvc(nse, stop_at_remote, remote))
			return true;
	}
	return false;
}

/* The library does not keep its dialects apart, and a mixture corrupts it. */
static bool keep_dialect(struct osmo_sockaddr *from, const uint8_t *pdu,
			 size_t len)
{
	switch (pdu[0]) {
	case NS_PDUT_RESET:
	case SNS_PDUT_SIZE:
		return make_way(pdu[0] == SNS_PDUT_SIZE,
				(struct octets){ pdu + 1, len - 1 });
	case NS_PDUT_BLOCK:
	case NS_PDUT_STATUS:
		return !is_sns_endpoint(from);
	default:
		return true;
	}
}

static bool admits(struct gbns *ns, struct osmo_sockaddr *from,
		   const uint8_t *pdu, size_t len)
{
	char text[IP_STRLEN];
	struct ip_addr addr;

	if (ip_addr_from_sockaddr(&addr, NULL, &from->u.sa) ||
	    !ns->ops->allows(&addr))
		return false;
	if (is_fit(pdu, len) &&
	    (ns != &listener || keep_dialect(from, pdu, len)))
		return true;
	log_limited(LOG_NOTICE, "gb: %s sends a faulty or unsupported NS PDU",
		    ip_addr_format(&addr, text));
	return false;
}

static void read_batch(struct gbns *ns)
{
	uint8_t pdu[PDU_MAX + 1];

	for (int i = 0; i < READS_A_TURN; i++) {
		struct osmo_sockaddr from;
		socklen_t from_len = sizeof(from);
		ssize_t len = recvfrom(ns->socket->fd, pdu, sizeof(pdu),
				       MSG_PEEK | MSG_DONTWAIT, &from.u.sa,
				       &from_len);

		if (len < 0)
			return;
		if (admits(ns, &from, pdu, len))
			ns->read_one(ns->socket, OSMO_FD_READ);
		else
			recv(ns->socket->fd, NULL, 0, MSG_DONTWAIT);
	}
}

static int readable(struct osmo_fd *socket, unsigned int what)
{
	struct gbns *ns;

	llist_for_each_entry(ns, &bound, entry)
		if (ns->socket == socket)
			read_batch(ns);
	return 0;
}

/*
 * The library reads one datagram a turn, from anyone, through the default
 * buffer. So we find its socket in the loop, and step in front of its reader.
 */
static bool take_socket(struct gbns *ns, const struct gprs_ns2_vc_bind *bind)
{
	const int size = RECEIVE_BUFFER;

	for (int fd = 0; fd < DESCRIPTORS_MAX; fd++) {
		struct osmo_fd *socket = osmo_fd_get_by_fd(fd);

		if (!socket || socket->data != bind)
			continue;
		if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size,
			       sizeof(size)))
			setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size,
				   sizeof(size));
		ns->socket = socket;
		ns->read_one = socket->cb;
		socket->cb = readable;
		llist_add(&ns->entry, &bound);
		return true;
	}
	return false;
}

static struct gprs_ns2_vc_bind *
bind_to(struct gbns *ns, const struct conf_hostport *local, struct fault *fault)
{
	const struct osmo_sockaddr addr = sockaddr_of(local);
	struct gprs_ns2_vc_bind *bind;
	char text[IP_STRLEN];

	if (gprs_ns2_ip_bind(ns->nsi, BIND_NAME, &addr, 0, &bind))
		fault_set(
			fault,
			"cannot bind Gb to %s port %u: is the address this host's, and the port free?",
			ip_addr_format(&local->addr, text), local->port);
	else if (!take_socket(ns, bind))
		fault_set(fault, "this version of libosmogb is not supported");
	else
		return bind;
	return NULL;
}

/* libosmogb has no call for this, only commands. No console is opened. */
static int accept_any_bss(struct fault *fault)
{
	char commands[] = "ns\n"
			  " bind udp " BIND_NAME "\n"
			  "  accept-ipaccess\n"
			  "  accept-dynamic-ip-sns\n";
	FILE *file = fmemopen(commands, strlen(commands), "r");
	int err = file ? vty_read_config_filep(file, NULL) : -ENOMEM;

	if (file)
		fclose(file);
	return err ? fault_set(fault, "libosmogb refuses its settings") : 0;
}

struct gbns *gbns_listen(const struct conf_hostport *local,
			 const struct gbns_ops *ops, struct fault *fault)
{
	static struct vty_app_info app = { .name = "gsnd" };
	/* NS adds commands to this node, and so needs it to exist. */
	static struct cmd_node logging = { .node = CFG_LOG_NODE, .prompt = "" };

	if (!listener.nsi) {
		listener.nsi = gprs_ns2_instantiate(NULL, indicate, &listener);
		if (!listener.nsi) {
			fault_set(fault, "out of memory");
			return NULL;
		}
		vty_init(&app);
		install_node(&logging, NULL);
		gprs_ns2_vty_init(listener.nsi);
	}
	if (!bind_to(&listener, local, fault) || accept_any_bss(fault)) {
		gbns_close(&listener);
		return NULL;
	}
	listener.ops = ops;
	return &listener;
}

struct gbns *gbns_connect(const struct conf_hostport *sgsn, uint16_t nsei,
			  const struct gbns_ops *ops, struct fault *fault)
{
	const struct conf_hostport any = { .addr.family = sgsn->addr.family };
	const struct osmo_sockaddr remote = sockaddr_of(sgsn);
	struct gbns *ns = calloc(1, sizeof(*ns));
	struct gprs_ns2_vc_bind *bind;

	fault_set(fault, "out of memory");
	if (!ns)
		return NULL;
	ns->nsi = gprs_ns2_instantiate(NULL, indicate, ns);
	bind = ns->nsi ? bind_to(ns, &any, fault) : NULL;
	if (!bind || !gprs_ns2_ip_connect2(bind, &remote, nsei, nsei,
					   GPRS_NS2_DIALECT_IPACCESS)) {
		gbns_close(ns);
		return NULL;
	}
	ns->ops = ops;
	return ns;
}

void gbns_close(struct gbns *ns)
{
	if (!ns)
		return;
	ns->ops = NULL;
	if (ns->socket)
		llist_del(&ns->entry);
	ns->socket = NULL;
	if (ns == &listener) {
		gprs_ns2_free_nses(ns->nsi);
		gprs_ns2_free_binds(ns->nsi);
		return;
	}
	gprs_ns2_free(ns->nsi);
	free(ns);
}

void gbns_send(struct gbns *ns, uint16_t nsei, uint16_t bvci, uint32_t selector,
	       struct msgb *msg)
{
	bssgp2_nsi_tx_ptp(ns->nsi, nsei, bvci, msg, selector);
}

static int note_remote(struct gprs_ns2_vc *nsvc, void *data)
{
	const struct osmo_sockaddr *remote = gprs_ns2_ip_vc_remote(nsvc);
	struct conf_hostport *peer = data;
	uint16_t port;

	if (remote && !ip_addr_from_sockaddr(&peer->addr, &port, &remote->u.sa))
		peer->port = port;
	return 0;
}

bool gbns_peer(struct gbns *ns, uint16_t nsei, struct conf_hostport *peer)
{
	struct gprs_ns2_nse *nse = gprs_ns2_nse_by_nsei(ns->nsi, nsei);

	*peer = (struct conf_hostport){};
	if (nse)
		gprs_ns2_nse_foreach_nsvc(nse, note_remote, peer);
	return peer->addr.family;
}
