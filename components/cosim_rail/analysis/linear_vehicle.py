"""A vehicle's equations on straight track, linearised about its rest with the payload."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import null_space

from cosim import InputError, warn
from cosim.component import Array
from cosim.jit.kernels import bind
from cosim_rail.analysis.conicity import warn_of_rail_stretches
from cosim_rail.analysis.linear_contact import LinearContact, has_unequal_wheels
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.geometry.line.alignment import Section, rail_spacing
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.building import Builder, nominal_position
from cosim_rail.vehicle.description.friction import friction_law
from cosim_rail.vehicle.description.preload import assemble, gradients
from cosim_rail.vehicle.dynamics.equations import evaluate_residual
from cosim_rail.vehicle.dynamics.model import (
    ROLL,
    SPIN,
    Commands,
    Z,
    body_masses,
    new_state,
    new_work,
)
from cosim_rail.vehicle.dynamics.wheel_frames import wheel_shapes
from cosim_rail.vehicle.settings import Drive, Start, VehicleSettings
from cosim_rail.vehicle.standing import CannotStand, Standing

MOTIONS = ("surge", "sway", "bounce", "roll", "pitch", "yaw")
_PROBE = 1e-6
_AT_REST = 1e-3
"""Roots below this, in 1/s, are rigid motions."""


def dominant_motion(names: list[str], shares: Array) -> str:
    """That with the most energy, and the second if it has a third as much."""
    first, second = map(int, np.argsort(-shares.round(6), kind="stable")[:2])
    return names[first] + f" + {names[second]}" * bool(shares[second] > shares[first] / 3)


class LinearVehicle:
    """Stops that are open stay open. The wheelsets start out held.

    Friction that is "stuck" acts as its stick stiffness, and "sliding" friction as nothing. These
    are the limits of a very small and of a very large motion.
    """

    def __init__(self, settings: VehicleSettings, friction: str = "stuck") -> None:
        if friction not in ("stuck", "sliding"):
            raise InputError(f'--friction: expected stuck or sliding, not "{friction}".')
        line = [Section(type="straight", length=1e4)]
        settings = settings.model_copy(
            update={"alignment": line, "start": Start(), "drive": Drive(coast=True), "speed": 0.0}
        )
        self._assembly = assembly = assemble(settings.model, settings.payload)
        self._builder = Builder(assembly, settings)
        self._model = model = self._builder.model
        self._contacts: list[list[LinearContact]] = []
        """One for each wheelset, or the left and the right if their loads or wheels differ."""
        self._names = list(self._coordinate_names())
        self._size = size = len(self._names)
        self._mass = np.concatenate([body_masses(model).ravel(), model.oscillators["mass"]])[:size]
        characteristics = [k for e in assembly.elements for k in e.characteristics]
        self._rest = rest = None if assembly.stands_as_drawn else _at_rest(settings)
        self._stiffness, self._damping, self._full_mass, rows, weights = self._differentiate()
        damping, series, stick_stiffness = (
            np.array(
                [
                    (k.damping_at_rest, k.series_stiffness, k.stick_stiffness)
                    for k in characteristics
                ]
            )
            .reshape(-1, 3)
            .T
        )
        if rest:
            stick_stiffness = stick_stiffness * _gripping(rest)
        self.has_friction = bool(stick_stiffness.any())
        stick_stiffness = stick_stiffness * (friction == "stuck")
        lagging = (damping > 0) & (series > 0)
        self._ties, self._series = rows[[k.locked for k in characteristics]], rows[lagging]
        self._series_values = series[lagging], damping[lagging]
        self._stiffness += rows.T @ (stick_stiffness[:, None] * rows)
        self._damping += rows.T @ ((damping * ~lagging)[:, None] * rows)
        self._axle_loads = weights[6 * np.array(assembly.wheelsets) + Z]
        self._axle_moments = weights[6 * np.array(assembly.wheelsets) + ROLL]

    def put_on_rails(self, laws: ContactLaws, amplitude: float = 0.003) -> list[float]:
        """Returns each wheelset's equivalent conicity at that amplitude."""
        warn_of_rail_stretches(laws)
        found: dict[tuple[float, int, int, int], LinearContact] = {}
        alike = laws.alike(len(self._assembly.wheelsets))
        self._contacts = []
        for number, index in enumerate(self._assembly.wheelsets):
            radius = float(self._assembly.bodies[index].body.wheel_radius or 0)
            mean = self._axle_loads[number] / 2
            shift = self._axle_moments[number] / rail_spacing(laws.gauge) * bool(self._rest)
            unequal = has_unequal_wheels(laws, alike[number])
            loads = [mean + shift, mean - shift] if abs(shift) > 1.0 or unequal else [mean]
            if self._rest and min(loads) < 1.0:
                raise CannotStand(
                    f"a wheel of wheelset {number} carries nothing at rest, so the vehicle cannot "
                    "roll steadily. Check the payload's place, and stated preloads."
                )
            keys = [(radius, round(q), alike[number], n * unequal) for n, q in enumerate(loads)]
            for key in keys:
                found[key] = found.get(key) or LinearContact(laws, *key[:2], amplitude, *key[2:])
            self._contacts.append([found[key] for key in keys])
        return [contacts[0].conicity for contacts in self._contacts]

    def roots(self, speed: float) -> tuple[Array, Array]:
        """The upper half of the eigenvalues, and each coordinate's share of their energy."""
        values, shapes = self._eigenpairs(speed)
        return values, self._shares(shapes)

    def _shares(self, shapes: Array) -> Array:
        energy = self._mass[:, None] * np.abs(shapes) ** 2
        return np.asarray(energy / np.maximum(energy.sum(axis=0), 1e-300))

    def _eigenpairs(self, speed: float) -> tuple[Array, Array]:
        """The upper half of the eigenvalues, and their complex shapes as [coordinate, root].

        They are those of M q'' + C q' + K q + G' f = 0 within the motions that the joints allow.
        f are the forces of the dampers c that have a spring k in series: f' = k G q' - (k / c) f.
        """
        stiffness, damping, ties = self._stiffness.copy(), self._damping.copy(), [self._ties]
        for number, coordinates in enumerate(wheel_shapes(self._model).coordinates):
            own = coordinates[coordinates >= 0]
            if not self._contacts:
                ties.append(np.eye(self._size)[own[:6]])
                continue
            contacts = self._contacts[number]
            groups: list[tuple[int, ...]] = [(1, -1)] if len(contacts) == 1 else [(1,), (-1,)]
            for contact, sides in zip(contacts, groups, strict=True):
                matrices = contact.matrices(speed, self._mass[own[SPIN]], sides)
                for total, part in zip((stiffness, damping), matrices, strict=True):
                    total[np.ix_(own, own)] += part[: len(own), : len(own)]
        # In these coordinates the ties hold and the mass is 1.
        scale = self._mass**-0.5
        basis = scale[:, None] * (
            null_space(np.vstack(ties) * scale) if sum(map(len, ties)) else np.eye(self._size)
        )
        if self._full_mass is not None:
            basis = basis @ np.linalg.inv(np.linalg.cholesky(basis.T @ self._full_mass @ basis)).T
        free, series, (springs, dashpots) = (
            basis.shape[1],
            self._series @ basis,
            self._series_values,
        )
        system = np.block(
            [
                [np.zeros((free, free)), np.eye(free), np.zeros(series.T.shape)],
                [-basis.T @ stiffness @ basis, -basis.T @ damping @ basis, -series.T],
                [np.zeros(series.shape), springs[:, None] * series, -np.diag(springs / dashpots)],
            ]
        )
        values, vectors = np.linalg.eig(system)
        kept = np.flatnonzero((values.imag >= 0) & (np.abs(values) > _AT_REST))
        kept = kept[np.argsort(np.abs(values[kept]))]
        return values[kept], basis @ vectors[:free, kept]

    def modes(self, speed: float) -> dict[str, Array | list[str]]:
        """Those that oscillate, and those that diverge, which have a damping ratio of -1.

        `frequency` is the undamped one, the root's modulus over 2 pi.
        """
        return self.modes_with_shapes(speed)[0]

    def modes_with_shapes(self, speed: float) -> tuple[dict[str, Array | list[str]], Array]:
        values, shapes = self._eigenpairs(speed)
        kept = (values.imag > 1e-6 * np.abs(values)) | (values.real > 0)
        values, shapes = values[kept], shapes[:, kept]
        return {
            "frequency": np.abs(values) / (2 * np.pi),
            "damping_ratio": -values.real / np.abs(values),
            "damped_frequency": values.imag / (2 * np.pi),
            "name": [self.name(column) for column in self._shares(shapes).T],
        }, shapes

    def name(self, shares: Array) -> str:
        return dominant_motion(self._names, shares)

    def _coordinate_names(self) -> Iterator[str]:
        bodies = self._assembly.bodies
        yield from (f"{placed.name} {motion}" for placed in bodies for motion in MOTIONS)
        yield from (
            f"{p.name} flexible mode {n + 1}" for p in bodies for n in range(len(p.body.modes))
        )
        yield from (f"{placed.name} twist" for placed in bodies if placed.body.axle)

    def _differentiate(self) -> tuple[Array, Array, Array | None, Array, Array]:
        """Stiffness, damping apart from the dampers', mass if it is not diagonal, the gradients of
        the extensions, and the load that each coordinate must carry."""
        undamped, count = self._model.characteristics.copy(), len(self._assembly.wheelsets)
        undamped["damping_curve_end"] = undamped["damping_curve"]
        model = self._model._replace(characteristics=undamped)
        state = new_state(
            model,
            Commands(
                traction=np.zeros(count),
                brake=np.zeros(count),
                actuators=np.zeros(len(self._assembly.actuators)),
            ),
        )
        work, trial = new_work(model, state), state.trial
        trial.position[: len(model.bodies)] = nominal_position(self._assembly, 0.0)
        if self._rest:
            trial.position[:] = self._rest.state.trial.position
            trial.acceleration[:] = self._rest.state.trial.acceleration  # the joints' forces
        evaluate, size = bind(evaluate_residual, model, state, work), self._size

        def slopes(motion: Array, probe: float) -> tuple[Array, Array]:
            """Of the forces against the motion, and of the extensions."""
            values, forces = motion.reshape(-1), np.zeros((size, size))
            extensions = np.zeros((len(model.characteristics), size))
            for column, held in enumerate(values[:size].copy()):
                for sign in (1, -1):
                    values[column] = held + sign * probe
                    evaluate()
                    forces[:, column] -= sign * work.residual[:size] / (2 * probe)
                    extensions[:, column] += sign * trial.characteristics["extension"] / (2 * probe)
                values[column] = held
            return forces, extensions

        stiffness, rows = slopes(trial.position, _PROBE)
        damping = slopes(trial.velocity, _PROBE)[0]
        mass = slopes(trial.acceleration, 1.0)[0] if len(model.coupled_inertias) else None
        evaluate()
        # Rounding must not give a free motion a stiffness.
        for matrix in (stiffness, damping):
            matrix[np.abs(matrix) < 1e-9 * GRAVITY * model.bodies["mass"].sum() / 1e-3] = 0.0
        if self._rest:
            rows[np.abs(rows) < 1e-7] = 0.0
            for index, body in enumerate(model.bodies):
                turns = slice(6 * index + ROLL, 6 * index + 6)
                rates = _angle_rates(
                    *trial.position[index, ROLL : SPIN + 1] * [1, 1 - body["spins"]]
                )
                stiffness[:, turns], rows[:, turns] = (
                    stiffness[:, turns] @ rates,
                    rows[:, turns] @ rates,
                )
        else:
            rows = gradients(self._assembly)
            rows = np.pad(rows, [(0, 0), (0, size - rows.shape[1])])
        return stiffness, damping, mass, rows, -work.residual


