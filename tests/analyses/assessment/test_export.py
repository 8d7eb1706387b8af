"""The readers here are written from the programs' layouts, and share no code with the writers."""

import csv
import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import tagview
from tagsolver.errors import InputError
from tagsolver.parameters import Group
from tagview.cli.main import main
from tagview.formats.assessment import ss_movement
from tagview.study.data.groups import Grouping
from tagview.study.notes import with_values_chosen
from tests.analyses.test_flows import eez, seasonal

# Made-up fish: their length, their release, and any recapture.
HEADINGS = "release_length,release_date,release_lon,release_lat,fleet,recapture_date,recapture_lon,recapture_lat"
FISH = """\
40,2001-02-10,151.5,1.5,PL,2001-03-01,151.5,1.5
40,2001-03-10,152.5,1.5,PL,2001-08-01,152.5,2.5
61,2001-02-10,151.5,1.5,PS,2002-01-05,157.5,1.5
61,2001-02-10,151.5,1.5,PS,2001-05-05,151.5,1.5
40,2001-02-10,151.5,1.5,PL,2001-05-05,,
40,2001-02-10,151.5,1.5,PS,2001-05-05,,
40,2001-02-10,151.5,1.5,PS,2001-05-05,159.5,1.5
40,2001-02-10,151.5,1.5,PL,2000-12-05,151.5,1.5
40,2001-02-10,151.5,1.5,PL,,151.5,1.5
,2001-02-10,151.5,1.5,PL,2001-06-01,151.5,1.5
40,2001-07-10,159.5,2.5,PS,2001-09-05,157.5,1.5
90,2001-11-10,156.5,3.5,,,,
"""
FISH += "40,2001-02-10,151.5,1.5,,,,\n" * 20 + "61,2001-11-10,156.5,3.5,,,,\n" * 8


@pytest.fixture(scope="module")
def tagged(tmp_path_factory):
    """Two areas, and a strip in the east that is in neither."""
    folder = tmp_path_factory.mktemp("tagged")
    (folder / "fish.csv").write_text(f"{HEADINGS}\n{FISH}")
    study = tagview.import_data(folder / "fish.csv", corner=(150, 0), cells=(10, 4), cell_size=60, name="made up")
    return study, eez(folder, np.tile([1] * 5 + [2] * 4 + [0], (4, 1)))


def numbers(path):
    return [float(word) for line in path.read_text().splitlines() for word in line.split("#")[0].split()]


def read_ss(path):
    one, groups, rows, mixing, followed, *rest = numbers(path)
    assert one == 1 and len(rest) == 8 * groups + 5 * rows
    released, caught = np.reshape(rest[: 8 * int(groups)], (-1, 8)), np.reshape(rest[8 * int(groups) :], (-1, 5))
    assert released[:, 0].tolist() == list(range(1, len(released) + 1)) and (released[:, 4:6] == (999, 0)).all()
    ages = (caught[:, 1:3] - released[caught[:, 0].astype(int) - 1, 2:4]) @ (4, 1)
    assert (ages >= 0).all() and ages.max(initial=mixing) < followed
    return released, caught, mixing


def read_mfcl(path):
    """By its numbers alone, as MULTIFAN-CL does. Its comments must lead to the same places."""
    found, lines = iter(numbers(path)), path.read_text().splitlines()

    def take(count):
        return [next(found) for _ in range(int(count))]

    def after(words, skip=1):
        return [list(map(float, lines[at + skip].split())) for at, line in enumerate(lines) if words in line]

    count, first, bins, width = top = take(4)
    sizes = take(count)
    groups = [(take(3), take(bins), [take(5) for _ in range(int(rows))]) for rows in sizes]
    assert next(found, None) is None
    assert after("# RELEASE GROUPS") == [top] and after("# TAG RECOVERIES", 2) == [sizes]
    assert list(zip(after("RELEASE REGION"), after("RELEASE REGION", 2), strict=True)) == [g[:2] for g in groups]
    assert after("LENGTH RELEASE") == [rows[0] for *_, rows in groups if rows]
    for _, released, rows in groups:
        caught = Counter()
        for length, *_, number in rows:
            caught[round((length - first) / width)] += number
        assert all(released[at] >= number for at, number in caught.items())
    return top, groups


def read_movement(path, areas):
    """[season, from, to], by Stock Synthesis's formula."""
    count, _, *rest = numbers(path)
    moves, parameters = np.reshape(rest[: 6 * int(count)], (-1, 6)), np.reshape(rest[6 * int(count) :], (-1, 2, 14))
    assert (parameters[:, 0] == parameters[:, 1]).all() and (abs(parameters[..., 2]) < parameters[..., 1]).all()
    rates = np.tile(np.eye(areas), (4, 1, 1))
    for (season, _, start, end, *_), value in zip(moves.astype(int) - 1, parameters[:, 0, 2], strict=True):
        rates[season, start, end] = 0.25 * np.exp(value)
    return rates / rates.sum(axis=2, keepdims=True)


