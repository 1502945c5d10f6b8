/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MGANG_PROBES_H
#define MGANG_PROBES_H

int mgang_probes_init(void);
void mgang_probes_exit(void);

#endif
