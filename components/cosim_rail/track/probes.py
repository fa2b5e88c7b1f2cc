"""Readings at fixed places. A probe outside the window of live track reads zero.

The bending moment comes from the equilibrium of the span, under its ends' motion, its own inertia
and the wheels on it. So it has its true peak under a wheel, whatever the method and the mesh.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim.jit.pointers import Parts
from cosim_rail.track import supports
from cosim_rail.track.line import RIGID, Line
from cosim_rail.track.methods.beam import Plane
from cosim_rail.track.model import Indices, Model, State, Work
from cosim_rail.track.settings import TrackSettings
from cosim_rail.track.span import SAMPLES
from cosim_rail.track.wheels import sample

_Y, _Z, _STRESS, _STRESS_PER_ACCELERATION = range(4)
_STATIONS = np.linspace(0, 1, 601)


class Probes(NamedTuple):
    bay: Indices
    """Of the span, and of the nearest sleeper."""
    shapes: Array
    """[probe, quantity, coordinate of the span]"""
    influence: Array
    """[probe, station]: stress per upward force in the span, with its ends held."""
    rail_y: Array
    rail_z: Array
    rail_stress: Array
    pad_force: Array
    sleeper_acceleration: Array


def build_probes(
    settings: TrackSettings, line: Line, model: Model, outputs: Mapping[str, Array]
) -> Probes:
    rail, span, length = settings.rail, line.spans[0], line.spacing
    plane = Plane(rail, rail.vertical_inertia, rail.vertical_shear_factor)
    per_moment, elements = rail.centroid_height / rail.vertical_inertia, len(span.surface)
    places = (np.array(settings.probes) - line.origin) / length + 1e-9
    shapes = np.zeros((len(places), 4, model.layout.rows.shape[1]))
    influence = np.zeros((len(places), len(_STATIONS)))
    samples = ((np.arange(elements)[:, None] + SAMPLES) / elements).ravel()
    weights = np.tile(np.convolve(np.diff(SAMPLES), [0.5, 0.5]), elements) * length / elements
    surface = span.surface.reshape(len(samples), 3, -1)
    ends = np.kron(np.eye(2), span.node[[2, 4]])
    fixed_end = plane.shapes(length, _STATIONS)[0]
    for shape, table, x in zip(
        shapes[..., : surface.shape[-1]], influence, places % 1, strict=True
    ):
        shape[:2] = [[np.interp(x, samples, v) for v in surface[:, axis].T] for axis in range(2)]
        bending = np.array([0, x - 1, 0, x])  # the sagging moment at x, from those on the ends
        shape[_STRESS, : ends.shape[1]] = per_moment * bending @ plane.stiffness(length) @ ends
        simple = length * np.minimum(x, _STATIONS) * (1 - np.maximum(x, _STATIONS))
        table[:] = -per_moment * (simple + fixed_end @ bending)
        inertia = -rail.density * rail.area * weights * np.interp(samples, _STATIONS, table)
        shape[_STRESS_PER_ACCELERATION] = inertia @ surface[:, 1]
    readings = (outputs[f"probe_{name}"] for name in Probes._fields[3:])
    bays = np.column_stack([np.floor(places), np.round(places)]).astype(np.int64)
    return Probes(bays, shapes, influence, *readings)


@kernel
def read(parts: Parts, time: float, step: float) -> int:
    model, state, work, probes = parts[0]
    layout, catalogue = model.layout, model.catalogue
    for probe in range(len(probes.bay)):
        column, shape = probes.bay[probe, 0] - state.first[0], probes.shapes[probe]
        for side in range(2):
            y = z = stress = pad = acceleration = 0.0
            live = 0 < column < len(state.kind) - 2
            if live and catalogue.kinds[state.kind[column]].span[side] != RIGID:
                y = sample(layout, state.position, column, side, shape[_Y])
                z = sample(layout, state.position, column, side, shape[_Z])
                stress = sample(layout, state.position, column, side, shape[_STRESS])
                inertia = shape[_STRESS_PER_ACCELERATION]
                stress += sample(layout, state.acceleration, column, side, inertia)
                stress += _under_wheels(model, state, work, probes, probe, side)
                pad, acceleration = _at_seat(model, state, probes.bay[probe, 1], side)
            probes.rail_y[probe, side], probes.rail_z[probe, side] = y, z
            probes.rail_stress[probe, side], probes.pad_force[probe, side] = stress, pad
            probes.sleeper_acceleration[probe, side] = acceleration
    return 0


@kernel
def _under_wheels(
    model: Model, state: State, work: Work, probes: Probes, probe: int, side: int
) -> float:
    catalogue, table, stress = model.catalogue, probes.influence[probe], 0.0
    for wheelset, distance in enumerate(state.distance):
        along = (distance - catalogue.origin) / catalogue.spacing - probes.bay[probe, 0]
        if 0.0 <= along < 1.0:
            station = int(along * (len(table) - 1))
            share = along * (len(table) - 1) - station
            value = table[station] + share * (table[station + 1] - table[station])
            stress += value * state.load[wheelset, 3 * side + 1]
    return stress


@kernel
def _at_seat(model: Model, state: State, bay: int, side: int) -> tuple[float, float]:
    """The pad's compression force, and the sleeper's vertical acceleration."""
    column, pad = bay - state.first[0], supports.PAD_Z + side
    stiffness, damping = model.window.springs[0, pad, column], model.window.springs[1, pad, column]
    force = acceleration = 0.0
    for row, share in enumerate(model.layout.extension[pad]):
        force -= share * stiffness * state.position[row, column]
        force -= share * damping * state.velocity[row, column]
        if row >= 2 * model.layout.node:
            acceleration -= share * state.acceleration[row, column]
    return force, acceleration
