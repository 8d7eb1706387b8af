"""Stills, figures, movies and reports as files."""
