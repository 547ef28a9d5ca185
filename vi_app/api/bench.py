"""Bench profiles, and trying a bench before measuring on it."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from analysis.errors import BenchError
from analysis.results import Finding
from hardware.benches import open_bench
from hardware.events import Event, Prompt
from hardware.profile import BenchProfile
from resources import resource
from vi_app.storage import PathLike, read_toml


def shipped_profiles() -> dict[str, Path]:
    """The profiles that come with SolarVI, by the name that `load_profile` takes."""
    return {path.stem: path for path in sorted(resource("profiles").glob("*.toml"))}


def load_profile(bench: BenchProfile | PathLike = "simulator") -> BenchProfile:
    """The profile in a TOML file, "simulator", or a shipped one by name, such as "ni-6036e"."""
    if isinstance(bench, BenchProfile):
        return bench
    if Path(bench).is_file():
        return read_toml(bench, BenchProfile)
    if str(bench) == "simulator":
        return BenchProfile()
    return read_toml(shipped_profiles().get(str(bench), bench), BenchProfile)


def check_bench(
    bench: BenchProfile | PathLike = "simulator", on_event: Callable[[Event], None] | None = None
) -> tuple[Finding, ...]:
    """Try the bench on a lit cell, and give a finding for each fault that was looked for.

    A bench that cannot be reached raises `BenchError`. One that is worked by hand needs
    `on_event`, which must return from a `Prompt` only once that has been done.
    """
    with open_bench(load_profile(bench)) as opened, closing(opened.check()) as steps:
        while True:
            try:
                event = next(steps)
            except StopIteration as end:
                return tuple(end.value)
            if on_event:
                on_event(event)
            elif isinstance(event, Prompt) and not opened.profile.is_simulated:
                raise BenchError(f"This bench needs an operator: {event.text} Pass on_event.")
