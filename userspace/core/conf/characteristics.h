/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The 16 bits of Charging Characteristics (TS 32.251 annex A) as text. */
#ifndef GSN_CORE_CONF_CHARACTERISTICS_H
#define GSN_CORE_CONF_CHARACTERISTICS_H

#include <stdint.h>

#include "core/conf/conf.h"

#define CHARACTERISTICS_STRLEN sizeof("0x0000")

/*
 * Reads 0x0800, 0800, 0a00 or 2048. Digits alone are decimal, unless there are
 * four and the first is 0. Returns -1 with a fault, 0, or 1 with a warning in
 * @fault if the digits would be another value in hexadecimal.
 */
int characteristics_parse(uint16_t *bits, const char *text,
			  struct fault *fault);
/* Four hexadecimal digits, after 0x if they would be taken for decimal. */
const char *characteristics_format(uint16_t bits,
				   char buf[CHARACTERISTICS_STRLEN]);

extern const struct conf_type conf_characteristics; /* unsigned int */

#endif
