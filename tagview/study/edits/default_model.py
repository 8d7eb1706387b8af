"""The model that a fit uses wherever the user has chosen nothing else. docs/fitting.md gives the reasons."""

from dataclasses import replace

from tagsolver.domain.grid import Edges
from tagsolver.domain.options import Likelihood, Numerics, Scheme, Sharing
from tagsolver.errors import InputError
from tagsolver.movement.kinds import MOVEMENTS
from tagview.formats.io.errors import Noted
from tagview.study.edits.groups import with_groups
from tagview.study.edits.mask import with_edges
from tagview.study.edits.movement import with_movement
from tagview.study.looks import Area
from tagview.study.study import Study, Unchosen

OFFER = "Its movement can be fitted conditional on recapture, as it is unless you turn that off"

AUTO = "auto"
FEWEST_FISH = 5  # with tracks, for smooth movement


def with_default_model(study: Study) -> Noted[Study]:
    study, on_method = up_to_date(study)
    study, on_returns = with_conditional(study, None)
    kind = movement_to_fit(study)
    is_default = study.unchosen and (kind == "smooth" or kind != study.parameters.movement.kind)
    study, on_movement = with_movement(study, kind if is_default else None)
    study, on_groups = with_groups(study, None)
    return Noted(study, on_method + on_returns + on_movement + on_groups)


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


def needs_conditional(study: Study) -> bool:
    """Whether it has returns, but no effort or no numbers released, so that only its movement can be fitted."""
    prepared = study.real.prepared
    return len(prepared.run_returns) > 0 and not (study.totals_known and len(prepared.run_effort))


def with_conditional(study: Study, conditional: bool | None, fished_area: Area | None = None) -> Noted[Study]:
    """None leaves the study's own choice, if it has one. The area is west, east, south and north, in degrees."""
    if conditional is None and needs_conditional(study):
        conditional = True
    if conditional is not None:
        if conditional and not study.options.conditional:
            study = study.with_options(estimate_fishing=True)
        study = study.with_options(conditional=conditional)
    if not study.options.conditional:
        if fished_area is not None:
            raise InputError("a fished area is only for a fit that is conditional on recapture: add --conditional")
        return Noted(study)
    notes = []
    if fished_area is not None:
        study = study.with_options(fished_area=fished_area)
        if not study.setup.fleets_without_effort:
            notes.append("Every fleet with returns has effort, so the fished area has no effect.")
    if not study.options.corrected:
        notes.append("A conditional fit uses corrected numerics, in place of the study's tagmove numerics.")
        study = study.with_options(numerics=Numerics.CORRECTED)
    return Noted(study, tuple(notes))


def movement_to_fit(study: Study) -> str:
    """Smooth, unless the user chose a kind, drew regions, or set up anything that only regions have.

    A few tracks alone get uniform movement, since the ways of a place cannot be told from those of the fish in it.
    """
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
    if not untouched:
        return parameters.movement.kind
    return "uniform" if 0 < len(study.data.tracks) < FEWEST_FISH and study.real.model.tracks_alone else "smooth"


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
