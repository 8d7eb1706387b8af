"""What a saved fit keeps of its uncertainty, and whether it is finished and of the data that the study has now."""

import base64
import hashlib
import json
import zlib
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats, grouped, sum_by
from tagsolver.domain.options import Sharing
from tagsolver.errors import InputError
from tagsolver.fitting.draws import MOST_COLUMNS, Reported, Spread
from tagsolver.fitting.information import EstimateStatus
from tagsolver.fitting.rates import values_of
from tagsolver.model import Model
from tagsolver.movement.fads import Holding
from tagsolver.unknown import Unknown, UnknownKind, UnknownScale
from tagview.formats.tagest.file_names import fit_number
from tagview.study.data.prepare import Prepared
from tagview.study.study import CHI, CURVES, MORTALITY, Study, q_of

LINE, LEVELS, LARGEST = 96, 127, 1 << 25  # letters; of a byte, each side of zero; bytes when unpacked
NEEDED = "intervals need a fit's errors, and this study has none that still hold: fit it, and use the fitted study"


def data_digest(study: Study) -> str:
    """Of the effort, returns and real releases on the grid. It is the same whichever kind of file holds them."""
    digest = _digest(study.real.prepared, study.options.releases_are_exact, study.options.misplacing)
    if study.data.tracks:
        fixes = np.hstack([(own.day, own.lon, own.lat, own.error_east, own.error_north) for own in study.data.tracks])
        digest += f"-{zlib.crc32(np.nan_to_num(fixes, nan=-1).astype('<f4').tobytes()):08x}"
    if not study.groups:
        return digest
    totals = [(own.releases.tags.sum(), own.returns.count @ own.returns.cell) for own in study.real.model.by_group]
    return f"{digest}-{zlib.crc32(np.array(totals, dtype='<f4').tobytes()):08x}"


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


def estimated_names(study: Study) -> list[str]:
    """Those of `Study.starting` that a fit of this study estimates."""
    estimated, parameters = study.estimated, study.parameters
    drift, spread = estimated.velocity, estimated.diffusion is not Sharing.FIXED
    if parameters.regional:
        motions = [motion for season in parameters.seasons for motion in season.motions]
        drift = drift and any(motion.fit_velocity for motion in motions)
        spread = spread and any(motion.fit_diffusion for motion in motions)
    names = [parameters.movement.kind] if drift or spread or not parameters.movement.can_be_held else []
    if (fads := parameters.fads) and study.starting_fads:
        free = {
            CHI: fads.fit_chi,
            CURVES[Holding.EXPONENTIAL]: fads.fit_log_gamma,
            CURVES[Holding.LOGISTIC]: fads.fit_d_min or fads.fit_log_b or fads.fit_g0,
        }
        names += filter(free.get, study.starting_fads)
    if study.options.conditional or study.real.model.tracks_alone:
        return names
    if estimated.mortality:
        names.append(MORTALITY)
    if estimated.catchability is not Sharing.FIXED:
        fleets = zip(parameters.fleets, study.prepared.mean_effort.tolist(), strict=True)
        names += [q_of(fleet.name) for fleet, effort in fleets if fleet.fishing and effort]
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


def _fields_changed(study: Study) -> bool:
    return bool(study.fit and study.fit.fields and study.fit.fields != fields_digest(study))


def _rewritten_since(study: Study) -> list[str]:
    """For a fit file with no digest: its prepared files that we replaced later, as their backups show."""
    fit = study.provenance.path
    if fit is None or fit_number(fit) is None:
        return []
    names = []
    for source in study.data.sources:
        with suppress(OSError):
            if Path(f"{source.path}.bak").stat().st_mtime > fit.stat().st_mtime:
                names.append(source.path.name)
    return names


def packed(spread: Spread, model: Model) -> tuple[str, ...]:
    """Each row of the root is kept to a byte a number, with its length, which is the standard error, in full."""
    errors, largest = np.linalg.norm(spread.root, axis=1), np.abs(spread.root).max(axis=1, keepdims=True)
    levels = np.round(LEVELS * spread.root / np.maximum(largest, 1e-300)).astype(np.int8)
    rows = [
        [each.kind, each.places, each.bounds, each.scale, float(f"{error:.6g}")]
        for each, error in zip(spread.unknowns, errors.tolist(), strict=True)
    ]
    reported = [[at, status.value, *(float(f"{each:.6g}") for each in own)] for at, status, own in spread.reported]
    head = json.dumps([_mark(model), rows, *reported])
    text = base64.b64encode(zlib.compress(head.encode() + b"\n" + levels.tobytes()))
    return tuple(text[at : at + LINE].decode() for at in range(0, len(text), LINE))


def _mark(model: Model) -> list[int]:
    """It tells when the estimates in a file have been changed by hand. It starts with the place of the last value."""
    estimates = np.append(model.movement.values, model.parameters.mortality) + 0.0
    return [len(values_of(model)) - 1, zlib.crc32(estimates.astype("<f4").tobytes())]


@lru_cache(maxsize=4)
def spread_of(study: Study) -> Spread | None:
    """None unless the parameters are still a finished fit to the data that the study has."""
    if not (study.fit and study.fit.errors) or not _has_fitted_inputs(study):
        return None
    try:
        spread = _unpacked(study.fit.errors, study.real.model)
        return replace(spread, shared=study.parameters) if study.groups else spread
    except (ValueError, TypeError, OverflowError, zlib.error):
        return None


def _has_fitted_inputs(study: Study) -> bool:
    """Whether its records and fields are known to be those that its fit saw."""
    return study.fit is not None and study.fit.data == data_digest(study) and not _fields_changed(study)


def _unpacked(lines: tuple[str, ...], model: Model) -> Spread:
    unpacker = zlib.decompressobj()
    head, _, body = unpacker.decompress(base64.b64decode("".join(lines)), LARGEST).partition(b"\n")
    mark, rows, *said = json.loads(head)
    reported = tuple(
        Reported(int(at), EstimateStatus(how), (float(a), float(b), float(c))) for at, how, a, b, c in said
    )
    unknowns = tuple(
        Unknown("", UnknownKind(kind), tuple(map(int, places)), (float(low), float(high)), UnknownScale(scale))
        for kind, places, (low, high), scale, _ in rows
    )
    levels = np.frombuffer(body, np.int8).reshape(len(rows), min(len(rows), MOST_COLUMNS)).astype(np.float64)
    errors = np.array([row[-1] for row in rows], dtype=np.float64)
    placed = all(min(each.places) >= 0 and max(each.places) <= mark[0] for each in unknowns)
    if not (unpacker.eof and mark == _mark(model) and placed and np.isfinite(errors).all()):
        raise ValueError
    root = levels * (errors / np.maximum(np.linalg.norm(levels, axis=1), 1))[:, None]
    return Spread(unknowns, root, reported=reported)


def needed_spread(study: Study) -> Spread:
    if (spread := spread_of(study)) is None:
        raise InputError(NEEDED)
    return spread


def error_notes(study: Study) -> list[str]:
    """Changed data have a note of their own."""
    lost = study.fit and study.fit.errors and _has_fitted_inputs(study) and not spread_of(study)
    note = "The fit's saved errors are damaged, or its estimates were changed since, so they are not used. Fit again."
    return [note] if lost else []
