"""Drift by Leonard's QUICKEST scheme (1979), third order in space and time, with a limiter on its fluxes."""

from tagsolver.arrays import Bools, Floats
from tagsolver.kernels.jit import kernel, part


@part
def face_value(behind: float, here: float, ahead: float, courant: float) -> float:
    """The mean density that crosses the downstream face in one step.

    On a slope it is held where the step makes no new peak or trough (Leonard's universal limiter, 1991). A trough
    sends on its own density. A peak keeps the third-order value, as flattening peaks is what spreads a plume.
    """
    rise, next_rise = here - behind, ahead - here
    value = here + (1 - courant) * ((2 - courant) * next_rise + (1 + courant) * rise) / 6
    if rise * next_rise > 0:
        limit = behind + rise / courant
        if rise > 0:
            return min(value, ahead, limit)
        return max(value, ahead, limit)
    return value if rise > 0 > next_rise else here


@kernel
def drift_along(
    tags: Floats, drift: Floats, sea: Bools, area: Floats, face: Floats, near_open: bool, far_open: bool, dt: float
) -> float:
    """Move `tags`, which is [position, line], along its lines for `dt` months. Returns the tags that left.

    No cell sends on more than it holds, so none goes negative. Beside land the scheme falls back to upwind.
    """
    length, lines = tags.shape
    left = 0.0
    for line in range(lines):
        before, arriving = 0.0, 0.0  # the cell before, as it was; and what it sends to this one
        for at in range(length):
            held, speed = tags[at, line], drift[at, line]
            here, sent = held / area[at], 0.0
            sea_before = at > 0 and sea[at - 1, line]
            sea_after = at + 1 < length and sea[at + 1, line]
            if held > 0 and speed != 0:
                forward = speed > 0
                leaving = (far_open and at == length - 1) if forward else (near_open and at == 0)
                courant, value = abs(speed) * dt, here
                if sea_before and sea_after:
                    after = tags[at + 1, line] / area[at + 1]
                    value = face_value(before if forward else after, here, after if forward else before, courant)
                if leaving or (sea_after if forward else sea_before):
                    sent = min(max(courant * value * face[at + 1 if forward else at], 0.0), held)
                if leaving:
                    left += sent
                elif not forward and at > 0:
                    tags[at - 1, line] += sent
            tags[at, line] = held - sent + arriving
            before, arriving = here, sent if speed > 0 else 0.0
    return left
