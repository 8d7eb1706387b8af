import csv

import numpy as np
import pytest

from tagsolver.domain.options import Pooling
from tagview.results.tagest_files import attrition_texts


@pytest.mark.parametrize(
    ("pooling", "digit", "columns"),
    [
        (Pooling.MONTHLY, 2, ["1991/07", "1991/10", "1992/01", "1992/04"]),
        (Pooling.SEPARATE, 0, list(map(str, range(1, 13)))),
    ],
)
def test_tables_are_named_and_grouped_by_flag_13_and_keep_their_first_names_too(hawaii, pooling, digit, columns):
    study = hawaii.with_options(pooling=pooling)
    texts = attrition_texts(study, study.model, np.zeros(0))
    assert len(texts) == 4
    for kind in ("pta", "ota"):
        own, kept = (list(csv.reader(texts[f"fit000_P{at}_{kind}.csv"].splitlines())) for at in (digit, 1))
        groups = ["release", "1", "2", "3", "4"] if pooling is Pooling.MONTHLY else ["cohort"] * 13
        assert "aggregate" in own[0][0] and own[1] == ["months at", "total", *groups]
        assert own[2] == ["liberty", "recaptures", "All", *columns]
        by_cohort = np.array(kept[3:], dtype=float)[:, 3:]
        expected = by_cohort.reshape(len(by_cohort), len(columns), -1).sum(axis=2)
        assert expected.any()
        np.testing.assert_allclose(np.array(own[3:], dtype=float)[:, 3:], expected)
