"""The parts of a turnout, as bodies with surfaces."""
