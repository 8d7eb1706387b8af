"""The real world: longitudes, coastlines and relief."""
