/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The actions of mgang trace. Each gets its own name as argv[0], and returns the exit status. */
#ifndef MGANG_COMMANDS_TRACE_H
#define MGANG_COMMANDS_TRACE_H

int trace_record(int argc, char **argv);
int trace_report(int argc, char **argv);
int trace_export(int argc, char **argv);
int trace_state(int argc, char **argv);

#endif
