"""Building, storing and checking the FM-index of a genome."""
