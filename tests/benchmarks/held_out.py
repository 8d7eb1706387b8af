"""The held-out scores of docs/comparing.md. They take minutes, so they are run only when they are named."""

import time

from tagsolver.options import Likelihood
from tagview.analyses.validation import Trial, held_out_scores, plain_model
from tagview.analyses.validation_report import model_name
from tagview.study.movements import with_movement
from tests.benchmarks.timing import REAL, study

MEASURES = ("held_out",)
SMOOTH_LIMIT = 3240
HABITAT = ("temperature", "temperature-100m", "distance")


def held_out():
    uniform = None
    for model, limit in (
        (plain_model(study(), "uniform"), None),
        (plain_model(study(), "smooth"), SMOOTH_LIMIT if REAL else None),
        (with_movement(plain_model(study(), "uniform"), "habitat", [], fields=HABITAT), None),
        (study().with_options(likelihood=Likelihood.POISSON), None),
        (study().with_options(likelihood=Likelihood.NEGATIVE_BINOMIAL), None),
    ):
        name, start = model_name(model), time.perf_counter()
        scores, refusals = held_out_scores({name: model}, Trial())
        assert not refusals, refusals
        yield f"{name}: score", scores[name].score, "", limit
        yield f"{name}: five folds", time.perf_counter() - start, "seconds", None
        if uniform:
            yield f"{name}: error of its gap to uniform", scores[name].above(uniform)[1], "", None
        uniform = uniform or scores[name]
