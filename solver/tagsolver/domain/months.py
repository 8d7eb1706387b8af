"""Dates. A month is one integer, counted from January of year 0, so that dates subtract."""

from typing import Annotated

from tagsolver.errors import InputError
from tagsolver.limits import FIRST_YEAR, LAST_YEAR

Month = Annotated[int, "month"]  # marks a field that files write as 1977-10

DAYS_PER_MONTH = 30
MONTH_NAMES = tuple(
    "January February March April May June July August September October November December".split()  # noqa: SIM905
)


def month_number(year: int, month: int) -> int:
    if not 1 <= month <= 12:
        raise InputError(f"a month must be from 1 to 12, not {month}")
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise InputError(f"a year must be from {FIRST_YEAR} to {LAST_YEAR}, not {year}")
    return 12 * year + month - 1


def year_and_month(number: int) -> tuple[int, int]:
    return int(number) // 12, int(number) % 12 + 1


def iso_month(number: int) -> str:
    """As `1977-10`."""
    year, month = year_and_month(number)
    return f"{year:04d}-{month:02d}"


def spoken_month(number: int) -> str:
    """As `October 1977`."""
    year, month = year_and_month(number)
    return f"{MONTH_NAMES[month - 1]} {year}"
