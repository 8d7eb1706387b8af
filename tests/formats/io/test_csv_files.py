import codecs
import csv

import pandas as pd

from tagview.formats.io.output_text import format_csv
from tagview.results.report import Report
from tagview.results.tables import Table


def saved(folder, *rows):
    return Report("", {}, [], [Table("a", rows[0], rows[1:])]).save(folder)[0]


def test_ascii_files_and_the_clipboard_have_no_mark(tmp_path):
    assert saved(tmp_path, ["site", "tags"], ["Suva", 2]).read_bytes() == b"site,tags\nSuva,2\n"
    assert format_csv([["Nouméa"]]) == "Nouméa\n"


def test_accents_are_marked_for_excel(tmp_path):
    path = saved(tmp_path, ["site", "tags"], ["Nouméa", 2])
    assert path.read_bytes().startswith(codecs.BOM_UTF8)
    assert pd.read_csv(path).to_dict("records") == [{"site": "Nouméa", "tags": 2}]


def test_a_mark_never_shifts_the_columns(tmp_path):
    path = saved(tmp_path, ["from, to", "Nouméa"], ["Suva", 2])
    assert list(csv.DictReader(path.read_text("utf-8").splitlines())) == [{"from, to": "Suva", "Nouméa": "2"}]
