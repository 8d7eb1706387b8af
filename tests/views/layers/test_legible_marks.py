"""Words and marks on a map can be read, whatever lies under and beside them."""

import io
from itertools import combinations

import numpy as np
import pytest
from PIL import Image

import tagview
from tagview.cli.main import main
from tagview.study.edits.fads import with_fads_closed
from tagview.views.layers import paths as plume
from tagview.views.panes import map as labels
from tests.support import DATA


@pytest.mark.parametrize(
    ("question", "share"),
    [
        ("example:hawaii --ask-at 160W 20N --ask-month 1991-09 --first 1992-03", "Kauai and Oahu"),
        ("example:skipjack --ask-at 155E 2N --ask-month 1978-01 --first 1978-04", "Solomon Islands"),
    ],
)
def test_the_shares_of_zones_cover_no_ring_or_label(qapp, tmp_path, monkeypatch, question, share):
    shares, others = {}, []
    write, draw_place, paint = plume.write, plume.draw_place, labels._paint

    def written(painter, theme, text, x, y, *rest, size, **options):
        half = theme.width(text, size) / 2, size * theme.em / 2
        shares[text] = plume.QRectF(x - half[0], y - half[1], 2 * half[0], 2 * half[1])
        return write(painter, theme, text, x, y, *rest, size=size, **options)

    def ringed(painter, theme, box, *rest):
        others.append(plume.QRectF(box.center(), box.center()).adjusted(*np.array([-1, -1, 1, 1]) * theme.em / 2))
        draw_place(painter, theme, box, *rest)

    def labelled(painter, theme, label):
        others.append(label.box)
        paint(painter, theme, label)

    monkeypatch.setattr(plume, "write", written)
    monkeypatch.setattr(plume, "draw_place", ringed)
    monkeypatch.setattr(labels, "_paint", labelled)
    options = ["-o", str(tmp_path / "a.png"), "--size", "1100x480", "--view", "what-if,what-if-zones"]
    assert main(["movie", *question.split(), *options]) == 0
    assert len(shares) == 4 and any(text.startswith(share) for text in shares) and others
    assert not any(box.intersects(other) for box in shares.values() for other in others)
    assert not any(one.intersects(two) for one, two in combinations(shares.values(), 2))


@pytest.mark.parametrize("theme", ["dark", "light"])
def test_closed_fads_stand_out_from_the_field(qapp, theme):
    """Each has a few pixels that differ from it, in grey, by 60% of the way from black to white."""
    study = with_fads_closed(tagview.open_study(DATA / "fads/fit"), (170, 200, -30, 0))

    def grey(*layers):
        picture = tagview.still(study, layers=["density", *layers], month="1991-12", theme=theme, size=(900, 600))
        return np.asarray(Image.open(io.BytesIO(picture._repr_png_())).convert("L"), dtype=float)[:480]

    closed = np.count_nonzero(study.model.fads_unclosed.during(1991 * 12 + 11))
    assert np.count_nonzero(abs(grey("fads") - grey()) > 0.6 * 255) > 10 * closed > 0
