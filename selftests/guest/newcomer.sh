#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# check, status, stop, profile and doctor as a new user meets them: no module, no permission.
#
# suite: kernels=6.12 cpus=4 fast no-module quick cost=8 add=selftests/tasksets/paper.json
. tap.sh

# says NAME WHO COMMAND STATUS PATTERN
says() {
	run su "$2" -c "PATH=$PATH; $3"
	like "$1: $3" "$status $(printf '%s' "$out$err" | tr '\n' ' ')" "^$4 .*$5"
}

for command in mgang "mgang status --json" "mgang stop" "mgang stop a"; do
	says "no module" root "$command" 3 'module is not loaded .*modprobe mgang'
	is "and nothing on standard output" "$out" ""
done
says "no module" user "mgang doctor" 3 'problem +module .*mgang-dkms.*problem +permissions .*sudo'
says "no module" user "mgang check paper.json" 0 'Admitted: yes'
says "no module" user "mgang profile --runs 1 --cpus 0-1 -- true" 0 '"name": "true"'

insmod /mgang.ko
chmod 600 /dev/mgang
says "a closed device" user "mgang status" 3 'no permission to open /dev/mgang .*udev rule'
says "a closed device" user "mgang doctor" 3 'problem +permissions +this user may not open'

chmod 666 /dev/mgang
says "no privilege" user "mgang status" 0 'No task is admitted'
says "no privilege" user "mgang stop" 3 'needs CAP_SYS_NICE .*sudo'
says "no privilege" user "mgang doctor" 3 'ok +module .*lacks CAP_SYS_NICE.*unknown +overhead'

rm /dev/mgang
says "no device" root "mgang status" 3 'module is loaded, but /dev/mgang is missing'

finish
