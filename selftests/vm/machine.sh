# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # the settings come from selftests/vm/run
#
# The QEMU machine, and the snapshot that spares each run the boot.

# The guest's date as it boots. Like all else that it can see, this is the same in every run.
epoch=2026-01-01T00:00:00

# Sets the array "machine" to the QEMU command that defines the guest.
define_machine() {
	local arguments="loglevel=5 nr_cpus=$cpus preempt=full mitigations=off nmi_watchdog=0"
	arguments+=" cryptomgr.notests oops=panic panic=-1"
	image=$kernel_dir/vmlinux
	# The debug kernel resets before its first message if it is entered as an ELF file.
	[[ $kernel != debug ]] || image=$kernel_dir/bzImage
	"define_$arch"
	machine+=(-nodefaults -no-user-config -display none -no-reboot -m "$memory"
		-kernel "$image" -append "$arguments$append" -rtc "base=$epoch,clock=vm"
		-global migration.store-global-state=off)
	if [[ $fast ]]; then
		machine+=(-accel 'tcg,thread=multi' -smp "$cpus")
		[[ ! $speeds ]] || set_speeds
		return
	fi

	# Lockstep: guest time counts instructions, and a packet filter that carries
	# no traffic is the 5 us timer that ends each CPU's turn.
	machine+=(-accel 'tcg,thread=single' -icount 'shift=0,sleep=off'
		-netdev 'hubport,id=n,hubid=0' -object 'filter-buffer,id=f,netdev=n,interval=5')
	# QEMU 7.2 can skip the CPU after one that used up its turn, so a spacer,
	# which the guest never starts, stands before each real one.
	"add_spacers_$arch"
}

# What the guest writes to a stream arrives in the file of that name in $scratch.
define_amd64() {
	local name port=$((0xe8))
	arguments+=" console=ttyS0 tsc=reliable no_timer_check"
	# hypervisor=off gives fair queued spinlocks, as on hardware. cx16=off because
	# under QEMU 7.2 guests have crashed with a pointer in EFLAGS just after cmpxchg16b.
	machine=(qemu-system-x86_64 -cpu 'max,hypervisor=off,cx16=off'
		-device 'isa-debug-exit,iobase=0xf4,iosize=1')
	for name in stdout stderr report log out; do
		machine+=(-chardev "file,id=$name,path=$name"
			-device "isa-debugcon,chardev=$name,iobase=$((port++))")
	done
}

define_arm64() {
	# As Documentation/machine.rst asks of PREEMPT_RT here: to randomize its stack, every
	# system call takes a sleeping lock, on which threads queue and then cannot be moved.
	arguments+=" console=ttyAMA0 randomize_kstack_offset=off"
	machine=(qemu-system-aarch64 -M 'virt,gic-version=3' -cpu cortex-a57
		-semihosting-config 'enable=on,target=native,userspace=on')
}

add_spacers_amd64() {
	local cpu core
	machine+=(-smp "1,maxcpus=$((2 * cpus)),sockets=1,cores=$((2 * cpus)),threads=1")
	for ((cpu = 1; cpu < cpus; cpu++)); do
		for core in $((cpus + cpu - 1)) "$cpu"; do
			machine+=(-device "max-x86_64-cpu,socket-id=0,core-id=$core,thread-id=0")
		done
	done
}

# Gives an arm64 machine its device tree as $scratch/tree, to be edited.
expose_tree() {
	(cd "$scratch" && "${machine[@]}" -seed 1 -M dumpdtb=tree 2>qemu.log) ||
		fail "no device tree"
	machine+=(-dtb tree)
}

