// SPDX-License-Identifier: GPL-2.0-or-later
/* The XDP programs around a gateway that is measured from raw frames. */
#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#include "frames.h"

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, FRAMES_MAX);
	__type(key, __u32);
	__type(value, struct frame);
} frames SEC(".maps");

struct frames_state state;

/* Pages are recycled as the gateway left them, so each frame is written whole. */
SEC("xdp")
int generate(struct xdp_md *ctx)
{
	__u32 index = state.next++;
	struct frame *frame = bpf_map_lookup_elem(&frames, &index);
	__u64 len = state.len;

	if (!frame || !len || len > sizeof(frame->data) ||
	    bpf_xdp_adjust_head(ctx, FRAMES_HEADROOM) ||
	    bpf_xdp_store_bytes(ctx, 0, frame->data, len))
		return XDP_ABORTED;
	return (int)bpf_redirect(state.ifindex, 0);
}

SEC("xdp")
int redirect(struct xdp_md *ctx)
{
	return (int)bpf_redirect(state.ifindex, 0);
}

SEC("xdp")
int pass(struct xdp_md *ctx)
{
	return XDP_PASS;
}

SEC("xdp")
int drop(struct xdp_md *ctx)
{
	return XDP_DROP;
}

char program_license[] SEC("license") = "GPL";
