"""The storyboard in the window: its scenes on the timeline, its preview, and its presenter."""
