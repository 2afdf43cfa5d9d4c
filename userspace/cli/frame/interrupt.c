// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns the signals that stop a command into the end of its wait. */
#include "cli/frame/interrupt.h"

#include <signal.h>
#include <stdio.h>
#include <time.h>

static const int signals[] = { SIGINT, SIGTERM, SIGHUP, 0 };
static sigset_t blocked, usual_mask;

static void wake(int signal)
{
}

static void handle_all(void (*handler)(int))
{
	for (const int *sig = signals; *sig; sig++) {
		if (sigismember(&blocked, *sig))
			signal(*sig, handler);
	}
}

/* The signals stay blocked outside ppoll(), so none can slip past the wait. */
void interrupt_begin(void)
{
	sigemptyset(&blocked);
	for (const int *sig = signals; *sig; sig++) {
		struct sigaction old;

		/* A signal that is ignored, as under nohup, stays ignored. */
		if (!sigaction(*sig, NULL, &old) && old.sa_handler != SIG_IGN)
			sigaddset(&blocked, *sig);
	}
	sigprocmask(SIG_BLOCK, &blocked, &usual_mask);
	handle_all(wake);
}

void interrupt_end(void)
{
	sigprocmask(SIG_SETMASK, &usual_mask, NULL);
	handle_all(SIG_DFL);
}

int interrupt_poll(struct pollfd *fds, nfds_t count, uint64_t deadline_ms)
{
	uint64_t now = interrupt_now_ms();
	struct timespec left = {};

	/* ppoll() would not look at signals while a descriptor stays ready. */
	if (fflush(stdout) || sigtimedwait(&blocked, NULL, &left) > 0)
		return -1;
	if (now >= deadline_ms)
		return 0;
	left.tv_sec = (deadline_ms - now) / 1000;
	left.tv_nsec = (deadline_ms - now) % 1000 * 1000000;
	return ppoll(fds, count, deadline_ms == INTERRUPT_NEVER ? NULL : &left,
		     &usual_mask);
}
