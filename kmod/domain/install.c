// SPDX-License-Identifier: GPL-2.0
/*
 * A CPU joins a cluster before the first table that has it, and leaves once it has
 * begun one that has not. So it is spare between two clusters, and no task ever
 * meets frames of another length than its own.
 */
#include <linux/delay.h>
#include <linux/slab.h>

#include "base/trace.h"
#include "domain/install.h"
#include "domain/machine.h"
#include "gang/gang.h"
#include "sched/dispatch.h"
#include "task/task.h"

/* From choosing a table's first frame to publishing it. */
#define LEAD_NS (100 * NSEC_PER_USEC)

/* A step of the planner's, with the tasks that its cluster has after the change. */
struct step {
	struct mgang_plan_step plan;
	struct mgang_cluster *cluster;
	struct mgang_plan_task **tasks;
	u32 nr_tasks;
};

int mgang_installer_alloc(struct mgang_installer *installer, struct mgang_domain *domain,
			  struct mgang_planner *planner)
{
	/* One for each cluster to keep, and one that is on its way. */
	u32 nr_tables = 1, i;

	installer->domain = domain;
	installer->planner = planner;
	installer->slots =
		kvmalloc_array(planner->max_slots, sizeof(*installer->slots), GFP_KERNEL);
	installer->servers =
		kvmalloc_array(planner->nr_tasks, sizeof(*installer->servers), GFP_KERNEL);
	installer->fixed_cpus = kmalloc(cpumask_size(), GFP_KERNEL);
	if (!installer->slots || !installer->servers || !installer->fixed_cpus)
		return -ENOMEM;

	for (i = 0; i < MGANG_MAX_CLUSTERS; i++)
		nr_tables += domain->clusters[i].id || planner->clusters[i].nr_tasks;
	while (installer->nr_spare < nr_tables) {
		struct mgang_table *table =
			mgang_table_alloc(planner->max_slots, domain->plan.rules.nr_cpus);

		if (!table)
			return -ENOMEM;
		installer->spare[installer->nr_spare++] = table;
	}
	return 0;
}

void mgang_installer_free(struct mgang_installer *installer)
{
	while (installer->nr_spare)
		mgang_table_free(installer->spare[--installer->nr_spare]);
	kfree(installer->fixed_cpus);
	kvfree(installer->servers);
	kvfree(installer->slots);
}

static struct mgang_gang *gang_of(struct mgang_plan_task *task)
{
	return mgang_booking_of(task)->task->gang;
}

static bool next_step(struct mgang_installer *installer, struct step *step)
{
	struct mgang_planner *planner = installer->planner;
	struct mgang_plan_task **end = planner->tasks + planner->nr_tasks;

	if (!mgang_planner_next(planner, installer->slots, &step->plan))
		return false;
	step->cluster = &installer->domain->clusters[step->plan.cluster];
	step->nr_tasks = planner->clusters[step->plan.cluster].nr_tasks;
	step->tasks = planner->tasks;
	while (step->tasks < end && (*step->tasks)->cluster != step->plan.cluster)
		step->tasks++;
	return true;
}

static void open_cluster(struct mgang_installer *installer, const struct step *step)
{
	struct mgang_domain *domain = installer->domain;

	step->cluster->id = ++domain->last_id ?: ++domain->last_id;
	mgang_schedule_init(&step->cluster->schedule,
			    &installer->planner->clusters[step->plan.cluster].frame, domain->origin,
			    domain->cpus, domain->engine_cpus);
}

/* Moves the CPUs that the step's cluster gains, or those that it loses. */
static void move_cpus(struct mgang_domain *domain, const struct step *step, bool gained)
{
	bool any = false;
	u32 i;

	mgang_for_each_cpu(i, domain) {
		bool wanted = domain->plan.cpus[i].cluster == step->plan.cluster;
		bool held = domain->cluster_of[i] == step->cluster;

		if (wanted == gained && held != gained) {
			mgang_machine_assign_cpu(domain, i, gained ? step->cluster : NULL);
			any = true;
		}
	}
	if (any)
		mgang_cluster_trace(domain, step->cluster);
}

static struct mgang_table *make_table(struct mgang_installer *installer, u32 nr_slots)
{
	struct mgang_table *table = installer->spare[--installer->nr_spare];
	const struct mgang_plan_slot *slots = installer->slots;
	u32 cpu, i = 0;

	mgang_table_clear(table);
	for (cpu = 0; cpu <= installer->domain->plan.rules.nr_cpus; cpu++) {
		table->first[cpu] = i;
		for (; i < nr_slots && slots[i].cpu == cpu; i++)
			table->turns[i] = (struct mgang_turn){
				.gang = mgang_gang_get(gang_of(slots[i].task)),
				.start = slots[i].start,
				.end = slots[i].end,
				.whole = slots[i].whole,
			};
	}
	table->nr_turns = nr_slots;
	return table;
}

/* No CPU has a use for the cluster's table any more. */
static void retire_table(struct mgang_installer *installer, struct mgang_cluster *cluster)
{
	if (cluster->table && cluster->table->max_turns >= installer->planner->max_slots &&
	    installer->nr_spare < ARRAY_SIZE(installer->spare))
		installer->spare[installer->nr_spare++] = cluster->table;
	else
		mgang_table_free(cluster->table);
	cluster->table = NULL;
}

