"""The wear between two measured profiles, for `profile`."""

from html import escape
from typing import Any, NamedTuple

import numpy as np
from plotly.subplots import make_subplots

from cosim import InputError, warn
from cosim.component import Array
from cosim.results.table import DataTable
from cosim_rail.analysis.source import quantity
from cosim_rail.geometry.profiles.matching import Match, Ranges, matched
from cosim_rail.geometry.profiles.measures import worn_area, worn_depth

_POOR_FIT, _GROWTH, _INSTRUMENT = 5e-5, 2e-4, 5e-5
_EDGE = 0.008
_FIX = "Check the plot, and that the two are of one {kind} and in the right order."


class ProfileWear(NamedTuple):
    area: float
    """Of the section that was lost, less any that was gained."""
    depth: DataTable
    """Along the earlier profile's normal, at its points."""
    before: Array
    after: Array
    """In the frame of `before`."""
    findings: list[str]


def parse_ranges(text: str) -> Ranges:
    """As in "-70 mm to -55 mm, 55 mm to 65 mm"."""
    ranges = []
    for part in text.split(","):
        if len(ends := part.split(" to ")) != 2:
            raise InputError(
                '--unworn: give ranges of y, as in "-70 mm to -55 mm, 55 mm to 65 mm".'
            )
        low, high = sorted(quantity("--unworn", end.strip(), "m", -0.5, 0.5) for end in ends)
        ranges.append((low, high))
    return ranges


def wear_between(
    before: Array, after: Array, kind: str, unworn: Ranges | None, aligned: bool
) -> ProfileWear:
    findings, unturned = ["taken to be in one frame already"], False
    if not aligned:
        match = matched(before, after, kind, unworn)
        after, findings, unturned = match.points, [_alignment(match)], match.turn is None
        if match.misfit > _POOR_FIT:
            warn(
                f"the parts that should not wear differ by {1e3 * match.misfit:.2f} mm, so the "
                f"worn area is in doubt. {_FIX.format(kind=kind)} --unworn names other parts."
            )
    area, found = worn_area(before, after, kind), worn_depth(before, after, kind)
    if np.isnan(area):
        raise InputError("the two profiles do not overlap. Check them, and remove --aligned.")
    columns = {name: values[np.isfinite(found.depth)] for name, values in found._asdict().items()}
    depth, y = columns["depth"], columns["y"]
    if depth.min() < -_GROWTH:
        warn(
            f"the {kind} has grown by {-1e3 * depth.min():.2f} mm at y = "
            f"{1e3 * y[depth.argmin()]:.0f} mm, which counts against the worn area. That is "
            f"plastic flow, or a wrong alignment. {_FIX.format(kind=kind)}"
        )
    # A tilt hardly shows on the flange, and yet changes the area by 7 mm2 a milliradian.
    if unturned and abs(at_edge := depth[y > y.max() - _EDGE].mean()) > _POOR_FIT:
        warn(
            f"the two differ by {1e3 * abs(at_edge):.2f} mm at the field side's edge. If the wheel "
            "does not wear there, one is tilted and the worn area is wrong. Then add --unworn "
            f'"{1e3 * match.unworn[0][0]:.0f} mm to {1e3 * match.unworn[0][1]:.0f} mm, '
            f'{1e3 * (y.max() - _EDGE):.0f} mm to {1e3 * y.max():.0f} mm".'
        )
    findings += [
        f"worn area {1e6 * area:.2f} mm2, from y = {1e3 * y.min():.0f} to {1e3 * y.max():.0f} mm",
        f"largest depth {1e3 * depth.max():.3f} mm, at y = {1e3 * y[depth.argmax()]:.0f} mm",
        f"an error of {1e3 * _INSTRUMENT:g} mm in height would change the area by "
        f"{1e6 * _INSTRUMENT * np.ptp(y):.1f} mm2",
    ]
    table = DataTable(columns, dict.fromkeys(columns, "m"), "Worn depth")
    return ProfileWear(area, table, before, after, findings)


def _alignment(match: Match) -> str:
    parts = " and ".join(f"{1e3 * low:.0f} to {1e3 * high:.0f} mm" for low, high in match.unworn)
    turned = "not turned" if match.turn is None else f"turned by {1e3 * match.turn:.2f} mrad"
    return f"aligned on y = {parts}, to within {1e3 * match.misfit:.3f} mm; {turned}"


def wear_figure(earlier: str, later: str, wear: ProfileWear) -> Any:
    figure = make_subplots(2, 1, shared_xaxes=True, row_heights=[2, 1])
    for name, points in ((earlier, wear.before), (later, wear.after)):
        figure.add_scatter(x=1e3 * points[:, 0], y=1e3 * points[:, 1], name=escape(name))
    across, depth = 1e3 * wear.depth["y"], 1e3 * wear.depth["depth"]
    figure.add_scatter(x=across, y=depth, name="worn depth", row=2, col=1)
    return figure.update_layout(
        title=f"Wear<br><sub>{escape('; '.join(wear.findings[:2]))}</sub>",
        yaxis={"title": "z, mm", "autorange": "reversed", "scaleanchor": "x"},
        yaxis2_title="Worn depth, mm",
        xaxis2_title="y towards the field side, mm",
    )
