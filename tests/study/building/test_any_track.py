"""Tracks are read right, or not at all, however they are typed. Nothing else is taken for one."""

from pathlib import Path
from random import Random

import numpy as np

from tagsolver.errors import InputError
from tagview.formats.tables.files import text_table
from tagview.formats.tables.guesses import guess_settings
from tagview.formats.tables.records import import_table
from tagview.formats.tables.settings import Content
from tagview.study.building.importing import inland_share
from tests.support import guessed
from tests.track_layouts import look_alike, track_table

LAYOUTS = 80


def outcome(seed):
    fixes, text = track_table(Random(seed))
    table = text_table(Path("data.csv"), text)
    try:
        read = import_table(table, guessed(table)).fixes
    except InputError as error:
        return str(error)
    if read is None or len(read.day) != len(fixes):
        return "wrong"
    names = read.fish if len(set(read.fish)) > 1 else [fixes[0].fish] * len(fixes)
    found = sorted(zip(names, read.day, read.lon, read.lat, strict=True))
    true = sorted((fix.fish, fix.day, fix.lon % 360, fix.lat) for fix in fixes)
    same = [row[0] for row in found] == [row[0] for row in true]
    return "right" if same and np.allclose([r[1:] for r in found], [r[1:] for r in true], 0, 1e-5) else "wrong"


def taken_for_tracks(seed):
    guess = guess_settings(text_table(Path("data.csv"), look_alike(Random(seed))), inland_share)
    return guess.settings.content is Content.TRACKS and not guess.question


def test_nine_layouts_in_ten_are_right_and_none_is_wrong():
    outcomes = {seed: outcome(seed) for seed in range(LAYOUTS)}
    assert not [seed for seed, found in outcomes.items() if found == "wrong"]
    refusals = [found for found in outcomes.values() if found != "right"]
    assert len(refusals) <= LAYOUTS / 10 and all("--" in refusal for refusal in refusals)


def test_no_logbook_or_table_of_conventional_tags_is_taken_for_tracks():
    assert not list(filter(taken_for_tracks, range(LAYOUTS)))
