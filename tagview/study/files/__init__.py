"""Opening and saving studies."""
