"""An open NetCDF file: what its variables are, choosing one, and the values that its numbers stand for."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.errors import InputError
from tagview.formats.gridded.ascii_paths import ascii_path
from tagview.formats.io.errors import FileError, NotedFile, blaming

METRES = re.compile(r"m|met(er|re)s?")
IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")

FEWEST_STEPS = 64  # nobody packs a valid range into fewer, except in bytes
MANY_STEPS = 256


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


class GriddedFile(NotedFile):
    """Its `variables` are xarray's, by name. They are not decoded, and are read only when they are indexed."""

    def __init__(self, path: Path, dataset: Any) -> None:
        super().__init__(path)
        self.variables: dict[str, Any] = dict(dataset.variables)

    def marked_as(self, role: str) -> list[str]:
        """The variables whose attributes give them a role of cf-xarray's, such as `longitude`, `vertical` or `X`."""
        return self._roles.get(role, [])

    @cached_property
    def _roles(self) -> dict[str, list[str]]:
        import cf_xarray  # noqa: F401 (it gives datasets their `cf`)
        import xarray

        # cf-xarray looks only at declared coordinates, and many files declare none.
        telling = ("standard_name", "long_name", "units", "axis", "cartesian_axis", "positive", "_CoordinateAxisType")
        labels = {
            name: ((), 0, {key: attribute(variable, key) for key in telling})
            for name, variable in self.variables.items()
        }
        conventions = xarray.Dataset(coords=labels).cf
        return {**conventions.axes, **conventions.coordinates}


@contextmanager
def open_gridded(path: Path) -> Iterator[GriddedFile]:
    """The block is `reading` the file."""
    import xarray

    with blaming(path):
        path.stat()
    with (
        reading(path),
        ascii_path(path) as name,
        xarray.open_dataset(name, engine="netcdf4", decode_cf=False, cache=False) as dataset,
    ):
        yield GriddedFile(path, dataset)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Any fault in the block becomes a `FileError` that names the file."""
    with blaming(path):
        try:
            yield
        except InputError:
            raise
        except (OSError, ValueError, TypeError, RuntimeError, OverflowError) as error:
            raise InputError(f"this is not a NetCDF file of gridded fields that can be read ({error})") from None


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


def _describes(text: str, quantity: Quantity) -> bool:
    words, telling = _words(text), quantity.telling_words
    return bool(telling) and words <= quantity.loose_words and all(words & some for some in telling)


def _words(text: str) -> set[str]:
    return set(re.findall("[a-z]+", IN_BRACKETS.sub("", text).lower()))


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


def holds(file: GriddedFile, quantity: Quantity) -> bool:
    return bool(_candidates(file, quantity))


def attribute(variable: Any, name: str) -> str:
    """As text, which is empty if there is no such attribute."""
    return str(variable.attrs.get(name, "")).strip()


def units_of(variable: Any) -> str:
    """From `units`, or failing that a misspelling of it, or the brackets that end a long name."""
    keys = ["units", *(key for key in variable.attrs if key.lower() in ("units", "unit", "unit_long"))]
    bracketed = IN_BRACKETS.findall(attribute(variable, "long_name"))
    return next(filter(None, [*(attribute(variable, key) for key in keys), *bracketed]), "")


def coordinate_values(variable: Any) -> Floats:
    """With NaN for fill values. A valid range is not applied, since files often wrap their longitudes past it."""
    return Packing(variable).unpack(variable.values)


class Packing:
    """A variable's scale, offset, fill values and valid range."""

    def __init__(self, variable: Any) -> None:
        from netCDF4 import default_fillvals

        self._attributes = variable.attrs
        self._stored = self._type = np.dtype(variable.dtype).newbyteorder("=")
        if self._stored.kind == "i" and attribute(variable, "_Unsigned").lower() == "true":
            self._type = np.dtype(f"u{self._stored.itemsize}")
        self._scale = float(next(iter(self._numbers("scale_factor")), 1))
        self._offset = float(next(iter(self._numbers("add_offset")), 0))
        self._fills = [*self._numbers("_FillValue"), *self._numbers("missing_value")]
        if "_FillValue" not in variable.attrs and self._stored.itemsize > 1:
            self._fills += list(self._as_read(np.array([default_fillvals[self._stored.str[1:]]], self._stored)))

    def unpack(self, stored: np.ndarray) -> Floats:
        """With NaN for fill values."""
        stored = self._as_read(stored)
        with np.errstate(invalid="ignore", over="ignore"):
            gaps = ~np.isfinite(stored)
            for fill in self._fills:
                gaps |= stored == self._comparable(fill)
            return np.where(gaps, np.nan, stored.astype(np.float64) * self._scale + self._offset)

    def out_of_range(self, stored: np.ndarray) -> Bools:
        stored = self._as_read(stored)
        low, high = self._valid_range()
        with np.errstate(over="ignore"):
            return (stored < self._comparable(low)) | (stored > self._comparable(high))

    def _as_read(self, stored: np.ndarray) -> np.ndarray:
        return stored.astype(self._type) if stored.dtype == self._stored != self._type else stored

    def _comparable(self, number: Any) -> Any:
        """An attribute in double precision must match the single-precision value that was rounded from it."""
        return self._type.type(number) if self._type.kind == "f" else np.float64(number)

    def _numbers(self, name: str) -> np.ndarray:
        value = self._attributes.get(name, ())
        if isinstance(value, str):
            try:
                value = [float(word.rstrip("f")) for word in value.replace(",", " ").split()]
            except ValueError:
                value = ()
        return self._as_read(np.atleast_1d(value))

    def _valid_range(self) -> tuple[float, float]:
        """In stored numbers."""
        both = self._numbers("valid_range")
        low, high = (
            both if len(both) == 2 else (next(iter(self._numbers(f"valid_{end}")), None) for end in ("min", "max"))
        )
        given = np.array([limit for limit in (low, high) if limit is not None])
        limits = np.array([-np.inf if low is None else low, np.inf if high is None else high], dtype=np.float64)
        if len(given) and not self._are_packed(given):
            limits = np.sort((limits - self._offset) / self._scale).round()
        return float(limits.min()), float(limits.max())

    def _are_packed(self, limits: np.ndarray) -> bool:
        """Integer limits are packed and others are not, unless their size shows that they cannot be."""
        if self._type.kind == "f" or (self._scale, self._offset) == (1, 0):
            return True
        numbers = limits.astype(np.float64)
        steps = np.ptp(numbers) if len(numbers) == 2 else 2 * abs(numbers[0])
        if limits.dtype.kind != "f":
            return bool(steps >= FEWEST_STEPS or self._type.itemsize == 1)
        held = np.iinfo(self._type)
        largest = np.abs(np.array([held.min, held.max]) * self._scale + self._offset).max()
        return bool(steps >= MANY_STEPS and (numbers % 1 == 0).all() and np.abs(numbers).max() > 2 * largest)
