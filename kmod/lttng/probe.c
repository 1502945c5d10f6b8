// SPDX-License-Identifier: GPL-2.0
/*
 * Carries mgang's trace events to LTTng's kernel tracer. LTTng finds a tracepoint
 * by its name, so this module and mgang.ko load in either order.
 */
#include <linux/module.h>
#include <lttng/tracer.h>

/* With the real prototypes in sight, a mirror that differs does not compile. */
#include "../base/trace.h"

#include <wrapper/tracepoint.h>

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE mirror
#define LTTNG_PACKAGE_BUILD
#define CREATE_TRACE_POINTS
#include "mirror.h"

MODULE_DESCRIPTION("LTTng probes for the mgang gang scheduler");
MODULE_LICENSE("GPL");
