"""The shipped mass-spring pair against its exact solution."""

import numpy as np
from scipy.linalg import expm

from runs import run

STIFF = {"mass": 1e-3, "link_stiffness": 20, "link_damping": 2, "step": 0.01, "x0": 1}
"""A light mass on a strong link, whose time constant is a twentieth of the step."""


def solve(link_stiffness=2.0, link_damping=0.1, mass=1.0, x0=0, **changes):
    """The result, and the largest error of either position."""
    k, c = link_stiffness, link_damping
    changes |= {"components.left.mass": mass, "components.right.x0": x0}
    result = run("mass_spring", link_stiffness=k, link_damping=c, **changes)
    forces = np.array([[-1 - k, k, -0.1 - c, c], [k, -3 - k, c, -0.1 - c]])
    system = np.vstack([np.eye(2, 4, 2), forces / [[mass], [2]]])
    exact = np.array([expm(system * time)[:2, :2] @ [1, x0] for time in result.time[::5]])
    return result, np.abs(np.column_stack([result["left.x"], result["right.x"]])[::5] - exact).max()


def order(**changes):
    return np.log2(solve(step=0.02, **changes)[1] / solve(step=0.01, **changes)[1])
