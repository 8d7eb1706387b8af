"""Whole pictures: panes arranged for the screen or for print, with what stands round them."""
