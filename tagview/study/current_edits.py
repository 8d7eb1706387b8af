"""Giving a study a background current."""

from collections.abc import Sequence
from pathlib import Path

from tagview.formats.current_choices import CurrentChoices
from tagview.study.attachments import load_current
from tagview.study.study import Study


def with_current(study: Study, paths: Sequence[Path], choices: CurrentChoices) -> Study:
    """In place of any that it had. Its notes gain what was assumed in reading the files."""
    current = load_current([path.expanduser().resolve() for path in paths], choices, study.grid)
    return study.with_setup(current=current).with_notes(current.notes)
