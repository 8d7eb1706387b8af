# PyInstaller's description of the standalone folder. Run it through freeze.py.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

root = Path(SPECPATH).parent
sys.path[:0] = [str(root), str(root / "solver"), str(root / "resources")]
unused = ["dask", "distributed", "fipy", "hypothesis", "IPython", "mypy", "pde", "pytest", "sympy", "tkinter", "tornado"]
# The libraries import these only for work that tagview never gives them.
unused += ["kiwisolver", "matplotlib", "mpl_toolkits", "pydoc_data", "readline", "setuptools", "sqlite3"]
unused += ["PIL._avif", "PIL._imagingcms", "PIL._imagingft", "PIL._webp", "PySide6.QtDBus", "PySide6.QtNetwork"]
unused += [f"scipy.{part}" for part in ("cluster", "integrate", "interpolate", "io", "signal", "stats")]

analysis = Analysis(
    [str(root / "packaging" / "frozen_main.py")],
    pathex=sys.path[:3],
    # Commands, panels and the public API are loaded by name, which PyInstaller cannot follow.
    hiddenimports=[*collect_submodules("tagview"), *collect_submodules("tagsolver"), "PySide6.QtSvg"],
    datas=[*collect_data_files("tagview_resources"), *copy_metadata("xarray"), *copy_metadata("numpy")],
    excludes=unused,
    # numba's cache is keyed on the kernels' source files, so those stay files.
    module_collection_mode={"tagsolver.kernels": "py"},
)
program = EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    exclude_binaries=True,
    name="tagview",
    icon=None if sys.platform.startswith("linux") else str(root / "resources" / "tagview_resources" / "icon.png"),
)
COLLECT(program, analysis.binaries, analysis.datas, name="tagview")
