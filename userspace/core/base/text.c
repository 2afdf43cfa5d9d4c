// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads, decodes, escapes and compares text. */
#include "core/base/text.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>

static void *text_read_stream(FILE *in, size_t max, size_t *len)
{
	size_t size = 4096;
	char *data = NULL;
	struct stat st;

	if (!fstat(fileno(in), &st) && (uint64_t)st.st_size > max) {
		errno = EFBIG;
		return NULL;
	}
	for (*len = 0; !feof(in); size *= 2) {
		char *more = realloc(data, MIN(size, max + 1));

		if (!more)
			goto err_free;
		data = more;
		*len += fread(data + *len, 1, MIN(size, max + 1) - *len, in);
		if (*len > max)
			errno = EFBIG;
		if (*len > max || ferror(in))
			goto err_free;
	}
	return data;

err_free:
	free(data);
	return NULL;
}

void *text_read_file(const char *path, size_t max, size_t *len,
		     struct fault *fault)
{
	FILE *in = strcmp(path, "-") ? fopen(path, "re") : stdin;
	void *data = in ? text_read_stream(in, max, len) : NULL;

	if (!data && errno == EFBIG)
		fault_set(
			fault,
			"%s is larger than the limit of %zu KiB; check the path, or shorten the file",
			path, max >> 10);
	else if (!data)
		fault_set(fault, "cannot read %s: %s", path,
			  fault_of_file(errno));
	if (in && in != stdin)
		fclose(in);
	return data;
}

FILE *text_create_private(const char *path)
{
	mode_t mask = umask(0077);
	FILE *out = fopen(path, "we");

	umask(mask);
	return out;
}

/* Detects UTF-16 and UTF-32, by the BOM or the zero half of an ASCII letter. */
static const char *text_wide_encoding(const uint8_t *p, size_t len)
{
	if (len >= 4 && !memcmp(p, "\xff\xfe\0\0", 4))
		return "UTF-32LE";
	if (len >= 4 && !memcmp(p, "\0\0\xfe\xff", 4))
		return "UTF-32BE";
	if (len >= 2 && ((p[0] == 0xff && p[1] == 0xfe) || (p[0] && !p[1])))
		return "UTF-16LE";
	if (len >= 2 && ((p[0] == 0xfe && p[1] == 0xff) || (!p[0] && p[1])))
		return "UTF-16BE";
	return NULL;
}

/* @out has room for twice *@len. */
static bool text_narrow(const char *encoding, const void *data, size_t *len,
			char *out)
{
	iconv_t cd = iconv_open("UTF-8", encoding);
	size_t left = *len, room = *len * 2;
	char *in = (char *)data, *end = out;
	bool ok;

	if ((intptr_t)cd == -1)
		return false;
	ok = iconv(cd, &in, &left, &end, &room) != (size_t)-1;
	iconv_close(cd);
	*len = end - out;
	return ok;
}

static void text_normalise(char *text)
{
	const char *in = text;
	char *out = text;

	while (*in) {
		if (*in == '\r') {
			in += strspn(in, "\r");
			in += *in == '\n';
			*out++ = '\n';
		} else if (*in == '\x1a' && !in[1]) { /* DOS's end of file */
			in++;
		} else if (isascii(*in)) {
			*out++ = *in++;
		} else if (!strncmp(in, "\u00a0", 2)) {
			in += 2;
			*out++ = ' ';
		} else if (!strncmp(in, "\ufeff", 3) ||
			   !strncmp(in, "\u200b", 3)) {
			in += 3;
		} else {
			*out++ = *in++;
		}
	}
	*out = '\0';
}

char *text_decode(const void *data, size_t len, struct fault *fault)
{
	const char *encoding = text_wide_encoding(data, len);
	char *text = malloc((encoding ? len * 2 : len) + 1);

	if (!text) {
		fault_set(fault, "out of memory");
		return NULL;
	}
	if (!encoding && len)
		memcpy(text, data, len);
	if ((encoding && !text_narrow(encoding, data, &len, text)) ||
	    memchr(text, '\0', len)) {
		fault_set(
			fault,
			"not a text file; save it as plain text (or CSV) in UTF-8");
		free(text);
		return NULL;
	}
	text[len] = '\0';
	text_normalise(text);
	return text;
}

