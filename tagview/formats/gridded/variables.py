"""Choosing the variable that holds a quantity."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagview.formats.gridded.file import GriddedFile, attribute


@dataclass(frozen=True)
class Quantity:
    """What to look for in a file. Names are in lower case, with the most wanted first."""

    label: str  # for messages
    standard_names: tuple[str, ...]
    names: tuple[str, ...]  # of variables that have no standard name
    convert: Callable[[Floats, str], Floats]  # values and their units to the caller's units, or an InputError
    is_other: Callable[[str], bool]  # whether a name or a long name tells of something else
    loose_words: frozenset[str] = frozenset()  # a made-up standard name of only these words counts as none


class Components(NamedTuple):
    """Of a vector: eastward and northward, or along the x and y of the file's grid."""

    first: Quantity
    second: Quantity


def choose(file: GriddedFile, choices: Sequence[Sequence[Quantity]]) -> list[tuple[str, Quantity]]:
    """The variable for each quantity of the first choice that the file holds in full."""
    found = [[_candidates(file, quantity) for quantity in choice] for choice in choices]
    for choice, candidates in zip(choices, found, strict=True):
        if all(candidates):
            names = [_best(ranks, quantity) for ranks, quantity in zip(candidates, choice, strict=True)]
            if others := sorted({name for each in found for ranks in each for name in ranks} - set(names)):
                file.note(f"read {' and '.join(names)}, and not {', '.join(others)}")
            return list(zip(names, choice, strict=True))
    lacking = next(quantity for quantity, ranks in zip(choices[0], found[0], strict=True) if not ranks)
    raise InputError(_not_found(file, lacking))


def holds(file: GriddedFile, quantity: Quantity) -> bool:
    return bool(_candidates(file, quantity))


def _candidates(file: GriddedFile, quantity: Quantity) -> dict[str, tuple[int, int]]:
    """Each with its rank by standard name, and then by name."""

    def rank(name: str, among: tuple[str, ...]) -> int:
        return among.index(name) if name in among else len(among)

    ranks = {}
    for name, variable in file.variables.items():
        standard = attribute(variable, "standard_name").lower()
        unnamed = set(standard.replace("_", " ").replace("-", " ").split()) <= quantity.loose_words
        fits = standard in quantity.standard_names or (unnamed and name.lower() in quantity.names)
        if fits and not any(quantity.is_other(text.lower()) for text in (name, attribute(variable, "long_name"))):
            ranks[name] = rank(standard, quantity.standard_names), rank(name.lower(), quantity.names)
    return ranks


def _best(ranks: dict[str, tuple[int, int]], quantity: Quantity) -> str:
    best = [name for name, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1:
        raise InputError(f"{' and '.join(best)} each claim to be the {quantity.label}: keep one of them")
    return best[0]


def _not_found(file: GriddedFile, quantity: Quantity) -> str:
    message = f"no variable holds the {quantity.label}: give one the standard name {quantity.standard_names[0]}"
    for name, variable in file.variables.items():
        said = [attribute(variable, key) for key in ("standard_name", "long_name")]
        if name.lower() in quantity.names or any(standard in said[0] for standard in quantity.standard_names):
            message += f". {name} is something else ({'; '.join(filter(None, said))})"
    return message
