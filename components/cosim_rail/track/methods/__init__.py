"""The formulations of the rail. Each module has `span(settings, cut)`; see `track.span`."""

# With the default number of elements between two sleepers.
METHODS = {"corunning": 1, "beam": 4, "fsm": 6, "ffr": 12, "ancf": 2}
