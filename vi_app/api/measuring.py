"""Measuring from a script."""

from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace

from analysis.curves import Curve, Record, Trace
from analysis.errors import BenchError, InputError
from hardware import recipes
from hardware.benches import open_bench
from hardware.events import Prompt
from hardware.profile import BenchProfile
from hardware.simulator.presets import PRESETS
from vi_app.api.bench import load_profile
from vi_app.session import Session
from vi_app.session.recording import device_name, keep, with_fresh_noise
from vi_app.session.store import SELECTION
from vi_app.storage import PathLike

_PLAN = recipes.RunPlan()


def measure(
    session: PathLike | None = None,
    *,
    bench: PathLike | BenchProfile = "simulator",
    preset: str | None = None,
    recipe: str = _PLAN.recipe,
    levels: Iterable[float] = _PLAN.levels_w_m2,
    temperatures: Iterable[float] = (),
    repeats: int = 1,
    seed: int | None = None,
    device: str = "",
    on_event: Callable[[object], None] | None = None,
) -> list[Record]:
    """Run a recipe and return its records, each added to the session file as it ends.

    `bench` is "simulator", a profile's file or a `BenchProfile`; `preset` names a simulated device.
    Levels are in W/m² and temperatures in °C. The same `seed` gives the same traces. `on_event`
    hears of progress; a bench that is worked by hand needs one, to wait at each `Prompt`.
    """
    plan = recipes.RunPlan(recipe, tuple(levels), tuple(temperatures), repeats)
    profile = _profile(bench, preset, seed)
    records: list[Record] = []
    with Session(session, create=True) as store:
        if seed is None:
            profile = with_fresh_noise(profile, store)
        name = device_name(store, profile, device)
        try:
            with open_bench(profile) as opened, closing(recipes.run(opened, plan)) as events:
                for event in events:
                    if isinstance(event, Trace | Curve):
                        records.append(replace(event, name=keep(store, event, name, profile).name))
                    if on_event:
                        on_event(event)
                    elif isinstance(event, Prompt) and not profile.is_simulated:
                        raise BenchError(
                            f"This bench needs an operator: “{event.text}” Pass on_event."
                        )
        finally:
            if records:
                store.store(SELECTION, [each.id for each in store.entries(name)])
    return records


def _profile(bench: PathLike | BenchProfile, preset: str | None, seed: int | None) -> BenchProfile:
    profile = load_profile(bench)
    if preset is not None:
        if bench != "simulator":
            raise InputError("A preset brings its own simulated bench. Give a preset or a bench.")
        found = [name for name in PRESETS if preset.casefold() in name.casefold()]
        if len(found) != 1 and preset not in PRESETS:
            listed = ", ".join(f"“{name}”" for name in PRESETS)
            raise InputError(f"“{preset}” picks no single preset. Choose from: {listed}.", "preset")
        profile = PRESETS[preset if preset in PRESETS else found[0]]
    if seed is None:
        return profile
    return replace(profile, simulation=replace(profile.simulation, seed=seed))
