/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The mobiles' commands on the control socket. */
#ifndef GSN_MS_CMD_CMD_H
#define GSN_MS_CMD_CMD_H

#include "core/control/item.h"
#include "ms/mobile/ms.h"

/* args.c. As ctl_arg_*(): 1 if present, 0 if absent, or CTL_FAILED. */
int ms_arg_imsi(struct ctl_request *req, uint64_t *imsi); /* required */
/* The first of @count IMSIs; both are required. */
int ms_arg_range(struct ctl_request *req, uint64_t *first, uint64_t *count);
int ms_arg_u8(struct ctl_request *req, const char *name, uint8_t max,
	      uint8_t *out);
int ms_arg_flag(struct ctl_request *req, const char *name);
/* @words are parted by spaces. */
int ms_arg_choice(struct ctl_request *req, const char *name, const char *words,
		  unsigned int *index);
int ms_arg_qos(struct ctl_request *req, const char *name, struct qos *qos);
int ms_arg_cause(struct ctl_request *req, const char *name, uint8_t *cause);
/* Returns the length. */
int ms_arg_hex(struct ctl_request *req, const char *name, uint8_t *buf,
	       size_t size);
/* These return NULL with the error set. */
struct ms *ms_arg_mobile(struct ctl_request *req);
struct ms *ms_arg_attached(struct ctl_request *req);

/* For a NULL @name, the radio that the configuration suggests. */
const struct ms_radio *ms_radio_find(const char *name, struct fault *fault);

/* A request, with room for the elements that it points to. */
struct ms_order {
	struct sm_msg msg;
	struct ms_wish wish;
	uint8_t pco[PCO_MAX_LEN];
	uint8_t tft[TFT_MAX_LEN];
};

/* The words of "ms activate"; 0 or CTL_FAILED. */
int ms_order_primary(struct ctl_request *req, struct ms_order *order);

/* call.c: a request that waits for one procedure. */
struct ms_call {
	struct ms_waiter waiter;
	struct loop_task task;
	struct ctl_request *req;
	const char *what; /* "activation" */
	bool gmm; /* its causes are those of GMM */
	/* Shown after a success. */
	struct ms *ms;
	struct ms_pdp *pdp;
	int status;
};

/* NULL with the error set. */
struct ms_call *ms_call_new(struct ctl_request *req, const char *what);
void ms_call_release(struct ctl_request *req);
/* "rejected", "no-answer", ... */
const char *ms_outcome_name(enum ms_outcome outcome);

/* show.c */
json_t *ms_to_json(const struct ms *ms);
json_t *ms_pdp_to_json(const struct ms_pdp *pdp);
/* Calls @fn for each mobile by IMSI, a few in each turn. Uses req->priv. */
int ms_cmd_each(struct ctl_request *req,
		void (*fn)(struct ctl_request *req, struct ms *ms));
void ms_cmd_each_release(struct ctl_request *req);

/* gb.c: Gb's words of "ms attach", and its part of "ms show". */
int ms_gb_configure(struct ms *ms, struct ctl_request *req);
void ms_gb_describe(const struct ms *ms, json_t *item);

/* The commands, as role.c lists them. */
typedef int ms_cmd_fn(struct ctl_request *req);
ms_cmd_fn ms_cmd_attach, ms_cmd_detach, ms_cmd_set, ms_cmd_idle, ms_cmd_wake,
	ms_cmd_release, ms_cmd_send, ms_cmd_activate, ms_cmd_secondary,
	ms_cmd_modify, ms_cmd_deactivate, ms_cmd_show, ms_cmd_load, ms_cmd_move,
	ms_cmd_update, ms_cmd_suspend, ms_cmd_resume;
void ms_cmd_detach_release(struct ctl_request *req);
void ms_cmd_load_release(struct ctl_request *req);

#endif
