"""The release's number, where every layer can read it."""

__version__ = "1.1.0"
