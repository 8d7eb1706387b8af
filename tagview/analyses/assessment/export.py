"""Writing a study's tags and movement for Stock Synthesis or MULTIFAN-CL."""

import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.dissimilarity import STARTS
from tagsolver.errors import InputError, Progress, part_of, unwatched
from tagsolver.flows import zone_shares
from tagsolver.limits import MAX_REGIONS, check_range
from tagsolver.model import Model
from tagsolver.scenarios import repeats_yearly
from tagview.analyses.assessment.mixing import (
    K_HEADINGS,
    MIXING_OPTIONS,
    mixing_notes,
    mixing_periods,
    release_dissimilarities,
)
from tagview.analyses.assessment.release_groups import Fish, Gathered, fish_in, gathered, tags_by_group
from tagview.formats.assessment import is_mfcl_tags, mfcl_tags, ss_movement, ss_tags
from tagview.formats.io.output_text import listed
from tagview.results.report import Report, analysis
from tagview.results.tables import Table
from tagview.study import script_values
from tagview.study.accounting import whole
from tagview.study.data.notes import counted
from tagview.study.options import NUMBER, WHOLE, Given, Option, ValueType, one_of, table, taking, within
from tagview.study.study import Study
from tagview.study.zones import ZoneFile, Zones, chosen_zones

SS3, MFCL = "ss3", "mfcl"
PROGRAMS = {SS3: "Stock Synthesis", MFCL: "MULTIFAN-CL"}
ONE_AGE, OLDEST, BIN_WIDTH, MOST_BINS = 1, 10, 2, 1000


def _growth(name: str, value: Any) -> tuple[float, ...]:
    wanted = "L∞, k and t0, such as 82 0.45 -0.2"
    longest, rate, start = (NUMBER.read(name, part) for part in script_values.parts(name, value, 3, wanted))
    if not (0 < longest < math.inf and 0 < rate < math.inf and math.isfinite(start)):
        raise InputError(f"{name} must be {wanted}, with the first two above 0")
    return longest, rate, start


def _bins(name: str, value: Any) -> tuple[float, ...]:
    first, width, count = script_values.parts(name, value, 3, "a first length, a width and a count, such as 10 2 95")
    check_range(f"the first length of {name}", first := NUMBER.read(name, first), 0, 1e6)
    check_range(f"the width of {name}", width := NUMBER.read(name, width), 0.001, 1e6)
    check_range(f"the count of {name}", count := WHOLE.read(name, count), 1, MOST_BINS)
    return first, width, count


AGE = within(WHOLE, 0, 200)
EXPORT_OPTIONS = table(
    Option("to", one_of(PROGRAMS, PROGRAMS.values()), "the assessment program to write for", "For"),
    Option(
        "growth",
        ValueType(_growth, "LINF K T0"),
        "for ss3, the von Bertalanffy curve that gives ages: L∞ in the tags' unit of length, k a year, and t0 in years",
        "Growth",
    ),
    Option("oldest", AGE, f"with a growth curve, the age that takes all older fish; by default {OLDEST}", "Oldest age"),
    Option("age", AGE, f"for ss3 with no growth curve, the age of every fish; by default {ONE_AGE}", "Age of all"),
    Option(
        "bins",
        ValueType(_bins, "FIRST WIDTH COUNT"),
        f"for mfcl, the assessment's bins of length; by default they are {BIN_WIDTH} wide, and cover the tags",
        "Length bins",
    ),
    *MIXING_OPTIONS.values(),
)


class Classes(NamedTuple):
    """The ages or the bins of length that fish are put in."""

    of: Callable[[Floats], Ints]  # from lengths
    number: int
    notes: list[str]
    first: float = 0  # of bins
    width: float = 1


