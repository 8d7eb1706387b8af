"""Gridded fields in NetCDF files, read by the CF conventions onto a study's cells and months."""

from tagview.formats.gridded.field import Field, Timing
from tagview.formats.gridded.reader import read_vector
from tagview.formats.gridded.variables import Components, Quantity

__all__ = ["Components", "Field", "Quantity", "Timing", "read_vector"]
