"""The window: launch, drawing, stalls and memory. Each scene runs in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import vi_app
from benchmarks.batch import ROOT
from benchmarks.measuring import Row, speed_row
from vi_app.session import Session
from vi_app.session.store import SELECTION

_LEAVE = "QTimer.singleShot(0, lambda: (window.grab(), os._exit(0)))"
_BARE = f"""
import os, pyqtgraph
from PySide6.QtCore import QTimer
application = pyqtgraph.mkQApp(); window = pyqtgraph.PlotWidget(); window.resize(1366, 768)
window.show(); {_LEAVE}; application.exec()
"""
_OURS = f"""
import os, vi_app.cli
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
run_events = QApplication.exec
def leave_once_drawn(application):
    window = next(each for each in application.topLevelWidgets() if each.isVisible())
    {_LEAVE}; run_events()
QApplication.exec = leave_once_drawn
vi_app.cli.main([])
"""


def rows() -> Iterator[Row]:
    turns = [[_launch_seconds(each) for each in (_OURS, _BARE)] for _ in range(9)]
    ours, bare = (median(each) for each in zip(*turns, strict=True))
    measured = f"{ours / bare:.2f} times ({ours:.2f} s against {bare:.2f} s)"
    yield Row(
        "Launch to a usable window",
        "1.5 times a bare pyqtgraph window",
        measured,
        ours <= 1.5 * bare,
    )

    ours, peer, peak_drawn = _scene("live_trace")
    row = speed_row(
        "Live trace of 10⁶ points", (ours, peer), 3, "pyqtgraph's downsampling, no peak lost"
    )
    yield row if peak_drawn else Row(row.work, row.target, "a peak was lost", False)

    for during, seconds in _scene("stalls").items():
        yield Row(
            f"Longest stall of the GUI thread: {during}",
            "under 50 ms",
            f"{1000 * seconds:.0f} ms",
            seconds < 0.05,
        )

    for how, seconds in _scene("stopping").items():
        yield Row(
            f"Ending a sweep by {how}, worst of 10",
            "within 0.2 s",
            f"{seconds:.3f} s",
            seconds < 0.2,
        )

    yield _large_session()

    early, late = _scene("continuous")
    measured = f"{early:.0f} MB after 100, {late:.0f} MB after 2000"
    yield Row("2000 continuous sweeps", "memory flat (within 5 %)", measured, late <= 1.05 * early)


def _large_session() -> Row:
    traces = vi_app.measure(seed=1)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{count}.solarvi") for count in (100, 10_000)]
        for path in paths:
            with Session(path, create=True) as session:
                while len(session) < int(path.stem):
                    entries = session.add((traces * 34)[:100], "Cell")
                session.store(SELECTION, [each.id for each in entries[-3:]])
        turns = [[_scene("opening", str(path)) for path in paths] for _ in range(3)]
    small, large = (median(turn[at][0] for turn in turns) for at in (0, 1))
    megabytes = max(turn[1][1] for turn in turns)
    return Row(
        "Opening a session of 10,000 sweeps, until its curves are drawn",
        "twice the time of 100, under 400 MB",
        f"{large / small:.2f} times ({large:.2f} s), {megabytes:.0f} MB",
        large <= 2 * small and megabytes < 400,
    )


def _python(*words: str) -> str:
    with tempfile.TemporaryDirectory() as home:
        environment = {"QT_QPA_PLATFORM": "offscreen", **os.environ, "SOLARVI_HOME": home}
        command = [sys.executable, *words]
        return subprocess.check_output(command, cwd=ROOT, env=environment, text=True)


def _launch_seconds(code: str) -> float:
    started = time.perf_counter()
    _python("-c", code)
    return time.perf_counter() - started


def _scene(*words: str) -> Any:
    return json.loads(_python("-m", "benchmarks.scenes", *words))
