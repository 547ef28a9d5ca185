"""What every group of benchmarks shares: a row of the table, and fair timing."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

_BATCH_S = 0.05
"""Long enough for the coarse process clock of Windows."""


@dataclass(frozen=True)
class Row:
    work: str
    target: str
    measured: str
    met: bool


def side_by_side(
    ours: Callable[[], object], peer: Callable[[], object], rounds: int = 9
) -> tuple[float, float]:
    """The median processor seconds of one call of each.

    They take turns, so that whatever else the machine is doing slows both alike.
    """
    batches = [(work, _calls_per_batch(work)) for work in (ours, peer)]
    turns = [[_seconds(work, calls) for work, calls in batches] for _ in range(rounds)]
    return median(turn[0] for turn in turns), median(turn[1] for turn in turns)


def speed_row(work: str, seconds: tuple[float, float], times: float, peer: str) -> Row:
    """For work that must be so many times as fast as its peer."""
    ours, theirs = seconds
    measured = f"{theirs / ours:.1f} times ({ours:.3g} s against {theirs:.3g} s)"
    return Row(work, f"{times:g} times {peer}", measured, theirs / ours >= times)


def _calls_per_batch(work: Callable[[], object]) -> int:
    work()
    started = time.perf_counter()
    work()
    return math.ceil(_BATCH_S / (time.perf_counter() - started))


def _seconds(work: Callable[[], object], calls: int) -> float:
    started = time.process_time()
    for _ in range(calls):
        work()
    return (time.process_time() - started) / calls
