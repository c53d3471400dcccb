"""What the benchmarks share: timing, peak memory, GSLIB's programs and the table of ratios."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")

#: The `decluster` command of this environment.
COMMAND = [shutil.which("decluster", path=Path(sys.executable).parent) or "decluster"]


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def timed(work: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The shortest time of `repeats` calls, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


# A child's peak memory starts from its parent's, so a small process stands in between.
_WATCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[2:])
_, status, usage = os.wait4(child.pid, 0)
unit = 1 if sys.platform == "darwin" else 1024
with open(sys.argv[1], "w") as file:
    print(time.perf_counter() - start, usage.ru_maxrss * unit / 1e6, file=file)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def process(command: Sequence[str], folder: Path, typed: str = "", repeats: int = 3) -> Usage:
    """The time and peak memory of a whole process, at the quickest of `repeats` runs."""
    runs = []
    with tempfile.TemporaryDirectory() as scratch:
        record = Path(scratch, "usage")
        for _ in range(repeats):
            watched = [sys.executable, "-S", "-c", _WATCHER, str(record), *command]
            done = subprocess.run(watched, cwd=folder, input=typed, text=True, capture_output=True)
            if done.returncode:
                raise RuntimeError(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
            runs.append(Usage(*map(float, record.read_text().split())))
    return min(runs)


def gslib(program: str) -> str | None:
    """The path of one of GSLIB's programs, or None after saying that it is absent."""
    folder = os.environ.get("GSLIB_BIN")
    found = shutil.which(program, path=folder) if folder else None
    if found is None:
        print(f"GSLIB's {program} is absent: set GSLIB_BIN to its folder for a ratio.")
    return found


def report(work: str, ours: float, peer: str, theirs: float | None, note: str = "") -> None:
    """Print one line: our time, the peer's, and their ratio."""
    ratio = f"{peer} {theirs:8.3f} s  {theirs / ours:6.1f} times" if theirs else f"no {peer}"
    print(f"{work:<44} {ours:7.3f} s  {ratio}  {note}".rstrip(), flush=True)
