# PyInstaller's description of the standalone folder. Run it through freeze.py.
import re
import runpy
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

root = Path(SPECPATH).parent
sys.path[:0] = [str(root), str(root / "solver"), str(root / "resources")]

unused = ["dask", "distributed", "fipy", "hypothesis", "IPython", "mypy", "pde", "pytest", "sympy", "tkinter", "tornado"]
# The libraries import these only for work that tagview never gives them.
unused += ["kiwisolver", "matplotlib", "mpl_toolkits", "pydoc_data", "readline", "setuptools", "sqlite3"]
unused += ["PIL._avif", "PIL._imagingcms", "PIL._imagingft", "PIL._webp", "PySide6.QtDBus", "PySide6.QtNetwork"]
unused += [f"scipy.{part}" for part in ("integrate", "interpolate", "io", "signal", "stats")]
unused += ["PySide6.QtTest"]


def licences(modules):
    """The terms of Python, and of each library that has a module in the folder."""
    owners = metadata.packages_distributions()
    for name in sorted({owner for module in modules for owner in owners.get(module.partition(".")[0], ())}):
        for file in metadata.files(name):
            is_terms = re.search("licen[cs]e|copying|copyright|notice|/METADATA$", file.as_posix(), re.IGNORECASE)
            if is_terms and file.suffix not in (".py", ".pyc"):
                yield str(Path("licences", name, *file.parts[1:])), str(file.locate()), "DATA"
    for file in (Path(sysconfig.get_path("stdlib"), "LICENSE.txt"), Path(sys.base_prefix, "LICENSE.txt")):
        if file.exists():
            yield "licences/Python/LICENSE.txt", str(file), "DATA"
    for file in Path("/usr/share/common-licenses").glob("*GPL-3"):  # the wheels of Qt and FFmpeg lack these texts
        yield f"licences/{file.name}", str(file), "DATA"


# pyogrio's compiled modules import each other, and it does not start without GDAL's and PROJ's data.
gdal_modules = collect_submodules("pyogrio", lambda name: ".tests" not in name)
gdal_data = collect_data_files("pyogrio", excludes=["tests"])
public_names = (str(root / "tagview" / "__init__.pyi"), "tagview")
metadata_files = [*copy_metadata("xarray"), *copy_metadata("numpy")]
kernel_files = runpy.run_path(str(root / "packaging" / "start.py"))["kernel_files"]()
kernel_modules = [
    ".".join(path.with_suffix("").parts).removeprefix("solver.").removesuffix(".__init__") for path in kernel_files
]

analysis = Analysis(
    [str(root / "packaging" / "frozen_main.py")],
    pathex=sys.path[:3],
    # Commands, panels and the public API are loaded by name, which PyInstaller cannot follow.
    hiddenimports=[*collect_submodules("tagview"), *collect_submodules("tagsolver"), "PySide6.QtSvg", *gdal_modules],
    datas=[*collect_data_files("tagview_resources"), *metadata_files, *gdal_data, public_names],
    excludes=unused,
    # numba's cache is keyed on the kernels' source files, so those stay files. It is also keyed on the processor, so
    # the folder comes with none, and says when it is compiling.
    module_collection_mode=dict.fromkeys(kernel_modules, "py"),
)
program = EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    exclude_binaries=True,
    name="tagview",
    icon=None if sys.platform.startswith("linux") else str(root / "resources" / "tagview_resources" / "icon.png"),
)
terms = list(licences(name for name, _, _ in analysis.pure))
COLLECT(program, analysis.binaries, analysis.datas, terms, name="tagview")
