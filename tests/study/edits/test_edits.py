from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagsolver.domain.options import Scheme
from tagsolver.errors import InputError
from tagsolver.movement.regions import Motion, Season
from tagview import simulate
from tagview.study import brushes
from tagview.study.checks import mask_flags, peclet_warning
from tagview.study.data.prepare import Fate
from tagview.study.edits import mask, parameters, releases, shifts
from tagview.study.edits.history import History
from tagview.study.edits.movement import with_movement

points = st.tuples(st.floats(0, 29.99), st.floats(0, 19.99))


def cells(study, *numbers):
    return np.isin(np.arange(study.grid.size), numbers).reshape(study.grid.shape)


@given(points, points, st.sampled_from([1, 2, 3, 9]))
def test_a_stroke_has_no_gaps(start, end, width):
    covered = brushes.stroke((20, 30), start, end, width)
    assert covered[int(start[1]), int(start[0])] and covered[int(end[1]), int(end[0])]
    assert brushes.patches(covered).max() == 1


def test_shapes():
    assert brushes.rectangle((5, 5), (3.2, 0.9), (1.7, 2.1)).sum() == 9
    assert brushes.polygon((5, 5), [(0, 0), (4.2, 0), (0, 4.2)]).sum() == 10
    assert brushes.flood(np.array([[1, 0, 1], [1, 0, 1], [0, 1, 1]]), 0).sum() == 2


def test_painting_a_release_onto_land_shifts_it_and_loses_nothing(hawaii):
    cell = int(hawaii.model.releases.cell[0])
    painted = mask.painted(hawaii, cells(hawaii, cell), 0)
    (report,) = shifts.shift_reports(painted)
    assert (report.start, report.end, report.releases, report.problem) == (cell, cell - 1, 4, "")
    assert painted.model.releases.tags.sum() == 6000
    assert painted.model.returns.count.sum() == hawaii.model.returns.count.sum()

    further = mask.painted(painted, cells(hawaii, cell - 1), 0)
    assert not any((placed.fate == Fate.ON_LAND).any() for placed in further.prepared.placed.values())
    assert shifts.shift_reports(mask.painted(painted, cells(hawaii, cell), mask.SEA))[0].problem == shifts.NEEDLESS
    stranded = shifts.with_shift(further, cell, cell - 1)
    assert shifts.shift_reports(stranded)[0].problem == "Ends on land"
    assert "On land, and left out: " in mask_flags(stranded)[0].text


def test_a_region_changes_only_sea(hawaii):
    island = mask.painted(hawaii, cells(hawaii, 1, 2), 0)
    for region in (2, 7):
        everywhere = mask.painted(island, np.ones(island.grid.shape, dtype=bool), region)
        assert np.array_equal(everywhere.regions, region * (island.regions > 0))
        assert mask.painted(island, cells(island, 1, 2), region) is island


def test_flags_for_cut_off_sea_and_regions_with_no_returns(hawaii):
    study = mask.painted(mask.painted(hawaii, cells(hawaii, 1, 30), 0), cells(hawaii, 29), 7)
    flags = {flag.text: flag.cells.tolist() for flag in mask_flags(study)}
    assert flags["Cut off from the rest of the sea: 1 cell."] == [0]
    assert any(text.startswith("No returns in season 1") and "Region 7" in text for text in flags)


def test_parameters_and_names_follow_a_merge(hawaii):
    study = mask.renamed(hawaii.with_parameters(special_region=6), 6, "Cross")
    merged = mask.merged(study, 4, 5)
    assert (merged.regions == 4).sum() == np.isin(study.regions, (4, 5)).sum()
    assert (merged.region_name(5), merged.parameters.special_region) == ("Cross", 5)
    assert merged.parameters.seasons[1].motions[4] == study.parameters.seasons[1].motions[5]
    assert mask.closest_neighbour(study, 4) == 2


@pytest.mark.parametrize(
    "edit",
    [
        parameters.with_new_season,
        mask.with_new_region,
        lambda study: parameters.with_separate_diffusion(study, True),
        lambda study: parameters.with_q_per_mean_effort(study, not study.options.q_per_mean_effort),
    ],
)
def test_edits_that_leave_the_run_as_it_is(hawaii, edit):
    np.testing.assert_allclose(simulate(edit(hawaii)).density, simulate(hawaii).density, atol=1e-10)


