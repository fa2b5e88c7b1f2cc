"""The track component on its own, and the theory of a rail on supports to compare it with.

The theory shares no code and no file with the product. Its numbers are those of the shipped
structures, typed again.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from cosim_rail.track.component import Track
from cosim_rail.track.settings import TrackSettings

METHODS = ["beam", "fsm", "ffr", "ancf"]
E, G, DENSITY, AREA = 210e9, 80.8e9, 7850.0, 76.7e-4
INERTIA, SHEAR = (512.7e-8, 3037e-8), (0.538 * G * AREA, 0.393 * G * AREA)  # lateral, vertical
TORSION, HEIGHT, CENTROID = G * 221.2e-8, 0.172, 0.081


class Bench:
    """Wheelsets at `distances`, under loads that the test gives: Y, Q and M of each rail."""

    def __init__(self, distances, speed=0.0, load=0.0, **keys):
        keys = {"alignment": [{"type": "straight", "length": 1e4}], "method": "beam"} | keys
        track = Track(TrackSettings.model_validate({"structure": "ballasted_60E1"} | keys))
        self.track, self.signals = track, {}
        for variable in track.variables():
            shape = [np.size(distances) if n == "wheelsets" else n for n in variable.shape]
            self.signals[variable.name] = np.zeros(shape)
        track.inputs = track.outputs = self.signals
        self["travel"][:, 0], self["travel"][:, 1], self["load"][:] = distances, speed, load
        track.initialize()
        track.settle(0.0)

    def __getitem__(self, name):
        return self.signals.get(name, self.signals.get(f"rails.{name}"))

    def step(self, step, load=None):
        """Position and velocity at the step's end under `load`, as the contact finds them."""
        self.track.step(0.0, step)
        self["travel"][:, 0] += step * self["travel"][:, 1]
        if load is not None:
            self["load"][:] = load
        change = (self["load"] - self["held"])[..., None]
        return (
            self["position"] + (self["compliance"] @ change)[..., 0],
            self["velocity"] + (self["mobility"] @ change)[..., 0],
        )


def at_height(height):
    """y, z and roll of both rails that far above their centroids, from those at the centroids."""
    return np.kron(np.eye(2), [[1, 0, -height], [0, 1, 0], [0, 0, 1]])


TOP, FOOT = at_height(HEIGHT - CENTROID), at_height(-CENTROID)


@dataclass(frozen=True)
class Bed:
    """Springs are pairs of stiffness and damping. `s` is Laplace's variable."""

    spacing: float
    pad_y: tuple
    pad_z: tuple
    pad_roll: tuple
    ballasted: bool = False
    ballast_y: tuple = (35e6, 175e3)
    ballast_z: tuple = (137.75e6, 58.8e3)
    subgrade: tuple = (77.5e6, 31.15e3)

    def but(self, **changes):
        return replace(self, **changes)

    def stiffness(self, s, held=(1, 1)):
        """Of one sleeper at the rails' feet. `held` is what is left of each rail's fastening."""
        y, z, roll = (k + s * c for k, c in (self.pad_y, self.pad_z, self.pad_roll))
        pads = np.diag([value for share in held for value in (share * y, z, share * roll)])
        if not self.ballasted:
            return pads
        lateral, ballast, subgrade = (
            k + s * c for k, c in (self.ballast_y, self.ballast_z, self.subgrade)
        )
        ground = 1 / (1 / ballast + 1 / (subgrade + 531.4 * s**2))
        sleeper = np.array([lateral, 2 * ground, 2 * 0.75**2 * ground]) + s**2 * np.array(
            [251, 251, 131]
        )
        seats = np.vstack([[[1, 0, 0], [0, 1, y], [0, 0, 1]] for y in (0.75, -0.75)])
        return np.linalg.inv(np.linalg.inv(pads) + seats / sleeper @ seats.T)


FOOT_SPREAD = 0.15**2 / 12
BEDS = {
    "slab_60E1": Bed(0.65, (30e6, 40e3), (30e6, 40e3), (200e3, 250)),
    "ballasted_60E1": Bed(
        0.6, (40e6, 50e3), (65e6, 75e3), (65e6 * FOOT_SPREAD, 75e3 * FOOT_SPREAD), True
    ),
}
BALLASTED = BEDS["ballasted_60E1"]
AT_REST = 0.05
"""An `s` so small that mass and damping change the fifth digit only."""


