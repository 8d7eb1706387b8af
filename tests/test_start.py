"""The start script, on real virtual environments. Only pip's installing and numba's compiling are left out."""

import ast
import importlib.util
import os
import re
import shutil
import signal
import subprocess
import sys
import tomllib
import venv
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

from tests.support import ROOT

SCRIPT = ROOT / "packaging" / "start.py"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """The script in a checkout of its own. `installs` lists its calls of pip, which end with `pip_status`."""
    checkout = tmp_path / "thon rouge é"
    for name in ("packaging/start.py", "tagview/views/system_libraries.py", "pyproject.toml"):
        (checkout / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, checkout / name)
    spec = importlib.util.spec_from_file_location("start", checkout / "packaging" / "start.py")
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    script.installs, script.pip_status, script.compiled, script.compile_status = [], 0, 0, 0

    def call(command, **options):
        if command[2] == "pip":
            script.installs.append(command)
            return script.pip_status
        if command[2] == "tagview.precompile":
            script.compiled += 1
            return script.compile_status
        return subprocess.call([*command, "--without-pip"] if command[2] == "venv" else command, **options)

    monkeypatch.setattr(script, "subprocess", SimpleNamespace(call=call, run=subprocess.run))
    return script


def test_it_installs_once_for_each_list_of_libraries(start):
    for extras in ([], [], ["test"], ["test"], []):
        start.install(extras)
    assert [command[-1] for command in start.installs] == [".", ".[test]"]
    (start.ROOT / "pyproject.toml").write_text("")
    start.install([])
    assert len(start.installs) == 3 and "--prefer-binary" in start.installs[-1]


def test_it_compiles_again_after_a_failure_an_edit_to_a_kernel_or_an_install(start):
    def compiles():
        before = start.compiled
        start.install([])
        start.compile_kernels()
        return start.compiled > before

    kernel, other = start.ROOT / "tagview" / "kernel.py", start.ROOT / "tagview" / "other.py"
    kernel.write_text("from tagsolver.kernels.jit import kernel")
    start.compile_status = 1
    assert compiles()
    start.compile_status = 0
    assert compiles()
    other.touch()
    assert not compiles()
    os.utime(kernel, (0, 0))
    assert compiles() and not compiles()
    (start.ROOT / "pyproject.toml").write_text("")
    assert compiles()


def uninstall_python(start):
    """On Windows the program in .venv is a launcher, which finds Python through pyvenv.cfg. Elsewhere it is a link."""
    if os.name == "nt":
        (start.VENV / "pyvenv.cfg").write_text(f"home = {start.ROOT / 'gone'}\n", encoding="utf-8")
    else:
        start.PYTHON.unlink()
        start.PYTHON.symlink_to(start.ROOT / "gone")


def upgrade_python(start):
    libraries = next(start.VENV.rglob("site-packages")).parent
    libraries.rename(libraries.with_name("python3.1"))


def copy_from_another_system(start):
    start.PYTHON.parent.rename(start.VENV / ("bin" if os.name == "nt" else "Scripts"))


@pytest.mark.parametrize("mishap", [uninstall_python, upgrade_python, copy_from_another_system])
def test_an_environment_whose_python_is_gone_is_made_again(start, capsys, mishap):
    start.install(["test"])
    mishap(start)
    start.install([])
    assert "is gone" in capsys.readouterr().err and start.succeeds("-c", start.FINDS_LIBRARIES)
    start.install(["test"])
    assert [command[-1] for command in start.installs] == [".[test]", ".", ".[test]"]


def test_a_failed_first_try_leaves_nothing_to_hinder_another_python(start):
    start.pip_status = 1
    with pytest.raises(SystemExit, match="could not be installed"):
        start.install([])
    assert not start.VENV.exists()


@pytest.mark.parametrize("make", [venv.create, Path.mkdir], ids=["environment", "folder"])
def test_what_somebody_else_made_is_not_emptied(start, make):
    make(start.VENV)
    (start.VENV / "mine").touch()
    start.pip_status = 1
    with pytest.raises(SystemExit):
        start.install([])
    assert (start.VENV / "mine").exists()


@pytest.mark.parametrize(
    ("system", "machine", "release", "python", "advice"),
    [
        ("darwin", "x86_64", "15.1", (3, 14), "with Python 3.13"),
        ("darwin", "x86_64", "13.6", (3, 13), "network"),
        ("darwin", "arm64", "13.6", (3, 13), "macOS 14"),
        ("darwin", "arm64", "26.0", (3, 14), "network"),
        ("win32", "arm64", "", (3, 13), "x64"),
        ("win32", "amd64", "", (3, 14), "network"),
    ],
)
def test_a_system_with_no_wheels_is_told_so(start, system, machine, release, python, advice):
    start.sys = SimpleNamespace(platform=system, version_info=python)
    start.platform = SimpleNamespace(machine=lambda: machine, mac_ver=lambda: (release, (), machine))
    start.sysconfig = SimpleNamespace(get_platform=lambda: f"{system[:3]}-{machine}")
    assert advice in start.why_not_installed()


def test_an_old_python_is_told_so_before_anything_is_loaded(tmp_path):
    alone = shutil.copy(SCRIPT, tmp_path)
    pretend = "import runpy, sys; sys.version_info = (3, 9, 6); runpy.run_path(sys.argv[1])"
    told = subprocess.run([sys.executable, "-c", pretend, alone], capture_output=True, text=True)
    assert told.returncode == 1 and told.stderr.startswith("tagview needs Python 3.11")


SLOW_TO_STOP = """
import sys, time
try:
    print(flush=True)
    time.sleep(60)
except KeyboardInterrupt:
    time.sleep(1)
    sys.exit(7)
"""


@pytest.mark.skipif(os.name == "nt", reason="it sends POSIX signals")
def test_ctrl_c_leaves_the_program_time_to_save():
    script = (
        "import runpy, signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "sys.exit(runpy.run_path(sys.argv[1])['run_to_end']([sys.executable, '-c', sys.argv[2]]))"
    )
    command = [sys.executable, "-c", script, SCRIPT, SLOW_TO_STOP]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as starter:
        starter.stdout.readline()
        os.killpg(starter.pid, signal.SIGINT)
        assert starter.wait(30) == 7


@pytest.mark.parametrize(
    ("system", "machine", "held_back"),
    [
        ("darwin", "x86_64", {"netCDF4", "numba", "pyproj"}),
        ("darwin", "arm64", {"netCDF4"}),
        ("win32", "AMD64", set()),
        ("linux", "x86_64", set()),
    ],
)
def test_libraries_are_held_back_only_where_their_wheels_end(system, machine, held_back):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    here = {"sys_platform": system, "platform_machine": machine}
    needs = [need for need in map(Requirement, listed) if not need.marker or need.marker.evaluate(here)]
    assert {need.name for need in needs if "9999" not in need.specifier} == held_back


def test_the_standalone_folder_leaves_out_nothing_that_tagview_imports_but_dask():
    spec, names = (ROOT / "packaging" / "tagview.spec").read_text(encoding="utf-8"), {}
    exec("\n".join(re.findall(r"^unused .*", spec, re.MULTILINE)), names)
    sources = [path.read_text(encoding="utf-8") for top in ("tagview", "solver") for path in (ROOT / top).rglob("*.py")]
    imported = set()
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            package = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            imported |= {f"{package}{alias.name}." for alias in node.names}
    assert {name for name in names["unused"] for used in imported if used.startswith(f"{name}.")} == {"distributed"}
