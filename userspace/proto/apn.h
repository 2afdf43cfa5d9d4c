/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Access point names (TS 23.003 9), held as dotted text. */
#ifndef PROTO_APN_H
#define PROTO_APN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/digits.h"

#define APN_MAX_LEN 100 /* coded octets */
#define APN_STRLEN APN_MAX_LEN /* the longest text and its NUL */
#define APN_NI_STRLEN 63 /* the same for a network identifier */
#define APN_WILDCARD "*"

/*
 * Returns 0, or -EINVAL if the labels do not add up. An octet that is not a
 * letter, a digit, '-', '_' or '*' becomes '?': the text is safe in a log or a
 * file name, and equals no valid name. An empty value gives "".
 */
int apn_decode(char apn[APN_STRLEN], const uint8_t *value, size_t len);
/* Returns the length, or -EINVAL for an empty label or too long a name. */
int apn_encode(const char *apn, uint8_t value[APN_MAX_LEN]);

/* Cuts a name that is too long. */
void apn_copy(char to[APN_STRLEN], const char *apn);

/* NULL for a valid network identifier, or else why it is not one. */
const char *apn_ni_check(const char *ni);
/* The network identifier in lower case. @ni may be @apn. */
const char *apn_ni(char ni[APN_STRLEN], const char *apn);
/* Compares network identifiers, whatever their case or operator. */
bool apn_match(const char *a, const char *b);
/* False if @apn has no operator identifier. Its MNC always has 3 digits. */
bool apn_operator(const char *apn, struct plmn *plmn);
/* Builds NI.mncNNN.mccNNN.gprs; returns 0 or -EINVAL. */
int apn_qualify(char fqdn[APN_STRLEN], const char *apn,
		const struct plmn *plmn);

#endif
