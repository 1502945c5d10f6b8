// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reads an rt-app workload, and follows each thread's events to find its jobs. */
#include <stdlib.h>

#include "base/units.h"
#include "import.h"

/* Sums stop here, far above any term of a task, so that they cannot overflow. */
#define HUGE_SUM (1ULL << 52)
#define FOR_EVER UINT64_MAX
#define MAX_WORDS_LENGTH 400

/* Work that the next timer, or the next sleep, will end a job with. */
struct player {
	struct thread *thread;
	struct origin at;
	__u64 before_timer;
	__u64 before_sleep;
	bool has_timer;
	bool has_sleep;
};

static void add_word(struct words *words, const char *word)
{
	const char *before = words->text ?: "";
	char *padded = xasprintf(", %s, ", before), *sought = xasprintf(", %s, ", word);

	if (strlen(before) > MAX_WORDS_LENGTH)
		word = strstr(padded, ", ..., ") ? NULL : "...";
	if (word && !strstr(padded, sought)) {
		char *longer = xasprintf("%s%s%s", before, *before ? ", " : "", word);

		free(words->text);
		words->text = longer;
	}
	free(sought);
	free(padded);
}

static void add_times(__u64 *sum, __u64 value, __u64 times)
{
	*sum = value && times > (HUGE_SUM - *sum) / value ? HUGE_SUM : *sum + value * times;
}

static int read_number(struct origin at, const struct node *value, __u64 *number)
{
	struct text key = node_key(value);
	char *digits;
	__u32 count = 0;
	int status;

	at.line = value->line;
	at.key = key.s;
	digits = scalar_at(&at, value);
	if (!digits)
		return STATUS_BAD_INPUT;
	*number = FOR_EVER;
	status = STATUS_OK;
	if (strcmp(key.s, "loop") != 0 || strcmp(digits, "-1") != 0) {
		status = unless_problem(&at, digits, parse_count(digits, &count));
		*number = count;
	}
	free(digits);
	return status;
}

/* Leaves @number as it is if @object lacks the key. */
static int read_key(struct origin at, const struct node *object, const char *key, __u64 *number)
{
	struct node value = node_find(object, key);

	return value.line && value.kind != NODE_NULL ? read_number(at, &value, number) : STATUS_OK;
}

static void add_job(struct jobs *jobs, __u64 work, __u64 period)
{
	if (!work)
		return;
	jobs->vary |= jobs->work && (work != jobs->work || period != jobs->period);
	jobs->period = jobs->work ? mgang_min(jobs->period, period) : period;
	jobs->work = mgang_max(jobs->work, work);
}

static void play_run(struct player *player, __u64 work, __u64 times)
{
	add_times(&player->before_timer, work, 1);
	add_times(&player->before_sleep, work, 1);
	add_times(&player->thread->work, work, times);
}

static void play_timer(struct player *player, __u64 period, __u64 times)
{
	if (!period)
		return;
	add_job(&player->thread->timed, player->before_timer, period);
	add_times(&player->thread->pass, period, times);
	player->before_timer = 0;
	player->has_timer = true;
}

static void play_sleep(struct player *player, __u64 length)
{
	if (!length)
		return;
	add_job(&player->thread->sleepy, player->before_sleep, player->before_sleep + length);
	player->before_sleep = 0;
	player->has_sleep = true;
}

/* What an event names, to be freed. With no name, a thread suspends on its own. */
static char *event_ref(const struct thread *thread, const struct node *event)
{
	struct node ref = event->kind == NODE_OBJECT ? node_find(event, "ref") : *event;
	char *name = node_string(&ref);

	if (name && *name)
		return name;
	free(name);
	return xstrdup(thread->name);
}

static void play_block(struct thread *thread, const struct node *event, bool suspends, __u64 times)
{
	if (suspends || !thread->suspends) {
		free(thread->awaited);
		thread->awaited = event_ref(thread, event);
	}
	add_times(suspends ? &thread->suspends : &thread->waits, 1, times);
}

static void play_wake(struct thread *thread, const struct node *event, bool resumes, __u64 times)
{
	thread->wakes = xreallocarray(thread->wakes, thread->nr_wakes + 1, sizeof(*thread->wakes));
	thread->wakes[thread->nr_wakes++] =
		(struct wake){ event_ref(thread, event), resumes, times };
}

/* rt-app knows an event by how its key starts, so that "run2" is a run. */
static const char *event_kind(const char *key)
{
	static const char *const kinds[] = {
		"run",	"timer", "sleep",   "suspend", "resume", "wait",  "signal", "broad",
		"sync", "lock",	 "barrier", "unlock",  "mem",	 "iorun", "yield",  "fork",
	};

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		if (!strncmp(key, kinds[i], strlen(kinds[i])) && strcmp(key, "lock-order") != 0)
			return kinds[i];
	return NULL;
}

