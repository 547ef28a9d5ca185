"""What the peak power gains or loses from each of the five parameters (after Soliman et al.)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.curves import Floats
from analysis.errors import InputError
from analysis.figures import Axis, Band, Bars, Figure, Line, Points
from analysis.modules.cell import NO_SHUNT_OHM, Cell
from analysis.parameters import Validated, parameter
from analysis.tables import Heading, Table
from analysis.units import format_number, format_quantity

SYMBOLS = {"iph_a": "Iph", "i0_a": "I0", "rs_ohm": "Rs", "rsh_ohm": "Rsh", "ideality": "n"}
_RS_FAMILY_OHM_CM2 = (1, 5, 10)
_RSH_FAMILY_OHM_CM2 = (10_000, 1000, 500, 300, 100)


@dataclass(frozen=True)
class WhatIf(Validated):
    """Factors on the cell's parameters."""

    iph_a: float = parameter(1.0, "Iph", "×", 0.5, 2, help="Scales the photocurrent.")
    i0_a: float = parameter(1.0, "I0", "×", 0.01, 100, help="Scales the saturation current.")
    rs_ohm: float = parameter(1.0, "Rs", "×", 0.05, 20, help="Scales the series resistance.")
    rsh_ohm: float = parameter(1.0, "Rsh", "×", 0.01, 100, help="Scales the shunt resistance.")
    ideality: float = parameter(1.0, "n", "×", 0.8, 1.25, help="Scales n, with I0 held fixed.")
    loss: float = parameter(
        0.03,
        "Tolerated loss",
        "%",
        1e-4,
        0.9,
        scale=0.01,
        help="The loss of Pmax for which the shunt resistance is found.",
    )

    def applied_to(self, cell: Cell) -> Cell:
        cell.require_light()
        values = {name: getattr(cell, name) * getattr(self, name) for name in SYMBOLS}
        values["rsh_ohm"] = min(values["rsh_ohm"], NO_SHUNT_OHM)
        return replace(cell, **values)


def sensitivities(cell: Cell) -> dict[str, float]:
    """∂ln Pmax/∂ln p for each parameter, the others held fixed; exact at the power peak."""
    cell.require_light()
    vm, im = cell.model.maximum_power_point()
    vd = vm + im * cell.rs_ohm
    gd = cell.i0_a / cell.a_v * math.exp(vd / cell.a_v)
    g = gd + 1 / cell.rsh_ohm
    c = 1 / (im * (1 + g * cell.rs_ohm))
    return {
        "iph_a": c * cell.iph_a,
        "i0_a": -c * cell.i0_a * math.expm1(vd / cell.a_v),
        "rs_ohm": -c * g * im * cell.rs_ohm,
        "rsh_ohm": c * vd / cell.rsh_ohm,
        "ideality": c * gd * vd,
    }


def shunt_losses(cell: Cell, shunts_ohm: Floats) -> tuple[Floats, Floats]:
    """The shares of Pmax and of Voc that each shunt costs, against none."""
    ideal, shunted = replace(cell, rsh_ohm=NO_SHUNT_OHM), []
    for rsh_ohm in np.clip(shunts_ohm, 1e-3, NO_SHUNT_OHM):
        each = replace(cell, rsh_ohm=float(rsh_ohm))
        shunted.append((each.pmax_w, each.model.voc_v))
    pmax_w, voc_v = np.array(shunted).T
    return 1 - pmax_w / ideal.pmax_w, 1 - voc_v / ideal.model.voc_v


def shunt_for_loss_ohm(cell: Cell, loss: float) -> float:
    """The Rsh that costs this share of Pmax."""
    from scipy.optimize import brentq

    cell.require_light()
    if not 0 < loss < 1:
        raise InputError(f"Give the loss as a fraction, as 0.03 for 3 %, not {loss:g}.", "loss")

    def pmax_w(log_shunt_s: float) -> float:
        return math.prod(replace(cell.model, shunt_s=math.exp(log_shunt_s)).maximum_power_point())

    kept_w = (1 - loss) * pmax_w(-math.inf)
    return math.exp(-brentq(lambda log_shunt_s: pmax_w(log_shunt_s) - kept_w, -40, 15, xtol=1e-9))


def sensitivity_table(cell: Cell) -> Table:
    units = {"iph_a": "A", "i0_a": "A", "rs_ohm": "Ω", "rsh_ohm": "Ω", "ideality": ""}
    rows = [
        (SYMBOLS[name], format_quantity(getattr(cell, name), units[name]), value)
        for name, value in sensitivities(cell).items()
    ]
    headings = (Heading("Parameter"), Heading("Value"), Heading("% of Pmax per % of it"))
    return Table("Sensitivity of the peak power", headings, rows)


def sensitivity_figures(cell: Cell, loss: float, limit_ohm: float) -> list[Figure]:
    """`limit_ohm` is the shunt at which `loss` is reached."""
    values = sensitivities(cell)
    names = tuple(
        f"{SYMBOLS[name]}  {format_number(value, digits=3)}" for name, value in values.items()
    )
    bars = Figure(
        "Sensitivity of Pmax",
        Axis("% of Pmax per % of the parameter"),
        Axis("", categories=names),
        [Bars(np.arange(5.0), list(values.values()), horizontal=True)],
    )
    return [bars, _j0_figure(cell), _loss_figure(cell, loss, limit_ohm), _shunt_family(cell)]


def _j0_figure(cell: Cell) -> Figure:
    area = cell.area_cm2
    j0 = cell.i0_a / area * np.geomspace(1e-2, 1e3, 8)
    lines = [
        Line(
            j0,
            [
                math.prod(
                    replace(cell.model, i0_a=each * area, rs_ohm=rs / area).maximum_power_point()
                )
                / area
                for each in j0
            ],
            f"Rs {rs} Ω·cm²",
            colour,
        )
        for colour, rs in enumerate(_RS_FAMILY_OHM_CM2)
    ]
    here = Points([cell.i0_a / area], [cell.pmax_w / area], "this cell", "ink", "diamond")
    x, y = Axis("J0", "A/cm²", log=True), Axis("Pmax / area", "W/cm²")
    return Figure("Peak power against J0", x, y, [*lines, here])


def _loss_figure(cell: Cell, loss: float, limit_ohm: float) -> Figure:
    shunts_ohm = np.geomspace(3, 1000, 25) * cell.model.voc_v / cell.iph_a
    pmax_loss, voc_loss = shunt_losses(cell, shunts_ohm)
    return Figure(
        "What a shunt costs",
        Axis("Rsh", "Ω", log=True),
        Axis("loss", "%"),
        [
            Line(shunts_ohm, pmax_loss, "Pmax", 0),
            Line(shunts_ohm, voc_loss, "Voc", 1, "dashed"),
            Band("y", loss, loss, "tolerated"),
            Points([limit_ohm], [loss], "", "ink", "diamond"),
        ],
    )


def _shunt_family(cell: Cell) -> Figure:
    voltage_v = np.linspace(0, replace(cell.model, shunt_s=0.0).voc_v, 120)
    lines = []
    for colour, rsh_ohm_cm2 in enumerate(_RSH_FAMILY_OHM_CM2):
        rsh_ohm = rsh_ohm_cm2 / cell.area_cm2
        current_a = replace(cell.model, shunt_s=1 / rsh_ohm).current_a(voltage_v)
        lines.append(Line(voltage_v, current_a, format_quantity(rsh_ohm, "Ω", digits=2), colour))
    current = Axis("current", "A", limits=(0, 1.08 * cell.iph_a))
    return Figure("I–V curves for several shunts", Axis("voltage", "V"), current, lines)
