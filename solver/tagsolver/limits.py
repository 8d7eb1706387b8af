"""How large a study and its numbers may be. Readers check these before they allocate."""

import math
from numbers import Real

from tagsolver.errors import InputError

MAX_SIDE = 5_000
MAX_CELLS = 4_000_000
MAX_MONTHS = 2_400
MAX_STEPS = 100_000
MAX_REGIONS = 999
MAX_FLEETS = 500
MAX_RELEASES = 1_000_000
MAX_FISH = 10_000_000
MAX_HOURS = 12  # of one piece of work, as `costs` estimates it
FIRST_YEAR, LAST_YEAR = 1800, 2400

# Far beyond any fish, and small enough that no product of parameters overflows.
MAX_SPEED = 1e4
MAX_DIFFUSION = 1e9
MAX_RATE = 1e6
MAX_LOG = 100.0
MAX_FADS = 1e12


def check_range(name: str, value: float, low: float, high: float) -> None:
    if math.isnan(value):
        raise InputError(f"{name} is not a number")
    if value < low:
        raise InputError(f"{name} is {value:g}, but cannot be " + ("negative" if low == 0 else f"below {low:g}"))
    if value > high:
        raise InputError(f"{name} is {value:g}, but cannot be above {high:g}")


def whole_number(name: str, value: float) -> int:
    """A count that a script gave."""
    if not (isinstance(value, Real) and value % 1 == 0):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return int(value)


def check_cells(columns: int, rows: int) -> None:
    if columns < 1 or rows < 1:
        raise InputError(f"a grid needs at least one column and one row, not {columns} by {rows}")
    if max(columns, rows) > MAX_SIDE or columns * rows > MAX_CELLS:
        raise InputError(
            f"a grid of {columns:,} by {rows:,} cells is past the limit of {MAX_SIDE:,} a side and {MAX_CELLS:,} in all"
        )


def check_months(months: int) -> None:
    if months > MAX_MONTHS:
        raise InputError(f"a run of {months:,} months is past the limit of {MAX_MONTHS:,}")


def check_steps(steps: int) -> None:
    if not 1 <= steps <= MAX_STEPS:
        raise InputError(f"steps per month must be from 1 to {MAX_STEPS:,}, not {steps:,}")
