// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Loads, attaches and removes the XDP program.
 *
 * On a free device the program is attached directly. It then needs no BPF file
 * system, and goes with the device, where a dispatcher's pins would keep it, and
 * with it the module, loaded.
 */
#include "core/fastpath/xdp.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <bpf/libbpf.h>
#include <linux/if_link.h>
#include <xdp/libxdp.h>

#include "core/fastpath/embed.h"

#define PROGRAM "gsn_fastpath"
#define NEEDS_PRIVILEGE \
	"mode xdp needs CAP_SYS_ADMIN and the system call bpf; see gsnd.conf(5) for the service"

EMBED_BPF("xdp.bpf.o");

/* What a device runs. @ours belongs to @all. */
struct programs {
	enum xdp_state state;
	struct xdp_multiprog *all;
	struct xdp_program *ours;
};

/* The libraries' first warning tells more than their error number does. */
static char warning[256];

static void keep_warning(const char *fmt, va_list args)
{
	if (*warning)
		return;
	vsnprintf(warning, sizeof(warning), fmt, args);
	warning[strcspn(warning, "\n")] = '\0';
}

static int hear_libbpf(enum libbpf_print_level level, const char *fmt,
		       va_list args)
{
	if (level == LIBBPF_WARN)
		keep_warning(fmt, args);
	return 0;
}

static int hear_libxdp(enum libxdp_print_level level, const char *fmt,
		       va_list args)
{
	if (level == LIBXDP_WARN)
		keep_warning(fmt, args);
	return 0;
}

static int fail(struct fault *fault, const char *what, int err)
{
	if (err == -EPERM)
		return fault_set(fault, NEEDS_PRIVILEGE);
	return fault_set(fault, "cannot %s the XDP program: %s", what,
			 *warning ? warning : strerror(-err));
}

static bool is_ours(const struct xdp_program *program)
{
	return program && !strcmp(xdp_program__name(program) ?: "", PROGRAM);
}

static enum xdp_state find_ours(struct programs *programs)
{
	struct xdp_program *program = xdp_multiprog__main_prog(programs->all);

	if (xdp_multiprog__is_legacy(programs->all) || !program) {
		programs->ours = is_ours(program) ? program : NULL;
		return programs->ours ? XDP_STATE_ALONE : XDP_STATE_FOREIGN;
	}
	program = NULL;
	do {
		program = xdp_multiprog__next_prog(program, programs->all);
	} while (program && !is_ours(program));
	programs->ours = program;
	return program ? XDP_STATE_SHARED : XDP_STATE_DISPATCHER;
}

/* End with xdp_multiprog__close(). */
static struct programs programs_of(int ifindex)
{
	LIBBPF_OPTS(bpf_xdp_query_opts, query);
	struct programs programs = { .state = XDP_STATE_UNKNOWN };

	libbpf_set_print(hear_libbpf);
	libxdp_set_print(hear_libxdp);
	if (!bpf_xdp_query(ifindex, 0, &query) &&
	    query.attach_mode == XDP_ATTACHED_NONE) {
		programs.state = XDP_STATE_NONE;
	} else {
		programs.all = xdp_multiprog__get_from_ifindex(ifindex);
		if (libxdp_get_error(programs.all))
			programs.all = NULL;
		if (programs.all)
			programs.state = find_ours(&programs);
	}
	*warning = '\0';
	return programs;
}

enum xdp_state xdp_state_of(int ifindex)
{
	struct programs programs = programs_of(ifindex);

	xdp_multiprog__close(programs.all);
	return programs.state;
}

static int attach_alone(struct bpf_object *object, int ifindex,
			struct fault *fault)
{
	int err = bpf_object__load(object);

	if (err)
		return fail(fault, "load", err);
	err = bpf_xdp_attach(
		ifindex,
		bpf_program__fd(bpf_object__next_program(object, NULL)),
		XDP_FLAGS_DRV_MODE | XDP_FLAGS_UPDATE_IF_NOEXIST, NULL);
	return err ? fail(fault, "attach", err) : 0;
}

/* libxdp's default priority puts us behind filters, and what we pass goes on. */
static int join_dispatcher(struct bpf_object *object, int ifindex,
			   struct fault *fault)
{
	struct xdp_program *program = xdp_program__from_bpf_obj(object, NULL);
	int err = (int)libxdp_get_error(program);

	if (err)
		return fail(fault, "load", err);
	err = xdp_program__attach(program, ifindex, XDP_MODE_NATIVE, 0);
	xdp_program__close(program);
	return err ? fail(fault, "share the device with", err) : 0;
}

static int attach_new(int ifindex, bool shared, struct fault *fault)
{
	struct bpf_object *object =
		bpf_object__open_mem(bpf_octets, bpf_size, NULL);
	int result;

	if (!object)
		return fail(fault, "open", -errno);
	result = shared ? join_dispatcher(object, ifindex, fault) :
			  attach_alone(object, ifindex, fault);
	bpf_object__close(object);
	return result;
}

static int fail_unknown(struct fault *fault)
{
	return fault_set(
		fault,
		"the device has an XDP program that cannot be examined; that takes CAP_SYS_ADMIN, and for a dispatcher /sys/fs/bpf");
}

int xdp_attach(int ifindex, struct fault *fault)
{
	enum xdp_state state = xdp_state_of(ifindex);

	switch (state) {
	case XDP_STATE_ALONE:
	case XDP_STATE_SHARED:
		return 0;
	case XDP_STATE_FOREIGN:
		return fault_set(
			fault,
			"the device has another XDP program; load that with xdp-loader, so that both can run, or use mode ingress");
	case XDP_STATE_UNKNOWN:
		return fail_unknown(fault);
	default:
		return attach_new(ifindex, state == XDP_STATE_DISPATCHER,
				  fault);
	}
}

static long module_users(void)
{
	FILE *file = fopen("/sys/module/gsn/refcnt", "re");
	char text[32];
	bool read = file && fgets(text, sizeof(text), file);

	if (file)
		fclose(file);
	return read ? strtol(text, NULL, 10) : 0;
}

/*
 * The kernel frees a program some time after its last use, and only that lets the
 * module be unloaded. Someone else may keep the program, so the wait is bounded.
 */
static void await_release(long users)
{
	for (int ms = 0; users && ms < 3000 && module_users() >= users; ms += 5)
		usleep(5000);
}

static int detach_ours(const struct programs *programs, int ifindex)
{
	LIBBPF_OPTS(bpf_xdp_attach_opts, only,
		    .old_prog_fd = xdp_program__fd(programs->ours));

	if (programs->state == XDP_STATE_SHARED)
		return xdp_program__detach(programs->ours, ifindex,
					   XDP_MODE_NATIVE, 0);
	return bpf_xdp_attach(ifindex, -1,
			      XDP_FLAGS_DRV_MODE | XDP_FLAGS_REPLACE, &only);
}

int xdp_detach(int ifindex, struct fault *fault)
{
	struct programs programs = programs_of(ifindex);
	long users = programs.ours ? module_users() : 0;
	int err = programs.ours ? detach_ours(&programs, ifindex) : 0;

	xdp_multiprog__close(programs.all);
	if (programs.state == XDP_STATE_UNKNOWN)
		return fail_unknown(fault);
	if (err)
		return fail(fault, "remove", err);
	await_release(users);
	return 0;
}
