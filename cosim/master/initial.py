"""Consistent initial values."""

import numpy as np

from cosim.component import Array
from cosim.errors import RunError
from cosim.master.acceleration import FixedPoint
from cosim.master.bus import NEWEST, PREVIOUS
from cosim.master.order import algebraic_loop, dependency_stages, feedback
from cosim.master.system import System

# A vehicle that starts in a sharp curve takes some hundreds.
_MAX_ROUNDS = 1000
_RELATIVE, _ABSOLUTE = 1e-8, 1e-10


def start(system: System) -> None:
    """Initialise the components, and iterate their outputs at time 0 until they agree."""
    system.initialize()
    _settle(system)
    before = system.bus.samples[NEWEST].copy()
    system.call("start")
    if _moving(system, before):  # some FMUs know their outputs only now
        _settle(system)
    bus = system.bus
    bus.samples[PREVIOUS:], bus.components["known"] = bus.samples[NEWEST], 1
    for signal in bus.signals:
        signal["peak"] = np.abs(bus.samples[NEWEST, signal["first"] : signal["end"]]).max()
    system.use_compiled_steps()
    system.record()


def _settle(system: System) -> None:
    scenario, places, values = system.scenario, system.places, system.bus.samples[NEWEST]
    loop = algebraic_loop(scenario)
    torn = set(feedback(scenario, dependency_stages(scenario))) & {k.source.whole for k in loop}
    groups = [(places.of(end), places.variables[end].smooth) for end in sorted(torn)]
    solver = FixedPoint("iqn_ils", values, groups) if groups else None
    if solver:
        solver.restart()
    for _ in range(_MAX_ROUNDS):
        before = values.copy()
        system.call("settle")
        if not (moving := _moving(system, before)):
            return
        if solver:
            solver.measure()
            solver.improve()
    links = ", ".join(f"{link.source} -> {link.target}" for link in loop)
    raise RunError(
        f"no consistent initial values: {', '.join(moving)} still changed after {_MAX_ROUNDS} "
        "rounds." + (f" The algebraic loop {links} may have no solution." if loop else "")
    )


def _moving(system: System, before: Array) -> list[str]:
    moving = []
    for source in dict.fromkeys(link.source.whole for link in system.scenario.links):
        part = system.places.of(source)
        now = system.bus.samples[NEWEST, part]
        tolerance = _ABSOLUTE + _RELATIVE * np.abs(now).max(initial=0.0)
        if (
            np.abs(now - before[part]) > tolerance * (not system.places.variables[source].text)
        ).any():
            moving.append(str(source))
    return moving
