"""Loading the libraries that only a script's conversions need."""

from importlib import import_module
from typing import Any


def library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise ImportError(f"this needs {name}, which could not be loaded ({error}): pip install {name}") from error
