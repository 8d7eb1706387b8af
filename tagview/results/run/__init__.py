"""A study's run, and what is computed from it on demand."""
