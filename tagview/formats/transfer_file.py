"""The TOML file of a bulk transfer study: sites, species, rates, releases, effort and returns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tagsolver.errors import InputError
from tagsolver.limits import check_range
from tagsolver.transfer import Tagging, TransferRates, normalised
from tagview.formats.io.numerals import MAX_AMOUNT
from tagview.formats.io.typed_toml import KeyedError, Keys, TomlFile, to_plain

FORMAT = 1
MAX_SITES, MAX_SPECIES, MAX_PERIODS, MAX_STRATA = 30, 20, 5000, 5_000_000
MAX_RATE, STARTING_RATE = 10.0, 0.002  # a day


@dataclass(frozen=True)
class Species:
    """Rates are per day. Any that are left out get starting values for a fit."""

    name: str
    mortality: float = STARTING_RATE
    catchability: tuple[float, ...] | None = None  # by site
    transfer: tuple[tuple[float, ...], ...] | None = None  # a row for each site, to each site


@dataclass(frozen=True)
class SiteRelease:
    species: str
    site: str
    period: int  # counted from 1
    tags: float
    returns: dict[str, tuple[float, ...]] = field(default_factory=dict)  # by site: in each period from its own


@dataclass(frozen=True)
class TransferFile:
    """The keys of format 1. Users' files depend on every name here."""

    format: int
    sites: tuple[str, ...]
    periods: int
    days_per_period: float
    species: tuple[Species, ...]
    name: str = ""
    description: str = ""
    simulated: bool = False
    shared: tuple[str, ...] = ()  # which of M, q and T a fit makes the same for all species
    effort_deviations: bool = False
    deviation_weight: float = 1.0
    effort: dict[str, tuple[float, ...]] = field(default_factory=dict)  # by site: in each period
    releases: tuple[SiteRelease, ...] = ()

    def __post_init__(self) -> None:
        for key, count, most in (("sites", len(self.sites), MAX_SITES), ("species", len(self.species), MAX_SPECIES)):
            _check((key,), f"the number of {key}", [count], 1, most)
        _check(("periods",), "the number of periods", [self.periods], 1, MAX_PERIODS)
        _check(("days_per_period",), "the length of a period", [self.days_per_period], 1e-3, 3660)
        _check(("deviation_weight",), "the weight", [self.deviation_weight], 1e-6, 1e9)
        if self.periods * len(self.sites) * max(len(self.releases), len(self.sites) * len(self.species)) > MAX_STRATA:
            raise KeyedError(("periods",), f"periods times sites times releases is past the limit of {MAX_STRATA:,}")
        for key, names in (("sites", self.sites), ("species", [species.name for species in self.species])):
            if len(set(names)) < len(names):
                raise KeyedError((key,), "a name is given twice")
        if unknown := set(self.shared) - {"M", "q", "T"}:
            raise KeyedError(("shared",), f"only M, q and T can be shared, not {min(unknown)!r}")

    def arrays(self) -> tuple[Tagging, TransferRates]:
        sites, names = list(self.sites), [species.name for species in self.species]
        effort, returns = np.zeros((self.periods, len(sites))), np.zeros((self.periods, len(self.releases), len(sites)))
        for site, amounts in self.effort.items():
            effort[:, _index(("effort", site), sites, site)] = _row(("effort", site), "effort", amounts, self.periods)
            if not any(amounts):
                raise KeyedError(("effort", site), "the effort is all 0: for no fishing, leave it out and set q to 0")
        rows = []
        for at, release in enumerate(self.releases):
            keys: Keys = ("releases", at)
            _check((*keys, "period"), "the period", [release.period], 1, self.periods)
            _check((*keys, "tags"), "the number of tags", [release.tags], 0, MAX_AMOUNT)
            species = _index((*keys, "species"), names, release.species)
            rows.append((species, _index((*keys, "site"), sites, release.site), release.period - 1))
            for site, counts in release.returns.items():
                room, own = self.periods + 1 - release.period, (*keys, "returns", site)
                returns[-room:, at, _index(own, sites, site)] = _row(
                    own, "returns", (*counts, *[0] * (room - len(counts))), room
                )
            if returns[:, at].sum() > release.tags:
                raise KeyedError(
                    (*keys, "tags"), f"{returns[:, at].sum():g} tags came back, but only {release.tags:g} were released"
                )
        species_of, site_of, period_of = np.array(rows, dtype=np.int64).reshape(-1, 3).T
        tags = np.array([release.tags for release in self.releases])
        tagging = Tagging(
            self.days_per_period, normalised(effort, returns), species_of, site_of, period_of, tags, returns
        )
        return tagging, self._rates(tagging)

    def _rates(self, tagging: Tagging) -> TransferRates:
        count = len(self.sites)
        seen = np.zeros((count, count))  # without given rates, only the exchanges that were observed are estimated
        np.add.at(seen, tagging.site, tagging.returns.sum(axis=0))
        exchanges = STARTING_RATE * ((seen > 0) & ~np.eye(count, dtype=np.bool_))
        catchability, transfer = [], []
        for at, species in enumerate(self.species):
            _check(("species", at, "mortality"), "mortality", [species.mortality], 0, MAX_RATE)
            given = (STARTING_RATE,) * count if species.catchability is None else species.catchability
            catchability.append(_row(("species", at, "catchability"), "catchability", given, count, MAX_RATE))
            keys = ("species", at, "transfer")
            rows = exchanges.tolist() if species.transfer is None else species.transfer
            if len(rows) != count:
                raise KeyedError(keys, f"expected a row for each of the {count} sites, not {len(rows)}")
            transfer.append([_row(keys, "a transfer rate", row, count, MAX_RATE) for row in rows])
            if np.diagonal(transfer[-1]).any():
                raise KeyedError(keys, "the rate from a site to itself must be 0")
        mortality = np.array([species.mortality for species in self.species])
        return TransferRates(mortality, np.array(catchability), np.array(transfer), np.zeros(self.periods))


def read_transfer(path: Path) -> TransferFile:
    file = TomlFile(path)
    content = file.read(TransferFile, FORMAT)
    try:
        content.arrays()
    except KeyedError as error:
        raise file.error(error.keys, str(error)) from None
    return content


def format_transfer(content: TransferFile) -> str:
    import tomli_w

    text = tomli_w.dumps(to_plain(TransferFile, content))
    # Lists of numbers go on one line each, where the library would give each number its own.
    text = re.sub(
        r"\[\n((?: +[-+.e\d]+,\n)+) *\]", lambda found: f"[{' '.join(found[1].split()).replace('.0,', ',')[:-1]}]", text
    )
    return "# A tagview transfer file. Rates are per day.\n" + text


def _check(keys: Keys, what: str, values: Sequence[float], low: float, high: float) -> None:
    try:
        for value in values:
            check_range(what, value, low, high)
    except InputError as error:
        raise KeyedError(keys, str(error)) from None


def _index(keys: Keys, names: list[str], name: str) -> int:
    if name not in names:
        raise KeyedError(keys, f"{name!r} is not one of {', '.join(names)}")
    return names.index(name)


def _row(keys: Keys, what: str, values: Sequence[float], count: int, high: float = MAX_AMOUNT) -> list[float]:
    if len(values) != count:
        raise KeyedError(keys, f"expected {count} values, not {len(values)}")
    _check(keys, what, values, 0, high)
    return list(values)
