"""All that a step of the window changes: its state, and a workspace that follows from that."""

from typing import NamedTuple

import numpy as np

from cosim import component
from cosim.component import Array
from cosim.jit.kernels import Record, record_type
from cosim_rail.track import supports
from cosim_rail.track.bays import Indices
from cosim_rail.track.blocks import Factors, new_factors
from cosim_rail.track.integration import GAINS
from cosim_rail.track.window.model import Model

_PROGRESS = record_type("first_bay under_way")
VALUE, SLOPE = range(2)


class State(NamedTuple):
    position: Array
    velocity: Array
    acceleration: Array
    auxiliary: Array
    closed: Indices
    """[support, column]: whether its gap has closed."""
    kind: Indices
    """Of the bay in each column, or -1 before the window is first placed."""
    progress: Record
    """The bay in column 0, and whether a step is predicted and waits for its load."""
    gains: Record
    distance: Array
    """Of each wheelset, as are the rest."""
    load: Array
    column: Indices
    lag: Array
    """[wheelset, side]: how far the material under the wheel has moved along the track."""
    surface: Array
    """[wheelset, side, VALUE or SLOPE, y z roll, coordinate of the span]"""
    local_flexibility: Array
    """[wheelset, side, VALUE or SLOPE, y z roll, y z roll]"""


class Condensed(NamedTuple):
    """Each kind of span's part of the iteration matrix S, with its modes m eliminated."""

    ends: Array
    """S_ee - S_em S_mm^-1 S_me"""
    ratios: Array
    """S_mm^-1 S_me, for each of the layout's pairs."""
    modal_inverse: Array
    """The diagonal S_mm^-1."""


class Coefficients(NamedTuple):
    """The values of the catalogue and of `Condensed`, with the column as their last axis."""

    end_stiffness: Array
    modal_stiffness: Array
    modal_damping: Array
    ratios: Array
    modal_inverse: Array
    support_stiffness: Array
    """Zero while the support's gap is open, as is its damping."""
    support_damping: Array
    support_gap: Array


class Workspace(NamedTuple):
    condensed: Condensed
    coefficients: Coefficients
    factors: Factors
    force: Array
    """A field. `equations.solve` turns it into an acceleration."""
    tension: Array
    """Of one support, in each column."""
    end_forces: Array
    """[unit load of a wheelset, coordinate of the rails' nodes behind and then ahead]"""
    end_response: Array


def new_state(model: Model, columns: int, wheelsets: int) -> State:
    layout = model.layout
    field = len(layout.block_width) + 2 * layout.modes, columns
    return State(
        position=np.zeros(field),
        velocity=np.zeros(field),
        acceleration=np.zeros(field),
        auxiliary=np.zeros(field),
        closed=np.zeros((supports.COUNT, columns), np.int64),
        kind=np.full(columns, -1, np.int64),
        progress=np.zeros(1, _PROGRESS),
        gains=np.zeros(1, GAINS),
        distance=np.zeros(wheelsets),
        load=np.zeros((wheelsets, 6)),
        column=np.zeros(wheelsets, np.int64),
        lag=np.zeros((wheelsets, 2)),
        surface=np.zeros((wheelsets, 2, 2, 3, layout.rows.shape[1])),
        local_flexibility=np.zeros((wheelsets, 2, 2, 3, 3)),
    )


def stored_arrays(state: State) -> component.State:
    """Views of `state`, with the names and shapes that checkpoints have."""
    arrays = state._asdict()
    arrays["first"] = arrays.pop("progress").view(np.int64)
    arrays["shape"], arrays["residual"] = arrays.pop("surface"), arrays.pop("local_flexibility")
    return arrays | {"gains": state.gains.view(float)}


def new_workspace(model: Model, state: State) -> Workspace:
    layout, columns = model.layout, len(state.kind)
    kinds, ends = len(model.catalogue.surface), 2 * layout.node_size
    return Workspace(
        condensed=Condensed(
            ends=np.zeros((kinds, ends, ends)),
            ratios=np.zeros((kinds, len(layout.mode_pairs))),
            modal_inverse=np.zeros((kinds, layout.modes)),
        ),
        coefficients=Coefficients(
            end_stiffness=np.zeros((2, len(layout.end_pairs), columns)),
            modal_stiffness=np.zeros((2 * layout.modes, columns)),
            modal_damping=np.zeros((2 * layout.modes, columns)),
            ratios=np.zeros((2, len(layout.mode_pairs), columns)),
            modal_inverse=np.zeros((2 * layout.modes, columns)),
            support_stiffness=np.zeros((supports.COUNT, columns)),
            support_damping=np.zeros((supports.COUNT, columns)),
            support_gap=np.zeros((supports.COUNT, columns)),
        ),
        factors=new_factors(columns, len(layout.block_width)),
        force=np.zeros_like(state.position),
        tension=np.zeros(columns),
        end_forces=np.zeros((6, 2 * ends)),
        end_response=np.zeros((6, 2 * ends)),
    )
