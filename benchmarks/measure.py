"""Time whole processes, in turn, and take the median."""

import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import duckdb

ROUNDS = int(os.environ.get("MEFF_BENCH_ROUNDS", "3"))
MEFF = Path(sys.executable).with_name("meff")
_RIVALS_PYTHON = Path(sys.prefix) / "rivals/bin/python"

Command = Sequence[object]


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.{2 + (self.seconds < 0.1)}f} s, {self.megabytes:,.0f} MB"


# A child inherits its parent's peak memory, so a small process in between does the measuring.
_STOPWATCH = """
import os, subprocess, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - started, usage.ru_maxrss / 1024, os.waitstatus_to_exitcode(status))
"""


def once(command: Command) -> Timing:
    done = subprocess.run(
        [sys.executable, "-c", _STOPWATCH, *map(str, command)],
        capture_output=True,
        text=True,
        check=True,
    )
    seconds, megabytes, code = done.stdout.split()
    if code not in ("0", "3"):
        sys.exit(f"{command} exited {code}:\n{done.stderr[-2000:]}")
    return Timing(float(seconds), float(megabytes))


def race(runners: Mapping[str, Callable[[], Command]], rounds: int = ROUNDS) -> dict[str, Timing]:
    """Each runner does its own set-up, untimed, and returns the command to time."""
    timings: dict[str, list[Timing]] = {name: [] for name in runners}
    for _ in range(rounds):
        for name, runner in runners.items():
            command = runner()
            os.sync()
            timings[name].append(once(command))
    return {
        name: Timing(
            statistics.median(each.seconds for each in found), max(each.megabytes for each in found)
        )
        for name, found in timings.items()
    }


def row(
    work: str, ours: Timing, rival: str, theirs: Timing, target: float = 0, megabytes: int = 0
) -> str:
    ratio = ours.seconds / theirs.seconds
    verdict = _verdict(f"{target:.2f}", ratio <= target, ours, megabytes) if target else ""
    return f"| {work} | {ours} | {rival} | {theirs} | {ratio:.2f} | {verdict} |"


def limited(work: str, ours: Timing, seconds: float, megabytes: int) -> str:
    verdict = _verdict(f"{seconds:g} s", ours.seconds <= seconds, ours, megabytes)
    return f"| {work} | {ours} | | | | {verdict} |"


def _verdict(target: str, is_fast: bool, ours: Timing, megabytes: int) -> str:
    is_met = is_fast and ours.megabytes < (megabytes or float("inf"))
    memory = f", {megabytes:,} MB" if megabytes else ""
    return f"{target}{memory}: {'met' if is_met else '**missed**'}"


def note(text: str) -> str:
    return f"| {text} | | | | | |"


def emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def empty_lake(folder: Path, meff: Path = MEFF) -> Path:
    """A lake whose catalog already exists, since making it is a one-time cost."""
    once([meff, "load", emptied(folder), "--lake", folder])
    return folder


def rival(name: str, *arguments: object) -> Command:
    return [_RIVALS_PYTHON, "-m", "benchmarks.rivals", name, *arguments]


def agree(*queries: str) -> None:
    """Stop unless every query gives the same answer."""
    answers = [duckdb.execute(query).fetchall() for query in queries]
    if not answers[0] or any(answer != answers[0] for answer in answers):
        sys.exit(f"The rows differ: {answers}")


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6
