"""The track: rails on supports, live in a window that follows the vehicle."""
