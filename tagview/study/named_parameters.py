"""A study's parameters under the names that a fit gives its estimates."""

import sys
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from functools import partial
from numbers import Real
from types import SimpleNamespace
from typing import NamedTuple

from tagsolver.errors import InputError
from tagsolver.limits import check_range
from tagsolver.movement.fads import CURVE_FIELDS, Holding
from tagsolver.options import Likelihood
from tagsolver.unknown import UnknownKind
from tagview.study.parameter_edits import with_fad_curve, with_fad_response, with_fleet, with_mortality, with_motion
from tagview.study.study import Study, check_is_study

FAD_CURVES = {
    Holding.NONE: (),
    Holding.EXPONENTIAL: (UnknownKind.LOG_GAMMA,),
    Holding.LOGISTIC: (UnknownKind.D_MIN, UnknownKind.LOG_B, UnknownKind.G0),
}


class _Parameter(NamedTuple):
    kind: str
    place: tuple[str, ...]  # a fleet, or a season and a region
    holder: object
    field: str  # of the holder
    change: Callable[..., Study]  # takes a study, and the field as a keyword

    @property
    def name(self) -> str:
        return " ".join((self.kind, *self.place))

    @property
    def groups(self) -> list[str]:
        """The names that stand for it, from the widest to its own."""
        return [self.kind, *(f"{self.kind} {part}" for part in self.place), self.name]


def _rates(study: Study) -> Iterator[_Parameter]:
    own = study.parameters
    yield _Parameter(UnknownKind.MORTALITY, (), own, "mortality", with_mortality)
    if own.special_region:
        yield _Parameter("special M", (), own, "special_mortality", Study.with_parameters)
    if study.options.misplacing:
        yield _Parameter(UnknownKind.MISPLACED, (), own, "misplaced", Study.with_parameters)
    fields = {UnknownKind.CATCHABILITY: "catchability", UnknownKind.REPORTING: "reporting"}
    if study.options.likelihood is Likelihood.NEGATIVE_BINOMIAL:
        fields[UnknownKind.SIZE] = "size"
    for kind, field in fields.items():
        for index, fleet in enumerate(own.fleets):
            yield _Parameter(kind, (fleet.name,), fleet, field, partial(with_fleet, fleet=index))


def _with_value(study: Study, places: tuple[int, ...], value: float) -> Study:
    check_range("it", value, -sys.float_info.max, sys.float_info.max)
    movement = study.parameters.movement
    values = movement.values.copy()
    values[list(places)] = value
    study = study.with_setup(parameters=study.parameters.with_movement(movement.with_values(values)))
    return study.without_starting(study.parameters.movement.kind)


def _of_other_movement(study: Study) -> Iterator[_Parameter]:
    """Those that a fit would estimate."""
    model = study.model
    for unknown in model.movement.unknowns(model, study.estimated, study.bounds):
        holder = SimpleNamespace(value=model.movement.values[unknown.places[0]])
        yield _Parameter(unknown.name, (), holder, "value", partial(_with_value, places=unknown.places))


def _movement(study: Study) -> Iterator[_Parameter]:
    if not study.parameters.regional:
        yield from _of_other_movement(study)
        return
    for index, season in enumerate(study.parameters.seasons):
        for region, motion in enumerate(season.motions, 1):
            place = f"season {index + 1}", f"region {region}"
            for kind, field in (
                (UnknownKind.U, "u"),
                (UnknownKind.V, "v"),
                (UnknownKind.D, "d"),
                ("north-south D", "d_north"),
            ):
                if getattr(motion, field) is not None:
                    yield _Parameter(kind, place, motion, field, partial(with_motion, season=index, region=region))


def _fads(study: Study) -> Iterator[_Parameter]:
    if (fads := study.parameters.fads) is None:
        return
    if fads.attracts:
        yield _Parameter(UnknownKind.CHI, (), fads, "chi", with_fad_response)
    for region, own in enumerate(fads.regions, 1):
        for kind in FAD_CURVES[fads.holding]:
            change = partial(with_fad_curve, region=region)
            yield _Parameter(kind, (f"region {region}",), own, CURVE_FIELDS[kind], change)


def parameters(study: Study) -> dict[str, float]:
    """Every parameter of a study by name, as `"M"`, `"q YYPL"`, `"reporting YYPL"` and `"D season 1 region 3"`.

    The names and units are those of `FitResult.estimates`. The dictionary is a copy: `edit` changes a study.
    Movement that is not by regions, such as a network's, has the parameters that a fit would estimate.
    """
    check_is_study(study)
    return {
        each.name: float(getattr(each.holder, each.field))
        for each in (*_rates(study), *_movement(study), *_fads(study))
    }


def _key(name: object) -> str:
    return " ".join(str(name).casefold().split())


def _unknown(study: Study, name: object, every: list[_Parameter]) -> InputError:
    names = {_key(each.name): each.name for each in every}
    close = " or ".join(repr(names[key]) for key in get_close_matches(_key(name), names, 2))
    hint = f"Did you mean {close}? " if close else ""
    if not study.parameters.regional:
        hint = f"Its movement is from {study.parameters.movement.source}. {hint}"
    return InputError(f"the study has no parameter {name!r}. {hint}tagview.parameters(study) lists them all")


def with_named(study: Study, values: Mapping[str, float]) -> Study:
    """A name without its fleet, season or region sets them all, and a fuller name overrules it."""
    if not hasattr(values, "items"):  # a pandas Series will do
        raise InputError(f"parameters must be a dictionary such as {{'M': 0.1}}, not {values!r}")
    every = [*_rates(study), *_movement(study), *_fads(study)]
    known = {_key(group) for each in every for group in each.groups}
    given: dict[str, float] = {}
    for name, value in values.items():
        if _key(name) not in known:
            raise _unknown(study, name, every)
        if _key(name) in given:
            raise InputError(f"the parameter {name!r} is given twice")
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"the parameter {name!r} must be a number, not {value!r}")
        given[_key(name)] = float(value)
    for each in every:
        if names := [group for group in each.groups if _key(group) in given]:
            try:
                study = each.change(study, **{each.field: given[_key(names[-1])]})
            except InputError as error:
                raise InputError(f"the parameter {names[-1]!r} cannot be set: {error}") from None
    return study
