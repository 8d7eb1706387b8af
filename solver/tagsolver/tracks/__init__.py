"""Following single fish between their fixes. docs/tracks.md gives the method."""
