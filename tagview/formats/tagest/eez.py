"""`.eez` zone maps: a zone's number for each cell, north first. Names are in comments, which the originals skip."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tagsolver.arrays import Ints
from tagsolver.grid import Grid
from tagview.formats.notes import Noted
from tagview.formats.tagest.tokens import Tokens
from tagview.formats.text import Text

NAMING = re.compile(r"zone[\s,;]+(\d{1,10})[\s,;]*=(.*)", re.IGNORECASE)
PADDING = ' \t;,"'  # what a spreadsheet puts round a line


@dataclass(frozen=True, eq=False)
class ZoneMap:
    """Zones on a whole grid, its land included."""

    numbers: Ints  # [row, column], row 0 in the south; 0 is in no zone
    names: dict[int, str]  # of every zone, in order, whether or not it has a cell
    notes: tuple[str, ...] = ()  # on how the zones were made


def read_eez(path: Path, grid: Grid) -> Noted[ZoneMap]:
    text = Text(path)
    tokens, what = Tokens(text), f"the zones of {grid.columns} by {grid.rows} cells"
    numbers, _ = tokens.wholes(grid.size, what)
    tokens.finish(what)
    given: dict[int, str] = {}
    for line, comment in text.comments:
        naming = NAMING.fullmatch(comment)
        if naming and (name := _name_in(naming[2])) and given.setdefault(int(naming[1]), name) != name:
            text.note(line, f"zone {naming[1]} already has a name, and keeps it")
    names = {number: given.get(number, "") for number in sorted({*np.unique(numbers).tolist(), *given} - {0})}
    missing = sum(not name for name in names.values())
    advice = f"{path.name}: {missing} of its zones go by their numbers. A line such as '# zone 1 = Fiji' names one."
    names = {number: name or f"Zone {number}" for number, name in names.items()}
    return text.noted(ZoneMap(numbers.reshape(grid.shape)[::-1], names, (advice,) if missing else ()))


def _name_in(text: str) -> str:
    if text.lstrip().startswith('"'):
        with suppress(ValueError):
            return str(json.loads(text))
    return text.strip(PADDING)


def format_eez(zones: ZoneMap) -> str:
    lines = ["# zone map"]
    for number, name in zones.names.items():
        plain = name.isprintable() and name == name.strip(PADDING)
        lines.append(f"# zone {number} = {name if plain else json.dumps(name)}")
    lines += ["".join(f" {number:3}" for number in row) for row in zones.numbers[::-1].tolist()]
    return "\n".join(lines) + "\n"
