// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads a file of commands as it arrives, and splits each line into words. */
#include "cli/frame/lines.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/frame/module.h"
#include "cli/frame/print.h"
#include "cli/frame/units.h"

/* This bounds a line. The largest packet, in hexadecimal, must fit. */
#define BUFFER_SIZE (256 * 1024)

struct reader {
	int fd;
	bool begun, ended;
	char newline;
	unsigned long line; /* how many have been taken */
	char *next, *end;
	/* For UTF-16: the converter, and octets that it has yet to take. */
	iconv_t utf16;
	size_t raw_len;
	char raw[BUFFER_SIZE / 4];
	char buf[BUFFER_SIZE + 1];
};

/* The length of a space at @c, or 0. Pasted text has Unicode spaces and BOMs. */
static size_t space_length(const char *c)
{
	static const char *const spaces[] = { "\xc2\xa0", "\xe2\x80\xaf",
					      "\xe2\x80\x8b", "\xef\xbb\xbf",
					      NULL };

	if (!(*c & 0x80))
		return *c && *c <= ' ';
	for (const char *const *space = spaces; *space; space++) {
		if (!strncmp(c, *space, strlen(*space)))
			return strlen(*space);
	}
	return 0;
}

static char *skip_word(char *c)
{
	for (;; c++) {
		while ((signed char)*c > ' ')
			c++;
		if (!(*c & 0x80) || space_length(c))
			return c;
	}
}

/* Reads the escape that follows a backslash. Returns its length, or 0. */
static size_t unescape(const char *c, char *out)
{
	char hex[3] = "";
	uint64_t count;

	if (*c == '"' || *c == '\\') {
		*out = *c;
		return 1;
	}
	if (*c != 'x' || !c[1] || !c[2])
		return 0;
	memcpy(hex, c + 1, 2);
	return units_parse_hex(hex, (uint8_t *)out, &count) && *out ? 3 : 0;
}

/* Moves the word over its opening quote. Returns what follows it, or NULL. */
static char *unquote(char *c)
{
	char *out = c, quote = *c++;

	for (; *c != quote; out++) {
		size_t len = 0;

		if (!*c)
			return NULL;
		if (*c == '\\' && quote == '"')
			len = unescape(c + 1, out);
		if (!len)
			*out = *c;
		c += 1 + len;
	}
	*out = '\0';
	return c + 1;
}

/* The fast path: takes unquoted ASCII words that single spaces part. */
static char *split_plain(char *line, char **argv, unsigned int *count)
{
	while ((signed char)*line > '\'' && *count < LINES_WORDS_MAX) {
		char *end = line;

		while ((signed char)*++end > ' ')
			;
		if (*end != ' ')
			break;
		argv[(*count)++] = line;
		*end = '\0';
		line = end + 1;
	}
	return line;
}

int lines_split(char *line, char *argv[LINES_WORDS_MAX + 1],
		struct fault *fault)
{
	unsigned int count = 0;
	size_t len;

	for (line = split_plain(line, argv, &count);;) {
		while ((len = space_length(line))) {
			*line = '\0';
			line += len;
		}
		argv[count] = NULL;
		if (!*line || *line == '#')
			return 0;
		if (count == LINES_WORDS_MAX)
			return fault_set(fault,
					 "the line has more than %d words",
					 LINES_WORDS_MAX);
		argv[count++] = line;
		if (*line != '"' && *line != '\'') {
			line = skip_word(line);
			continue;
		}
		line = unquote(line);
		if (!line)
			return fault_set(fault, "a quote is not closed");
		if (*line && !space_length(line))
			return fault_set(
				fault,
				"a closing quote needs a space after it");
	}
}

static int convert(struct reader *r, struct fault *fault)
{
	size_t room = r->buf + BUFFER_SIZE - r->end;
	char *in = r->raw;

	if (iconv(r->utf16, &in, &r->raw_len, &r->end, &room) == (size_t)-1 &&
	    (errno == EILSEQ || (errno == EINVAL && r->ended)))
		return fault_set(
			fault, "the file is damaged UTF-16; save it as UTF-8");
	memmove(r->raw, in, r->raw_len);
	return 0;
}

/* Commands begin with ASCII, so UTF-16 shows even without its mark. */
static const char *utf16_name(const char *data, size_t len)
{
	if (len < 2 || (!data[0] && !data[1]))
		return NULL;
	if (!data[1] || !memcmp(data, "\xff\xfe", 2))
		return "UTF-16LE";
	return !data[0] || !memcmp(data, "\xfe\xff", 2) ? "UTF-16BE" : NULL;
}

