// SPDX-License-Identifier: GPL-2.0
#include "commands.h"

const struct command commands[] = { { "INFO", MGANG_IOC_INFO, false },
				    { "DOMAIN", MGANG_IOC_DOMAIN, false },
				    { "LIST", MGANG_IOC_LIST, false },
				    { "ADMIT", MGANG_IOC_ADMIT, false },
				    { "STOP", MGANG_IOC_STOP, false },
				    { "TRACE_STATE", MGANG_IOC_TRACE_STATE, false },
				    { "STATUS", MGANG_IOC_STATUS, true },
				    { "JOIN", MGANG_IOC_JOIN, true },
				    { "LEAVE", MGANG_IOC_LEAVE, true },
				    { "END", MGANG_IOC_END, true },
				    { "CHANGE", MGANG_IOC_CHANGE, true },
				    { "CHANGE_TERMS", MGANG_IOC_CHANGE_TERMS, true },
				    { "START", MGANG_IOC_START, true },
				    { "JOB_WAIT", MGANG_IOC_JOB_WAIT, true },
				    { "JOB_DONE", MGANG_IOC_JOB_DONE, true },
				    { "JOB_RELEASE", MGANG_IOC_JOB_RELEASE, true },
				    {} };
