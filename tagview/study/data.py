"""The files of effort, releases and returns that a study refers to, and the records read from them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from tagsolver.arrays import Bools
from tagview.formats.notes import Notes
from tagview.formats.records import Records
from tagview.study.sources import Source
from tagview.study.units import Families

NO_RELEASE = -1  # the cohort of a return whose release is named, but is not known


@dataclass(frozen=True, eq=False)
class Data:
    sources: tuple[Source, ...] = ()
    effort: Records = field(default_factory=Records.of)
    releases: Records = field(default_factory=Records.of)
    returns: Records = field(default_factory=Records.of)
    totals_known: bool = True  # false where releases were counted from their returns
    families: Families = field(default_factory=dict)
    notes: Notes = ()  # on how the files were read
    memo: dict[str, Any] = field(default_factory=dict, repr=False)  # the last placing of these records on a grid

    @cached_property
    def effort_fleets(self) -> list[str]:
        return [name for name in dict.fromkeys(self.effort.fleet.tolist()) if name]

    def from_prepared(self, records: Records) -> Bools:
        """Which records come from `.ifr` and `.tag` files."""
        return np.array([source.prepared for source in self.sources], dtype=np.bool_)[records.source]
