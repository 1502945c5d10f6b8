/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MGANG_FUZZ_H
#define MGANG_FUZZ_H

/* The targets state what must hold with assert(). */
#undef NDEBUG
#include <assert.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
