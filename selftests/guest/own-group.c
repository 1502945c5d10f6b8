// SPDX-License-Identifier: GPL-2.0
/*
 * Runs a command in a process group of its own, as a shell with job control
 * would. In the suite's group, which is an orphan, SIGTSTP does nothing.
 */
#include <stdio.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	if (argc > 1 && !setpgid(0, 0))
		execvp(argv[1], argv + 1);
	perror("own-group");
	return 127;
}
