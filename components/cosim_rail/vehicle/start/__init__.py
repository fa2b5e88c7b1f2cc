"""The equilibrium from which a run starts, found in rounds with the contact and the track."""
