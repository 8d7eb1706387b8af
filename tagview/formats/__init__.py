"""One module for each file format: from text to plain values and back. docs/formats.md describes the files."""
