"""A thousand files from the command line, start-up included."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.devices import random_device
from benchmarks.measuring import Row, speed_row

ROOT = Path(__file__).resolve().parents[1]
SOLARVI = [sys.executable, "-c", "import sys, vi_app.cli; sys.exit(vi_app.cli.main())"]
_REFERENCE = """
import json, sys, numpy as np
from benchmarks.reference import reference_fit
for name in sys.argv[1:]:
    voltage, current = np.loadtxt(name, delimiter=",", skiprows=1, unpack=True)
    try:
        print(json.dumps({"source": name, "rs": reference_fit(voltage, current).rs_ohm}))
    except (RuntimeError, ValueError) as error:
        print(json.dumps({"source": name, "error": str(error)}))
"""
_FILES, _ROUNDS = 1000, 1


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        names = _write_files(Path(folder))
        ours = [*SOLARVI, "analyze", *names, "--each", "file", "--quick", "--json"]
        ours += ["--method", "fit-weighted"]
        commands = ([sys.executable, "-c", _REFERENCE, *names], ours, [*ours, "--jobs", "2"])
        turns = [[_wall_seconds(each, folder) for each in commands] for _ in range(_ROUNDS)]
    reference, one_core, two_cores = (median(each) for each in zip(*turns, strict=True))
    work = f"`analyze --each file --quick --method fit-weighted`, {_FILES} files of 2000 points"
    yield speed_row(work, (one_core, reference), 3, "the reference script")
    yield speed_row("The same with `--jobs 2`", (two_cores, one_core), 1.7, "one core")


def _write_files(folder: Path) -> list[str]:
    rng, names = np.random.default_rng(8), [f"{number}.csv" for number in range(_FILES)]
    for name in names:
        curve = random_device(rng, 1).measure(rng)
        table = np.column_stack([curve.voltage_v, curve.current_a])
        np.savetxt(folder / name, table, "%.7g", ",", header="voltage_V,current_A", comments="")
    return names


def _wall_seconds(command: list[str], folder: str) -> float:
    environment, started = {**os.environ, "PYTHONPATH": str(ROOT)}, time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    seconds = time.perf_counter() - started
    if done.stdout.count(b'"rs"') < 0.95 * _FILES:
        raise RuntimeError("Too few files were fitted for the times to be compared.")
    return seconds
