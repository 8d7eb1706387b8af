"""Compiled inner loops.

numba's cache notices only edits to a kernel's own file, so kernels that call each other share a file,
or are in one of those that `jit` watches.
"""
