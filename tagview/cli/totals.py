"""Going through a run's frames for `run` and `walk`: streaming them to NetCDF, and adding them up."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.model import Model
from tagsolver.months import iso_month
from tagview.formats.errors import FileError
from tagview.study.assumptions import assumption_attributes
from tagview.study.simulation import returns_by_fleet
from tagview.study.starting_notes import starting_attributes, starting_names, starting_notes
from tagview.study.study import Study

NETCDF_ENDINGS = (".nc", ".nc4", ".cdf", ".netcdf", "")


class HasFrame(Protocol):
    @property
    def density(self) -> Floats: ...
    @property
    def returns(self) -> Floats: ...


class Totals:
    def __init__(
        self, study: Study, model: Model, frames: Iterable[HasFrame], output: Path | None, **attributes: Any
    ) -> None:
        if output and output.suffix.lower() not in NETCDF_ENDINGS:
            raise FileError(output, None, "the output is NetCDF, so its name should end in .nc")
        self.study, self.model, self.at_liberty, returns = study, model, [], []
        self.extremes = np.zeros((len(model.months), 2))
        with ExitStack() as stack, np.errstate(all="ignore"):
            if output:
                from tagview.formats.netcdf import file_attributes, netcdf_writer

                described = file_attributes(study.name, study.provenance.simulated, **attributes)
                described |= assumption_attributes(study.setup) | starting_attributes(study)
                write = stack.enter_context(netcdf_writer(output, model, described))
            for index, frame in enumerate(frames):
                if output:
                    write(index, frame.density, frame.returns)
                self.at_liberty.append(float(frame.density.sum()))
                self.extremes[index] = frame.density.min(), frame.density.max()
                returns.append(frame.returns)
                self.last = frame
        self.returns = np.concatenate(returns)

    def summary(self) -> dict[str, Any]:
        model, by_fleet = self.model, returns_by_fleet(self.model, self.returns).T.tolist()
        return {
            "months": list(map(iso_month, model.months)),
            "tags_released": float(model.releases.tags.sum()),
            "tags_at_liberty": self.at_liberty,
            "predicted_returns": {
                fleet.name: row for fleet, row in zip(model.parameters.fleets, by_fleet, strict=True)
            },
            "min_density": float(self.extremes[:, 0].min()),
            "numerics": model.options.numerics.value,
            "starting_values": starting_names(self.study),
        }

    def lines(self) -> list[str]:
        model, months = self.model, self.model.months
        by_fleet = zip(model.parameters.fleets, returns_by_fleet(model, self.returns).sum(axis=0).tolist(), strict=True)
        fleets = ", ".join(f"{fleet.name} {total:,.1f}" for fleet, total in by_fleet)
        released = f"{model.releases.tags.sum():,.0f} tags released"
        if not self.study.totals_known:
            released = f"The numbers released are unknown, so it follows {model.releases.tags.sum():,.0f} tags"
        return [
            f"{len(months)} months, {iso_month(months[0])} to {iso_month(months[-1])}. "
            f"{released}, {self.at_liberty[-1]:,.1f} at liberty in the last month.",
            f"Predicted returns: {self.returns.sum():,.1f}" + (f" ({fleets})." if fleets else "."),
            *starting_notes(self.study),
        ]
