"""Lines from files: their readers, and the one description that these fill."""
