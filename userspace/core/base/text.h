/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Text as people's editors save it, and as the network sends it. */
#ifndef GSN_CORE_BASE_TEXT_H
#define GSN_CORE_BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "core/base/fault.h"

/* A whole file of at most @max bytes, to free(). "-" is standard input. */
void *text_read_file(const char *path, size_t max, size_t *len,
		     struct fault *fault);
/*
 * Returns a string to free(): UTF-16 and UTF-32 become UTF-8, every line ending
 * "\n" and no-break spaces plain ones; byte-order marks go. Bytes of a legacy
 * code page stay as they are, since they are harmless in a comment.
 */
char *text_decode(const void *data, size_t len, struct fault *fault);

bool text_is_utf8(const char *text);
/* Cuts white space off both ends, in place. */
char *text_trim(char *text);
/*
 * Copies @text, with \xNN for control characters and for what is not UTF-8. It
 * is cut to fit @size; four times @len, plus one, always fits.
 */
void text_escape(char *out, size_t size, const void *text, size_t len);
/* Puts a mark in the place of each run of digits that may be a secret key. */
void text_hide_keys(char *text);
/* Whether @typed is likely a slip for @word. */
bool text_resembles(const char *typed, const char *word);
/* Whether @word is among @words, which spaces part. @words may be NULL. */
bool text_has_word(const char *words, const char *word);
/* Appends @word to a list that commas part, as far as @size allows. */
void text_list_add(char *list, size_t size, const char *word);

/* fopen() for writing. A file that it has to make is closed to other users. */
FILE *text_create_private(const char *path);

#endif
