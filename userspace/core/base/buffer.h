/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A queue of bytes that grows. A zeroed one is empty. */
#ifndef GSN_CORE_BASE_BUFFER_H
#define GSN_CORE_BASE_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

struct buffer {
	char *memory;
	size_t size, start, len;
};

static inline char *buffer_data(const struct buffer *buffer)
{
	return buffer->memory + buffer->start;
}

bool buffer_put(struct buffer *buffer, const void *data, size_t len);
/* What is dropped stays readable until the buffer is next added to. */
void buffer_drop(struct buffer *buffer, size_t len);
void buffer_free(struct buffer *buffer);

/* As recv(), on a socket that does not block. */
ssize_t buffer_recv(struct buffer *buffer, int fd);
/* Sends what the socket takes. False if the connection is broken. */
bool buffer_send(struct buffer *buffer, int fd);

#endif
