"""A script written against a released API keeps working, so that API may only ever grow.

To record what was added: python -m tests.vi_app.test_public
"""

import dataclasses
import inspect
from enum import Enum
from pathlib import Path

import vi_app

PROMISED = Path(__file__).parents[1] / "fixtures" / "public-api.txt"


def offered():
    """A line for each public name, and for each of its arguments, fields and members."""
    for name in vi_app.__all__:
        yield name
        thing = getattr(vi_app, name)
        if isinstance(thing, type) and issubclass(thing, Enum):
            yield from (f"{name}.{each.name} = {each.value}" for each in thing)
        elif inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
            for place, each in enumerate(inspect.signature(thing).parameters.values()):
                by_place = each.kind is each.POSITIONAL_OR_KEYWORD
                yield f"{name}({each.name})" + f" at {place}" * by_place


def test_nothing_promised_has_gone_or_moved():
    assert set(PROMISED.read_text("utf-8").splitlines()) - set(offered()) == set()


if __name__ == "__main__":
    PROMISED.write_text("\n".join(offered()) + "\n", "utf-8")
