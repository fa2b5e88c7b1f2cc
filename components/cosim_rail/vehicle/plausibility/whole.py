"""The slips of a whole vehicle file."""

from cosim_rail.vehicle.description.assembly import Assembly
from cosim_rail.vehicle.description.vehicle_file import VehicleFile
from cosim_rail.vehicle.plausibility import assembled, axles, holding, loading
from cosim_rail.vehicle.plausibility.slips import Slip
from cosim_rail.vehicle.plausibility.values import slips_in_values


def slips_in_file(file: VehicleFile, assembly: Assembly | None) -> list[Slip]:
    """Those of the first stage that has any, since each stage trusts what the ones before judge."""
    if (slips := list(slips_in_values(file))) or assembly is None:
        return slips
    return (
        list(assembled.slips_in_distances(file, assembly))
        or list(axles.slips_in_arms(assembly))
        or list(loading.slips_in_preloads(assembly))
        or list(axles.slips_in_axle_loads(assembly))
        or [
            *assembled.slips_in_long_bodies(assembly),
            *assembled.slips_in_suspension(assembly),
            *loading.slips_in_loads(assembly),
            *loading.slips_in_curves(assembly),
            *holding.slips_in_holding(assembly),
        ]
    )
