"""The railway analyses behind `cosim rail`."""
