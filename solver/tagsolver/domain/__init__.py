"""What a model is given: the sea, the months, the records placed on them, and the options."""
