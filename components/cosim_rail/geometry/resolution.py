"""The macro step that a shape of wheel or rail needs.

Both figures were measured with the two-axle wagon on ballasted track, against far shorter steps.
"""

import math

STEPS_PER_WAVE = 20
"""Over a sine, the force's amplitude is off by up to 6 % with 20 steps a wave, and 23 % with 10."""
IMPACT_STEP = 2e-4
"""A kink strikes the wheel, however long the dip. At 15 and 44 m/s the rise in force is off by up
to 6 % with this step, 15 % with 0.5 ms and 49 % with 1 ms."""


def round_step(longest: float) -> str:
    """The next step below that is 1, 2 or 5 times a power of ten, as a user would write it."""
    decade = 10 ** math.floor(math.log10(1.001 * longest))
    return f"{1e3 * decade * max(n for n in (1, 2, 5) if n * decade <= 1.001 * longest):g} ms"
