"""Run each side of a case in its own process, compare the answers, and print the ratios.

A side is a command, run from the repository's root with the case's data folder as its last
argument. The last line of JSON that it prints counts: `answer` maps names to numbers, and `seconds`
is the time of the work compared. Without `seconds`, the whole process is timed.

This module and the lists of cases import nothing heavy, because Linux counts a parent's memory in
its child's peak.
"""

import argparse
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from threading import Event

ROOT = Path(__file__).resolve().parent.parent
PEERS = ROOT / "benchmarks" / "peers"
# lifelines needs an older pandas than vaxstudy does.
PEERS_PYTHON = ROOT / ".venv-peers" / "bin" / "python"

Command = Sequence[str]


@dataclass(frozen=True)
class Peer:
    name: str
    command: Command
    target: float | None = None
    """The least wanted ratio of the peer's time to ours."""
    tolerance: float | None = 1e-6
    """The largest absolute difference allowed in any number of the peer's answer. None if the peer
    answers another question."""


@dataclass(frozen=True)
class Case:
    name: str
    title: str
    prepare: Command
    """Writes the data into the folder."""
    ours: Command
    peers: Sequence[Peer]
    most_mb: float | None = None
    """The most that our side is meant to hold at once."""


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_mb: float
    answer: dict[str, float]


class SideFailed(RuntimeError):
    """A command is not installed, or ended badly."""


def module(name: str, *arguments: str) -> Command:
    return [sys.executable, "-m", f"benchmarks.{name}", *arguments]


def peer_script(file: str, *arguments: str) -> Command:
    program = "Rscript" if file.endswith(".R") else str(PEERS_PYTHON)
    return [program, str(PEERS / file), *arguments]


def run(command: Command, folder: Path) -> tuple[str, float, float]:
    """The command's output, its time in seconds, and its peak MB."""
    if not shutil.which(command[0]):
        raise SideFailed(f"{command[0]} is not installed: see benchmarks/README.md")
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen([*command, str(folder)], cwd=ROOT, stdout=out, stderr=errors)
        ended = Event()
        with ThreadPoolExecutor(1) as watcher:
            together = watcher.submit(_peak_together, process.pid, ended)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            ended.set()
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        errors.seek(0)
        if process.returncode:
            raise SideFailed(f"exit status {process.returncode}\n{errors.read()[-2000:]}")
        alone = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        return out.read(), seconds, max(alone, together.result())


def _peak_together(pid: int, ended: Event) -> float:
    """The most MB that a process and its descendants hold at once, where Linux's /proc tells."""
    peak = 0
    while not ended.wait(0.2):
        with suppress(OSError):
            family = [pid]
            for parent in family:
                for path in Path(f"/proc/{parent}/task").glob("*/children"):
                    family += map(int, path.read_text().split())
            pages = sum(int(Path(f"/proc/{p}/statm").read_text().split()[1]) for p in family)
            peak = max(peak, pages)
    return peak * os.sysconf("SC_PAGE_SIZE") / 1e6


def measure(command: Command, folder: Path, repeats: int) -> Measurement:
    """The fastest of several fresh processes: whatever else the machine does only adds time."""
    found = []
    for _ in range(repeats):
        output, seconds, peak = run(command, folder)
        try:
            report = json.loads([line for line in output.splitlines() if line[:1] == "{"][-1])
            found.append(Measurement(report.get("seconds", seconds), peak, report["answer"]))
        except (ValueError, LookupError):
            raise SideFailed(f"its output does not end in an answer: {output[-200:]!r}") from None
    return min(found, key=lambda measurement: measurement.seconds)


def difference(ours: dict[str, float], theirs: dict[str, float]) -> float:
    """The largest gap over the peer's answer. What is absent or no number is infinitely far."""
    pairs = [(ours.get(name), value) for name, value in theirs.items()]
    if not all(isinstance(x, int | float) and math.isfinite(x) for pair in pairs for x in pair):
        return math.inf
    return max((abs(ours[name] - value) for name, value in theirs.items()), default=math.inf)


def _line(name: str, measurement: Measurement, rest: str = "") -> str:
    return f"  {name:<22}{measurement.seconds:>9.3f} s{measurement.peak_mb:>7.0f} MB{rest}"


class Bench:
    """Cases that follow one another on the same data share it, and what was measured on it."""

    def __init__(self, scratch: Path, repeats: int) -> None:
        self._folder, self._repeats = scratch / "data", repeats
        self._prepared: Command | None = None
        self._measured: dict[tuple[str, ...], Measurement] = {}

    def prepare(self, command: Command) -> None:
        if command != self._prepared:
            self._prepared, self._measured = None, {}
            shutil.rmtree(self._folder, ignore_errors=True)
            self._folder.mkdir()
            run(command, self._folder)
            self._prepared = command

    def measure(self, command: Command) -> Measurement:
        if (key := tuple(command)) not in self._measured:
            self._measured[key] = measure(command, self._folder, self._repeats)
        return self._measured[key]


def _verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def compare(case: Case, bench: Bench, only_ours: bool = False) -> Iterator[tuple[str, bool]]:
    """A line for each side, and whether it ran and agreed. A missed target is only reported."""
    try:
        bench.prepare(case.prepare)
        ours = bench.measure(case.ours)
    except SideFailed as error:
        yield f"  vaxstudy FAILED: {error}", False
        return
    most = case.most_mb
    rest = f"  target {most:g} MB {_verdict(ours.peak_mb <= most)}" if most else ""
    yield _line("vaxstudy", ours, rest), True
    for peer in [] if only_ours else case.peers:
        try:
            theirs = bench.measure(peer.command)
        except SideFailed as error:
            yield f"  {peer.name} FAILED: {error}", False
            continue
        ratio, gap = theirs.seconds / ours.seconds, difference(ours.answer, theirs.answer)
        agrees, rest = peer.tolerance is None or gap <= peer.tolerance, f"{ratio:>9.2f}x"
        if peer.tolerance is not None:
            rest += f"  {'agrees' if agrees else 'DISAGREES'} ({gap:.0e})"
        if peer.target:
            rest += f"  target {peer.target:.3g}x {_verdict(ratio >= peer.target)}"
        yield _line(peer.name, theirs, rest), agrees


def main(cases: Sequence[Case], argv: Sequence[str] | None = None) -> int:
    """Returns 1 if any side failed or disagreed."""
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        epilog="\n".join(f"{case.name:<22}{case.title}" for case in cases),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="a case, or a pattern: 'cox*'")
    parser.add_argument("--repeats", type=int, default=1, help="runs a side; the fastest counts")
    parser.add_argument("--only-ours", action="store_true", help="leave out the peers")
    arguments = parser.parse_args(argv)
    if arguments.repeats < 1:
        parser.error("--repeats must be 1 or more")
    for name in arguments.names:
        if not any(fnmatchcase(case.name, name) for case in cases):
            parser.error(f"no case is named '{name}'; --help lists them")
    print(f"{os.cpu_count()} cores. A ratio is the peer's time over vaxstudy's.")
    sound = True
    with tempfile.TemporaryDirectory(prefix="vaxstudy-bench-") as scratch:
        bench = Bench(Path(scratch), arguments.repeats)
        for case in cases:
            if any(fnmatchcase(case.name, name) for name in arguments.names or ["*"]):
                print(f"\n{case.name}: {case.title}", flush=True)
                for line, ok in compare(case, bench, arguments.only_ours):
                    print(line, flush=True)
                    sound &= ok
    return 0 if sound else 1
