"""The uncertainty of a fit, which its study keeps as a few lines of text."""

import base64
import json
import zlib
from functools import lru_cache

import numpy as np

from tagsolver.errors import InputError
from tagsolver.fitting.draws import MOST_COLUMNS, Spread
from tagsolver.fitting.rates import values_of
from tagsolver.model import Model
from tagsolver.unknown import Unknown, UnknownKind, UnknownScale
from tagview.study.fit_state import has_fitted_inputs
from tagview.study.study import Study

LINE, LEVELS, LARGEST = 96, 127, 1 << 25  # letters; of a byte, each side of zero; bytes when unpacked
NEEDED = "intervals need a fit's errors, and this study has none that still hold: fit it, and use the fitted study"


def _mark(model: Model) -> list[int]:
    """It tells when the estimates in a file have been changed by hand. It starts with the place of the last value."""
    estimates = np.append(model.movement.values, model.parameters.mortality) + 0.0
    return [len(values_of(model)) - 1, zlib.crc32(estimates.astype("<f4").tobytes())]


def packed(spread: Spread, model: Model) -> tuple[str, ...]:
    """Each row of the root is kept to a byte a number, with its length, which is the standard error, in full."""
    errors, largest = np.linalg.norm(spread.root, axis=1), np.abs(spread.root).max(axis=1, keepdims=True)
    levels = np.round(LEVELS * spread.root / np.maximum(largest, 1e-300)).astype(np.int8)
    rows = [
        [each.kind, each.places, each.bounds, each.scale, float(f"{error:.6g}")]
        for each, error in zip(spread.unknowns, errors.tolist(), strict=True)
    ]
    text = base64.b64encode(zlib.compress(json.dumps([_mark(model), rows]).encode() + b"\n" + levels.tobytes()))
    return tuple(text[at : at + LINE].decode() for at in range(0, len(text), LINE))


def _unpacked(lines: tuple[str, ...], model: Model) -> Spread:
    unpacker = zlib.decompressobj()
    head, _, body = unpacker.decompress(base64.b64decode("".join(lines)), LARGEST).partition(b"\n")
    mark, rows = json.loads(head)
    unknowns = tuple(
        Unknown("", UnknownKind(kind), tuple(map(int, places)), (float(low), float(high)), UnknownScale(scale))
        for kind, places, (low, high), scale, _ in rows
    )
    levels = np.frombuffer(body, np.int8).reshape(len(rows), min(len(rows), MOST_COLUMNS)).astype(np.float64)
    errors = np.array([row[-1] for row in rows], dtype=np.float64)
    placed = all(min(each.places) >= 0 and max(each.places) <= mark[0] for each in unknowns)
    if not (unpacker.eof and mark == _mark(model) and placed and np.isfinite(errors).all()):
        raise ValueError
    return Spread(unknowns, levels * (errors / np.maximum(np.linalg.norm(levels, axis=1), 1))[:, None])


@lru_cache(maxsize=4)
def spread_of(study: Study) -> Spread | None:
    """None unless the parameters are still a finished fit to the data that the study has."""
    if not (study.fit and study.fit.errors) or not has_fitted_inputs(study):
        return None
    try:
        return _unpacked(study.fit.errors, study.model)
    except (ValueError, TypeError, OverflowError, zlib.error):
        return None


def needed_spread(study: Study) -> Spread:
    if (spread := spread_of(study)) is None:
        raise InputError(NEEDED)
    return spread


def error_notes(study: Study) -> list[str]:
    """Changed data have a note of their own."""
    lost = study.fit and study.fit.errors and has_fitted_inputs(study) and not spread_of(study)
    note = "The fit's saved errors are damaged, or its estimates were changed since, so they are not used. Fit again."
    return [note] if lost else []
