"""Effort and tags that are given twice, in one table or in two."""

import pytest

import tagview
from tagview import InputError, import_data, open_study
from tagview.cli.main import main
from tests.study.building.test_import_traps import EFFORT, FISH, says
from tests.study.building.test_importing import case, totals
from tests.support import CASES

VARIED, CONSTANT = [500 + 37 * at for at in range(12)], [500] * 12


def labelled(heading, labels, amounts=VARIED):
    """A month for each amount, with a row for each label."""
    rows = (
        f"|2020,{month},JP,LL,6.5,161.5,{amount},{label},{(7 * month + 13 * at) % 31}.5"
        for month, amount in enumerate(amounts, 1)
        for at, label in enumerate(labels)
    )
    return f"{EFFORT},{heading},c9" + "".join(rows)


def months(amounts, year=2020, place="JP,LL,6.5,161.5"):
    return "".join(f"|{year + at // 12},{at % 12 + 1},{place},{n}" for at, n in enumerate(amounts))


def total(study):
    return sum(totals(study).values())


@pytest.mark.parametrize(
    ("name", "file", "right", "incomplete"),
    [
        ("iccat-kg-and-nr", "effort.csv", [6000], 0),
        ("iotc-ce-repeats", "effort.csv", [160, 18_000], 0),
        ("pasted-twice", "effort-pasted.csv", [10_000], 0),
        ("tuna-atlas-units", "effort.csv", [40, 36_000], 0),
        ("iccat-square-none", "effort.csv", [12_000], 1),
        ("iotc-irregular-ground", "effort.csv", [320], 6),  # three areas in each of two months
    ],
)
def test_the_commissions_layouts(name, file, right, incomplete):
    study = case(name, file)
    assert sorted(totals(study).values()) == pytest.approx(right)
    assert (~study.data.effort.complete).sum() == incomplete


@pytest.mark.parametrize(
    ("name", "headings", "right"),
    [
        ("iccat-kg-and-nr", ["StrataID", "DSetID", "CatchUnit"], 6000),
        ("iotc-ce-repeats", ["CATCH_SCHOOL_TYPE_CODE", "SPECIES_CODE", "CATCH_UNIT_CODE", "FATE_CODE"], 18_160),
    ],
)
def test_their_categories_may_have_any_heading(imported, name, headings, right):
    text = (CASES / name / "effort.csv").read_text()
    for at, heading in enumerate(headings):
        text = text.replace(heading, f"col_{'abcd'[at]}")
    assert total(imported(text)) == pytest.approx(right)


@pytest.mark.parametrize("amounts", [VARIED, CONSTANT])
@pytest.mark.parametrize(
    "labels", [("kg", "nr"), ("RET", "DIS"), ("FS", "LS"), ("M", "F"), ("<10kg", ">10kg"), ("SKJ", "YFT", "XYZ")]
)
def test_known_categories_of_the_catch_are_one_record(imported, labels, amounts):
    assert total(imported(labelled("zz", labels, amounts))) == sum(amounts)


def test_words_under_which_every_effort_comes_again_are_categories(imported):
    assert total(imported(labelled("talla", ("chico", "grande")))) == sum(VARIED)


@pytest.mark.parametrize("amounts", [VARIED, CONSTANT])
@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("vessel", ("Ana", "Maru")),
        ("buque", ("Ana", "Maru")),
        ("skate", "12"),
        ("haul_no", "12"),
        ("zz", ("6:10", "9:40")),
    ],
)
def test_two_vessels_sets_or_skates_are_two(imported, heading, labels, amounts):
    assert total(imported(labelled(heading, labels, amounts))) == 2 * sum(amounts)


def test_labels_that_mostly_have_efforts_of_their_own_are_separate_fishing(imported):
    rows = "".join(
        f"|2020,{month},JP,LL,6.5,161.5,{hooks},{boat},{kind}"
        for month in range(1, 13)
        for boat, hooks in (("V1", 500), ("V2", 500 if month < 4 else 600))
        for kind in ("SKJ", "YFT")
    )
    assert total(imported(f"{EFFORT},zz,yy2{rows}")) == 12 * 500 + 3 * 500 + 9 * 600


@pytest.mark.parametrize(
    ("labels", "amounts"),
    [(("V1", "V2"), VARIED), ("12", CONSTANT), (("Ana", "Maru"), VARIED), (("x1", "x2"), CONSTANT)],
)
def test_labels_that_may_be_either_are_asked_about_and_the_answer_is_kept(imported, tmp_path, labels, amounts):
    text = labelled("zz", labels, amounts)
    with pytest.raises(InputError, match=r"line 3: .*line 2, and differs only in zz.*--repeats once"):
        imported(text)
    for answer, times in (("once", 1), ("separate", 2)):
        saved = tmp_path / f"{answer}.toml"
        assert not main(["import", str(tmp_path / "table0.csv"), "--repeats", answer, "-o", str(saved)])
        assert total(open_study(saved)) == times * sum(amounts)


