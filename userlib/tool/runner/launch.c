// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Starts the commands of tasks.
 *
 * A child prepares itself, waits at a gate, and runs its program. After each of
 * the first and last steps it closes a pipe, having written there only if it
 * failed, so the parent knows that all is well when it reads the end of the file.
 */
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "admit.h"
#include "base/tool.h"
#include "launch.h"
#include "remarks.h"

#define DEFAULT_PATH "/usr/local/bin:/usr/bin:/bin"
/* The group of a user who has a number but no account. */
#define NO_GROUP 65534

enum step {
	STEP_SET_UP,
	STEP_USER,
	STEP_PROGRAM
};

struct failure {
	size_t child;
	enum step step;
	int err;
};

/* Returns 0 or an errno. */
static int check_program(const char *path)
{
	struct stat file;

	if (stat(path, &file))
		return errno;
	if (!S_ISREG(file.st_mode))
		return S_ISDIR(file.st_mode) ? EISDIR : EACCES;
	return access(path, X_OK) ? errno : 0;
}

/* Searches as execvp() does, so that a missing program is known before admission. */
static int find_program(const char *name, char **found)
{
	const char *folder = getenv("PATH");
	int result = ENOENT;

	if (!*name || strchr(name, '/')) {
		*found = xstrdup(name);
		return check_program(name);
	}
	for (folder = folder ? folder : DEFAULT_PATH;; folder++) {
		int length = strcspn(folder, ":"), err;

		*found = xasprintf("%.*s/%s", length ? length : 1, length ? folder : ".", name);
		err = check_program(*found);
		if (!err)
			return 0;
		if (err == EACCES)
			result = err;
		free(*found);
		*found = NULL;
		folder += length;
		if (!*folder)
			return result;
	}
}

static int report_program(const struct task_spec *spec, int err)
{
	const char *name = spec->command[0];

	complain("task \"%s\": cannot run \"%s\": %s", spec->name, name,
		 err == ENOENT && !strchr(name, '/') ? "command not found" : strerror(err));
	if (err == ENOENT && strchr(name, ' '))
		hint("No shell reads the command: give each of its words separately.");
	return STATUS_BAD_INPUT;
}

static int find_user(struct child *child)
{
	const char *name = child->spec->user;
	const struct passwd *account = getpwnam(name);
	__u32 number = 0;

	if (!account) {
		if (parse_count(name, &number) || number == (uid_t)-1)
			return fail(STATUS_BAD_INPUT, "task \"%s\": there is no user \"%s\"",
				    child->spec->name, name);
		account = getpwuid(number);
	}
	child->uid = account ? account->pw_uid : number;
	child->gid = account ? account->pw_gid : NO_GROUP;
	return STATUS_OK;
}

/*
 * Keeps the number of a closed standard stream from going to a task or a pipe.
 * Writing to it still fails, and the commands find it closed.
 */
static void plug_closed_streams(void)
{
	int fd;

	do
		fd = open("/dev/null", O_RDONLY | O_CLOEXEC);
	while (fd >= 0 && fd <= STDERR_FILENO);
	if (fd >= 0)
		close(fd);
}

int launch_init(struct launch *launch, const struct taskset *set)
{
	plug_closed_streams();
	*launch = (struct launch){
		.children = xcalloc(set->nr_tasks, sizeof(*launch->children)),
		.gate = -1,
		.failures = -1,
	};
	for (__u32 i = 0; i < set->nr_tasks; i++) {
		struct child *child = &launch->children[launch->nr_children];
		int err;

		if (!set->tasks[i].command)
			continue;
		launch->nr_children++;
		child->spec = &set->tasks[i];
		err = find_program(child->spec->command[0], &child->path);
		if (err)
			return report_program(child->spec, err);
		if (child->spec->user && find_user(child))
			return STATUS_BAD_INPUT;
	}
	return STATUS_OK;
}

static void close_once(int *fd)
{
	if (*fd >= 0)
		close(*fd);
	*fd = -1;
}

void launch_free(struct launch *launch)
{
	for (size_t i = 0; i < launch->nr_children; i++)
		free(launch->children[i].path);
	free(launch->children);
}

void find_interrupts(sigset_t *signals)
{
	static const int interrupts[] = { SIGHUP, SIGINT, SIGQUIT, SIGTERM };
	struct sigaction action;

	sigemptyset(signals);
	for (size_t i = 0; i < ARRAY_SIZE(interrupts); i++)
		if (!sigaction(interrupts[i], NULL, &action) && action.sa_handler != SIG_IGN)
			sigaddset(signals, interrupts[i]);
}

