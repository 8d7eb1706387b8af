"""Making a study's fit conditional on recapture, and saying what that assumes."""

from tagsolver.errors import InputError
from tagsolver.options import Numerics
from tagview.formats.notes import Noted
from tagview.study.story import Area
from tagview.study.study import Study

OFFER = "Its movement can be fitted conditional on recapture, as it is unless you turn that off"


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