def test_equal_sets_that_differ_in_their_main_species_only_by_chance_are_asked_about(imported):
    kinds = ["SKJ YFT", "SKJ SKJ", "BET SKJ", *["SKJ"] * 9]
    rows = "".join(f"|2020,{at},JP,LL,6.5,161.5,500,{kind}" for at, own in enumerate(kinds, 1) for kind in own.split())
    with pytest.raises(InputError, match="only some of the time"):
        imported(f"{EFFORT},zz{rows}")
    assert [total(imported(f"{EFFORT},zz{rows}", repeats=answer)) for answer in ("separate", "once")] == [7500, 6000]


def test_a_pasted_block_is_one_wherever_it_stands_unless_every_row_is_to_count(imported):
    text = EFFORT + months(VARIED[:6]) + months(VARIED) + months(VARIED[:6]) + months(VARIED, 2021)
    study = imported(text)
    assert total(study) == 2 * sum(VARIED) and says(study, "line 8: from here a block")
    assert total(imported(text, repeats="every-row")) == 2 * sum(VARIED) + 2 * sum(VARIED[:6])


def test_a_paste_that_was_sorted_is_asked_about_but_one_odd_row_is_not(imported):
    rows = months(VARIED).split("|")[1:]
    with pytest.raises(InputError, match="nothing tells them apart"):
        imported("|".join([EFFORT, *sorted(rows + rows[:6])]))
    study = imported("|".join([EFFORT, *rows, rows[3]]))
    assert total(study) == sum(VARIED) and says(study, "It was left out")


def test_sets_of_a_logbook_that_are_equal_by_chance_are_two(imported):
    rows = "".join(f"|2020,{month},JP,LL,6.5,161.5,{n}" for month in range(1, 13) for n in (60, 62, 60, 65))
    assert total(imported(EFFORT + rows)) == 12 * 247


@pytest.mark.parametrize(("answer", "right"), [("later", 10_060), ("earlier", 10_000), ("both", 12_460)])
def test_files_that_cover_the_same_months_are_asked_about(tmp_path, answer, right):
    with pytest.raises(InputError, match=r"revised.csv, line 2: .*old.csv, from 2015-01 to 2015-06.*--overlap later"):
        case("pasted-twice", "old.csv", "revised.csv")
    tagview.save_study(case("pasted-twice", "old.csv", "revised.csv", overlap=answer), tmp_path / "a.toml")
    assert total(open_study(tmp_path / "a.toml")) == pytest.approx(right)


def test_other_years_fleets_cells_and_units_do_not_overlap(imported):
    first = EFFORT + months(VARIED)
    for other in (
        EFFORT + months(VARIED, 2021),
        EFFORT + months(VARIED, place="TW,LL,6.5,161.5"),
        EFFORT + months(VARIED, place="JP,LL,7.5,161.5"),
        first.replace("hooks", "days"),
    ):
        assert total(imported(first, other)) == 2 * sum(VARIED)


def test_a_year_of_large_squares_keeps_the_months_that_a_finer_file_lacks(imported):
    coarse = "year,flag,gear,lat,lon,hooks|2020,JP,LL,7.5,162.5,1200"
    assert total(imported(coarse, EFFORT + months([7, 8]), overlap="later")) == pytest.approx(1015)


def test_one_misdated_row_gives_way_to_the_other_file(imported):
    study = imported(EFFORT + months(VARIED), EFFORT + months([9]) + months(VARIED, 2021))
    assert total(study) == 2 * sum(VARIED) and says(study, "Only table0.csv was used there")


def test_a_study_from_before_the_questions_opens_and_adding_to_it_asks(tmp_path):
    for name in ("old", "revised"):
        (tmp_path / f"{name}.csv").write_text((CASES / "pasted-twice" / f"{name}.csv").read_text())
    (tmp_path / "third.csv").write_text((tmp_path / "old.csv").read_text())
    tagview.save_study(import_data(sorted(tmp_path.glob("[or]*.csv")), overlap="later"), saved := tmp_path / "a.toml")
    lines = saved.read_text().replace("format = 3", "format = 2").splitlines()
    saved.write_text("\n".join(line for line in lines if not line.startswith(("repeats", "overlap", "lattice"))))
    study = open_study(saved)
    assert total(study) == pytest.approx(12_460) and says(study, "will count twice")
    with pytest.raises(InputError, match="--overlap"):
        import_data(tmp_path / "third.csv", into=study)


