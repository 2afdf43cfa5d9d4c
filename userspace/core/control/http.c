// SPDX-License-Identifier: GPL-2.0-or-later
/* GET /metrics, by libmicrohttpd within our own loop. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <microhttpd.h>

#include "core/base/listener.h"
#include "core/conf/conf.h"
#include "core/control/metrics.h"

#define HTTP_MAX_CONNECTIONS 16U
#define HTTP_TIMEOUT_S 30U

static struct MHD_Daemon *server;
static struct osmo_timer_list timer;
static struct loop_fd events;

/* Takes over @body. */
static enum MHD_Result http_respond(struct MHD_Connection *connection,
				    unsigned int status, char *body)
{
	struct MHD_Response *response = NULL;
	enum MHD_Result result;

	if (body)
		response = MHD_create_response_from_buffer(
			strlen(body), body, MHD_RESPMEM_MUST_FREE);
	if (!response) {
		free(body);
		return MHD_NO;
	}
	MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE,
				"text/plain; version=0.0.4; charset=utf-8");
	if (status == MHD_HTTP_METHOD_NOT_ALLOWED)
		MHD_add_response_header(response, MHD_HTTP_HEADER_ALLOW,
					"GET, HEAD");
	result = MHD_queue_response(connection, status, response);
	MHD_destroy_response(response);
	return result;
}

static enum MHD_Result http_request(void *data,
				    struct MHD_Connection *connection,
				    const char *url, const char *method,
				    const char *version, const char *upload,
				    size_t *upload_len, void **state)
{
	if (strcmp(method, "GET") && strcmp(method, "HEAD"))
		return http_respond(connection, MHD_HTTP_METHOD_NOT_ALLOWED,
				    strdup("Use GET.\n"));
	if (strcmp(url, "/metrics"))
		return http_respond(connection, MHD_HTTP_NOT_FOUND,
				    strdup("The metrics are at /metrics.\n"));
	return http_respond(connection, MHD_HTTP_OK, metrics_render());
}

static unsigned int http_connections(void)
{
	return MHD_get_daemon_info(server, MHD_DAEMON_INFO_CURRENT_CONNECTIONS)
		->num_connections;
}

static void http_run(void *data)
{
	unsigned int before = http_connections();
	MHD_UNSIGNED_LONG_LONG ms;

	MHD_run(server);
	/* At its limit the library stops listening, until it is run again. */
	if (http_connections() < before)
		MHD_run(server);
	if (MHD_get_timeout(server, &ms) == MHD_YES)
		loop_timer_ms(&timer, ms ?: 1);
}

static void http_ready(struct loop_fd *lfd, uint32_t what)
{
	http_run(NULL);
}

int metrics_http_open(const struct conf_hostport *where, struct fault *fault)
{
	int fd = listener_tcp_socket(&where->addr, where->port, fault);

	if (fd < 0)
		return -1;
	server = MHD_start_daemon(MHD_USE_EPOLL, 0, NULL, NULL, http_request,
				  NULL, MHD_OPTION_LISTEN_SOCKET, fd,
				  MHD_OPTION_CONNECTION_LIMIT,
				  HTTP_MAX_CONNECTIONS,
				  MHD_OPTION_CONNECTION_TIMEOUT, HTTP_TIMEOUT_S,
				  MHD_OPTION_END);
	if (!server) {
		close(fd);
		return fault_set(fault, "cannot start the HTTP server");
	}
	fd = MHD_get_daemon_info(server, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
	osmo_timer_setup(&timer, http_run, NULL);
	if (loop_watch(&events, fd, http_ready, NULL)) {
		MHD_stop_daemon(server);
		server = NULL;
		return fault_set(fault, "cannot watch the HTTP server");
	}
	return 0;
}

void metrics_http_close(void)
{
	if (!server)
		return;
	osmo_timer_del(&timer);
	loop_unwatch(&events);
	MHD_stop_daemon(server);
	server = NULL;
}
