"""Bulk transfer between sites (Sibert, Holland and Itano 2000, equations 3 to 6), solved exactly in each period."""

import math
from dataclasses import dataclass

import numpy as np

from tagsolver.arrays import Floats, Ints

TAYLOR_TERMS, TAYLOR_NORM = 13, 0.35  # together good to rounding


@dataclass(frozen=True, eq=False)
class TransferRates:
    """Per day. Also the shape of a gradient with respect to them."""

    mortality: Floats  # [species]
    catchability: Floats  # [species, site]: F at mean effort
    transfer: Floats  # [species, from, to]
    deviations: Floats  # [period]: of the logarithm of effort

    @property
    def attrition(self) -> Floats:
        """[species, site]: the mean rate at which tags leave a site, for any reason."""
        return self.mortality[:, None] + self.catchability + self.transfer.sum(axis=2)


@dataclass(frozen=True, eq=False)
class Tagging:
    days: float  # in a period
    effort: Floats  # [period, site], normalised
    species: Ints  # of each release
    site: Ints
    period: Ints  # at whose start it is released
    tags: Floats
    returns: Floats  # [period, release, site]


class TransferSolution:
    """One solution. The state of a release is its tags at each site, followed by those caught there in the period."""

    def __init__(self, tagging: Tagging, rates: TransferRates) -> None:
        self.tagging, (periods, sites) = tagging, tagging.effort.shape
        self.effort = tagging.effort * np.exp(rates.deviations)[:, None]
        self.fishing = self.effort[:, None] * rates.catchability  # [period, species, site]
        self.generator, own = np.zeros((periods, len(rates.mortality), 2 * sites, 2 * sites)), np.arange(sites)
        self.generator[..., :sites, :sites] = rates.transfer
        self.generator[..., own, own] = -(rates.mortality[:, None] + rates.transfer.sum(axis=2) + self.fishing)
        self.generator[..., own, sites + own] = self.fishing
        self.moves = _exponentials(self.generator * tagging.days)[:, tagging.species, :sites]  # [period, release, ...]
        self.tags, ends = np.zeros((periods + 1, len(tagging.tags), 1, sites)), []
        self.tags[tagging.period, np.arange(len(tagging.tags)), 0, tagging.site] = tagging.tags
        for period, move in enumerate(self.moves):
            ends.append(self.tags[period] @ move)
            self.tags[period + 1] += ends[-1][..., :sites]
        self.predicted: Floats = np.array(ends)[:, :, 0, sites:]  # as `Tagging.returns`

    def gradient(self, by_predicted: Floats) -> TransferRates:
        tagging, sites = self.tagging, self.tagging.effort.shape[1]
        by_ends = np.zeros((*by_predicted.shape[:2], 2 * sites, 1))
        by_ends[:, :, sites:, 0] = by_predicted
        for period in range(len(by_ends) - 1, 0, -1):
            by_ends[period - 1, :, :sites] = self.moves[period] @ by_ends[period]
        belongs = (tagging.species[:, None] == np.arange(self.generator.shape[1])).astype(np.float64)
        by_moves = np.einsum("pri,prj,rs->psij", self.tags[:-1, :, 0], by_ends[..., 0], belongs, optimize=True)
        # The derivative of an exponential is a corner of the exponential of a matrix twice as large.
        size, scale = 2 * sites, 1e-3 / max(float(np.abs(by_moves).max()), 1e-300)
        block = np.zeros((*self.generator.shape[:2], 2 * size, 2 * size))
        block[..., :size, :size] = block[..., size:, size:] = self.generator.swapaxes(2, 3) * tagging.days
        block[..., :sites, size:] = by_moves * scale
        by_generator, own = _exponentials(block)[..., :size, size:] * (tagging.days / scale), np.arange(sites)
        by_loss = -by_generator[..., own, own]
        by_fishing = by_loss + by_generator[..., own, sites + own]
        by_transfer = by_generator[..., :sites, :sites].sum(axis=0) + by_loss.sum(axis=0)[..., None]
        by_catchability = (by_fishing * self.effort[:, None]).sum(axis=0)
        return TransferRates(
            by_loss.sum(axis=(0, 2)), by_catchability, by_transfer, (by_fishing * self.fishing).sum(axis=(1, 2))
        )


def normalised(effort: Floats, returns: Floats) -> Floats:
    """Effort over its site's mean, and 1 where tags came back with no effort. A site with no effort at all has 1."""
    mean = effort.mean(axis=0)
    scaled = np.divide(effort, mean, out=np.ones_like(effort), where=mean > 0)
    return np.where((scaled == 0) & (returns.sum(axis=1) > 0), 1.0, scaled)


def _exponentials(matrices: Floats) -> Floats:
    """Of a stack of small matrices at once, which SciPy would take one by one."""
    halvings = max(0, math.ceil(math.log2(max(np.abs(matrices).sum(axis=-1).max(), 1e-300) / TAYLOR_NORM)))
    small, identity = matrices / 2**halvings, np.eye(matrices.shape[-1])
    result = identity + small / TAYLOR_TERMS
    for term in range(TAYLOR_TERMS - 1, 0, -1):
        result = identity + small @ result / term
    for _ in range(halvings):
        result = result @ result
    return result
