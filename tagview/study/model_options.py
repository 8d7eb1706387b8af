"""The options that change how a study is solved, for the commands, `edit`, `simulate` and the Run panel."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tagsolver.domain.options import Numerics, Scheme
from tagsolver.errors import InputError
from tagview.formats.current_options import UNIT_NAMES
from tagview.study import script_values
from tagview.study.environment import BUILT_IN
from tagview.study.options import AREA, NUMBER, SWITCH, TEXT, WHOLE, Option, ValueType, one_of, several, table

AS_IT_IS = object()  # in place of the file of a field that is only named


def _field_files(name: str, value: Any) -> dict[str, Any]:
    if isinstance(value, Mapping):
        return dict(value)
    words = [word.partition("=") for word in script_values.names(name, value)]
    if twice := [field for field, _, _ in words if [other for other, _, _ in words].count(field) > 1]:
        raise InputError(f"{name} names {twice[0]} more than once")
    return {field: file if has_file else AS_IT_IS for field, has_file, file in words}


def _offsets(name: str, value: Any) -> dict[str, float]:
    amounts = script_values.assignments(name, value)
    return {field: script_values.number(f"the offset of {field}", amount) for field, amount in amounts}


def _current_files(name: str, value: Any) -> list[Path]:
    """False gives none."""
    paths = [] if value is False else script_values.items(value)
    if value is not False and not (paths and all(isinstance(path, str | os.PathLike) and path for path in paths)):
        raise InputError(f"{name} must be the path of a file, a list of two, or False, not {value!r}")
    return list(map(Path, paths))


def _variables(name: str, value: Any) -> tuple[str, ...]:
    return tuple(script_values.parts(name, value, 2, "two variables, the eastward and then the northward"))


# Each option of these three tables is a field of `Options`.
SOLVING = table(
    Option(
        "numerics",
        one_of(Numerics, ("tagmove", "Corrected")),
        "those of tagmove repeat the 2015 programs, oddities included, as their fits need. Corrected mends them",
        "Numerics",
    ),
    Option(
        "scheme",
        one_of(Scheme),
        "for drift. Exponential suits fits, upwind is tagest's, centred can ripple, and quickest is sharpest",
        "Scheme",
    ),
    Option("steps", WHOLE, "the solver's steps in each month; the least, under corrected numerics", "Steps a month"),
)
CELLS = table(
    Option(
        "refine",
        one_of((1, 2, 3, 4), ("The study's own", "2 times finer", "3 times finer", "4 times finer")),
        "solve on cells this many times smaller, to see what the resolution costs",
        "Grid",
        field="refinement",
    ),
    Option("spherical", SWITCH, "narrow the cells with latitude; needs corrected numerics", "Spherical cells"),
)
ADVANCED = table(
    Option("tagging_loss", NUMBER, "the known share of tags lost at release, from 0 to below 1", "Lost at release"),
    Option("shedding", NUMBER, "the known rate at which tags are shed, a month. A fit holds it", "Shedding"),
)
OF_THE_SOLVER = SOLVING | CELLS | ADVANCED

MODEL_OPTIONS = OF_THE_SOLVER | table(
    Option(
        "group",
        TEXT._replace(words="NAME"),
        "the group of fish to run, in a study that was fitted by groups",
        flag="--of-group",
    ),
    Option("north_d", NUMBER, "set each north-south D to this times its D"),
    Option(
        "covariates",
        ValueType(_field_files, "NAME[=FILE.nc[:VARIABLE]]", repeated=True),
        "environmental fields from NetCDF, DYM or tagest files, each in place of any of its name. A name alone is one "
        f"that the study has, or {', '.join(BUILT_IN)}",
        flag="--covariate",
    ),
    Option(
        "offsets",
        ValueType(_offsets, "NAME=AMOUNT", repeated=True),
        "add this to an environmental field everywhere, as temperature=2 for a warmer sea",
        flag="--offset",
    ),
    Option("close_fads", several(AREA), "leave out the FADs of an area: west, east, south and north"),
    Option(
        "current",
        ValueType(_current_files, "FILE", repeated=True),
        "a background current to add to the drift: a NetCDF file, or two NetCDF or DYM files with a component each",
    ),
    Option("current_variables", ValueType(_variables, "EAST NORTH"), "its variables, if its files leave that unclear"),
    Option("current_unit", TEXT, f"its unit, in place of any that its files give: {UNIT_NAMES}"),
    Option("current_mean", SWITCH, "use the mean of all its records for every month"),
)
