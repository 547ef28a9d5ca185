"""solarvi export: write curves, raw traces or results to a file."""

import argparse
from pathlib import Path

from vi_app.api.exporting import export
from vi_app.cli.arguments import add_sources, source_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help=".csv, .xlsx or .tdms"
    )
    instead = parser.add_mutually_exclusive_group()
    for name, about in (("raw", "the traces as recorded"), ("results", "the tables of results")):
        instead.add_argument(
            f"--{name}", dest="contents", action="store_const", const=name, default="curves",
            help=f"write {about}, not the corrected curves",
        )  # fmt: skip
    add_sources(parser)


def run(args: argparse.Namespace) -> int:
    export(args.files, args.output, args.contents, **source_options(args))
    print(f"Wrote {args.output}.")
    return 0
