// SPDX-License-Identifier: GPL-2.0-or-later
/* A growing queue of bytes. libosmocore's msgb has a fixed size, below 64 KiB. */
#include "core/base/buffer.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#define BUFFER_READ 16384

static bool buffer_reserve(struct buffer *buffer, size_t len)
{
	size_t size = 2 * (buffer->len + len);
	char *memory;

	if (buffer->size - buffer->start - buffer->len >= len)
		return true;
	if (size > buffer->size) {
		memory = realloc(buffer->memory, size);
		if (!memory)
			return false;
		buffer->memory = memory;
		buffer->size = size;
	}
	memmove(buffer->memory, buffer_data(buffer), buffer->len);
	buffer->start = 0;
	return true;
}

bool buffer_put(struct buffer *buffer, const void *data, size_t len)
{
	if (!len)
		return true;
	if (!buffer_reserve(buffer, len))
		return false;
	memcpy(buffer_data(buffer) + buffer->len, data, len);
	buffer->len += len;
	return true;
}

void buffer_drop(struct buffer *buffer, size_t len)
{
	buffer->len -= len;
	buffer->start = buffer->len ? buffer->start + len : 0;
}

void buffer_free(struct buffer *buffer)
{
	free(buffer->memory);
	*buffer = (struct buffer){};
}

ssize_t buffer_recv(struct buffer *buffer, int fd)
{
	ssize_t len;

	if (!buffer_reserve(buffer, BUFFER_READ))
		return -1;
	len = recv(fd, buffer_data(buffer) + buffer->len, BUFFER_READ, 0);
	if (len > 0)
		buffer->len += len;
	return len;
}

bool buffer_send(struct buffer *buffer, int fd)
{
	ssize_t len;

	if (!buffer->len)
		return true;
	len = send(fd, buffer_data(buffer), buffer->len, MSG_NOSIGNAL);
	if (len < 0)
		return errno == EAGAIN || errno == EINTR;
	buffer_drop(buffer, len);
	return true;
}