# The kernel believes them, though the cores run as fast as ever.
set_speeds() {
	local speed cpu=0
	expose_tree
	for speed in ${speeds//,/ }; do
		fdtput -t u "$scratch/tree" "/cpus/cpu@$((cpu++))" capacity-dmips-mhz "$speed"
	done
}

# This machine cannot leave a CPU out, so its device tree hides every other one.
add_spacers_arm64() {
	local cpu
	machine+=(-smp $((2 * cpus)))
	expose_tree
	fdtput -r "$scratch/tree" /cpus/cpu-map
	for ((cpu = 1; cpu < 2 * cpus; cpu += 2)); do
		fdtput -r "$scratch/tree" "/cpus/cpu@$cpu"
	done
}

# start_qemu SECONDS [ARG]...: starts it in the background and sets "qemu".
start_qemu() {
	local limit=$1
	shift
	(cd "$scratch" && exec timeout --foreground -k 5 "$limit" "${machine[@]}" "$@" \
		2>qemu.log) <&0 &
	qemu=$!
}

# fail REASON: the guest, not the command, went wrong.
fail() {
	local fault
	! fault=$(emulator_fault) || set -- "$fault; run the command again"
	{
		grep -hv 'is not connected to host network\|has no peer\|with no nics' \
			"$scratch/qemu.log"
		echo "---- the guest's console ----"
		if [[ -s $scratch/console ]]; then
			tr -d '\r' <"$scratch/console" | tail -n 300
		fi
		if [[ -s $scratch/log ]]; then
			echo "---- the end of the kernel's log ----"
			tail -n 60 "$scratch/log"
		fi
	} >&2 || true
	say "$*"
	exit 125
}

take_snapshot() {
	local dir=$1 monitor
	say "booting $kernel on $cpus CPUs; later runs start from a snapshot"
	find "$cache/snapshots" -mindepth 1 -maxdepth 1 -type d -mtime +7 -exec rm -rf {} +
	mkdir -p "$scratch/initramfs/bin"
	cp "$busybox" "$scratch/initramfs/bin/busybox"
	cp "$agent" "$top/selftests/vm/init" "$scratch/initramfs"
	chmod -R 755 "$scratch/initramfs"
	find "$scratch/initramfs" -exec touch -d "${epoch}Z" {} +
	(cd "$scratch/initramfs" && find . | LC_ALL=C sort |
		cpio --quiet -o -H newc -R 0:0 --reproducible) >"$dir/initramfs"

	mkfifo "$scratch"/monitor.{in,out}
	exec {monitor}<>"$scratch/monitor.in"
	start_qemu 1200 -initrd "$dir/initramfs" -seed 1 -serial file:console \
		-monitor pipe:monitor </dev/null
	until [[ -s $scratch/report ]]; do
		kill -0 "$qemu" 2>/dev/null || fail "the guest did not boot"
		sleep 0.02
	done
	# The monitor reads no further command until the migration has ended.
	printf '%s\n' stop 'migrate_set_parameter max-bandwidth 100G' \
		'migrate "exec:cat >state"' quit >&"$monitor"
	wait "$qemu" || fail "QEMU could not save the guest"
	exec {monitor}>&-
	! kernel_warned || fail "the kernel warned while booting"
	mv "$scratch/state" "$dir/state"
	rm -f "$scratch"/{stdout,stderr,report}
}

# Sets "snapshot" to a folder that holds this machine, booted and waiting.
find_snapshot() {
	snapshot=$cache/snapshots/$kernel-$cpus-$({
		echo "${machine[*]} $speeds"
		stat -Lc '%s %Y' "$image" "$busybox" "$(command -v "${machine[0]}")"
		cat "$agent" "$top/selftests/vm/init"
	} | sha256sum | cut -c 1-12)
	once "$snapshot" take_snapshot "$snapshot"
	touch "$snapshot"
}

kernel_warned() {
	local signs='WARNING:|BUG:|Oops|Kernel panic|UBSAN:|cut here|detected (expedited )?stall'
	signs+='|kthread starved|blocked for more than|INFO: trying to register|new suspected memory'
	grep -qsE "$signs" "$scratch/console" "$scratch/log"
}

# Names the fault of QEMU's own that the console shows, if there is one.
emulator_fault() {
	# Any of bits 22 to 31 of EFLAGS, which no CPU can set
	if grep -qsE 'EFLAGS: ([1-9a-f]|0[1-9a-f]|00[4-9a-f])' "$scratch/console"; then
		echo "QEMU corrupted the guest's flags register"
	# The kernel patches code behind a breakpoint, which a parallel CPU may keep too long.
	elif [[ $fast ]] && grep -qs 'int3: 0000 \[#1\]' "$scratch/console"; then
		echo "QEMU corrupted its translation of code that the guest had patched"
	else
		return 1
	fi
}
