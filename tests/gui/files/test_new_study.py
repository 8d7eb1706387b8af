import tagview
from tests.returns_only import write_tags


def test_a_new_study_opens_on_its_data_and_its_run_is_labelled(user, tmp_path):
    tabs, study = user.window.tabs, tagview.import_data(write_tags(tmp_path), cell_size=60)
    user.session.open(tagview.open_study("example:hawaii"))
    tabs.enter("Run")
    user.session.open(study)
    assert user.playback.look.views == ("recaptures",) and user.playback.playing
    assert "1,000 tags released, 171 returned, 150 of them on the map." in tabs.panels["Study"].facts.text()
    panel = tabs.enter("Run")
    assert user.playback.look.views == ("density",) and "not fitted" in user.view.board.heading.subtitle
    user.click(panel.starting.buttons[-1])
    assert "not fitted" not in user.view.board.heading.subtitle and not panel.starting.isVisible()
    user.session.undo()
    tabs.enter("Study")
    assert user.playback.look.views == ("recaptures",)
    user.session.open(tagview.open_study("example:hawaii"))
    assert user.playback.look.views == ("density",)
