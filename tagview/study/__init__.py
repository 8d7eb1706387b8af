"""What the user has open, and everything that can be done to it without a window."""
