"""Build the standalone folder dist/tagview, for people who have no Python.

python3 packaging/freeze.py
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import start
from prune import prune

HERE = Path(__file__).resolve().parent
FOLDER = start.ROOT / "dist" / "tagview"

if __name__ == "__main__":
    # The folder takes older releases of some libraries, which must not displace those in .venv.
    start.VENV, python = start.ROOT / "build" / "environment", start.PYTHON.relative_to(start.VENV)
    start.PYTHON = start.VENV / python
    start.install(["freeze"])
    start.unpack_system_libraries({**start.SYSTEM["FOR_DRAWING"], **start.SYSTEM["FOR_X11"]})
    own = {str(path.parent) for path in (start.VENV / start.SYSTEM["OWN_FOLDER"]).rglob("*.so*")}
    environment = {**os.environ, "LD_LIBRARY_PATH": os.pathsep.join([*own, os.environ.get("LD_LIBRARY_PATH", "")])}
    command = [start.PYTHON, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN", HERE / "tagview.spec"]
    subprocess.run(command, cwd=start.ROOT, env=environment if own else None, check=True)
    if sys.platform.startswith("linux"):
        prune(FOLDER)
    (FOLDER / "_internal" / "licences").rename(FOLDER / "licences")
    extras = [start.ROOT / "LICENSE", start.ROOT / "CREDITS.md"]
    extras += [HERE / "tagview.desktop", HERE / "add-to-menu.sh"] if sys.platform.startswith("linux") else []
    for path in extras:
        shutil.copy(path, FOLDER)
    shutil.copy(start.ROOT / "resources" / "tagview_resources" / "icon.png", FOLDER / "tagview.png")
    print(f"Built {FOLDER}")
