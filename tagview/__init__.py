"""Simulate, fit and film the movement of tagged fish.

The names in `__all__` are the public API, and docs/python.md describes them. Every submodule is internal.
"""

import lazy_loader

from tagview.version import __version__ as __version__

# The names are listed in __init__.pyi. Each is loaded on first use, so that importing tagview costs nothing.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
