"""Choosing the weights of a quadratic penalty from the data, by the marginal likelihood."""

import numpy as np

from tagsolver.arrays import Floats

WEIGHT_RATIO = 2**0.5  # weights are powers of this, so that fits from different starts choose the very same ones
REACH, UPDATES = 8.0, 25  # the factor by which one choice may change a weight, and its updates
LIMITS = (2.0**-14, 2.0**14)
RIDGE = 1e-6
CAUTION = 1.4  # on the cost of each effective parameter, against rough fits that predict badly (Kim and Gu 2004)


def choose_stiffness(
    matrices: list[Floats], weights: Floats, x: Floats, information: Floats, inflation: float, gradient: Floats
) -> Floats:
    """Fellner and Schall's update (Wood and Fasiolo 2017), on a likelihood that is taken as quadratic about `x`.

    `x` is near the minimum with these `weights`, and has this `gradient`. Counts that vary `inflation` times as much as
    the likelihood allows say that much less, and so call for a stiffer field. The matrices must act on separate
    directions.
    """
    stack, ridge = np.array(matrices), RIDGE * np.eye(len(x))
    ranks = np.array([_rank(matrix) for matrix in matrices])
    pull, chosen = (information + np.tensordot(weights, stack, 1) + ridge) @ x - gradient, weights
    for _ in range(UPDATES):
        inverse = np.linalg.inv(information + np.tensordot(chosen, stack, 1) + ridge)
        best = inverse @ pull
        free = np.maximum(ranks - chosen * np.tensordot(stack, inverse), 1e-12)
        wanted = np.where(ranks > 0, CAUTION * inflation * free / np.maximum(stack @ best @ best, 1e-300), weights)
        before, chosen = chosen, np.clip(np.clip(wanted, weights / REACH, weights * REACH), *LIMITS)
        if np.allclose(chosen, before, rtol=0.01, atol=0):
            break
    return np.where(ranks > 0, rounded_weights(chosen), weights)


def rounded_weights(weights: Floats | float) -> Floats:
    return WEIGHT_RATIO ** np.round(np.log(weights) / np.log(WEIGHT_RATIO))


def _rank(matrix: Floats) -> int:
    used = np.flatnonzero(matrix.diagonal())
    return int(np.linalg.matrix_rank(matrix[np.ix_(used, used)], hermitian=True)) if len(used) else 0
