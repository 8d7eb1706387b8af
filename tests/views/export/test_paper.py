"""Figures for print, decoded again."""

import base64
import io
import json
import re
import zlib
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, PdfParser

from tagsolver.domain.months import iso_month, spoken_month
from tagsolver.errors import InputError
from tagview import __version__, open_study, save_study
from tagview.cli.main import main
from tagview.results.catalogue import VIEWS
from tagview.results.run.results import Results
from tagview.results.subject import Subject
from tagview.study.looks import PROJECTIONS, MovieSettings, Paper, PlaceLabel
from tagview.views.export.stills import save_still
from tagview.views.paint.theme import palette
from tests.support import START, ocean

pytestmark = pytest.mark.usefixtures("qapp")
STUDY = ocean(30, 16, u=4.0, v=2.0, d=300, at=(5, 3), follow=24, steps=4, south=-65)
RESULTS, DATES = Results(STUDY), (START + 1, START + 5, START + 3, START + 9)
WRITTEN = tuple(map(iso_month, DATES))
SVG, POINTS = "{http://www.w3.org/2000/svg}", 72 / 25.4


def saved(path, paper, index=0, **look):
    save_still(Subject(RESULTS, MovieSettings(paper=paper, **look), index), path)
    return path


def texts(path):
    """Each with its size in points."""
    root = ElementTree.parse(path).getroot()
    points = float(root.get("width").removesuffix("mm")) * POINTS / float(root.get("viewBox").split()[2])
    return [(text.text, float(text.get("font-size")) * points) for text in root.iter(f"{SVG}text") if text.text]


def images(path):
    links = (each.get("{http://www.w3.org/1999/xlink}href") for each in ElementTree.parse(path).iter(f"{SVG}image"))
    return [Image.open(io.BytesIO(base64.b64decode(link.partition(",")[2]))) for link in links]


@pytest.fixture
def study_file(tmp_path):
    save_study(STUDY, tmp_path / "study.toml")
    return str(tmp_path / "study.toml")


@pytest.mark.parametrize(("width", "height", "size"), [(170, None, 8), (85, 90.3, 7), (123.4, 200, 9.5)])
def test_a_pdf_has_its_page_its_text_its_lines_and_no_jpeg(tmp_path, width, height, size):
    path = saved(tmp_path / "a.pdf", Paper(width, height, type_size=size, dates=WRITTEN), subtitle=False)
    with PdfParser.PdfParser(str(path)) as pdf:  # it finds each object through the table of offsets
        (page,) = map(pdf.read_indirect, pdf.pages)
        box, facts = page[b"MediaBox"], PdfParser.decode_text(pdf.info[b"Subject"])
    streams = re.findall(rb"FlateDecode\s*>>\s*stream\n(.*?)endstream", path.read_bytes(), re.DOTALL)
    content = next(plain for plain in map(zlib.decompress, streams) if b" Tf" in plain)
    assert box[:3] == pytest.approx([0, 0, width * POINTS], abs=1e-3)
    assert height is None or box[3] == pytest.approx(height * POINTS, abs=1e-3)
    assert f"{RESULTS.model.options.numerics} numerics" in facts and __version__ in facts
    assert b"DCTDecode" not in path.read_bytes() and b"/ToUnicode" in path.read_bytes()
    units = {float(found) for found in re.findall(rb"([\d.]+) Tf", content)}
    scale = float(re.search(rb"([\d.]+) 0 0 -[\d.]+ [\d.]+ [\d.]+ cm", content)[1])
    assert [unit * scale for unit in units] == pytest.approx([size], rel=3e-3)
    assert len(re.findall(rb"\nS\n", content)) >= 4 * len(DATES)  # the edges of each domain are stroked


@pytest.mark.parametrize("projection", PROJECTIONS)
def test_a_grid_has_a_letter_and_a_date_for_each_panel_and_one_key(tmp_path, projection):
    found = texts(saved(tmp_path / "a.svg", Paper(dates=WRITTEN), projection=projection, layers=("drift", "relief")))
    words = [text for text, _ in found]
    names = [words[words.index(f"({letter})") + 1] for letter in "abcd"]
    assert names == list(map(spoken_month, DATES)) and "(e)" not in words
    assert words.count("tags per cell") == words.count("1,000 released") == words.count("sea floor") == 1
    assert projection != "plain" or {words.count(word) for word in words if "°" in word} == {2}  # 2 rows, 2 columns


@pytest.mark.parametrize("size", [6, 7, 10])
def test_type_has_its_size_and_none_is_under_six_points(tmp_path, size):
    labels = (PlaceLabel("A & B", STUDY.grid.west + 9, -60),)
    path = saved(tmp_path / "a.svg", Paper(85, type_size=size), views=("density", "ledger"), labels=labels)
    sizes = dict(texts(path))
    assert ElementTree.parse(path).getroot().get("width") == "85mm"
    assert [sizes[text] for text in ("(a)", "A & B", "tags")] == pytest.approx([size] * 3, rel=1e-4)
    assert min(sizes.values()) > 5.999


def test_the_field_of_a_vector_file_has_the_dpi_and_only_the_colours_of_its_map(tmp_path):
    low, high = (images(saved(tmp_path / "a.svg", Paper(100, dpi=dpi), 3))[0] for dpi in (150, 600))
    assert high.width > 0.85 * 100 / 25.4 * 600 and high.width == pytest.approx(4 * low.width, abs=4)
    used = {colour for _, colour in low.convert("RGB").getcolors()}
    assert len(used) > 50 and used <= set(map(tuple, palette("inferno", False, False).tolist()))


