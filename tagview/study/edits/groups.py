"""Dividing a study's fish into the groups that a fit will tell apart."""

from dataclasses import replace

import numpy as np

from tagsolver.arrays import sum_by
from tagsolver.errors import InputError
from tagsolver.parameters import Group
from tagview.formats.io.errors import Noted
from tagview.formats.io.output_text import listed
from tagview.study.data.groups import SPECIES, Grouping, Members, has_species, members_of, tag_tables
from tagview.study.study import Study

FEWEST_RETURNS = 20  # with a place, for a group to be fitted
MOST_GROUPS = 12


def with_groups(study: Study, grouping: Grouping | None) -> Noted[Study]:
    """With None the study's own choice stands, and if it has made none, several species are groups."""
    if (grouping := grouping or study.setup.grouping) is None:
        if not has_species(study.data) or len(members_of(study.data, Grouping(SPECIES)).names) < 2:
            return Noted(study)
        grouping = Grouping(SPECIES)
    if not grouping.heading:
        return Noted(_with(study, grouping, ()))
    members = members_of(study.data, grouping)
    _check(study, grouping, members)
    placed, _ = study.real.prepared.in_groups(members.returned)
    returns = dict(zip(members.names, sum_by(placed.group, placed.count, len(members.names)).tolist(), strict=True))
    names = [name for name, count in returns.items() if count >= FEWEST_RETURNS]
    if len(names) < (1 if grouping.heading == SPECIES else 2):
        counts = listed([f"{name} has {count:,.0f}" for name, count in returns.items()], MOST_GROUPS)
        why = counts if len(returns) > 1 else f"the only group is {', '.join(returns)}"
        raise InputError(f"groups by {grouping} need {FEWEST_RETURNS} returns each, but {why}")
    if len(names) > MOST_GROUPS:
        raise InputError(
            f"{grouping} makes {len(names)} groups, and a fit takes at most {MOST_GROUPS}. For numbers, give a few "
            f"breaks, as {grouping.heading}=45,60"
        )
    if grouping != study.setup.grouping or tuple(names) != study.groups:
        largest = max(names, key=returns.__getitem__)
        study = _with(study, grouping, tuple(Group(name, name == largest) for name in names))
    released = zip(members.names, np.maximum(members.tags, members.returns), strict=True)
    notes = []
    if few := [name for name, tags in released if tags and name not in names]:
        notes.append(f"With under {FEWEST_RETURNS} returns, these groups are left out: {listed(few, MOST_GROUPS)}.")
    if members.tags.any() and (unknown := np.nansum(study.data.tagged.amount) - members.tags.sum()) > 0.5:
        notes.append(f"Tags with no {grouping.heading} are left out, with their returns: {unknown:,.0f}.")
    return Noted(study, tuple(notes))


def _with(study: Study, grouping: Grouping, groups: tuple[Group, ...]) -> Study:
    parameters = replace(study.parameters, groups=groups)
    return study.with_setup(grouping=grouping, parameters=parameters, group=parameters.reference_group)


def _check(study: Study, grouping: Grouping, members: Members) -> None:
    if not members.names:
        if not (tables := [table for table, _ in tag_tables(study.data).values()]):
            raise InputError("groups are made from a column of a table of tags, and the study has no such table")
        if all(table.find(grouping.heading) is None for table in tables):
            tables[0].index(grouping.heading)  # which raises the error that lists its columns
        raise InputError(f"no tag has a value for {grouping.heading}")
    if not study.options.conditional and members.tags.sum() <= members.returns.sum():
        raise InputError(
            f"{grouping.heading} is known only for tags that came back, so the numbers released in each group are "
            "not. Fit conditional on recapture, or set the groups to none"
        )