def with_starts(study, *starts):
    """Each season's u is the month in which it starts."""
    regions = study.parameters.region_count
    return study.with_parameters(seasons=tuple(Season(start, (Motion(u=start),) * regions) for start in starts))


def starts_and_drifts(study):
    return [(season.start, season.motions[0].u) for season in study.parameters.seasons]


def test_edited_seasons_are_in_calendar_order(hawaii):
    study = with_starts(hawaii, 11, 5, 8)
    assert starts_and_drifts(parameters.with_new_season(study)) == [(2, 11), (5, 5), (8, 8), (11, 11)]
    assert starts_and_drifts(parameters.without_season(study, 1)) == [(8, 8), (11, 11)]
    assert starts_and_drifts(parameters.with_season_start(study, 1, 12)) == [(8, 8), (11, 11), (12, 5)]
    assert starts_and_drifts(parameters.with_motion(study, 0, 1, u=0)) == [(11, 0), (5, 5), (8, 8)]


@pytest.mark.parametrize("count", range(1, 13))
def test_a_count_of_seasons_divides_the_year_evenly(hawaii, count):
    starts = [season.start for season in parameters.with_season_count(hawaii, count).parameters.seasons]
    lengths = np.diff([*starts, 13])
    assert (len(starts), starts[0]) == (count, 1) and set(lengths) <= {12 // count, -(-12 // count)}


def test_new_seasons_take_the_movement_of_their_middle_months(hawaii):
    study = with_movement(with_starts(hawaii, 11, 5, 9), "uniform").value
    smooth = study.parameters.movement
    own = tuple(replace(smooth.seasons[0], start=start, u=(start,)) for start in (8, 3))
    quarters = parameters.with_season_count(study.with_parameters(other_movement=replace(smooth, seasons=own)), 4)
    assert starts_and_drifts(quarters) == [(1, 11), (4, 5), (7, 5), (10, 11)]
    seasons = quarters.parameters.movement.seasons
    assert [(each.start, *each.u) for each in seasons] == [(1, 8), (4, 3), (7, 8), (10, 8)]


@pytest.mark.parametrize("count", [0, 13, -1, 2.5, "4", float("nan"), None])
def test_a_bad_count_of_seasons_is_refused(hawaii, count):
    with pytest.raises(InputError, match="number of seasons"):
        parameters.with_season_count(hawaii, count)


@pytest.mark.parametrize("kind", ["network", "habitat"])
def test_movement_with_no_seasons_cannot_be_given_some(hawaii, kind):
    with pytest.raises(InputError, match=f"{kind} movement has no seasons"):
        parameters.with_season_count(with_movement(hawaii, kind).value, 4)


def test_releases(hawaii):
    added = releases.with_release(hawaii, 0, hawaii.setup.start + 20, 250)
    assert (added.model.releases.cohort[-1], len(added.model.months)) == (13, 45)
    removed = releases.without_release(added, 0)
    assert 1 in hawaii.model.returns.cohort and 1 not in removed.model.returns.cohort
    with pytest.raises(InputError, match="at sea"):
        releases.with_release(hawaii, int(hawaii.regions.argmin()), hawaii.setup.start, 1)


def test_the_centred_scheme_warns_past_peclet_2(hawaii):
    centred = hawaii.with_options(scheme=Scheme.CENTRED)
    assert not peclet_warning(centred)  # the hypothesis was built to keep within it
    assert "Region 2" in peclet_warning(parameters.with_motion(centred, 0, 2, u=5.0))


def test_history_joins_a_gesture_and_knows_what_is_saved(hawaii):
    history = History(hawaii)
    for steps in (5, 6, 7):
        history.push(hawaii.with_options(steps=steps), "Change steps", gesture="spin")
    assert history.modified and history.undo_label == "Change steps"
    history.undo()
    assert history.study is hawaii and not history.modified and not history.undo_label
    history.redo()
    assert history.study.options.steps == 7