def fish(numbers, back="2020-03-15,6.2,161.3", out="2020-01-15"):
    return "".join(f"|T{n},SKJ,{out},5.1,160.2,{back if n % 2 else ',,'}" for n in numbers)


def counts(study):
    return study.data.releases.amount.sum(), study.data.returns.amount.sum()


def test_a_tag_that_is_listed_twice_is_one_fish(imported):
    study = imported(FISH + fish([1, 2, 2, 3, 4, 1]) + fish([5], ",,") + fish([5]))
    assert counts(study) == (5, 3) and says(study, "listed on another row too")
    assert counts(imported(FISH + fish(range(20)), FISH + fish(range(10, 30)))) == (30, 15)


def test_a_return_that_another_file_has_counts_once(imported):
    returns = "tag,recapture_date,recapture_lat,recapture_lon" + "".join(f"|T{n},2020-03-15,6.2,161.3" for n in (1, 2))
    assert counts(imported(FISH + fish(range(4)), returns)) == (4, 3)


def test_tags_with_no_number_are_not_one(imported):
    assert counts(imported(FISH + fish(range(8)) + 3 * "|lost,SKJ,2020-01-15,5.1,160.2,,,")) == (11, 4)


def test_a_tag_with_two_stories_keeps_the_first_and_many_are_asked_about(imported):
    study = imported(FISH + fish([1], "2020-05-15,6.2,161.3") + fish(range(10)))
    assert counts(study) == (10, 5) and len(set(study.data.returns.month)) == 1
    text = FISH + fish(range(10)) + fish(range(6), out="2020-02-15")
    with pytest.raises(InputError, match=r"line 12: a tag's number is repeated.*--repeats"):
        imported(text)
    assert [counts(imported(text, repeats=answer)) for answer in ("once", "separate")] == [(10, 5), (16, 8)]


def test_returns_with_no_numbers_that_were_pasted_or_downloaded_twice(imported):
    head = "recapture_date,recapture_lat,recapture_lon"
    rows = [f"|2020-03-{day:02},6.{day:02},161.3" for day in range(1, 21)]
    assert counts(imported(head + "".join(rows + rows[5:15])))[1] == 20
    files = head + "".join(rows[:12]), head + "".join(rows[2:])
    with pytest.raises(InputError, match="--overlap"):
        imported(*files, fleet="XA")
    assert counts(imported(*files, fleet="XA", overlap="later"))[1] == 20


@pytest.mark.parametrize(("heading", "one", "other"), [("species", "SKJ", "YFT"), ("length", "40", "60")])
def test_the_same_releases_of_other_fish_are_not_a_paste(imported, heading, one, other):
    head = f"release_date,release_lat,release_lon,released,{heading}"
    rows = [f"|2020-03-{day:02},6.{day:02},161.3,200," for day in range(1, 13)]
    for kinds, tags in (((one, other), 4800), ((one, one), 2400)):
        study = imported(head + "".join(row + kind for kind in kinds for row in rows))
        assert study.data.releases.amount.sum() == tags


def logbook(sets, label):
    """`sets` gives each month's sets, which have equal efforts, as the species that each caught."""
    rows, serial = [], 0
    for month, (amount, own) in enumerate(zip(VARIED, sets, strict=True), 1):
        for turn, kinds in enumerate(own, 1):
            serial += 1
            rows += [f"|2020,{month},JP,LL,6.5,161.5,{amount},{label(serial, turn)},{kind}" for kind in kinds.split()]
    return f"{EFFORT},zz,species" + "".join(rows)


PAIRS = [("YFT", "BET"), ("BET", "ALB"), ("ALB", "YFT")]


@pytest.mark.parametrize(
    ("sets", "label"),
    [
        (PAIRS + [("YFT",)] * 9, lambda serial, _: serial),
        (PAIRS + [("YFT",)] * 9, lambda serial, _: f"S{serial}"),
        ([("YFT ALB", "BET")] * 3 + [("YFT ALB",)] * 9, lambda serial, _: 100 + serial),
        (PAIRS * 4, lambda _, turn: turn),
        (PAIRS * 4, lambda _, turn: ("Santa Ana", "Kaiyo Maru")[turn - 1]),
    ],
)
def test_sets_under_any_heading_are_not_merged_for_their_species(imported, tmp_path, sets, label):
    text = logbook(sets, label)
    with pytest.raises(InputError, match=r"zz may tell two sets or vessels apart.*--repeats"):
        imported(text)
    assert total(imported(text, repeats="separate")) == sum(n * len(own) for n, own in zip(VARIED, sets, strict=True))
    tagview.save_study(imported(text, repeats="once"), saved := tmp_path / "a.toml")
    saved.write_text(saved.read_text().replace('"once"', '"unstated"'))
    assert total(study := open_study(saved)) == sum(VARIED) and says(study, "They were counted once")


