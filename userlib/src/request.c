// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Admission: a set of tasks, and the domain that they ask for. */
#include <stdlib.h>
#include <string.h>

#include "internal.h"

/**
 * struct mgang_request - an admission, before and after
 * @wanted: the domain as the caller described it
 * @cpus: what @wanted points at, or if that gives none, room for the default ones
 * @features: those of the module that its tasks need
 * @params: the tasks, whose curves belong to the request
 * @handles: one for each task, allocated early so that nothing can fail once
 *	the module has said yes; NULL once taken
 * @nr_tasks: length of @params and @handles
 * @capacity: the room in both
 * @verdict: what the module last answered
 * @admitted: the handles hold descriptors
 */
struct mgang_request {
	struct mgang_domain_params wanted;
	uint32_t *cpus;
	uint32_t features;
	struct mgang_task_params *params;
	struct mgang_task **handles;
	uint32_t nr_tasks;
	uint32_t capacity;
	struct mgang_admit verdict;
	bool admitted;
};

int mgang_request_new(struct mgang_request **request)
{
	struct mgang_request *created = calloc(1, sizeof(*created));

	if (!created)
		return -ENOMEM;
	created->wanted.match = UINT32_MAX;
	created->verdict.refusal.task = MGANG_NO_TASK;
	*request = created;
	return 0;
}

void mgang_request_free(struct mgang_request *request)
{
	if (!request)
		return;
	for (uint32_t i = 0; i < request->nr_tasks; i++) {
		mgang_task_close(request->handles[i]);
		free((void *)(uintptr_t)request->params[i].terms.speedup);
	}
	free(request->handles);
	free(request->params);
	free(request->cpus);
	free(request);
}

static uint32_t *copy_numbers(const uint32_t *numbers, size_t count)
{
	uint32_t *copy = malloc(count * sizeof(*copy));

	return copy ? memcpy(copy, numbers, count * sizeof(*copy)) : NULL;
}

int mgang_request_set_cpus(struct mgang_request *request, const uint32_t *cpus, size_t nr_cpus)
{
	uint32_t *copy;

	if (!nr_cpus || nr_cpus > MGANG_MAX_CPUS)
		return -EINVAL;
	copy = copy_numbers(cpus, nr_cpus);
	if (!copy)
		return -ENOMEM;
	free(request->cpus);
	request->cpus = copy;
	request->wanted.cpus = (uintptr_t)copy;
	request->wanted.nr_cpus = nr_cpus;
	request->wanted.given |= MGANG_DOMAIN_CPUS;
	return 0;
}

void mgang_request_set_policy(struct mgang_request *request, uint32_t policy)
{
	request->wanted.policy = policy;
	request->wanted.given |= MGANG_DOMAIN_POLICY;
}

void mgang_request_set_quantum(struct mgang_request *request, uint64_t quantum_ns)
{
	request->wanted.quantum_ns = quantum_ns;
	request->wanted.given |= MGANG_DOMAIN_QUANTUM;
}

void mgang_request_set_reserve(struct mgang_request *request, uint64_t reserve_ns,
			       uint32_t reserve_ppm)
{
	request->wanted.reserve_ns = reserve_ns;
	request->wanted.reserve_ppm = reserve_ppm;
	request->wanted.given |= MGANG_DOMAIN_RESERVE;
}

void mgang_request_set_overhead(struct mgang_request *request, uint64_t overhead_ns)
{
	request->wanted.overhead_ns = overhead_ns;
	request->wanted.given |= MGANG_DOMAIN_OVERHEAD;
}

void mgang_request_set_match(struct mgang_request *request, uint32_t match)
{
	request->wanted.match = match;
}

static int grow(struct mgang_request *request)
{
	uint32_t capacity = request->capacity ? 2 * request->capacity : 4;
	struct mgang_task_params *params;
	struct mgang_task **handles;

	params = realloc(request->params, capacity * sizeof(*params));
	if (!params)
		return -ENOMEM;
	request->params = params;
	handles = realloc(request->handles, capacity * sizeof(struct mgang_task *));
	if (!handles)
		return -ENOMEM;
	request->handles = handles;
	request->capacity = capacity;
	return 0;
}

static int refuse(struct mgang_request *request, uint32_t reason, int err)
{
	request->verdict.refusal = (struct mgang_refusal){
		.reason = reason,
		.task = request->nr_tasks,
	};
	return err;
}

