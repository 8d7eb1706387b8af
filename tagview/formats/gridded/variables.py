"""Choosing the variable that holds a quantity."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tagsolver.arrays import Floats
from tagview.formats.errors import FileError
from tagview.formats.gridded.file import IN_BRACKETS, GriddedFile, attribute


@dataclass(frozen=True)
class Quantity:
    """What to look for in a file. Names are in lower case, with the most wanted first."""

    label: str  # for messages
    standard_names: tuple[str, ...]
    names: tuple[str, ...]  # of variables that have no standard name
    convert: Callable[[Floats, str], Floats]  # values and their units to the caller's units, or an InputError
    is_other: Callable[[str], bool]  # whether a name or a long name tells of something else
    loose_words: frozenset[str] = frozenset()  # a made-up standard name of only these words counts as none
    telling_words: tuple[frozenset[str], ...] = ()  # a name of loose words is enough if it has one from each of these
    variable: str = ""  # if the user names it, nothing else is looked at
    advice: str = ""  # on how to name it


class Components(NamedTuple):
    """Of a vector: eastward and northward, or along the x and y of the file's grid."""

    first: Quantity
    second: Quantity


def choose(files: Sequence[GriddedFile], choices: Sequence[Sequence[Quantity]]) -> list[tuple[str, Quantity]]:
    """The variable for each quantity of the first choice that is held in full. Each quantity has its own file."""
    found = [[_candidates(*each) for each in zip(files, choice, strict=True)] for choice in choices]
    for choice, candidates in zip(choices, found, strict=True):
        if all(candidates):
            names = [_best(*each) for each in zip(files, candidates, choice, strict=True)]
            if others := sorted({name for each in found for ranks in each for name in ranks} - set(names)):
                files[0].note(f"read {' and '.join(names)}, and not {', '.join(others)}")
            return list(zip(names, choice, strict=True))
    lacking = next(at for at, ranks in enumerate(found[0]) if not ranks)
    raise FileError(files[lacking].path, None, _not_found(files[lacking], choices[0][lacking]))


def holds(file: GriddedFile, quantity: Quantity) -> bool:
    return bool(_candidates(file, quantity))


def _words(text: str) -> set[str]:
    return set(re.findall("[a-z]+", IN_BRACKETS.sub("", text).lower()))


def _describes(text: str, quantity: Quantity) -> bool:
    words, telling = _words(text), quantity.telling_words
    return bool(telling) and words <= quantity.loose_words and all(words & some for some in telling)


def _candidates(file: GriddedFile, quantity: Quantity) -> dict[str, tuple[int, int]]:
    """Each with its rank by standard name, and then by name."""
    if quantity.variable:
        return {quantity.variable: (0, 0)} if quantity.variable in file.variables else {}

    def rank(name: str, among: tuple[str, ...]) -> int:
        return among.index(name) if name in among else len(among)

    ranks = {}
    for name, variable in file.variables.items():
        standard, long_name = (attribute(variable, key).lower() for key in ("standard_name", "long_name"))
        described = variable.ndim > 1 and any(_describes(text, quantity) for text in (name, standard, long_name))
        unnamed = _words(standard) <= quantity.loose_words
        fits = standard in quantity.standard_names or (unnamed and (name.lower() in quantity.names or described))
        if fits and not any(quantity.is_other(text) for text in (name.lower(), long_name)):
            ranks[name] = rank(standard, quantity.standard_names), rank(name.lower(), quantity.names)
    return ranks


def _best(file: GriddedFile, ranks: dict[str, tuple[int, int]], quantity: Quantity) -> str:
    best = [name for name, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1:
        cause = f"{' and '.join(best)} each claim to be the {quantity.label}. {quantity.advice}"
        raise FileError(file.path, None, cause.strip())
    return best[0]


def _not_found(file: GriddedFile, quantity: Quantity) -> str:
    among = ", ".join(name for name, variable in file.variables.items() if variable.ndim > 1) or "none on a grid"
    if quantity.variable:
        return f"there is no variable {quantity.variable}: it has {among}"
    message = f"no variable holds the {quantity.label}: it has {among}"
    for name, variable in file.variables.items():
        said = [attribute(variable, key) for key in ("standard_name", "long_name")]
        if name.lower() in quantity.names or any(standard in said[0] for standard in quantity.standard_names):
            message += f". {name} is something else ({'; '.join(filter(None, said))})"
    return f"{message}. {quantity.advice}".strip()
