"""Writing files safely, TOML settings, and the folder where the program keeps its own things."""

import errno
import os
import shutil
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import is_dataclass
from pathlib import Path
from types import NoneType
from typing import Any, TypeVar, get_args, get_type_hints

from analysis.errors import InputError, StorageError
from analysis.parameters import from_plain, to_plain

T = TypeVar("T")
PathLike = str | os.PathLike[str]
TOML_FORMAT = 1
_NOT_SET = "none"
"""TOML has no null, and a key left out would take its default."""


def home(*parts: str) -> Path:
    """A place in the user's SolarVI folder, which the variable SOLARVI_HOME can move."""
    import platformdirs

    root = os.environ.get("SOLARVI_HOME") or platformdirs.user_data_dir("SolarVI", appauthor=False)
    return Path(root).joinpath(*parts)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Gives a temporary path to write, which takes the place of `path` only if all goes well."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{os.urandom(6).hex()}{target.suffix}")
    try:
        if target.is_dir():
            raise IsADirectoryError(errno.EISDIR, "a folder")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise PermissionError(errno.EACCES, "read-only")
        temporary.touch()
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        with suppress(OSError):
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise write_failure(Path(path), error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_failure(path: Path, error: OSError) -> StorageError:
    protected = "it or its folder is read-only, or another program has it open. Choose another"
    full = "the disk is full. Free some space, or choose another disk"
    reason = {
        errno.ENOENT: "its folder does not exist. Create that, or choose another",
        errno.EISDIR: "it is a folder. Give a file name",
        **dict.fromkeys((errno.EACCES, errno.EPERM, errno.EROFS), protected),
        **dict.fromkeys((errno.ENOSPC, errno.EFBIG), full),
    }.get(error.errno or 0, f"{error.strerror or error}. Choose another place")
    return StorageError(f"Cannot write {path}: {reason}.")


def read_toml(
    path: PathLike, kind: type[T], complete: Callable[[dict[str, Any]], dict[str, Any]] = dict
) -> T:
    """Settings from a TOML file; what it and `complete` leave out takes its default."""
    file = Path(path)
    try:
        raw = file.read_bytes()
        wide = raw.startswith((b"\xff\xfe", b"\xfe\xff"))
        plain = tomllib.loads(raw.decode("utf-16" if wide else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the name.") from error
    except UnicodeError as error:
        raise InputError(f"{file.name} is not UTF-8 text. Save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{file.name} is not valid TOML: {error}. Write lines like size = 1.5, "
            "with a decimal point, and text in quotes."
        ) from error
    version = plain.pop("format", TOML_FORMAT)
    if version not in range(1, TOML_FORMAT + 1):
        raise InputError(
            f"{file.name} has format {version}, which a newer SolarVI wrote. Update SolarVI."
        )
    try:
        return from_plain(kind, _with_nulls(complete(plain), kind))
    except InputError as error:
        raise InputError(f"{file.name}: {error}", error.field) from error


def write_toml(path: PathLike, settings: object) -> None:
    import tomli_w

    text = tomli_w.dumps({"format": TOML_FORMAT, **_without_nulls(to_plain(settings))})
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def _without_nulls(plain: Any) -> Any:
    if isinstance(plain, dict):
        return {key: _without_nulls(value) for key, value in plain.items()}
    if isinstance(plain, list | tuple):
        return [_without_nulls(each) for each in plain]
    return _NOT_SET if plain is None else plain


def _with_nulls(plain: Any, kind: Any) -> Any:
    """Only where the field may be None, since "none" can also be a name or a choice."""
    options = get_args(kind)
    if plain == _NOT_SET and NoneType in options:
        return None
    if isinstance(plain, list) and options:
        return [_with_nulls(each, options[0]) for each in plain]
    if isinstance(plain, dict) and is_dataclass(table := options[0] if options else kind):
        types = get_type_hints(table)
        return {key: _with_nulls(value, types.get(key)) for key, value in plain.items()}
    return plain