@analysis
@taking(EXPORT_OPTIONS)
def export(
    study: Study,
    folder: str | os.PathLike[str] | None = None,
    *,
    zones: ZoneFile = None,
    progress: Progress = unwatched,
    **options: Any,
) -> Report:
    """Write a study's release groups and recaptures for a stock assessment, with its mixing periods and movement.

    Args:
        study: The tags need no fit. With only starting values, the mixing periods and the movement are left out.
        folder: Where to write. With none, nothing is written until the report's `save` is called.
        zones: The assessment's areas, as an `.eez` file or a file of polygons. By default they are the regions.
        progress: Called with the share that is done, from 0 to 1.
        {options}

    Returns:
        A `Report`, whose tables are the keys to the numbering. Its summary has `to`, the names of the `files` and
        `areas`, the numbers of `groups` and `fleets`, and `notes`. `tags` and `returns` each have those `written`, and
        those `left_out` by reason. `mixing_quarters` has each group's period, or is None if those are not known.
    """
    given, study = Given(EXPORT_OPTIONS, options), study.real_run
    check_options(given)
    if not study.totals_known:
        raise InputError("an assessment needs the numbers released, and this study has only the tags that came back")
    areas, for_ss = chosen_zones(study, zones), given["to"] == SS3
    if len(areas.names) > MAX_REGIONS:
        raise InputError(f"{zones}: its {len(areas.names):,} zones are past the limit of {MAX_REGIONS}")
    fish = fish_in(study, areas)
    classes = _ages(fish, given) if for_ss else _length_bins(fish, given)
    found = gathered(study, areas, fish, classes.of, classes.number, apart=for_ss)
    of_groups = tags_by_group(study)
    unlike, on_mixing = _group_dissimilarities(study, of_groups, areas, found, progress)
    periods = None if unlike is None else mixing_periods(unlike, given["cutoff"])
    shares, on_movement = _movement(study, of_groups, areas, for_ss)
    notes = [*areas.notes, *classes.notes, *on_mixing, *on_movement]
    if len(of_groups) > 1:
        names = listed([f"“{name}”" for name in of_groups], len(of_groups))
        notes.append(f"The movement and the mixing are the means of the groups {names}, weighted by their tags.")
    elif study.setup.group:
        notes.append(f"The movement and the mixing are those of the group “{study.setup.group}”.")
    if loss := study.options.tagging_loss:
        how = "is not taken off, since Stock Synthesis has a parameter for it" if for_ss else "is taken off each group"
        notes.append(f"The loss of {loss:.1%} of tags at release {how}.")
        if not for_ss:
            found.tags_left_out["lost at release"] = found.groups.tags.sum() * loss
            found = found._replace(groups=found.groups._replace(tags=found.groups.tags * (1 - loss)))
    if for_ss:
        period, on_period = _one_period(study, periods, found)
        files, notes = {"tags.ss": ss_tags(found.groups, found.recaptures, period)}, [*notes, on_period]
        if shares is not None:
            files["movement.ss"] = ss_movement(shares[:, :, :-2])
    else:
        name = re.sub(r"[^\w-]+", "_", study.name).strip("_") or "tags"
        files = {f"{name}.tag": mfcl_tags(found.groups, found.recaptures, classes.first, classes.width, name)}
    summary = {
        "to": given["to"],
        "files": list(files),
        "areas": list(areas.names),
        "groups": len(found.groups.area),
        "fleets": len(found.fleets),
        "tags": _account(found.groups.tags, found.tags_left_out),
        "returns": _account(found.recaptures.number, found.returns_left_out)
        | {"placed_by_fleet": whole(found.placed_by_fleet)},
        "mixing_quarters": None if periods is None else periods.tolist(),
        "notes": notes,
    }
    tables = [
        _account_table(summary),
        _group_table(found, for_ss, unlike, periods),
        Table("Areas", ("area", "name"), list(enumerate(areas.names, 1)), key="areas"),
        _fleet_table(found, areas),
        *([] if shares is None else [_movement_table(shares)]),
    ]
    title = f"{study.name} for {PROGRAMS[given['to']]}"
    report = Report(title, summary, [*_lines(summary), *notes], tables, files=files, of_its_kind=_exported_to)
    if folder is not None:
        report.save(folder)
    return report


def _exported_to(folder: Path) -> list[Path]:
    """Any export's files that go by the folder's keys."""
    tags = [path for path in sorted(folder.glob("*.tag")) if path.is_file() and is_mfcl_tags(path)]
    return [*(folder / name for name in ("tags.ss", "movement.ss", "movement.csv")), *tags]


def check_options(given: Given) -> None:
    if "to" not in given:
        raise InputError(f"give {given.spelt('to')} as one of {', '.join(PROGRAMS)}")
    if other := given.first_of(("bins",) if given["to"] == SS3 else ("growth", "oldest", "age")):
        raise InputError(f"{other} does not apply to {PROGRAMS[given['to']]}")
    given.check_apart("growth", "age")
    if "oldest" in given and "growth" not in given:
        raise InputError(f"{given.spelt('oldest')} needs {given.spelt('growth')}")


