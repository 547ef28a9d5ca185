"""Sessions that have no name yet. They live in the user's SolarVI folder until saved elsewhere."""

import os
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from analysis.errors import SolarVIError, StorageError
from vi_app.session.database import SUFFIX
from vi_app.session.store import Session
from vi_app.storage import home, write_failure


def new_unnamed_path() -> Path:
    folder = home("unnamed")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_failure(folder, error) from error
    return folder / f"{datetime.now():%Y-%m-%d %H.%M.%S} {os.urandom(2).hex()}{SUFFIX}"


def is_unnamed(path: Path | None) -> bool:
    return path is None or path.parent == home("unnamed").absolute()


def unnamed_paths() -> list[Path]:
    """Newest first."""
    return sorted(home("unnamed").absolute().glob(f"[!.]*{SUFFIX}"), reverse=True)


class NotStored(StorageError):
    """A measured record did not reach its session. `add_to` stores it in another."""

    def __init__(self, cause: SolarVIError, add_to: Callable[[Session], object]) -> None:
        self.add_to = add_to
        self.rescued = self._rescue()
        """The spare session that holds it meanwhile, if one could be written."""
        fate = f" The last sweep was saved in {self.rescued} instead." if self.rescued else ""
        super().__init__(f"{cause}{fate}")

    def _rescue(self) -> Path | None:
        try:
            with Session(new_unnamed_path(), create=True) as spare:
                self.add_to(spare)
                return spare.path
        except SolarVIError:
            return None
