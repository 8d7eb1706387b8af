# The public API. lazy_loader reads this file when tagview is imported, and takes only relative imports.
from .analyses.assessment.export import export as export
from .analyses.assessment.mixing import mixing as mixing
from .analyses.design import design as design
from .analyses.fit.fitting import FitResult as FitResult
from .analyses.fit.fitting import fit as fit
from .analyses.flows import flows as flows
from .analyses.halflife import halflife as halflife
from .analyses.interact import interact as interact
from .analyses.population import population as population
from .analyses.track import track as track
from .analyses.transfer import transfer as transfer
from .formats.io.errors import InputError as InputError
from .results.report import Report as Report
from .study.accounting import record_counts as record_counts
from .study.building.importing import import_data as import_data
from .study.building.regridding import regrid as regrid
from .study.editing import edit as edit
from .study.editing import parameters as parameters
from .study.files.opening import open_study as open_study
from .study.files.study_file import save_study as save_study
from .study.simulation import Run as Run
from .study.simulation import simulate as simulate
from .study.study import Study as Study
from .views.export.pictures import Still as Still
from .views.export.pictures import movie as movie
from .views.export.pictures import still as still

__version__: str
