/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How the layers below a CPU's dispatcher reach it: they leave a request and ring.
 * The dispatcher in turn posts here what they may know of it.
 */
#ifndef MGANG_DOORBELL_H
#define MGANG_DOORBELL_H

#include <linux/irq_work.h>
#include <linux/percpu.h>
#include <linux/smp.h>

enum mgang_request {
	/* Look at the schedule again. Every ring asks for this. */
	MGANG_REQUEST_LOOK,
	/* See to the seats of the CPU's owner. */
	MGANG_REQUEST_CHORE,
	/* Top up the spare member records. */
	MGANG_REQUEST_REFILL,
};

/**
 * struct mgang_doorbell - one CPU's
 * @requests: a bit for each &enum mgang_request
 * @busy: the dispatcher is in a hand-over
 * @owned: the CPU has an owner
 * @edge: when its timer is due, or U64_MAX
 * @local: for rings from the CPU itself
 * @remote: and from others
 *
 * The dispatcher writes @busy, @owned and @edge under its lock. To others they are hints.
 */
struct mgang_doorbell {
	unsigned long requests;
	bool busy;
	bool owned;
	u64 edge;
	struct irq_work local;
	call_single_data_t remote;
};

DECLARE_PER_CPU_ALIGNED(struct mgang_doorbell, mgang_doorbells);

/* @answer is called in a hard interrupt, on the CPU whose bell has rung. */
void mgang_doorbell_init(void (*answer)(void));

/* With preemption off, under any lock. */
void mgang_doorbell_ring(unsigned int cpu, enum mgang_request request);

static inline bool mgang_doorbell_has(struct mgang_doorbell *bell, enum mgang_request request)
{
	return test_bit(request, &bell->requests);
}

static inline bool mgang_doorbell_take(struct mgang_doorbell *bell, enum mgang_request request)
{
	return mgang_doorbell_has(bell, request) && test_and_clear_bit(request, &bell->requests);
}

/* Whether @cpu is in a hand-over, or overdue for one. */
bool mgang_cpu_is_at_edge(unsigned int cpu, u64 now);
/* Whether @cpu has an owner, or may be about to get one. */
bool mgang_cpu_is_taken(unsigned int cpu);

#endif
