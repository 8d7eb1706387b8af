"""The drawing of each kind of layer."""

from typing import Any

from tagview.results import layers
from tagview.results.maps import environment, fishery, mask, what_if, whereabouts, zones
from tagview.views.layers.drawing import Drawing
from tagview.views.layers.geography import CountriesDrawing, SeaFloorDrawing
from tagview.views.layers.ground import (
    BordersDrawing,
    FieldDrawing,
    IsolinesDrawing,
    LabelsDrawing,
    NegativeCellsDrawing,
    StippleDrawing,
)
from tagview.views.layers.mask import (
    AllEffortDrawing,
    AllReleasesDrawing,
    AllReturnsDrawing,
    FoundCellsDrawing,
    RegionColoursDrawing,
    RegionNumbersDrawing,
)
from tagview.views.layers.movement import ArrowFieldDrawing, FlowDrawing, MotionsDrawing, SampledMotionsDrawing
from tagview.views.layers.paths import (
    AskedPlaceDrawing,
    ContoursDrawing,
    JourneysDrawing,
    PathsDrawing,
    ZoneSharesDrawing,
)
from tagview.views.layers.records import (
    FadCountsDrawing,
    MixingPeriodsDrawing,
    RecapturedDrawing,
    ReleasesDrawing,
    ReturnsDrawing,
    SpotsDrawing,
)
from tagview.views.layers.whereabouts import OneFishDrawing, TracksDrawing
from tagview.views.layers.zones import FlowsDrawing, NamedZonesDrawing

DRAWINGS: dict[type[layers.Layer], type[Drawing[Any]]] = {
    layers.FieldLayer: FieldDrawing,
    layers.NegativeCells: NegativeCellsDrawing,
    layers.Borders: BordersDrawing,
    layers.Labels: LabelsDrawing,
    layers.ReturnMarks: ReturnsDrawing,
    layers.Recaptured: RecapturedDrawing,
    layers.Stipple: StippleDrawing,
    fishery.FadCounts: FadCountsDrawing,
    layers.Flow: FlowDrawing,
    layers.Countries: CountriesDrawing,
    layers.SeaFloor: SeaFloorDrawing,
    layers.Drift: ArrowFieldDrawing,
    layers.Motions: MotionsDrawing,
    layers.SampledMotions: SampledMotionsDrawing,
    layers.Paths: PathsDrawing,
    fishery.Journeys: JourneysDrawing,
    layers.ReleaseMarks: ReleasesDrawing,
    layers.Spots: SpotsDrawing,
    environment.SignedField: FieldDrawing,
    environment.Isolines: IsolinesDrawing,
    zones.NamedZones: NamedZonesDrawing,
    zones.MixingPeriods: MixingPeriodsDrawing,
    zones.Flows: FlowsDrawing,
    what_if.Contours: ContoursDrawing,
    what_if.ZoneShareLabels: ZoneSharesDrawing,
    what_if.AskedPlace: AskedPlaceDrawing,
    whereabouts.Tracks: TracksDrawing,
    whereabouts.OneFish: OneFishDrawing,
    mask.AllEffort: AllEffortDrawing,
    mask.AllReturns: AllReturnsDrawing,
    mask.AllReleases: AllReleasesDrawing,
    mask.RegionNumbers: RegionNumbersDrawing,
    mask.FoundCells: FoundCellsDrawing,
    mask.RegionColours: RegionColoursDrawing,
}
