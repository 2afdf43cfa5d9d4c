// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The two stream protocols of an agent with a register. Input that begins with
 * a NUL goes to its GSUP side, and any other to the control socket.
 */
#include <assert.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/base/log.h"
#include "core/gr/gsup.h"
#include "core/gtpc/gtpc.h"
#include "support/no_listener.h"
#include "support/rig.h"

/* A range of millions is no fault, but takes too long. */
#define TURNS 12

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static int connect_gsup(void)
{
	int pair[2],
		err = socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, pair);

	assert(!err);
	gsup_local_server(pair[1]);
	return pair[0];
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char answer[4096];
	json_t *items;
	int fd;

	if (!gsup_local_server) {
		gtpc_simulate(NULL);
		rig_start("[hlr]\nlisten = 192.0.2.9\naccept-unknown = yes\n");
		log_threshold = LOG_EMERG;
	}
	fd = size && !*data ? connect_gsup() : rig_connect();
	send(fd, data, size, MSG_NOSIGNAL);
	for (int i = 0; i < TURNS; i++) {
		loop_turn(false);
		recv(fd, answer, sizeof(answer), 0);
	}
	close(fd);

	/* Whatever that was, the agent still answers. */
	items = rig_ask("agent show", " ");
	assert(items);
	return 0;
}
