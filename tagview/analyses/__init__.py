"""Fits, and the management questions built on them. Each is a Python call, which a command and a dialog wrap."""
