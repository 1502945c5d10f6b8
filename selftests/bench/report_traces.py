# SPDX-License-Identifier: GPL-2.0
"""Writes made-up recordings of any length, in the formats of both tracers.

Two tasks share each of four CPUs. Every frame has a job of each, and the dispatcher runs at
every edge, so that the mix of events is like that of a real run.
"""

import json
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

CPUS = 4
FRAME = 1_000_000
SLOT = 450_000
START = 1_000_000_000
PAGE = 4096
PACKET = 1 << 18

Event = tuple[int, str, tuple[int | bytes, ...]]

# The fields that the report reads: Q is a 64-bit number, 16s a name, and L a list of one number.
JOB = "task:Q job:Q release_ns:Q deadline_ns:Q actual_ns:Q"
EDGE = "task:Q cpu:Q planned_ns:Q actual_ns:Q"
FIELDS = {
    "sched_switch": "prev_pid:Q prev_state:Q next_pid:Q next_comm:16s prev_comm:16s",
    "sched_wakeup": "pid:Q comm:16s",
    "sched_wakeup_new": "pid:Q comm:16s",
    "mgang_domain": "quantum_ns:Q overhead_ns:Q policy:Q cpus:L",
    "mgang_admit": "task:Q wcet_ns:Q period_ns:Q start_ns:Q name:16s speedup:L",
    "mgang_refuse": "reason:Q",
    "mgang_end": "task:Q reason:Q",
    "mgang_table": "generation:Q",
    "mgang_grant": EDGE + " migrated:Q",
    "mgang_withdraw": EDGE + " reason:Q",
    "mgang_job_release": JOB,
    "mgang_job_complete": JOB,
    "mgang_job_miss": JOB,
    "mgang_job_overrun": JOB,
    "mgang_join": "task:Q tid:Q",
    "mgang_leave": "task:Q tid:Q",
    "mgang_trespass": "task:Q tid:Q",
    "mgang_fallback": "cpu:Q stalled_ns:Q",
}
IDS = {name: number for number, name in enumerate(FIELDS, 1)}
EVENTS_PER_FRAME = CPUS * 2 * 9


def fields(name: str) -> list[list[str]]:
    return [field.split(":") for field in FIELDS[name].split()]


# In both formats, twelve bytes of header come before the fields.
LAYOUTS = {name: struct.Struct("<IQ" + "".join(kind for _, kind in fields(name)))
           for name in FIELDS}


def events(cpu: int, frames: int, period: int) -> Iterator[Event]:
    """One CPU's events. The tasks' period is given in frames."""
    dispatcher, hog = 10 + cpu, 20 + cpu
    tasks = (2 * cpu + 1, 2 * cpu + 2)
    yield START - 1000, "mgang_domain", (FRAME, 20_000, 0, cpu)
    for task in tasks:
        terms = (period * (SLOT - 20_000), period * FRAME, START)
        yield START - 900, "mgang_admit", (task, *terms, b"task%d" % task, 1_000_000)
        yield START - 900, "mgang_join", (task, 100 + task)
    for frame in range(frames):
        for turn, task in enumerate(tasks):
            now, member = START + frame * FRAME + turn * SLOT, 100 + task
            job = (task, frame + 1, now, now + period * FRAME)
            yield now, "mgang_job_release", (*job, now)
            yield now + 1000, "sched_wakeup", (member, b"worker")
            yield now + 2000, "sched_wakeup", (dispatcher, b"mgang")
            yield now + 3000, "sched_switch", (hog, 256, dispatcher, b"mgang/%d" % cpu, b"hog")
            yield now + 6000, "mgang_grant", (task, cpu, now, now + 5000, 0)
            yield now + 9000, "sched_switch", (dispatcher, 1, member, b"worker", b"mgang")
            yield now + 400_000, "mgang_job_complete", (*job, now + 400_000)
            yield now + 401_000, "sched_switch", (member, 1, hog, b"hog", b"worker")
            yield now + SLOT, "mgang_withdraw", (task, cpu, now + SLOT, now + SLOT, 0)


def ftrace_format(name: str) -> str:
    lines = [f"name: {name}", f"ID: {IDS[name]}", "format:",
             "\tfield:unsigned short common_type;\toffset:0;\tsize:2;\tsigned:0;", ""]
    offset = 8
    for field, kind in fields(name):
        declaration, size = {"Q": (f"u64 {field}", 8), "16s": (f"char {field}[16]", 16),
                             "L": (f"u32 {field}[1]", 4)}[kind]
        lines.append(f"\tfield:{declaration};\toffset:{offset};\tsize:{size};\tsigned:0;")
        offset += size
    return "\n".join([*lines, "", 'print fmt: "made up"', ""])


