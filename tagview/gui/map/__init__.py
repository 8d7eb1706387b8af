"""The picture in the middle of the window, its timeline, and the tools that act on the map."""
