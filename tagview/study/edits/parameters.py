"""Edits of seasons, movement and fleets. Each returns a new study."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from tagsolver.errors import InputError
from tagsolver.limits import check_range, whole_number
from tagsolver.movement.fads import Fads, Holding
from tagsolver.movement.regions import Season, divided
from tagsolver.parameters import Prior
from tagview.study.study import CHI, CURVES, MORTALITY, REGIONS, Study, Unchosen, q_of


def with_motion(study: Study, season: int, region: int, **changes: Any) -> Study:
    seasons = study.parameters.seasons
    motions = _changed(seasons[season].motions, region - 1, **changes)
    study = study.with_parameters(seasons=_changed(seasons, season, motions=motions))
    return study.without_starting(REGIONS) if changes.keys() & {"u", "v", "d", "d_north"} else study


def _changed(items: tuple[Any, ...], index: int, **changes: Any) -> tuple[Any, ...]:
    return (*items[:index], replace(items[index], **changes), *items[index + 1 :])


def with_mortality(study: Study, mortality: float) -> Study:
    return study.with_parameters(mortality=mortality).without_starting(MORTALITY)


def with_fleet(study: Study, fleet: int, **changes: Any) -> Study:
    study = study.with_parameters(fleets=_changed(study.parameters.fleets, fleet, **changes))
    return study.without_starting(q_of(study.parameters.fleets[fleet].name)) if "catchability" in changes else study


def with_fad_response(study: Study, **changes: Any) -> Study:
    study = study.with_parameters(fads=replace(fad_response(study), **changes))
    return study.without_starting(CHI) if "chi" in changes else study


def fad_response(study: Study) -> Fads:
    """How the study's fish answer to FADs, or how they would at first if they ignore them."""
    return study.parameters.fads or Fads.usual(study.parameters.region_count)


def with_fad_curve(study: Study, region: int, **changes: Any) -> Study:
    study = with_fad_response(study, regions=_changed(fad_response(study).regions, region - 1, **changes))
    if changes.keys() & {"d_min", "log_b", "g0"}:
        study = study.without_starting(CURVES[Holding.LOGISTIC])
    return study.without_starting(CURVES[Holding.EXPONENTIAL]) if "log_gamma" in changes else study


def with_seasons(study: Study, seasons: Iterable[Season]) -> Study:
    """They are numbered in calendar order."""
    return study.with_parameters(seasons=tuple(sorted(seasons, key=lambda season: season.start))).with_chosen(
        Unchosen.SEASONS
    )


def with_season_start(study: Study, season: int, month: int) -> Study:
    return with_seasons(study, _changed(study.parameters.seasons, season, start=month))


def with_new_season(study: Study) -> Study:
    """Split the longest season in two, so that the run is unchanged until the new one is edited."""
    seasons = study.parameters.seasons
    owners = [study.parameters.season_of(month) for month in range(12)]
    longest = max(range(len(seasons)), key=owners.count)
    if owners.count(longest) == 1:
        raise InputError("every month already starts a season")
    start = (seasons[longest].start - 1 + owners.count(longest) // 2) % 12 + 1
    return with_seasons(study, (*seasons, Season(start, seasons[longest].motions)))


def without_season(study: Study, season: int) -> Study:
    seasons = study.parameters.seasons
    return with_seasons(study, seasons[:season] + seasons[season + 1 :])


def with_season_count(study: Study, count: int) -> Study:
    """They are `divided` evenly, in the regions and in any other movement."""
    count, parameters = whole_number("the number of seasons", count), study.parameters
    check_range("the number of seasons", count, 1, 12)
    other = parameters.other_movement and parameters.other_movement.with_season_count(count)
    parameters = replace(parameters, seasons=divided(parameters.seasons, count), other_movement=other)
    return study.with_converted(parameters).with_chosen(Unchosen.SEASONS)


def with_separate_diffusion(study: Study, separate: bool) -> Study:
    """Give every region a north-south D of its own, which starts equal to its D; or take them all away."""
    seasons = tuple(
        Season(season.start, tuple(replace(m, d_north=m.d_y if separate else None) for m in season.motions))
        for season in study.parameters.seasons
    )
    return study.with_parameters(seasons=seasons)


def with_regional_movement(study: Study) -> Study:
    """Go back to the seasons, which every other kind of movement keeps."""
    return study.with_parameters(other_movement=None)


def with_q_per_mean_effort(study: Study, per_mean: bool) -> Study:
    """Change the unit of q, and convert each fleet's so that fishing stays the same."""
    if per_mean == study.options.q_per_mean_effort:
        return study
    means = [mean or 1.0 for mean in study.prepared.mean_effort.tolist()]
    fleets = tuple(
        replace(fleet, catchability=fleet.catchability * mean if per_mean else fleet.catchability / mean)
        for fleet, mean in zip(study.parameters.fleets, means, strict=True)
    )
    return study.with_options(q_per_mean_effort=per_mean).with_converted(replace(study.parameters, fleets=fleets))


def with_reporting(study: Study, priors: Mapping[str, Prior]) -> Study:
    """Each of these fleets starts from its prior's mean. With an SD of 0 it has no prior, and so stays there."""
    names = [fleet.name for fleet in study.parameters.fleets]
    for name, prior in priors.items():
        if name not in names:
            raise InputError(f"the study has no fleet {name}; it has {', '.join(names) or 'none'}")
        if prior != study.parameters.fleets[names.index(name)].reporting_prior:
            study = with_fleet(
                study, names.index(name), reporting=prior.mean, reporting_prior=prior if prior.sd else None
            )
    return study


def with_model_of(study: Study, fitted: Study) -> Study:
    """The study keeps its name and its looks."""
    return replace(fitted, name=study.name, looks=replace(study.looks, region_names=fitted.looks.region_names))
