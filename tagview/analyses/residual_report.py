"""A fit's randomised quantile residuals, as a plot and a table."""

from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.fitting.compared import Compared, compared
from tagsolver.fitting.residuals import residuals_of
from tagsolver.fitting.uncertainty import Z_95
from tagsolver.model import Model
from tagview.results.figures import Chart, Mark, Series
from tagview.results.report import Report
from tagview.results.tables import Table

CLASSES = {"under 0.01": (-np.inf, 0.01), "0.01 to 0.1": (0.01, 0.1), "0.1 to 1": (0.1, 1), "1 or more": (1, np.inf)}
POINTS = 200  # of the plot, at most
FAR, FAR_SHARE = 3.0, 0.0026998  # and the chance that a standard normal value lies beyond it


def _qq_chart(residuals: Floats) -> Chart:
    """Every point in the tails, and fewer in the crowded middle."""
    from scipy.special import betaincinv, ndtri

    count = len(residuals)
    normal = ndtri((np.arange(count) + 0.5) / count)
    rows = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], POINTS)))
    low, high = (ndtri(betaincinv(rows + 1, count - rows, chance)) for chance in (0.025, 0.975))
    series = [
        Series("95% range if the model is right", normal[rows], normal[rows], Mark.BAND, 0, low, high),
        Series("Residuals", normal[rows], np.sort(residuals)[rows], Mark.POINTS, 1),
    ]
    return Chart(
        "Quantile residuals against the normal",
        "normal quantile",
        "residual",
        series,
        key="quantile-residuals-against-the-normal",
    )


def _table(model: Model, counts: Compared, residuals: Floats) -> Table:
    fleets, predicted = model.effort.fleet[counts.record], counts.predicted
    groups = {"All": residuals}
    groups |= {f"Predicted {name}": residuals[(predicted >= a) & (predicted < b)] for name, (a, b) in CLASSES.items()}
    groups |= {f"Fleet {fleet.name}": residuals[fleets == at] for at, fleet in enumerate(model.parameters.fleets)}
    rows: list[tuple[object, ...]] = [("If the model is right", None, 0.0, 1.0, 5.0, 100 * FAR_SHARE)]
    for name, own in groups.items():
        if len(own):
            beyond = (100 * float((np.abs(own) > limit).mean()) for limit in (Z_95, FAR))
            rows.append((name, len(own), float(own.mean()), float(own.std()), *beyond))
    headings = ("counts", "number", "mean", "standard deviation", "% beyond 1.96", "% beyond 3")
    return Table("Quantile residuals", headings, rows, decimals={2: 2, 3: 2, 4: 1, 5: 2}, key="quantile-residuals")


def with_residuals(report: Report, model: Model) -> Report:
    """`model` has the fitted parameters. A fit that is conditional on recapture predicts no counts."""
    if model.options.conditional:
        return report
    counts = compared(model)
    if not len(counts.record) or not np.isfinite(counts.predicted).all():
        return report
    residuals = residuals_of(model, counts, seed=0)
    summary = {
        "number": len(residuals),
        "mean": float(residuals.mean()),
        "standard_deviation": float(residuals.std()),
        "beyond_3": int((np.abs(residuals) > FAR).sum()),
        "expected_beyond_3": FAR_SHARE * len(residuals),
    }
    return replace(
        report,
        summary=report.summary | {"quantile_residuals": summary},
        tables=[*report.tables, _table(model, counts, residuals)],
        figures=[*report.figures, _qq_chart(residuals)],
    )