void launch_shield(struct launch *launch, const sigset_t *signals)
{
	struct rlimit most;

	sigprocmask(SIG_BLOCK, signals, &launch->mask);
	launch->ignored_sigchld = signal(SIGCHLD, SIG_DFL) == SIG_IGN;

	/* Only a privileged process may raise the hard limit, so try that second. */
	getrlimit(RLIMIT_NOFILE, &launch->files);
	most = (struct rlimit){ launch->files.rlim_max, launch->files.rlim_max };
	setrlimit(RLIMIT_NOFILE, &most);
	if (most.rlim_max < 2 * MGANG_MAX_TASKS) {
		most = (struct rlimit){ 2 * MGANG_MAX_TASKS, 2 * MGANG_MAX_TASKS };
		setrlimit(RLIMIT_NOFILE, &most);
	}
}

static void set_number(const char *name, unsigned int number, bool overwrite)
{
	char text[16];

	snprintf(text, sizeof(text), "%u", number);
	setenv(name, text, overwrite);
}

void gang_environment(unsigned int threads)
{
	set_number(MGANG_THREADS_ENV, threads, true);
	set_number("OMP_NUM_THREADS", threads, false);
	setenv("OMP_DYNAMIC", "false", false);
	setenv("OMP_WAIT_POLICY", "passive", false);
	setenv("OMP_PROC_BIND", "false", false);
	setenv("OMP_SCHEDULE", "dynamic", false);
	/* LLVM's runtime sets its threads' affinity even when it does not bind them. */
	setenv("KMP_AFFINITY", "disabled", false);
}

void rigid_environment(unsigned int width)
{
	static const char *const libraries[] = { "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS",
						 "BLIS_NUM_THREADS" };

	set_number(MGANG_THREADS_ENV, width, true);
	/* These would outrank the user's OMP_NUM_THREADS. */
	for (size_t i = 0; i < ARRAY_SIZE(libraries) && !getenv("OMP_NUM_THREADS"); i++)
		set_number(libraries[i], width, false);
	set_number("OMP_NUM_THREADS", width, false);
	setenv("OMP_DYNAMIC", "false", false);
	setenv("MKL_DYNAMIC", "false", false);
}

/* The functions that run in the child return false with errno set. */
static bool set_streams(const struct launch *launch)
{
	if (launch->quiet && dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
		return false;
	if (!launch->apart)
		return true;
	/* Outside the foreground group, reading the terminal would stop it for good. */
	if (isatty(STDIN_FILENO) && !freopen("/dev/null", "r", stdin))
		return false;
	return !setpgid(0, 0);
}

static bool hand_down_task(const struct child *child)
{
	int fd;

	if (!child->task || child->spec->jobs == MGANG_JOBS_NONE)
		return !unsetenv(MGANG_TASK_FD_ENV);
	fd = fcntl(mgang_task_fd(child->task), F_DUPFD, STDERR_FILENO + 1);
	if (fd >= 0)
		set_number(MGANG_TASK_FD_ENV, fd, true);
	return fd >= 0;
}

static bool become_user(const struct child *child)
{
	const struct passwd *account = getpwnam(child->spec->user);
	char *name = NULL;
	int err;

	if (!account)
		account = getpwuid(child->uid);
	if (account) {
		name = xstrdup(account->pw_name);
		setenv("HOME", account->pw_dir, true);
		setenv("USER", name, true);
		setenv("LOGNAME", name, true);
	}
	err = name ? initgroups(name, child->gid) : setgroups(0, NULL);
	free(name);
	return !err && !setgid(child->gid) && !setuid(child->uid) &&
	       !prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_CLEAR_ALL, 0, 0, 0);
}

static _Noreturn void give_up(int pipe, size_t index, enum step step, int err)
{
	struct failure failure = { .child = index, .step = step, .err = err };

	_exit(write(pipe, &failure, sizeof(failure)) < 0 ? STATUS_NOT_READY : STATUS_BAD_INPUT);
}

