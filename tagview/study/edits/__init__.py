"""Edits. Each takes a study and returns a new one."""
