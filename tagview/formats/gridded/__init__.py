"""Gridded fields in NetCDF files, read by the CF conventions onto a study's cells and months."""
