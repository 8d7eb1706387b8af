"""The options of a fit, for the command, Python and the window, and refusing a fit that could not end."""

import re
from typing import Any

from tagsolver.domain.options import Likelihood
from tagsolver.errors import InputError
from tagsolver.fitting.fitter import PHASES, Strategy
from tagsolver.fitting.recaptures import Recaptures
from tagsolver.limits import check_memory, check_time
from tagsolver.model import Model
from tagsolver.movement.kinds import MOVEMENTS
from tagsolver.parameters import Prior
from tagview.study import script_values
from tagview.study.data.groups import Grouping
from tagview.study.edits.default_model import AUTO
from tagview.study.options import AREA, NAME, SEED, SWITCH, TEXT, WHOLE, Option, ValueType, list_of, one_of, table


def _phases(name: str, value: Any) -> tuple[str, ...]:
    return tuple(phase for phase in list_of(NAME).read(name, value) if phase != "none")


def _mixing(name: str, value: Any) -> int | str:
    if not isinstance(value, str) or any(map(str.isdigit, value)):
        return WHOLE.read(name, value)
    if NAME.read(name, value) != AUTO:
        raise InputError(f"{name} must be {AUTO} or a whole number of months, not {value!r}")
    return AUTO


def _grouping(name: str, value: Any) -> Grouping:
    """Read the groups option, which is either text or a pair of a heading and its breaks."""
    if isinstance(value, str):
        heading, divided, breaks = value.partition("=")
    else:
        heading, breaks = script_values.parts(name, value, 2, "a heading, or a heading and its breaks")
        divided = "="
    numbers = tuple(script_values.number(f"a break of {name}", each) for each in script_values.split(breaks))
    if not (heading := TEXT.read(name, heading)) or (divided and not numbers):
        raise InputError(f"{name} takes a heading and any breaks, as species or length=45,60, not {value!r}")
    return Grouping() if heading.lower() == "none" and not numbers else Grouping(heading, numbers)


def _priors(name: str, value: Any) -> dict[str, Prior]:
    """Read the priors of reporting rates, from a dictionary of pairs or from words. Semicolons may part the words."""
    words = re.findall(r"[^;\s][^;]*", value) if isinstance(value, str) else value
    priors = {}
    for fleet, pair in script_values.assignments(name, words):
        numbers = script_values.parts(f"{name} of {fleet}", pair, 2, "a mean and a standard deviation, as 0.6,0.1")
        if (fleet := TEXT.read("a fleet's name", fleet).upper()) in priors:
            raise InputError(f"{name} names {fleet} more than once")
        priors[fleet] = Prior(*(script_values.number(f"{name} of {fleet}", each) for each in numbers))
    return priors


def movement_option() -> Option:
    return Option(
        "movement",
        one_of(MOVEMENTS, [kind.label for kind in MOVEMENTS.values()]),
        "the kind of movement to fit. A study made from tables has smooth movement, unless it has regions",
        "Movement",
    )


FIT_OPTIONS = table(
    movement_option(),
    Option("seasons", WHOLE, "how many equal seasons the year has, from January", "Seasons"),
    Option(
        "likelihood",
        one_of(Likelihood, ("Poisson", "Negative binomial")),
        "of the counts of returns (flag 11). The negative binomial allows for their wider scatter",
        "Likelihood",
    ),
    Option(
        "mixing",
        ValueType(_mixing, "auto|N"),
        "the months of each release, from its own, to leave out while its tags mix; auto for the fit to find them",
        "Mixing months",
    ),
    Option(
        "conditional",
        SWITCH,
        "fit movement alone, from where tags were caught. That needs no effort and no numbers released, and gives no "
        "M or q. A study that lacks either is fitted so",
        "Conditional on recapture",
    ),
    Option(
        "fished_area",
        AREA,
        "where fleets with no effort fished evenly, as 40E 80E 20S 10N. Without it, a conditional fit estimates where "
        "they fished",
        "Fished area",
    ),
    Option(
        "groups",
        ValueType(_grouping, "HEADING[=BREAK,...]"),
        "give each value of a column of the tags, or each class between breaks, its own M, q and scale of movement. "
        "Several species are always groups, unless this is none",
        "Groups",
    ),
    Option(
        "reporting",
        ValueType(_priors, "FLEET=MEAN,SD", repeated=True),
        "a prior for a fleet's reporting rate, whose uncertainty then reaches M, q and fishing mortality. With an SD "
        "of 0 the rate is held at the mean",
        "Reporting rates",
    ),
    Option("starts", WHOLE, "searches to try. More take longer, but miss fewer minima", "Starts", Strategy.starts),
    Option(
        "phases",
        ValueType(_phases, "LIST"),
        f"what each search frees first, in order, from {', '.join(PHASES)}; or none. By default each has its own order",
        "Phases",
    ),
    Option("seed", SEED, "of a new network, of scattered starts and of folds", "Seed", Strategy.seed),
    Option("cross_validate", SWITCH, "also score the model, and uniform movement, on returns left out of five fits"),
    Option("workers", WHOLE, "how many local processes fit those folds; by default one for each core"),
    Option("scheduler", TEXT._replace(words="ADDRESS"), "the address of a Dask cluster to fit them on instead"),
)
# A command names its fields as it reads them, and the result in Python has no profile.
COVARIATES = table(Option("covariates", list_of(TEXT), "built-in fields for the movement to use too, as temperature"))
PROFILE = table(Option("profile", SWITCH, "also find the profile likelihood of M", "Profile of M"))


# Refusing a fit that could not end.
FEWEST_RUNS = 100  # that the gradients and standard errors of even a small fit are worth


def check_fit_cost(model: Model) -> None:
    from tagsolver.run import Solver

    if model.tracks_alone:
        return
    transport, months = Solver(model).transport, [len(unit.months) for unit in model.units(model.options.pooling)]
    kept = 3 * max(months, default=0)
    if model.options.conditional:  # all its plumes are kept at once
        months = [Recaptures(model).plume_months]
        kept = months[0]
    check_time(
        f"even a short fit, with {transport.steps:,} steps a month,", transport.seconds(FEWEST_RUNS * sum(months))
    )
    # A gradient keeps four fields for each step of a month, and three for each month.
    check_memory("the fit", 8 * transport.layout.size * (4 * transport.steps + kept))