static int detect_form(struct reader *r, struct fault *fault)
{
	const char *encoding = utf16_name(r->buf, r->end - r->buf);

	r->begun = true;
	if (encoding) {
		iconv_t utf16 = iconv_open("UTF-8", encoding);

		if ((intptr_t)utf16 == -1)
			return fault_set(fault,
					 "the file is %s; save it as UTF-8",
					 encoding);
		r->utf16 = utf16;
		r->raw_len = r->end - r->buf;
		memcpy(r->raw, r->buf, r->raw_len);
		r->end = r->buf;
		if (convert(r, fault))
			return -1;
	}
	if (!memchr(r->buf, '\n', r->end - r->buf) &&
	    memchr(r->buf, '\r', r->end - r->buf))
		r->newline = '\r';
	return 0;
}

static int refill(struct reader *r, struct fault *fault)
{
	size_t kept = r->end - r->next;
	ssize_t len;

	/* UTF-8 takes up to three octets for two of UTF-16. */
	if (kept + sizeof(r->raw) * 3 / 2 > BUFFER_SIZE)
		return fault_set(fault,
				 "the line is too long; is this a text file?");
	r->next = memmove(r->buf, r->next, kept);
	r->end = r->next + kept;
	len = read(r->fd, r->utf16 ? r->raw + r->raw_len : r->end,
		   sizeof(r->raw) - r->raw_len);
	if (len < 0)
		return fault_set(fault, "cannot read the file: %s",
				 fault_of_file(errno));
	r->ended = !len;
	if (r->utf16) {
		r->raw_len += len;
		return convert(r, fault);
	}
	r->end += len;
	return r->begun ? 0 : detect_form(r, fault);
}

/* The backslash that joins the next line to this one, or NULL. */
static char *find_joint(char *start, char *end)
{
	while (end > start && (unsigned char)end[-1] <= ' ')
		end--;
	if (end == start || end[-1] != '\\' || memchr(start, '#', end - start))
		return NULL;
	return end - 1;
}

/* The next whole line that is in the buffer, or NULL. */
static char *take_line(struct reader *r, size_t *len)
{
	char *line = r->next, *end, *joint;

	for (;;) {
		end = memchr(line, r->newline, r->end - line);
		if (!end && (!r->ended || line == r->end))
			return NULL;
		r->line++;
		joint = find_joint(line, end ? end : r->end);
		if (!joint || !end)
			break;
		*joint = *end = ' ';
	}
	r->next = end ? end + 1 : r->end;
	*len = (end ? end : r->end) - line;
	line[*len] = '\0';
	return line;
}

static int run_line(char *line, size_t len, lines_fn *fn, void *arg)
{
	char *argv[LINES_WORDS_MAX + 1];
	struct fault fault;

	if (strlen(line) != len)
		return cli_fail(
			CLI_USAGE,
			"the line holds a NUL octet; is this a text file?");
	if (lines_split(line, argv, &fault))
		return cli_fail(CLI_USAGE, "%s", fault.text);
	return *argv ? fn(argv, arg) : CLI_OK;
}

static int run_all(struct reader *r, lines_fn *fn, void *arg)
{
	int worst = CLI_OK;
	struct fault fault;

	while (!worst || cli_options.force) {
		size_t len;
		char *line = take_line(r, &len);

		if (line) {
			int status = run_line(line, len, fn, arg);

			worst = status > worst ? status : worst;
			print_origin.line = r->line + 1;
			continue;
		}
		/* Flush before a read: a pipe's writer may await the effect. */
		if (!module_flush() || r->ended)
			break;
		fflush(stdout);
		if (refill(r, &fault))
			return cli_fail(CLI_USAGE, "%s", fault.text);
	}
	return worst;
}

int lines_run(int fd, const char *path, lines_fn *fn, void *arg)
{
	struct reader *r = calloc(1, sizeof(*r));
	struct print_origin outer = print_origin;
	int status;

	if (!r)
		return cli_fail(CLI_REFUSED, "%s", strerror(ENOMEM));
	r->fd = fd;
	r->newline = '\n';
	r->next = r->end = r->buf;
	print_origin.path = strcmp(path, "-") ? path : "standard input";
	print_origin.line = 1;
	status = run_all(r, fn, arg);
	module_flush();
	print_origin = outer;
	if (r->utf16)
		iconv_close(r->utf16);
	free(r);
	return status;
}

int lines_open(const char *path)
{
	int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) :
				     dup(STDIN_FILENO);

	if (fd < 0)
		cli_fail(CLI_USAGE, "cannot open %s: %s", path,
			 fault_of_file(errno));
	return fd;
}
