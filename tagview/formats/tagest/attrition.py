"""tagest's attrition tables: returns by month at liberty."""

from collections.abc import Sequence

from tagsolver.arrays import Floats
from tagsolver.options import Pooling
from tagview.formats.numerals import format_number
from tagview.formats.tagest.flags import pooling_code


def attrition_name(fit: int, pooling: Pooling, predicted: bool) -> str:
    return f"fit{fit:03x}_P{pooling_code(pooling)}_{'pta' if predicted else 'ota'}.csv"


def format_attrition(title: str, groups: Sequence[str], names: Sequence[str], returns: Floats) -> str:
    """`returns` is [month at liberty, column]. `groups` stand above "All" and the `names`."""
    headings = ([title], ["months at", "total", *groups], ["liberty", "recaptures", "All", *names])
    lines = [",".join('"' + text.replace('"', '""') + '"' for text in row) for row in headings]
    for month, row in enumerate(returns):
        lines.append(",".join(map(format_number, (month, row.sum(), row.sum(), *row))))
    return "\n".join(lines) + "\n"
