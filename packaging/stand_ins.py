"""Empty modules for the standalone folder, in place of large ones that libraries import but tagview never uses."""

import sys
from types import ModuleType
from typing import NoReturn

# pyqtgraph can draw with OpenGL, and SciPy's optimisers come with a solver of linear programs.
MODULES = ["PySide6.QtOpenGL", "PySide6.QtOpenGLWidgets", "scipy.optimize._linprog", "scipy.optimize._milp"]


class StandIn(ModuleType):
    """Any name can be imported from it and subclassed, but calling one is an error."""

    def __getattr__(self, name: str) -> type:
        if name.startswith("__"):
            raise AttributeError(name)

        def refuse(*args: object, **options: object) -> NoReturn:
            raise RuntimeError(f"{self.__name__}.{name} was left out of the standalone folder")

        return type(name, (), {"__new__": refuse})


def install() -> None:
    sys.modules.update({name: StandIn(name) for name in MODULES})
