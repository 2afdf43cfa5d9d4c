/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Unpredictable numbers from the kernel, fetched a page at a time. */
#ifndef GSN_CORE_BASE_RANDOM_H
#define GSN_CORE_BASE_RANDOM_H

#include <stddef.h>
#include <stdint.h>

void random_bytes(void *out, size_t len);
uint32_t random_u32(void);
uint64_t random_u64(void);

#endif