/* Tells each gang where it goes after a time without a CPU. */
static void give_hints(struct mgang_installer *installer, const struct step *step)
{
	u32 i;

	for (i = 0; i < step->nr_tasks; i++)
		mgang_gang_forget_slots(gang_of(step->tasks[i]));
	for (i = 0; i < step->plan.nr_slots; i++) {
		const struct mgang_plan_slot *slot = &installer->slots[i];

		if (!slot->start || !slot->task->wholes)
			mgang_gang_note_slot(gang_of(slot->task),
					     installer->domain->cpus[slot->cpu], !slot->start);
	}
}

static void update_engine(struct mgang_installer *installer, const struct step *step)
{
	u32 i;

	for (i = 0; i < step->nr_tasks; i++)
		installer->servers[i] = &mgang_booking_of(step->tasks[i])->budget.server;
	mgang_budgets_update(&step->cluster->schedule, installer->domain->plan.cpus,
			     installer->servers, step->nr_tasks);
}

/* Until the change is committed, such a booking is in no list. */
static bool is_newcomer(const struct mgang_booking *booking)
{
	return list_empty(&booking->link);
}

static void fix_cpus(struct mgang_installer *installer, struct mgang_plan_task *task)
{
	u32 index;

	cpumask_clear(installer->fixed_cpus);
	mgang_place_for_each_cpu(index, &task->place)
		cpumask_set_cpu(installer->domain->cpus[index], installer->fixed_cpus);
	mgang_gang_fix_cpus(gang_of(task), installer->fixed_cpus);
}

static void settle_newcomers(struct mgang_installer *installer, const struct step *step)
{
	u32 i;

	for (i = 0; i < step->nr_tasks; i++) {
		struct mgang_booking *booking = mgang_booking_of(step->tasks[i]);

		if (!is_newcomer(booking))
			continue;
		booking->schedule = &step->cluster->schedule;
		booking->cluster = step->cluster->id;
		/* A task that has had terms before has its CPUs already. */
		if (booking->plan.width && !booking->task->terms.id)
			fix_cpus(installer, &booking->plan);
	}
}

/* A trace must know of a task before its first grant. */
static void announce_newcomers(const struct step *step, u64 frame)
{
	u32 i;

	for (i = 0; i < step->nr_tasks; i++) {
		struct mgang_booking *booking = mgang_booking_of(step->tasks[i]);

		if (!is_newcomer(booking))
			continue;
		/* With no reserve, nobody has paid for the first hand-over of a whole. */
		booking->start =
			frame + (booking->schedule->frame.reserve ? 0 : booking->plan.overhead);
		mgang_booking_trace(booking);
	}
}

static void publish(const struct step *step, struct mgang_table *table)
{
	struct mgang_schedule *schedule = &step->cluster->schedule;
	u64 lead = LEAD_NS;

	do {
		table->start = mgang_schedule_frame_after(schedule, ktime_get_ns() + lead);
		if (step->plan.final)
			announce_newcomers(step, table->start);
		lead *= 2;
	} while (!mgang_schedule_publish(schedule, table));
	trace_mgang_table(mgang_domain_next_generation(), table->start, table->nr_turns,
			  step->plan.final);
}

/* Returns once every CPU of the cluster has begun the table's first frame. */
static void await_table(const struct mgang_domain *domain, const struct mgang_cluster *cluster,
			const struct mgang_table *table)
{
	ktime_t start = table->start;
	u32 i;

	while (ktime_get() < start) {
		set_current_state(TASK_IDLE);
		schedule_hrtimeout(&start, HRTIMER_MODE_ABS);
	}
	mgang_for_each_cpu(i, domain)
		while (domain->cluster_of[i] == cluster &&
		       !mgang_dispatch_follows(domain->cpus[i], table))
			usleep_range(50, 100);
}

static void align_releases(const struct step *step, u64 frame)
{
	u32 i;

	for (i = 0; i < step->nr_tasks; i++) {
		struct mgang_job_stream *jobs = &mgang_booking_of(step->tasks[i])->task->jobs;
		struct mgang_plan_timing timing;

		if (jobs->mode != MGANG_JOBS_PERIODIC)
			continue;
		timing = mgang_plan_time_task(&step->cluster->schedule.frame, step->tasks[i]);
		mgang_jobs_follow_slot(jobs, timing.aligned ? frame + timing.offset : 0);
		cond_resched();
	}
}

static void take_step(struct mgang_installer *installer, const struct step *step)
{
	struct mgang_table *table = make_table(installer, step->plan.nr_slots);
	struct mgang_domain *domain = installer->domain;
	struct mgang_cluster *cluster = step->cluster;

	if (!cluster->id)
		open_cluster(installer, step);
	move_cpus(domain, step, true);
	if (step->plan.final)
		settle_newcomers(installer, step);
	if (domain->engine_cpus)
		update_engine(installer, step);
	else
		give_hints(installer, step);

	publish(step, table);
	await_table(domain, cluster, table);
	retire_table(installer, cluster);
	cluster->table = table;
	move_cpus(domain, step, false);
	if (!step->plan.final)
		return;

	if (!step->nr_tasks) {
		retire_table(installer, cluster);
		cluster->id = 0;
	} else if (!domain->engine_cpus) {
		align_releases(step, table->start);
	}
}

void mgang_install_tables(struct mgang_installer *installer)
{
	struct step step;

	while (next_step(installer, &step))
		take_step(installer, &step);
}
