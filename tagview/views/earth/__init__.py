"""The Earth on a map: projections, coasts and the graticule."""
