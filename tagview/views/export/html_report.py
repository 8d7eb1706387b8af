"""A report as one HTML file that needs nothing else."""

import base64
from collections.abc import Mapping, Sequence
from html import escape

from tagview.formats.io.output_text import printable
from tagview.results.figures import Figure
from tagview.results.report import Report
from tagview.results.tables import Table

STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 68em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15em .7em; text-align: right; border-bottom: 1px solid #dde2e8 }
.words { text-align: left }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(28em, 1fr)); gap: 1em }
img { width: 100% }
"""
WIDEST_TABLE = 20  # columns; a wider table is left to its CSV file


def _table(table: Table) -> str:
    kinds = [' class="words"' if words else "" for words in table.text_columns()]

    def row(tag: str, cells: Sequence[str]) -> str:
        return (
            "<tr>"
            + "".join(f"<{tag}{kind}>{escape(cell)}</{tag}>" for kind, cell in zip(kinds, cells, strict=True))
            + "</tr>"
        )

    rows = [row("th", table.headings), *(row("td", table.shown_row(at)) for at in range(len(table.rows)))]
    return f"<h2>{escape(table.title)}</h2>\n<table>\n" + "\n".join(rows) + "\n</table>"


def _section(report: Report, pictures: Mapping[Figure, bytes]) -> list[str]:
    images = [
        f'<img alt="{escape(figure.title)}" src="data:image/png;base64,{base64.b64encode(pictures[figure]).decode()}">'
        for figure in report.figures
        if figure in pictures
    ]
    return [
        "<p>" + "<br>\n".join(map(escape, report.lines)) + "</p>",
        '<div class="plots">' + "\n".join(images) + "</div>",
        *(_table(table) for table in report.tables if len(table.headings) <= WIDEST_TABLE),
    ]


def format_html(report: Report, pictures: Mapping[Figure, bytes]) -> str:
    """A figure with no picture is left out."""
    parts = [
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(report.title)}</title>',
        f"<style>{STYLE}</style></head><body>\n<h1>{escape(report.title)}</h1>",
    ]
    if first := report.opening:
        parts += [f"<h2>{escape(first.title)}</h2>", *_section(first, pictures), "<h2>Results</h2>"]
    return printable("\n".join([*parts, *_section(report, pictures), "</body></html>\n"]))
