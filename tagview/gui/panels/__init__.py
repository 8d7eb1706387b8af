"""The panels beside the map, in the order of the work."""
