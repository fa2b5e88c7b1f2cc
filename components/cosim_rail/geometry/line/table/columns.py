"""The curvature, cant, gradient, widening and shapes in a line's table, row by row."""

from contextlib import suppress

import numpy as np

from cosim import InputError
from cosim.component import Array
from cosim.files.tables import Table
from cosim.units import conversion
from cosim_rail.geometry.line.design import DesignedLine, Shape
from cosim_rail.geometry.line.shape_names import KNOWN_SHAPES, shape_called

NAMES = {
    "curvature": ("curvature", "kappa", "horizontal curvature", "krümmung", "courbure"),
    "radius": ("radius", "r", "curve radius", "horizontal radius", "rayon"),
    "cant": ("cant", "superelevation", "applied cant", "überhöhung", "ueberhoehung", "dévers"),
    "gradient": ("gradient", "grade", "slope", "längsneigung", "steigung", "pente"),
    "widening": ("widening", "gauge widening", "spurerweiterung"),
    "turn": ("turn", "hand", "side", "direction", "rot"),
    "shape": ("shape", "transition", "transition type", "spiral type"),
}
_SIDES = {
    **dict.fromkeys(("left", "l", "lh", "ccw", "links"), 1.0),
    **dict.fromkeys(("right", "r", "rh", "cw", "rechts"), -1.0),
    **dict.fromkeys(("", "-", "straight", "none", "tangent"), 0.0),
}
_NO_SHAPE = ("", "-", "none", "straight", "tangent", "line", "curve", "arc", "circle", "transition")
_LEAST_RADIUS, _LEAST_USUAL_RADIUS = 5.0, 14.0
_STEEPEST, _TOLD_ANYWAY, _STEEPEST_USUAL = 0.3, 0.14, 0.045
_MOST_WIDENING = 0.05


