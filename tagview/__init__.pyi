# The public API. lazy_loader reads this file when tagview is imported, and takes only relative imports.
from .analyses.experiments import design as design
from .analyses.fitting import FitResult as FitResult
from .analyses.fitting import fit as fit
from .analyses.flows import flows as flows
from .analyses.interaction import interact as interact
from .analyses.residence import halflife as halflife
from .analyses.sites import transfer as transfer
from .analyses.yields import population as population
from .formats.errors import InputError as InputError
from .results.report import Report as Report
from .study.accounting import record_counts as record_counts
from .study.editing import edit as edit
from .study.importing import import_data as import_data
from .study.named_parameters import parameters as parameters
from .study.opening import open_study as open_study
from .study.regridding import regrid as regrid
from .study.simulation import Run as Run
from .study.simulation import simulate as simulate
from .study.study import Study as Study
from .study.study_file import save_study as save_study
from .views.pictures import Still as Still
from .views.pictures import movie as movie
from .views.pictures import still as still

__version__: str
