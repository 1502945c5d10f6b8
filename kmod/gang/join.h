/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MGANG_JOIN_H
#define MGANG_JOIN_H

#include "../../uapi/mgang.h"

struct mgang_gang;

int mgang_join(struct mgang_gang *gang, const struct mgang_member *who);
int mgang_leave(struct mgang_gang *gang, const struct mgang_member *who);

#endif
