"""Sessions that have no name yet. They live in the user's SolarVI folder until saved elsewhere."""

import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from analysis.curves import Record
from analysis.errors import SolarVIError, StorageError
from hardware.profile import BenchProfile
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
    """Measured records did not reach their session; `rescued` is where they went instead."""

    def __init__(
        self, cause: SolarVIError, records: Sequence[Record], device: str, profile: BenchProfile
    ) -> None:
        self.records, self.device, self.profile = records, device, profile
        self.rescued = self._rescue()
        fate = f" The last sweep was saved in {self.rescued} instead." if self.rescued else ""
        super().__init__(f"{cause}{fate}")

    def _rescue(self) -> Path | None:
        try:
            with Session(new_unnamed_path(), create=True) as spare:
                spare.add(self.records, self.device, self.profile.name, self.profile)
                return spare.path
        except SolarVIError:
            return None
