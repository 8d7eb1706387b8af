"""What a stock assessment takes from tags."""
