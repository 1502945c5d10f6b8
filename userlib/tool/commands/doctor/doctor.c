// SPDX-License-Identifier: GPL-2.0 OR MIT
/* mgang doctor: whether this machine is fit, and what to do where it is not. */
#include <libgen.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>

#include "base/outfile.h"
#include "base/output.h"
#include "base/units.h"
#include "doctor.h"
#include "taskset/taskset.h"
#include "verdict/live.h"

#define SHORTEST_PROBE (10 * NS_PER_MS)
#define LONGEST_PROBE (600 * NS_PER_S)
#define LONGEST_WATCH (200 * NS_PER_MS)
#define OVERHEAD_GRAIN (5 * NS_PER_US)

static const char usage[] =
	"Usage: mgang doctor [OPTION]...\n"
	"Check that this machine can keep deadlines, and say how to mend what it finds.\n"
	"No kernel setting is changed. As root, with no task admitted, it measures the overhead\n"
	"of an edge by running tasks of its own for a moment.\n"
	"\n"
	"  --cpus LIST   the CPUs that tasks will use (default: the domain's, or exec's)\n"
	"  --duration D  how long to measure (default: 1s)\n"
	"  --no-probe    do not measure\n"
	"  --save        keep the measured overhead in " MGANG_OVERHEAD_FILE ", as the default\n"
	"  --json        print one JSON document\n"
	"\n"
	"Exit status: 0 fit, perhaps with warnings; 3 not fit.";

static const struct {
	const char *name;
	struct finding (*run)(const struct machine *machine);
} checks[] = {
	{ "module", check_module },
	{ "permissions", check_permissions },
	{ "secure-boot", check_secure_boot },
	{ "timers", check_timers },
	{ "preemption", check_preemption },
	{ "system-calls", check_system_calls },
	{ "rt-throttling", check_rt_throttling },
	{ "fair-server", check_fair_server },
	{ "rt-groups", check_rt_groups },
	{ "cpusets", check_cpusets },
	{ "isolation", check_isolation },
	{ "smt", check_smt },
	{ "cores", check_cores },
	{ "governor", check_governor },
	{ "rt-threads", check_rt_threads },
};

static const char *const level_names[] = {
	[LEVEL_OK] = "ok",
	[LEVEL_UNKNOWN] = "unknown",
	[LEVEL_WARNING] = "warning",
	[LEVEL_PROBLEM] = "problem",
};

struct visit {
	struct taskset wanted; /* only its CPUs */
	__u64 duration;
	bool no_probe;
	bool save;
	bool json;
	struct mgang_overhead saved;
	int is_saved; /* as mgang_overhead_read() returns it */
	struct live live;
	struct machine machine;
	struct probe probe;
	__u64 suggested; /* overhead, or 0 */
	struct json_object *findings; /* with --json */
	unsigned int counts[ARRAY_SIZE(level_names)];
};

static void describe_machine(struct visit *visit)
{
	struct machine *machine = &visit->machine;
	struct mgang_plan_frame *domain = &machine->domain;
	struct timespec resolution;

	machine->root = "";
	machine->open_error = live_open(&visit->live);
	if (!machine->open_error)
		machine->open_error = mgang_get_info(visit->live.device, &machine->info);
	machine->high_res = !clock_getres(CLOCK_MONOTONIC, &resolution) && !resolution.tv_sec &&
			    resolution.tv_nsec <= (long)NS_PER_US;
	machine->busy = visit->live.cpus.nr;

	if (visit->wanted.cpus.nr)
		machine->cpus = visit->wanted.cpus;
	else if (machine->busy)
		machine->cpus = visit->live.cpus;
	else
		machine->cpus.nr = mgang_choose_cpus(machine->cpus.cpu, 1);
	machine->watch_ns = mgang_min(visit->duration, LONGEST_WATCH);
	visit->is_saved = mgang_overhead_read(&visit->saved);
	mgang_throttling_read(machine->cpus.cpu, machine->cpus.nr, &machine->throttling);

	if (machine->busy) {
		*domain = live_plan_domain(&visit->live);
		return;
	}
	domain->quantum = MGANG_OPEN_QUANTUM_NS;
	domain->overhead = machine->open_error ? MGANG_DEFAULT_OVERHEAD_NS :
						 machine->info.default_overhead_ns;
	if (visit->is_saved > 0)
		domain->overhead = visit->saved.overhead_ns;
	mgang_plan_set_reserve(domain, &(struct mgang_plan_reserve){});
}

