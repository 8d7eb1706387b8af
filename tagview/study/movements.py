"""The kinds of movement that a fit can be asked for, and turning a study into one of them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from tagsolver.errors import InputError
from tagsolver.options import Numerics, Options, Scheme, Sharing
from tagview.study.field_notes import beyond_curve_notes
from tagview.study.new_habitat import with_new_habitat
from tagview.study.new_network import with_new_network
from tagview.study.new_smooth import with_new_smooth
from tagview.study.parameter_edits import with_regional_movement, with_season_count
from tagview.study.study import Study, Unchosen

QUARTERS = 4  # the seasons of smooth movement, unless the user chose others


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
    return with_regional_movement(study)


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
    return with_new_network(
        with_regional_movement(study).with_options(numerics=Numerics.CORRECTED), wishes.fields, wishes.seed
    )


def with_exponential_fluxes(study: Study, kind: str, notes: list[str]) -> Study:
    """The numerics of the kinds of movement that tagest lacks, and the method that goes with them."""
    options = study.options
    if not options.corrected or options.scheme is not Scheme.EXPONENTIAL:
        notes.append(
            f"{kind.capitalize()} movement uses corrected numerics and exponential fluxes, in place of the study's "
            f"{options.numerics} numerics and {options.scheme} scheme."
        )
        options = replace(options, numerics=Numerics.CORRECTED, scheme=Scheme.EXPONENTIAL, steps=Options.steps)
    if study.parameters.fads:
        notes.append(f"FADs act on the regions' movement, so they have no effect on {kind} movement.")
    if not study.options.misplacing and study.parameters.movement_kind in ("regions", "network"):
        options = replace(options, misplacing=True)
        study = replace(study, estimated=replace(study.estimated, mixing=not options.mixing_months))
    return study.with_setup(options=options)


def _splines(kind: str, study: Study, wishes: Wishes, notes: list[str]) -> Study:
    """A study that has this kind keeps it, so that its fit goes on from where it is."""
    study = with_exponential_fluxes(study, kind, notes)
    if study.parameters.movement_kind != kind:
        study = _with_new_splines(study, kind, notes)
    if kind == "smooth" and Unchosen.SEASONS in study.unchosen and len(study.parameters.seasons) == 1:
        return with_season_count(study, QUARTERS)
    return study


def _with_new_splines(study: Study, kind: str, notes: list[str]) -> Study:
    if not study.estimated.velocity or study.estimated.diffusion is not Sharing.EACH:
        notes.append(f"The study held drift or D fixed, or shared one D. With {kind} movement both are estimated.")
        study = replace(study, estimated=replace(study.estimated, velocity=True, diffusion=Sharing.EACH))
    return with_new_smooth(with_regional_movement(study), kind == "uniform")


def _habitat(study: Study, wishes: Wishes, notes: list[str]) -> Study:
    """A study keeps the curves that it has, if they cover all its environmental fields."""
    study, fields = with_exponential_fluxes(study, "habitat", notes), wishes.fields
    if (own := study.parameters.habitat) and set(fields) <= set(own.covariates):
        if not beyond_curve_notes(study.setup, study.prepared.months):
            return study
        fields = own.covariates
    if own:
        notes.append(f"The study's curves do not cover its fields, so new ones of {', '.join(fields)} replace them.")
    if not fields:
        fields = ("temperature",)
        notes.append("No field was given, so the fish follow the built-in temperature, a climatology of the surface.")
    if not study.estimated.velocity:
        notes.append("The study held its drift fixed. It is now estimated, since the preference is what gives it.")
        study = replace(study, estimated=replace(study.estimated, velocity=True))
    return with_new_habitat(with_regional_movement(study), fields)


# By `Parameters.movement_kind`.
MOVEMENTS = {
    "regions": MovementKind("Regions", "One drift and one D in each region and season", _regions),
    "uniform": MovementKind(
        "Uniform", "One drift and one D for the whole sea in each season", partial(_splines, "uniform")
    ),
    "smooth": MovementKind(
        "Smooth",
        "Drift and D vary smoothly over the sea in each season, as much as the data support",
        partial(_splines, "smooth"),
    ),
    "habitat": MovementKind(
        "Habitat", "Fish climb a fitted preference for temperature, or for the study's environmental fields", _habitat
    ),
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
    return MOVEMENTS[kind].change(study, Wishes(seed, tuple(names)), notes).with_chosen(Unchosen.MOVEMENT)
