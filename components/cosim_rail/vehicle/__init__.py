"""The vehicle: rigid bodies in track-following frames, joined by force elements."""
