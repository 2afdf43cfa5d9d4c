/* SPDX-License-Identifier: GPL-2.0-or-later */
/* cmocka, with a check of coded octets. */
#ifndef SUPPORT_ASSERT_OCTETS_H
#define SUPPORT_ASSERT_OCTETS_H

#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "support/sample.h"

/* How often a property is tried. */
#define ROUNDS 20000

#define assert_octets(buf, length, hex)                          \
	do {                                                     \
		struct octets want_ = sample_hex(hex);           \
		assert_int_equal(length, want_.len);             \
		assert_memory_equal(buf, want_.data, want_.len); \
	} while (0)

#endif
