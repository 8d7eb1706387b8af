"""The flux of each scheme."""

from tagsolver.flux import Flux, centred, exponential, upwind
from tagsolver.options import Scheme

FLUXES = {
    Scheme.UPWIND: Flux(upwind.crossing, upwind.gradient, non_negative=True),
    Scheme.CENTRED: Flux(centred.crossing, centred.gradient, non_negative=False),
    Scheme.QUICKEST: Flux(upwind.crossing, upwind.gradient, non_negative=True, explicit_drift=True),
    Scheme.EXPONENTIAL: Flux(exponential.crossing, exponential.gradient, non_negative=True, weighted=True),
}