@pytest.mark.parametrize("label", [lambda serial, _: serial, lambda _, turn: turn, lambda serial, _: serial**2 % 89])
def test_row_numbers_species_codes_and_catches_are_not_sets(imported, label):
    assert total(imported(logbook([("YFT", "BET", "ALB")] * 12, label))) == sum(VARIED)


@pytest.mark.parametrize(("heading", "times"), [("hachi", 2), ("fartøy", 2), ("grade", 1)])
def test_more_headings_of_fishing_and_of_the_catch(imported, heading, times):
    assert total(imported(labelled(heading, "AB"))) == times * sum(VARIED)


def written(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text.replace("|", "\n") + "\n")
    return [folder / f"{name}.csv" for name in texts]


def fleetless(amounts, year=2020):
    return "year,month,lat,lon,hooks" + months(amounts, year, "6.5,161.5")


REVISED = [n + 1 for n in VARIED]


@pytest.mark.parametrize(("new", "fleet"), [(fleetless(REVISED * 2), "OLD"), (EFFORT + months(REVISED * 2), "JPLL")])
def test_a_revised_download_under_another_name_is_asked_about(tmp_path, new, fleet):
    paths = written(tmp_path, old=fleetless(VARIED), download=new)
    with pytest.raises(InputError, match="--overlap later"):
        import_data(paths)
    tagview.save_study(import_data(paths, overlap="later"), saved := tmp_path / "a.toml")
    assert totals(open_study(saved)) == {fleet: 2 * sum(REVISED)}
    assert sorted(totals(import_data(paths, overlap="both")).values()) == [sum(VARIED), 2 * sum(REVISED)]


def test_a_revised_download_is_held_against_the_study_and_against_every_version(tmp_path):
    paths = written(tmp_path, old=fleetless(VARIED), copy=fleetless(VARIED), new=EFFORT + months(REVISED))
    with pytest.raises(InputError, match="--overlap later"):
        import_data(paths[1], into=import_data(paths[0]))
    assert totals(import_data(paths, overlap="later")) == {"JPLL": sum(REVISED)}


def test_files_that_share_only_some_cells_are_two_fleets(tmp_path):
    paths = written(tmp_path, japan=fleetless(VARIED) + months(VARIED, place="7.5,162.5"), korea=fleetless(REVISED))
    assert totals(import_data(paths)) == {"JAPAN": 2 * sum(VARIED), "KOREA": sum(REVISED)}


def raw_effort(path, amounts, start=0):
    path.write_text(
        "".join(f"{1990 + at // 12}/{at % 12 + 1:02} 0N 171E {n} 0\n" for at, n in enumerate(amounts, start))
    )
    return path


@pytest.mark.parametrize(("answer", "right"), [("earlier", 60), ("later", 72), ("both", 132)])
def test_raw_files_that_overlap_are_asked_about_when_imported(tmp_path, answer, right):
    paths = [raw_effort(tmp_path / "JPPL.dat", [10] * 6), raw_effort(tmp_path / "JPPL-new.dat", [12] * 6)]
    with pytest.raises(InputError, match=r"JPPL-new.dat, line 1: .*--overlap later"):
        import_data(paths)
    tagview.save_study(import_data(paths, overlap=answer), saved := tmp_path / "a.toml")
    assert total(open_study(saved)) == right
    saved.write_text(saved.read_text().replace(f'"{answer}"', '"unstated"'))
    assert total(study := open_study(saved)) == 132 and says(study, "will count twice")


def test_one_row_of_a_raw_file_gives_way_to_another_file(tmp_path):
    paths = [raw_effort(tmp_path / "JPPL.dat", [10] * 6), raw_effort(tmp_path / "JPPL-new.dat", [12] * 6, 5)]
    tagview.save_study(import_data(paths), saved := tmp_path / "a.toml")
    assert total(open_study(saved)) == 120


@pytest.mark.parametrize("odd", ["see note,6.5,161.5,9", "2020-03-03,95,-438,9", "2020-03-03,6.5,161.5,about 9"])
def test_one_row_that_cannot_be_read_does_not_refuse_the_file(imported, odd):
    text = "date,lat,lon,hooks" + "".join(f"|2020-01-{day:02},6.{day:02},161.{day},{100 + day}" for day in range(1, 31))
    study = imported(f"{text}|{odd}")
    assert total(study) == 3465 and says(study, "line 32") and says(study, "That row counts as incomplete")
    with pytest.raises(InputError):
        imported(text + f"|{odd}" * 5)
