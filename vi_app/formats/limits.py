"""How large a file may be. Each limit lies far above real use, and is checked before the work."""

from analysis.errors import InputError

MAX_BYTES = 500_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 50_000
MAX_CELLS = 100_000_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_PROSE_ROWS = 200_000
MAX_CURVES = 100_000


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"It is too large: the limit is {limit:,} {what}. Split it, or save only the sweeps."
        )


def check_bytes(size: int, what: str = "MB") -> None:
    check_limit(-(-size // 10**6), MAX_BYTES // 10**6, what)