def key(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_every_tag_and_return_is_written_or_counted_with_no_fit(tagged, tmp_path):
    study, zones = tagged
    report = tagview.export(study, tmp_path, to="ss3", zones=zones)
    released, caught, _ = read_ss(tmp_path / "tags.ss")
    assert released[:, [1, 2, 3, 6, 7]].tolist() == [[1, 2001, 1, 1, 30], [2, 2001, 4, 1, 9]]
    fleets = [(row["name"], row["area"]) for row in key(tmp_path / "fleets.csv")]
    assert fleets == [("PL", "1"), ("PS", "1"), ("PS", "2")]
    rows = [[2001, 1, 1, 1], [2001, 2, 1, 2], [2001, 2, 2, 1], [2001, 3, 1, 1], [2002, 1, 3, 1]]
    assert caught[:, 1:].tolist() == rows
    tags, returns = report.summary["tags"], report.summary["returns"]
    assert tags == {"written": 39, "left_out": {"released in no area": 1}}
    assert (returns["written"], returns["placed_by_fleet"], list(returns["left_out"].values())) == (6, 1, [1] * 5)
    assert "every fish is written as age 1" in str(report) and report.summary["mixing_quarters"] is None
    assert not (tmp_path / "movement.ss").exists() and "No movement is written" in str(report)


def test_older_movement_is_set_aside_with_a_note_when_there_is_none_to_write(tagged, tmp_path, capsys, caplog):
    study, zones = tagged
    tagview.save_study(study, tmp_path / "study.toml")
    (folder := tmp_path / "out").mkdir()
    for name in ("movement.ss", "movement.csv"):
        (folder / name).write_text("first")
    assert main(["export", str(tmp_path / "study.toml"), "--to", "ss3", "--zones", str(zones), "-o", str(folder)]) == 0
    assert "movement.ss does not belong with these files, so it is now movement.ss.old." in capsys.readouterr().err
    (folder / "movement.ss").write_text("second")
    tagview.export(study, folder, to="ss3", zones=zones)
    assert "now movement.ss.old2." in caplog.text
    kept = {path.name: path.read_text() for path in folder.glob("movement*")}
    assert kept == {"movement.ss.old": "first", "movement.csv.old": "first", "movement.ss.old2": "second"}


def test_an_export_that_fails_leaves_the_older_movement_in_place(tagged, tmp_path):
    (tmp_path / "movement.ss").write_text("older")
    (tmp_path / "groups.csv").mkdir()
    with pytest.raises(InputError, match="this is a folder"):
        tagview.export(tagged[0], tmp_path, to="ss3", zones=tagged[1])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["groups.csv", "movement.ss"]


def test_a_growth_curve_gives_each_fish_and_its_return_an_age(tagged, tmp_path):
    study, zones = tagged
    tagview.export(study, tmp_path, to="ss3", zones=zones, growth=(80, 0.5, 0), oldest=6)
    released, caught, _ = read_ss(tmp_path / "tags.ss")
    assert released[:, 6:].tolist() == [[1, 28], [2, 2], [2, 8], [6, 1]]  # 40 is 1.4 years, and 61 is 2.9
    assert np.bincount(caught[:, 0].astype(int), caught[:, 4]).tolist() == [0, 4, 2]


def test_multifan_gets_lengths_and_the_middle_months_less_the_tags_lost_at_release(tagged, tmp_path):
    study, zones = tagged
    report = tagview.export(study, tmp_path, to="mfcl", zones=zones, bins=(30, 10, 5))
    top, (one, two) = read_mfcl(tmp_path / "made_up.tag")
    assert top == [2, 30, 5, 10] and two == ([2, 2001, 11], [0, 0, 0, 8, 1], [])
    assert one[:2] == ([1, 2001, 2], [0, 28, 0, 2, 0]) and [60, 3, 2002, 2, 1] in one[2]
    assert sum(row[4] for row in one[2]) == report.summary["returns"]["written"] == 6
    assert "1 tag whose" in str(report) and "stands in for 1 tag" in str(report)
    lossy = tagview.export(study.with_options(tagging_loss=0.25), to="mfcl", zones=zones).summary["tags"]
    assert lossy["written"] == 39 * 0.75 and lossy["written"] + sum(lossy["left_out"].values()) == 40


@pytest.mark.parametrize("covered", [True, False])
def test_stock_synthesis_formula_returns_the_flows(tmp_path, covered):
    study = seasonal().with_setup(start=seasonal().setup.start - 2)
    zones = eez(tmp_path, np.tile([1, 1, 1, 2, 2, 2, 3, 3, 3 * covered], (7, 1)))
    study = study.with_setup(edges=type(study.setup.edges)()) if covered else study
    report = tagview.export(study, tmp_path, to="ss3", zones=zones)
    flows = tagview.flows(study, 3, zones=zones).summary["by_starting_quarter"]
    due = np.array([flows[f"Q{quarter}"]["matrix"] for quarter in range(1, 5)])
    assert ("in no area" in str(report)) != covered
    np.testing.assert_allclose(report.to_dataframes()["movement"].iloc[:, 2:5], due.reshape(12, 3), atol=1e-12)
    due = due if covered else due / due.sum(axis=2, keepdims=True)
    np.testing.assert_allclose(read_movement(tmp_path / "movement.ss", 3), due, atol=1e-9)


def test_areas_with_no_flow_have_no_row():
    assert [line for line in ss_movement(np.tile(np.eye(2), (4, 1, 1))).splitlines() if line[0] != "#"] == [
        "0 # movement definitions"
    ]


def test_the_command_gives_both_programs_the_same_totals_and_each_groups_period(tmp_path, capsys):
    model = tagview.open_study("example:hawaii").model
    for to in ("ss3", "mfcl"):
        assert main(["export", "example:hawaii", "--to", to, "-o", str(tmp_path), "--json"]) == 0
        summary = json.loads(capsys.readouterr().out)
    released, caught, mixing = read_ss(tmp_path / "tags.ss.old")
    _, groups = read_mfcl(tmp_path / summary["files"][0])
    assert released[:, 7].sum() == sum(sum(group[1]) for group in groups) == model.releases.tags.sum()
    assert caught[:, 4].sum() == sum(row[4] for group in groups for row in group[2]) == model.returns.count.sum()
    periods = [int(row["mixing quarters"]) for row in key(tmp_path / "groups.csv")]
    assert periods == summary["mixing_quarters"]
    by_return = np.repeat(np.take(periods, caught[:, 0].astype(int) - 1), caught[:, 4].astype(int))
    assert mixing == np.quantile(by_return, 0.5, method="lower")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "give --to"),
        ("--to mfcl --age 2", "--age does not apply"),
        ("--to ss3 --growth 80 0 0", "above 0"),
        ("--to ss3 --growth 80 0.5 -0.2", "no lengths"),
        ("--to ss3 --oldest 4", "needs --growth"),
    ],
)
def test_bad_options_are_refused(tmp_path, capsys, words, cause):
    assert main(["export", "example:hawaii", "-o", str(tmp_path), *words.split()]) == 2
    assert cause in capsys.readouterr().err and not any(tmp_path.iterdir())


