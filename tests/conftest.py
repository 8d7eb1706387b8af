import gc
import os

import pytest
from hypothesis import settings

from tagview.views.system_libraries import FOR_DRAWING, missing_packages

# Set QT_QPA_PLATFORM=xcb to watch the window's tests.
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
missing_packages(FOR_DRAWING)  # loads the start script's copies, before pytest-qt imports Qt

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def qapp():
    from tagview.views.qt import application

    return application(windows=True)


@pytest.fixture(scope="session")
def hawaii():
    from tagview import open_study
    from tests.support import DATA

    return open_study(DATA / "hawaii" / "closed")


@pytest.fixture(scope="session")
def strait():
    from tagview import open_study
    from tests.support import DATA

    return open_study(DATA / "strait" / "fit")


@pytest.fixture(scope="session")
def results_for(hawaii):
    """Gives the results that a view can be made from: those that are offered, or else of two groups, or of tracks."""
    from tagview import open_study
    from tagview.results.run.results import Results
    from tagview.study.looks import SECOND_GROUP, WHEREABOUTS
    from tests.single_tracks import with_two_tracks
    from tests.support import DATA

    grouped = Results(open_study(DATA / "format-3" / "groups" / "sizes.toml"))
    tracked = Results(with_two_tracks(hawaii))
    return lambda views, offered: grouped if SECOND_GROUP in views else tracked if WHEREABOUTS in views else offered


@pytest.fixture
def listed_waves(monkeypatch):
    """As if it were in the list of kinds, from which the option was made when it was imported."""
    from tagsolver.movement.kinds import MOVEMENTS
    from tagview.analyses.fit.options import FIT_OPTIONS, movement_option
    from tests.tagsolver.waves import Waves

    monkeypatch.setitem(MOVEMENTS, Waves.kind, Waves)
    monkeypatch.setitem(FIT_OPTIONS, "movement", movement_option())


@pytest.fixture(scope="module", autouse=True)
def _old_objects_are_left_alone():
    """Otherwise each full collection of garbage goes through every library and every test, which takes a while."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _data_stay_as_they_are():
    from tests.support import DATA, TUTORIAL

    def contents():
        return {path: path.read_bytes() for folder in (DATA, TUTORIAL) for path in folder.rglob("*") if path.is_file()}

    before = contents()
    yield
    changed = {path for path, _ in before.items() ^ contents().items()}
    assert not changed, "a test wrote to data that are checked in"
