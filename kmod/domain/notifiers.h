/* SPDX-License-Identifier: GPL-2.0 */
/* Hears of CPU hotplug and suspend, and passes them on. */
#ifndef MGANG_NOTIFIERS_H
#define MGANG_NOTIFIERS_H

int mgang_notifiers_init(void);
void mgang_notifiers_exit(void);

#endif
