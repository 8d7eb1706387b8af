"""Titles, layouts, captions, bars, logos and arrows."""

import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from tagsolver.errors import InputError
from tagview.results.catalogue import figures_of
from tagview.results.run.results import Results
from tagview.results.run.tasks import waited_for
from tagview.results.subject import Subject
from tagview.study.files.opening import open_study
from tagview.study.files.study_file import read_movie_settings, read_study, save_study
from tagview.study.looks import MovieSettings, PlaceLabel
from tagview.views.earth.graticule import lengths
from tagview.views.export.printing import FrameRenderer, pixels
from tagview.views.layout.board import heading_of, provenance_of
from tagview.views.layout.surround import draw_title_card
from tagview.views.paint.shapes import Projection
from tagview.views.paint.theme import Theme
from tagview.views.panes.tiling import tiled

TITLE = "Skipjack tagged in the western and central Pacific Ocean, 1977-1982"
SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="20" height="10"><rect width="20" height="10" fill="#0f0"/></svg>'


@pytest.fixture(scope="module")
def results():
    return Results(open_study("example:skipjack"))


@pytest.fixture
def aim(qapp, results):
    cameras = []

    def aimed(size=(1280, 720), caption=None, captions=(), index=2, **look):
        cameras.append(camera := FrameRenderer(*size))
        subject = Subject(results, MovieSettings(**look), index)
        figures = waited_for(lambda: figures_of(subject))
        heading = heading_of(subject, figures)._replace(caption=caption, captions=captions)
        waited_for(lambda: camera.show(figures, subject.look, heading))
        return camera

    yield aimed
    for camera in cameras:
        camera.close()


@pytest.mark.parametrize("size", [(1280, 720), (720, 1280)])
@pytest.mark.parametrize("title", [TITLE, f"{TITLE} 🐟 {TITLE} {TITLE}", "W" * 200])
def test_a_long_title_is_whole_and_clear_of_the_date_and_the_map(aim, size, title):
    board = aim(size, title=title).board
    text, date = board.trimmings.title, board.theme.width("September 2000", 1.6, True)
    assert "".join(text.lines).replace(" ", "") == title.replace(" ", "")
    assert max(board.theme.width(line, text.size, True) for line in text.lines) < board.rect.width() - date
    assert text.height + board.trimmings.subtitle.height < board.panes[0].rect.top()


def test_panes_never_overlap_and_follow_their_shape():
    for count, shape, size in product((1, 2, 3, 4), (0.4, 1.0, 2.3, 5.0), ((70, 35), (40, 65))):
        for shapes in product((shape, None), repeat=count):
            tiles = [QRectF(*tile) for tile in tiled(shapes, *size)]
            assert all(QRectF(-0.01, -0.01, size[0] + 0.02, size[1] + 0.02).contains(tile) for tile in tiles)
            assert not any(one.intersects(other) for one, other in combinations(tiles, 2))
    assert len({tile.top for tile in tiled((2.3, 2.3), 70, 35)}) == 1  # 13 ems high, and 11 if they were stacked
    assert len({tile.left for tile in tiled((2.3, 2.3), 70, 45)}) == 1
    assert len({tile.top for tile in tiled((0.4,) * 4, 70, 35)}) == 1
    assert len({tile.left for tile in tiled((2.3,) * 3, 40, 65)}) == 1


def test_maps_give_their_common_keys_once(aim):
    board = aim(views=("density", "effort"), layers=("countries", "releases")).board
    assert {"border", "1,000 released"} <= {key.text for row in board.legend.rows for key in row}
    assert not any(key.text == "border" for pane in board.maps for row in pane.legend.rows for key in row)
    assert len({pane.projection.per_y for pane in board.maps}) == 1