def fourier_compliance(bed):
    """Static, at the rails' tops, for Timoshenko beams with torsion on a continuous bed."""
    angle = (np.arange(2000) + 0.5) * np.pi / 4000
    wavenumber, width = np.tan(angle), np.pi / 4000 / np.cos(angle) ** 2
    bending = [
        1 / (1 / (E * inertia * wavenumber**4) + 1 / (shear * wavenumber**2))
        for inertia, shear in zip(INERTIA, SHEAR, strict=True)
    ]
    rails = np.column_stack(2 * [*bending, TORSION * wavenumber**2])[..., None] * np.eye(6)
    total = rails + FOOT.T @ bed.stiffness(0.0) @ FOOT / bed.spacing
    return TOP @ np.tensordot(width, np.linalg.inv(total), 1) @ TOP.T / np.pi


def _bending(x, s, inertia, shear):
    """Deflection and curvature of a free, endless Timoshenko beam at `x` from a unit force."""
    moving, turning = DENSITY * AREA * s**2, DENSITY * inertia * s**2
    bending = E * inertia
    a, b, c = shear * bending, shear * turning + moving * bending, moving * (shear + turning)
    deflection = curvature = 0.0
    for square in np.roots([a, b, c]).astype(complex):
        decay = np.sqrt(-square)
        wave = np.exp(-decay * np.abs(x)) / (2 * decay * (2 * a * square + b))
        deflection = deflection + wave * (bending * square + shear + turning)
        curvature = curvature - wave * shear * square
    return deflection, curvature


def _free_rails(at, sources, s, shear):
    x = np.subtract.outer(at, sources)
    decay = s * np.sqrt(DENSITY * sum(INERTIA) / TORSION)
    own = [_bending(x, s, *plane)[0] for plane in zip(INERTIA, shear, strict=True)]
    own += [np.exp(-decay * np.abs(x)) / (2 * decay * TORSION)]
    return np.einsum("kij,kl->ikjl", np.array(2 * own), np.eye(6)).reshape(6 * len(at), -1)


class OnSleepers:
    """Free rails that 41 sleepers hold, by the force method, under unit loads at `load_at`.

    `changed` maps a sleeper's number to its stiffness. Sleeper 0 is at distance 0.
    """

    def __init__(self, bed, load_at, s=AT_REST, changed=(), shear=SHEAR):
        numbers = round(load_at / bed.spacing) + np.arange(-20, 21)
        self.s, self.shear, self.places = s, shear, np.r_[numbers * bed.spacing, load_at]
        plain, changed = bed.stiffness(s), dict(changed)
        springs = block_diag(*(FOOT.T @ changed.get(n, plain) @ FOOT for n in numbers))
        free = _free_rails(self.places[:-1], self.places, s, shear)
        system = np.eye(len(springs)) + springs @ free[:, :-6]
        self.forces = np.vstack([-np.linalg.solve(system, springs @ free[:, -6:] @ TOP.T), TOP.T])

    def motion(self, at=None):
        """Of the rails' tops, by default under the load."""
        at = self.places[-1] if at is None else at
        return TOP @ _free_rails([at], self.places, self.s, self.shear) @ self.forces

    def foot_stress(self, at):
        """In the left rail."""
        curvature = _bending(at - self.places, self.s, INERTIA[1], self.shear[1])[1]
        return E * CENTROID * curvature @ self.forces[1::6]


def mismatch(found, expected):
    """Of two compliances, with each entry over the root of its two diagonal ones."""
    size = np.sqrt(np.abs(np.diag(expected)))
    return np.abs((found - expected) / np.outer(size, size)).max()


def clamped(**keys):
    """Keys for 5 m of the 60E1 rail from 25 m on, with no supports."""
    return {
        "structure": {"preset": "slab_60E1", "pad": None},
        "flexible": [{"at": 25, "length": 5}],
        "elements": 20,
    } | keys
