"""How many quarters each release takes to mix with the untagged fish."""

from dataclasses import replace
from typing import Any

import numpy as np

from tagsolver.arrays import Floats, Ints, grouped, sum_by
from tagsolver.dissimilarity import STARTS, WALKED, dissimilarities, fishing_by_month
from tagsolver.domain.events import Releases
from tagsolver.domain.months import iso_month
from tagsolver.errors import InputError, Progress, part_of, unwatched
from tagview.geo.positions import position_label
from tagview.results.figures import Chart, Figure, MapFigure, Mark, Series
from tagview.results.maps.zones import MixingPeriods
from tagview.results.report import Report, analysis
from tagview.results.tables import Table
from tagview.study.accounting import whole
from tagview.study.assumptions import group_notes
from tagview.study.data.notes import counted
from tagview.study.notes import check_chosen
from tagview.study.options import NUMBER, Given, Option, table, taking, within
from tagview.study.study import MORTALITY, Study
from tagview.study.zones import ZoneFile, Zones, chosen_zones

SHARE = within(NUMBER, 0, 1)
MIXING_OPTIONS = table(Option("cutoff", SHARE, "the K under which a release counts as mixed", "Cutoff for K", 0.2))
K_HEADINGS = tuple(f"K at {quarter}" for quarter in range(STARTS))
NO_ZONE = "in no zone"


@analysis
@taking(MIXING_OPTIONS)
def mixing(study: Study, *, zones: ZoneFile = None, progress: Progress = unwatched, **options: Any) -> Report:
    """Find how many quarters each release takes to have the same chances of capture as the untagged fish of its zone.

    Args:
        study: Its movement, M and fishing are used. After a fit with no effort, the fishing is what that estimated.
        zones: An `.eez` file or a file of polygons, whose zones take the place of the regions.
        progress: Called with the share that is done, from 0 to 1.
        {options}

    Returns:
        A `Report`. Its summary has `releases`, `cutoff` and `notes`. Each release has its `name`, `cohort`, `month`,
        `zone` and `tags`, the dissimilarity `K` after 0 to 3 quarters at liberty, and its mixing period in `quarters`.
        K is NaN where there is no fishing to judge by.
    """
    cutoff, areas, model = Given(MIXING_OPTIONS, options)["cutoff"], chosen_zones(study, zones), study.model
    found = release_dissimilarities(study, model.releases, areas, progress)
    releases, quarters = model.releases, mixing_periods(found, cutoff)
    zone_names = [(NO_ZONE, *areas.names)[number] for number in areas.numbers.take(releases.cell)]
    listed = [
        {
            "name": f"{cohort}: {iso_month(month)}, {position_label(*study.grid.place(cell))}",
            "cohort": cohort,
            "month": iso_month(month),
            "zone": zone_names[row],
            "tags": whole(releases.tags[row]),
            "K": found[row].tolist(),
            "quarters": int(quarters[row]),
        }
        for row, (cohort, month, cell) in enumerate(
            zip(releases.cohort.tolist(), releases.month.tolist(), releases.cell.tolist(), strict=True)
        )
    ]
    notes = [*group_notes(study.setup), *areas.notes, *mixing_notes(study, areas, found)]
    if outside := zone_names.count(NO_ZONE):
        notes.append(f"The sea that is in no zone stands as the zone of {counted(outside, 'release')}.")
    by_period = _period_table(quarters, releases.tags)
    rows = [(each["name"], each["zone"], each["tags"], *each["K"], each["quarters"]) for each in listed]
    headings, decimals = ("release", "zone", "tags", *K_HEADINGS, "quarters"), dict.fromkeys(range(3, 3 + STARTS), 2)
    by_release = Table("K of each release, by quarters at liberty", headings, rows, decimals, key="mixing-by-release")
    mixed = releases.tags[quarters < STARTS].sum() / max(releases.tags.sum(), 1e-300)
    others = f" The others are given {STARTS}." if (quarters == STARTS).any() else ""
    lines = [
        f"{(quarters < STARTS).sum():,} of {counted(len(releases), 'release')}, with {mixed:.0%} of the tags, mix "
        f"within {STARTS - 1} quarters.{others}",
        f"A release has mixed once K is under {cutoff:g}. K runs from 0, where its fish have the same chances of "
        f"capture in the next year as the untagged fish of its {'region' if zones is None else 'zone'}, to 1.",
        *notes,
    ]
    figures: list[Figure] = [_map(study, areas, quarters), _chart(found, cutoff)]
    summary = {"releases": listed, "cutoff": cutoff, "notes": notes}
    return Report(f"Mixing in {study.name}", summary, lines, [by_release, by_period], figures, shown_tables=2)


