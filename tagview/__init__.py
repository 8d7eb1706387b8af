"""Simulate, fit and film the movement of tagged fish.

The names in `__all__` are the public API, and docs/python.md describes them. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tagview.version import __version__ as __version__

# Each name is loaded on first use, so that importing tagview costs nothing.
_HOMES = {
    "InputError": "tagsolver.errors",
    "Study": "tagview.study.study",
    "open_study": "tagview.study.opening",
    "import_data": "tagview.study.importing",
    "regrid": "tagview.study.regridding",
    "save_study": "tagview.study.study_file",
    "record_counts": "tagview.study.accounting",
    "parameters": "tagview.study.named_parameters",
    "edit": "tagview.study.editing",
    "Run": "tagview.study.simulation",
    "simulate": "tagview.study.simulation",
    "FitResult": "tagview.analyses.fitting",
    "fit": "tagview.analyses.fitting",
    "Report": "tagview.results.report",
    "design": "tagview.analyses.experiments",
    "interact": "tagview.analyses.interaction",
    "population": "tagview.analyses.yields",
    "halflife": "tagview.analyses.residence",
    "flows": "tagview.analyses.flows",
    "transfer": "tagview.analyses.sites",
    "Still": "tagview.views.pictures",
    "still": "tagview.views.pictures",
    "movie": "tagview.views.pictures",
}
__all__ = ["FitResult", "InputError", "Report", "Run", "Study", "import_data", "open_study", "regrid", "save_study"]
__all__ += ["design", "fit", "flows", "halflife", "interact", "population", "record_counts", "simulate", "transfer"]
__all__ += ["Still", "edit", "movie", "parameters", "still"]

if TYPE_CHECKING:
    from tagsolver.errors import InputError
    from tagview.analyses.experiments import design
    from tagview.analyses.fitting import FitResult, fit
    from tagview.analyses.flows import flows
    from tagview.analyses.interaction import interact
    from tagview.analyses.residence import halflife
    from tagview.analyses.sites import transfer
    from tagview.analyses.yields import population
    from tagview.results.report import Report
    from tagview.study.accounting import record_counts
    from tagview.study.editing import edit
    from tagview.study.importing import import_data
    from tagview.study.named_parameters import parameters
    from tagview.study.opening import open_study
    from tagview.study.regridding import regrid
    from tagview.study.simulation import Run, simulate
    from tagview.study.study import Study
    from tagview.study.study_file import save_study
    from tagview.views.pictures import Still, movie, still


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tagview' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
