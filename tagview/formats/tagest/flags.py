"""The 100 control flags of a parameter file, to and from named options. Flag numbers go no further than here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tagsolver.domain.options import (
    CatchEquation,
    Effortless,
    Estimated,
    Likelihood,
    Numerics,
    Options,
    Pooling,
    Scheme,
    Sharing,
)
from tagsolver.errors import InputError
from tagsolver.movement.fads import Fads, Holding

COUNT = 100
FIT_NUMBER, LIKELIHOOD, SPECIAL_REGION, SEED, WRITE_PER_MEAN_EFFORT, SCALE_FILE = 8, 11, 19, 40, 51, 66
STEPS, POOLING, TAPER, PER_MEAN_EFFORT = 6, 13, 34, 52
LEAST_TAPER = 1  # the originals stop at 0
NEW_STUDY = tuple({1: 1000, 2: 1, 3: 10, 4: 30, 46: 60, 51: 1, 68: 1}.get(flag, 0) for flag in range(1, COUNT + 1))

LACKING = {
    24: "fishing mortalities given by hand (tagest 25 and rtagmove no longer support them either)",
}
LIKELIHOODS = {2: Likelihood.POISSON, 24: Likelihood.NEGATIVE_BINOMIAL, 25: Likelihood.NEGATIVE_BINOMIAL}
SHARING = {0: Sharing.FIXED, 1: Sharing.ONE, 2: Sharing.EACH}


class FlagError(InputError):
    def __init__(self, flag: int, cause: str) -> None:
        super().__init__(cause)
        self.flag = flag


@dataclass(frozen=True)
class Meaning:
    name: str  # of the field of Options or Estimated
    codes: dict[int, Any] | Callable[[int], Any] = int

    def decode(self, flag: int, code: int) -> Any:
        if callable(self.codes):
            return self.codes(code)
        if code not in self.codes:
            allowed = ", ".join(map(str, self.codes))
            raise FlagError(flag, f"flag {flag} ({self.name.replace('_', ' ')}) must be one of {allowed}, not {code}")
        return self.codes[code]

    def encode(self, value: Any) -> int:
        if callable(self.codes):
            return int(value)
        return next((code for code, meaning in self.codes.items() if meaning == value), 0)


def _on(code: int) -> bool:
    return code > 0


OPTIONS = {
    6: Meaning("steps", lambda code: code or 1),
    11: Meaning("likelihood", LIKELIHOODS),
    13: Meaning("pooling", {0: Pooling.SEPARATE, 1: Pooling.POOLED, 2: Pooling.MONTHLY}),
    14: Meaning("mixing_months", lambda code: max(code, 0)),
    18: Meaning("size_grows", _on),
    20: Meaning("discount_fishing", _on),
    27: Meaning("catch_equation", {0: CatchEquation.SIMPLE, 1: CatchEquation.BARANOV}),
    29: Meaning("tag_penalty"),
    31: Meaning("curvature_x"),
    32: Meaning("curvature_y"),
    33: Meaning("penalise_velocity", _on),
    34: Meaning("taper"),
    35: Meaning("velocity_window"),
    36: Meaning("diffusion_window"),
    41: Meaning("penalise_diffusion", _on),
    42: Meaning("curvature_diffusion"),
    49: Meaning("scheme", {0: Scheme.UPWIND, 1: Scheme.CENTRED}),
    50: Meaning("spherical", _on),
    52: Meaning("q_per_mean_effort", _on),
    53: Meaning("effortless", {0: Effortless.IGNORE, 1: Effortless.FROM_RETURNS, 2: Effortless.MEAN_EFFORT}),
}
ESTIMATED = {
    21: Meaning("diffusion", SHARING),
    22: Meaning("mortality", _on),
    23: Meaning("velocity", _on),
    25: Meaning("catchability", SHARING),
    28: Meaning("reporting", _on),
}
FADS, FAD_DIFFUSION = 83, 85
SWITCH = {0: False, 1: True}
FAD_FLAGS = {
    84: Meaning("attracts", SWITCH),
    85: Meaning("holding", {0: Holding.NONE, 1: Holding.LOGISTIC, 2: Holding.EXPONENTIAL}),
    **{
        flag: Meaning(name, lambda code: code == 1)
        for flag, name in enumerate(("fit_chi", "fit_log_gamma", "fit_log_b", "fit_g0", "fit_d_min"), 86)
    },
}


def decode(flags: Sequence[int]) -> tuple[Options, Estimated]:
    for flag, model in LACKING.items():
        if flags[flag - 1] > 0:
            raise FlagError(flag, f"flag {flag} switches on {model}, which tagview does not have")
    if (code := flags[LIKELIHOOD - 1]) not in LIKELIHOODS:
        cause = f"flag 11 asks for likelihood {code}; tagview has Poisson (2) and negative binomial (24, 25)"
        raise FlagError(LIKELIHOOD, cause)
    options = Options(numerics=Numerics.TAGMOVE)
    for flag, meaning in OPTIONS.items():
        value = meaning.decode(flag, flags[flag - 1])
        try:
            options = replace(options, **{meaning.name: value})
        except InputError as error:
            raise FlagError(flag, f"flag {flag}: {error}") from None
    free = {meaning.name: meaning.decode(flag, flags[flag - 1]) for flag, meaning in ESTIMATED.items()}
    return options, Estimated(**free, sizes=code != 25)


def encode(kept: Sequence[int], options: Options, estimated: Estimated, special_region: int) -> tuple[int, ...]:
    """The `kept` flags, changed where they no longer say the same as the options, or would mislead the originals."""
    flags = list(kept)
    for table, values in ((OPTIONS, options), (ESTIMATED, estimated)):
        for flag, meaning in table.items():
            value, code = getattr(values, meaning.name), flags[flag - 1]
            if not (callable(meaning.codes) or code in meaning.codes) or meaning.decode(flag, code) != value:
                flags[flag - 1] = meaning.encode(value)
    if options.likelihood is Likelihood.NEGATIVE_BINOMIAL:
        flags[LIKELIHOOD - 1] = 24 if estimated.sizes else 25
    flags[SPECIAL_REGION - 1] = special_region
    flags[STEPS - 1] = options.steps
    flags[TAPER - 1] = max(options.taper, LEAST_TAPER)
    flags[WRITE_PER_MEAN_EFFORT - 1] = flags[PER_MEAN_EFFORT - 1] = int(options.q_per_mean_effort)
    return tuple(flags)


def decode_fads(flags: Sequence[int]) -> Fads | None:
    """The switches of the FAD model, as yet with no regions, or None if it is off. Any flag below 0 is off."""
    if not Meaning("FAD model", SWITCH).decode(FADS, max(flags[FADS - 1], 0)):
        return None
    switches = {meaning.name: meaning.decode(flag, max(flags[flag - 1], 0)) for flag, meaning in FAD_FLAGS.items()}
    return Fads((), **switches)


def with_fads(kept: Sequence[int], fads: Fads | None) -> tuple[int, ...]:
    flags = list(kept)
    if fads is None:  # tagest crashes on flag 85 without flag 83
        flags[FADS - 1], flags[FAD_DIFFUSION - 1] = min(flags[FADS - 1], 0), 0
        return tuple(flags)
    flags[FADS - 1] = 1
    for flag, meaning in FAD_FLAGS.items():
        code = meaning.encode(getattr(fads, meaning.name))
        if code or flag <= FAD_DIFFUSION or flags[flag - 1] == 1:
            flags[flag - 1] = code
    return tuple(flags)


def changed(flags: Sequence[int], flag: int, code: int) -> tuple[int, ...]:
    return (*flags[: flag - 1], code, *flags[flag:])


def pooling_code(pooling: Pooling) -> int:
    return OPTIONS[POOLING].encode(pooling)


def simulation_seed(flags: Sequence[int]) -> int | None:
    """The seed for drawing simulated returns, or None if they are to be rounded."""
    return abs(flags[SEED - 1]) or None


def wants_q_per_mean_effort(flags: Sequence[int]) -> bool:
    return flags[WRITE_PER_MEAN_EFFORT - 1] > 0


def with_fit_number(flags: Sequence[int], number: int) -> tuple[int, ...]:
    return changed(flags, FIT_NUMBER, number)
