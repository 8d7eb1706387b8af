"""What a user may say about a current's files, and the names of files that hold one component each."""

import re
from dataclasses import dataclass
from pathlib import Path

from tagsolver.errors import InputError

METRES_A_SECOND = 86_400 / 1852  # in nmi a day

WORDS = (("u", "v"), ("east", "north"), ("zonal", "meridional"), ("vozocrtx", "vomecrty"))


@dataclass(frozen=True)
class CurrentChoices:
    """Whatever is left out is told from the files. Study files depend on these names."""

    variables: tuple[str, str] | None = None  # eastward and northward
    unit: str | None = None
    mean: bool = False  # whether the mean of all the records serves for every month

    def __post_init__(self) -> None:
        pair = self.variables
        if pair is not None and not (
            isinstance(pair, tuple) and len(pair) == 2 and all(isinstance(name, str) and name for name in pair)
        ):
            raise InputError(f"a current has two variables, the eastward and then the northward, not {pair!r}")
        if self.unit is not None and not (isinstance(self.unit, str) and in_nmi_a_day(self.unit)):
            raise InputError(f"the unit of a current must be one of {UNIT_NAMES}, not {self.unit!r}")
        if not isinstance(self.mean, bool):
            raise InputError(f"whether to take a current's mean must be true or false, not {self.mean!r}")


def _each(length: str, time: str) -> str:
    return rf"({length})(({time})(\^|\*\*)?-1|(/|per)({time}))"


SECOND, DAY = r"s(ec(ond)?s?)?", r"d(ays?)?"
UNITS = {  # each with the ways of writing it, and its size in nmi a day
    "m/s": (_each("m|met(er|re)s?", SECOND), METRES_A_SECOND),
    "cm/s": (_each("cm|centimet(er|re)s?", SECOND), METRES_A_SECOND / 100),
    "mm/s": (_each("mm|millimet(er|re)s?", SECOND), METRES_A_SECOND / 1000),
    "knots": ("knots?|kts?", 24.0),
    "km/day": (_each("km|kilomet(er|re)s?", DAY), 1 / 1.852),
    "nmi/day": (_each("nmi|nautical_?miles?", DAY), 1.0),
}
UNIT_NAMES = ", ".join(UNITS)


def in_nmi_a_day(unit: str) -> float | None:
    """The size of a unit of speed, if it is one."""
    plain = re.sub(r"[ .{}]", "", unit.lower())
    return next((size for pattern, size in UNITS.values() if re.fullmatch(pattern, plain)), None)


def named_as_pair(east: Path, north: Path) -> bool:
    same_kind = east.suffix.lower() == north.suffix.lower()
    return same_kind and any(north.stem.lower() in _swapped(east.stem.lower(), *words) for words in WORDS)


def _swapped(name: str, old: str, new: str) -> set[str]:
    """With any one `old` made `new`, or all those that begin a word."""
    singly = {name[: at.start()] + new + name[at.end() :] for at in re.finditer(old, name)}
    return (singly | {re.sub(f"(?<![a-z]){old}", new, name)}) - {name}


def namesakes(path: Path) -> list[Path]:
    """The files beside it that are named as its other component."""
    beside = sorted(path.parent.iterdir())
    return [other for other in beside if (named_as_pair(path, other) or named_as_pair(other, path)) and other.is_file()]
