/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Adds members to an item of an answer on the control socket. */
#ifndef GSN_CORE_CONTROL_ITEM_H
#define GSN_CORE_CONTROL_ITEM_H

#include <linux/gsn.h>

#include "core/control/ctl.h"
#include "proto/addr.h"
#include "proto/qos.h"

void item_number(json_t *item, const char *key, uint64_t number);
void item_bool(json_t *item, const char *key, bool value);
#define item_printf(item, key, ...) \
	json_object_set_new(item, key, json_sprintf(__VA_ARGS__))

/* These four add nothing if the value is 0, absent or empty. */
void item_nonzero(json_t *item, const char *key, uint64_t number);
void item_text(json_t *item, const char *key, const char *text);
void item_digits(json_t *item, const char *key, uint64_t digits);
void item_addr(json_t *item, const char *key, const struct ip_addr *addr);

/* Adds "apn" and "type", and "address" and "address6" if @addr has them. */
void item_pdp_addr(json_t *item, const char *apn, const struct pdp_addr *addr);
/* Adds "qos" in brief, "mbr_up" and "mbr_down". */
void item_qos(json_t *item, const struct qos *qos);
/* Adds "stats", with the counters of a context in the kernel. */
void item_stats(json_t *item, const struct gsn_pdp_stats *stats);

#endif
