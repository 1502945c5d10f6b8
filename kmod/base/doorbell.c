// SPDX-License-Identifier: GPL-2.0
#include <linux/ktime.h>

#include "base/doorbell.h"

DEFINE_PER_CPU_ALIGNED(struct mgang_doorbell, mgang_doorbells);

static void (*answer_ring)(void) __ro_after_init;

static void on_ring(void *data)
{
	struct mgang_doorbell *bell = data;

	clear_bit(MGANG_REQUEST_LOOK, &bell->requests);
	/* Pairs with the barrier in mgang_doorbell_ring(). */
	smp_mb__after_atomic();
	answer_ring();
}

static void on_local_ring(struct irq_work *work)
{
	on_ring(container_of(work, struct mgang_doorbell, local));
}

void mgang_doorbell_ring(unsigned int cpu, enum mgang_request request)
{
	struct mgang_doorbell *bell = per_cpu_ptr(&mgang_doorbells, cpu);

	if (request != MGANG_REQUEST_LOOK)
		set_bit(request, &bell->requests);
	/* A full barrier: a ring that is still on its way finds all that we have written. */
	if (test_and_set_bit(MGANG_REQUEST_LOOK, &bell->requests))
		return;
	if (cpu == smp_processor_id())
		irq_work_queue(&bell->local);
	else if (smp_call_function_single_async(cpu, &bell->remote))
		clear_bit(MGANG_REQUEST_LOOK, &bell->requests);
}

static bool is_overdue(const struct mgang_doorbell *bell, u64 now)
{
	/* A torn read only gives a wrong hint. */
	return READ_ONCE(bell->edge) <= now;
}

bool mgang_cpu_is_at_edge(unsigned int cpu, u64 now)
{
	struct mgang_doorbell *bell = per_cpu_ptr(&mgang_doorbells, cpu);

	return READ_ONCE(bell->busy) || is_overdue(bell, now);
}

bool mgang_cpu_is_taken(unsigned int cpu)
{
	struct mgang_doorbell *bell = per_cpu_ptr(&mgang_doorbells, cpu);

	return READ_ONCE(bell->owned) || is_overdue(bell, ktime_get_ns());
}

void __init mgang_doorbell_init(void (*answer)(void))
{
	unsigned int cpu;

	answer_ring = answer;
	for_each_possible_cpu(cpu) {
		struct mgang_doorbell *bell = per_cpu_ptr(&mgang_doorbells, cpu);

		bell->edge = U64_MAX;
		bell->local = IRQ_WORK_INIT_HARD(on_local_ring);
		INIT_CSD(&bell->remote, on_ring, bell);
	}
}
