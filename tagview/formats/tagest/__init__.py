"""The files of tagest and tagmove. docs/files.md describes them."""
