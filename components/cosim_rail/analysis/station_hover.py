"""The station of the point under the pointer, in a page's charts."""

from typing import Any

import numpy as np

from cosim.component import Array
from cosim_rail.geometry.line.stations import Stationing

STATION_HOVER = """
const distance = note.distances ? note.distances[index] : x, parts = [];
if (note.distances) parts.push(`${distance.toFixed(1)} m`);
if (note.stretches) {
  const [, offset, sense] = note.stretches.findLast((row, n) => !n || row[0] <= distance);
  const tenths = Math.round(10 * (offset + sense * distance)), size = Math.abs(tenths);
  const metres = ((size % 1e4) / 10).toFixed(1).padStart(5, "0");
  parts.push(`station ${tenths < 0 ? "-" : ""}${Math.floor(size / 1e4)}+${metres}`);
}
return parts.join(", ");
"""


def hover_note(stationing: Stationing | None, distances: Array | None = None) -> Any:
    """What `STATION_HOVER` needs of a line in a chart. Give `distances` if its x are not those."""
    note = {} if distances is None else {"distances": distances.round(1).tolist()}
    if stationing and stationing.differs_from_distance:
        columns = stationing.starts, stationing.offsets, stationing.senses
        note["stretches"] = np.column_stack(columns).tolist()
    return note or None
