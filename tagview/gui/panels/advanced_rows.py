"""The model options and bounds that are seldom changed."""

from tagsolver.domain.options import CatchEquation, Effortless, Likelihood, Pooling
from tagview.analyses.fit.options import FIT_OPTIONS
from tagview.gui.widgets.entries import DIFFUSION, DRIFT, NUMBER, RATE, WHOLE, kind_of
from tagview.gui.widgets.form import Form, Part
from tagview.study.edits.parameters import with_q_per_mean_effort
from tagview.study.model_options import ADVANCED
from tagview.study.study import Study

UNITS = {"tagging_loss": "share", "shedding": RATE}
BOUNDS = {
    "diffusion": ("D", DIFFUSION),
    "velocity": ("u and v", DRIFT),
    "mortality": ("M", RATE),
    "catchability": ("q", "per unit effort"),
    "reporting": ("reporting", "share"),
}


def _regions(study: Study) -> dict[str, int]:
    return {"None": 0, **{f"{at}: {study.region_name(at)}": at for at in range(1, study.parameters.region_count + 1)}}


def add_advanced_rows(form: Form) -> None:
    hint = "A region whose natural mortality differs from the rest (flag 19)"
    form.choice("Region with own M", hint, "setup.parameters.special_region", _regions)
    hint = "Natural mortality in that region, a month"
    form.entry(
        "Its M", hint, "setup.parameters.special_mortality", NUMBER.of(RATE), lambda s: s.parameters.special_region > 0
    )
    for option in ADVANCED.values():
        unit = UNITS.get(option.name)
        form.option(option, "setup.options.", like=kind_of(option).of(unit) if unit else None)
    hint = "Each release enters on its day and at its place, and not at its cell's centre as its month starts"
    form.check("Exact releases", hint, "setup.options.exact_releases", lambda s: s.options.corrected)
    form.choice(
        "Catch equation",
        "How tagmove numerics predict returns (flag 27). Corrected numerics integrate through the month",
        "setup.options.catch_equation",
        {"F N": CatchEquation.SIMPLE, "Baranov": CatchEquation.BARANOV},
        lambda s: not s.options.corrected,
    )
    form.choice(
        "Effortless returns",
        "What a return with no effort record does to the tags at liberty (flag 53)",
        "setup.options.effortless",
        {
            "Ignore": Effortless.IGNORE,
            "F from the returns": Effortless.FROM_RETURNS,
            "F from mean effort": Effortless.MEAN_EFFORT,
        },
    )
    hint = "Discount fishing mortality by natural mortality (flag 20)"
    form.check("Z = M + (1 − M) F", hint, "setup.options.discount_fishing")
    per_mean = Part(lambda study: study.options.q_per_mean_effort, with_q_per_mean_effort)
    hint = "The unit of q (flag 52). Each q is converted, so that fishing stays the same"
    form.check("q is per mean effort", hint, per_mean)
    hint = "Cells in the moving average (flag 35). Under tagmove numerics, 3 has the leak"
    form.entry(
        "Smooth u and v over", hint, "setup.options.velocity_window", WHOLE.of("cells"), lambda s: s.parameters.regional
    )
    hint = "Cells in the moving average (flag 36); 0 for none"
    form.entry(
        "Smooth D over", hint, "setup.options.diffusion_window", WHOLE.of("cells"), lambda s: s.parameters.regional
    )
    hint = "Drift below this many hundredths of a cell a month is eased to zero (flag 34)"
    form.entry("Taper", hint, "setup.options.taper", WHOLE.of("% of a cell/month"))
    form.choice(
        "Cohorts in a fit",
        "Which releases are compared with their own returns (flag 13). The map is always of all",
        "setup.options.pooling",
        {"Pooled": Pooling.POOLED, "By month": Pooling.MONTHLY, "Each apart": Pooling.SEPARATE},
    )
    form.option(FIT_OPTIONS["likelihood"], "setup.options.")
    form.check(
        "Size grows with the prediction",
        "Multiply the negative binomial size by the predicted returns (flag 18)",
        "setup.options.size_grows",
        lambda study: study.options.likelihood is Likelihood.NEGATIVE_BINOMIAL,
    )
    hint = "Discourage sharp changes of drift between regions (flag 33)"
    form.check("Penalise curvature of u and v", hint, "setup.options.penalise_velocity")
    weights = [
        form.entry_for(
            f"Weight along {axis}",
            f"Of the curvature along {axis}, in units of 1e-9 (flag {flag})",
            f"setup.options.curvature_{axis}",
            WHOLE.of("× 10⁻⁹"),
            lambda s: s.options.penalise_velocity,
        )
        for axis, flag in (("x", 31), ("y", 32))
    ]
    form.add("Weights, x and y", *weights)
    hint = "Discourage sharp changes of diffusion between regions (flag 41)"
    form.check("Penalise curvature of D", hint, "setup.options.penalise_diffusion")
    hint = "Of the curvature of D, in units of 1e-9 (flag 42)"
    form.entry(
        "Weight", hint, "setup.options.curvature_diffusion", WHOLE.of("× 10⁻⁹"), lambda s: s.options.penalise_diffusion
    )
    hint = "Weight of the sum of squared densities, in units of 1e-8 (flag 29)"
    form.entry("Density penalty", hint, "setup.options.tag_penalty", WHOLE.of("× 10⁻⁸"))
    for name, (symbol, unit) in BOUNDS.items():
        ends = [
            form.entry_for(
                f"{word} {symbol}",
                f"The {word.lower()} {symbol} that a fit may give",
                f"bounds.{name}.{at}",
                NUMBER,
            )
            for at, word in enumerate(("Lowest", "Highest"))
        ]
        form.add(f"Bounds of {symbol}\n({unit})", *ends)
