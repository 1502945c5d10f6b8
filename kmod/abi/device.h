/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MGANG_DEVICE_H
#define MGANG_DEVICE_H

int mgang_device_init(void);
void mgang_device_exit(void);

#endif
