"""What is exported is what is on screen, and exporting leaves the screen as it was."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageSequence
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QCheckBox

from tagview import open_study, still
from tagview.cli.main import main
from tagview.gui.story.editor import CARD
from tagview.gui.widgets.form import Form
from tagview.results.picture_options import MOVIE_OPTIONS
from tagview.results.picture_settings import subject_of
from tagview.results.run.tasks import waited_for
from tagview.study.edits.story import with_movie
from tagview.study.looks import CHART, PlaceLabel, Scene
from tagview.study.options import Given
from tagview.views.export.movies import StoryRenderer
from tests.gui.test_story import click, drawn, tell
from tests.gui.user import PATIENCE, Key

SMALL = {"width": 320, "height": 180}


def opened(user, kind):
    user.menu(f"Export {kind}")
    return user.dialog(f"{kind.capitalize()}Dialog")


def test_a_figure_is_saved_with_the_study_and_repeats_on_the_command_line(user, hawaii, tmp_path):
    user.open(hawaii)
    dialog = opened(user, "figure")
    controls = dialog.form.controls
    user.choose(controls["Preset"], "One column")
    user.type(controls["Dates"], "1991-09, 1890-01")
    assert "1890-01 is not in the run" in dialog.error.text and not dialog.export.isEnabled()
    user.type(controls["Dates"], "1991-09, 1992-03")
    user.answers.path = tmp_path / "window.tif"
    user.click(dialog.export)
    user.menu("Save", tmp_path / "a.toml")
    assert main(["movie", str(tmp_path / "a.toml"), "-o", str(tmp_path / "command.png")]) == 0
    with Image.open(tmp_path / "window.tif") as window, Image.open(tmp_path / "command.png") as command:
        assert window.width == 1004 and window.getpixel((0, 0)) == (255, 255, 255) and np.array_equal(window, command)


def test_the_dialog_starts_light_in_a_light_window(user, hawaii):
    user.open(hawaii)
    user.playback.set_look(dark=False)
    user.session.edit("Look", lambda study: with_movie(study, look=CHART))
    assert opened(user, "movie").preview.pixmap().toImage().pixelColor(1, 1).name() == "#ffffff"


def test_the_movie_dialog_films_the_story_or_the_map_whichever_is_on_screen(user, hawaii, qtbot):
    user.open(hawaii)
    tell(user, scene := Scene(caption="Kept"))
    filmed = []
    user.window.exports.movie = lambda subject, kinds: filmed.append(subject.look) or True
    dialog = opened(user, "movie")
    qtbot.waitUntil(lambda: not dialog.story.image.isNull(), timeout=PATIENCE)
    before, speed = dialog.story.image.copy(), dialog.form.controls["Months a second"]
    QTest.keyClick(dialog.second, Key.Key_End)
    qtbot.waitUntil(lambda: dialog.story.image != before, timeout=PATIENCE)
    assert not speed.isVisible() and not {"View 1", "Area", "Effort", "Colour map"} & set(dialog.form.controls)
    user.choose(dialog.form.controls["Film"], "The map")
    assert speed.isVisible() and not dialog.story.isVisible()
    user.choose(dialog.form.controls["Film"], "The story")
    user.choose(dialog.form.controls["Shape"], "Upright")
    user.type(dialog.form.controls["At most, in MB"], "8")
    user.click(dialog.export)
    drawn(user)
    assert user.window.story.stage.box.height() > user.window.story.stage.box.width()
    user.click(user.window.story.bar.done)
    user.click(opened(user, "movie").export)
    assert [(look.scenes, look.width, look.max_mb) for look in filmed] == [((scene,), 1080, 8), ((), 1080, 8)]
    assert user.study.looks.movie.scenes == (scene,)


@pytest.mark.parametrize("kind", ["figure", "movie"])
def test_an_export_has_nothing_of_an_earlier_scene_or_export(user, hawaii, kind):
    area, cohort, months = (200, 205, 18, 22), int(hawaii.model.releases.cohort[0]), hawaii.model.months
    user.open(with_movie(hawaii, views=("effort",), area=area, cohorts=(cohort,)))
    tell(user, Scene(area=area, views=("marks",), layers=("returns",), cohorts=(cohort,)), Scene(months[4], months[4]))
    user.click(opened(user, "movie").keep)
    user.click(user.window.story.bar.done)
    user.playback.go(7)
    shown = opened(user, kind)._previewed().subject
    look = shown.look
    assert (look.views, look.area, look.layers, look.cohorts, shown.index) == (("density",), None, (), (), 7)


def test_while_a_story_is_edited_exports_are_of_the_frame_on_show(user, hawaii, tmp_path):
    months, story, label = hawaii.model.months, user.window.story, PlaceLabel("Bank", 202, 20)
    user.open(hawaii)
    tell(user, Scene(), Scene(months[4], months[4], views=("effort",), labels=(label,), caption="Effort"), **SMALL)
    click(user, 1)
    user.menu("Export numbers", tmp_path / "a.csv")
    assert "effort" in (tmp_path / "a.csv").read_text().splitlines()[0].lower()
    user.menu("Export picture", tmp_path / "a.png")
    renderer = StoryRenderer(story.editor.subject(), 320, 180)
    frame = waited_for(lambda: renderer.image(story.stage.seconds))
    assert QImage(str(tmp_path / "a.png")) == frame
    renderer.close()
    dialog = opened(user, "figure")
    shown = dialog._previewed().subject
    assert (shown.look.views, shown.look.labels, shown.index) == (("effort",), (label,), 4)
    user.click(dialog.keep)
    assert user.study.looks.movie.labels == hawaii.looks.movie.labels and story.stage.isVisible()


@pytest.mark.parametrize("kind", ["figure", "movie"])
def test_no_setting_of_an_export_reaches_the_map(user, hawaii, kind):
    user.open(hawaii)
    look, dialog = user.playback.look, opened(user, kind)
    user.type(dialog.form.controls["Title"], "Mine")
    for control in dialog.form.controls.values():
        if control.isVisible():
            QTest.keyClick(control, Key.Key_Space if isinstance(control, QCheckBox) else Key.Key_Down)
    user.click(dialog.keep)
    movie = user.study.looks.movie
    assert movie.scale_bar and not movie.subtitle and user.playback.look == look
    user.open(user.study)
    assert user.playback.look == look


@pytest.mark.parametrize("card", ["NAME\n1991", "Old title\n1991", "Its own words\n1991", "\n1991"])
def test_the_title_card_takes_a_new_title(user, hawaii, card):
    scenes, card = (Scene(seconds=0.1),), card.replace("NAME", hawaii.name)
    user.open(with_movie(hawaii, scenes=scenes, title="Old title", title_card=card))
    given = Given(MOVIE_OPTIONS, {"title": "From a script"})
    assert subject_of(user.study, None, given, still=False)[0].look.card(hawaii.name) == "From a script\n1991"
    dialog = opened(user, "movie")
    user.type(dialog.form.controls["Title"], "Yellowfin")
    user.click(dialog.keep)
    assert user.study.looks.movie.card(hawaii.name) == "Yellowfin\n1991"


def test_a_figures_title_leaves_the_storys_alone(user, hawaii, tmp_path):
    user.open(with_movie(hawaii, scenes=(Scene(),), title="A talk", title_card="Where do they go?\n1991"))
    dialog = opened(user, "figure")
    user.type(dialog.form.controls["Title"], "Figure two")
    user.click(dialog.keep)
    user.menu("Save as", tmp_path / "a.toml")
    study = open_study(tmp_path / "a.toml")
    assert (study.looks.movie.title, study.looks.movie.title_card) == ("A talk", "Where do they go?\n1991")
    for given, title in (({}, "Figure two"), ({"title": "Another"}, "Another")):
        still(study, **given).save(tmp_path / "a.svg")
        assert title in (drawn := (tmp_path / "a.svg").read_text()) and "A talk" not in drawn


def test_a_title_card_keeps_no_copy_of_the_studys_name(user, hawaii):
    user.open(hawaii)
    tell(user, Scene())
    click(user, CARD)
    assert user.study.looks.movie.card("Renamed").strip() == "Renamed"


def test_a_storys_look_is_its_own_and_is_saved(user, hawaii, tmp_path):
    user.open(hawaii)
    tell(user, Scene())
    user.click(user.window.story.view_bar.colours)
    look = QApplication.activePopupWidget().findChild(Form).controls["Look"]
    assert look.currentText() == "Cinema"
    QTest.keyClick(look, Key.Key_Up)
    QApplication.activePopupWidget().close()
    assert user.window.story.editor.subject().look.look == CHART and not user.playback.look.look
    user.menu("Save as", tmp_path / "a.toml")
    assert open_study(tmp_path / "a.toml").looks.movie.look == CHART


def test_the_colours_of_any_scenes_field_can_be_set_from_a_scene_with_none(user, hawaii):
    user.open(hawaii)
    tell(user, Scene(), Scene(views=("effort",)), Scene(views=("marks",)))
    click(user, 2)
    user.click(user.window.story.view_bar.colours)
    controls = QApplication.activePopupWidget().findChild(Form).controls
    QTest.keyClick(controls["Colour map"], Key.Key_Down)
    QTest.keyClick(controls["Field"], Key.Key_Down)
    user.type(controls["Highest"], "50")
    if popup := QApplication.activePopupWidget():
        popup.close()
    movie = user.study.looks.movie
    assert (movie.scale("density").colours, movie.scale("effort").high) == ("viridis", 50)
    user.menu("Undo")
    user.menu("Undo")
    assert user.window.story.editor.subject().look.scales == user.playback.look.scales == hawaii.looks.movie.scales


def test_the_window_tells_what_it_wrote_beside_a_movie_and_what_it_left(user, hawaii, tmp_path, qtbot):
    user.open(hawaii)
    month, subject, told = hawaii.model.months[0], user.window.playback.subject, []
    scenes = (Scene(month, month, seconds=0.2, caption="Here"),)
    look = replace(subject.look, scenes=scenes, width=160, height=90, slides=True)
    (tmp_path / "a-scene-1.png").write_text("mine")
    user.window.exports.tell = told.append
    user.window.exports.film(replace(subject, look=look), tmp_path / "a.mp4")
    qtbot.waitUntil(lambda: bool(told), timeout=PATIENCE)
    assert "a.mp4, with a-captions.vtt." in told[0] and "a-scene-1.png was not written by tagview" in told[0]


def test_one_scene_makes_a_small_gif_and_leaves_the_story_as_it_was(user, hawaii, tmp_path):
    month = hawaii.model.months[4]
    user.open(hawaii)
    tell(user, Scene(), Scene(month, month + 2, 0.4), title_card="\nA talk", look=CHART, **SMALL)
    click(user, 1)
    told, dialog = user.study.looks.movie, opened(user, "movie")
    user.choose(dialog.form.controls["Film"], "Scene 2 alone")
    user.choose(dialog.form.controls["Format"], "GIF")
    user.type(dialog.form.controls["At most, in MB"], "2")
    user.answers.path = tmp_path / "a.gif"
    user.click(dialog.export)
    with Image.open(tmp_path / "a.gif") as gif:
        assert sum(frame.info["duration"] for frame in ImageSequence.Iterator(gif)) == 400
    assert user.study.looks.movie == told
