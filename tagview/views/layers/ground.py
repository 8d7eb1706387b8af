"""The layers that lie under the marks: the coloured field, the regions' borders and place names."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QRectF

from tagview.results.layers import Borders, FieldLayer, Labels
from tagview.study.study import Study
from tagview.views.backdrop import Details
from tagview.views.colours import palette, shares
from tagview.views.field_image import FieldImage
from tagview.views.layers.drawing import Drawing
from tagview.views.legend import Key, colour_bar


class FieldDrawing(Drawing[FieldLayer]):
    def _palette(self) -> np.ndarray:
        faint = self.style.editing and not self.layer.colours
        return palette(self.layer.colours or self.style.colours, self.theme.dark, self.layer.scale.two_sided, faint)

    def shade(self, image: FieldImage, study: Study) -> bool:
        field, grid = self.layer, study.grid
        if field.values.size:
            smooth = field.continuous and self.style.blend and not self.style.editing
            image.show_field(shares(field.values, field.scale), self._palette(), study.regions if smooth else None)
            image.setRect(QRectF(grid.west, grid.south, grid.east - grid.west, grid.north - grid.south))
        return field.values.size > 0

    def keys(self, room: float) -> list[Key]:
        return [colour_bar(self.theme, self.layer.scale, self._palette(), room, self.layer.passes)]


class BordersDrawing(Drawing[Borders]):
    def in_backdrop(self, details: Details) -> Details:
        outlines = details.outlines and not self.layer.alone
        return replace(details, borders=True, outlines=outlines, numbers=self.layer.numbered)


class LabelsDrawing(Drawing[Labels]):
    def in_backdrop(self, details: Details) -> Details:
        return replace(details, labels=details.labels + self.layer.labels)