static bool is_one_of(const char *word, const char *list)
{
	size_t length = strlen(word);

	for (const char *at = list; *at; at += strcspn(at, " "), at += *at == ' ')
		if (!strncmp(at, word, length) && (!at[length] || at[length] == ' '))
			return true;
	return false;
}

/* @times is how often the event comes in one pass, or 0 if it has been counted. */
static int play_event(struct player *player, const struct node *event, const char *kind,
		      __u64 times)
{
	struct thread *thread = player->thread;
	__u64 length = 0;

	if (!strcmp(kind, "timer")) {
		struct origin at = { .path = player->at.path, .line = event->line, .key = kind };

		if (!node_find(event, "period").line)
			return wrong_type(&at, event, "a timer, which has a \"period\"");
		if (read_key(player->at, event, "period", &length))
			return STATUS_BAD_INPUT;
		play_timer(player, length, times);
		return STATUS_OK;
	}
	if (is_one_of(kind, "run sleep")) {
		/* In the older grammar, "sleep" says whether to wait for the period's end. */
		if (event->kind != NODE_BOOLEAN && read_number(player->at, event, &length))
			return STATUS_BAD_INPUT;
		if (!strcmp(kind, "run"))
			play_run(player, length, times);
		else
			play_sleep(player, length);
		return STATUS_OK;
	}

	if (!times)
		return STATUS_OK;
	add_word(&thread->dropped, kind);
	if (is_one_of(kind, "suspend wait sync barrier"))
		play_block(thread, event, !strcmp(kind, "suspend"), times);
	if (is_one_of(kind, "resume signal broad sync"))
		play_wake(thread, event, !strcmp(kind, "resume"), times);
	return STATUS_OK;
}

static int play_events(struct player *player, const struct node *phase, __u64 times)
{
	__u64 work = 0, period = 0;

	node_for_each(event, phase) {
		const char *kind = event_kind(node_key(&event).s);

		if (kind && play_event(player, &event, kind, times))
			return STATUS_BAD_INPUT;
	}

	/* The older grammar has one run and one timer, under other names. */
	if (read_key(player->at, phase, "exec", &work) ||
	    (work && read_key(player->at, phase, "period", &period)))
		return STATUS_BAD_INPUT;
	play_run(player, work, times);
	play_timer(player, period, times);
	return STATUS_OK;
}

/* Two rounds show every job that a loop has, unless no timer or sleep ends one. */
static int play_phase(struct player *player, const struct node *phase, __u64 loops, bool counts)
{
	struct player before = *player;

	player->has_timer = false;
	player->has_sleep = false;
	if (loops && play_events(player, phase, counts ? mgang_min(loops, HUGE_SUM) : 0))
		return STATUS_BAD_INPUT;
	if (loops < 2)
		return STATUS_OK;
	if (!player->has_timer)
		add_times(&player->before_timer, player->before_timer - before.before_timer,
			  loops - 2);
	if (!player->has_sleep)
		add_times(&player->before_sleep, player->before_sleep - before.before_sleep,
			  loops - 2);
	return play_events(player, phase, 0);
}

static int add_cpus(struct thread *thread, struct origin at, const struct node *list)
{
	struct cpu_list cpus;
	char *joined, *all;
	int status;

	at.line = list->line;
	at.key = "cpus";
	joined = list->kind == NODE_LIST ? joined_at(&at, list) : scalar_at(&at, list);
	if (!joined)
		return STATUS_BAD_INPUT;
	all = xasprintf("%s%s%s", joined, thread->cpus ? "," : "", thread->cpus ?: "");
	status = unless_problem(&at, joined, parse_cpu_list(all, &cpus));
	free(thread->cpus);
	thread->cpus = status ? NULL : cpu_list_string(&cpus);
	free(all);
	free(joined);
	return status;
}

/* Notes the affinity of a thread or a phase, and its keys that are not in @carried. */
static int sort_keys(struct player *player, const struct node *object, const char *carried)
{
	node_for_each(value, object) {
		struct text key = node_key(&value);
		char *written;

		if (event_kind(key.s) || is_one_of(key.s, carried) || value.kind == NODE_NULL)
			continue;
		if (!strcmp(key.s, "cpus") && add_cpus(player->thread, player->at, &value))
			return STATUS_BAD_INPUT;
		written = node_key_string(&value);
		add_word(&player->thread->dropped, safe_text(written ?: key.s).s);
		free(written);
	}
	return STATUS_OK;
}

