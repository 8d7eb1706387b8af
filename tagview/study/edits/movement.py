"""Turning a study into one with another kind of movement, ready to fit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tagsolver.domain.events import Events
from tagsolver.domain.options import Numerics, Options, Scheme
from tagsolver.domain.tracks import months_of
from tagsolver.errors import InputError
from tagsolver.movement import Movement, Start
from tagsolver.movement.habitat import Habitat, level_response
from tagsolver.movement.kinds import MOVEMENTS
from tagsolver.movement.regions import Motion
from tagsolver.tracks.fixes import daily
from tagview.formats.io.errors import Noted
from tagview.study.edits.journeys import rough_movement
from tagview.study.edits.parameters import with_regional_movement, with_season_count
from tagview.study.study import Study, Unchosen


def with_movement(study: Study, kind: str | None, seed: int = 0, fields: Sequence[str] = ()) -> Noted[Study]:
    """The study with movement of this kind, ready to fit. With no kind it stays as it is."""
    if kind is None:
        return Noted(study)
    if not MOVEMENTS[kind].regional:
        return _with_other(study, MOVEMENTS[kind], fields, seed)
    note = f"The {study.parameters.movement.kind} movement was set aside for the study's regions."
    notes = () if study.parameters.regional else (note,)
    return Noted(with_regional_movement(study).with_chosen(Unchosen.MOVEMENT), notes)


def _with_other(study: Study, wanted: type[Movement], fields: Sequence[str], seed: int) -> Noted[Study]:
    """A study keeps the movement that it has if that suits, so that its fit goes on from where it is."""
    kind = wanted.kind
    study, notes = Noted(study) if wanted.from_tagest else _with_exponential_fluxes(study, kind)
    if study.parameters.fads:
        notes += (f"FADs act on the regions' movement, so they have no effect on {kind} movement.",)
    start = start_of(study, fields, seed)
    if start.own.kind != kind or not start.own.suits(start):
        movement, estimated, changes = wanted.first(start)
        notes += tuple(changes)
        if not study.options.corrected:
            notes += (f"A new {kind} is fitted with corrected numerics, in place of the study's tagmove numerics.",)
        study = replace(study, estimated=estimated).with_options(numerics=Numerics.CORRECTED)
        study = study.with_parameters(other_movement=movement).with_starting(kind)
    if wanted.usual_seasons > 1 and Unchosen.SEASONS in study.unchosen and len(study.parameters.seasons) == 1:
        study = with_season_count(study, wanted.usual_seasons)
    return Noted(study.with_chosen(Unchosen.MOVEMENT), notes)


def _with_exponential_fluxes(study: Study, kind: str) -> Noted[Study]:
    """The numerics of the kinds of movement that tagest lacks, and the method that goes with them."""
    options, notes = study.options, []
    if not options.corrected or options.scheme is not Scheme.EXPONENTIAL:
        notes.append(
            f"{kind.capitalize()} movement uses corrected numerics and exponential fluxes, in place of the study's "
            f"{options.numerics} numerics and {options.scheme} scheme."
        )
        options = replace(options, numerics=Numerics.CORRECTED, scheme=Scheme.EXPONENTIAL, steps=Options.steps)
    if not options.misplacing and study.parameters.movement.from_tagest:
        options = replace(options, misplacing=True)
        study = replace(study, estimated=replace(study.estimated, mixing=not options.mixing_months))
    return Noted(study.with_setup(options=options), tuple(notes))


def start_of(study: Study, fields: Sequence[str] = (), seed: int = 0) -> Start:
    """What first values are made from. These environmental fields are used besides the study's own."""
    model, seasons, rough = study.real.model, study.parameters.seasons, rough_movement(study.data)
    fixes = [(months_of(own.day), model.grid.locate(own.lon, own.lat)) for own in map(daily, model.tracks)]
    months, cells = np.hstack([np.zeros((2, 0), dtype=np.int64), *fixes])
    return Start(
        domain=model,
        releases=model.releases,
        returns=model.returns,
        fixes=Events(months, cells).take(cells >= 0),
        months=study.prepared.months,
        own=study.parameters.movement,
        season_starts=tuple(season.start for season in seasons),
        regional_d=np.array([[motion.d for motion in season.motions] for season in seasons]),
        rough_d=rough.d if rough else Motion.d,
        estimated=study.estimated,
        bounds=study.bounds,
        fields=tuple(dict.fromkeys([*(field.name for field in study.setup.environment.fields), *fields])),
        field=lambda name: study.setup.environmental(name).covariate,
        seed=seed,
    )


def with_field_followed(study: Study, name: str, followed: bool) -> Study:
    """Give habitat movement flat curves for another field, or take a field's curves away."""
    habitat = study.parameters.movement
    if not isinstance(habitat, Habitat):
        raise InputError("only habitat movement has curves: choose it in the Fit panel")
    others = tuple(response for response in habitat.responses if response.field != name)
    responses = (*others, level_response(start_of(study), name)) if followed else others
    return study.with_converted(study.parameters.with_movement(replace(habitat, responses=responses)))
