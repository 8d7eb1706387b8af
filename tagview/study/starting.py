"""Which of a study's numbers nobody has estimated or chosen.

A study keeps a mark for each: its name, and the value that tagview gave it. Every new `Study` drops the marks whose
values have changed, so no edit has to. Code that changes a value for the user renews the marks with `with_converted`.
"""

import struct
import zlib
from collections.abc import Iterable, Mapping

from tagsolver.movement.regions import Motion
from tagsolver.parameters import Parameters

Marks = Mapping[str, float]
MORTALITY = "M"
REGIONS = "regions"  # their movement, which is kept while another kind is in use


def q_of(fleet: str) -> str:
    return f"q {fleet}"


def _checksum(rows: Iterable[tuple[float, ...]]) -> float:
    """Of the distinct rows, so that dividing a season or a region leaves it the same."""
    numbers = [number + 0.0 for row in sorted(set(rows)) for number in row]
    return float(zlib.crc32(struct.pack(f"<{len(numbers)}d", *numbers)))


def motions_mark(motions: Iterable[Motion]) -> float:
    return _checksum((motion.u, motion.v, motion.d, motion.d_y) for motion in motions)


def marks_of(parameters: Parameters, names: Iterable[str]) -> dict[str, float]:
    """For those of the names that these parameters have. A movement is named by its kind, and marked by a checksum."""
    names, values = list(names), {MORTALITY: parameters.mortality}
    values |= {q_of(fleet.name): fleet.catchability for fleet in parameters.fleets}
    if REGIONS in names:
        values[REGIONS] = motions_mark(motion for season in parameters.seasons for motion in season.motions)
    if (other := parameters.other_movement) and other.kind in names:
        values[other.kind] = _checksum(zip(other.values.tolist()))
    return {name: values[name] for name in names if name in values}


def unchanged(marks: Marks, parameters: Parameters) -> Marks:
    return {name: value for name, value in marks_of(parameters, marks).items() if value == marks[name]}
