"""The forces of one wheelset, solved against the response of vehicle and track."""
