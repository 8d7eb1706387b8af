"""From the numbers that a file stores to the values that they stand for."""

from typing import Any

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagview.formats.gridded.file import attribute

FEWEST_STEPS = 64  # nobody packs a valid range into fewer, except in bytes
MANY_STEPS = 256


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
