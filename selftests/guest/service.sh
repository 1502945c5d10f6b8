#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# suite: kernels=6.12 fast cpus=2 no-module cost=40 add=packaging/mgang@.service.in,selftests/guest/lib/waiting.sh,selftests/guest/lib/systemd.sh,/lib/systemd/systemd:/lib/systemd/systemd,systemctl,/lib/systemd/system/modprobe@.service
#
# The unit, under a real systemd that boots as the first process of a PID namespace.
# shellcheck source=selftests/check/tap.sh
. tap.sh
# shellcheck source=selftests/guest/lib/waiting.sh
. ./waiting.sh
# shellcheck source=selftests/guest/lib/systemd.sh
. ./systemd.sh

install_unit
mkdir -p /etc/mgang
cat >/etc/mgang/robot.json <<'END'
{"cpus": "1", "quantum": "50ms", "tasks": [
  {"name": "arm", "wcet": "50ms", "period": "100ms", "user": "user", "command": ["/tmp/arm"]},
  {"name": "late", "wcet": "1us", "period": "100ms"}]}
END
cat >/tmp/arm <<'END'
#!/bin/sh
trap 'echo parked; exit' TERM
trap 'exit 7' USR1
echo "arm has the socket ${NOTIFY_SOCKET-no}"
while :; do sleep 1 & wait; done
END
chmod 755 /tmp/arm
cat >$units/watcher.service <<'END'
[Unit]
After=mgang@robot.service
[Service]
Type=oneshot
ExecStart=/bin/sh -c 'mgang status >/tmp/seen'
[Install]
WantedBy=multi-user.target
END
cat >$units/camera.service <<'END'
[Service]
ExecStart=/usr/local/bin/mgang exec --name camera --wcet 10ms --period 100ms --user user -- sleep 600
KillMode=mixed
END

ctl() {
	nsenter -t "$systemd" -p -m systemctl --no-pager "$@"
}

# arm: the command's process, and not a child that it has just forked
arm() {
	tool=$(pidof mgang)
	xargs <"/proc/$tool/task/$tool/children"
}

# state UNIT: whether it is active, its last result and status, and its restarts
state() {
	for property in ActiveState Result ExecMainStatus NRestarts; do
		ctl show --value -p $property "$1"
	done 2>/dev/null | xargs
}

# shellcheck disable=SC2317 # called through eventually
{
	state_is() { [ "$(state "$1")" = "$2" ]; }
	is_inactive() { state "$1" | grep -q '^inactive success'; }
	has_started() { [ "$(grep -c socket /tmp/log)" = "$1" ]; }
	is_member() { awk '{ exit !$41 }' "/proc/$1/stat"; }
	has_task() { mgang status | grep -qw "$1"; }
}

# reaches NAME UNIT STATE
reaches() {
	eventually state_is "$2" "$3"
	is "$1" "$(state "$2")" "$3"
}

check 'the unit can be enabled' systemctl --root=/ enable mgang@robot watcher
container=mgang unshare -pfm --mount-proc /lib/systemd/systemd --unit=multi-user.target \
	--log-target=null >/tmp/systemd.log 2>&1 &
eventually test -s /tmp/seen
systemd=$(xargs </proc/$!/task/$!/children)
reaches 'it loads the module and starts at boot' mgang@robot 'active success 0 0'
like 'a unit that is ordered after it finds the tasks' "$(xargs </tmp/seen)" ' arm .* late '
check 'its command is a member' is_member "$(arm)"
check 'and is not handed the socket' eventually grep -q 'socket no$' /tmp/log

ctl start camera
check 'another service joins the domain' eventually has_task camera
ctl stop camera
is 'and stops cleanly' "$(state camera) $(has_task camera || echo gone)" 'inactive success 0 0 gone'

kill -USR1 "$(arm)"
reaches 'a command that fails restarts the set' mgang@robot 'active success 0 1'
eventually has_started 2
mgang stop arm >/dev/null
check 'a task that is stopped stops the set' eventually is_inactive mgang@robot
ctl start mgang@robot

eventually has_started 3
: >/tmp/log
ctl stop mgang@robot
like 'a stop is clean, whatever was missed' "$(state mgang@robot)" '^inactive success 0 '
like 'the command is asked to end, and there is a report' "$(xargs </tmp/log)" '^parked Ran for'
is 'nothing is left' "$(is_empty && echo empty) $(pidof arm mgang)" 'empty '

sed 's/"50ms", "period"/"500ms", "period"/' /etc/mgang/robot.json >/etc/mgang/heavy.json
run ctl start mgang@heavy
like 'a set that is refused never becomes ready' "$status $(xargs </tmp/log)" '^1 .*mgang: .*arm'
ctl stop mgang@heavy
run ctl start mgang@missing
is 'a missing file is not tried again' "$status $(state mgang@missing)" '1 failed exit-code 2 0'
kill -KILL "$systemd"
finish
