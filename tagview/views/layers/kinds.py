"""The drawing of each kind of layer."""

from typing import Any

from tagview.results import environment_maps, fad_layer, layers, mask_layers, plume_layers, zone_layers
from tagview.views.layers import mask_events, mask_signs
from tagview.views.layers.arrow_field import ArrowFieldDrawing, SampledMotionsDrawing
from tagview.views.layers.drawing import Drawing
from tagview.views.layers.fads import FadCountsDrawing
from tagview.views.layers.flow import FlowDrawing
from tagview.views.layers.geography import CountriesDrawing, SeaFloorDrawing
from tagview.views.layers.ground import BordersDrawing, FieldDrawing, LabelsDrawing
from tagview.views.layers.isolines import IsolinesDrawing
from tagview.views.layers.movement import MotionsDrawing
from tagview.views.layers.paths import PathsDrawing
from tagview.views.layers.plume import AskedPlaceDrawing, ContoursDrawing, ZoneSharesDrawing
from tagview.views.layers.releases import ReleasesDrawing
from tagview.views.layers.returns import RecapturedDrawing, ReturnsDrawing
from tagview.views.layers.spots import SpotsDrawing
from tagview.views.layers.stipple import StippleDrawing
from tagview.views.layers.zones import FlowsDrawing, NamedZonesDrawing

DRAWINGS: dict[type[layers.Layer], type[Drawing[Any]]] = {
    layers.FieldLayer: FieldDrawing,
    layers.Borders: BordersDrawing,
    layers.Labels: LabelsDrawing,
    layers.ReturnMarks: ReturnsDrawing,
    layers.Recaptured: RecapturedDrawing,
    layers.Stipple: StippleDrawing,
    fad_layer.FadCounts: FadCountsDrawing,
    layers.Flow: FlowDrawing,
    layers.Countries: CountriesDrawing,
    layers.SeaFloor: SeaFloorDrawing,
    layers.Drift: ArrowFieldDrawing,
    layers.Motions: MotionsDrawing,
    layers.SampledMotions: SampledMotionsDrawing,
    layers.Paths: PathsDrawing,
    layers.ReleaseMarks: ReleasesDrawing,
    layers.Spots: SpotsDrawing,
    environment_maps.SignedField: FieldDrawing,
    environment_maps.Isolines: IsolinesDrawing,
    zone_layers.NamedZones: NamedZonesDrawing,
    zone_layers.Flows: FlowsDrawing,
    plume_layers.Contours: ContoursDrawing,
    plume_layers.ZoneShareLabels: ZoneSharesDrawing,
    plume_layers.AskedPlace: AskedPlaceDrawing,
    mask_layers.AllEffort: mask_events.AllEffortDrawing,
    mask_layers.AllReturns: mask_events.AllReturnsDrawing,
    mask_layers.AllReleases: mask_events.AllReleasesDrawing,
    mask_layers.RegionNumbers: mask_events.RegionNumbersDrawing,
    mask_layers.FoundCells: mask_signs.FoundCellsDrawing,
    mask_layers.Tint: mask_signs.TintDrawing,
}