def release_dissimilarities(study: Study, releases: Releases, areas: Zones, progress: Progress) -> Floats:
    """K as [release, quarters at liberty]. A study that cannot give it is refused."""
    model, counts = study.model, not study.options.conditional
    check_chosen(study, "mixing periods", deaths=counts, fishing=counts)
    if not len(releases):
        raise InputError("mixing periods cannot be given, since the study has no releases")
    if MORTALITY in study.starting:
        model = replace(model, parameters=replace(model.parameters, mortality=0.0, special_region=0))
    # With the effort after the run's end too, which late releases meet.
    fished = replace(model, effort=study.prepared.effort, returns=study.prepared.returns) if counts else model
    fishing = fishing_by_month(fished, part_of(progress, 0, 5))
    months = np.unique(releases.month[:, None] + np.arange(WALKED)).tolist()
    if not any(fishing(month).any() for month in months):
        raise InputError(
            "mixing periods cannot be given, since nothing fishes after the releases. Import effort, or fit the study "
            "so that its fishing is estimated"
        )
    model = replace(model, releases=releases)
    return dissimilarities(model, areas.numbers, fishing, lambda done: progress(0.2 + 0.8 * done))


def mixing_periods(found: Floats, cutoff: float) -> Ints:
    """For each row of K, the first quarter at which it is under the cutoff, or else the one after the last."""
    return np.column_stack([found < cutoff, np.ones(len(found), dtype=np.bool_)]).argmax(axis=1)


def mixing_notes(study: Study, areas: Zones, found: Floats) -> list[str]:
    notes = []
    if study.options.conditional:
        deaths = ", and no fish dies, since M was not estimated" if MORTALITY in study.starting else ""
        notes.append(f"A conditional fit has no q, so each fleet fishes in proportion to its returns{deaths}.")
    if _whole_sea(study, areas):
        notes.append("One area holds the whole sea, over which tags mix slowly. Give the assessment's areas as zones.")
    if unfished := int(np.isnan(found).any(axis=1).sum()):
        notes.append(
            f"K is blank, and does not count as mixed, where no fish meets any fishing for a year. That is so for "
            f"{counted(unfished, 'release')}."
        )
    return notes


def _whole_sea(study: Study, areas: Zones) -> bool:
    return len(areas.names) == 1 and bool(areas.numbers[study.regions > 0].all())


def _period_table(quarters: Ints, tags: Floats) -> Table:
    rows = [(at, int((quarters == at).sum()), whole(tags[quarters == at].sum())) for at in range(STARTS + 1)]
    return Table("Releases by mixing period", ("quarters", "releases", "tags"), rows, key="mixing-periods")


def _chart(found: Floats, cutoff: float) -> Chart:
    known = np.flatnonzero(np.isfinite(found).any(axis=0))
    boxes = np.nanpercentile(found[:, known], [0, 25, 50, 75, 100], axis=0).reshape(5, -1).T
    series = [
        Series("releases: range, quartiles and median", known, boxes, Mark.BOXES),
        Series("cutoff", np.array([-0.4, STARTS - 0.6]), np.full(2, cutoff), Mark.DASHED, colour=1),
    ]
    quarters = [str(quarter) for quarter in range(STARTS)]
    title = "Dissimilarity of tagged and untagged fish"
    return Chart(title, "quarters at liberty", "K", series, categories=quarters, y_range=(0, 1), key="dissimilarity")


def _map(study: Study, areas: Zones, quarters: Ints) -> MapFigure:
    releases = study.model.releases
    first, group = grouped(releases.cell, quarters)
    if _whole_sea(study, areas):
        areas = areas._replace(names=("",))
    tags = sum_by(group, releases.tags, len(first))
    marks = MixingPeriods(areas, study.regions > 0, releases.cell[first], quarters[first], tags, STARTS)
    return MapFigure("Mixing period of each release", study, (marks,), key="mixing-map")
