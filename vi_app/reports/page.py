"""A report as one HTML file, which needs no other file and runs no script."""

from base64 import b64encode
from typing import Any

from jinja2 import Environment, StrictUndefined

from analysis.figures import Figure
from analysis.tables import Table
from resources import resource
from ui.figures.paper import figure_svg
from vi_app.reports.contents import Report
from vi_app.reports.typesetting import TextTable, figure_size


def report_html(report: Report) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    template = environment.from_string(resource("templates", "report.html").read_text("utf-8"))
    sections = [(each.title, list(map(_block, each.blocks))) for each in report.sections]
    return template.render(title=report.title, imprint=report.imprint, sections=sections)


def _block(block: str | Table | Figure) -> tuple[str, Any]:
    if isinstance(block, Table):
        return "table", TextTable.of(block)
    if isinstance(block, Figure):
        return "figure", (
            block.title,
            b64encode(figure_svg(block, *figure_size(block)).encode()).decode(),
        )
    return "text", block