/* The first pass does the counting. In the second, its last work meets the first timer. */
static int play_pass(struct player *player, const struct node *object, bool counts)
{
	struct node phases = node_find(object, "phases");

	if (!phases.line || phases.kind == NODE_NULL)
		return play_phase(player, object, 1, counts);
	if (phases.kind != NODE_OBJECT)
		return wrong_type(&player->at, &phases, "a set of phases, in { }");
	node_for_each(phase, &phases) {
		__u64 loops = 1;

		if (phase.kind != NODE_OBJECT)
			return wrong_type(&player->at, &phase, "a phase, in { }");
		if (read_key(player->at, &phase, "loop", &loops) ||
		    (counts && sort_keys(player, &phase, "loop exec period")) ||
		    play_phase(player, &phase, loops, counts))
			return STATUS_BAD_INPUT;
		player->thread->endless |= loops == FOR_EVER;
	}
	return STATUS_OK;
}

static bool is_deadline_policy(const struct node *policy)
{
	char *name = node_string(policy);
	bool is = name && strcasestr(name, "SCHED_DEADLINE");

	free(name);
	return is;
}

/* rt-app also takes these three without the "dl-". */
static int read_reservation(struct thread *thread, struct origin at)
{
	struct jobs *reservation = &thread->reservation;

	if (read_key(at, at.object, "runtime", &reservation->work) ||
	    read_key(at, at.object, "dl-runtime", &reservation->work))
		return STATUS_BAD_INPUT;
	reservation->period = reservation->work;
	return read_key(at, at.object, "period", &reservation->period)		  ?:
		       read_key(at, at.object, "dl-period", &reservation->period) ?:
		       read_key(at, at.object, "dl-deadline", &thread->deadline);
}

static int read_thread(struct thread *thread, struct origin at, const struct node *default_policy)
{
	struct node policy = node_find(at.object, "policy");
	bool reserves = is_deadline_policy(policy.line ? &policy : default_policy);
	struct player player = { .thread = thread, .at = at };
	__u64 loops = FOR_EVER;

	if (at.object->kind != NODE_OBJECT)
		return wrong_type(&at, at.object, "a thread, in { }");
	if (read_key(at, at.object, "instance", &thread->instances) ||
	    read_key(at, at.object, "loop", &loops) ||
	    read_key(at, at.object, "deadline", &thread->deadline) ||
	    (reserves && read_reservation(thread, at)))
		return STATUS_BAD_INPUT;
	if (loops != FOR_EVER)
		add_word(&thread->dropped, "loop");
	thread->roams = !node_find(at.object, "cpus").line;
	return sort_keys(&player, at.object, reserves ? "instance loop phases exec period deadline policy dl-runtime dl-period dl-deadline" : "instance loop phases exec period deadline") ?:
		       play_pass(&player, at.object, true) ?:
							     play_pass(&player, at.object, false);
}

static void drop_keys(struct words *dropped, const struct node *object, const char *but)
{
	node_for_each(value, object) {
		char *key = value.key ? node_key_string(&value) : NULL;

		if (key && !is_one_of(node_key(&value).s, but))
			add_word(dropped, safe_text(key).s);
		free(key);
	}
}

int workload_read(struct workload *workload, const struct jsonfile *file)
{
	struct node tasks = node_find(&file->root, "tasks"),
		    global = node_find(&file->root, "global");
	struct node default_policy = node_find(&global, "default-policy");
	struct origin at = { .path = file->name, .line = tasks.line ?: file->root.line };
	size_t length = node_length(&tasks);

	*workload = (struct workload){ .path = file->name };
	if (tasks.kind == NODE_LIST)
		return bad_input(&at,
				 "\"tasks\" is a list, as in a task set, which needs no import");
	if (!length)
		return bad_input(
			&at, "an rt-app workload has threads under \"tasks\", and this has none");
	if (length > MGANG_MAX_TASKS)
		return bad_input(&at, "there are more threads than the limit of %d",
				 MGANG_MAX_TASKS);
	drop_keys(&workload->dropped, &file->root, "tasks global");
	drop_keys(&workload->dropped, &global, "");

	workload->threads = xcalloc(length, sizeof(*workload->threads));
	node_for_each(object, &tasks) {
		struct thread *thread = &workload->threads[workload->nr_threads++];
		struct text name;

		thread->name = node_key_string(&object) ?: xstrdup("");
		thread->instances = 1;
		name = safe_text(thread->name);
		at = (struct origin){
			.path = file->name, .line = object.line, .task = name.s, .object = &object
		};
		if (read_thread(thread, at, &default_policy))
			return STATUS_BAD_INPUT;
		if (thread->sleepy.work && (thread->pass || thread->suspends || thread->waits))
			add_word(&thread->dropped, "sleep");
	}
	return STATUS_OK;
}

void workload_free(struct workload *workload)
{
	for (size_t i = 0; i < workload->nr_threads; i++) {
		struct thread *thread = &workload->threads[i];

		while (thread->nr_wakes)
			free(thread->wakes[--thread->nr_wakes].ref);
		free(thread->wakes);
		free(thread->name);
		free(thread->cpus);
		free(thread->awaited);
		free(thread->dropped.text);
	}
	free(workload->threads);
	free(workload->dropped.text);
}
