"""The drawing of each kind of layer."""

from typing import Any

from tagview.results import layers, plume_layers
from tagview.views.layers.drawing import Drawing
from tagview.views.layers.ground import BordersDrawing, FieldDrawing, LabelsDrawing
from tagview.views.layers.movement import DriftDrawing, MotionsDrawing
from tagview.views.layers.paths import PathsDrawing
from tagview.views.layers.plume import AskedPlaceDrawing, ContoursDrawing
from tagview.views.layers.releases import ReleasesDrawing
from tagview.views.layers.returns import ReturnsDrawing
from tagview.views.layers.spots import SpotsDrawing

DRAWINGS: dict[type[layers.Layer], type[Drawing[Any]]] = {
    layers.Field: FieldDrawing,
    layers.Borders: BordersDrawing,
    layers.Labels: LabelsDrawing,
    layers.Returns: ReturnsDrawing,
    layers.Drift: DriftDrawing,
    layers.Motions: MotionsDrawing,
    layers.Paths: PathsDrawing,
    layers.Releases: ReleasesDrawing,
    layers.Spots: SpotsDrawing,
    plume_layers.Contours: ContoursDrawing,
    plume_layers.AskedPlace: AskedPlaceDrawing,
}
