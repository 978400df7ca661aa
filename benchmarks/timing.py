"""Time rivals in turn, and print one line of the table."""

import os
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

import psutil

Size = TypeVar("Size")
TINY = "LONGRATES_BENCH_TINY"  # set by --tiny, before any job is imported


def size(full: Size, tiny: Size) -> Size:
    """`full`, unless the jobs are run only to see that they work and agree."""
    return tiny if os.environ.get(TINY) else full


def race(*rivals: Callable[[], Any], rounds: int = 5) -> tuple[list[float], list[Any]]:
    """Each rival's median wall time, and its answer.

    A first call, which is not timed, loads the compiled code. The rivals then take turns, so
    that a busy moment on the machine slows them all alike.
    """
    answers = [rival() for rival in rivals]
    laps = [[seconds(rival) for rival in rivals] for _ in range(size(rounds, 1))]
    return [median(times) for times in zip(*laps, strict=True)], answers


def seconds(job: Callable[[], Any]) -> float:
    """The wall time of one call."""
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def peak_memory() -> int:
    """The largest resident size of this program so far, in bytes.

    On Linux `ru_maxrss` starts from the parent's size, which earlier jobs may have raised.
    """
    if sys.platform == "linux":
        (peak,) = re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
        return 1024 * int(peak)
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource  # Windows has no such module

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def row(*cells: str) -> None:
    """A line of a Markdown table."""
    print("|", " | ".join(cells), "|", flush=True)


def header(*names: str) -> None:
    """The first two lines of a Markdown table."""
    print()
    row(*names)
    row(*["---"] * len(names))


def duration(time: float) -> str:
    """Seconds to three digits, in the unit that suits."""
    return f"{time:.3g} s" if time >= 0.9995 else f"{1e3 * time:.3g} ms"


def verdict(ratio: float, goal: float | None) -> tuple[str, str]:
    """A ratio, and whether it reaches its goal."""
    shown = f"{float(f'{ratio:.3g}'):,g}"
    return shown, "" if goal is None else f"{goal:g}, {'met' if ratio >= goal else 'missed'}"


def compare(job: str, peer: str, ours: float, theirs: float, goal: float | None = None) -> None:
    """The line for one job, from the two times."""
    row(job, peer, duration(ours), duration(theirs), *verdict(theirs / ours, goal))
