"""The upwind model written out cell by cell, with dense matrices, to check the fast solver against."""

import numpy as np

from tagsolver.domain.options import CatchEquation


def fields_of(model, month):
    """Drift in cells a month, and D, as docs/model.md describes them."""
    grid, options, sea = model.grid, model.options, model.sea
    motions = model.parameters.seasons[model.parameters.season_of(month)].motions
    u, v, d = np.zeros((3, *grid.shape))
    for (row, column), region in np.ndenumerate(model.regions):
        if region:
            motion = motions[region - 1]
            u[row, column], v[row, column], d[row, column] = 30 * motion.u / grid.dx, 30 * motion.v / grid.dy, motion.d
    smooth_u, smooth_v = u.copy(), v.copy()
    for row, column in np.ndindex(grid.shape) if options.velocity_window == 3 else ():
        across, up = (row, slice(max(column - 1, 0), column + 2)), (slice(max(row - 1, 0), row + 2), column)
        if options.corrected:
            for smooth, plain, near in ((smooth_u, u, across), (smooth_v, v, up)):
                smooth[row, column] = plain[near][sea[near]].mean() if sea[row, column] else 0
        else:
            wet = np.flatnonzero(sea[:, : column + 1].any(axis=1))
            lowest = 0 if column == grid.columns - 1 else wet[0] if len(wet) else grid.rows - 1
            smooth_u[row, column] = u[across].sum() / 3
            smooth_v[row, column] = (v[up].sum() + v[lowest, column] * (row >= lowest + 2)) / 3
    h = options.taper / 100
    for drift in (smooth_u, smooth_v) if h else ():
        slow = np.abs(drift) <= h
        drift[slow] = drift[slow] ** 3 * (3 / h**2 - 2 * np.abs(drift[slow]) / h**3)
    return smooth_u, smooth_v, d


def operator(lines, drift, diffusion, sea, size, closed, corrected):
    """`lines` holds the cell numbers of each grid line, in order."""
    matrix, w, k = np.zeros((sea.size, sea.size)), drift.ravel(), diffusion.ravel() / size**2
    for line in lines:
        for a, b in zip(line, line[1:], strict=False):  # noqa: RUF007
            if sea.flat[a] and sea.flat[b]:
                ahead, back = max(w[a], 0) + (k[a] + k[b]) / 2, max(-w[b], 0) + (k[a] + k[b]) / 2
                matrix[[a, b], a] += ahead, -ahead
                matrix[[b, a], b] += back, -back
        for edge, inner, outward, shut in ((line[0], line[1], -1, closed[0]), (line[-1], line[-2], 1, closed[1])):
            if sea.flat[edge] and not shut and corrected:
                matrix[edge, edge] += max(outward * w[edge], 0) + 2 * k[edge]
            elif sea.flat[edge] and not shut:
                matrix[edge] = 0
                matrix[edge, [edge, inner]] = outward * w[edge], -outward * w[inner]
    return matrix


def solve(model, steps):
    """The frames, and the predicted returns for each effort record."""
    grid, options, effort = model.grid, model.options, model.effort
    cells, r, one = np.arange(grid.size).reshape(grid.shape), 2 * steps, np.eye(grid.size)
    q, reporting = np.array([(fleet.catchability, fleet.reporting) for fleet in model.parameters.fleets]).T
    fishing = (q / (model.mean_effort if options.q_per_mean_effort else 1))[effort.fleet] * effort.amount
    tags, frames, returns = np.zeros(grid.size), [], np.zeros(len(effort))
    for month in model.months:
        released, now = model.releases.month == month, effort.month == month
        tags = tags + np.bincount(model.releases.cell[released], model.releases.tags[released], grid.size)
        frames.append(tags.reshape(grid.shape))
        total = model.natural_mortality().ravel() + np.bincount(effort.cell[now], fishing[now], grid.size)
        u, v, d = fields_of(model, month)
        x = operator(cells, u, d, model.sea, grid.dx, model.edges[:2], options.corrected) + np.diag(total)
        y = operator(cells.T, v, d, model.sea, grid.dy, model.edges[2:], options.corrected)
        seen, exposure = tags * (-np.expm1(-total) / total if options.catch_equation is CatchEquation.BARANOV else 1), 0
        for _ in range(steps):
            midway = np.linalg.solve(r * one + x, (r * one - y) @ tags)
            tags, exposure = np.linalg.solve(r * one + y, (r * one - x) @ midway), exposure + midway / steps
        returns[now] = (
            reporting[effort.fleet[now]] * fishing[now] * (exposure if options.corrected else seen)[effort.cell[now]]
        )
    return np.array(frames), returns
