// SPDX-License-Identifier: GPL-2.0 OR MIT
/* mgang profile: its options, and the way from run times to a task's entry. */
#include "profile.h"
#include "base/units.h"
#include "taskset/origin.h"

#define DEFAULT_RUNS 5
#define MAX_RUNS 100000
#define DEFAULT_MARGIN (MGANG_UNIT / 10)

static const char usage[] =
	"Usage: mgang profile [OPTION]... -- COMMAND [ARG]...\n"
	"       mgang profile [OPTION]... --times D,D,... [-- COMMAND [ARG]...]\n"
	"       mgang profile [OPTION]... --hyperfine FILE [-- COMMAND [ARG]...]\n"
	"Time COMMAND, which does one job and exits, on 1 to n CPUs, and find out whether\n"
	"it is malleable. Print an entry for a task-set file: a speedup curve under its\n"
	"worst times, or else a rigid gang.\n"
	"\n"
	"  --cpus LIST       the CPUs to use (default: those that this process may)\n"
	"  --runs N          runs on each number of CPUs (default: 5)\n"
	"  --load            keep the other CPUs streaming through memory meanwhile\n"
	"  --times D,D,...   run nothing: these are the times on 1, 2, ... CPUs, or on those\n"
	"                    named, as in 1=100ms,2=55ms,8=20ms; may be repeated\n"
	"  --hyperfine FILE  the same from hyperfine's JSON export\n"
	"  --width W         make it a rigid gang of W CPUs\n"
	"  --margin P%       added to the worst times (default: 10%)\n"
	"  --period D        the task's period (default: the shortest that is admitted)\n"
	"  --deadline D      its deadline (default: the period)\n"
	"  --overhead D      of the domain (default: the one saved by \"mgang doctor --save\")\n"
	"  --name NAME       the task's name (default: the program's)\n"
	"  --json            print one JSON document, with the measurements\n"
	"\n"
	"The entry goes to standard output and all else to standard error. Needs neither\n"
	"root nor the module. A command that fails gives no profile, and exit status 2.";

static const struct option options[] = {
	{ "cpus", required_argument, NULL, 'c' },
	{ "runs", required_argument, NULL, 'r' },
	{ "load", no_argument, NULL, 'l' },
	{ "times", required_argument, NULL, 't' },
	{ "hyperfine", required_argument, NULL, 'f' },
	{ "width", required_argument, NULL, 'w' },
	{ "margin", required_argument, NULL, 'm' },
	{ "period", required_argument, NULL, 'p' },
	{ "deadline", required_argument, NULL, 'd' },
	{ "overhead", required_argument, NULL, 'o' },
	{ "name", required_argument, NULL, 'n' },
	{ "json", no_argument, NULL, 'j' },
	{ "help", no_argument, NULL, 'h' },
	{},
};

static int read_runs(__u32 *runs, const char *value)
{
	if (parse_count(value, runs) || !*runs || *runs > MAX_RUNS)
		return fail(STATUS_BAD_INPUT, "--runs: \"%s\" is not a count from 1 to %d", value,
			    MAX_RUNS);
	return STATUS_OK;
}

static int read_hyperfine(struct measurement *times, const char *path)
{
	struct jsonfile file;
	int status = jsonfile_read(&file, path) ?: add_hyperfine_times(times, &file);

	jsonfile_close(&file);
	return status;
}

static int read_option(struct profile *profile, int option)
{
	switch (option) {
	case 'c':
		return taskset_option(&profile->set, "cpus", optarg);
	case 'o':
		return taskset_option(&profile->set, "overhead", optarg);
	case 'r':
		return read_runs(&profile->times.runs, optarg);
	case 't':
		return add_listed_times(&profile->times, optarg);
	case 'f':
		return read_hyperfine(&profile->times, optarg);
	case 'm':
		return unless_problem(&(struct origin){ .key = "margin" }, optarg,
				      parse_percent(optarg, &profile->margin));
	case 'p':
		return task_option(profile->task, "period", optarg);
	case 'd':
		return task_option(profile->task, "deadline", optarg);
	case 'w':
		return task_option(profile->task, "width", optarg);
	case 'n':
		return task_option(profile->task, "name", optarg);
	case 'l':
		profile->times.loaded = true;
		return STATUS_OK;
	case 'j':
		profile->json = true;
		return STATUS_OK;
	default:
		return STATUS_BAD_INPUT;
	}
}

static int take_given_times(struct profile *profile)
{
	struct measurement *times = &profile->times;
	struct cpu_list *cpus = &profile->set.cpus;
	__u32 first = 1, needed = times->width ?: 1;

	if (cpus->nr || times->runs || times->loaded)
		return usage_error(
			"profile",
			"--times runs nothing, nor does --hyperfine, so --cpus, --runs and --load do not apply");
	while (!times->timings[first - 1].runs)
		first++;
	if (first > needed || times->nr_timings < needed) {
		complain("there is no time on %u CPU%s", needed, plural(needed));
		if (!times->width)
			hint("A curve starts there. For a rigid gang, add --width.");
		return STATUS_BAD_INPUT;
	}

	for (; cpus->nr < times->nr_timings; cpus->nr++)
		cpus->cpu[cpus->nr] = cpus->nr;
	profile->set.cpus_counted = true;
	return STATUS_OK;
}

static int time_command(struct profile *profile)
{
	struct measurement *times = &profile->times;
	struct cpu_list *cpus = &profile->set.cpus;

	if (!profile->task->command)
		return usage_error("profile", "profile needs a command, --times or --hyperfine");
	if (!cpus->nr)
		cpus_to_measure(cpus);
	if (times->width > cpus->nr)
		return fail(STATUS_BAD_INPUT, "--width: %u is more than the CPUs to use, %s",
			    times->width, cpu_list_text(cpus).s);
	if (!times->runs)
		times->runs = DEFAULT_RUNS;
	return measure(profile->task->command, cpus, times);
}

static int run_profile(struct profile *profile, char **command)
{
	struct task_spec *task = profile->task;
	int status;

	if (task->deadline > task->period)
		return usage_error("profile",
				   "--deadline needs a --period that is at least as long");
	if (*command)
		task_set_command(task, command);
	else if (!*task->name)
		task_name_after(task, "task");
	profile->period_given = task->period;
	profile->times.width = task->width;

	status = taskset_use_saved_overhead(&profile->set);
	if (!status)
		status = profile->times.nr_timings ? take_given_times(profile) :
						     time_command(profile);
	if (!status)
		status = choose_terms(profile);
	return status ?: report_profile(profile);
}

int cmd_profile(int argc, char **argv)
{
	struct profile profile = { .margin = DEFAULT_MARGIN };
	int option = 0, status = STATUS_OK;

	taskset_init(&profile.set);
	/* As for a file, so that "mgang check" agrees. */
	profile.set.closed = true;
	profile.task = taskset_add_task(&profile.set);
	while (!status && (option = next_option("profile", argc, argv, "+h", options)) != -1)
		status = read_option(&profile, option);
	if (option == 'h')
		status = help_or_error(option, usage);
	else if (!status)
		status = run_profile(&profile, argv + optind);
	taskset_free(&profile.set);
	return status;
}
