import pytest

import tagview


@pytest.fixture
def imported(tmp_path):
    """Makes a study from tables that are given as text, with | between their rows."""

    def study(*tables, **options):
        paths = [tmp_path / f"table{number}.csv" for number in range(len(tables))]
        for path, text in zip(paths, tables, strict=True):
            path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return tagview.import_data(paths, **options)

    return study