/* A short measurement misses the rarest delays, so a quarter is added. Frees @seen. */
static struct finding judge_overhead(struct visit *visit, char *seen)
{
	__u64 worst = mgang_max(visit->probe.worst, visit->probe.worst_edge);
	__u64 assumed = visit->machine.domain.overhead;
	const char *whose = visit->is_saved > 0 ? "the saved" : "the default";
	struct finding finding;

	if (visit->machine.busy)
		whose = "the domain's";
	visit->suggested = (worst + worst / 4) / OVERHEAD_GRAIN * OVERHEAD_GRAIN + OVERHEAD_GRAIN;
	if (worst <= assumed) {
		finding = found(LEVEL_OK, NULL, "%s; suggested overhead %s (%s overhead is %s)",
				seen, duration_text(visit->suggested).s, whose,
				duration_text(assumed).s);
	} else {
		finding = found(LEVEL_WARNING, NULL, "%s; %s overhead of %s is too small", seen,
				whose, duration_text(assumed).s);
		finding.fix = xasprintf(
			"Mend any finding above, or give an overhead of %s, as --save does.",
			duration_text(visit->suggested).s);
	}
	free(seen);
	return finding;
}

static struct finding check_overhead(struct visit *visit)
{
	const struct machine *machine = &visit->machine;
	struct probe *probe = &visit->probe;
	char *seen;
	int err;

	if (machine->busy) {
		if (read_edges(visit->live.device, probe) || !probe->edges)
			return found(LEVEL_UNKNOWN, "Ask again when no task is admitted.",
				     "not measured: the domain is in use, and has had no edge");
		seen = xasprintf("the slowest of the domain's %llu edges took %s", probe->edges,
				 rough_duration_text(probe->worst_edge).s);
		return judge_overhead(visit, seen);
	}
	if (visit->no_probe)
		return found(LEVEL_UNKNOWN, "Leave out --no-probe.", "not measured");
	if (machine->open_error || !may_admit(machine))
		return found(LEVEL_UNKNOWN, "Load the module, and run \"sudo mgang doctor\".",
			     "not measured: that takes the module and CAP_SYS_NICE");

	err = probe_overhead(visit->live.device, &machine->cpus, visit->duration, probe);
	if (err)
		return found(visit->counts[LEVEL_PROBLEM] || err == -EBUSY ? LEVEL_UNKNOWN :
									     LEVEL_PROBLEM,
			     "Mend any problem above, and ask again when no task is admitted.",
			     "not measured: the probe's tasks could not run (%s)", strerror(-err));
	seen = xasprintf("%zu slots lost %s (median) to %s (worst), and the slowest edge took %s",
			 probe->slots, rough_duration_text(probe->median).s,
			 rough_duration_text(probe->worst).s,
			 rough_duration_text(probe->worst_edge).s);
	return judge_overhead(visit, seen);
}

static struct finding check_saved(const struct visit *visit)
{
	const struct mgang_overhead *saved = &visit->saved;

	if (visit->is_saved > 0)
		return found(LEVEL_OK, NULL, "%s holds an overhead of %s", saved->path,
			     duration_text(saved->overhead_ns).s);
	if (!visit->is_saved)
		return found(LEVEL_OK, NULL, "no overhead is saved in %s", saved->path);
	return found(visit->save ? LEVEL_WARNING : LEVEL_PROBLEM,
		     "Remove it, or replace it with \"sudo mgang doctor --save\".", "%s: %s",
		     saved->path, saved->problem);
}

static int save_overhead(const struct visit *visit)
{
	const char *path = visit->saved.path;
	struct outfile out;
	char *folder;

	/* A domain's own edges leave out what a thread loses, and may have been few and light. */
	if (!visit->probe.slots)
		return fail(STATUS_NOT_READY, "nothing was saved: %s",
			    visit->machine.busy ? "the probe cannot run while a task is admitted" :
						  "the overhead could not be measured");
	if (visit->counts[LEVEL_PROBLEM])
		return fail(STATUS_NOT_READY, "nothing was saved: mend the problems first");
	if (visit->suggested >= MGANG_MAX_QUANTUM_NS)
		return fail(STATUS_NOT_READY, "nothing was saved: no frame has room for %s",
			    duration_text(visit->suggested).s);

	folder = xstrdup(path);
	/* Every user's "mgang check" must be able to read it. */
	umask(022);
	mkdir(dirname(folder), 0755);
	free(folder);
	if (outfile_open(&out, path))
		return STATUS_NOT_READY;
	fprintf(out.file, "# From \"mgang doctor --save\": %zu slots on CPUs %s\n%s\n",
		visit->probe.slots, cpu_list_text(&visit->machine.cpus).s,
		duration_text(visit->suggested).s);
	if (outfile_commit(&out))
		return STATUS_NOT_READY;
	if (!visit->json)
		printf("Saved an overhead of %s in %s.\n", duration_text(visit->suggested).s,
		       safe_text(path).s);
	return STATUS_OK;
}

