"""A centred wheelset on rigid track, with linear creep and an equivalent cone.

The creep coefficients are Kalker's. A user's tangential law gives its own slopes at zero creepage.
"""

import math

import numpy as np

from cosim import InputError, Settings
from cosim.component import Array
from cosim.jit.kernels import Record
from cosim_rail.analysis.conicity import equivalent_conicity, rigid_contact
from cosim_rail.analysis.contact_study import Case, Rig, wheelset_motion
from cosim_rail.contact.interface import TangentialLaw
from cosim_rail.contact.profile_keys import SIDES
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.contact.slips import ANSWER

X, Y, Z, ROLL, SPIN, YAW, TORSION = np.eye(7)


def has_unequal_wheels(laws: ContactLaws, wheelset: int) -> bool:
    """Whether `wheel_profiles` make its two wheels differ."""
    own = any(wheel.wheelset == wheelset for wheel in laws.wheel_profiles)
    left, right = (laws.wheel_outline(wheelset, side) for side in SIDES)
    return own and not np.array_equal(left, right)


class LinearContact:
    """The profiles are linearised over a swing of `amplitude`, on the plain rail.

    The patch is that of one `side` of the `wheelset`. With unequal wheels it swings about the shift
    at which they roll on equal radii.
    """

    def __init__(
        self,
        laws: ContactLaws,
        radius: float,
        load: float,
        amplitude: float,
        wheelset: int = 0,
        side: int = 0,
    ) -> None:
        self._radius = radius + sum(laws.radius_change(wheelset, own) for own in SIDES) / 2
        self._load, unequal = load, has_unequal_wheels(laws, wheelset)
        laws = laws.of_wheelset(wheelset)
        table = rigid_contact(laws, radius)
        self.conicity = float(
            equivalent_conicity(table["y"], table["delta_r"], np.array([amplitude]))[0]
        )
        centre = roll = 0.0
        if unequal:
            if math.isnan(self.conicity):
                raise InputError(
                    f"the wheels of wheelset {wheelset} differ too much to roll on equal radii, so "
                    "it has no conicity. Check its wheel_profiles."
                )
            centre = float(np.interp(0.0, np.maximum.accumulate(table["delta_r"]), table["y"]))
            roll = float(np.interp(centre, table["y"], table["roll"]))
        swing = np.sin(np.linspace(0, 2 * np.pi, 400, endpoint=False))
        difference = np.interp(
            centre + amplitude * swing, table["y"], table["left_angle"] - table["right_angle"]
        )
        self._steepening = float(np.mean(difference * swing) / amplitude)
        rig = Rig(laws)
        motion = wheelset_motion(radius, centre - radius * roll, 0, roll, 10, 10 / self._radius)
        summary = rig.solve(Case("the centred wheelset", side, motion, load))
        patches = rig.work.patches[: rig.count]
        index = int((patches["weight"] * patches["normal_force"]).argmax())
        self._arm, self._angle = abs(summary["y_contact"]), float(rig.work.links[index]["angle"])
        if laws.chosen("search")[0].fixed_on_rail:
            self.conicity = math.tan(self._angle)
        self._hertz = 1.5 * load / patches["approach"][index]
        size = math.sqrt(patches["semi_axis_x"][index] * patches["semi_axis_y"][index])
        kalker = np.array([patches[name][index] for name in ("c11", "c22", "c23", "c33")])
        self.creep = laws.material.shear_modulus * kalker * size ** np.array([2, 2, 3, 4])
        self._f32 = self.creep[2]
        law, settings = laws.chosen("tangential")
        example, coefficients = (
            (patches[index], rig.model.laws.material[0]),
            ([0, 1, 1, 2], [0, 1, 2, 2]),
        )
        if not law.is_shipped:
            slopes = _creep_slopes(law, settings, *example)
            self.creep, self._f32 = -slopes[coefficients], slopes[2, 1]
        elif laws.tangential == "polach":  # its factors lower the stiffness of creep
            own, usual = (
                _creep_slopes(law, keys, *example) for keys in (settings, type(settings)())
            )
            self.creep[:3] *= own[coefficients][:3] / usual[coefficients][:3]
            self._f32 = self.creep[2]

    def matrices(
        self, speed: float, spin_inertia: float, sides: tuple[int, ...] = (1, -1)
    ) -> tuple[Array, Array]:
        """Stiffness and damping on x, y, z, roll, spin, yaw, and the torsion of the axle.

        `sides` are the wheels that have this load, with 1 for the left one.
        """
        r, a, (f11, f22, f23, f33) = self._radius, self._arm, self.creep
        sine, cosine = math.sin(self._angle), math.cos(self._angle)
        # Conicity is defined by the shift at the height of the rails.
        shift, stiffness, damping = Y + r * ROLL, np.zeros((7, 7)), np.zeros((7, 7))
        for side in sides:
            along = X - side * a * YAW - r * (SPIN + side * TORSION)
            across = cosine * shift + side * sine * (Z + side * a * ROLL)
            normal = cosine * (Z + side * a * ROLL) - side * sine * shift
            turn = cosine * YAW - side * sine * (SPIN + side * TORSION)
            # Each creepage is a row on the positions plus a row on the velocities.
            creepages = (
                np.array([-side * self.conicity * shift / r, along / speed]),
                np.array([-YAW / cosine, across / speed]),
                np.array([-self._steepening * shift / r, turn / speed]),
            )
            forces = (
                f11 * creepages[0],
                f22 * creepages[1] + f23 * creepages[2],
                f33 * creepages[2] - self._f32 * creepages[1],
            )
            for row, force in zip((along, across, turn), forces, strict=True):
                stiffness += np.outer(row, force[0])
                damping += np.outer(row, force[1])
            # The steady spin makes a force across the patch that grows with the normal one.
            camber = side * f23 * sine / (r * self._load)
            stiffness += self._hertz * np.outer(normal + camber * across, normal)
            # The load turns with the contact plane, and a yawed wheelset is lower.
            stiffness += self._load * np.outer(shift, self._steepening * shift + ROLL)
            stiffness += self._load * np.outer(ROLL, Y)
            stiffness -= (self._load * sine - f23 * sine / r) * a * np.outer(YAW, YAW)
        damping += (
            len(sides) / 2 * spin_inertia * speed / r * (np.outer(YAW, ROLL) - np.outer(ROLL, YAW))
        )
        return stiffness, damping


def _creep_slopes(law: TangentialLaw, settings: Settings, patch: Record, material: Record) -> Array:
    """[force x, force y or moment; per creepage x, creepage y or spin], by central differences."""
    data, slopes, patch = law.data(settings)[0], np.zeros((3, 3)), patch.copy()
    for column, step in enumerate((1e-8, 1e-8, 1e-6)):
        for creepage in (step, -step):
            patch["creepage_x"], patch["creepage_y"], patch["spin"] = creepage * np.eye(3)[column]
            patch["pitch"] = 0.0
            law.kernel(patch, material, data)
            slopes[:, column] += np.array([patch[name] for name in ANSWER]) / (2 * creepage)
    return slopes
