"""A vehicle at rest on straight, rigid rails, with each wheel at a height of its own.

    rest = Standing(settings).solve(heights, cant=0.1)

It solves the same equations as a run, so springs, gaps, stops and joints are exact. Friction is
shaken out: it carries nothing. Each wheel stands on a point half the rails' spacing from the
middle. The wheelsets are held sideways at the height of the rails and in yaw, and roll freely.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lu_factor, lu_solve, null_space

from cosim import RunError, warn
from cosim.component import Array
from cosim.jit.kernels import bind
from cosim_rail.geometry.line.alignment import Section, Station, rail_spacing
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.building import Builder, nominal_position
from cosim_rail.vehicle.description.characteristics import SHIFT, TURN
from cosim_rail.vehicle.description.preload import assemble, gradients
from cosim_rail.vehicle.dynamics.equations import evaluate_residual
from cosim_rail.vehicle.dynamics.model import (
    ROLL,
    SPIN,
    YAW,
    Commands,
    X,
    Y,
    Z,
    body_masses,
    new_state,
    new_work,
)
from cosim_rail.vehicle.plausibility.loading import LEAST_WHEEL_LOAD, slips_in_payloads
from cosim_rail.vehicle.settings import Drive, Start, VehicleSettings

_PROBE, _TOLERANCE = 1e-7, 1e-10
_MAX_ITERATIONS = 400
# In m or rad: one iteration's move; a push off an unstable balance; and a fall.
_LONGEST_MOVE, _NUDGE, _FALLEN = 0.05, 0.002, (1.0, 1.0, 1.0, 0.5, 0.5, 0.5)
# In 1/s2. The first keeps a motion with no stiffness where it is. The second exceeds what gravity
# takes from any stiffness, so that each move goes the way of the forces.
_LEAST_DRAG, _DRAG = 1e-2, 10.0
# So that the unknowns of joints and wheels act like the stretch of a spring.
_JOINT_SCALE, _WHEEL_STIFFNESS = 1e4, 1e7
# In the matrix alone. Where a rig's joint holds a wheelset too, they give its load to the rails.
_JOINT_GIVES, _WHEEL_GIVES = -10.0, -1e-4
# In metres. From tare to laden, a wagon sinks by 0.08 and a coach on steel springs by 0.1.
_LONGEST_TRAVEL = 0.2
# In rad. A body that rocks onto its side bearers or stops has a few hundredths.
_GREATEST_LEAN = 0.1
_SIDES = np.array([1.0, -1.0])


class CannotStand(RunError):
    pass


class Rest(NamedTuple):
    wheel_loads: Array
    """[wheelset, side] in N, the left first, at right angles to the canted plane of the track."""
    wheel_lifts: Array
    """[wheelset, side] in m over the rail."""
    lateral_forces: Array
    """[wheelset] in N, of both rails on the wheelset, to the left."""
    displacement: Array
    """[body, x y z roll pitch yaw] of each centre as drawn, from there, in the track frame."""
    tensions: Array
    """Of each characteristic, in the order of the assembly's elements, as a sensor reads it."""
    extensions: Array
    """Likewise, from the vehicle as drawn."""


