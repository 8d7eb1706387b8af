"""The story in the window: its frame in place of the map, its strip of scenes, and its presenter."""