def _angle_rates(roll: float, pitch: float) -> Array:
    """Those of roll, pitch and yaw, per angular velocity in a body's axes. See `kinematics.py`."""
    yaw = np.array([-np.sin(pitch), 0.0, np.cos(pitch)]) / np.cos(roll)
    return np.array([[np.cos(pitch), 0.0, np.sin(pitch)], [0, 1, 0] - yaw * np.sin(roll), yaw])


def _at_rest(settings: VehicleSettings) -> Standing:
    standing = Standing(settings)
    standing.warn_of_doubts(standing.solve())
    bodies, payloads = standing.assembly.bodies, standing.assembly.payloads
    for payload in payloads:
        is_alone = sum(other.body == payload.body for other in payloads) == 1
        if is_alone and not payload.inertia.any() and payload.mass > bodies[payload.body].body.mass:
            warn(
                "it has no inertia, so it counts as a point mass, and the frequencies of roll, "
                'pitch and yaw come out too high. Give its "inertia".',
                *payload.key,
            )
            break
    return standing


def _gripping(standing: Standing) -> Array:
    """For each characteristic, 0 if it is friction that nothing presses, and else 1."""
    assembly, forces = standing.assembly, standing.state.trial.characteristics["force"]
    characteristics = [k for element in assembly.elements for k in element.characteristics]
    force_of = dict(zip(map(id, characteristics), forces, strict=True))
    grips = []
    for element in assembly.elements:
        law = friction_law(assembly, element)
        holds = not law or law.grips(force_of.get(id(law.pressed_by), 0.0))
        grips += [float(holds)] * len(element.characteristics)
    return np.array(grips)
