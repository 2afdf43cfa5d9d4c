/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How many calls of a function are on this stack, when tunnels run in tunnels.
 *
 * With BH disabled, a counter for each CPU tells. On PREEMPT_RT several tasks of
 * one CPU can be inside at once, so there each call enters a list with its task.
 * A local lock will not do: it would be held while the whole stack runs.
 */
#ifndef _GSN_NESTING_H
#define _GSN_NESTING_H

#include <linux/list.h>
#include <linux/percpu.h>
#include <linux/sched.h>

struct gsn_nesting {
	unsigned int depth;
	struct hlist_head calls;
};

/* On the caller's stack. */
struct gsn_call {
	struct hlist_node node;
	const struct task_struct *task;
};

static inline unsigned int gsn_nesting_depth(struct gsn_nesting __percpu *nesting)
{
	const struct gsn_call *call;
	unsigned int depth = 0;

	if (!IS_ENABLED(CONFIG_PREEMPT_RT))
		return __this_cpu_read(nesting->depth);

	preempt_disable();
	hlist_for_each_entry(call, &this_cpu_ptr(nesting)->calls, node)
		depth += call->task == current;
	preempt_enable();
	return depth;
}

static inline void gsn_nesting_enter(struct gsn_nesting __percpu *nesting, struct gsn_call *call)
{
	if (!IS_ENABLED(CONFIG_PREEMPT_RT)) {
		__this_cpu_inc(nesting->depth);
		return;
	}
	call->task = current;
	preempt_disable();
	hlist_add_head(&call->node, &this_cpu_ptr(nesting)->calls);
	preempt_enable();
}

/* BH has stayed disabled, so this is the CPU on which the call entered. */
static inline void gsn_nesting_leave(struct gsn_nesting __percpu *nesting, struct gsn_call *call)
{
	if (!IS_ENABLED(CONFIG_PREEMPT_RT)) {
		__this_cpu_dec(nesting->depth);
		return;
	}
	preempt_disable();
	hlist_del(&call->node);
	preempt_enable();
}

#endif /* _GSN_NESTING_H */