def write_ftrace(folder: Path, frames: int, period: int) -> None:
    for name in FIELDS:
        path = folder / "events" / name.split("_")[0] / name
        path.mkdir(parents=True)
        (path / "format").write_text(ftrace_format(name))
    (folder / "events/header_page").write_text(
        "\tfield: u64 timestamp;\toffset:0;\tsize:8;\tsigned:0;\n"
        "\tfield: local_t commit;\toffset:8;\tsize:8;\tsigned:1;\n"
        "\tfield: int overwrite;\toffset:8;\tsize:1;\tsigned:1;\n"
        f"\tfield: char data;\toffset:16;\tsize:{PAGE - 16};\tsigned:1;\n")

    def page(first: int, data: bytearray) -> bytes:
        return (struct.pack("<QQ", first, len(data)) + data).ljust(PAGE, b"\0")

    for cpu in range(CPUS):
        with open(folder / f"cpu{cpu}", "wb") as out:
            data, first, last = bytearray(), START - 1000, START - 1000
            for time, name, values in events(cpu, frames, period):
                layout = LAYOUTS[name]
                if len(data) + layout.size > PAGE - 16:
                    out.write(page(first, data))
                    data, first, last = bytearray(), time, time
                data += layout.pack((time - last) << 5 | layout.size // 4 - 1, IDS[name], *values)
                last = time
            out.write(page(first, data))


def ctf_metadata() -> str:
    text = """/* CTF 1.8 */
typealias integer { size = 8; align = 8; encoding = UTF8; } := letter;
typealias integer { size = 32; align = 8; } := u32;
typealias integer { size = 64; align = 8; } := u64;
trace { major = 1; minor = 8; byte_order = le; packet.header := struct { u32 magic; }; };
clock { name = monotonic; freq = 1000000000; };
typealias integer { size = 64; align = 8; map = clock.monotonic.value; } := stamp;
stream {
    event.header := struct { u32 id; stamp timestamp; };
    packet.context := struct {
        stamp timestamp_begin; stamp timestamp_end; u64 content_size; u64 packet_size;
        u64 packet_seq_num; u64 events_discarded; u32 cpu_id;
    };
};
"""
    forms = {"Q": "u64 {};", "16s": "letter {}[16];", "L": "u32 {}[1];"}
    for name in FIELDS:
        members = " ".join(forms[kind].format(field.replace("pid", "tid"))
                           for field, kind in fields(name))
        text += f'event {{ name = "{name}"; id = {IDS[name]};\n'
        text += f"    fields := struct {{ {members} }}; }};\n"
    return text


def write_lttng(folder: Path, frames: int, period: int) -> None:
    folder = folder / "kernel"
    folder.mkdir(parents=True)
    (folder / "metadata").write_text(ctf_metadata())
    header = struct.Struct("<I6QI")

    def packet(first: int, last: int, number: int, cpu: int, data: bytearray) -> bytes:
        bits = 8 * (header.size + len(data))
        return header.pack(0xC1FC1FC1, first, last, bits, bits, number, 0, cpu) + data

    for cpu in range(CPUS):
        with open(folder / f"channel_{cpu}", "wb") as out:
            data, first, number = bytearray(), 1, 0
            for time, name, values in events(cpu, frames, period):
                if len(data) > PACKET:
                    out.write(packet(first, time, number, cpu, data))
                    data, first, number = bytearray(), time, number + 1
                data += LAYOUTS[name].pack(IDS[name], time, *values)
            out.write(packet(first, START + frames * FRAME, number, cpu, data))


def seal(folder: Path, tracer: str) -> None:
    """Writes the manifest for the files as they are now."""
    files = []
    for path in sorted(path for path in (folder / tracer).rglob("*") if path.is_file()):
        crc = 0
        with open(path, "rb") as stream:
            while block := stream.read(1 << 16):
                crc = zlib.crc32(block, crc)
        files.append({"path": str(path.relative_to(folder)), "size": path.stat().st_size,
                      "crc32": crc})
    manifest = {"format": 1, "tracer": tracer, "start_ns": 0, "lost_events": 0, "finished": True,
                "files": files}
    (folder / "recording.json").write_text(json.dumps(manifest))


def write(folder: Path, tracer: str, count: int, period: int) -> None:
    """A recording of at least count events, whose tasks have a period of that many frames."""
    writer = write_lttng if tracer == "lttng" else write_ftrace
    writer(folder / tracer, -(-count // EVENTS_PER_FRAME), period)
    seal(folder, tracer)