static void show(struct visit *visit, const char *check, struct finding finding)
{
	visit->counts[finding.level]++;
	if (visit->json) {
		struct json_object *entry = put_object(visit->findings, NULL);

		put_string(entry, "check", check);
		put_string(entry, "level", level_names[finding.level]);
		put_string(entry, "finding", finding.what);
		put_string(entry, "fix", finding.fix);
	} else {
		printf("%-8s %-14s ", level_names[finding.level], check);
		text_print(stdout, finding.what);
		if (finding.fix)
			printf("\n%-23s %s", "", finding.fix);
		putchar('\n');
		fflush(stdout);
	}
	finding_free(&finding);
}

static void put_probe(struct json_object *document, const struct visit *visit)
{
	const struct probe *probe = &visit->probe;
	struct json_object *object;

	if (!visit->suggested) {
		put_null(document, "overhead");
		return;
	}
	object = put_object(document, "overhead");
	put_u64(object, "slots", probe->slots);
	put_known(object, "median_loss_ns", probe->slots, probe->median);
	put_known(object, "worst_loss_ns", probe->slots, probe->worst);
	put_u64(object, "worst_edge_ns", probe->worst_edge);
	put_u64(object, "suggested_ns", visit->suggested);
}

static int examine(struct visit *visit)
{
	struct json_object *document = NULL;
	unsigned int problems, warnings;
	int status;

	describe_machine(visit);
	if (visit->json) {
		document = put_object(NULL, NULL);
		put_cpus(document, "cpus", &visit->machine.cpus);
		visit->findings = put_array(document, "findings");
	}
	for (size_t i = 0; i < ARRAY_SIZE(checks); i++)
		show(visit, checks[i].name, checks[i].run(&visit->machine));
	show(visit, "saved-overhead", check_saved(visit));
	show(visit, "overhead", check_overhead(visit));
	live_close(&visit->live);

	problems = visit->counts[LEVEL_PROBLEM];
	warnings = visit->counts[LEVEL_WARNING];
	if (!document)
		printf("\nThis machine is %s on CPU%s %s: %u problem%s, %u warning%s.\n",
		       problems ? "not fit" : "fit", plural(visit->machine.cpus.nr),
		       cpu_list_text(&visit->machine.cpus).s, problems, plural(problems), warnings,
		       plural(warnings));
	status = visit->save ? save_overhead(visit) : STATUS_OK;
	if (document) {
		put_probe(document, visit);
		put_string(document, "saved", visit->save && !status ? visit->saved.path : NULL);
		put_bool(document, "fit", !problems);
		print_json(document);
	}
	return problems ? STATUS_NOT_READY : status;
}

static int read_duration(const char *value, __u64 *ns)
{
	const char *problem = parse_duration(value, ns);

	if (problem)
		return fail(STATUS_BAD_INPUT, "--duration: \"%s\" %s", value, problem);
	if (*ns < SHORTEST_PROBE || *ns > LONGEST_PROBE)
		return fail(STATUS_BAD_INPUT, "--duration: \"%s\" is outside the range of %s to %s",
			    value, duration_text(SHORTEST_PROBE).s, duration_text(LONGEST_PROBE).s);
	return STATUS_OK;
}

int cmd_doctor(int argc, char **argv)
{
	static const struct option options[] = {
		{ "cpus", required_argument, NULL, 'c' },
		{ "duration", required_argument, NULL, 'd' },
		{ "no-probe", no_argument, NULL, 'n' },
		{ "save", no_argument, NULL, 's' },
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	struct visit visit = { .duration = NS_PER_S };
	int option, status = STATUS_OK;

	while (!status && (option = next_option("doctor", argc, argv, "h", options)) != -1) {
		if (option == 'c')
			status = taskset_option(&visit.wanted, "cpus", optarg);
		else if (option == 'd')
			status = read_duration(optarg, &visit.duration);
		else if (option == 'n')
			visit.no_probe = true;
		else if (option == 's')
			visit.save = true;
		else if (option == 'j')
			visit.json = true;
		else
			return help_or_error(option, usage);
	}
	if (!status && optind < argc)
		status = usage_error("doctor", "doctor takes no argument, and got \"%s\"",
				     argv[optind]);
	if (!status && visit.save && visit.no_probe)
		status = usage_error("doctor",
				     "--save needs the measurement that --no-probe leaves out");
	if (!status)
		status = taskset_pick_cpus(&visit.wanted);
	return status ? status : examine(&visit);
}
