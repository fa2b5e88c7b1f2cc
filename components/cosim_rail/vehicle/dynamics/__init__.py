"""The kernels of a step: the equations of motion, and their integration in time."""