class Standing:
    """`assembly` names the bodies and elements. `state.trial` holds the last solution."""

    def __init__(self, settings: VehicleSettings) -> None:
        self._settings = settings.model_copy(
            update={"start": Start(), "drive": Drive(coast=True), "speed": 0.0}
        )
        self.assembly = assembly = assemble(settings.model, settings.payload)
        self.half_spacing = rail_spacing(settings.gauge) / 2
        self._radius = np.array([assembly.bodies[n].body.wheel_radius for n in assembly.wheelsets])
        self._wheelsets = 6 * np.array(assembly.wheelsets)
        self._build(cant=0.0)
        model, self._size = self.model, len(self.work.residual)
        masses = np.r_[body_masses(model).flat, model.oscillators["mass"]]
        self._moving, self._bodies = len(masses), 6 * len(model.bodies)
        # The unknowns: coordinates, the joints' forces, wheel loads and lateral forces.
        self._mass = np.pad(masses, (0, self._size + 3 * len(self._radius) - len(masses)))
        self._drawn = np.zeros(len(self._mass))
        self._drawn[: self._bodies] = nominal_position(assembly, 0.0).ravel()
        held = [*self._wheelsets + SPIN, *self._wheelsets + YAW]
        if not model.track_attachments["follows_profile"].any():
            held.append(self._wheelsets[-1] + X)
        unused = np.setdiff1d(
            np.arange(self._moving, self._size), model.characteristics["constraint"]
        )
        self._free = np.setdiff1d(np.arange(len(self._mass)), [*held, *unused])
        self._giving = np.zeros(len(self._mass))
        self._giving[self._moving :] = _WHEEL_GIVES
        self._giving[self._moving : self._size] = _JOINT_GIVES
        self._values = self._drawn.copy()
        self._heights = np.zeros((len(self._radius), 2))
        self._lifted = np.zeros(self._heights.shape, bool)

    def solve(self, heights: ArrayLike = 0.0, cant: float = 0.0, may_lift: bool = True) -> Rest:
        """`heights` are those of the rails in m, as [wheelset, side] with the left first.

        `cant` in m raises the right rail. Unless wheels `may_lift`, the rails can pull them
        down. Each call starts from the last solution. Raises `CannotStand`.
        """
        if cant != self._cant:
            self._build(cant)
        self._heights[:] = heights
        self._lifted &= may_lift
        try:
            self._find_wheels_that_touch(may_lift)
        except CannotStand:
            self._values, self._lifted[:] = self._drawn.copy(), False
            raise
        self._residual()
        found = self.state.trial.characteristics
        return Rest(
            wheel_loads=self._wheel_loads() * ~self._lifted,
            wheel_lifts=self._gaps() * self._lifted,
            lateral_forces=_WHEEL_STIFFNESS * self._values[-len(self._radius) :],
            displacement=(self._values - self._drawn)[: self._bodies].reshape(-1, 6),
            tensions=found["force"].copy(),
            extensions=found["extension"].copy(),
        )

    def warn_of_doubts(self, rest: Rest) -> None:
        """For the vehicle on level track."""
        shares = rest.wheel_loads / np.maximum(rest.wheel_loads.mean(axis=1, keepdims=True), 1.0)
        wheelset, side = divmod(int(shares.argmin()), 2)
        # The check of the keys knows neither the contact's gauge nor how far the body leans.
        if shares.min() < LEAST_WHEEL_LOAD and (
            rest.wheel_lifts.any() or not slips_in_payloads(self.assembly, rail_spacing(None) / 2)
        ):
            left = f"keeps only {100 * shares.min():.0f} % of the mean load of the two"
            left = "is off its rail" if rest.wheel_lifts[wheelset, side] else left
            warn(
                f"at rest on level track, the {('left', 'right')[side]} wheel of wheelset "
                f"{wheelset} {left}. Check the payload's place, and stated preloads."
            )
        heights = rest.displacement[:, Z]
        if abs(height := heights[worst := int(np.abs(heights).argmax())]) > _LONGEST_TRAVEL:
            warn(
                f'"{self.assembly.bodies[worst].name}" {"rises" if height > 0 else "sinks"} by '
                f"{abs(height):.2f} m at rest, further than a suspension travels. Check the "
                "payload's mass and stated preloads, or add the stops."
            )

    def _build(self, cant: float) -> None:
        line = [Section(type="piece", length=1e4, ends=(Station(cant=cant), Station(cant=cant)))]
        self._builder = Builder(
            self.assembly, self._settings.model_copy(update={"alignment": line})
        )
        self._cant, self.model, count = cant, self._builder.model, len(self._radius)
        commands = Commands(
            np.zeros(count), np.zeros(count), np.zeros(len(self.assembly.actuators))
        )
        self.state = new_state(self.model, commands)
        self.work = new_work(self.model, self.state)
        self._evaluate = bind(evaluate_residual, self.model, self.state, self.work)

    def _find_wheels_that_touch(self, may_lift: bool) -> None:
        least = 1e-9 * GRAVITY * self.model.drive["mass"][0]
        for _ in range(4 * self._lifted.size):
            self._come_to_rest()
            loads, gaps = self._wheel_loads() * ~self._lifted, self._gaps() * self._lifted
            if gaps.min() < -1e-9:
                self._lifted.flat[gaps.argmin()] = False
            elif may_lift and loads.min() < -least:
                self._lifted.flat[loads.argmin()] = True
            else:
                return
        raise CannotStand("the vehicle cannot stand: it rocks from wheel to wheel.")

    def _come_to_rest(self) -> None:
        """By Newton's method, or else by following the forces, which finds only a stable rest."""
        start = self._values.copy()
        if self._iterate(_LEAST_DRAG, _TOLERANCE):
            if (falling := self._unstable_motion()) is None:
                return
            balanced = self._values.copy()
            # An unstable balance lies on the side opposite to that where it falls.
            start = balanced + _NUDGE * falling * (-1 if falling @ (balanced - start) > 0 else 1)
        else:
            falling = None
        self._values = start
        for drag, tolerance in ((_DRAG, 1e-6), (_LEAST_DRAG, _TOLERANCE)):
            if not self._iterate(drag, tolerance):
                raise self._fall(self._values - self._drawn)
        if (still := self._unstable_motion()) is not None:
            raise self._fall(still)
        if falling is not None and not self._lifted.any():
            if np.abs(self._values[ROLL : self._bodies : 6]).max() > _GREATEST_LEAN:
                raise self._fall(falling)
            warn(
                f'the springs cannot keep "{self._most_moved(falling)}" upright, so it leans over. '
                "Lower its centre of mass, or stiffen it in roll."
            )

    def _most_moved(self, motion: Array) -> str:
        energy = (self._mass * np.nan_to_num(motion) ** 2)[: self._bodies].reshape(-1, 6)
        return self.assembly.bodies[int(energy.sum(axis=1).argmax())].name

    def _fall(self, motion: Array) -> CannotStand:
        for function in self._builder.user_functions:
            if function.error:
                return CannotStand(f"{function.name} failed: {function.error}")
        how = "lifts its wheels and tips over" if self._lifted.any() else "falls over or sinks away"
        return CannotStand(
            f'the vehicle cannot stand: "{self._most_moved(motion)}" {how}. Check the mass and the '
            "place of its payload, stated preloads, and the stiffness of its springs."
        )

    def _iterate(self, drag: float, tolerance: float) -> bool:
        free, places = self._free, self._free < self._moving
        reach, last, before, factors = _LONGEST_MOVE, np.inf, np.zeros(places.sum()), None
        for _ in range(_MAX_ITERATIONS):
            residual = self._residual()[free]
            moved = np.abs(self._values - self._drawn)[: self._bodies].reshape(-1, 6)
            if not np.isfinite(residual).all() or (moved > _FALLEN).any():
                return False
            if factors is not None:
                change = lu_solve(factors, residual)
            if factors is None or np.abs(change).max() > 0.2 * last:  # a stop may have closed
                factors = lu_factor(
                    self._stiffness() + np.diag((drag * self._mass + self._giving)[free])
                )
                change = lu_solve(factors, residual)
            last = np.abs(change).max()
            # Rounding keeps a motion with no stiffness drifting, so the forces count as well.
            scale = np.where(places, 1e3 * self._mass[free], _WHEEL_STIFFNESS)
            if last < tolerance or np.abs(residual / scale).max() < _TOLERANCE:
                return True
            if change[places] @ before < -0.25 * reach**2:  # it has crossed a clearance
                reach *= 0.5
            change *= reach / np.abs(change[places]).max(initial=reach)
            self._values[free] += change
            before = change[places]
        return False

    def _unstable_motion(self) -> Array | None:
        """The motion with a negative stiffness, if any. A slide within a clearance is no fall."""
        stiffness, places = self._stiffness(), self._free < self._moving
        coordinates = self._free[places]
        rows = gradients(self.assembly)
        rows = np.pad(rows, [(0, 0), (0, self._moving - rows.shape[1])])[:, coordinates]
        guides = np.array(
            [
                (k.stick_stiffness + k.largest_stiffness * (not k.stiffness_at_rest))
                * (k.axis in ("x", "y", "yaw") and k.measure in (SHIFT, TURN))
                for element in self.assembly.elements
                for k in element.characteristics
            ]
        )
        scale = self._mass[coordinates] ** -0.5
        ties = stiffness[~places][:, places] * scale
        ties = ties[ties.any(axis=1)]
        basis = scale[:, None] * null_space(ties / np.linalg.norm(ties, axis=1)[:, None], 1e-7)
        reduced = (
            basis.T @ (stiffness[places][:, places] + rows.T @ (guides[:, None] * rows)) @ basis
        )
        values, vectors = np.linalg.eigh((reduced + reduced.T) / 2)
        if values.min(initial=0.0) > -5 * _LEAST_DRAG:
            return None
        motion = np.zeros(len(self._values))
        motion[coordinates] = basis @ vectors[:, 0]
        return np.asarray(motion / np.abs(motion).max())

    def _stiffness(self) -> Array:
        columns = []
        for index in self._free:
            held = self._values[index]
            self._values[index] = held + _PROBE
            ahead = self._residual()
            self._values[index] = held - _PROBE
            columns.append((self._residual() - ahead)[self._free] / (2 * _PROBE))
            self._values[index] = held
        return np.transpose(columns)

    def _wheel_loads(self) -> Array:
        return _WHEEL_STIFFNESS * self._values[self._size : -len(self._radius)].reshape(-1, 2)

    def _levers(self) -> tuple[Array, Array]:
        """y and z from each wheelset's centre to the points that it stands on."""
        roll, radius = self._values[self._wheelsets + ROLL, None], self._radius[:, None]
        across, cosine, sine = self.half_spacing * _SIDES, np.cos(roll), np.sin(roll)
        return across * cosine + radius * sine, across * sine - radius * cosine

    def _gaps(self) -> Array:
        return np.asarray(
            self._values[self._wheelsets + Z, None] + self._levers()[1] - self._heights
        )

    def _residual(self) -> Array:
        trial, values, moving, own = self.state.trial, self._values, self._moving, self._wheelsets
        trial.position.reshape(-1)[:moving] = values[:moving]
        trial.acceleration.reshape(-1)[moving:] = _JOINT_SCALE * values[moving : self._size]
        self._evaluate()
        residual, loads, (y, z) = self.work.residual.copy(), self._wheel_loads(), self._levers()
        lateral = _WHEEL_STIFFNESS * values[-len(own) :]
        residual[own + Y] += lateral
        residual[own + Z] += loads.sum(axis=1)
        residual[own + ROLL] += (y * loads).sum(axis=1) - z.mean(axis=1) * lateral
        touching = np.where(self._lifted, loads, _WHEEL_STIFFNESS * self._gaps())
        centred = _WHEEL_STIFFNESS * (values[own + Y] + y.mean(axis=1))
        return np.concatenate([residual, touching.ravel(), centred])
