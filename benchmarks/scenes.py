"""What `window.py` measures inside a running window: python -m benchmarks.scenes NAME"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
import psutil
import pyqtgraph as pg
from PySide6.QtCore import QEventLoop, Qt, QTimer

from analysis.curves import Curve, Trace
from analysis.results import Settings
from benchmarks.devices import LAB_CELL, capacitor_voltages
from benchmarks.measuring import side_by_side
from hardware.recipes import RunPlan
from hardware.simulator.settings import Pace
from ui.turns import turns_waiting
from vi_app.window.application import start
from vi_app.window.main_window import MainWindow


def live_trace(window: MainWindow) -> tuple[float, float, bool]:
    time_s = np.linspace(0, 1, 10**6)
    volts, amperes = np.random.default_rng(1).normal(0, 1e-3, (2, time_s.size))
    volts += 0.5 * np.tanh(4 * time_s)
    amperes += 0.1 * (1 - np.tanh(4 * time_s))
    volts[654_321] = 0.9
    trace, graph, peer = Trace(time_s, volts, amperes), window.acquire.view.live, pg.PlotWidget()
    graph.show_trace(trace)
    _until(lambda: graph.plot.width() > 0.9 * graph.width())
    peer.resize(graph.plot.size())
    peer.setDownsampling(auto=True, mode="peak")
    peer.setClipToView(True)
    lines = peer.plot(), peer.plot()
    peer.show()

    def theirs() -> None:
        for line, values in zip(lines, (volts, amperes), strict=True):
            line.setData(time_s, values)
        peer.grab()

    def ours() -> None:
        graph.show_trace(trace)
        graph.plot.draw_now()
        graph.plot.grab()

    seconds = side_by_side(ours, theirs)
    picture = graph.plot.viewport().grab().toImage()
    spot = graph.plot.pixel_at(time_s[654_321], 0.87).toPoint()
    blues = [picture.pixelColor(spot.x() + at, spot.y()).blue() for at in (-1, 0, 1)]
    return *seconds, max(blues) > 120


def stalls(window: MainWindow) -> dict[str, float]:
    """The longest gap between the ticks of a 1 ms timer."""

    def longest(begin: Callable[[], object]) -> float:
        ticks = [time.perf_counter()]
        timer = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
        timer.start()
        begin()
        _until(lambda: _is_idle(window))
        timer.stop()
        return float(np.diff(ticks).max())

    workspace, rng = window.workspace, np.random.default_rng(1)
    found = {"a run": longest(lambda: workspace.measure(RunPlan("full")))}
    window.show_tab("Characterize")
    _until(lambda: _is_idle(window))
    found["a full analysis"] = longest(lambda: workspace.select(workspace.selection))
    with tempfile.TemporaryDirectory() as folder:
        for number in range(200):
            _save(Path(folder, f"{number}.csv"), LAB_CELL.measure(rng))
        found["an import of 200 files"] = longest(lambda: window.open_paths([Path(folder)]))
        large = Path(folder, "large.csv")
        _save(large, LAB_CELL.measure(rng, voltage_v=capacitor_voltages(LAB_CELL.lit(1000), 10**6)))
        workspace.analysis.set_settings(Settings(("fit-weighted",), quick=True))
        _until(lambda: _is_idle(window))
        found["an import of 10⁶ rows"] = longest(lambda: window.open_paths([large]))
    return found


def stopping(window: MainWindow) -> dict[str, float]:
    """From the request until the bench thread has ended, with the bench safe."""
    worst = {"Stop": 0.0, "closing": 0.0}
    for turn, delay_s in enumerate(np.random.default_rng(1).uniform(0.1, 1.5, 20)):
        how, runner = list(worst)[turn % 2], window.workspace.runner
        window.workspace.measure(RunPlan(continuous=True))
        _until(lambda due=time.perf_counter() + delay_s: time.perf_counter() > due)  # noqa: B008
        ends: list[float] = []
        thread, asked = runner._thread, time.perf_counter()
        direct = Qt.ConnectionType.DirectConnection
        thread.finished.connect(lambda ends=ends: ends.append(time.perf_counter()), direct)
        if how == "Stop":
            window.acquire.view.controls.stop.click()
        else:
            window.close()
            window = MainWindow()
            window.show()
        _until(
            lambda ends=ends, window=window: bool(ends) and not window.workspace.runner.is_running
        )
        worst[how] = max(worst[how], ends[0] - asked)
    window.close()
    return worst


def opening(window: MainWindow, path: str) -> tuple[float, float]:
    started = time.perf_counter()
    window.open_paths([Path(path)])
    tree, curves = window.tree.view.tree, window.acquire.view.curves
    _until(lambda: bool(tree.topLevelItemCount() and curves.figure()), 1)
    seconds = time.perf_counter() - started
    _until(lambda: _is_idle(window))
    return seconds, _megabytes()


def continuous(window: MainWindow) -> list[float]:
    workspace, found = window.workspace, []
    simulation = replace(workspace.profile.simulation, pace=Pace.INSTANT)
    workspace.set_profile(replace(workspace.profile, simulation=simulation))
    workspace.measure(RunPlan("single", continuous=True))
    for counts in (range(100, 120), range(1980, 2000)):
        samples = []  # several, since an analysis under way holds some megabytes
        for count in counts:
            _until(lambda count=count: len(workspace.session) >= count)
            samples.append(_megabytes())
        found.append(median(samples))
    return found


def _save(path: Path, curve: Curve) -> None:
    table = np.column_stack([curve.voltage_v, curve.current_a])
    np.savetxt(path, table, "%.7g", ",", header="V,I", comments="")


def _megabytes() -> float:
    return psutil.Process().memory_info().rss / 1e6


def _is_idle(window: MainWindow) -> bool:
    workspace = window.workspace
    return not (workspace.runner.is_running or workspace.jobs.is_busy() or turns_waiting())


def _until(done: Callable[[], bool], every_ms: int = 100) -> None:
    loop, timer = QEventLoop(), QTimer(interval=every_ms)
    timer.timeout.connect(lambda: done() and loop.quit())
    timer.start()
    loop.exec()


if __name__ == "__main__":
    scenes = {each.__name__: each for each in (live_trace, stalls, stopping, opening, continuous)}
    application, shown = start()
    settled_s = time.perf_counter() + 1  # by then it has begun to load its other modules
    _until(lambda: time.perf_counter() > settled_s and _is_idle(shown))
    print(json.dumps(scenes[sys.argv[1]](shown, *sys.argv[2:])))
    shown.close()
