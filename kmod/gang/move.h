/* SPDX-License-Identifier: GPL-2.0 */
/* A change of affinity that a dispatcher can afford: no member decides how long it takes. */
#ifndef MGANG_MOVE_H
#define MGANG_MOVE_H

#include <linux/cpumask.h>
#include <linux/sched.h>

int mgang_move_init(void);
void mgang_move_exit(void);

/*
 * From a dispatcher. -ETIMEDOUT: @p has not left a section without migration in
 * @patience, and now has a mask that keeps it nowhere.
 */
int mgang_move(struct task_struct *p, const struct cpumask *mask, u64 patience);

/* From the probe of context switches: this CPU's dispatcher goes to sleep. */
void mgang_move_note_sleep(void);

#endif
