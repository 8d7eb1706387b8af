"""The files of tagest and tagmove, one module for each. docs/files.md describes them."""
