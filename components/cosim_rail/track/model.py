"""The window of live track as the kernels see it.

Fields are arrays of [coordinate, column], one column a sleeper, so that every product runs along
the track in vector instructions. The rows are the cross-section's coordinates, padded to a
multiple of four, then the modes of the left span and of the right. Both end columns are held.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array
from cosim.jit.kernels import Record
from cosim_rail.track import supports
from cosim_rail.track.line import Line

Indices = NDArray[np.int64]


class Layout(NamedTuple):
    lanes: tuple[int, ...]
    """One entry per padded coordinate of a cross-section. Its length is compiled in."""
    node: int
    modes: int
    rows: Indices
    """[side, coordinate of a span]: its row in a field."""
    end_pairs: Indices
    """The pairs of end coordinates that a span's stiffness joins."""
    mode_pairs: Indices
    """The pairs of mode and end coordinate that a span's mass joins."""
    extension: Array
    bed_mass: Array


class Catalogue(NamedTuple):
    """The line's kinds of span and bay. The last span is the rigid one."""

    end_stiffness: Array
    modal: Array
    """Stiffness and damping of each mode."""
    surface: Array
    residual: Array
    kinds: Record
    kind_of_bay: Indices
    origin: float
    spacing: float
    corunning: int


class Condensed(NamedTuple):
    """Each kind of span's part of the iteration matrix, with its modes eliminated."""

    gains: Array
    """Factors on mass, damping and stiffness in the iteration matrix, and the step."""
    ends: Array
    ratios: Array
    flexibility: Array


class Window(NamedTuple):
    """The catalogue's values laid out by column."""

    end_stiffness: Array
    modal: Array
    ratios: Array
    flexibility: Array
    springs: Array
    """Stiffness, damping and gap of each support that is closed."""


class Factors(NamedTuple):
    """Block LDL' of the cross-sections' equations, and the inverse's blocks beside its diagonal."""

    pivots: Array
    forward: Array
    backward: Array
    inverse: Array
    inverse_ahead: Array
    scratch: Array
    twin: Indices
    """The first column with the same factors. Uniform track then fits in the cache."""


class State(NamedTuple):
    position: Array
    velocity: Array
    acceleration: Array
    auxiliary: Array
    closed: Indices
    """[support, column]: whether its gap has closed."""
    kind: Indices
    first: Indices
    """The bay in column 0, and whether a step is under way."""
    distance: Array
    load: Array


class Work(NamedTuple):
    force: Array
    lag: Array
    """[wheelset, side]: how far the material under the wheel has moved along the track."""
    column: Indices
    """Of each wheelset."""
    shape: Array
    """[wheelset, side, value or slope, y z roll, coordinate of the span]"""
    residual: Array
    reduced: Array
    strand: Array


class Model(NamedTuple):
    layout: Layout
    catalogue: Catalogue
    condensed: Condensed
    window: Window
    factors: Factors


def build_model(line: Line, columns: int) -> Model:
    layout = _layout(line)
    catalogue = _catalogue(line, layout)
    kinds, lanes, ends = len(line.spans) + 1, len(layout.lanes), 2 * layout.node
    return Model(
        layout,
        catalogue,
        Condensed(
            np.zeros(4),
            np.zeros((kinds, ends, ends)),
            np.zeros((kinds, len(layout.mode_pairs))),
            np.zeros((kinds, layout.modes)),
        ),
        Window(
            np.zeros((2, len(layout.end_pairs), columns)),
            np.zeros((2, 2 * layout.modes, columns)),
            np.zeros((2, len(layout.mode_pairs), columns)),
            np.zeros((2 * layout.modes, columns)),
            np.zeros((3, supports.COUNT, columns)),
        ),
        Factors(
            *np.zeros((5, columns, lanes, lanes)), np.zeros((2, columns, lanes)), np.arange(columns)
        ),  # type: ignore[call-arg]
    )


