"""Steps the components of a scenario together."""
