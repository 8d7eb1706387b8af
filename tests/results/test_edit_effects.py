from dataclasses import replace

import numpy as np
import pytest

from tagsolver.domain.options import Likelihood, Numerics, Scheme
from tagsolver.fitting.objective import Objective
from tagview import import_data, open_study, simulate
from tagview.results.readings import ledger_reading
from tagview.results.run.edit_effects import agreement_of, agreement_words, effect_of, effect_words
from tagview.results.run.results import Results
from tagview.study.edits.mask import SEA, painted, with_edges
from tagview.study.edits.shifts import with_shift
from tests.support import DATA, TUTORIAL, ocean


def cells(study, rows, columns):
    chosen = np.zeros(study.grid.shape, dtype=np.bool_)
    chosen[rows, columns] = True
    return chosen


def two_basins(**settings):
    """A wall two cells thick parts them, and 1,000 tags are released in the western one."""
    study = ocean(12, 7, at=(2, 3), **settings)
    return painted(study, cells(study, slice(None), slice(5, 7)), 0)


@pytest.mark.parametrize(
    "options", [{"numerics": Numerics.TAGMOVE}, {"refinement": 2}, *({"scheme": s} for s in Scheme)]
)
def test_with_no_deaths_those_that_passed_are_those_on_the_far_side(options):
    closed = two_basins(u=0.5, d=6000, follow=12, **{"numerics": Numerics.CORRECTED, "steps": 12, **options})
    opened = painted(closed, cells(closed, slice(2, 4), slice(5, 7)), SEA)
    beyond = simulate(opened.with_setup(follow=13)).density[-1][:, 7:].sum()
    effect = effect_of(closed, opened)
    assert beyond > 200 and (effect.opened, effect.closed) == (4, 0)
    assert effect.water.through == pytest.approx(beyond, rel=0.03)
    assert effect_of(opened, closed).water == effect.water


def test_in_the_end_diffusion_takes_each_cell_its_share_through():
    closed = two_basins(d=20_000, follow=150)
    opened = painted(closed, cells(closed, 3, slice(5, 7)), SEA)
    assert effect_of(closed, opened).water.through == pytest.approx(1000 * 35 / 72, abs=0.5)
    assert effect_words(effect_of(closed, opened)) == "Opened 2 cells: a net 486 tags now pass through, going east."
    assert effect_words(effect_of(opened, closed)) == "Closed 2 cells: a net 486 tags passed through, going east."


def test_tags_go_south_through_a_gap_in_a_wall_that_lies_across():
    sea = ocean(7, 11, at=(3, 8), v=-2.0, d=500, follow=40)
    closed = painted(sea, cells(sea, 5, slice(None)), 0)
    assert effect_words(effect_of(closed, sea)) == "Opened 7 cells: a net 1,000 tags now pass through, going south."


def test_a_bent_strait_goes_from_mouth_to_mouth():
    sea = ocean(12, 7, at=(1, 6), d=20_000, mortality=0.3, follow=20)
    closed = painted(sea, cells(sea, slice(0, 5), slice(0, 10)) | cells(sea, slice(None), slice(3, 10)), 0)
    opened = painted(closed, cells(sea, 4, 1) | cells(sea, 3, slice(1, 10)), SEA)
    assert effect_words(effect_of(closed, opened)).endswith("going east.")


def test_a_bay_is_no_way_through():
    closed = two_basins(d=20_000, follow=60)
    effect = effect_of(closed, painted(closed, cells(closed, 3, 5), SEA))
    assert effect.water.through is None and effect.water.held >= 1000 / 36 - 0.01
    assert "no new way through" in effect_words(effect)


@pytest.mark.parametrize("numerics", list(Numerics))
def test_the_leak_is_named_when_it_carries_an_edit_far_away(numerics):
    sea = ocean(12, 12, at=(10, 10), v=2.0, numerics=numerics).with_options(velocity_window=3)
    closed = painted(sea, cells(sea, slice(0, 6), slice(0, 6)), 0)
    words = effect_words(effect_of(closed, painted(closed, cells(sea, 1, 5), SEA)))
    assert ("leak" in words) == (numerics is Numerics.TAGMOVE)
    assert "leak" not in effect_words(effect_of(closed, painted(closed, cells(sea, 9, 9), 0)))


