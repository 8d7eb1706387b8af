"""A programme is read right, or not at all, however it is typed."""

import os
from pathlib import Path
from random import Random

import numpy as np

from tagsolver.errors import InputError
from tagview.formats.tables.files import text_table
from tagview.formats.tables.records import import_table
from tagview.formats.tables.settings import Content
from tests.layouts import programme, typed
from tests.support import guessed

LAYOUTS = int(os.environ.get("TAGVIEW_RANDOM_LAYOUTS", 60))


def as_read(records):
    return np.column_stack([records.month, records.lon, records.lat]).round(2).tolist()


def as_happened(event):
    return [12 * event.day.year + event.day.month - 1, round(event.lon % 360, 2), event.lat]


def is_right(file, fish):
    caught = [one for one in fish if one.recapture]
    if file.content is not (Content.RETURNS if caught == fish else Content.TAGS):
        return False
    out = file.releases.records
    theirs = out if file.recovered is None else out.take(file.recovered)
    return sorted(as_read(out)) == sorted(as_happened(one.release) for one in fish) and sorted(
        zip(as_read(theirs), as_read(file.records), strict=True)
    ) == sorted((as_happened(one.release), as_happened(one.recapture)) for one in caught)


def outcome(seed):
    random = Random(seed)
    fish = programme(random)
    table = text_table(Path("data.csv"), typed(fish, random))
    try:
        return "right" if is_right(import_table(table, guessed(table)), fish) else "wrong"
    except InputError as error:
        return str(error)


def test_nine_layouts_in_ten_are_right_and_none_is_wrong():
    outcomes = {seed: outcome(seed) for seed in range(LAYOUTS)}
    assert not [seed for seed, found in outcomes.items() if found == "wrong"]
    refusals = [found for found in outcomes.values() if found != "right"]
    assert len(refusals) <= LAYOUTS / 10 and all("--" in refusal for refusal in refusals)
