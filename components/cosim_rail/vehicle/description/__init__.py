"""A vehicle as its file describes it: the keys, and the bodies and elements assembled from them."""

from cosim_rail.vehicle.description.vehicle_file import VehicleFile

__all__ = ["VehicleFile"]
