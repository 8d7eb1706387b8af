"""Gathering a study's tags into an assessment's release groups, and its returns into fleets that fish in one area."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, grouped, sum_by
from tagsolver.errors import InputError
from tagview.formats.assessment import Groups, Recaptures
from tagview.formats.io.output_text import listed
from tagview.study.data.groups import SPECIES, Grouping, has_species, members_of, release_lengths
from tagview.study.data.prepare import Fate, Placed
from tagview.study.study import Study
from tagview.study.zones import Zones

PLACING = 0.95  # the share of a fleet's fishing in the areas that one must have, to take its returns with no position
OTHER_SPECIES = "another species, or none"


class Fish(NamedTuple):
    """The tags of one species that are released in the zones, and what is known of the fish that came back."""

    release: Ints  # the row of the prepared releases
    length: Floats  # at release; NaN where it is not known
    tags: Floats
    other_species: float  # tags
    returned_length: Floats  # these two are by record of a return
    returned_other: Bools


class Gathered(NamedTuple):
    groups: Groups
    recaptures: Recaptures
    fleets: list[tuple[str, int]]  # the name and the area of each
    sources: Floats  # [group, prepared release]: tags
    tags_left_out: dict[str, float]  # by reason
    returns_left_out: dict[str, float]
    placed_by_fleet: float  # returns


def fish_in(study: Study, areas: Zones) -> Fish:
    """A release that was edited keeps its shares of each length, and one that no table has is of no known length."""
    releases, tagged = _prepared_releases(study), study.data.tagged
    (length, returned_length), (other, returned_other) = release_lengths(study.data), _other_species(study)
    release, amounts = _release_rows(releases, tagged.cohort), releases.records.amount
    rows = np.flatnonzero((release >= 0) & (tagged.amount > 0))
    in_table = sum_by(release[rows], tagged.amount[rows], len(amounts))
    tags = tagged.amount[rows] * (amounts[release[rows]] / in_table[release[rows]])
    unlisted = np.flatnonzero(in_table == 0)
    release, tags = np.append(release[rows], unlisted), np.append(tags, amounts[unlisted])
    length = np.pad(length[rows], (0, len(unlisted)), constant_values=np.nan)
    other = np.pad(other[rows], (0, len(unlisted)))
    inside = (areas.numbers.take(releases.cell)[release] > 0) & (tags > 0)
    if not (kept := inside & ~other).any():
        raise InputError("there is nothing to export, since no tag was released in any of the areas")
    others = float(tags[inside & other].sum())
    return Fish(release[kept], length[kept], tags[kept], others, returned_length, returned_other)


def _species_of(study: Study, group: str) -> int | None:
    """Its place among the study's species, or None if those are not told apart."""
    apart = has_species(study.data) and study.setup.grouping != Grouping()
    if not apart or len(names := members_of(study.data, Grouping(SPECIES)).names) < 2:
        return None
    if not (named := [name for name in names if f"{group} ".startswith(f"{name} ")]):
        raise InputError(
            f"an assessment is of one species, and the study has {listed(names)}. Choose one when you import "
            "the tags, or fit the study and choose its group"
        )
    return names.index(max(named, key=len))


def _other_species(study: Study) -> tuple[Bools, Bools]:
    """Which rows of releases and of returns are not of the species of the group that is run."""
    if (own := _species_of(study, study.setup.group)) is None:
        return np.zeros(len(study.data.tagged), dtype=np.bool_), np.zeros(len(study.data.returns), dtype=np.bool_)
    members = members_of(study.data, Grouping(SPECIES))
    return members.tagged != own, members.returned != own


def tags_by_group(study: Study) -> dict[str, Floats]:
    """Of each prepared release, in each group of fish of the species that is run. With no groups, '' has them all."""
    model, own = study.real.model, _species_of(study, study.setup.group)
    if model.shares is None:
        return {"": model.releases.tags}
    tags = model.shares[model.releases.cohort].T * model.releases.tags
    return {name: row for name, row in zip(study.groups, tags, strict=True) if _species_of(study, name) == own}


def _prepared_releases(study: Study) -> Placed:
    """In the order of `Prepared.releases`, with the numbers as they were read."""
    placed = study.prepared.placed_releases
    rows = np.flatnonzero(placed.used)
    rows = rows[np.argsort(placed.records.month[rows], kind="stable")]
    records = placed.records.take(rows)
    return Placed(records, placed.origin[rows], placed.cell[rows], placed.fleet[rows], placed.fate[rows])


