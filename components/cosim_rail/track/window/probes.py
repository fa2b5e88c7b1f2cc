"""Readings at fixed places. A probe outside the window of live track reads zero.

The bending moment comes from the equilibrium of the span, under its ends' motion, its own inertia
and the wheels on it. So it has its true peak under a wheel, whatever the method and the mesh.
The stress in the foot is M h / I, with h the centroid's height, and is positive in tension.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim.jit.pointers import CompiledStep, Parts
from cosim_rail.track import supports
from cosim_rail.track.bays import RIGID, Indices, SleeperTrack
from cosim_rail.track.element import SAMPLES
from cosim_rail.track.span import RailSpan
from cosim_rail.track.structure import RailSection
from cosim_rail.track.timoshenko import Plane
from cosim_rail.track.window.model import Layout, Model
from cosim_rail.track.window.state import State, Workspace
from cosim_rail.track.window.wheels import pick

_Y, _Z, _STRESS, _STRESS_PER_ACCELERATION = range(4)
_STATIONS = np.linspace(0, 1, 601)


class Probes(NamedTuple):
    bay: Indices
    nearest_sleeper: Indices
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
    track: SleeperTrack,
    model: Model,
    state: State,
    work: Workspace,
    *,
    rail: RailSection,
    shears_as_rail: bool,
    distances: list[float],
    outputs: Mapping[str, Array],
) -> CompiledStep:
    span, length = track.spans[0], track.bays.spacing
    plane = Plane(rail, rail.vertical_inertia, rail.vertical_shear_factor)
    if not shears_as_rail:
        plane.shear = _shear_stiffness(span, plane.bending, length)
    per_moment, elements = rail.centroid_height / rail.vertical_inertia, len(span.surface)
    places = (np.array(distances) - track.bays.origin) / length + 1e-9
    shapes = np.zeros((len(places), 4, model.layout.rows.shape[1]))
    influence = np.zeros((len(places), len(_STATIONS)))
    samples = ((np.arange(elements)[:, None] + SAMPLES) / elements).ravel()
    weights = np.tile(np.convolve(np.diff(SAMPLES), [0.5, 0.5]), elements) * length / elements
    surface = span.surface.reshape(len(samples), 3, -1)
    ends = np.kron(np.eye(2), [span.foot[2], span.tilt])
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
    readings = "rail_y", "rail_z", "rail_stress", "pad_force", "sleeper_acceleration"
    probes = Probes(
        bay=np.floor(places).astype(np.int64),
        nearest_sleeper=np.round(places).astype(np.int64),
        shapes=shapes,
        influence=influence,
        **{name: outputs[f"probe_{name}"] for name in readings},
    )
    return CompiledStep(read, model, state, work, probes)


def _shear_stiffness(span: RailSpan, bending: float, length: float) -> float:
    """The k G A, in N, with which a beam sways as the span does: by L^3 / 12 E I + L / k G A."""
    free_end, motions = slice(span.node_size, None), np.array([span.foot[2], span.tilt])
    (shift, both), (_, turn) = motions @ np.linalg.solve(
        span.end_stiffness[free_end, free_end], motions.T
    )
    sway = shift - both**2 / turn
    return float(length / max(sway - length**3 / (12 * bending), 1e-9 * sway))


@kernel
def read(parts: Parts, time: float, step: float) -> int:
    model, state, work, probes = parts[0]
    layout, catalogue = model.layout, model.catalogue
    for probe in range(len(probes.bay)):
        column, shape = probes.bay[probe] - state.progress[0].first_bay, probes.shapes[probe]
        for side in range(2):
            y = z = stress = pad = acceleration = 0.0
            live = 0 < column < len(state.kind) - 2
            if live and catalogue.bay_kinds[state.kind[column]].span_kind[side] != RIGID:
                y = pick(layout, state.position, column, side, shape[_Y])
                z = pick(layout, state.position, column, side, shape[_Z])
                stress = pick(layout, state.position, column, side, shape[_STRESS])
                inertia = shape[_STRESS_PER_ACCELERATION]
                stress += pick(layout, state.acceleration, column, side, inertia)
                stress += _under_wheels(model, state, probes, probe, side)
                pad, acceleration = _at_seat(
                    layout, state, work, probes.nearest_sleeper[probe], side
                )
            probes.rail_y[probe, side], probes.rail_z[probe, side] = y, z
            probes.rail_stress[probe, side], probes.pad_force[probe, side] = stress, pad
            probes.sleeper_acceleration[probe, side] = acceleration
    return 0


@kernel
def _under_wheels(model: Model, state: State, probes: Probes, probe: int, side: int) -> float:
    """The stress from the wheels that stand on the probe's span, with its ends held."""
    catalogue, table, stress = model.catalogue, probes.influence[probe], 0.0
    for wheelset, distance in enumerate(state.distance):
        along = (distance - catalogue.origin) / catalogue.spacing - probes.bay[probe]
        if 0.0 <= along < 1.0:
            station = int(along * (len(table) - 1))
            share = along * (len(table) - 1) - station
            value = table[station] + share * (table[station + 1] - table[station])
            stress += value * state.load[wheelset, 3 * side + 1]
    return stress


@kernel
def _at_seat(
    layout: Layout, state: State, work: Workspace, bay: int, side: int
) -> tuple[float, float]:
    """The pad's compression force, and the sleeper's vertical acceleration."""
    column, pad = bay - state.progress[0].first_bay, supports.PAD_Z + side
    stiffness = work.coefficients.support_stiffness[pad, column]
    damping = work.coefficients.support_damping[pad, column]
    force = acceleration = 0.0
    for row, share in enumerate(layout.extension[pad]):
        force -= share * stiffness * state.position[row, column]
        force -= share * damping * state.velocity[row, column]
        if row >= 2 * layout.node_size:
            acceleration -= share * state.acceleration[row, column]
    return force, acceleration
