"""The equation of `cell.py`, solved for many cells and currents at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.curves import Floats
from analysis.modules.cell import Cell
from analysis.modules.roots import find_roots

_MAX_EXPONENT = 600.0
_NEAREST_TO_BREAKDOWN = 1e-9
_SMALLEST_OHM = 1e-9


@dataclass(frozen=True, eq=False)
class Junctions:
    """Parameters as arrays. The last axis runs over cells, any others over variants of them."""

    iph_a: Floats
    i0_a: Floats
    a_v: Floats
    rs_ohm: Floats
    rsh_ohm: Floats
    b: Floats
    vbr_v: Floats
    """−∞ without breakdown."""
    m: Floats
    bridge_ohm: Floats
    """A resistor across the cell's terminals: ∞ for none, 0 for a short."""

    @staticmethod
    def of(cells: Sequence[Cell], bridges_ohm: Sequence[float]) -> "Junctions":
        rows = [
            (
                *(cell.iph_a, cell.i0_a, cell.a_v, cell.rs_ohm, cell.rsh_ohm),
                cell.breakdown.fraction,
                cell.breakdown.voltage_v if cell.breakdown.fraction else -np.inf,
                cell.breakdown.exponent,
                bridge_ohm,
            )
            for cell, bridge_ohm in zip(cells, bridges_ohm, strict=True)
        ]
        return Junctions(*np.array(rows, dtype=float).T)

    def loss(self, junction_v: Floats) -> tuple[Floats, Floats]:
        """The current that diode and shunt take at a junction voltage, and its derivative."""
        diode = self.i0_a * np.expm1(np.minimum(junction_v / self.a_v, _MAX_EXPONENT))
        ratio = junction_v / self.vbr_v
        avalanche = self.b * (1 - ratio) ** -self.m
        shunt_s = (1 + avalanche * (1 + self.m * ratio / (1 - ratio))) / self.rsh_ohm
        return (
            diode + junction_v * (1 + avalanche) / self.rsh_ohm,
            (diode + self.i0_a) / self.a_v + shunt_s,
        )

    def terminals(self, current_a: Floats) -> tuple[Floats, Floats]:
        """Each cell's voltage, and its −dV/dI, with this current through it and its bridge."""
        bridge_s = 1 / np.maximum(self.bridge_ohm + self.rs_ohm, _SMALLEST_OHM)
        divider = np.where(self.bridge_ohm > 0, 1 - self.rs_ohm * bridge_s, 0.0)
        surplus_a = self.iph_a - divider * current_a

        def step(junction_v: Floats) -> Floats:
            loss_a, loss_s = self.loss(junction_v)
            return (surplus_a - loss_a - bridge_s * junction_v) / (loss_s + bridge_s)

        bound = self._outer_bound_v(surplus_a, bridge_s)
        low, high = np.minimum(bound, 0), np.maximum(bound, 0)
        junction_v = find_roots(step, low, high, bound, self.a_v)
        junction_ohm = 1 / (self.loss(junction_v)[1] + bridge_s)
        return (
            divider * (junction_v - current_a * self.rs_ohm),
            divider * (divider * junction_ohm + self.rs_ohm),
        )

    def own_current_a(self, voltage_v: Floats, current_a: Floats) -> Floats:
        """What is left of a current for the cell itself, beside its bridge."""
        return np.asarray(current_a + voltage_v / np.maximum(self.bridge_ohm, _SMALLEST_OHM))

    def _outer_bound_v(self, surplus_a: Floats, bridge_s: Floats) -> Floats:
        """A junction voltage just beyond the root: each path alone would need more than all."""
        ohmic_v = surplus_a / (1 / self.rsh_ohm + bridge_s)
        diode_v = self.a_v * np.log1p(np.maximum(surplus_a, 0) / self.i0_a)
        overdrive = np.maximum(surplus_a * self.rsh_ohm / self.vbr_v, 0.5)
        gap = np.clip((self.b / (2 * overdrive)) ** (1 / self.m), _NEAREST_TO_BREAKDOWN, 0.5)
        return np.where(
            surplus_a > 0, np.minimum(ohmic_v, diode_v), np.maximum(ohmic_v, self.vbr_v * (1 - gap))
        )