int mgang_request_add(struct mgang_request *request, const struct mgang_task_spec *spec)
{
	struct mgang_task_params params = {
		.jobs = spec->jobs,
		.flags = spec->flags,
		.width = spec->width,
		.deadline_ns = spec->deadline_ns == spec->period_ns ? 0 : spec->deadline_ns,
	};
	struct mgang_task *handle;

	if (request->admitted)
		return -EALREADY;
	if (request->nr_tasks == MGANG_MAX_TASKS)
		return refuse(request, MGANG_REASON_TOO_MANY, -E2BIG);
	if (!spec->name || strlen(spec->name) >= sizeof(params.name))
		return refuse(request, MGANG_REASON_NAME, -EINVAL);
	if (spec->nr_speedups > MGANG_MAX_SPEEDUPS)
		return refuse(request, MGANG_REASON_CURVE_LENGTH, -EINVAL);
	if (mgang_spec_terms(spec, &params.terms))
		return refuse(request, MGANG_REASON_NONE, -EINVAL);
	memcpy(params.name, spec->name, strlen(spec->name) + 1);

	if (request->nr_tasks == request->capacity && grow(request))
		return -ENOMEM;
	handle = calloc(1, sizeof(*handle));
	if (!handle)
		return -ENOMEM;
	handle->fd = -1;
	if (spec->nr_speedups) {
		uint32_t *curve = copy_numbers(spec->speedup, spec->nr_speedups);

		if (!curve) {
			free(handle);
			return -ENOMEM;
		}
		params.terms.speedup = (uintptr_t)curve;
	}
	request->features |= features_of(spec->width, spec->deadline_ns, spec->period_ns);
	request->params[request->nr_tasks] = params;
	request->handles[request->nr_tasks] = handle;
	return request->nr_tasks++;
}

static int refuse_set(struct mgang_request *request, uint32_t reason, uint32_t step, int err)
{
	request->verdict.refusal = (struct mgang_refusal){
		.reason = reason,
		.task = MGANG_NO_TASK,
		.step = step,
	};
	return err;
}

/* The module has a default too, but cannot see the caller's cpuset. */
static int choose_cpus(struct mgang_request *request, struct mgang_domain_params *domain)
{
	int count;

	if (!request->cpus)
		request->cpus = calloc(MGANG_MAX_CPUS, sizeof(*request->cpus));
	if (!request->cpus)
		return -ENOMEM;
	count = mgang_choose_cpus(request->cpus, 1);
	if (count > 0) {
		domain->cpus = (uintptr_t)request->cpus;
		domain->nr_cpus = count;
		domain->given |= MGANG_DOMAIN_CPUS;
	}
	return 0;
}

/* What the caller left out comes from the machine, and only shapes a new domain. */
static int shape_domain(struct mgang_request *request, struct mgang_domain_params *domain)
{
	struct mgang_overhead saved;
	int found;

	*domain = request->wanted;
	domain->match &= domain->given;
	if (!(domain->given & MGANG_DOMAIN_CPUS) && choose_cpus(request, domain))
		return -ENOMEM;
	if (domain->given & MGANG_DOMAIN_OVERHEAD)
		return 0;

	found = mgang_overhead_read(&saved);
	if (found < 0)
		return refuse_set(request, MGANG_REASON_SAVED_OVERHEAD, saved.line, -EBADMSG);
	if (found) {
		domain->overhead_ns = saved.overhead_ns;
		domain->given |= MGANG_DOMAIN_OVERHEAD;
	}
	return 0;
}

static int ask(struct mgang_device *device, struct mgang_request *request,
	       const struct mgang_domain_params *domain, uint32_t flags)
{
	for (uint32_t i = 0; i < request->nr_tasks; i++) {
		request->params[i].id = 0;
		request->params[i].fd = 0;
	}
	request->verdict = (struct mgang_admit){
		.flags = flags,
		.nr_tasks = request->nr_tasks,
		.tasks = (uintptr_t)request->params,
		.task_size = sizeof(*request->params),
		.domain = *domain,
	};
	return call(device->fd, MGANG_IOC_ADMIT, &request->verdict);
}

/* The frames of a new domain's most urgent task are no longer than its deadline. */
static void shorten_to_deadline(const struct mgang_request *request,
				const struct mgang_domain_params *domain,
				struct mgang_domain_params *shape)
{
	for (uint32_t i = 0; i < request->nr_tasks; i++) {
		const struct mgang_task_params *task = &request->params[i];
		uint64_t deadline = task->deadline_ns ? task->deadline_ns : task->terms.period_ns;

		if (deadline >= shape->quantum_ns)
			continue;
		shape->quantum_ns = deadline;
		shape->reserve_ns = domain->reserve_ns +
				    (deadline * domain->reserve_ppm + MGANG_UNIT - 1) / MGANG_UNIT;
	}
}

