"""Linear vehicles for the rigs, and their statics in closed form."""

from runs import STRAIGHT, railway

G, SPACING, RADIUS, ARM = 9.81, 1.5, 0.46, 1.0
WHEELSET = {"mass": 1400, "inertia": [850, 110, 850], "at": [0, 0, RADIUS], "wheel_radius": RADIUS}


def scenario(model, vehicle=(), **contact):
    return railway(
        STRAIGHT, 10, 1, model=model, vehicle=dict(vehicle), contact={"friction": 0.36} | contact
    )


def springs(between, height, x, y, z, arm=ARM):
    stiffness, damping = {"x": x, "y": y, "z": z}, {"y": 2e4, "z": 2e4}
    keys = {"between": between, "both_sides": True, "at": [0, arm, height]}
    return keys | {"type": "bushing", "stiffness": stiffness, "damping": damping}


def wagon(mass=12e3, height=1.4, x=6e6, z=6e5, arm=ARM, half_length=4.5, **elements):
    axle = {
        "bodies": {"wheelset": WHEELSET},
        "elements": {"spring": springs(["body", "wheelset"], RADIUS, x, 1e6, z, arm)} | elements,
    }
    inertia = [1.2 * mass, 12 * mass, 12 * mass]
    return {
        "bodies": {"body": {"mass": mass, "inertia": inertia, "at": [0, 0, height]}},
        "place": {
            "front": {"part": "axle", "x": half_length},
            "rear": {"part": "axle", "x": -half_length},
        },
        "parts": {"axle": axle},
    }


def wagon_unloading(twist, mass=12e3, z=6e5, arm=ARM, spacing=SPACING):
    """The body stays level. Each axle turns its springs, and carries its load a little downhill."""
    roll, axle_load = twist * 4.5 / spacing, G * (mass / 2 + WHEELSET["mass"])
    return (2 * z * arm**2 - axle_load * RADIUS) * roll / spacing


def coach(**elements):
    """A body of 30 t at 1.8 m, with its pivots 16 m apart, on bogies of 2.5 m."""
    axle = {
        "bodies": {"wheelset": WHEELSET},
        "elements": {"primary": springs(["frame", "wheelset"], RADIUS, 2e7, 5e6, 1e6)},
    }
    bogie = {
        "bodies": {"frame": {"mass": 2500, "inertia": [1700, 1500, 3000], "at": [0, 0, 0.6]}},
        "place": {"a": {"part": "axle", "x": 1.25}, "b": {"part": "axle", "x": -1.25}},
        "elements": {"secondary": springs(["frame", "body"], 0.9, 1.5e5, 4e5, 6e5)} | elements,
    }
    return {
        "bodies": {"body": {"mass": 30e3, "inertia": [5e4, 1.5e6, 1.5e6], "at": [0, 0, 1.8]}},
        "place": {"front": {"part": "bogie", "x": 8}, "rear": {"part": "bogie", "x": -8}},
        "parts": {"axle": axle, "bogie": bogie},
    }


def bogie_unloading(bogie_height, body_height, primary, secondary, shear, weights, heights):
    """From the heights of one rail over a bogie and over a body, with the body level.

    `primary` is a wheelset's stiffness in roll; `secondary` and `shear` are a bogie's. `weights`
    are of half the body, a frame and a wheelset; `heights` of the secondary springs and the frame.
    A tilted frame carries the body's weight downhill, by its height and by the springs' shear.
    """
    body, frame, wheelset = weights
    tipping = body * (heights[0] - RADIUS) + frame * (heights[1] - RADIUS) + body**2 / shear
    frame_share = 2 * primary / (2 * primary + secondary - tipping)
    downhill = ((body + frame) / 2 + wheelset) * RADIUS
    moment = (primary - downhill) * bogie_height
    moment += (primary * (1 - frame_share) - downhill) * body_height
    return moment / (2 * SPACING**2)


def coach_unloading(bogie_twist, body_twist):
    weights = G * 15e3, G * 2500, G * 1400
    return bogie_unloading(2.5 * bogie_twist, 16 * body_twist, 2e6, 1.2e6, 8e5, weights, (0.9, 0.6))
