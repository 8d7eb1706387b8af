"""Where the movement pattern puts each region's number."""

from PySide6.QtCore import QLineF, QPointF, QRectF

from tagview.views.layers.movement import number_places


def test_the_numbers_of_two_thin_regions_at_the_top_stay_apart():
    centres, inside = [QPointF(100, 12), QPointF(92, 36)], QRectF(0, 0, 400, 200)
    first, second = number_places(centres, [0.0, 0.0], 13, inside)
    assert QLineF(first, second).length() > 1.5 * 13 and inside.contains(first) and inside.contains(second)
    assert QLineF(first, centres[0]).length() < QLineF(first, centres[1]).length()
    assert QLineF(second, centres[1]).length() < QLineF(second, centres[0]).length()