static bool reserve_is_short(const struct mgang_throttling *throttling,
			     const struct mgang_domain_params *shape)
{
	return shape->reserve_ns <
	       mgang_throttling_reserve(throttling, shape->quantum_ns, shape->overhead_ns);
}

/*
 * Only a dry run knows the quantum and reserve of a new cluster. If that is
 * refused, the reason is left for the admission itself to give and to trace.
 */
static bool would_be_throttled(struct mgang_device *device, struct mgang_request *request,
			       const struct mgang_domain_params *domain, uint32_t flags)
{
	struct mgang_domain_params *shape = &request->verdict.domain;
	struct mgang_domain_status present = { 0 };
	struct mgang_throttling throttling;

	if (mgang_get_domain(device, &present) ||
	    ask(device, request, domain, flags | MGANG_DRY_RUN))
		return false;
	/* A fixed reserve that has been enough may not be for a longer frame. */
	if (shape->quantum_ns <= present.quantum_ns)
		return false;
	mgang_throttling_read(present.nr_cpus || !domain->nr_cpus ? NULL : request->cpus,
			      domain->nr_cpus, &throttling);
	if (reserve_is_short(&throttling, shape))
		return true;

	/* And a share that is enough of the longest frame may not be of a shorter one. */
	if (present.nr_cpus || !(domain->given & MGANG_DOMAIN_RESERVE) ||
	    domain->given & MGANG_DOMAIN_QUANTUM || shape->policy > MGANG_POLICY_CANONICAL)
		return false;
	shorten_to_deadline(request, domain, shape);
	return reserve_is_short(&throttling, shape);
}

int mgang_request_submit(struct mgang_device *device, struct mgang_request *request,
			 unsigned int flags)
{
	uint32_t for_module = flags & ~MGANG_IGNORE_THROTTLING, features = request->features;
	struct mgang_domain_params domain;
	int err;

	if (for_module & ~(MGANG_DRY_RUN | MGANG_CLOSED_SET))
		return -EINVAL;
	if (request->admitted)
		return -EALREADY;

	/* A quantum leaves nothing to plan, so that any module will do. */
	if (request->wanted.given & MGANG_DOMAIN_QUANTUM)
		for_module &= ~MGANG_CLOSED_SET;
	if (for_module & MGANG_CLOSED_SET)
		features |= MGANG_FEATURE_CLUSTERS;
	if (features & ~device->features)
		return refuse_set(request, MGANG_REASON_OLD_MODULE, features & ~device->features,
				  -EPROTO);
	err = shape_domain(request, &domain);
	if (err)
		return err;

	if (!(flags & MGANG_IGNORE_THROTTLING) &&
	    would_be_throttled(device, request, &domain, for_module))
		err = -EDQUOT;
	else
		err = ask(device, request, &domain, for_module);
	if (request->verdict.refusal.reason == MGANG_REASON_NONE)
		request->verdict.refusal.task = MGANG_NO_TASK;
	if (err || (flags & MGANG_DRY_RUN))
		return err;

	for (uint32_t i = 0; i < request->nr_tasks; i++) {
		request->handles[i]->fd = request->params[i].fd;
		request->handles[i]->id = request->params[i].id;
	}
	request->admitted = true;
	return 0;
}

const struct mgang_refusal *mgang_request_refusal(const struct mgang_request *request)
{
	return &request->verdict.refusal;
}

const struct mgang_domain_params *mgang_request_domain(const struct mgang_request *request)
{
	return &request->verdict.domain;
}

uint64_t mgang_request_start(const struct mgang_request *request)
{
	return request->verdict.start_ns;
}

struct mgang_task *mgang_request_take(struct mgang_request *request, size_t index)
{
	struct mgang_task *task;

	if (!request->admitted || index >= request->nr_tasks)
		return NULL;
	task = request->handles[index];
	request->handles[index] = NULL;
	return task;
}

int mgang_task_admit(const struct mgang_task_spec *spec, struct mgang_task **task,
		     struct mgang_refusal *refusal)
{
	struct mgang_request *request = NULL;
	struct mgang_device *device = NULL;
	int err;

	if (refusal)
		*refusal = (struct mgang_refusal){ .task = MGANG_NO_TASK };
	err = mgang_request_new(&request);
	if (err)
		return err;
	err = mgang_request_add(request, spec);
	if (!err)
		err = mgang_open(&device);
	if (!err)
		err = mgang_request_submit(device, request, 0);
	if (!err)
		*task = mgang_request_take(request, 0);
	if (refusal)
		*refusal = request->verdict.refusal;
	mgang_close(device);
	mgang_request_free(request);
	return err;
}
