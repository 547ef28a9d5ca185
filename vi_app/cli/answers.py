"""`solarvi answers`."""

import argparse
import sys

from analysis.errors import InputError
from analysis.tables import Heading, Table
from vi_app.cli.arguments import add_json
from vi_app.cli.output import print_blocks, print_json
from vi_app.course.unknown import unknown_cells

_HEADINGS = [
    *(Heading("Code"), Heading("Rs", "Ω"), Heading("Rsh", "Ω")),
    *(Heading("n"), Heading("I0", "A"), Heading("Iph", "A")),
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "codes", nargs="+", metavar="CODE", help="or - for one a line on standard input"
    )
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    codes = arguments.codes
    if codes == ["-"]:
        try:
            codes = [
                line.strip() for line in sys.stdin.buffer.read().decode("utf-8-sig").splitlines()
            ]
        except UnicodeError as error:
            raise InputError("The list of codes is not UTF-8 text. Save it as UTF-8.") from error
    answers = unknown_cells(filter(None, codes))
    if arguments.json:
        print_json(answers)
    else:
        rows = [list(each.values()) for each in answers]
        print_blocks([Table("Unknown cells at 25 °C and 1000 W/m²", _HEADINGS, rows)])
    return 0
