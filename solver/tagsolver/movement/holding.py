"""The curves along which D falls as FADs grow denser, with their derivatives."""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats


class Curve(NamedTuple):
    """D is `share` of the region's D, and the rest of the way to Dmin."""

    share: Floats
    by_log_rate: Floats  # the derivative of the share by log gamma, or by log b
    by_g0: Floats | float = 0.0


def exponential(density: Floats, log_gamma: Floats) -> Curve:
    power = -np.exp(log_gamma) * density
    share = np.exp(power)
    return Curve(share, share * power)


def logistic(density: Floats, peak: Floats, log_b: Floats, g0: Floats) -> Curve:
    """(s(G) - s(Gmax)) / (s(0) - s(Gmax)), as a product that loses no digits however flat or steep s is.

    Its factors are s(G) / s(0), and (1 - exp(-b (Gmax - G))) / (1 - exp(-b Gmax)).
    """
    b, peak = np.exp(log_b), np.where(peak > 0, peak, 1.0)
    here, at_none, rest, whole = b * (density - g0), -b * g0, -b * (peak - density), -b * peak
    log_here, log_at_none = np.logaddexp(0, here), np.logaddexp(0, at_none)
    fall, ramp = np.exp(log_at_none - log_here), np.expm1(rest) / np.expm1(whole)
    rise_here, rise_at_none = np.exp(here - log_here), np.exp(at_none - log_at_none)
    ramp_by_log_b = (rest * np.exp(rest) - ramp * whole * np.exp(whole)) / np.expm1(whole)
    share = fall * ramp
    by_log_b = share * (at_none * rise_at_none - here * rise_here) + fall * ramp_by_log_b
    return Curve(share, by_log_b, share * b * (rise_here - rise_at_none))
