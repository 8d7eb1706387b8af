"""Set tagview up in .venv, and start it. This needs only Python.

python3 packaging/start.py [STUDY]          open the window; with no display, save a picture instead
python3 packaging/start.py test [ARGS]      run the tests
python3 packaging/start.py setup [EXTRAS]   only set up, with any of the extras in pyproject.toml
python3 packaging/start.py COMMAND ...      run any tagview command
"""

import hashlib
import os
import platform
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import suppress
from pathlib import Path

# This comes before any of tagview is loaded, which an older Python, such as the one that comes with macOS, cannot do.
if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(f"tagview needs Python 3.11 or later, and this is {sys.version.split()[0]}. See https://www.python.org.")

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PICTURE = "tagview-example.png"
SYSTEM = runpy.run_path(str(ROOT / "tagview" / "views" / "system_libraries.py"))
# After an upgrade, a link may lead to a newer Python, which finds no folder of libraries under its own version.
FINDS_LIBRARIES = "import os, sys, sysconfig; sys.exit(not os.path.isdir(sysconfig.get_path('purelib')))"


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def succeeds(*words: str) -> bool:
    """Whether the Python in .venv starts, and ends well, with these arguments."""
    try:
        return not subprocess.run([PYTHON, *words], capture_output=True).returncode
    except OSError:
        return False


def why_not_installed() -> str:
    """The likeliest cause, on this system, of pip's failure."""
    if sysconfig.get_platform() == "win-arm64":
        return "Some are not built for Windows on ARM. Start again with the x64 build of Python."
    if sys.platform == "darwin":
        if platform.machine() == "x86_64" and sys.version_info >= (3, 14):
            return "On an Intel Mac, numba is built only for Python 3.13 and older. Start again with Python 3.13."
        if platform.machine() == "arm64" and platform.mac_ver()[0].split(".")[0] in ("11", "12", "13"):
            return "On Apple silicon, netCDF4 is built only for macOS 14 and later."
    return "This step needs a network connection. docs/installing.md lists the systems that they are built for."


def install(extras: list) -> None:
    """Install once for each version of pyproject.toml, place of the checkout and set of extras."""
    version = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()[:16]
    marks = [VENV / f".installed-{version}-{extra}" for extra in ["base", *extras]]
    works = succeeds("-c", FINDS_LIBRARIES)
    if works and all(mark.exists() for mark in marks):
        return
    orphaned = not works and (VENV / "pyvenv.cfg").exists()
    if orphaned:
        say(f"The Python that made {VENV} is gone, so it is being made again.")
    say(f"Setting up in {VENV}. The first time, this takes a few minutes.")
    new = orphaned or not VENV.exists()
    make = [sys.executable, "-m", "venv", *(["--clear"] if orphaned else []), str(VENV)]
    if not succeeds("-m", "pip", "-V") and subprocess.call(make):
        sys.exit("Python could not make a virtual environment. On Debian or Ubuntu: sudo apt install python3-venv")
    target = f".[{','.join(extras)}]" if extras else "."
    # A library's newest release may have no wheel for this system, and few people can compile one.
    options = ["--quiet", "--disable-pip-version-check", "--prefer-binary"]
    if subprocess.call([PYTHON, "-m", "pip", "install", *options, "--editable", target], cwd=ROOT, stdout=sys.stderr):
        if new:  # left there, it would tie the next try to this Python
            shutil.rmtree(VENV, ignore_errors=True)
        sys.exit(f"The libraries could not be installed. {why_not_installed()}")
    # pip does this for an ordinary install. Python may be set not to, and would then start a third slower.
    subprocess.call([PYTHON, "-m", "compileall", "-q", "tagview", "solver", "resources"], cwd=ROOT)
    for mark in marks:
        mark.touch()


def kernel_files() -> list:
    """The source that numba compiles."""
    sources = sorted(path.relative_to(ROOT) for top in ("solver", "tagview") for path in (ROOT / top).rglob("*.py"))
    return [path for path in sources if "kernels" in path.parts or b"kernels.jit" in (ROOT / path).read_bytes()]


def compile_kernels() -> None:
    """Once for each install and each state of their source, which numba tells by its files' times."""
    files = [*(ROOT / path for path in kernel_files()), *sorted(VENV.glob(".installed-*-base"))]
    state = ascii([os.environ.get("NUMBA_CACHE_DIR"), *((str(path), path.stat().st_mtime) for path in files)])
    mark = VENV / ".compiled"
    if mark.exists() and mark.read_text("ascii") == state:
        return
    say("Compiling for this computer, so that runs, fits and movies start at once. This takes up to a minute.")
    if subprocess.call([PYTHON, "-m", "tagview.precompile"], cwd=ROOT):
        say("That failed, so each part will be compiled when it is first used.")
    else:
        mark.write_text(state, "ascii")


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


def run_to_end(command: list, folder: Path | None = None) -> int:
    """Ctrl-C reaches the program too, which may need time to save its work. `subprocess.call` would kill it."""
    program = subprocess.Popen(command, cwd=folder)
    while True:
        with suppress(KeyboardInterrupt):
            return program.wait()


def main(words: list) -> int:
    job = words.pop(0) if words[:1] in (["test"], ["setup"]) else "tagview"
    install({"test": ["test"], "setup": words, "tagview": []}[job])
    display = SYSTEM["has_display"]()
    unpack_system_libraries({**SYSTEM["FOR_DRAWING"], **(SYSTEM["FOR_X11"] if display else {})})
    compile_kernels()
    if job == "setup":
        return 0
    if job == "test":
        return run_to_end([PYTHON, "-m", "pytest", *(words or ["--numprocesses", "2", "--dist", "worksteal"])], ROOT)
    for_window = not words or (len(words) == 1 and (words[0].startswith("example:") or Path(words[0]).exists()))
    if for_window and not display:
        say(f"There is no display, so no window can open. Saving a picture of the run as {PICTURE} instead.")
        words = [*words, "--screenshot", PICTURE]
    return run_to_end([PYTHON, "-m", "tagview", *words])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
