"""The kinds of movement that a fit can be asked for, and turning a study into one of them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from tagsolver.errors import InputError
from tagsolver.options import Numerics
from tagview.study.new_network import with_new_network
from tagview.study.study import Study


class Wishes(NamedTuple):
    seed: int  # of any random starting values
    fields: tuple[str, ...]  # the environmental fields to use: the study's own, and any built-in ones asked for


class MovementKind(NamedTuple):
    label: str
    hint: str
    change: Callable[[Study, Wishes, list[str]], Study]  # it adds to the notes whatever else it changes


def _regions(study: Study, wishes: Wishes, notes: list[str]) -> Study:
    if not study.parameters.regional:
        notes.append(f"The {study.parameters.movement_kind} movement was set aside for the study's regions.")
    return _regional(study)


def _regional(study: Study) -> Study:
    """With the field of every other kind cleared."""
    return study.with_parameters(network=None)


def _network(study: Study, wishes: Wishes, notes: list[str]) -> Study:
    """A study keeps the network that it has, if that uses all its environmental fields."""
    if study.parameters.network and set(wishes.fields) <= set(study.parameters.covariates):
        return study
    if study.parameters.network:
        notes.append("The study's network does not use all its environmental fields, so a new one replaces it.")
    if study.parameters.fads:
        notes.append("FADs act on the regions' movement, so they have no effect on the network's.")
    if not study.options.corrected:
        notes.append("A new network is fitted with corrected numerics, in place of the study's tagmove numerics.")
    return with_new_network(_regional(study).with_options(numerics=Numerics.CORRECTED), wishes.fields, wishes.seed)


# By `Parameters.movement_kind`.
MOVEMENTS = {
    "regions": MovementKind("Regions", "One drift and one D in each region and season", _regions),
    "network": MovementKind(
        "Neural network",
        "Drift and D in every cell, learnt from place, month, depth, distance from land and the environmental fields",
        _network,
    ),
}


def with_movement(study: Study, kind: str | None, notes: list[str], seed: int = 0, fields: Sequence[str] = ()) -> Study:
    """The study with movement of this kind, ready to fit. With no kind it stays as it is."""
    if kind is None:
        return study
    if not isinstance(kind, str) or kind not in MOVEMENTS:
        raise InputError(f"the movement must be one of {', '.join(MOVEMENTS)}, not {kind!r}")
    names = dict.fromkeys([*(field.name for field in study.setup.environment.fields), *fields])
    return MOVEMENTS[kind].change(study, Wishes(seed, tuple(names)), notes)
