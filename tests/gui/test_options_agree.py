"""The command, Python and the window take or refuse the same values, and make the same of them."""

# ruff: noqa: B023

import inspect
from operator import attrgetter

import pytest

import tagview
from tagview.analyses.fit.fitting import study_to_fit, trial_of
from tagview.analyses.fit.options import FIT_OPTIONS
from tagview.cli.arguments import given, load_study
from tagview.cli.main import parser_for
from tagview.results.picture_options import FIGURE, MOVIE_OPTIONS, STILL_OPTIONS
from tagview.results.picture_settings import subject_of
from tagview.study.model_options import MODEL_OPTIONS
from tagview.study.options import Given

HAWAII, JUNE = "example:hawaii", 1992 * 12 + 5
REFUSED = "refused"
PICTURES = MOVIE_OPTIONS | FIGURE


def made(call):
    try:
        return call()
    except tagview.InputError:
        return REFUSED


def parsed(command, *words):
    return parser_for(command).parse_args([HAWAII, "-o", "out", *words])


def typed(user, form, option, text, read):
    user.unfold(control := form.controls[option.label])
    form.error.clear()
    user.type(control, text)
    return REFUSED if form.error.text else read()


@pytest.mark.parametrize(
    ("call", "command", "options"),
    [
        (tagview.edit, "run", MODEL_OPTIONS),
        (tagview.fit, "fit", FIT_OPTIONS),
        (tagview.movie, "movie", MOVIE_OPTIONS),
        (tagview.still, "movie", {name: option for name, option in STILL_OPTIONS.items() if name != "month"}),
    ],
)
def test_every_option_has_a_flag_a_keyword_and_help(call, command, options):
    flags = parser_for(command).format_help().replace(",", " ").split()
    for name, option in options.items():
        assert option.as_flag in flags and f"    {name}: {option.hint[:20]}" in call.__doc__
        assert inspect.signature(call).parameters[name].default == option.default
    with pytest.raises(TypeError, match="no option 'sheding'"):
        call(tagview.open_study(HAWAII), *(["a.mp4"] if call is tagview.movie else []), sheding=1)


def test_the_models_options(user):
    user.open(study := tagview.open_study(HAWAII))
    panel = user.panel("Run")
    for name, form, cases in [
        ("steps", panel.numerics, {"8": 8, "6.0": 6, "1e1": 10, "2.5": REFUSED, "0": REFUSED}),
        ("shedding", panel.advanced, {"0.02": 0.02, "0,03": 0.03, "-1": REFUSED, "nan": REFUSED, "1_0": REFUSED}),
        ("tagging_loss", panel.advanced, {".1": 0.1, "1": REFUSED}),
    ]:
        option, read = MODEL_OPTIONS[name], attrgetter(f"options.{name}")
        for text, wanted in cases.items():
            assert made(lambda: read(load_study(parsed("run", option.as_flag, text)))) == wanted
            assert made(lambda: read(tagview.edit(study, **{name: text}))) == wanted
            assert typed(user, form, option, text, lambda: read(user.study)) == wanted


def test_a_pictures_options(user):
    user.open(study := tagview.open_study(HAWAII))

    def look(options):
        return subject_of(study, None, options, still=bool(options.first_of(FIGURE)))[0].look

    for name, cases in [
        ("first", {"1992/06": JUNE, "1992-07": JUNE + 1, "1992-06-15": JUNE, "1992-13": REFUSED, "June": REFUSED}),
        ("fps", {"2,5": 2.5, "61": REFUSED, "inf": REFUSED}),
        ("dates", {"1992/06; 1992-07-21": ("1992-06", "1992-07-21"), "1992-06,1992-06": REFUSED}),
        ("dpi", {"1,200": 1200, "5": REFUSED}),
        ("height_mm", {"90": 90, "0": None, "5": REFUSED}),
    ]:
        option, read = PICTURES[name], attrgetter(f"paper.{name}" if name in FIGURE else name)
        user.menu("Export figure" if name in FIGURE else "Export movie")
        dialog = user.dialog("FigureDialog" if name in FIGURE else "MovieDialog")
        for text, wanted in cases.items():
            assert made(lambda: read(look(given(parsed("movie", option.as_flag, text), PICTURES)))) == wanted
            assert made(lambda: read(look(Given(PICTURES, {name: text})))) == wanted
            assert typed(user, dialog.form, option, text, lambda dialog=dialog: read(dialog.look)) == wanted
        dialog.reject()


def test_a_fits_options(user):
    user.open(study := tagview.edit(tagview.open_study(HAWAII), numerics="corrected"))
    panel = user.panel("Fit")

    def plan(options):
        return study_to_fit(study, options).value, trial_of(options).strategy

    for name, form, read, cases in [
        ("starts", panel.search, lambda _, search: search.starts, {"3": 3, "4.0": 4, "0": REFUSED}),
        ("seed", panel.search, lambda _, search: search.seed, {"1,000": 1000, "-3": REFUSED, "0.5": REFUSED}),
        ("mixing", panel.free, lambda s, _: s.estimated.mixing, {"2": False, "Auto": True, "x": REFUSED}),
    ]:
        option = FIT_OPTIONS[name]
        for text, wanted in cases.items():
            assert made(lambda: read(*plan(given(parsed("fit", option.as_flag, text), FIT_OPTIONS)))) == wanted
            assert made(lambda: read(*plan(Given(FIT_OPTIONS, {name: text})))) == wanted
            assert typed(user, form, option, text, lambda: read(user.study, panel.search.value)) == wanted


@pytest.mark.parametrize("seed_first", [True, False])
def test_a_network_starts_from_the_same_seed(user, seed_first):
    user.open(study := tagview.open_study(HAWAII))
    panel = user.panel("Fit")
    steps = [
        lambda: typed(user, panel.search, FIT_OPTIONS["seed"], "7", dict),
        lambda: user.choose(panel.free.controls["Movement"], "Neural network"),
    ]
    for step in steps if seed_first else reversed(steps):
        step()
    command, script, unseeded = (
        study_to_fit(study, options).value.parameters
        for options in (
            given(parsed("fit", "--movement", "network", "--seed", "7"), FIT_OPTIONS),
            Given(FIT_OPTIONS, {"movement": "network", "seed": 7}),
            Given(FIT_OPTIONS, {"movement": "network"}),
        )
    )
    assert user.study.parameters == command == script != unseeded
