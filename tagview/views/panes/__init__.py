"""One map, chart or diagram, with its title, axes and key."""
