/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Telling a service manager how things stand, by the protocol of sd_notify(3). */
#ifndef MGANG_SERVICE_H
#define MGANG_SERVICE_H

#include "base/tool.h"

/* Takes NOTIFY_SOCKET out of the environment, so that no command answers for the tool. */
void service_claim(void);
/* Sends lines such as "READY=1", if a manager was claimed. */
__printf(1, 2) void service_notify(const char *format, ...);

#endif
