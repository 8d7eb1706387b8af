"""Whether a saved fit is what it seems: finished, and of the data and fields that the study has now."""

import hashlib
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats, grouped, sum_by
from tagsolver.options import Sharing
from tagview.formats.folders import fit_number
from tagview.study.prepare import Prepared
from tagview.study.starting import MORTALITY, q_of
from tagview.study.study import Study


@lru_cache(maxsize=1)
def _digest(prepared: Prepared, exact: bool, misplacing: bool) -> str:
    effort, returns, releases = prepared.run_effort, prepared.run_returns, prepared.releases
    digest, unplaced = hashlib.sha256(), prepared.unplaced.take(slice(None if misplacing else 0))
    details = (releases.time, releases.lasting, releases.east, releases.north) if exact else ()
    for keys, amounts in (
        ((effort.month, effort.fleet, effort.cell), effort.amount),
        ((returns.month, returns.fleet, returns.cell), returns.count),
        ((releases.month, releases.cell), releases.tags),
        ((unplaced.month, unplaced.fleet), unplaced.count),
        *(((releases.month, releases.cell), detail.round(6) + 0.0) for detail in details),
    ):
        first, group = grouped(*keys)
        digest.update(np.array([key[first] for key in keys], dtype="<i8").tobytes())
        digest.update(sum_by(group, amounts, len(first)).astype("<f4").tobytes())
    return "sha256:" + digest.hexdigest()[:16]


def data_digest(study: Study) -> str:
    """Of the effort, returns and real releases on the grid. It is the same whichever kind of file holds them."""
    return _digest(study.real.prepared, study.options.releases_are_exact, study.options.misplacing)


def fields_digest(study: Study) -> str:
    """Of the current, and of the study's own fields and FADs that its movement uses, in the months of the run."""
    model, digest = study.real.model, hashlib.sha256()

    def of(values: Floats) -> bytes:
        return hashlib.sha256((values.astype("<f4") + np.float32(0)).tobytes()).digest()

    fields = [model.covariates[name] for name in sorted(model.covariates) if study.setup.environment.own(name)]
    for field in (*fields, *([model.fads] if model.fads and study.parameters.fads else [])):
        layers = [field.layer(month) for month in model.months]
        by_layer = {layer: of(field.values[layer]) for layer in set(layers)}
        digest.update(b"".join(by_layer[layer] for layer in layers))
    if model.current is not None:
        digest.update(of(model.current))
    return "sha256:" + digest.hexdigest()[:16]


def _fields_changed(study: Study) -> bool:
    return bool(study.fit and study.fit.fields and study.fit.fields != fields_digest(study))


def has_fitted_inputs(study: Study) -> bool:
    """Whether its records and fields are known to be those that its fit saw."""
    return study.fit is not None and study.fit.data == data_digest(study) and not _fields_changed(study)


def estimated_names(study: Study) -> list[str]:
    """Those of `Study.starting` that a fit of this study estimates."""
    estimated, parameters = study.estimated, study.parameters
    drift, spread = estimated.velocity, estimated.diffusion is not Sharing.FIXED
    if parameters.regional:
        motions = [motion for season in parameters.seasons for motion in season.motions]
        drift = drift and any(motion.fit_velocity for motion in motions)
        spread = spread and any(motion.fit_diffusion for motion in motions)
    names = [parameters.movement.kind] if drift or spread or not parameters.movement.can_be_held else []
    if estimated.mortality and not study.options.conditional:
        names.append(MORTALITY)
    if estimated.catchability is not Sharing.FIXED and not study.options.conditional:
        fleets = zip(parameters.fleets, study.prepared.mean_effort.tolist(), strict=True)
        names += [q_of(fleet.name) for fleet, effort in fleets if fleet.fishing and effort]
    return names


def _rewritten_since(study: Study) -> list[str]:
    """For a fit file with no digest: its prepared files that we replaced later, as their backups show."""
    names = []
    for path in (
        source.path
        for source in study.data.sources
        if study.provenance.path and fit_number(study.provenance.path) is not None
    ):
        with suppress(OSError):
            if study.provenance.path and Path(f"{path}.bak").stat().st_mtime > study.provenance.path.stat().st_mtime:
                names.append(path.name)
    return names


def fit_notes(study: Study) -> list[str]:
    if study.fit is None:
        return []
    notes = ["This fit is unfinished: its search was stopped, or is still going on. Fit it again to go on."]
    notes = notes if study.fit.unfinished else []
    if study.fit.data and study.fit.data != data_digest(study):
        notes.append("The data files have changed since this fit, so its estimates and objective are stale. Fit again.")
    elif _fields_changed(study):
        notes.append(
            "The current, a field or the FADs have changed since this fit, so its estimates and objective are stale. "
            "Fit again."
        )
    elif not study.fit.data and (names := _rewritten_since(study)):
        notes.append(
            f"{' and '.join(names)} changed after this fit was made, so its estimates and objective may be stale. "
            "The earlier data are in the .bak files."
        )
    return notes
