"""Rails on single sleepers, live in a window of bays that follows the vehicle.

Fields are arrays of [coordinate, column], one column a sleeper, so that every product runs along
the track in vector instructions. The rows are the cross-section's coordinates, padded to a
multiple of four, then the modes of the left span and of the right. Both end columns are held.
"""