def test_a_table_of_returns_alone_is_refused(tagged):
    with pytest.raises(tagview.InputError, match="numbers released"):
        tagview.export(tagged[0].with_provenance(own_totals_known=False), to="ss3")


def test_species_are_never_pooled(tmp_path):
    tables = {"SKJ": FISH, "YFT": FISH.replace("-10,", "-11,").replace("151.5", "152.5")}
    rows = [f"{name},{row}" for name, text in tables.items() for row in text.splitlines()]
    (tmp_path / "fish.csv").write_text("\n".join([f"species,{HEADINGS}", *rows]))
    study = tagview.import_data(tmp_path / "fish.csv", corner=(150, 0), cells=(10, 4), cell_size=60)
    with pytest.raises(tagview.InputError, match="one species"):
        tagview.export(study, to="ss3")
    study = study.with_parameters(groups=(Group("SKJ", reference=True), Group("YFT")))
    summary = tagview.export(study.with_setup(grouping=Grouping("species"), group="YFT"), to="ss3").summary
    assert summary["tags"] == {"written": 40, "left_out": {"another species, or none": 40}}
    assert (summary["returns"]["written"], sum(summary["returns"]["left_out"].values())) == (9, 13)


def test_no_file_is_left_beside_another_exports_keys(tagged, tmp_path):
    (study, zones), folder = tagged, tmp_path / "out"
    folder.mkdir()
    (folder / "tagest.tag").write_text("# not an export")
    for name, to, own in (
        ("a", "ss3", "tags.ss"),
        ("a", "mfcl", "a.tag"),
        ("b", "mfcl", "b.tag"),
        ("b", "ss3", "tags.ss"),
    ):
        tagview.export(replace(study, name=name), folder, to=to, zones=zones)
        assert {path.name for path in folder.iterdir() if path.suffix in (".ss", ".tag")} == {own, "tagest.tag"}


def test_groups_of_length_give_the_movement_of_all_their_tags_whichever_is_run(tagged):
    study, zones = with_values_chosen(tagged[0]), tagged[1]
    groups = Group("under 50", reference=True), Group("50 and over", diffusion=5)
    study = study.with_parameters(groups=groups).with_setup(grouping=Grouping("length", (50,)))
    runs = [study.with_group(group.name) for group in groups]
    small, large = (
        np.array(tagview.flows(run, 3, zones=zones).summary["by_starting_quarter"]["Q1"]["matrix"]) for run in runs
    )
    assert np.abs(small - large).max() > 0.05
    for run in runs:
        report = tagview.export(run, to="mfcl", zones=zones)
        written = report.to_dataframes()["movement"].iloc[:2, 2:4]
        np.testing.assert_allclose(written, (28 * small + 11 * large) / 39, atol=1e-12)
        assert "weighted by their tags" in str(report)
