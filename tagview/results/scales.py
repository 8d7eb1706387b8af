"""A field's own colour scale, as the user has changed it."""

from dataclasses import replace

from tagview.results.layers import ColourScale, FieldLayer, Spacing
from tagview.study.movie_settings import FieldScale

SPAN = 1e4  # of a logarithmic scale that is given only one end
PLUME = 10  # a plume is soon this many times fainter than the top of its logarithmic scale


def with_ends(low: float, high: float, wanted: FieldScale) -> tuple[float, float]:
    """A linear range with the ends that the user gave. It keeps its length if the other end would be passed."""
    span = high - low
    low, high = (low if wanted.low is None else wanted.low), (high if wanted.high is None else wanted.high)
    if low < high:
        return low, high
    return (low, low + span) if wanted.high is None else (high - span, high)


def rescaled(field: FieldLayer, wanted: FieldScale) -> FieldLayer:
    usual = field.scale
    signed = usual.two_sided
    was_linear = usual.spacing in (Spacing.CENTRED, Spacing.LINEAR)
    linear = was_linear if wanted.linear is None else wanted.linear
    low, high = usual.low, usual.high
    if linear and not was_linear:
        low, high = 0.0, high / PLUME if field.continuous or signed else high
    elif was_linear and not linear:
        low = high / 100
    if wanted.high is not None:
        low, high = low if low < wanted.high else wanted.high / SPAN, wanted.high
    if wanted.low is not None and not (signed and linear):
        low, high = wanted.low, high if high > wanted.low else wanted.low * (10 if linear else SPAN)
    spacings = (Spacing.SIGNED_LOG, Spacing.CENTRED) if signed else (Spacing.LOG, Spacing.LINEAR)
    return replace(field, scale=ColourScale(usual.label, low, high, spacings[linear]), colours=wanted.colours or "")
