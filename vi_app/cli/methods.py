"""`solarvi methods`."""

import argparse
from typing import Any

from analysis.methods.base import Method
from analysis.methods.registry import FAMILIES, METHODS
from analysis.tables import Heading, Table
from vi_app.cli.arguments import add_json
from vi_app.cli.output import print_blocks, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.json:
        print_json([_described(method) for method in METHODS])
        return 0
    headings = [Heading(each) for each in ("Id", "Name", "Needs", "Options")]
    for family in FAMILIES:
        rows = [
            (each.id, each.name, each.needs, ", ".join(option.name for option in each.options))
            for each in METHODS
            if each.family is family
        ]
        print_blocks([Table(family.title, headings, rows)])
    return 0


def _described(method: Method) -> dict[str, Any]:
    return {
        "id": method.id,
        "name": method.name,
        "family": method.family.id,
        "needs": method.needs,
        "credit": method.credit,
        "explanation": method.explanation,
        "formula": method.formula,
        "options": [
            {
                "name": each.name,
                "label": each.parameter.label,
                "default": each.default,
                "low": each.parameter.low,
                "high": each.parameter.high,
            }
            for each in method.options
        ],
    }