def test_each_panel_has_the_field_of_its_own_date(tmp_path):
    def fields(path):
        return [np.array(image.convert("RGB").resize((30, 16), Image.Resampling.NEAREST)) for image in images(path)]

    alone = [fields(saved(tmp_path / "a.svg", Paper(), date - START, blend=False))[0] for date in DATES]
    together = fields(saved(tmp_path / "b.svg", Paper(dates=WRITTEN), blend=False))
    assert np.array_equal(alone, together) and len({field.tobytes() for field in alone}) == len(DATES)


def test_png_and_tiff_hold_the_same_pixels_with_their_dpi_and_their_facts(tmp_path):
    png, tiff = (Image.open(saved(tmp_path / name, Paper(85, dpi=600), subtitle=False)) for name in ("a.png", "a.tif"))
    assert png.size[0] == 2008 and np.array_equal(png, tiff) and png.getpixel((0, 0)) == (255, 255, 255)
    assert [*png.info["dpi"], *tiff.info["dpi"]] == pytest.approx([600] * 4, abs=0.01)
    assert tiff.info["compression"] == "tiff_lzw"
    assert all("numerics" in facts and __version__ in facts for facts in (png.info["Description"], tiff.tag_v2[270]))


@pytest.mark.parametrize("count", [1, 2, 5, 24])
def test_a_free_height_wastes_no_paper(tmp_path, count):
    path = saved(tmp_path / "a.png", Paper(dpi=100, dates=tuple(map(iso_month, range(START, START + count)))))
    inked = (np.array(Image.open(path)) < 255).any(axis=2)
    assert inked.any(axis=0).mean() > 0.85
    assert np.diff(np.flatnonzero([True, *inked.any(axis=1), True])).max() < 4 / 25.4 * 100  # no gap of 4 mm


def test_simulated_data_stay_labelled(tmp_path):
    study = replace(STUDY, provenance=replace(STUDY.provenance, simulated=True))
    save_still(Subject(Results(study), MovieSettings(paper=Paper(), subtitle=False)), tmp_path / "a.svg")
    assert "simulated data" in dict(texts(tmp_path / "a.svg"))
    assert "simulated data" in ElementTree.parse(tmp_path / "a.svg").find(f"{SVG}desc").text


def test_saved_paper_is_used_until_the_command_overrules_it(tmp_path, capsys):
    paper, file, out = Paper(100, 80, 127, 7, WRITTEN[:2]), tmp_path / "s.toml", tmp_path / "a.png"
    save_study(STUDY.with_looks(movie=MovieSettings(paper=paper)), file)
    assert open_study(file).looks.movie.paper == paper
    for options, size, white in (
        ([], (500, 400), True),
        (["--preset", "square", "--theme", "dark"], (850, 850), False),
        (["--size", "320x200"], (320, 200), False),
        (["--size", "640x360", "--dates", iso_month(START)], (640, 360), True),
    ):
        assert main(["movie", str(file), "-o", str(out), "--json", *options]) == 0
        said = json.loads(capsys.readouterr().out)
        with Image.open(out) as image:
            assert image.size == size == (said["width"], said["height"])
            assert (image.getpixel((0, 0)) == (255, 255, 255)) == white


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.pdf", "--dates 1900-01", "1900-01 is not in the run"),
        ("a.pdf", "--dates June", "--dates cannot be 'June'"),
        ("a.pdf", "--dates 1978-06,1978-06", "given twice"),
        ("a.mp4", "--dates 1978-06", "--dates is for a figure"),
        ("a.gif", "--width-mm 170", "--width-mm is for a figure"),
        ("a.pdf", "--width-mm nan", "--width-mm must be a finite number"),
        ("a.pdf", "--type-size 5", "from 6 to 72 points"),
        ("a.pdf", "--width-mm 30 --type-size 30", "no room"),
        ("a.tif", "--width-mm 2000 --dpi 2400", "too large"),
        ("a.pdf", f"--view ledger --dates {iso_month(START)},{iso_month(START + 1)}", "needs a view that is a map"),
    ],
)
def test_what_cannot_be_made_is_refused(tmp_path, study_file, capsys, name, options, words):
    assert main(["movie", study_file, "-o", str(tmp_path / name), *options.split()]) != 0
    assert words in capsys.readouterr().err and not (tmp_path / name).exists()


def test_too_many_dates_are_refused():
    with pytest.raises(InputError, match="at most 26"):
        Paper(dates=tuple(map(iso_month, range(START, START + 27))))


def test_every_view_prints_in_one_column_with_no_small_text(tmp_path, hawaii, results_for):
    look = MovieSettings(paper=Paper(85, dpi=50, type_size=7), cell=(200.5, 21.5), fish=500)
    results, pinned = Results(hawaii), Results(hawaii.with_options(steps=9))
    for at in range(0, len(VIEWS), 4):
        views = tuple(VIEWS)[at : at + 4]
        subject = Subject(results_for(views, results), replace(look, views=views), 3, pinned=pinned)
        save_still(subject, tmp_path / "a.svg")
        sizes = dict(texts(tmp_path / "a.svg"))
        assert min(sizes.values()) > 5.999 and (len(views) < 4 or "(d)" in sizes), views
