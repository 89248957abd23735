"""What the benchmark scripts share: calling locus, and printing tables."""

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
MPIRUN = PROJECT / "tests/scripts/bin/mpirun"

# On ER graphs with c = 10, so many samples are drawn one by one. Later ones may be drawn in groups.
SINGLES = 16


@dataclass
class Call:
    seconds: float = 0
    peak_bytes: int = 0
    stdout: str = ""


def call(*command: object) -> Call:
    """Peak memory is read from /proc, since `getrusage` would count this process's too."""
    measured, started = Call(), time.perf_counter()
    process = subprocess.Popen(
        [*map(str, command)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )

    def watch() -> None:
        while process.returncode is None:
            with contextlib.suppress(OSError, StopIteration):
                measured.peak_bytes = (
                    kibibytes(Path(f"/proc/{process.pid}/status").read_text(), "VmHWM") << 10
                )
            time.sleep(0.01)

    threading.Thread(target=watch, daemon=True).start()
    measured.stdout, complaint = process.communicate()
    measured.seconds = time.perf_counter() - started
    if process.returncode != 0:
        sys.exit(f"{process.args!r} failed:\n{complaint}")
    return measured


def kibibytes(text: str, label: str) -> int:
    return next(int(line.split()[1]) for line in text.splitlines() if line.startswith(f"{label}:"))


def table(title: str, headings: str, rows: Iterable[Iterable[object]]) -> None:
    print(f"\n{title}\n\n| {headings} |\n{'| --- ' * (headings.count('|') + 1)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def run_parts(parts: list[Callable[[Path], None]]) -> None:
    """Runs, in a scratch folder, the parts that the command line names, or else all."""
    known = {part.__name__: part for part in parts}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(known):
        sys.exit(f"usage: {sys.argv[0]} LOCUS [{' | '.join(known)}]...")
    locus = Path(sys.argv[1]).resolve()
    for name in sys.argv[2:] or known:
        with tempfile.TemporaryDirectory() as scratch:
            os.chdir(scratch)
            known[name](locus)