/* The length of the character at @p (RFC 3629), or 0 if it is none. */
static size_t text_char_len(const uint8_t *p, size_t len)
{
	static const uint32_t least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	size_t n = p[0] >= 0xf0 ? 4 : p[0] >= 0xe0 ? 3 : 2;
	uint32_t c = p[0] & (0x7f >> n);

	if (p[0] < 0x80)
		return 1;
	if (p[0] < 0xc0 || p[0] > 0xf4 || n > len)
		return 0;
	for (size_t i = 1; i < n; i++) {
		if ((p[i] & 0xc0) != 0x80)
			return 0;
		c = c << 6 | (p[i] & 0x3f);
	}
	if (c < least[n] || c > 0x10ffff || (c >= 0xd800 && c <= 0xdfff))
		return 0;
	return n;
}

bool text_is_utf8(const char *text)
{
	size_t len = strlen(text), n;

	for (; len; text += n, len -= n) {
		n = text_char_len((const uint8_t *)text, len);
		if (!n)
			return false;
	}
	return true;
}

char *text_trim(char *text)
{
	size_t len;

	while (isspace((unsigned char)*text))
		text++;
	len = strlen(text);
	while (len && isspace((unsigned char)text[len - 1]))
		len--;
	text[len] = '\0';
	return text;
}

void text_escape(char *out, size_t size, const void *text, size_t len)
{
	const uint8_t *p = text;

	while (len) {
		size_t n = text_char_len(p, len);
		bool plain = n && p[0] >= ' ' && p[0] != 0x7f &&
			     !(p[0] == 0xc2 && p[1] < 0xa0);
		size_t written = plain ? n : 4;

		if (written >= size)
			break;
		if (plain) {
			memcpy(out, p, n);
		} else {
			snprintf(out, size, "\\x%02x", p[0]);
			n = 1;
		}
		out += written;
		size -= written;
		p += n;
		len -= n;
	}
	*out = '\0';
}

/* The end of the hexadecimal digits at @p, which may be in short groups. */
static char *text_hex_end(char *p, size_t *digits)
{
	for (*digits = 0;; p++) {
		size_t len = strspn(p, "0123456789abcdefABCDEF");

		*digits += len;
		p += len;
		if (!len || len > 8 || len % 2 || *p != ' ' ||
		    !isxdigit((unsigned char)p[1]))
			return p;
	}
}

void text_hide_keys(char *text)
{
	static const char mark[] = { '<', 'k', 'e', 'y', '>' };

	for (char *p = text, *end; *p; p = MAX(end, p + 1)) {
		size_t digits;

		end = text_hex_end(p, &digits);
		/* 24 digits may be a key cut short. Paths are spared. */
		if (digits < 24 || *end == '/' || (p > text && p[-1] == '/'))
			continue;
		memmove(p + sizeof(mark), end, strlen(end) + 1);
		end = mempcpy(p, mark, sizeof(mark));
	}
}

static bool text_within(const char *a, const char *b, int edits)
{
	while (*a && tolower((unsigned char)*a) == tolower((unsigned char)*b)) {
		a++;
		b++;
	}
	if (!*a && !*b)
		return true;
	if (!edits--)
		return false;
	if (*a && *b && a[0] == b[1] && a[1] == b[0] &&
	    text_within(a + 2, b + 2, edits))
		return true;
	return (*a && text_within(a + 1, b, edits)) ||
	       (*b && text_within(a, b + 1, edits)) ||
	       (*a && *b && text_within(a + 1, b + 1, edits));
}

bool text_resembles(const char *typed, const char *word)
{
	return text_within(typed, word, strlen(word) > 5 ? 2 : 1);
}

void text_list_add(char *list, size_t size, const char *word)
{
	size_t len = strlen(list);

	snprintf(list + len, size - len, "%s%s", len ? ", " : "", word);
}

bool text_has_word(const char *words, const char *word)
{
	while (words && *words) {
		size_t len = strcspn(words, " ");

		if (!strncmp(words, word, len) && !word[len])
			return true;
		words += len + strspn(words + len, " ");
	}
	return false;
}
