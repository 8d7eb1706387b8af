"""What the reports that give intervals share."""

from tagsolver.fitting.draws import DRAWS
from tagview.study.study import Study

HINT = f"95% intervals, from {DRAWS} draws of a fitted study's parameters. It takes longer"


def interval_lines(study: Study, given: bool) -> list[str]:
    from tagview.study.fit_errors import spread_of

    if given:
        return [f"The 95% intervals come from {DRAWS} draws of the fit's parameters, and allow for overdispersion."]
    if spread_of(study):
        return ["The parameters are a fit, so these figures are uncertain: ask for intervals to see how much."]
    return []