class Columns:
    def __init__(self, table: Table, file: DesignedLine) -> None:
        self._table, self._file = table, file
        self.lines: list[int] = table.lines.tolist()

    def name(self, quantity: str) -> str | None:
        column = self._table.first_of(*NAMES[quantity])
        return column if self._table.has(column) else None

    def curvature(self) -> Array:
        """NaN where the radius is left empty."""
        table, column, radius = self._table, self.name("curvature"), self.name("radius")
        if column is None:
            column = radius or "radius"
            values = self._inverse(column)
        else:
            values = table.numbers(column, "1/m")
            if radius:
                # A radius that cannot be read does no harm beside the curvature.
                with suppress(InputError):
                    self._compare(values, np.nan_to_num(self._inverse(radius)))
        row = int(np.nan_to_num(np.abs(values)).argmax())
        if abs(values[row]) > 1 / _LEAST_USUAL_RADIUS:
            found = f'"{column}" gives a radius of {1 / abs(values[row]):.3g} m'
            fix = 'State its unit, as in "radius [km]" or "curvature [1/km]".'
            if abs(values[row]) > 1 / _LEAST_RADIUS:
                raise table.error(self.lines[row], f"{found}, below the limit of 5 m. {fix}")
            if not table.unit(column):
                self._file.warn(self.lines[row], f"{found}. {fix}")
        return self._turned(values)

    def cant(self, is_straight: Array) -> tuple[Array, float, bool]:
        """The file's numbers, the metres in their unit, and whether the file states that."""
        if (column := self.name("cant")) is None:
            return np.zeros(len(self.lines)), 1.0, True
        values, unit = self._zero_on_straights(column, "", is_straight), self._table.unit(column)
        try:
            return values, conversion(unit or "m", "m")[0], bool(unit)
        except ValueError as error:
            raise self._table.error(self._table.header_line, f'"{column}": {error}') from None

    def widening(self, is_straight: Array) -> Array:
        if (column := self.name("widening")) is None:
            return np.zeros(len(self.lines))
        values = self._zero_on_straights(column, "m", is_straight)
        for row in np.flatnonzero(np.abs(values) > _MOST_WIDENING):
            raise self._table.error(
                self.lines[row],
                f'the widening is {values[row]:g} m. State its unit, as in "{column} [mm]".',
            )
        return values

    def gradient(self) -> Array:
        if (column := self.name("gradient")) is None:
            return np.zeros(len(self.lines))
        table = self._table
        values = table.numbers(column, "1")
        row = int(np.abs(values).argmax())
        message = (
            f'"{column}" gives a gradient of {100 * values[row]:g} %. '
            f'State its unit, as in "{column} [‰]", "[%]" or "[m/m]".'
        )
        if abs(values[row]) > _STEEPEST:
            raise table.error(self.lines[row], message)
        if (
            _STEEPEST_USUAL < abs(values[row]) <= _TOLD_ANYWAY
            and table.is_numeric(column)
            and not table.unit(column)
        ):
            self._file.warn(self.lines[row], message)
        return values

    def shapes(self) -> list[Shape]:
        """Each from its row to the next."""
        if (column := self.name("shape")) is None or self._table.is_numeric(column):
            return ["clothoid"] * len(self.lines)
        cells = self._table.text(column, empty=True)
        shapes = {cell: shape_called(cell) for cell in cells if cell.lower() not in _NO_SHAPE}
        for cell, shape in shapes.items():
            if shape is None:
                raise self._table.error(
                    self.lines[cells.index(cell)],
                    f'"{cell[:40]}" in "{column}" is no shape. Write one of {KNOWN_SHAPES}.',
                )
        return [shapes.get(cell) or "clothoid" for cell in cells]

    def _inverse(self, column: str) -> Array:
        radius = self._table.numbers(column, "m", missing=True, infinite=True)
        with np.errstate(over="ignore"):
            return np.divide(1, radius, np.zeros_like(radius), where=radius != 0)

    def _compare(self, curvature: Array, by_radius: Array) -> None:
        differ = ~np.isclose(np.abs(curvature), np.abs(by_radius), rtol=0.02, atol=1e-5)
        for row in np.flatnonzero(differ | (curvature * np.minimum(by_radius, 0) < 0))[:1]:
            self._file.warn(
                self.lines[row],
                "radius and curvature disagree here, and the curvature is taken. Correct one, or "
                'leave one out with "ignore".',
            )

    def _turned(self, curvature: Array) -> Array:
        table, column = self._table, self.name("turn")
        if column is None or (column != "turn" and table.is_numeric(column)):
            return curvature
        cells = table.text(column, empty=True)
        sides = np.array([_SIDES.get(cell.lower(), np.nan) for cell in cells])
        is_curved = np.nan_to_num(curvature) != 0
        if column != "turn" and not np.nan_to_num(sides).any():
            self._file.warn(table.header_line, f'"{column}" names no left or right: left out.')
            return curvature
        for row in np.flatnonzero(is_curved & (np.nan_to_num(sides) == 0)):
            raise table.error(
                self.lines[row],
                f'"{column}" is "{cells[row][:40]}" in a curve. Write left or right.',
            )
        # Signed radii may follow either convention, but only one.
        agreement = np.where(is_curved, np.sign(curvature) * sides, 0)
        if (curvature < 0).any() and agreement.min() < 0 < agreement.max():
            row = np.flatnonzero(agreement == (-1 if agreement.sum() >= 0 else 1))[0]
            raise table.error(
                self.lines[row], f'the sign of this curve contradicts "{column}". Correct one.'
            )
        return np.where(is_curved, sides * np.abs(curvature), curvature)

    def _zero_on_straights(self, column: str, unit: str, is_straight: Array) -> Array:
        values = self._table.numbers(column, unit, missing=True)
        for row in np.flatnonzero(np.isnan(values) & (is_straight == 0)):
            raise self._table.error(
                self.lines[row], f'"{column}" has no number in this curve. Fill it in, if only 0.'
            )
        return np.nan_to_num(values)
