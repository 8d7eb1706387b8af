"""The model that a fit uses wherever the user has chosen nothing else. docs/fitting.md gives the reasons."""

from dataclasses import replace

from tagsolver.errors import InputError
from tagsolver.grid import Edges
from tagsolver.movement.kinds import MOVEMENTS
from tagsolver.options import Likelihood, Scheme, Sharing
from tagview.formats.notes import Noted
from tagview.study.conditioning import with_conditional
from tagview.study.mask_edits import with_edges
from tagview.study.movements import with_movement
from tagview.study.study import Study, Unchosen

AUTO = "auto"


def up_to_date(study: Study) -> Noted[Study]:
    """A study that an earlier release made from tables gets the method of a new one, where it has that release's."""
    if Unchosen.METHOD not in study.unchosen:
        return Noted(study)
    options, changes = study.options, []
    if not options.corrected:
        return Noted(replace(study, unchosen=frozenset()))
    if Unchosen.EDGES in study.unchosen and study.setup.edges == Edges():
        study = with_edges(study, "sea")
        changes.append("the sea goes on beyond the map")
    if options.scheme is Scheme.UPWIND:
        study = study.with_options(scheme=Scheme.EXPONENTIAL)
        changes.append("fluxes are exponential")
    if not options.spherical:
        changes.append("cells are spherical")
    study = study.with_options(spherical=True, exact_releases=True, misplacing=True, estimate_fishing=True)
    changes += ["releases happen on their day and at their place", "a share of returns may be misplaced"]
    if not options.fished_area and study.setup.fleets_without_effort and not len(study.prepared.effort):
        changes.append("the fishing is estimated")
    if options.likelihood is Likelihood.POISSON and not options.conditional:
        study = study.with_options(likelihood=Likelihood.NEGATIVE_BINOMIAL)
        changes.append("counts are negative binomial")
    if not options.mixing_months:
        study = replace(study, estimated=replace(study.estimated, mixing=True))
        changes.append("the fit finds its own mixing period")
    note = (
        "This study was made from tables by an earlier tagview, so its fit takes the new defaults: "
        f"{', '.join(changes[:-1])}, and {changes[-1]}."
    )
    return Noted(study.with_chosen(Unchosen.METHOD, Unchosen.EDGES), (note,))


def movement_to_fit(study: Study) -> str:
    """Smooth, unless the user chose a kind, drew regions, or set up anything that only regions have."""
    parameters, estimated = study.parameters, study.estimated
    motions = [motion for season in parameters.seasons for motion in season.motions]
    untouched = (
        Unchosen.MOVEMENT in study.unchosen
        and parameters.regional
        and parameters.region_count == 1
        and study.options.corrected
        and (study.options.scheme is Scheme.EXPONENTIAL or Unchosen.METHOD in study.unchosen)
        and not (parameters.fads or parameters.anisotropic)
        and estimated.velocity
        and estimated.diffusion is Sharing.EACH
        and all(motion.fit_velocity and motion.fit_diffusion for motion in motions)
    )
    return "smooth" if untouched else parameters.movement.kind


def seasons_to_fit(study: Study) -> int:
    own, usual = study.parameters.movement.season_count, MOVEMENTS[movement_to_fit(study)].usual_seasons
    own = own or len(study.parameters.seasons)
    return usual if usual and own == 1 and Unchosen.SEASONS in study.unchosen else own


def with_mixing(study: Study, mixing: int | str | None) -> Study:
    """A number of months, or "auto" for the fit to find it. With none the study's own choice stands."""
    if mixing is None:
        return study
    if mixing != AUTO:
        study = study.with_options(mixing_months=mixing)
    elif not study.options.corrected:
        raise InputError(
            "a fit finds its own mixing period only under corrected numerics: choose them, or give the months"
        )
    return replace(study, estimated=replace(study.estimated, mixing=mixing == AUTO))


def with_default_model(study: Study) -> Noted[Study]:
    study, on_method = up_to_date(study)
    study, on_returns = with_conditional(study, None)
    study, on_movement = with_movement(
        study, "smooth" if study.unchosen and movement_to_fit(study) == "smooth" else None
    )
    return Noted(study, on_method + on_returns + on_movement)
