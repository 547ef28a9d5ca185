"""The `solarvi` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import difflib
import importlib
import io
import logging
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from analysis.errors import InputError, SolarVIError
from vi_app.version import VERSION

COMMANDS = {
    "measure": "sweep a device into a session",
    "analyze": "find the series resistance by every method",
    "methods": "list the methods and what each needs",
    "thermal": "Rs against temperature, its laws and the temperature coefficients",
    "translate": "move curves to another temperature and irradiance",
    "components": "where in a cell design Rs comes from",
    "module": "strings, hot spots, defect scans, grading and matching",
    "export": "write curves to CSV, XLSX or TDMS",
    "report": "write an HTML or PDF report",
    "check-bench": "try a bench and name its faults",
    "answers": "for an instructor: the hidden devices of students' codes",
}
_LIST_FLAGS = ("--irradiance", "--levels", "--temperatures")
_NUMBERS = re.compile(r"-?[\d.][-\d.,e]*")


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 a measurement or an item of a batch failed, 2 bad usage or input."""
    # The matrices here are too small to gain from threads, and --jobs needs the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if arguments is None else arguments)
    _prepare_streams()
    warnings = logging.StreamHandler()
    logging.getLogger("solarvi").addHandler(warnings)
    try:
        status = _run_command(words) if words and words[0] in COMMANDS else _open_window(words)
        sys.stdout.flush()
        return status
    except SolarVIError as error:
        print(f"solarvi: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("solarvi: stopped. What was finished is kept.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader has seen enough, as with `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    finally:
        logging.getLogger("solarvi").removeHandler(warnings)


def _run_command(words: list[str]) -> int:
    # Only the command asked for is imported, which keeps the start quick.
    name = words[0]
    command = importlib.import_module(f"vi_app.cli.{name.replace('-', '_')}")
    parser = argparse.ArgumentParser(f"solarvi {name}", description=f"{COMMANDS[name]}.")
    command.add_arguments(parser)
    flags = _with_joined_lists(words[1:])
    try:
        options = parser.parse_intermixed_args(flags)
    except TypeError:  # argparse cannot intermix where there are subcommands
        options = parser.parse_args(flags)
    return int(command.run(options))


def _with_joined_lists(words: list[str]) -> list[str]:
    """Lets a list of numbers be spaced out or begin with a minus, neither of which argparse can."""
    joined: list[str] = []
    for word in words:
        flag, _, listed = joined[-1].partition("=") if joined else ("", "", "")
        if (
            flag in _LIST_FLAGS
            and _NUMBERS.fullmatch(word)
            and not (listed and Path(word).exists())
        ):
            joined[-1] = f"{flag}={','.join(filter(None, (listed, word.strip(','))))}"
        else:
            joined.append(word)
    return joined


def _open_window(words: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "solarvi",
        usage="solarvi [FILE ...]\n       solarvi COMMAND [--help] ...",
        description="Sweep a solar cell and find its series resistance.",
        epilog="commands:\n" + "\n".join(f"  {k:13}{text}" for k, text in COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="open it in the window")
    parser.add_argument("--version", action="version", version=f"SolarVI {VERSION}")
    if words and not words[0].startswith("-") and not Path(words[0]).exists():
        near = difflib.get_close_matches(words[0], COMMANDS, n=1)
        hint = f" Did you mean “solarvi {near[0]}”?" if near else " See “solarvi --help”."
        parser.error(f"“{words[0]}” is neither a command nor a file.{hint}")
    files = parser.parse_args(words).files
    from vi_app.cli.window import run

    return run(files)


def _prepare_streams() -> None:
    """Ω and µ must survive a redirection on Windows, whose default is a legacy code page."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(
                encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace"
            )
