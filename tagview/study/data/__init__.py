"""A study's records: their files, reading them, and placing them on the grid."""
