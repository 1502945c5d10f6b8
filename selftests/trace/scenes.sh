#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# usage: scenes.sh SCENE...
#
# The guest's half of guest.sh and terms.sh. Each scene leaves its trace in out/SCENE,
# and its output and status beside it.
# shellcheck disable=SC2016,SC2317 # inner shells expand these; scenes are called by name

# A report judges the programs' start too, when they allocate; see Documentation/machine.rst.
echo 1000000 >/proc/sys/vm/percpu_pagelist_high_fraction

record() {
	mgang trace record -o "out/$scene" "$@"
}

until_admitted() {
	until mgang status --json | grep -q '"name"'; do sleep 0.005; done
}

scene_events() {
	record -- trace-scene events
}

scene_run() {
	record -- mgang run set.json --duration 100ms --hogs --json
}

scene_edf() {
	record -- mgang run set.json --duration 100ms --hogs --json --policy edf-us --cpus 0-3 \
		--demand small=300%
}

scene_robot() {
	record -- mgang run robot.json --duration 100ms --hogs --json
}

scene_gangs() {
	record -- mgang run gangs.json --duration 60ms --hogs --json
}

scene_deadline() {
	record -- mgang run deadline.json --duration 40ms --hogs --json
}

# The first task is older than the trace, and keeps the domain. A fast one and then a slow
# one have its spare CPU, which is given back a frame after its task has ended.
scene_passing() {
	mgang exec --cpus 1-2 --name first --wcet 16ms --period 20ms -- sleep 10 &
	until_admitted
	record -- sh -c 'mgang exec --name fast --wcet 500us --period 1ms -- sleep 0.02
		mgang exec --name slow --wcet 10ms --period 20ms -- sleep 0.05
		sleep 0.02'
	passed=$?
	kill $!
	wait
	return $passed
}

# SCHED_DEADLINE threads take no affinity, so the domain has every CPU.
scene_intruder() {
	record -- sh -c 'mgang run full.json --duration 150ms & sleep 0.1; trace-scene intruder; wait'
}

scene_late() {
	mgang run set.json --duration 10s >/dev/null &
	until_admitted
	record -- sleep 0.05
	mgang stop >/dev/null
	wait
}

stall() {
	watchdog=/sys/module/mgang/parameters/watchdog_ms
	before=$(cat $watchdog)
	echo 20 >$watchdog
	"$@" trace-scene stall
	stalled=$?
	echo "$before" >$watchdog
	return $stalled
}

scene_stall() {
	stall record --
}

# Whoever empties the buffers is held up while they fill.
scene_lost() {
	record --buffer 16 -- sh -c 'readers="$PPID $(pidof lttng-consumerd)"
		kill -STOP $readers; trace-scene events; trace-scene events; kill -CONT $readers'
}

scene_killed() {
	record -- sh -c 'trace-scene events; sleep 0.2; kill -KILL $PPID'
	rmdir /sys/kernel/tracing/instances/*
}

scene_ust() {
	record --ust -- mgang run set.json --duration 30ms
}

scene_by_hand() {
	lttng-sessiond --daemonize --kmod-probes=sched,mgang &&
		lttng create by-hand --output="$PWD/out/$scene" >&2 &&
		lttng enable-event --kernel 'mgang_*,sched_switch,sched_wakeup,sched_wakeup_new' >&2 &&
		lttng start >&2 || return
	trace-scene events
	stall command
	lttng destroy >&2
	mgang trace report --json "out/$scene" >"out/$scene.report"
}

for scene; do
	"scene_$scene" >"out/$scene.out" 2>"out/$scene.err"
	echo $? >"out/$scene.status"
	echo "$scene $(cat /proc/uptime)" >&2
done
