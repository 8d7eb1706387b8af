"""The tag and movement files of Stock Synthesis 3.30 and MULTIFAN-CL."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagview.formats.io.errors import blaming

SEASON = 0.25  # years
LEAST_FLOW = 1e-6  # a smaller share of an area's fish is not written
MFCL_HEADING = "# RELEASE GROUPS    STARTING LENGTH    NUMBER INTERVALS    INTERVAL LENGTH"


class Groups(NamedTuple):
    """Release groups. A quarter is 4 times the year, plus 0 to 3."""

    area: Ints  # from 1
    quarter: Ints
    tags: Floats  # [group, class], where a class is an age or a bin of length


class Recaptures(NamedTuple):
    group: Ints  # these three count from 0
    size_class: Ints
    fleet: Ints
    quarter: Ints
    number: Floats


def _line(*numbers: float) -> str:
    return " ".join(f"{number:.12g}" for number in numbers)


def _text(lines: Iterable[str]) -> str:
    return "\n".join(lines) + "\n"


def ss_tags(groups: Groups, found: Recaptures, mixing_quarters: int) -> str:
    """The tag section of the data file. Each group must have just one age."""
    followed = max(int((found.quarter - groups.quarter[found.group]).max(initial=0)), mixing_quarters) + 1
    lines = [
        "1 # tag data follow",
        f"{len(groups.area)} # release groups",
        f"{len(found.group)} # recapture rows",
        f"{mixing_quarters} # mixing period in seasons, where the season of release is 0",
        f"{followed} # most seasons for which a group is followed",
        "# group area year season tfill sex age released",
    ]
    for number, (area, quarter, tags) in enumerate(zip(*groups, strict=True), 1):
        lines.append(_line(number, area, quarter // 4, quarter % 4 + 1, 999, 0, tags.argmax(), tags.sum()))
    lines.append("# group year season fleet recaptured")
    for group, _, fleet, quarter, count in zip(*found, strict=True):
        lines.append(_line(group + 1, quarter // 4, quarter % 4 + 1, fleet + 1, count))
    return _text(lines)


def ss_movement(shares: Floats) -> str:
    """Two parts of the control file, from [season, from, to]. Each row of shares is scaled to add up to 1."""
    if shares.shape[1] == 1:
        return "# A model of one area has no movement section.\n"
    shares = shares / shares.sum(axis=2, keepdims=True).clip(1e-300)
    moves = [(season, *pair) for season, *pair in np.argwhere(shares >= LEAST_FLOW).tolist() if pair[0] != pair[1]]
    lines = ["# Part 1 goes after the distribution of recruits.", f"{len(moves)} # movement definitions"]
    if moves:
        lines += ["0 # first age that moves", "# season growth_pattern source destination first_age last_age"]
    lines += [_line(season + 1, 1, start + 1, end + 1, 1, 2) for season, start, end in moves]
    lines += [
        "# Part 2 goes among the biology parameters, after cohort growth. Fish of all ages move alike.",
        "# LO HI INIT PRIOR PR_SD PR_type PHASE env dev_link dev_minyr dev_maxyr dev_phase block block_function",
    ]
    for season, start, end in moves:
        value = np.log(shares[season, start, end] / (SEASON * max(shares[season, start, start], LEAST_FLOW)))
        row = _line(-20, 20, value, value, 1, 0, -1, *[0] * 7)
        lines += [f"{row} # season {season + 1}, {start + 1} to {end + 1}, {age} age" for age in ("first", "last")]
    return _text(lines)


def mfcl_tags(groups: Groups, found: Recaptures, first: float, width: float, programme: str) -> str:
    """A `.tag` file, whose bins of length start at `first`. `programme` must be one word.

    FLR4MFCL finds its way by these comments, and allows only those with no space between a group's rows and the next.
    """
    count, bins = groups.tags.shape
    lines = [
        MFCL_HEADING,
        _line(count, first, bins, width),
        "# TAG RECOVERIES",
        "# " + _line(*range(1, count + 1)),
        _line(*sum_by(found.group, np.ones(len(found.group)), count)),
    ]
    for group, (area, quarter, tags) in enumerate(zip(*groups, strict=True)):
        lines += ["#", "#---", f"# {group + 1} - RELEASE REGION    YEAR    MONTH    Tag_program {programme}"]
        lines += [_line(area, *_middle_month(quarter)), _line(*tags)]
        if len(rows := np.flatnonzero(found.group == group)):
            lines.append("# LENGTH RELEASE    FISHERY    RECAP YEAR    RECAP MONTH    NUMBER")
        for _, size, fleet, caught_in, number in zip(*(column[rows] for column in found), strict=True):
            lines.append(_line(first + size * width, fleet + 1, *_middle_month(caught_in), number))
    return _text(lines)


def is_mfcl_tags(path: Path) -> bool:
    """tagest's files have the same ending."""
    with blaming(path), path.open("rb") as file:
        return file.read(len(MFCL_HEADING)) == MFCL_HEADING.encode()


def _middle_month(quarter: int) -> tuple[int, int]:
    """With its year first."""
    return quarter // 4, quarter % 4 * 3 + 2
