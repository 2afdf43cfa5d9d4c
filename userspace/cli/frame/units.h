/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Numbers as people write them. What is formatted parses back exactly. */
#ifndef GSN_CLI_FRAME_UNITS_H
#define GSN_CLI_FRAME_UNITS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define UNITS_STRLEN 48

bool units_parse_uint(const char *text, uint64_t *out);
/* Up to @max numbers, parted by commas. Returns how many, or 0 for bad text. */
size_t units_parse_list(const char *text, uint64_t *list, size_t max);
bool units_parse_rate(const char *text, uint64_t *bps);
bool units_parse_size(const char *text, uint64_t *bytes);
bool units_parse_time(const char *text, uint64_t *ms);
bool units_parse_dscp(const char *text, uint64_t *dscp);
/* Counts the octets, and stores them if @octets is given. */
bool units_parse_hex(const char *text, uint8_t *octets, uint64_t *count);

const char *units_format_rate(uint64_t bps, char buf[UNITS_STRLEN]);
const char *units_format_time(uint64_t ms, char buf[UNITS_STRLEN]);
const char *units_format_dscp(uint64_t dscp, char buf[UNITS_STRLEN]);

#endif