def new_state(model: Model, wheelsets: int) -> tuple[State, Work]:
    layout, columns = model.layout, len(model.factors.pivots)
    position, velocity, acceleration, auxiliary, force = np.zeros(
        (5, len(layout.lanes) + 2 * layout.modes, columns)
    )
    state = State(
        *(position, velocity, acceleration, auxiliary),
        np.zeros((supports.COUNT, columns), np.int64),
        np.full(columns, -1, np.int64),
        np.zeros(2, np.int64),
        np.zeros(wheelsets),
        np.zeros((wheelsets, 6)),
    )
    work = Work(
        force,
        np.zeros((wheelsets, 2)),
        np.zeros(wheelsets, np.int64),
        np.zeros((wheelsets, 2, 2, 3, layout.rows.shape[1])),
        np.zeros((wheelsets, 2, 2, 3, 3)),
        np.zeros((2, 6, 4 * layout.node)),
        np.zeros(columns),
    )
    return state, work


def condense(model: Model, line: Line, gains: tuple[float, float, float], step: float) -> None:
    """Fill `model.condensed` for the iteration matrix `gains . (mass, damping, stiffness)`."""
    condensed, ends = model.condensed, 2 * model.layout.node
    condensed.gains[:] = *gains, step
    for kind, span in enumerate(line.spans):
        count = len(span.frequencies)
        stiffness, damping = model.catalogue.modal[kind, :, :count]
        flexibility = 1 / (gains[0] + gains[1] * damping + gains[2] * stiffness)
        coupling, ratios = gains[0] * span.mass[ends:, :ends], np.zeros((model.layout.modes, ends))
        ratios[:count] = flexibility[:, None] * coupling
        own = gains[0] * span.mass[:ends, :ends] + gains[2] * span.end_stiffness
        condensed.ends[kind] = own - coupling.T @ ratios[:count]
        condensed.ratios[kind] = ratios[tuple(model.layout.mode_pairs.T)]
        condensed.flexibility[kind, :count] = flexibility


def _pairs(pattern: NDArray[np.bool_]) -> Indices:
    return np.ascontiguousarray(np.argwhere(pattern), np.int64)


def _layout(line: Line) -> Layout:
    node, modes = line.spans[0].node.shape[1], max(len(span.frequencies) for span in line.spans)
    section = 2 * node + supports.BED_COORDINATES
    lanes = -(-section // 4) * 4
    rows = [
        [
            *(2 * list(range(side * node, (side + 1) * node))),
            *(lanes + side * modes + np.arange(modes)),
        ]
        for side in range(2)
    ]
    coupled = np.zeros((modes, 2 * node), bool)
    for span in line.spans:
        coupled[: len(span.frequencies)] |= span.mass[2 * node :, : 2 * node] != 0
    extension = line.supports.extension
    return Layout(
        tuple(range(lanes)),
        node,
        modes,
        np.array(rows, np.int64),
        _pairs(np.any([span.end_stiffness != 0 for span in line.spans], axis=0)),
        _pairs(coupled),
        extension,
        line.supports.mass,
    )


def _catalogue(line: Line, layout: Layout) -> Catalogue:
    kinds, samples = len(line.spans) + 1, line.spans[0].surface.shape[:2]
    end_stiffness = np.zeros((kinds, len(layout.end_pairs)))
    modal = np.zeros((kinds, 2, layout.modes))
    surface = np.zeros((kinds, *samples, 3, layout.rows.shape[1]))
    residual = np.zeros((kinds, *samples, 3, 3))
    for kind, span in enumerate(line.spans):
        end_stiffness[kind] = span.end_stiffness[tuple(layout.end_pairs.T)]
        frequencies = span.frequencies
        modal[kind, :, : len(frequencies)] = frequencies**2, 2 * line.damping_ratio * frequencies
        surface[kind, ..., : span.surface.shape[-1]] = span.surface
        residual[kind] = span.residual
    return Catalogue(
        *(end_stiffness, modal, surface, residual),
        *(line.kinds, line.kind_of_bay),
        *(float(line.origin), float(line.spacing)),
        int(line.corunning),
    )
