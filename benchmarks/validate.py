"""How near the recommended Rs comes to the truth, and how often its interval holds it.

    python -m benchmarks.validate [--devices 400] [--seed 1] [--all]

Half of the random devices have one diode and half have two. The exit status is 1 if the standard
sweeps miss a target.
"""

import argparse
import math
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.curves import Curve, Floats
from analysis.errors import InputError
from analysis.recommendation import recommend
from benchmarks.devices import LEVELS_W_M2, NOISE, Device, random_device

Measure = Callable[[Device, np.random.Generator, float], Curve]
ERROR_TARGETS = {3: 0.005, 1: 0.025}
"""By the number of light levels: the 95th percentile of the relative error."""
COVERAGE_TARGET = (0.92, 0.98)
HALF_WIDTH_TARGET = 0.05


def table(points: int) -> Measure:
    def measure(device: Device, rng: np.random.Generator, level: float) -> Curve:
        voltage = np.linspace(0, 1.01 * device.lit(level).voc_v, points)
        return device.measure(rng, level, voltage_v=voltage)

    return measure


def noisy(device: Device, rng: np.random.Generator, level: float) -> Curve:
    return device.measure(rng, level, (10 * NOISE[0], 10 * NOISE[1]))


def filtered(device: Device, rng: np.random.Generator, level: float) -> Curve:
    """The standard noise, and as much again that stays correlated over about 40 samples."""
    curve = device.measure(rng, level)

    def slow(size: float) -> Floats:
        kernel = np.exp(-np.arange(120) / 20)
        white = rng.standard_normal(curve.voltage_v.size + kernel.size - 1)
        return np.asarray(size * np.convolve(white, kernel / np.linalg.norm(kernel), "valid"))

    return replace(
        curve,
        voltage_v=curve.voltage_v + slow(NOISE[0] * device.model.voc_v),
        current_a=curve.current_a + slow(NOISE[1] * device.model.isc_a),
    )


def flickering(device: Device, rng: np.random.Generator, level: float) -> Curve:
    """The light ripples by 0.2 %, 3 to 12 times in a sweep."""
    curve, model = device.measure(rng, level), device.lit(level)
    turns = rng.random() + np.linspace(0, rng.uniform(3, 12), curve.voltage_v.size)
    slope = 1 + model.rs_ohm * model.junction_conductance_s(
        curve.voltage_v + model.rs_ohm * curve.current_a
    )
    ripple_a = 0.002 * model.iph_a * np.sin(2 * np.pi * turns) / slope
    return replace(curve, current_a=curve.current_a + ripple_a)


STANDARD = "2000 samples"
SCENARIOS: dict[str, Measure] = {
    STANDARD: Device.measure,
    "ten times the noise": noisy,
    "100 points": table(100),
    "50 points": table(50),
    "25 points": table(25),
    "correlated noise": filtered,
    "flickering light": flickering,
}


@dataclass(frozen=True)
class Score:
    """Errors and half-widths are shares of the true Rs, over the devices that got a value."""

    answered: float
    median_error: float
    error_95: float
    coverage: float
    median_half_width: float
    seconds: float

    def meets_targets(self, levels: int) -> bool:
        return (
            self.answered == 1
            and self.error_95 <= ERROR_TARGETS[levels]
            and COVERAGE_TARGET[0] <= self.coverage <= COVERAGE_TARGET[1]
            and self.median_half_width < HALF_WIDTH_TARGET
        )


def score(measure: Measure, levels: int, devices: int, seed: int) -> Score:
    outcomes, seconds = [], []
    for index in range(devices):
        rng = np.random.default_rng([seed, index])
        device = random_device(rng, diodes=1 + index % 2)
        curves = [measure(device, rng, level) for level in LEVELS_W_M2[:levels]]
        started = time.process_time()
        try:
            found = recommend(curves)
        except InputError:
            continue
        seconds.append(time.process_time() - started)
        outcomes.append(
            np.array([found.rs_ohm, found.low_ohm, found.high_ohm]) / device.model.rs_ohm
        )
    if not outcomes:
        return Score(0, *[math.nan] * 5)
    value, low, high = np.transpose(outcomes)
    median, worst = np.percentile(abs(value - 1), [50, 95])
    coverage, half_width = np.mean((low <= 1) & (high >= 1)), np.median(high - low) / 2
    return Score(len(outcomes) / devices, median, worst, coverage, half_width, np.median(seconds))


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--devices", type=int, default=400)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--all", action="store_true", help="also sparse, noisy and faulty sweeps")
    given = parser.parse_args(arguments)
    print(
        "| Sweeps | Levels | Given a value | Median error | 95th percentile | "
        "Truth in the interval | Median half-width | Median time |\n"
        "|---|---|---|---|---|---|---|---|"
    )
    met = True
    for name in SCENARIOS if given.all else [STANDARD]:
        for levels in ERROR_TARGETS:
            found = score(SCENARIOS[name], levels, given.devices, given.seed)
            met &= name != STANDARD or found.meets_targets(levels)
            print(
                f"| {name} | {levels} | {100 * found.answered:.0f} % "
                f"| {100 * found.median_error:.2f} % | {100 * found.error_95:.2f} % "
                f"| {100 * found.coverage:.1f} % | {100 * found.median_half_width:.2f} % "
                f"| {1000 * found.seconds:.0f} ms |",
                flush=True,
            )
    print("\nThe targets are met." if met else "\nA target is missed.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
