"""Tables, and numbers as people read them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from tagsolver.fitting.draws import DRAWS
from tagview.formats.io.output_text import format_csv_file
from tagview.study.study import Study

if TYPE_CHECKING:
    import pandas


def plain_number(value: float, digits: int = 3) -> str:
    """Write a number for people to read, with a few significant digits, but a whole number in full."""
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    decimals: Mapping[int, int] = field(default_factory=dict)  # for columns that are shown with a fixed number
    assumption: str = ""  # what its numbers rest on; a file gives it in a last column
    key: str = ""  # names its file and its DataFrame in a report. Users rely on it, whereas the title may be reworded

    def csv(self) -> str:
        """The text of a file, with every digit."""
        if self.assumption:
            rows = [(*row, "" if at else self.assumption) for at, row in enumerate(self.rows)]
            return format_csv_file([(*self.headings, "assumption"), *rows])
        return format_csv_file([self.headings, *self.rows])

    def dataframe(self) -> "pandas.DataFrame":
        """A blank among numbers becomes NaN, so that the column stays numeric."""
        import pandas

        columns = [[row[column] for row in self.rows] for column in range(len(self.headings))]
        for index, values in enumerate(columns):
            words = [value for value in values if isinstance(value, str)]
            if not any(words) and len(words) < len(values):
                columns[index] = [math.nan if value is None or isinstance(value, str) else value for value in values]
        return pandas.DataFrame(dict(enumerate(columns))).set_axis(list(self.headings), axis="columns")

    def cell(self, value: Any, column: int) -> str:
        if isinstance(value, str) or value is None:
            return value or ""
        if isinstance(value, int):
            return f"{value:,}"
        return (
            f"{value:,.{self.decimals[column]}f}"
            if column in self.decimals and math.isfinite(value)
            else plain_number(value, 4)
        )

    def shown_row(self, row: int) -> list[str]:
        return [self.cell(value, column) for column, value in enumerate(self.rows[row])]

    def text_columns(self) -> list[bool]:
        return [all(isinstance(row[column], str) for row in self.rows[:50]) for column in range(len(self.headings))]

    def text(self) -> str:
        cells = [list(self.headings), *map(self.shown_row, range(len(self.rows)))]
        forms = [
            ("<" if words else ">") + str(max(map(len, column)))
            for words, column in zip(self.text_columns(), zip(*cells, strict=True), strict=True)
        ]
        return "\n".join([self.title, *("  ".join(map(format, row, forms)).rstrip() for row in cells)])


# What the reports that give intervals share.
HINT = f"95% intervals, from {DRAWS} draws of a fitted study's parameters. It takes longer"


def interval_lines(study: Study, given: bool) -> list[str]:
    from tagview.study.files.saved_fits import spread_of

    if given:
        return [f"The 95% intervals come from {DRAWS} draws of the fit's parameters, and allow for overdispersion."]
    if spread_of(study):
        return ["The parameters are a fit, so these figures are uncertain: ask for intervals to see how much."]
    return []
