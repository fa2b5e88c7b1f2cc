"""The static loads, as tables of the page and as facts on the picture's parts."""

from typing import Any

import numpy as np

from cosim.component import Array
from cosim.report.content import Html, Section, table, tag
from cosim.results.table import DataTable
from cosim_rail.analysis.statics import StaticLoads

# The unit that is shown for each of SI, its factor and its decimals.
_SHOWN = {
    "N": ("kN", 1e-3, 2),
    "N m": ("kN m", 1e-3, 2),
    "m": ("mm", 1e3, 2),
    "rad": ("mrad", 1e3, 2),
}


def section(loads: StaticLoads) -> Section:
    note = (
        "At rest on level, rigid track, with the friction shaken out. In z a load is what the "
        "element carries, and along a line its push. Deflection and settlement count from the "
        "vehicle as drawn, which the springs are preloaded to hold. Settlement is positive down."
    )
    content = [tag("p", note, class_="note")]
    for part in (loads.wheels, loads.elements, loads.bodies):
        content += [tag("h3", part.title), _table(part)] if part.row_count else []
    return Section("Static loads", content)


def add_facts(
    loads: StaticLoads, bodies: list[dict[str, Any]], elements: list[dict[str, Any]]
) -> None:
    own_bodies, own_elements = ({p["name"]: p for p in parts} for parts in (bodies, elements))
    for row in loads.rows():
        side = f" ({row['side']})" * bool(row["side"])
        if row["kind"] == "wheel":
            part, fact = own_bodies[row["name"]], f"Wheel load{side}: {_text(row['load'], 'N')}"
            part.setdefault("wheel_loads", []).append(row["load"])
        elif row["kind"] == "body":
            part, fact = own_bodies[row["name"]], f"Settlement: {_text(row['settlement'], 'm')}"
        else:
            part, fact = own_elements[row["name"] + side], f"At rest, {row['axis']}: "
            if row["load"] is None:
                fact += _text(row["torque"], "N m")
            else:
                fact += f"{_text(row['load'], 'N')}, deflected by {_text(row['deflection'], 'm')}"
        part["facts"].append(fact)


def settlement(loads: StaticLoads) -> Array:
    """The six coordinates of each body in turn."""
    moved = loads.bodies
    columns = moved["x"], moved["y"], -moved["settlement"], moved["roll"], moved["pitch"]
    return np.column_stack([*columns, moved["yaw"]]).ravel()


def _table(part: DataTable) -> Html:
    header = [
        f"{name}, {_SHOWN[unit][0]}" if unit in _SHOWN else name
        for name, unit in part.units.items()
    ]
    rows = [
        [_number(cell, unit) for cell, unit in zip(row.values(), part.units.values(), strict=True)]
        for row in part.rows()
    ]
    return Html(table(header, rows).replace('class="wide"', 'class="scroll"', 1))


def _number(value: Any, unit: str) -> str:
    if value is None or unit not in _SHOWN:
        return "" if value is None else str(value)
    _, factor, decimals = _SHOWN[unit]
    return f"{round(factor * value, decimals) + 0.0:.{decimals}f}"


def _text(value: float, unit: str) -> str:
    return f"{_number(value, unit)} {_SHOWN[unit][0]}"
