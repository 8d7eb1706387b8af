"""Maximum likelihood: the objective, its exact gradient, the search, and standard errors."""