static _Noreturn void be_child(const struct launch *launch, size_t index, pid_t parent,
			       int prepared, int gate, int failures)
{
	const struct child *child = &launch->children[index];
	char go;
	int err;

	if (child->spec->width)
		rigid_environment(child->spec->width);
	else
		gang_environment(child->threads);
	if (!set_streams(launch) || !hand_down_task(child))
		give_up(prepared, index, STEP_SET_UP, errno);
	if (child->spec->user && !become_user(child))
		give_up(prepared, index, STEP_USER, errno);
	err = check_program(child->path);
	if (err)
		give_up(prepared, index, STEP_PROGRAM, err);
	/* A change of user clears this, so it comes after. */
	if (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != parent)
		give_up(prepared, index, STEP_SET_UP, errno);
	setrlimit(RLIMIT_NOFILE, &launch->files);
	close(prepared);

	if (read(gate, &go, 1) != 1)
		_exit(STATUS_NOT_READY);
	if (launch->ignored_sigchld)
		signal(SIGCHLD, SIG_IGN);
	sigprocmask(SIG_SETMASK, &launch->mask, NULL);
	execvp(child->path, child->spec->command);
	give_up(failures, index, STEP_PROGRAM, errno);
}

/* Waits until every child has closed @pipe, or one has failed. */
static int hear_children(const struct launch *launch, int pipe)
{
	const struct task_spec *spec;
	struct failure failure;

	if (read(pipe, &failure, sizeof(failure)) != sizeof(failure))
		return STATUS_OK;
	spec = launch->children[failure.child].spec;
	if (failure.step == STEP_PROGRAM)
		return report_program(spec, failure.err);
	if (failure.step == STEP_USER)
		return fail(STATUS_NOT_READY, "task \"%s\": cannot become user \"%s\": %s",
			    spec->name, spec->user, strerror(failure.err));
	return fail(STATUS_NOT_READY, "task \"%s\": cannot prepare its command: %s", spec->name,
		    strerror(failure.err));
}

static int join_children(const struct launch *launch)
{
	for (size_t i = 0; i < launch->nr_children; i++) {
		const struct child *child = &launch->children[i];
		struct mgang_task_status status;
		int err = 0;

		if (!child->task)
			continue;
		if (!mgang_task_get_status(child->task, &status))
			warn_of_rttime(&status, child->pid, 0);
		if (!task_chooses_threads(child->spec))
			err = mgang_task_join(child->task, child->pid, 0);
		if (err)
			return report_join_error("the command", err);
	}
	return STATUS_OK;
}

int launch_fork(struct launch *launch)
{
	int prepared[2] = { -1, -1 }, gate[2] = { -1, -1 }, failures[2] = { -1, -1 };
	int status = STATUS_OK;
	pid_t parent = getpid();

	if (pipe2(prepared, O_CLOEXEC) || pipe2(gate, O_CLOEXEC) || pipe2(failures, O_CLOEXEC))
		status = fail(STATUS_NOT_READY, "cannot make a pipe: %s", strerror(errno));
	launch->gate = gate[1];
	launch->failures = failures[0];

	fflush(NULL);
	for (size_t i = 0; i < launch->nr_children && !status; i++) {
		pid_t pid = fork();

		if (!pid) {
			close(gate[1]);
			be_child(launch, i, parent, prepared[1], gate[0], failures[1]);
		}
		if (pid < 0)
			status = fail(STATUS_NOT_READY, "cannot fork: %s", strerror(errno));
		else
			launch->children[i].pid = pid;
	}
	close_once(&prepared[1]);
	close_once(&gate[0]);
	close_once(&failures[1]);

	if (!status)
		status = hear_children(launch, prepared[0]);
	close_once(&prepared[0]);
	if (!status)
		status = join_children(launch);
	if (status)
		launch_kill(launch);
	return status;
}

int launch_release(struct launch *launch)
{
	static const char go[MGANG_MAX_TASKS];
	int status;

	if (write(launch->gate, go, launch->nr_children) != (ssize_t)launch->nr_children)
		status = fail(STATUS_NOT_READY, "cannot start the commands: %s", strerror(errno));
	else
		status = hear_children(launch, launch->failures);
	close_once(&launch->gate);
	close_once(&launch->failures);
	if (status)
		launch_kill(launch);
	return status;
}

bool child_has_ended(pid_t pid, siginfo_t *info)
{
	*info = (siginfo_t){};
	return !waitid(P_PID, pid, info, WEXITED | WNOHANG | WNOWAIT) && info->si_pid;
}

void launch_kill(struct launch *launch)
{
	close_once(&launch->gate);
	close_once(&launch->failures);
	for (size_t i = 0; i < launch->nr_children; i++) {
		pid_t pid = launch->children[i].pid;

		if (pid && launch->apart)
			kill(-pid, SIGKILL);
		if (pid)
			kill(pid, SIGKILL);
	}
	for (size_t i = 0; i < launch->nr_children; i++) {
		if (launch->children[i].pid)
			waitpid(launch->children[i].pid, NULL, 0);
		launch->children[i].pid = 0;
	}
}
