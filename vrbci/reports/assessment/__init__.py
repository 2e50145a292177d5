"""The page of a resting assessment."""
