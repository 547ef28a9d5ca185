"""The papers' tables, and a synthetic 36-cell module whose truth is known."""

import json
import math
from pathlib import Path

import numpy as np

from analysis.constants import thermal_voltage_v
from analysis.curves import Conditions, Curve
from analysis.diode import DiodeModel

_TABLES = json.loads(Path(__file__).with_name("published.json").read_text(encoding="utf-8"))
DING, BOUNOUAR, MORKA = (_TABLES[name] for name in ("ding_2005", "bounouar_2020", "morka"))


def module(irradiance, celsius):
    at_k = celsius + 273.15
    arrhenius = math.exp(1.206 / (1.2 * 8.617333262e-5) * (1 / 298.15 - 1 / at_k))
    return DiodeModel(
        iph_a=5 * irradiance / 1000 * (1 + 5e-4 * (celsius - 25)),
        i0_a=2e-8 * (at_k / 298.15) ** (3 / 1.2) * arrhenius,
        a_v=1.2 * thermal_voltage_v(celsius, 36),
        rs_ohm=0.3 * (1 + 0.004 * (celsius - 25)),
        shunt_s=1e-3,
    )


def module_curve(irradiance, celsius, points=400, reach=(0.0, 1.0), **conditions):
    model = module(irradiance, celsius)
    voltage = np.linspace(*reach, points) * model.voc_v
    stated = {"irradiance_w_m2": irradiance, "temperature_c": celsius, "cells": 36, **conditions}
    name = f"{irradiance:g} W/m², {celsius:g} °C"
    return Curve(voltage, model.current_a(voltage), Conditions(**stated), name)


def module_matrix():
    """Six temperatures at one sun, and five irradiances at 25 °C."""
    warm = [module_curve(1000, celsius) for celsius in range(15, 66, 10)]
    return warm + [module_curve(irradiance, 25) for irradiance in (200, 400, 600, 800)]
