"""Users' scripts rely on the names of a report's files, whatever its titles say."""

from dataclasses import replace

import tagview
from tagview.results.report import Report
from tagview.results.tables import Table


def test_a_new_title_leaves_the_name_of_the_file(tmp_path):
    table = Table("Old words", ("a",), [(1,)], key="yield-of-PS/1 + LL")
    for each in (table, replace(table, title="New words")):
        assert Report("", {}, [], [each]).save(tmp_path) == [tmp_path / "yield-of-ps-1-ll.csv"]


def test_the_analyses_keep_their_names(hawaii):
    reports = [
        tagview.flows(hawaii, 3),
        tagview.halflife(hawaii),
        tagview.interact(hawaii, scale={"HIOH": 0}),
        tagview.population(hawaii, spin_up=2, hold=12),
        tagview.transfer("example:cross-seamount"),
    ]
    assert [" ".join(report.to_dataframes()) for report in reports] == [
        "shares-from-each-zone-to-each shares-by-starting-month shares-by-starting-quarter "
        "flows-in-3-months-from-july-1991",
        "half-life-in-months-by-starting-month mean-half-life mean-half-life-by-region",
        "recapture-percentages-by-case change-in-returns returns change-in-returns-no-hioh",
        "relative-yield yield-a-month yield-as-the-effort-grows other-fleets-relative-yield yield-of-hioh",
        "attrition-at-each-site rates-a-day sites-and-flows-of-bigeye sites-and-flows-of-yellowfin "
        "attrition-of-bigeye attrition-of-yellowfin",
    ]
