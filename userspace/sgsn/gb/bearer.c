// SPDX-License-Identifier: GPL-2.0-or-later
/* Bearers: an SNDCP entity, and a packet flow context (TS 48.018 8a) if any. */
#include <stdlib.h>

#include "sgsn/gb/gb.h"

#define T7_MS 2000
#define CREATE_TRIES 3
#define PFT_FOREVER 0xe0
#define DEFAULT_SAPI 3

/* The best reliability that unacknowledged LLC gives (TS 23.107 9.1.2). */
static const struct qos unacknowledged = { .reliability = 3, .sdu_error = 4 };

/* Without a packet flow context, the BSS reserves nothing. */
static const struct qos unreserved = { .gbr_up = QOS_RATE_ZERO,
				       .gbr_down = QOS_RATE_ZERO };

static struct msgb *pfc_pdu(const struct gb_ms *ms, uint8_t type, uint8_t pfi)
{
	struct msgb *msg = bssgp_pdu_new_tlli(type, ms->tlli);

	if (type == BSSGP_PDUT_CREATE_BSS_PFC)
		bssgp_pdu_put_imsi(msg, BSSGP_IE_IMSI, ms->gmm.access.imsi);
	bssgp_pdu_put_u8(msg, BSSGP_IE_PACKET_FLOW_ID, pfi);
	return msg;
}

static void pfc_send(struct gb_ms *ms, uint8_t type, uint8_t pfi,
		     const struct qos *qos)
{
	struct msgb *msg = pfc_pdu(ms, type, pfi);

	bssgp_pdu_put_u8(msg, BSSGP_IE_PACKET_FLOW_TIMER, PFT_FOREVER);
	bssgp_pdu_put_abqp(msg, qos);
	gb_bssgp_send(ms, msg);
}

static void pfc_delete(struct gb_ms *ms, struct gb_bearer *bearer)
{
	const struct access_bearer *flow = bearer->tries ? &bearer->asked :
							   &bearer->now;

	if (bearer->has_pfc || bearer->tries)
		gb_bssgp_send(ms, pfc_pdu(ms, BSSGP_PDUT_DELETE_BSS_PFC,
					  flow->pfi));
	bearer->has_pfc = false;
	bearer->tries = 0;
}

static void pfc_create(struct gb_ms *ms, struct gb_bearer *bearer)
{
	bearer->tries++;
	pfc_send(ms, BSSGP_PDUT_CREATE_BSS_PFC, bearer->asked.pfi,
		 &bearer->asked.qos);
	loop_timer_ms(&ms->pfc_timer, T7_MS);
}

static void establish(struct gb_bearer *bearer)
{
	bearer->now = bearer->asked;
	bearer->set = true;
	bearer->lost = false;
	bearer->tries = 0;
}

static void grant(struct gb_ms *ms, struct gb_bearer *bearer)
{
	struct qos qos = bearer->asked.qos;

	establish(bearer);
	access_sgsn->bearer_done(&ms->gmm.access, bearer->now.nsapi, &qos);
}

/* If the BSS never answers, the bearer is granted without a guaranteed rate. */
static void pfc_expired(void *data)
{
	struct gb_ms *ms = data;

	for (size_t i = 0; i < ARRAY_SIZE(ms->bearers); i++) {
		struct gb_bearer *bearer = &ms->bearers[i];

		if (bearer->tries == CREATE_TRIES) {
			qos_limit(&bearer->asked.qos, &unreserved);
			grant(ms, bearer);
		} else if (bearer->tries) {
			pfc_create(ms, bearer);
		}
	}
}

enum access_grant gb_bearer_set(struct access_ms *access,
				struct access_bearer *wanted)
{
	struct gb_ms *ms = gb_ms_of_access(access);
	struct gb_bearer *bearer = gb_ms_bearer(ms, wanted->nsapi);
	bool needs_pfc = wanted->pfi >= BSSGP_FIRST_DYNAMIC_PFI &&
			 ms->gmm.pfc_mode && gb_cell_has_pfc(ms->cell);

	qos_limit(&wanted->qos, &unacknowledged);
	if (!needs_pfc) {
		qos_limit(&wanted->qos, &unreserved);
		pfc_delete(ms, bearer);
	}
	bearer->asked = *wanted;
	if (!llc_sapi_is_data(wanted->llc_sapi))
		bearer->asked.llc_sapi = DEFAULT_SAPI;
	if (!needs_pfc) {
		establish(bearer);
		return ACCESS_GRANTED;
	}
	bearer->tries = 0;
	osmo_timer_setup(&ms->pfc_timer, pfc_expired, ms);
	pfc_create(ms, bearer);
	return ACCESS_PENDING;
}

void gb_bearer_release(struct access_ms *access, uint8_t nsapi)
{
	struct gb_ms *ms = gb_ms_of_access(access);
	struct gb_bearer *bearer = gb_ms_bearer(ms, nsapi);

	gb_flow_purge(ms, nsapi);
	pfc_delete(ms, bearer);
	free(bearer->joiner);
	*bearer = (struct gb_bearer){};
}

