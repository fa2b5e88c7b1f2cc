"""A vehicle's modes with their shapes, as the picture plays them."""

from typing import Any, NamedTuple

import numpy as np

from cosim.component import Array
from cosim.report.content import packed
from cosim.results.table import DataTable
from cosim_rail.analysis.frequencies import MODE_UNITS
from cosim_rail.analysis.linear_vehicle import LinearVehicle
from cosim_rail.analysis.view.scene import scaled

_MOST = 400
_FRICTION_REMARKS = {
    "stuck": " Friction sticks in a small motion, which makes the vehicle stiff.",
    "sliding": " Friction slides in a large motion. Its damping is left out.",
}


class ModeSet(NamedTuple):
    table: DataTable
    shapes: Array
    """[coordinate, mode], complex."""
    remark: str

    def plain(self, bodies: list[dict[str, Any]]) -> dict[str, Any]:
        names = "frequency", "damping_ratio", "name"
        shapes = scaled(self.shapes[:, :_MOST], bodies).T
        return {
            "title": self.table.title,
            "rows": [[row[name] for name in names] for row in self.table.rows()[:_MOST]],
            "shapes": packed(np.stack([shapes.real, shapes.imag], axis=-1)),
            "remark": self.remark,
        }


def mode_set(vehicle: LinearVehicle, speed: float, friction: str) -> ModeSet:
    """At a speed of 0 the wheelsets are held. For any other they must be on their rails."""
    columns, shapes = vehicle.modes_with_shapes(speed)
    title = f"Rolling at {3.6 * speed:.4g} km/h" if speed else "Wheelsets held"
    table = DataTable(columns, MODE_UNITS, title + f", friction {friction}" * bool(friction))
    remark = (
        "Choose one to see it, enlarged and without its decay. The frequency is the undamped one."
    )
    remark += _FRICTION_REMARKS.get(friction, "")
    if table.row_count > _MOST:
        remark += f" These are the lowest {_MOST} of {table.row_count}."
    return ModeSet(
        table, shapes, remark if table.row_count else "Nothing oscillates in this state."
    )
