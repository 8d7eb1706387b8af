"""Zones and outlines to draw over a map."""
