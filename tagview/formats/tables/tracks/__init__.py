"""Tables of the tracks of electronic tags, which have many dated positions for each animal."""