def _ages(fish: Fish, given: Given) -> Classes:
    if "growth" not in given:
        age = given.get("age", ONE_AGE)
        note = f"No growth curve was given, so every fish is written as age {age}."
        return Classes(lambda lengths: np.full(len(lengths), age), age + 1, [note])
    if np.isnan(fish.length).all():
        raise InputError("a growth curve cannot give ages, since the study has no lengths at release. Give one age")
    (longest, rate, start), oldest = given["growth"], given.get("oldest", OLDEST)

    def age_of(lengths: Floats) -> Ints:
        with np.errstate(divide="ignore"):
            years = start - np.log((1 - lengths / longest).clip(0)) / rate
        return years.clip(0, oldest).astype(np.int64)

    notes = _unmeasured_notes(fish)
    if beyond := fish.tags[fish.length >= longest].sum():
        notes.append(f"The curve never reaches the length of {counted(round(beyond), 'tag')}, written as age {oldest}.")
    return Classes(age_of, oldest + 1, notes)


def _length_bins(fish: Fish, given: Given) -> Classes:
    known = fish.length[np.isfinite(fish.length)]
    if "bins" in given:
        first, width, count = given["bins"]
    else:
        low, high = (int(end // BIN_WIDTH) for end in (known.min(), known.max())) if len(known) else (0, 0)
        first, width, count = low * BIN_WIDTH, BIN_WIDTH, min(high - low + 1, MOST_BINS)
    notes = _unmeasured_notes(fish)
    if not len(known):
        notes = ["The study has no lengths at release, so every fish is in the first bin. Set that to their length."]
    if beyond := fish.tags[(fish.length < first) | (fish.length >= first + width * count)].sum():
        notes.append(f"The first and last bins take the {counted(round(beyond), 'tag')} whose lengths lie beyond them.")

    def bin_of(lengths: Floats) -> Ints:
        return (np.nan_to_num(lengths - first) / width + 1e-9).clip(0, count - 1).astype(np.int64)

    return Classes(bin_of, count, notes, first, width)


def _unmeasured_notes(fish: Fish) -> list[str]:
    missing = round(fish.tags[np.isnan(fish.length)].sum())
    return [f"The median length of their release stands in for {counted(missing, 'tag')} with none."] if missing else []


def _group_dissimilarities(
    study: Study, of_groups: dict[str, Floats], areas: Zones, found: Gathered, progress: Progress
) -> tuple[Floats | None, list[str]]:
    """Each group's K is the mean over its tags, which is no less than the K of its fish taken together."""
    releases, weights = study.prepared.releases, np.array(list(of_groups.values()))
    try:
        each = [
            release_dissimilarities(study.with_group(name), releases, areas, part_of(progress, at, len(of_groups)))
            for at, name in enumerate(of_groups)
        ]
    except InputError as refusal:
        return None, [f"The {refusal}."]
    weights = np.where(weights.any(axis=0), weights, weights.sum(axis=1, keepdims=True))  # for fish of no known group
    by_release = np.einsum("gr,grq->rq", weights / weights.sum(axis=0), each)
    means = [np.average(by_release[tags > 0], axis=0, weights=tags[tags > 0]) for tags in found.sources]
    return np.array(means).round(4), mixing_notes(study, areas, by_release[found.sources.any(axis=0)])


def _one_period(study: Study, periods: Ints | None, found: Gathered) -> tuple[int, str]:
    """For all of Stock Synthesis's groups, with a note. It matters most for those that have returns."""
    if periods is None:
        period = max(math.ceil(study.options.mixing_months / 3), 1)
        return (
            period,
            f"The mixing period in tags.ss, {counted(period, 'quarter')}, is not an estimate: choose your own.",
        )
    caught = found.recaptures
    weights = sum_by(caught.group, caught.number, len(periods)) if len(caught.group) else found.groups.tags.sum(axis=1)
    period = int(sum_by(periods, weights, STARTS + 1).cumsum().searchsorted(weights.sum() / 2))
    median = f"the median over the {'returns' if len(caught.group) else 'tags'}"
    return period, f"The mixing period in tags.ss is {counted(period, 'quarter')}, which is {median}."


def _movement(
    study: Study, of_groups: dict[str, Floats], areas: Zones, for_ss: bool
) -> tuple[Floats | None, list[str]]:
    """[quarter, from, to] as `flows` gives it, where the last two ends are no area and off the map; and notes."""
    if study.starting_movement:
        return None, ["No movement is written, since it has only starting values."]
    model, notes = study.model, []
    each = [_quarterly_shares(study.with_group(name).model, areas) for name in of_groups]
    shares = np.average(each, axis=0, weights=[tags.sum() for tags in of_groups.values()])
    if not repeats_yearly(model):
        notes.append("The movement can differ from year to year, and that of the run's first year is written.")
    lost = shares[:, :, -2:].sum(axis=2).mean(axis=0)
    if for_ss and len(lost) > 1 and lost.max() > 0.005:
        notes.append(
            f"On average {lost.mean():.1%} of an area's fish end a quarter in no area, and from "
            f"{areas.names[lost.argmax()]} {lost.max():.1%} do. Stock Synthesis loses none, so movement.ss has the "
            "shares of the others."
        )
    return shares, notes


def _quarterly_shares(model: Model, areas: Zones) -> Floats:
    starts = range(model.months.start + -model.months.start % 3, model.months.start + 12, 3)
    by_start = dict(zip((start % 12 for start in starts), zone_shares(model, areas.numbers, starts, 3), strict=True))
    return np.array([np.column_stack(by_start[month]) for month in sorted(by_start)])


def _account(written: Floats, left_out: dict[str, float]) -> dict[str, Any]:
    counts = {reason: whole(round(count, 6)) for reason, count in left_out.items()}
    return {"written": whole(round(written.sum(), 6)), "left_out": counts}


def _lines(summary: dict[str, Any]) -> list[str]:
    tags, returns = summary["tags"], summary["returns"]
    lines = [
        f"{summary['files'][0]} has {counted(round(tags['written']), 'tag')} in {counted(summary['groups'], 'group')}, "
        f"and {counted(round(returns['written']), 'return')} from {counted(summary['fleets'], 'fleet')}. "
        f"It leaves out {counted(round(sum(tags['left_out'].values())), 'tag')} and "
        f"{counted(round(sum(returns['left_out'].values())), 'return')}."
    ]
    if placed := round(returns["placed_by_fleet"]):
        lines.append(f"The fleet gives the area of {counted(placed, 'return')} with no position at sea.")
    return lines


def _account_table(summary: dict[str, Any]) -> Table:
    rows = []
    for kind in ("tags", "returns"):
        rows.append((kind, "written", summary[kind]["written"]))
        rows += [(kind, f"left out: {reason}", count) for reason, count in summary[kind]["left_out"].items()]
    return Table("What became of the tags and returns", ("kind", "fate", "number"), rows, key="account")


def _group_table(found: Gathered, ages: bool, unlike: Floats | None, periods: Ints | None) -> Table:
    (area, quarter, tags), caught = found.groups, found.recaptures
    columns: dict[str, Any] = {"group": np.arange(len(area)) + 1, "area": area}
    columns |= {"year": quarter // 4, "quarter": quarter % 4 + 1}
    if ages:
        columns["age"] = tags.argmax(axis=1)
    columns |= {"tags": tags.sum(axis=1).round(6), "returns": sum_by(caught.group, caught.number, len(area))}
    if unlike is not None and periods is not None:
        columns |= {**dict(zip(K_HEADINGS, unlike.T, strict=True)), "mixing quarters": periods}
    numbers = [tuple(map(whole, row)) for row in zip(*columns.values(), strict=True)]
    rows = [(number, at, str(year), *rest) for number, at, year, *rest in numbers]  # a year has no comma
    decimals = {at: 2 for at, heading in enumerate(columns) if heading in K_HEADINGS}
    return Table("Release groups", tuple(columns), rows, decimals, key="groups")


def _fleet_table(found: Gathered, areas: Zones) -> Table:
    returns = map(whole, sum_by(found.recaptures.fleet, found.recaptures.number, len(found.fleets)))
    rows = [(at, name, area, areas.names[area - 1], next(returns)) for at, (name, area) in enumerate(found.fleets, 1)]
    return Table("Fleets", ("fleet", "name", "area", "area name", "returns"), rows, key="fleets")


def _movement_table(shares: Floats) -> Table:
    headings = ("quarter", "from", *(f"to {at + 1}" for at in range(shares.shape[1])), "in no area", "left")
    rows = [(at + 1, start + 1, *shares[at, start].tolist()) for at, start in np.ndindex(shares.shape[:2])]
    decimals = dict.fromkeys(range(2, len(headings)), 3)
    return Table("Shares that move in a quarter", headings, rows, decimals, key="movement")
