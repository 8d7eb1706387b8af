"""An open NetCDF file, and what the attributes of its variables say that they are."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from tagsolver.errors import InputError
from tagview.formats.ascii_paths import ascii_path
from tagview.formats.errors import blaming
from tagview.formats.notes import Notes

IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")


def attribute(variable: Any, name: str) -> str:
    """As text, which is empty if there is no such attribute."""
    return str(variable.attrs.get(name, "")).strip()


def units_of(variable: Any) -> str:
    """From `units`, or failing that a misspelling of it, or the brackets that end a long name."""
    keys = ["units", *(key for key in variable.attrs if key.lower() in ("units", "unit", "unit_long"))]
    bracketed = IN_BRACKETS.findall(attribute(variable, "long_name"))
    return next(filter(None, [*(attribute(variable, key) for key in keys), *bracketed]), "")


class GriddedFile:
    """Its `variables` are xarray's, by name. They are not decoded, and are read only when they are indexed."""

    def __init__(self, path: Path, dataset: Any) -> None:
        self.path = path
        self.notes: Notes = ()  # on what was assumed in reading it
        self.variables: dict[str, Any] = dict(dataset.variables)

    def note(self, message: str) -> None:
        if (note := f"{self.path}: {message}") not in self.notes:
            self.notes += (note,)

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
def reading(path: Path) -> Iterator[None]:
    """Any fault in the block becomes a `FileError` that names the file."""
    with blaming(path):
        try:
            yield
        except InputError:
            raise
        except (OSError, ValueError, TypeError, RuntimeError, OverflowError) as error:
            raise InputError(f"this is not a NetCDF file of gridded fields that can be read ({error})") from None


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
