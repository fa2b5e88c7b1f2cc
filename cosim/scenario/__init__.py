"""From a scenario file to a validated, unit-converted description."""