def test_without_a_subtitle_simulated_data_stay_labelled(results):
    subject = Subject(results, MovieSettings(subtitle=False, smooth=True), 3, 0.5)
    heading = heading_of(subject, waited_for(lambda: figures_of(replace(subject, part=0.0))))
    assert heading.subtitle == "simulated data" and "step" not in heading.season
    assert heading.elapsed == 3.5 / len(results.model.months)
    assert all(fact in provenance_of(subject) for fact in ("Tag density", "numerics", "simulated data"))


def test_the_map_stands_still_whatever_the_caption(aim):
    captions = "", "Short", TITLE * 5
    rects = [aim(caption=each, captions=captions).board.maps[0].projection.rect for each in (None, *captions)]
    assert rects[0].height() > rects[1].height() and rects[1] == rects[2] == rects[3]


def test_the_time_bar_fills_with_the_run(aim, results):
    for index in (6, 18):
        strip = pixels(aim(index=index, time_bar=True).image())[-45:, :, :3]
        filled = (strip.min(axis=2) > 200).sum(axis=1).max()
        assert filled / 1230 == pytest.approx(index / len(results.model.months), abs=0.01)


@pytest.mark.parametrize("lat", [0, 60])
def test_the_scale_bar_is_true_at_the_middle(qapp, lat):
    projection = Projection(QRectF(0, 0, 800, 400), 170, 190, lat - 5, lat + 5)
    nmi = 60 * math.cos(math.radians(lat)) / 40  # in a pixel
    for (drawn, text), unit in zip(lengths(Theme(), projection), (1.852, 1), strict=True):
        assert drawn * nmi * unit == pytest.approx(float(text.split()[0].replace(",", "")), rel=1e-4)


def test_an_arrow_is_drawn_from_its_words_to_its_place(aim):
    plain, marked = aim(), aim(labels=(PlaceLabel("", 150, 5, (170, -5)),))
    rows, columns = np.nonzero((pixels(plain.image()) != pixels(marked.image())).any(axis=2))
    box = marked.board.maps[0].projection.box(150, 170, -5, 5)
    assert (columns.min(), rows.min(), columns.max(), rows.max()) == pytest.approx(box.getCoords(), abs=8)


def test_a_logo_covers_no_map_and_a_bad_one_is_refused(aim, tmp_path):
    (logo := tmp_path / "logo.svg").write_text(SVG)
    camera = aim(logo=str(logo))
    rows, columns = np.nonzero((pixels(camera.image())[:, :, :3] == (0, 255, 0)).all(axis=2))
    assert columns.min() > 1100 and rows.max() < camera.board.maps[0].rect.top()
    logo.write_text("no picture")
    for path, cause in ((logo, "cannot be read"), (tmp_path / "gone.png", "is not there")):
        with pytest.raises(InputError, match=cause):
            aim(logo=str(path))


def test_a_logo_moves_with_its_study_and_is_missed_with_a_note(results, tmp_path):
    (folder := tmp_path / "first").mkdir()
    (folder / "logo.svg").write_text(SVG)
    save_study(results.study.with_looks(movie=MovieSettings(logo=str(folder / "logo.svg"))), folder / "study.toml")
    folder = folder.rename(tmp_path / "second").resolve()
    assert read_movie_settings(folder / "study.toml").logo == str(folder / "logo.svg")
    (folder / "logo.svg").unlink()
    study = read_study(folder / "study.toml")
    assert study.looks.movie.logo == str(folder / "logo.svg")
    assert any("the logo logo.svg is not there" in note for note in study.notes)


def test_the_title_card_fades_with_its_painter(qapp, results):
    def changed(opacity):
        image = QImage(640, 360, QImage.Format.Format_RGB32)
        image.fill(0xFF808080)
        with QPainter(image) as painter:
            painter.setOpacity(opacity)
            draw_title_card(painter, QRectF(image.rect()), Theme(), MovieSettings(title_card=TITLE), results.study)
        return pixels(image)[:, :, 1].astype(int) - 128

    assert not changed(0).any() and changed(1).max() > 90
    assert changed(0.5)[0, 0] == pytest.approx(changed(1)[0, 0] / 2, abs=2)
