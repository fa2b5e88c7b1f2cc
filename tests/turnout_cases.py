"""Turnout runs that the tests and the benchmarks share."""

import numpy as np

from runs import low_passed, run

KINDS = ("lofted", "cubic", "quintic")


def switch_spikes(kind):
    """On the stock rail of Hamper's switch: distance, force above 80 Hz, and place of contact."""
    result = run("validation/hamper_switch", surface=kind, stop=1.25)
    distance = result["vehicle.wheelset_s"][:, 0]
    spikes = (result["contact.Q"] - low_passed(result, "contact.Q", 80))[:, 0, 0]
    kept = (distance > 2.5) & (distance < 5.4)
    return distance[kept], spikes[kept], result["contact.body_y"][kept, 0, 0]


def nose_contacts(**changes):
    """Where the leading wheel meets and leaves the nose of Qazi's crossing, and the peak force."""
    result = run("validation/qazi_crossing", **changes)
    force = result["contact.body_force"][:, 0, 1]
    return result["vehicle.wheelset_s"][1:, 0][np.diff(force > 0)] - 10, force.max()
