"""The counts of each likelihood."""

from tagsolver.likelihood import Counts
from tagsolver.likelihood.negative_binomial import NegativeBinomial
from tagsolver.likelihood.poisson import Poisson
from tagsolver.options import Likelihood

COUNTS: dict[Likelihood, type[Counts]] = {Likelihood.POISSON: Poisson, Likelihood.NEGATIVE_BINOMIAL: NegativeBinomial}
