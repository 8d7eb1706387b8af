"""Set tagview up in .venv, and start it. This needs only Python.

python3 packaging/start.py [STUDY]          open the window; with no display, save a picture instead
python3 packaging/start.py test [ARGS]      run the tests
python3 packaging/start.py setup [EXTRAS]   only set up, with any of the extras in pyproject.toml
python3 packaging/start.py COMMAND ...      run any tagview command
"""

import hashlib
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PICTURE = "tagview-example.png"
SYSTEM = runpy.run_path(str(ROOT / "tagview" / "views" / "system_libraries.py"))


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def install(extras: list) -> None:
    """Install once for each version of pyproject.toml, place of the checkout and set of extras."""
    version = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()[:16]
    marks = [VENV / f".installed-{version}-{extra}" for extra in ["base", *extras]]
    if all(mark.exists() for mark in marks):
        return
    say(f"Setting up in {VENV}. The first time, this takes a few minutes.")
    has_pip = PYTHON.exists() and not subprocess.run([PYTHON, "-m", "pip", "-V"], capture_output=True).returncode
    if not has_pip and subprocess.call([sys.executable, "-m", "venv", str(VENV)]):
        sys.exit("Python could not make a virtual environment. On Debian or Ubuntu: sudo apt install python3-venv")
    target = f".[{','.join(extras)}]" if extras else "."
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target]
    if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The libraries could not be installed. This step needs a network connection.")
    # pip does this for an ordinary install. Python may be set not to, and would then start a third slower.
    subprocess.call([PYTHON, "-m", "compileall", "-q", "tagview", "solver", "resources"], cwd=ROOT)
    for mark in marks:
        mark.touch()


def unpack_system_libraries(libraries: dict) -> None:
    """Put the Debian packages that Qt needs, and the system lacks, inside .venv. This needs no root rights."""
    missing = SYSTEM["missing_packages"](libraries, VENV)
    if not missing or not shutil.which("apt-get"):
        return
    say(f"Qt needs {', '.join(missing)}. Fetching into {VENV}.")
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "lists", "partial").mkdir(parents=True)

        def apt(*words: str) -> bool:
            own = [
                "-o",
                f"Dir::State::lists={scratch}/lists",
                "-o",
                f"Dir::Cache={scratch}",
                "-o",
                "Debug::NoLocking=1",
            ]
            return not subprocess.run(["apt-get", *own, *words], cwd=scratch, capture_output=True).returncode

        apt("update")
        for package in missing:
            if not (apt("download", package) or apt("download", package + "t64")):
                say(f"Could not fetch {package}. Please install it with your system's package manager.")
        for archive in Path(scratch).glob("*.deb"):
            subprocess.run(["dpkg", "--extract", str(archive), str(VENV / SYSTEM["OWN_FOLDER"])], check=False)


def main(words: list) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what tells an older Python so
        sys.exit("tagview needs Python 3.11 or later.")
    job = words.pop(0) if words[:1] in (["test"], ["setup"]) else "tagview"
    install({"test": ["test"], "setup": words, "tagview": []}[job])
    display = SYSTEM["has_display"]()
    unpack_system_libraries({**SYSTEM["FOR_DRAWING"], **(SYSTEM["FOR_X11"] if display else {})})
    if job == "setup":
        return 0
    if job == "test":
        return subprocess.call([PYTHON, "-m", "pytest", *words], cwd=ROOT)
    for_window = not words or (len(words) == 1 and (words[0].startswith("example:") or Path(words[0]).exists()))
    if for_window and not display:
        say(f"There is no display, so no window can open. Saving a picture of the run as {PICTURE} instead.")
        words = [*words, "--screenshot", PICTURE]
    return subprocess.call([PYTHON, "-m", "tagview", *words])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
