"""Following a recipe in the terminal."""

import sys

from analysis.errors import BenchError
from hardware.events import Notice, Progress, Prompt
from vi_app.cli.output import warn


def follow(event: object) -> None:
    """Report progress and notices, and wait at a prompt until the operator presses Enter."""
    if isinstance(event, Progress):
        step = (
            f"{min(event.done + 1, event.total)}/{event.total}" if event.total else event.done + 1
        )
        warn(f"[{step}] {event.text}")
    elif isinstance(event, Notice):
        warn(event.text)
    elif isinstance(event, Prompt):
        warn(f"{event.text} Then press Enter.")
        if not sys.stdin.readline():
            raise BenchError("This bench needs an operator, and no one answered. Use a terminal.")
