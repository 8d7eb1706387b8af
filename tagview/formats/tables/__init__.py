"""Other people's tables: reading their cells, guessing what their columns hold, and turning them into records."""
