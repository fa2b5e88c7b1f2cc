"""A vehicle's equations on straight track, linearised about its position as drawn."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import null_space

from cosim.component import Array
from cosim.jit.kernels import bind
from cosim_rail.analysis.linear_contact import LinearContact
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.geometry.line.alignment import Section
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.building import Builder, nominal_position
from cosim_rail.vehicle.description.preload import assemble, gradients
from cosim_rail.vehicle.dynamics.equations import evaluate_residual
from cosim_rail.vehicle.dynamics.model import SPIN, Commands, Z, body_masses, new_state, new_work
from cosim_rail.vehicle.dynamics.wheel_frames import wheel_shapes
from cosim_rail.vehicle.settings import Drive, Start, VehicleSettings

MOTIONS = ("surge", "sway", "bounce", "roll", "pitch", "yaw")
_PROBE = 1e-6
_AT_REST = 1e-3
"""Roots below this, in 1/s, are rigid motions."""


def dominant_motion(names: list[str], shares: Array) -> str:
    """That with the most energy, and the second if it has a third as much."""
    first, second = map(int, np.argsort(-shares.round(6), kind="stable")[:2])
    return names[first] + f" + {names[second]}" * bool(shares[second] > shares[first] / 3)


class LinearVehicle:
    """Friction sticks, and stops that are open stay open. The wheelsets start out held."""

    def __init__(self, settings: VehicleSettings) -> None:
        line = [Section(type="straight", length=1e4)]
        settings = settings.model_copy(
            update={"alignment": line, "start": Start(), "drive": Drive(coast=True), "speed": 0.0}
        )
        self._assembly = assembly = assemble(settings.model)
        self._builder = Builder(assembly, settings)
        self._model = model = self._builder.model
        self._contacts: list[LinearContact] = []
        self._names = list(self._coordinate_names())
        self._size = size = len(self._names)
        self._mass = np.concatenate([body_masses(model).ravel(), model.oscillators["mass"]])[:size]
        characteristics, rows = (
            [k for e in assembly.elements for k in e.characteristics],
            gradients(assembly),
        )
        rows = np.pad(rows, [(0, 0), (0, size - rows.shape[1])])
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
        self.has_friction = bool(stick_stiffness.any())
        lagging = (damping > 0) & (series > 0)
        self._ties, self._series = rows[[k.locked for k in characteristics]], rows[lagging]
        self._series_values = series[lagging], damping[lagging]
        self._stiffness, self._damping, weights = self._differentiate()
        self._stiffness += rows.T @ (stick_stiffness[:, None] * rows)
        self._damping += rows.T @ ((damping * ~lagging)[:, None] * rows)
        self._axle_loads = weights[6 * np.array(assembly.wheelsets) + Z]

    def put_on_rails(self, laws: ContactLaws, amplitude: float = 0.003) -> float:
        """Returns the equivalent conicity at that amplitude."""
        found: dict[tuple[float, float], LinearContact] = {}
        self._contacts = []
        for index, load in zip(self._assembly.wheelsets, self._axle_loads, strict=True):
            key = float(self._assembly.bodies[index].body.wheel_radius or 0), round(load / 2)
            found[key] = found.get(key) or LinearContact(laws, *key, amplitude)
            self._contacts.append(found[key])
        return self._contacts[0].conicity

    def roots(self, speed: float) -> tuple[Array, Array]:
        """The upper half of the eigenvalues, and each coordinate's share of their energy.

        They are those of M q'' + C q' + K q + G' f = 0 within the motions that the joints allow.
        f are the forces of the dampers c that have a spring k in series: f' = k G q' - (k / c) f.
        """
        stiffness, damping, ties = self._stiffness.copy(), self._damping.copy(), [self._ties]
        for number, coordinates in enumerate(wheel_shapes(self._model).coordinates):
            own = coordinates[coordinates >= 0]
            if not self._contacts:
                ties.append(np.eye(self._size)[own[:6]])
                continue
            matrices = self._contacts[number].matrices(speed, self._mass[own[SPIN]])
            for total, part in zip((stiffness, damping), matrices, strict=True):
                total[np.ix_(own, own)] += part[: len(own), : len(own)]
        # In these coordinates the ties hold and the mass is 1.
        scale = self._mass**-0.5
        basis = scale[:, None] * (
            null_space(np.vstack(ties) * scale) if sum(map(len, ties)) else np.eye(self._size)
        )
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
        energy = self._mass[:, None] * np.abs(basis @ vectors[:free, kept]) ** 2
        return values[kept], energy / np.maximum(energy.sum(axis=0), 1e-300)

    def modes(self, speed: float) -> dict[str, Array | list[str]]:
        """Those that oscillate, and those that diverge, which have a damping ratio of -1.

        `frequency` is the undamped one, the root's modulus over 2 pi.
        """
        values, shares = self.roots(speed)
        kept = (values.imag > 1e-6 * np.abs(values)) | (values.real > 0)
        values, shares = values[kept], shares[:, kept]
        return {
            "frequency": np.abs(values) / (2 * np.pi),
            "damping_ratio": -values.real / np.abs(values),
            "damped_frequency": values.imag / (2 * np.pi),
            "name": [self.name(column) for column in shares.T],
        }

    def name(self, shares: Array) -> str:
        return dominant_motion(self._names, shares)

    def _coordinate_names(self) -> Iterator[str]:
        bodies = self._assembly.bodies
        yield from (f"{placed.name} {motion}" for placed in bodies for motion in MOTIONS)
        yield from (
            f"{p.name} flexible mode {n + 1}" for p in bodies for n in range(len(p.body.modes))
        )
        yield from (f"{placed.name} twist" for placed in bodies if placed.body.axle)

    def _differentiate(self) -> tuple[Array, Array, Array]:
        """The stiffness, the damping apart from the dampers', and the load that each must carry."""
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
        evaluate, matrices = (
            bind(evaluate_residual, model, state, work),
            np.zeros((2, self._size, self._size)),
        )
        for matrix, values in zip(
            matrices, (trial.position.reshape(-1), trial.velocity.reshape(-1)), strict=True
        ):
            for column, held in enumerate(values[: self._size].copy()):
                for sign in (1, -1):
                    values[column] = held + sign * _PROBE
                    evaluate()
                    matrix[:, column] -= sign * work.residual[: self._size] / (2 * _PROBE)
                values[column] = held
        evaluate()
        # Rounding must not give a free motion a stiffness.
        matrices[np.abs(matrices) < 1e-9 * GRAVITY * model.bodies["mass"].sum() / 1e-3] = 0.0
        return matrices[0], matrices[1], -work.residual
