import numpy as np

import tagview
from tagview.results.maps.zones import MixingPeriods
from tests.analyses.assessment.test_export import read_mfcl, read_ss
from tests.analyses.assessment.test_mixing import fished


def test_the_map_of_mixing_follows_the_cutoff(user):
    user.open(study := fished(8000))
    user.menu("Mixing of releases")
    dialog = user.dialog("MixingDialog")
    user.type(dialog.form.controls["Cutoff for K"], "0.5")
    user.click(dialog.run_button)
    due = tagview.mixing(study, cutoff=0.5).summary["releases"][0]["quarters"]
    marks = dialog.view.plot.figures[0].find(MixingPeriods)
    assert marks.quarters.tolist() == [due] != [tagview.mixing(study).summary["releases"][0]["quarters"]]
    assert "1,000 tags" in marks.reading(study, marks.cells[0])


def test_each_program_has_its_own_options_and_files(user, tmp_path):
    user.open(fished())
    user.menu("Export to an assessment")
    dialog = user.dialog("ExportDialog")
    controls = dialog.form.controls
    for program, name, text in (("Stock Synthesis", "Age of all", "3"), ("MULTIFAN-CL", "Length bins", "40 2 3")):
        user.choose(controls["For"], program)
        user.type(controls[name], text)
        user.click(dialog.run_button)
        user.answers.path = tmp_path
        user.click(dialog.view.export)
    assert not controls["Growth"].isVisible()
    np.testing.assert_array_equal(read_ss(tmp_path / "tags.ss.old")[0][:, 6:], [[3, 1000]])
    assert read_mfcl(tmp_path / "ocean.tag")[0] == [1, 40, 3, 2]