static size_t reassemble(struct gb_bearer *bearer,
			 const struct sndcp_segment *segment, uint8_t *packet)
{
	bool lost = true;
	size_t len = 0;

	bearer->joiner = bearer->joiner ?: calloc(1, sizeof(*bearer->joiner));
	if (bearer->joiner)
		len = sndcp_join(bearer->joiner, segment, loop_now_ms(), packet,
				 &lost);
	if (lost)
		gb_drop(REASSEMBLY);
	return len;
}

void gb_bearer_uplink(struct gb_ms *ms, struct octets pdu)
{
	uint8_t joined[SNDCP_PACKET_MAX];
	struct sndcp_segment segment;
	struct gb_bearer *bearer;
	struct octets packet;

	if (!sndcp_decode(&segment, pdu)) {
		gb_drop(SNDCP);
		return;
	}
	bearer = gb_ms_bearer(ms, segment.nsapi);
	if (!bearer->set) {
		gb_drop(NO_CONTEXT);
		return;
	}
	packet = segment.data;
	if (!sndcp_is_whole(&segment))
		packet = (struct octets){ joined, reassemble(bearer, &segment,
							     joined) };
	if (!packet.len)
		return;
	if (bearer->lost)
		gb_ms_defer(ms, GB_DUE_WAKE);
	if (access_sgsn->uplink(&ms->gmm.access, segment.nsapi, packet.data,
				packet.len)) {
		gb_drop(NO_CONTEXT);
		return;
	}
	gb.stats.up_packets++;
	gb.stats.up_bytes += packet.len;
}

static struct gb_bearer *find_flow(struct gb_ms *ms, uint8_t pfi)
{
	for (size_t i = 0;
	     pfi >= BSSGP_FIRST_DYNAMIC_PFI && i < ARRAY_SIZE(ms->bearers);
	     i++) {
		struct gb_bearer *bearer = &ms->bearers[i];

		if (bearer->tries ? bearer->asked.pfi == pfi :
				    bearer->set && bearer->now.pfi == pfi)
			return bearer;
	}
	return NULL;
}

static void created(struct gb_ms *ms, struct gb_bearer *bearer,
		    const struct bssgp_pdu *pdu)
{
	struct qos abqp;

	bearer->has_pfc = true;
	if (!bearer->tries)
		return;
	if (bssgp_pdu_abqp(pdu, &abqp))
		qos_limit(&bearer->asked.qos, &abqp);
	grant(ms, bearer);
}

static int modified(struct gb_ms *ms, struct gb_bearer *bearer,
		    const struct bssgp_pdu *pdu)
{
	struct qos abqp, qos = bearer->now.qos;

	if (!bearer->set || !bssgp_pdu_abqp(pdu, &abqp))
		return BSSGP_CAUSE_SEM_INCORR_PDU;
	qos_limit(&qos, &abqp);
	pfc_send(ms, BSSGP_PDUT_MODIFY_BSS_PFC_ACK, bearer->now.pfi, &qos);
	access_sgsn->bearer_limit(&ms->gmm.access, bearer->now.nsapi, &qos);
	return 0;
}

int gb_bearer_pfc(struct gb_cell *cell, const struct bssgp_pdu *pdu)
{
	uint8_t pfi = bssgp_pdu_u8(pdu, BSSGP_IE_PACKET_FLOW_ID) & 0x7f;
	struct gb_ms *ms = gb_ms_attached(pdu->tlli);
	struct gb_bearer *bearer = ms ? find_flow(ms, pfi) : NULL;

	if (!gb_cell_has_pfc(cell))
		return BSSGP_CAUSE_PDU_INCOMP_FEAT;
	/* The flow has ended, and our DELETE-BSS-PFC is on its way. */
	if (!bearer)
		return 0;
	if (pdu->type == BSSGP_PDUT_CREATE_BSS_PFC_ACK) {
		created(ms, bearer, pdu);
	} else if (pdu->type == BSSGP_PDUT_MODIFY_BSS_PFC) {
		return modified(ms, bearer, pdu);
	} else if (bearer->tries) {
		if (pdu->type != BSSGP_PDUT_CREATE_BSS_PFC_NACK)
			return 0;
		bearer->tries = 0;
		access_sgsn->bearer_done(&ms->gmm.access, bearer->asked.nsapi,
					 NULL);
	} else if (pdu->type == BSSGP_PDUT_DOWNLOAD_BSS_PFC) {
		pfc_send(ms, BSSGP_PDUT_CREATE_BSS_PFC, pfi, &bearer->now.qos);
	} else if (pdu->type == BSSGP_PDUT_DELETE_BSS_PFC_REQ) {
		pfc_delete(ms, bearer);
		bearer->lost = true;
		access_sgsn->bearer_lost(&ms->gmm.access, bearer->now.nsapi);
	}
	return 0;
}
