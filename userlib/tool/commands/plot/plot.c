// SPDX-License-Identifier: GPL-2.0 OR MIT
/* mgang plot: a task set or a trace, as SVG. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/outfile.h"
#include "base/units.h"
#include "svg.h"

static const char usage[] =
	"Usage: mgang plot FILE|FOLDER -o OUT.svg [OPTION]...\n"
	"Draw the tables and curves of a task-set FILE, or the timeline of a trace's FOLDER.\n\n"
	"  -o, --output OUT.svg  where to write the picture; - for standard output\n"
	"      --from D          where the timeline starts, after the trace's first event\n"
	"      --length D        how much of the trace it shows\n\n"
	"By default a timeline shows two periods: around a broken promise or a miss, or else\n"
	"from the first release on.";

static int plot(const char *input, const char *output, const __u64 *from, const __u64 *length)
{
	struct stat source, target;
	bool exists = !stat(input, &source), is_trace = exists && S_ISDIR(source.st_mode);
	struct outfile out;
	int status;

	if (exists && !is_trace && (from || length))
		return usage_error("plot", "--from and --length are for a trace, and %s is a file",
				   input);
	if (exists && S_ISREG(source.st_mode) && !stat(output, &target) &&
	    source.st_dev == target.st_dev && source.st_ino == target.st_ino)
		return usage_error("plot", "the picture would replace %s itself", input);

	status = outfile_open(&out, output);
	if (status)
		return status;
	status = is_trace ? plot_trace(out.file, input, from, length) :
			    plot_taskset(out.file, input);
	/* A refused set still has its curves, and the reason. */
	if (status == STATUS_OK || status == STATUS_REFUSED)
		return outfile_commit(&out) ?: status;
	outfile_discard(&out);
	return status;
}

int cmd_plot(int argc, char **argv)
{
	static const struct option options[] = {
		{ "output", required_argument, NULL, 'o' },
		{ "from", required_argument, NULL, 'f' },
		{ "length", required_argument, NULL, 'l' },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	const char *output = NULL, *problem = NULL;
	__u64 from = 0, length = 0;
	bool from_given = false;
	int option;

	while ((option = next_option("plot", argc, argv, "o:h", options)) != -1) {
		switch (option) {
		case 'o':
			output = optarg;
			break;
		case 'f':
			from_given = true;
			problem = strcmp(optarg, "0") ? parse_duration(optarg, &from) : NULL;
			break;
		case 'l':
			problem = parse_duration(optarg, &length) ?:
					  length		  ? NULL :
								    "shows nothing";
			break;
		default:
			return help_or_error(option, usage);
		}
		if (problem)
			return usage_error("plot", "--%s: \"%s\" %s",
					   option == 'f' ? "from" : "length", optarg, problem);
	}
	if (argc - optind != 1)
		return usage_error("plot", "name one task-set file, or one trace");
	if (!output)
		return usage_error("plot", "say where the picture goes, with -o OUT.svg");
	return plot(argv[optind], output, from_given ? &from : NULL, length ? &length : NULL);
}
