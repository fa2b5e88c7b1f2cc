"""The formulations of the rail. Each supplies one element."""
