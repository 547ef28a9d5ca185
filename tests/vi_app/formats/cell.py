"""A known curve, and the comparisons that the readers' tests share."""

import dataclasses

import numpy as np

from vi_app.formats import ImportHints, read_records

VOLTS = np.round(np.linspace(0, 0.62, 32), 4)


def diode_amps(volts=VOLTS, isc=0.035):
    return np.round(isc - 1e-10 * np.expm1(volts / 0.031) - volts / 2000, 9)


AMPS = diode_amps()


def rows(*columns, separator=",", lead="", end=""):
    cells = (
        [f"{x:.10g}" if not isinstance(x, str) else x for x in row]
        for row in zip(*columns, strict=True)
    )
    return "".join(lead + separator.join(row) + end + "\n" for row in cells)


def read(folder, content, **hints):
    path = folder / "sample.dat"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_records(path, ImportHints(**hints))


def assert_curve(curve, volts=VOLTS, amps=AMPS, kind="light", unit="A"):
    order, wanted = np.argsort(curve.voltage_v, kind="stable"), np.argsort(volts, kind="stable")
    np.testing.assert_allclose(curve.voltage_v[order], volts[wanted], rtol=1e-8, atol=1e-12)
    np.testing.assert_allclose(curve.current_a[order], amps[wanted], rtol=1e-8, atol=1e-12)
    assert (curve.kind, curve.current_unit) == (kind, unit)


def plain(record):
    """A record as values that compare exactly."""

    def listed(value):
        if isinstance(value, dict):
            return {key: listed(each) for key, each in value.items()}
        return value.tolist() if isinstance(value, np.ndarray) else value

    fields = dataclasses.fields(record)
    return type(record), {field.name: listed(getattr(record, field.name)) for field in fields}
