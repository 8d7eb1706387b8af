"""The manual's commands and snippets run, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys

import pytest

import tagview
from tagview.cli.main import main
from tagview.formats.tagest.file_names import not_a_device, root_for
from tagview.results.catalogue import VIEWS
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "CREDITS.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
        )
    ]


@pytest.mark.parametrize("block", blocks("sh"))
def test_commands(qapp, tmp_path, monkeypatch, block):
    monkeypatch.chdir(tmp_path)
    for program, *words in map(shlex.split, block.splitlines()):
        assert program == "tagview"
        assert (
            subprocess.call([sys.executable, "-m", program, *words]) if "--screenshot" in words else main(words)
        ) == 0
        assert "-o" not in words or (tmp_path / words[words.index("-o") + 1]).exists()


@pytest.mark.parametrize("block", blocks("python"))
def test_snippets(tmp_path, monkeypatch, capsys, block):
    monkeypatch.chdir(tmp_path)
    exec(block, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("block", blocks("toml"))
def test_the_transfer_file_fits(tmp_path, block):
    (tmp_path / "a.toml").write_text(block, encoding="utf-8")
    assert tagview.transfer(tmp_path / "a.toml", fit=True).summary["converged"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = target or page.name
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_view_and_public_name_is_described():
    window, python = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("window.md", "python.md"))
    assert [name for name in VIEWS if f"`{name}`" not in window] == []
    assert [name for name in tagview.__all__ if name not in python] == []
    assert f"{len(VIEWS)} views" in (ROOT / "README.md").read_text(encoding="utf-8")


def test_no_file_has_a_name_that_windows_refuses():
    paths = [
        path for folder in ("tagview", "solver", "resources", "tests", "docs") for path in (ROOT / folder).rglob("*")
    ]
    assert [
        path for path in paths if not_a_device(stem := path.name.partition(".")[0]) != stem and path.suffix != ".pyc"
    ] == []
    assert root_for("Aux") == "Aux_"
