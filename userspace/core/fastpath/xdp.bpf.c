// SPDX-License-Identifier: GPL-2.0-or-later
/* The XDP program. The module does the work, but only a program can redirect. */
#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

extern int bpf_gsn_xdp_forward(struct xdp_md *ctx, __u32 *ifindex) __ksym;

/* Frames of several buffers only pass, but without this the MTU would be bounded. */
SEC("xdp.frags")
int gsn_fastpath(struct xdp_md *ctx)
{
	__u32 ifindex = 0;
	int action = bpf_gsn_xdp_forward(ctx, &ifindex);

	return action == XDP_REDIRECT ? (int)bpf_redirect(ifindex, 0) : action;
}

char program_license[] SEC("license") = "GPL";
