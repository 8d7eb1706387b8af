"""A path or a single value, where a Python call wants a study or a list."""

import inspect
from pathlib import Path

import pytest

import tagview
from tagview import InputError
from tests.support import DATA

CALLS = {name: call for name in tagview.__all__ if inspect.isfunction(call := getattr(tagview, name))}
OF_A_STUDY = [name for name, call in CALLS.items() if "study" in inspect.signature(call).parameters]
NEEDED = {"save_study": ["a.toml"], "movie": ["a.mp4"], "design": [0], "flows": [1]}
MODELS = DATA / "format-2" / "models"


@pytest.fixture(scope="module")
def reef():
    return tagview.open_study(MODELS / "uniform.toml")


@pytest.mark.parametrize("name", OF_A_STUDY)
@pytest.mark.parametrize("given", ["example:hawaii", Path("a.toml"), None, []])
def test_only_a_study_is_taken_for_one(name, given):
    with pytest.raises(InputError, match="expected a Study"):
        CALLS[name](given, *NEEDED.get(name, ()))


def test_only_a_path_is_taken_for_one(reef, qapp):
    for call in (
        tagview.open_study,
        tagview.transfer,
        tagview.import_data,
        tagview.flows(reef, 1).save,
        tagview.still(reef, size=(64, 64)).save,
        lambda path: tagview.save_study(reef, path),
        lambda path: tagview.movie(reef, path),
        lambda path: tagview.halflife(reef, zones=path),
        lambda path: tagview.design(reef, 0, folder=path),
    ):
        for given in (reef, 5, [reef]):
            with pytest.raises(InputError):
                call(given)


def test_one_value_is_a_list_of_one(reef):
    fleet, site = reef.parameters.fleets[0].name, (reef.longitudes[1], reef.latitudes[1])
    area = (*reef.longitudes[[0, 2]], *reef.latitudes[[0, 2]])
    for call, name, value in (
        (lambda **given: tagview.design(reef, 0, **given).summary, "tags", 500),
        (lambda **given: tagview.design(reef, 0, **given).summary, "reporting", 0.5),
        (lambda **given: tagview.design(reef, 0, **given).summary, "sites", site),
        (lambda **given: tagview.interact(reef, close=area, **given).summary, "closed_to", fleet),
        (lambda **given: tagview.population(reef, spin_up=1, hold=12, **given).summary, "group", fleet),
        (lambda **given: tagview.fit(reef, starts=1, **given).estimates, "phases", "rates"),
        (lambda **given: tagview.transfer("example:cross-seamount", **given).summary, "shared", "M"),
    ):
        assert repr(call(**{name: value})) == repr(call(**{name: [value]}))


@pytest.mark.parametrize("value", [7.5, "x", Path("x")])
@pytest.mark.parametrize(
    ("name", "option"),
    [
        (name, option)
        for name, options in {
            "fit": "phases covariates fished_area",
            "design": "sites reporting",
            "interact": "scale close closed_to",
            "population": "group nursery",
            "regrid": "corner cells",
            "edit": "parameters mask covariates",
            "still": "view layers area cohorts size dates against",
            "import_data": "into corner cells columns where",
            "transfer": "shared",
        }.items()
        for option in options.split()
    ],
)
def test_a_value_that_cannot_be_meant_is_bad_input(reef, qapp, name, option, value):
    first = {"import_data": MODELS / "releases.csv", "transfer": "example:cross-seamount"}.get(name, reef)
    with pytest.raises(InputError):
        CALLS[name](first, *NEEDED.get(name, ()), **{option: value})