@pytest.fixture(scope="module")
def strait():
    return open_study(DATA / "strait" / "fit")


def test_a_change_that_merges_no_records_is_that_of_the_fit_s_own_likelihood(strait):
    after = painted(strait, strait.regions == 0, SEA)
    old, new = (Objective(each.model).score(each.model).likelihood for each in (strait, after))
    assert abs(new - old) > 1
    assert agreement_words(agreement_of(strait), agreement_of(after)) == (
        f"The fit to the returns is {'better' if new < old else 'worse'} by {abs(new - old):,.1f} in log likelihood."
    )


@pytest.mark.parametrize("likelihood", list(Likelihood))
def test_merging_records_where_the_tags_are_even_does_not_pass_for_a_better_fit(strait, likelihood):
    """Mixing is so fast that the density is the same in both cells, and fishing takes next to nothing."""
    seasons = tuple(
        replace(season, motions=tuple(replace(each, u=0.0, v=0.0, d=3e6) for each in season.motions))
        for season in strait.parameters.seasons
    )
    fleets = tuple(replace(fleet, catchability=1e-5) for fleet in strait.parameters.fleets)
    even = with_edges(strait, "closed").with_parameters(seasons=seasons, fleets=fleets)
    even = even.with_options(numerics=Numerics.CORRECTED, scheme=Scheme.EXPONENTIAL, likelihood=likelihood)
    model = even.model
    start, end = np.bincount(model.returns.cell, model.returns.count).argsort()[-2:].tolist()
    before, after = agreement_of(even), agreement_of(merged := with_shift(even, start, end))
    assert after.terms < before.terms and after.returns == before.returns
    assert abs(after.by_return - before.by_return) < 0.05 * abs(after.log_likelihood - before.log_likelihood)
    returns = model.returns.count[model.returns.cell == start].sum()
    assert effect_of(even, merged).records["return"] == (returns, 0, 0)


def test_likelihoods_of_different_returns_are_not_compared(strait):
    model = strait.model
    start = int(np.bincount(model.returns.cell, model.returns.count).argmax())
    ashore = with_shift(strait, start, int(np.flatnonzero(strait.regions == 0)[0]))
    assert "Left out" in effect_words(effect_of(strait, ashore))
    words = agreement_words(agreement_of(strait), agreement_of(ashore))
    assert "fewer returns" in words and "better" not in words
    assert agreement_of(ocean()) is None


@pytest.mark.parametrize("edges", ["closed", "sea", "absorbing"])
def test_the_counts_are_those_of_the_map_and_add_up(strait, edges):
    study = with_edges(strait.with_options(numerics=Numerics.CORRECTED, tagging_loss=0.1), edges)
    results = Results(study)
    results.run.run()
    ledgers = results.ledgers.run()
    for index in range(len(study.model.months)):
        ledger = ledgers.at(index)
        assert ledger.at_liberty == pytest.approx(results.density(index).sum())
        words = ledger_reading(results, ledger)
        released = words.pop("released").split()[1]
        assert f"{sum(int(text.split()[0].replace(',', '')) for text in words.values()):,}" == released
    assert ("left" in words) == (edges != "closed") and ledger.caught > 0


def test_counts_from_starting_values_say_so():
    results = Results(import_data([TUTORIAL / "tags.csv.gz", TUTORIAL / "effort.csv"]))
    assert ledger_reading(results, results.ledgers.run().at(9))["caveats"] == "(numbers not fitted)"


def test_within_a_month_the_counts_follow_the_deaths():
    ledger = Results(ocean(mortality=0.8, steps=40)).ledgers.run().at(2, 0.5)
    assert (ledger.at_liberty, ledger.died) == pytest.approx((1000 * np.exp(-2), 1000 - 1000 * np.exp(-2)), rel=1e-3)