def gathered(
    study: Study, areas: Zones, fish: Fish, classify: Callable[[Floats], Ints], classes: int, apart: bool
) -> Gathered:
    """A group is an area and a quarter, and if classes are kept `apart`, one of them too.

    `classify` gives the class of each length, from 0. A fish that was not measured has the median of its release.
    """
    releases, returns = _prepared_releases(study), study.prepared.placed_returns
    area, month, usual = areas.numbers.take(releases.cell), releases.records.month, _medians(fish, len(releases.cell))

    def class_of(lengths: Floats, release: Ints) -> Ints:
        return classify(np.where(np.isnan(lengths), usual[release], lengths))

    size = class_of(fish.length, fish.release)
    first, group = grouped(month[fish.release] // 3, area[fish.release], size * apart)
    tags, sources = np.zeros((len(first), classes)), np.zeros((len(first), len(month)))
    np.add.at(tags, (group, size), fish.tags)
    np.add.at(sources, (group, fish.release), fish.tags)
    group_of = np.full((len(month), classes), -1)
    group_of[fish.release, size] = group

    records, release = returns.records, _release_rows(releases, returns.records.cohort)
    count, names = np.nan_to_num(records.amount), _fleet_names(study, returns)
    caught_size = class_of(fish.returned_length, release)
    caught_area, by_fleet = _areas_of_returns(study, areas, names)
    kept, left_out = _sifted(
        count,
        ("its release is not in the study, or not known", release < 0),
        ("released in no area", area[release] == 0),
        (OTHER_SPECIES, fish.returned_other),
        ("no date", records.month < 0),
        ("before its release", records.month < month[release]),
        ("no fleet", names == ""),
        ("no position at sea, and its fleet fishes in several areas or none", by_fleet & (caught_area == 0)),
        ("caught in no area", caught_area == 0),
        ("its release has no fish of its length", group_of[release, caught_size] < 0),
    )
    fleet_rows, fleet = grouped(names[kept], caught_area[kept])
    columns = group_of[release, caught_size][kept], caught_size[kept], fleet, records.month[kept] // 3
    rows, row = grouped(columns[0], columns[3], columns[2], columns[1])
    of_group, of_size, of_fleet, of_quarter = (column[rows] for column in columns)
    return Gathered(
        Groups(area[fish.release[first]], month[fish.release[first]] // 3, tags),
        Recaptures(of_group, of_size, of_fleet, of_quarter, sum_by(row, count[kept], len(rows))),
        list(zip(names[kept][fleet_rows].tolist(), caught_area[kept][fleet_rows].tolist(), strict=True)),
        sources,
        _tags_left_out(study, areas) | ({OTHER_SPECIES: fish.other_species} if fish.other_species else {}),
        left_out,
        float(count[kept & by_fleet].sum()),
    )


def _medians(fish: Fish, releases: int) -> Floats:
    """The length of each release's measured fish, or where it has none, of all. It is NaN if none was measured."""
    order = np.argsort(fish.length)[: np.isfinite(fish.length).sum()]

    def median(rows: Ints) -> float:
        running = fish.tags[rows].cumsum()
        return float(fish.length[rows[running.searchsorted(running[-1] / 2)]])

    found = np.full(releases, median(order) if len(order) else np.nan)
    for release in np.unique(fish.release[order]).tolist():
        found[release] = median(order[fish.release[order] == release])
    return found


def _release_rows(releases: Placed, cohorts: Ints) -> Ints:
    """Of each cohort, or -1. A record that names no release belongs to the study's only one."""
    rows = {cohort: row for row, cohort in enumerate(releases.records.cohort.tolist())}
    rows[0] = 0 if len(releases.cell) == 1 else -1
    return np.array([rows.get(cohort, -1) for cohort in cohorts.tolist()], dtype=np.int64)


def _fleet_names(study: Study, returns: Placed) -> np.ndarray:
    """A fleet that the study does not have keeps its name, since the tags need no effort."""
    known = np.array([*study.prepared.plan.fleets, ""])
    return np.where(returns.fleet < 0, returns.records.fleet, known[returns.fleet])


def _areas_of_returns(study: Study, areas: Zones, names: np.ndarray) -> tuple[Ints, Bools]:
    """The area of each return, or 0; and which have no position at sea, so that only their fleet can place them."""
    prepared, area_of = study.prepared, np.append(areas.numbers.ravel(), 0)
    returns, effort = prepared.placed_returns, prepared.effort
    on_land = np.append(study.regions.ravel() == 0, False)[returns.cell]
    found, unplaced = area_of[returns.cell], on_land | np.isnan(returns.records.lon + returns.records.lat)
    for name in np.unique(names[unplaced]).tolist():
        own = effort.take((np.array(prepared.plan.fleets, dtype=np.str_) == name)[effort.fleet])
        fished = np.bincount(area_of[own.cell], own.amount, minlength=1)
        if not fished.any():
            known = (names == name) & ~unplaced
            fished = np.bincount(found[known], np.nan_to_num(returns.records.amount[known]), minlength=1)
        placing = fished.max() >= PLACING * fished[1:].sum() and fished.max() > fished.sum() / 2
        found[unplaced & (names == name)] = fished.argmax() if placing else 0
    return found, unplaced


def _tags_left_out(study: Study, areas: Zones) -> dict[str, float]:
    placed = study.prepared.placed_releases
    reasons = [(fate.reason, placed.fate == fate) for fate in Fate if fate > Fate.SHIFTED]
    outside = "released in no area", areas.numbers.take(placed.cell) == 0
    return _sifted(np.nan_to_num(placed.records.amount), *reasons, outside)[1]


def _sifted(counts: Floats, *reasons: tuple[str, Bools]) -> tuple[Bools, dict[str, float]]:
    """The rows to which no reason applies, and the counts of the others, each under its first reason."""
    kept, left_out = counts > 0, dict[str, float]()
    for reason, applies in reasons:
        if (kept & applies).any():
            left_out[reason], kept = float(counts[kept & applies].sum()), kept & ~applies
    return kept, left_out
