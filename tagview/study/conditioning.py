"""Making a study's fit conditional on recapture, and saying what that assumes."""

from collections.abc import Sequence

from tagsolver.errors import InputError
from tagsolver.options import Likelihood, Numerics
from tagview.study.study import Study

OFFER = (
    "Its movement can be fitted conditional on recapture: use --conditional, conditional=True, or that tick in the "
    "Fit panel"
)


def with_conditional(
    study: Study, conditional: bool | None, notes: list[str], fished_area: Sequence[float] | None = None
) -> Study:
    """None leaves the study's own choice. The area is west, east, south and north, in degrees."""
    if conditional is not None:
        if not isinstance(conditional, bool):
            raise InputError(f"conditional must be True or False, not {conditional!r}")
        study = study.with_options(conditional=conditional)
    if not study.options.conditional:
        if fished_area is not None:
            raise InputError("a fished area is only for a fit that is conditional on recapture: add --conditional")
        return study
    if fished_area is not None:
        try:
            west, east, south, north = map(float, () if isinstance(fished_area, str) else fished_area)
        except (TypeError, ValueError):
            raise InputError(f"the fished area must be west, east, south and north, not {fished_area!r}") from None
        study = study.with_options(fished_area=(west, east, south, north))
        if not study.setup.fleets_without_effort:
            notes.append("Every fleet with returns has effort, so the fished area has no effect.")
    if not study.options.corrected:
        notes.append("A conditional fit uses corrected numerics, in place of the study's tagmove numerics.")
        study = study.with_options(numerics=Numerics.CORRECTED)
    if study.options.likelihood is not Likelihood.POISSON:
        notes.append("A conditional fit is multinomial, so the negative binomial and its sizes play no part in it.")
    return study
