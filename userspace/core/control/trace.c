// SPDX-License-Identifier: GPL-2.0-or-later
/* Starts and stops traces, and writes a traced subscriber's messages. */
#include "core/control/trace.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/base/log.h"
#include "core/base/state.h"
#include "core/control/ctl.h"
#include "core/control/item.h"
#include "core/control/pcap.h"
#include "proto/digits.h"

#define TRACE_MAX 64
/* Bounds on the traces that peers start, which could otherwise fill the disk. */
#define TRACE_MAX_NETWORK 48
#define TRACE_MAX_FILES 256

struct trace {
	uint64_t imsi;
	uint64_t size, messages, missed;
	unsigned int origins;
	uint16_t reference;
	int fd;
};

static struct trace traces[TRACE_MAX];
static uint64_t size_limit = UINT64_MAX;
unsigned int trace_count;

void trace_set_limit(uint64_t file_size)
{
	size_limit = file_size;
}

static struct trace *trace_find(uint64_t imsi)
{
	for (unsigned int i = 0; i < trace_count; i++)
		if (traces[i].imsi == imsi)
			return &traces[i];
	return NULL;
}

bool trace_lookup(uint64_t imsi)
{
	return trace_find(imsi);
}

static const char *trace_path(uint64_t imsi)
{
	char digits[DIGITS_STRLEN], name[64];

	snprintf(name, sizeof(name), "trace/%s.pcap",
		 digits_format(imsi, digits));
	return state_path(name);
}

static bool trace_folder_is_full(void)
{
	DIR *dir = opendir(state_path("trace"));
	unsigned int count = 0;
	struct dirent *entry;

	if (!dir)
		return false;
	while (count < TRACE_MAX_FILES && (entry = readdir(dir)))
		count += entry->d_name[0] != '.';
	closedir(dir);
	return count == TRACE_MAX_FILES;
}

static int trace_open(uint64_t imsi, enum trace_origin origin,
		      struct fault *fault)
{
	unsigned int max = origin == TRACE_NETWORK ? TRACE_MAX_NETWORK :
						     TRACE_MAX;
	int fd;

	if (trace_count >= max)
		return fault_set(
			fault,
			"%u traces are running, which is the limit; stop one first",
			max);
	if (state_mkdir(state_path("trace"), fault))
		return -1;
	if (origin == TRACE_NETWORK && trace_folder_is_full())
		return fault_set(fault, "%s holds %d files; remove some",
				 state_path("trace"), TRACE_MAX_FILES);
	fd = pcap_file_open(trace_path(imsi), fault);
	if (fd < 0)
		return -1;
	traces[trace_count++] = (struct trace){
		.imsi = imsi, .fd = fd, .size = lseek(fd, 0, SEEK_END)
	};
	log_limited(LOG_INFO, "tracing to %s", trace_path(imsi));
	return 0;
}

int trace_start(uint64_t imsi, enum trace_origin origin, uint16_t reference,
		struct fault *fault)
{
	struct trace *trace = trace_find(imsi);

	if (!imsi)
		return fault_set(fault, "a trace needs an IMSI");
	if (!trace) {
		if (trace_open(imsi, origin, fault))
			return -1;
		trace = &traces[trace_count - 1];
	}
	trace->origins |= origin;
	if (origin == TRACE_NETWORK)
		trace->reference = reference;
	return 0;
}

void trace_stop(uint64_t imsi, enum trace_origin origin)
{
	struct trace *trace = trace_find(imsi);

	if (!trace)
		return;
	trace->origins &= ~origin;
	if (trace->origins)
		return;
	close(trace->fd);
	*trace = traces[--trace_count];
}

void trace_stop_all(void)
{
	while (trace_count)
		trace_stop(traces[0].imsi, TRACE_OPERATOR | TRACE_NETWORK);
}

static void trace_miss(struct trace *trace, const char *why)
{
	if (!trace->missed++)
		log_warn("%s is missing messages: %s", trace_path(trace->imsi),
			 why);
}

static struct trace *trace_with_room(uint64_t imsi)
{
	struct trace *trace = trace_find(imsi);

	if (!trace || trace->size < size_limit)
		return trace;
	trace_miss(trace, "it has reached trace-size");
	return NULL;
}

static void trace_account(struct trace *trace, ssize_t written)
{
	if (written < 0) {
		trace_miss(trace, fault_of_file(-written));
		return;
	}
	trace->size += written;
	trace->messages++;
}

void trace_udp(uint64_t imsi, const struct ip_addr *src, uint16_t src_port,
	       const struct ip_addr *dst, uint16_t dst_port, const void *data,
	       size_t len)
{
	struct trace *trace = trace_with_room(imsi);

	if (trace)
		trace_account(trace, pcap_file_udp(trace->fd, src, src_port,
						   dst, dst_port, data, len));
}

void trace_l3(uint64_t imsi, bool uplink, const void *data, size_t len)
{
	struct trace *trace = trace_with_room(imsi);

	if (trace)
		trace_account(trace,
			      pcap_file_l3(trace->fd, uplink, data, len));
}

static void trace_item(struct ctl_request *req, const struct trace *trace)
{
	static const char *const origins[] = { "", "operator", "network",
					       "both" };
	char absolute[PATH_MAX];
	const char *file = realpath(trace_path(trace->imsi), absolute) ?:
				   trace_path(trace->imsi);
	json_t *item = json_object();

	item_digits(item, "imsi", trace->imsi);
	item_text(item, "origin", origins[trace->origins]);
	if (trace->origins & TRACE_NETWORK)
		item_number(item, "reference", trace->reference);
	json_object_set_new(item, "file", ctl_json_text(file));
	item_number(item, "messages", trace->messages);
	item_number(item, "missed", trace->missed);
	item_number(item, "bytes", trace->size);
	ctl_item(req, item);
}

static int trace_arg(struct ctl_request *req, uint64_t *imsi)
{
	return ctl_arg_imsi(req, "imsi", imsi) ?:
		       ctl_error(req, "\"imsi\" is missing");
}

int trace_command_start(struct ctl_request *req)
{
	uint64_t imsi = 0;

	if (trace_arg(req, &imsi) < 0)
		return CTL_FAILED;
	if (trace_start(imsi, TRACE_OPERATOR, 0, &req->fault))
		return CTL_FAILED;
	return trace_command_show(req);
}

int trace_command_stop(struct ctl_request *req)
{
	uint64_t imsi = 0;

	if (trace_arg(req, &imsi) < 0)
		return CTL_FAILED;
	if (!trace_find(imsi))
		return ctl_error(
			req,
			"this IMSI is not traced; \"gsn trace show\" lists those that are");
	trace_command_show(req);
	trace_stop(imsi, TRACE_OPERATOR | TRACE_NETWORK);
	return CTL_DONE;
}

int trace_command_show(struct ctl_request *req)
{
	uint64_t imsi = 0;

	if (ctl_arg_imsi(req, "imsi", &imsi) < 0)
		return CTL_FAILED;
	for (unsigned int i = 0; i < trace_count; i++)
		if (!imsi || traces[i].imsi == imsi)
			trace_item(req, &traces[i]);
	return CTL_DONE;
}
